"""What the steps taken since a factorisation have shown of the tangent, by limited-memory BFGS."""

from collections.abc import Callable

import numpy as np

from weldfem.records import Array


class LimitedMemoryBFGS:
    """Improves the answers of old factors. `counted` is 1 for this rank's own unknowns, and `summed` adds up ranks."""

    def __init__(self, counted: Array, summed: Callable[[Array], Array], most: int) -> None:
        self._counted, self._summed, self._count = counted, summed, 0
        self._steps, self._changes = np.empty((2, most, len(counted)))
        # The inverse of the upper triangle of steps · changes, which unrolls the two loops of the usual recursion.
        self._inverse = np.zeros((most, most))

    def clear(self) -> None:
        self._count = 0

    def add(self, step: Array, change: Array) -> None:
        """`change` is that of the residual over the `step`, and does positive work on it."""
        if self._count == len(self._steps):
            old, self._count = self._count // 2, self._count - self._count // 2
            for rows in (self._steps, self._changes):
                rows[: self._count] = rows[old:]
            self._inverse[: self._count, : self._count] = self._inverse[old:, old:]
        last = self._count
        self._steps[last], self._changes[last], self._count = step, change, last + 1
        works = self._summed(self._steps[: last + 1] @ (change * self._counted))
        self._inverse[:last, last] = -self._inverse[:last, :last] @ works[:last] / works[last]
        self._inverse[last, last] = 1 / works[last]

    def correction(self, residual: Array, by_factors: Callable[[Array], Array]) -> Array:
        if not (count := self._count):
            return by_factors(residual)
        steps, changes, inverse = self._steps[:count], self._changes[:count], self._inverse[:count, :count]
        shares = inverse @ self._summed(steps @ (residual * self._counted))
        correction = by_factors(residual - shares @ changes)
        works = shares / inverse.diagonal() + self._summed(changes @ (correction * self._counted))
        return correction - (works @ inverse) @ steps
