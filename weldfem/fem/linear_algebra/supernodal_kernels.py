"""Compiled kernels of the right-looking supernodal factorisation A = Lᵀ D⁻¹ U, without pivoting.

A must have a symmetric pattern. Consecutive unknowns whose rows have nearly the same pattern form a supernode. Its rows
of L or U are one dense panel, whose columns are its own unknowns and then the later ones that they are coupled to, so
most of the work is dense matrix products. Both factors are stored as upper triangles with D on the diagonal, so those
of a symmetric matrix are one array. Rows are padded with zeros to a whole number of `lanes`, and what a row holds to
the left of its diagonal means nothing.

For supernodes and elimination trees, see Davis, Direct Methods for Sparse Linear Systems (SIAM, 2006).
"""

from typing import NamedTuple

import numpy as np

from weldfem.fem.linear_algebra.block_kernels import compiled, inlined
from weldfem.fem.linear_algebra.lanes import LANES, load, store, total, zeros
from weldfem.records import Array, Indices

_WIDEST = 48  # unknowns of a supernode
_BAND = 4  # rows that are updated at a time: their sums stay in registers
# An unsigned index spares the test for a negative one, which would cost as much as the arithmetic.
_at = np.uint64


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
    offsets = np.r_[0, np.cumsum(np.diff(first) * _padded(np.diff(starts)))]
    owner = np.repeat(np.arange(len(first) - 1), np.diff(first))
    return Panels(first, starts, columns, offsets, owner)


def places(panels: Panels, rows: Indices, columns: Indices) -> Indices:
    """Where a factor stores these entries, which lie on or above the diagonal."""
    first, starts, listed, offsets, owners = panels
    lengths, owner = np.diff(starts), owners[rows]
    keys = np.repeat(np.arange(len(lengths)), lengths) * len(owners) + listed
    along = np.searchsorted(keys, owner * len(owners) + columns) - starts[owner]
    return np.asarray(offsets[owner] + (rows - first[owner]) * _padded(lengths)[owner] + along)


def _padded(lengths: Indices) -> Indices:
    return lengths + -lengths % LANES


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


@inlined
def _panel(panels: Panels, s: int) -> tuple[int, int, int, int]:
    """Where the panel of supernode `s` starts, its rows, its columns, and those with the padding."""
    length = panels.starts[s + 1] - panels.starts[s]
    return panels.offsets[s], panels.first[s + 1] - panels.first[s], length, length + -length % LANES


@inlined
def _subtract(target: Array, to: int, part: float, source: Array, start: int, row: int, stride: int) -> None:
    """Subtract a `part` of the source's row at `start` from the target's at `to`, from the column `row` on."""
    for lane in range(row // LANES, stride // LANES):
        j = LANES * lane
        store(target, to + j, load(target, to + j) - part * load(source, start + j))


@inlined
def _band(factor: Array, start: int, stride: int, scaled: Array, depth: int, top: int, product: Array) -> None:
    """The `_BAND` rows from `top` on of scaledᵀ × panel, over the first `depth` rows of both, into `product`."""
    for lane in range(top // LANES, stride // LANES):
        j = LANES * lane
        a = b = c = d = zeros()
        for k in range(depth):
            values, i = load(factor, start + k * stride + j), k * stride + top
            a, b = a + scaled[_at(i)] * values, b + scaled[_at(i + 1)] * values
            c, d = c + scaled[_at(i + 2)] * values, d + scaled[_at(i + 3)] * values
        store(product, j, a)
        store(product, stride + j, b)
        store(product, 2 * stride + j, c)
        store(product, 3 * stride + j, d)


@compiled
def _eliminate(panels: Panels, s: int, factors: tuple[Array, ...], scaled: tuple[Array, ...], product: Array) -> None:
    """Gaussian elimination within the panels of supernode `s`. Each factor's `scaled` gets D⁻¹ × the other's panel."""
    start, own, _, stride = _panel(panels, s)
    for top in range(0, own, _BAND):
        end = min(top + _BAND, own)
        for side in range(len(factors) if top else 0):
            _band(factors[side], start, stride, scaled[side], top, top, product)
            for row in range(top, end):
                _subtract(factors[side], start + row * stride, 1.0, product, (row - top) * stride, row, stride)
        for row in range(top, end):
            at = row * stride
            for side in range(len(factors)):
                factor, other, parts = factors[side], factors[len(factors) - 1 - side], scaled[side]
                inverse = 1 / other[start + at + row]
                for j in range(row - row % LANES, stride, LANES):
                    store(parts, at + j, inverse * load(other, start + at + j))
                for later in range(row + 1, end):
                    _subtract(factor, start + later * stride, parts[at + later], factor, start + at, later, stride)


@compiled
def _update(panels: Panels, s: int, factor: Array, scaled: Array, product: Array, along: Indices) -> None:
    """Subtract the Schur update L_sᵀ D_s⁻¹ U_s of supernode `s` from the later panels of one factor."""
    start, own, length, stride = _panel(panels, s)
    columns, listed, t = panels.columns, panels.starts[s], -1
    for top in range(own, length, _BAND):
        _band(factor, start, stride, scaled, own, top, product)
        for i in range(top, min(top + _BAND, length)):
            if panels.owner[columns[listed + i]] != t:  # find these columns among those of the next panel to change
                t = panels.owner[columns[listed + i]]
                first = at = panels.starts[t]
                for j in range(i, length):
                    while columns[_at(at)] != columns[_at(listed + j)]:
                        at += 1
                    along[_at(j)], at = at - first, at + 1
            target, _, _, target_stride = _panel(panels, t)
            target, source, j = target + along[i] * target_stride, (i - top) * stride, i
            while j < length:
                to = target + along[_at(j)]
                if j + LANES <= length and along[_at(j + LANES - 1)] - along[_at(j)] == LANES - 1:
                    store(factor, to, load(factor, to) - load(product, source + j))
                else:
                    for k in range(j, min(j + LANES, length)):
                        factor[_at(target + along[_at(k)])] -= product[_at(source + k)]
                j += LANES


@compiled
def factorise(panels: Panels, low: int, high: int, factors: tuple[Array, ...]) -> None:
    """Eliminate the supernodes from `low` up to `high`, in place, and leave the Schur complement in the later ones.

    The `factors` are L and U, or U alone if A is symmetric. On entry U holds the upper triangle of A, and L that of Aᵀ.
    A zero pivot leaves entries that are not finite.
    """
    longest = LANES
    for s in range(low, high):
        longest = max(longest, _panel(panels, s)[3])
    along, product = np.empty(longest, np.int64), np.empty(_BAND * longest)
    scaled = np.empty(_WIDEST * longest + _BAND), np.empty(_WIDEST * longest + _BAND)
    for s in range(low, high):
        _eliminate(panels, s, factors, scaled, product)
        for side in range(len(factors)):
            _update(panels, s, factors[side], scaled[side], product, along)


@compiled
def forward(panels: Panels, low: int, high: int, lower: Array, x: Array) -> None:
    """Forward substitution in place, x ← (Lᵀ D⁻¹)⁻¹ x, for the supernodes from `low` up to `high`."""
    columns, work = panels.columns, np.zeros(len(x) + LANES)
    for s in range(low, high):
        (start, own, length, stride), listed, first = _panel(panels, s), panels.starts[s], panels.first[s]
        for i in range(length):
            work[_at(i)] = x[columns[_at(listed + i)]]
        for row in range(own):
            at, x[_at(first + row)] = start + row * stride, work[_at(row)]
            _subtract(work, 0, work[_at(row)] * (1 / lower[_at(at + row)]), lower, at, row, stride)
        for i in range(own, length):
            x[columns[_at(listed + i)]] = work[_at(i)]


@compiled
def backward(panels: Panels, low: int, high: int, upper: Array, x: Array) -> None:
    """Back substitution in place, x ← U⁻¹ x, for the supernodes from `high` − 1 down to `low`."""
    columns, work = panels.columns, np.zeros(len(x) + LANES)
    for s in range(high - 1, low - 1, -1):
        (start, own, length, stride), listed, first = _panel(panels, s), panels.starts[s], panels.first[s]
        for j in range(0, stride, LANES):  # so that only the unknowns that are known by then count in a row's sum
            store(work, j, zeros())
        for i in range(own, length):
            work[_at(i)] = x[columns[_at(listed + i)]]
        for row in range(own - 1, -1, -1):
            at, known = start + row * stride, zeros()
            for lane in range(stride // LANES - 1, row // LANES - 1, -1):
                known += load(work, LANES * lane) * load(upper, at + LANES * lane)
            x[_at(first + row)] = work[_at(row)] = (x[_at(first + row)] - total(known)) * (1 / upper[_at(at + row)])
