"""Compiled kernels of the right-looking supernodal factorisation A = Lᵀ D⁻¹ U, without pivoting.

A must have a symmetric pattern. Consecutive unknowns whose rows have nearly the same pattern form a supernode. Its rows
of L or U are one dense panel, whose columns are its own unknowns and then the later ones that they are coupled to, so
most of the work is dense matrix products. Both factors are stored as upper triangles with D on the diagonal, so those
of a symmetric matrix are one array.

For supernodes and elimination trees, see Davis, Direct Methods for Sparse Linear Systems (SIAM, 2006).
"""

from typing import Any, NamedTuple

import numpy as np

from weldfem.fem.linear_algebra.block_kernels import compiled
from weldfem.records import Array, Indices

_WIDEST = 48  # unknowns of a supernode, whose own elimination does without BLAS
# Indices are unsigned, which spares the test for negative ones that keeps loops from being vectorised.
_ONE = np.uint64(1)
_BAND = np.uint64(64)  # rows of a Schur complement at a time, so that little more than its triangle is worked out


class Panels(NamedTuple):
    """The layout of a factor, whose values are one flat array: panel after panel, and each of them row by row."""

    first: Indices  # each supernode's first unknown, and then the number of unknowns
    starts: Indices  # where its `columns` start
    columns: Indices
    offsets: Indices  # where its panel starts
    owner: Indices  # each unknown's supernode


def panels_of(starts: Indices, columns: Indices, part: Indices, width: int) -> Panels:
    """The layout of the factors of a matrix.

    Args:
        starts, columns: The CSR pattern of the nodes, numbered in the order of elimination.
        part: (nodes,) The substructure of each node. No supernode spans two.
        width: The number of unknowns at a node.
    """
    first, starts, columns = _symbolic_factorisation(starts, columns, part, _WIDEST // width)
    first, starts = width * first, width * starts
    columns = (width * columns[:, None] + np.arange(width)).ravel().astype(np.uint32)
    offsets = np.r_[0, np.cumsum(np.diff(first) * np.diff(starts))]
    owner = np.repeat(np.arange(len(first) - 1), np.diff(first))
    return Panels(first.astype(np.uint64), starts.astype(np.uint64), columns, offsets.astype(np.uint64), owner)


def places(panels: Panels, rows: Indices, columns: Indices) -> Indices:
    """Where a factor stores these entries, which lie on or above the diagonal."""
    first, starts, listed, offsets, owners = (array.astype(np.int64) for array in panels)
    lengths, owner = np.diff(starts), owners[rows]
    keys = np.repeat(np.arange(len(lengths)), lengths) * len(owners) + listed
    along = np.searchsorted(keys, owner * len(owners) + columns) - starts[owner]
    return np.asarray(offsets[owner] + (rows - first[owner]) * lengths[owner] + along)


@compiled
def _symbolic_factorisation(
    starts: Indices, columns: Indices, part: Indices, widest: int
) -> tuple[Indices, Indices, Indices]:
    """Find the pattern of the factors, and merge nodes into supernodes of at most `widest`.

    A node's row has its later neighbours, and all that the rows of its children in the elimination tree have.

    Returns:
        The `first`, `starts` and `columns` of `Panels`, counted in nodes.
    """
    count = len(starts) - 1
    reach, ends = np.empty(len(columns), np.int64), np.zeros(count + 1, np.int64)
    child, sibling, seen = np.full(count, -1), np.full(count, -1), np.full(count, -1)
    first, supernodes = np.zeros(count + 1, np.int64), 0
    for node in range(count):
        end, parent = ends[node], count
        if len(reach) < end + count:
            reach = np.concatenate((reach, np.empty(len(reach) + count, np.int64)))
        others, below = columns[starts[node] : starts[node + 1]], child[node]
        while True:
            for other in others:
                if other > node and seen[other] != node:
                    seen[other], reach[end], end, parent = node, other, end + 1, min(parent, other)
            if below < 0:
                break
            others, below = reach[ends[below] : ends[below + 1]], sibling[below]
        ends[node + 1] = end
        if parent < count:
            sibling[node], child[parent] = child[parent], node
        # A few stored zeros cost less than a further panel.
        joins = node > 0 and child[node] == node - 1 and end - ends[node] <= 1.05 * (ends[node] - ends[node - 1]) + 1
        if not joins or part[node] != part[node - 1] or node - first[supernodes - 1] == widest:
            first[supernodes], supernodes = node, supernodes + 1
    first[supernodes] = count
    listed, begins, at = np.empty(count + ends[count], np.int64), np.zeros(supernodes + 1, np.int64), 0
    for s in range(supernodes):
        last = first[s + 1] - 1
        seen[reach[ends[last] : ends[last + 1]]] = count + s
        for node in range(first[s], count):
            if node <= last or seen[node] == count + s:
                listed[at], at = node, at + 1
        begins[s + 1] = at
    return first[: supernodes + 1], begins, listed[:at]


@compiled
def _eliminate(factor: Array, other: Array, start: Any, own: Any, length: Any, row: Any) -> None:
    """One step of Gaussian elimination within a panel: subtract multiples of `row` from its later rows."""
    source = start + row * length
    for later in range(row + _ONE, own):
        part, target = other[source + later] / factor[source + row], start + later * length
        changed, taken = factor[target + later : target + length], factor[source + later : source + length]
        for i in range(len(changed)):
            changed[i] -= part * taken[i]


@compiled
def _update(panels: Panels, s: int, factor: Array, other: Array, along: Indices, work: Array) -> None:
    """Subtract the Schur update L_sᵀ D_s⁻¹ U_s of supernode `s` from the later panels of one factor."""
    first, starts, columns, offsets, owner = panels
    own, length = first[s + 1] - first[s], starts[s + 1] - starts[s]
    count, listed, start = length - own, starts[s] + own, offsets[s] + own
    scaled = work[: own * count].reshape(count, own)
    plain = work[own * count : 2 * own * count].reshape(count, own)
    product = work[2 * own * count :]
    for row in range(own):
        inverse = 1 / factor[offsets[s] + row * length + row]
        for i in range(count):
            scaled[i, row], plain[i, row] = other[start + row * length + i] * inverse, factor[start + row * length + i]
    t = -1
    for i in range(count):
        top = i - i % _BAND
        if i == top:
            band = scaled[top : top + _BAND]
            np.dot(band, plain[top:].T, product[: len(band) * (count - top)].reshape(len(band), -1))
        if owner[columns[listed + i]] != t:
            t = owner[columns[listed + i]]
            at = starts[t]
            for j in range(i, count):
                while columns[at] != columns[listed + j]:
                    at += _ONE
                along[j] = at - starts[t]
        target = offsets[t] + along[i] * (starts[t + 1] - starts[t])
        source = (i - top) * (count - top)
        for j in range(i, count):
            factor[target + along[j]] -= product[source + j - top]


@compiled
def factorise(panels: Panels, low: int, high: int, lower: Array, upper: Array, symmetric: bool) -> None:
    """Eliminate the supernodes from `low` up to `high`, in place, and leave the Schur complement in the later ones.

    On entry `upper` holds the upper triangle of A and `lower` that of Aᵀ. If A is `symmetric`, they are the same array.
    A zero pivot leaves entries that are not finite.
    """
    first, starts, _, offsets, _ = panels
    longest = np.int64((starts[1:] - starts[:-1]).max())
    along, work = np.empty(longest, np.uint64), np.empty(longest * (np.int64(_BAND) + 2 * _WIDEST))
    for s in range(low, high):
        own, length = first[s + 1] - first[s], starts[s + 1] - starts[s]
        for row in range(own):
            _eliminate(upper, lower, offsets[s], own, length, row)
            if not symmetric:
                _eliminate(lower, upper, offsets[s], own, length, row)
        _update(panels, s, upper, lower, along, work)
        if not symmetric:
            _update(panels, s, lower, upper, along, work)


@compiled
def forward(panels: Panels, low: int, high: int, lower: Array, x: Array) -> None:
    """Forward substitution in place, x ← (Lᵀ D⁻¹)⁻¹ x, for the supernodes from `low` up to `high`."""
    first, starts, columns, offsets, _ = panels
    work = np.empty(len(x))
    for s in range(low, high):
        start, length, at = starts[s], starts[s + 1] - starts[s], offsets[s]
        for i in range(length):
            work[i] = x[columns[start + i]]
        for row in range(first[s + 1] - first[s]):
            value = work[row] / lower[at + row]
            for i in range(row + _ONE, length):
                work[i] -= value * lower[at + i]
            at += length
        for i in range(length):
            x[columns[start + i]] = work[i]


@compiled
def backward(panels: Panels, low: int, high: int, upper: Array, x: Array) -> None:
    """Back substitution in place, x ← U⁻¹ x, for the supernodes from `high` − 1 down to `low`."""
    first, starts, columns, offsets, _ = panels
    work = np.empty(len(x))
    for s in range(high - 1, low - 1, -1):
        own, start, length, at = first[s + 1] - first[s], starts[s], starts[s + 1] - starts[s], offsets[s + 1]
        for i in range(length):
            work[i] = x[columns[start + i]]
        for done in range(own):
            row, at, known = own - _ONE - done, at - length, 0.0
            for i in range(row + _ONE, length):
                known += upper[at + i] * work[i]
            x[first[s] + row] = work[row] = (work[row] - known) / upper[at + row]
