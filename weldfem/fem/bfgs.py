"""Limited-memory BFGS updates on a stale factorisation of the tangent."""

from collections.abc import Callable

import numpy as np

from weldfem.records import Array


class LimitedMemoryBFGS:
    """Corrects the inverse of an old tangent K₀ by the Newton steps taken since it was factorised.

    Each step s, with the change y of the residual over it, is a secant pair. With the pairs as the columns of S and Y,
    R the upper triangle of SᵀY and D its diagonal, the updated inverse H acts on a residual r as

        α = R⁻¹ Sᵀ r,    z = K₀⁻¹ (r − Y α),    H r = z + S R⁻ᵀ (D α − Yᵀ z)

    This is the two-loop recursion (Nocedal and Wright, Numerical Optimization, 2nd edition, Algorithm 7.4) in the
    compact form of Byrd, Nocedal and Schnabel (1994). It needs two sums over the ranks, however many pairs there are.

    Args:
        counted: (unknowns,) 1 for those that this rank owns and 0 for the others, so that each counts once.
        summed: Adds up an array over all ranks.
        most: The number of pairs to keep. When it is reached, the older half is dropped.
    """

    def __init__(self, counted: Array, summed: Callable[[Array], Array], most: int) -> None:
        self._counted, self._summed, self._count = counted, summed, 0
        self._steps, self._changes = np.empty((2, most, len(counted)))
        # The inverse of the upper triangle of steps · changes, which unrolls the two loops of the usual recursion.
        self._inverse = np.zeros((most, most))

    def clear(self) -> None:
        self._count = 0

    def add(self, step: Array, change: Array) -> None:
        """Store the pair s = `step` and y = `change`, which must meet the curvature condition s·y > 0."""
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
        """The quasi-Newton correction −H r, where `by_factors` gives −K₀⁻¹ r for a residual r."""
        if not (count := self._count):
            return by_factors(residual)
        steps, changes, inverse = self._steps[:count], self._changes[:count], self._inverse[:count, :count]
        shares = inverse @ self._summed(steps @ (residual * self._counted))
        correction = by_factors(residual - shares @ changes)
        works = shares / inverse.diagonal() + self._summed(changes @ (correction * self._counted))
        return correction - (works @ inverse) @ steps
