"""A quantity against temperature or time: linear between rows, constant beyond them."""

from typing import Any

import numpy as np

from weldfem.case.units import NumberOrRows, Rows
from weldfem.records import Array


class Table:
    """A piecewise linear function. Call it with a number or an array.

    Args:
        given: A constant, or rows of (temperature or time, value) in ascending order.
    """

    def __init__(self, given: NumberOrRows | Array) -> None:
        rows = np.array([[0.0, given]]) if np.ndim(given) == 0 else np.asarray(given, dtype=float)
        self.knots, self.values = np.ascontiguousarray(rows.T)
        widths = np.diff(self.knots)
        # One entry for each interval, and one for each of the two unbounded ends.
        self._slopes = np.r_[0, np.diff(self.values) / widths, 0]
        self._starts = np.r_[self.knots[0], self.knots]
        self._start_values = np.r_[self.values[0], self.values]
        self._start_areas = np.r_[0, 0, np.cumsum(widths * (self.values[1:] + self.values[:-1]) / 2)]

    def __call__(self, at: Any) -> Any:
        return np.interp(at, self.knots, self.values)

    @property
    def rows(self) -> Rows:
        return tuple(zip(self.knots.tolist(), self.values.tolist(), strict=True))

    def with_integral(self, at: Array) -> tuple[Array, Array]:
        """The value at each of `at`, and the exact integral from the first row to there."""
        interval = np.searchsorted(self.knots, at)
        width, start = at - self._starts[interval], self._start_values[interval]
        value = start + self._slopes[interval] * width
        return value, self._start_areas[interval] + width * (start + value) / 2
