"""Several tables of each of several materials, read at many points in one compiled pass."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numba import njit

from weldfem.materials.table import Table
from weldfem.records import Array, Indices

_ONE = np.uint64(1)


class Lookup:
    """Piecewise linear properties of several materials, packed for compiled code.

    The tables of one material are resampled on the union of their temperatures. That changes none of them, and lets one
    search for the interval serve them all.

    Args:
        tables: `tables[material][property]`, with the same properties in the same order for every material.
    """

    def __init__(self, tables: Sequence[Sequence[Table]]) -> None:
        # The first row stands for all that lies below it.
        knots = [reduce(np.union1d, [table.knots for table in own]) for own in tables]
        self.firsts = np.cumsum([0, *(len(rows) + 1 for rows in knots)])
        self.knots = np.concatenate([np.r_[rows[0], rows] for rows in knots])
        columns = [
            [[np.r_[t(rows[0]), t(rows)], np.r_[0, np.diff(t(rows)) / np.diff(rows), 0], _areas(t, rows)] for t in own]
            for own, rows in zip(tables, knots, strict=True)
        ]
        # (rows, columns, 3): the value, the slope beyond it, and the integral up to it
        self.rows = np.ascontiguousarray(np.concatenate(columns, axis=2).transpose(2, 0, 1))

    @property
    def arrays(self) -> tuple[Indices, Array, Array]:
        return self.firsts, self.knots, self.rows

    def __call__(self, material: Indices, at: Array) -> Array:
        """(properties, points) The values for each point's `material` index and its temperature `at`, in °C."""
        return _values(*self.arrays, material, at)


def _areas(table: Table, rows: Array) -> Array:
    return table.with_integral(np.r_[rows[0], rows])[1]


@njit(cache=True, inline="always")
def _row(firsts: Indices, knots: Array, material: int, at: float) -> np.uint64:
    # Unsigned indices spare the test for negative ones.
    row, last = np.uint64(firsts[material]), np.uint64(firsts[material + 1] - 1)
    while row < last and knots[row + _ONE] < at:
        row += _ONE
    return row


@njit(cache=True)
def _values(firsts: Indices, knots: Array, rows: Array, material: Indices, at: Array) -> Array:
    values = np.empty((rows.shape[1], len(at)))
    for i in range(len(at)):
        row = _row(firsts, knots, material[i], at[i])
        for column in range(rows.shape[1]):
            values[column, i] = rows[row, column, 0] + rows[row, column, 1] * (at[i] - knots[row])
    return values


@njit(cache=True, inline="always")
def heat_terms(
    firsts: Indices, knots: Array, rows: Array, material: int, at: float
) -> tuple[float, float, float, float]:
    """The properties that heat conduction needs, at one point.

    Args:
        firsts, knots, rows: The `arrays` of a `Lookup` of the heat capacity per volume and the conductivity.
        material: The index of the point's material.
        at: Its temperature, in °C.

    Returns:
        H = ∫ ρ c dT in mJ/mm³, ρ c in mJ/(mm³ K), k in mW/(mm K), and dk/dT.
    """
    row = _row(firsts, knots, material, at)
    beyond = at - knots[row]
    capacity = rows[row, 0, 0] + rows[row, 0, 1] * beyond
    enthalpy = rows[row, 0, 2] + beyond * (rows[row, 0, 0] + capacity) / 2
    return enthalpy, capacity, rows[row, 1, 0] + rows[row, 1, 1] * beyond, rows[row, 1, 1]


@njit(cache=True)
def enthalpies(firsts: Indices, knots: Array, rows: Array, material: Indices, at: Array) -> Array:
    """The H of `heat_terms` at many points. A negative `material` means no metal, and gets zero."""
    values = np.zeros(len(at))
    for i in range(len(at)):
        if material[i] >= 0:
            values[i] = heat_terms(firsts, knots, rows, material[i], at[i])[0]
    return values
