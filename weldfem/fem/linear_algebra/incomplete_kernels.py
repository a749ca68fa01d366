"""Compiled kernels of the block incomplete Cholesky factorisation, for matrices as `block_kernels` describes them."""

import numpy as np

from weldfem.fem.linear_algebra.block_kernels import Axes, compiled
from weldfem.records import Array, Indices

type Rows = tuple[Indices, Indices, Array]  # starts, columns and blocks


@compiled
def breadth_first_order(starts: Indices, columns: Indices, seeds: Indices, count: int) -> Indices:
    """The nodes below `count` in breadth-first order from the `seeds`. Parts not connected to those come last."""
    order, seen = np.empty(count, np.int32), np.zeros(count, np.bool_)
    order[: len(seeds)], end, unseen = seeds, len(seeds), 0
    seen[seeds] = True
    for head in range(count):
        if head == end:
            while seen[unseen]:
                unseen += 1
            order[end], seen[unseen], end = unseen, True, end + 1
        for j in columns[starts[order[head]] : starts[order[head] + 1]]:
            if j < count and not seen[j]:
                order[end], seen[j], end = j, True, end + 1
    return order


@compiled
def triangle(starts: Indices, columns: Indices, nodes: Indices, high: int) -> tuple[Indices, ...]:
    """The pattern of the strict lower triangle, once the `nodes` are renumbered in their order, up to column `high`.

    Returns:
        Its row starts and its columns, the index in the matrix of each of its blocks, and that of each diagonal block.
    """
    position = np.full(columns.max() + 1 if len(columns) else 0, len(nodes), np.int32)
    first, diagonals = np.zeros(len(nodes) + 1, np.int64), np.empty(len(nodes), np.int32)
    for i, node in enumerate(nodes):
        position[node] = i
        first[i + 1] = first[i]
        for at in range(starts[node], starts[node + 1]):
            first[i + 1] += position[columns[at]] < min(i, high)
            if columns[at] == node:
                diagonals[i] = at
    kept, sources = np.empty(first[-1], np.int32), np.empty(first[-1], np.int32)
    for i, node in enumerate(nodes):
        end = first[i]
        for at in range(starts[node], starts[node + 1]):
            j, to = position[columns[at]], end
            if j < min(i, high):
                while to > first[i] and kept[to - 1] > j:
                    kept[to], sources[to], to = kept[to - 1], sources[to - 1], to - 1
                kept[to], sources[to], end = j, at, end + 1
    return first, kept, sources, diagonals


@compiled
def _invert(block: Array, scale: Array, inverse: Array) -> bool:
    """Invert a symmetric `block` into `inverse` by Gauss–Jordan elimination, which overwrites it.

    Returns False, for a breakdown, if a pivot is not above a thousandth of its original diagonal entry in `scale`.
    """
    n = len(block)
    for p in range(n):
        pivot = block[p, p]
        if not pivot > 1e-3 * scale[p]:
            return False
        block[p, p] = 1.0
        for b in range(n):
            block[p, b] /= pivot
        for a in range(n):
            if a != p:
                factor = block[a, p]
                block[a, p] = 0.0
                for b in range(n):
                    block[a, b] -= factor * block[p, b]
    for a in range(n):
        for b in range(n):
            inverse[a, b] = (block[a, b] + block[b, a]) / 2
    return True


@compiled
def factorise(
    matrix: tuple[Array, Indices, Indices],
    lower: Rows,
    pivots: Array,
    rest: Rows,
    scales: Array,
    shift: float,
    axes: Axes,
) -> bool:
    """The incomplete factorisation A ≈ L D Lᵀ with no fill, IC(0), row by row. On the pattern of A,

        L_ij = (A_ij − Σ_k<j L_ik D_k L_jkᵀ) D_j⁻¹,    D_i = (1 + shift) A_ii − Σ_k<i L_ik D_k L_ikᵀ

    Args:
        matrix: The blocks of A, the index among them of each block of `lower`, and that of each diagonal block.
        lower: The pattern from `triangle`, whose blocks receive L.
        pivots: (eliminated nodes, width, width) Receives D⁻¹. Only this many nodes are eliminated.
        rest: The lower triangle of the remaining nodes. L D Lᵀ is subtracted from it, leaving the Schur complement.
        scales: (nodes, width) The diagonal of A, against which a pivot is judged.
        shift: The fraction by which the diagonal blocks are raised (Manteuffel, 1980).
        axes: A tuple as long as a block is wide.

    Returns:
        False if it broke down at a pivot that is negative or too small.
    """
    n, eliminated = len(axes), len(pivots)
    blocks, sources, diagonals = matrix
    first, columns, factors = lower
    rest_first, rest_columns, rest_blocks = rest
    place = np.full(eliminated, -1, np.int32)
    longest = np.diff(first).max() if eliminated else 0
    scaled, pivot = np.empty((longest, n, n)), np.empty((n, n))  # a row of L D, and of D
    for i in range(len(first) - 1):
        count, diagonal = first[i + 1] - first[i], blocks[diagonals[i]]
        for a in range(n):
            for b in range(n):
                pivot[a, b] = (1 + shift) * diagonal[a, b]
        for m in range(count):
            j = columns[first[i] + m]
            for a in range(n):
                for b in range(n):
                    scaled[m, a, b] = blocks[sources[first[i] + m], a, b]
            for at in range(first[j], first[j + 1]):
                k = place[columns[at]]
                if k >= 0:
                    for a in range(n):
                        for b in range(n):
                            total = 0.0
                            for c in range(n):
                                total += scaled[k, a, c] * factors[at, b, c]
                            scaled[m, a, b] -= total
            place[j] = m
            for a in range(n):
                for b in range(n):
                    total = 0.0
                    for c in range(n):
                        total += scaled[m, a, c] * pivots[j, c, b]
                    factors[first[i] + m, a, b] = total
                    for c in range(n):
                        pivot[c, a] -= scaled[m, c, b] * total
        if i >= eliminated:
            for to in range(rest_first[i - eliminated], rest_first[i - eliminated + 1]):
                j = eliminated + rest_columns[to]
                for at in range(first[j], first[j + 1]):
                    k = place[columns[at]]
                    if k >= 0:
                        for a in range(n):
                            for b in range(n):
                                for c in range(n):
                                    rest_blocks[to, a, b] -= scaled[k, a, c] * factors[at, b, c]
        elif not _invert(pivot, scales[i], pivots[i]):
            return False
        for at in range(first[i], first[i + 1]):
            place[columns[at]] = -1
    return True


@compiled
def forward(lower: Rows, pivots: Array, x: Array, axes: Axes) -> None:
    """Forward substitution in place, x ← (L D)⁻¹ x, where D is 1 at the nodes that were not eliminated."""
    n = len(axes)
    first, columns, factors = lower
    flat = factors.reshape(-1)
    for i in range(len(first) - 1):
        x0, x1, x2 = x[n * i], x[n * i + 1], x[n * i + n - 1]
        for at in range(first[i], first[i + 1]):
            j, k = np.uint64(n * columns[at]), np.uint64(n * n * at)
            a, u = flat[k : k + np.uint64(n * n)], x[j : j + np.uint64(n)]
            for b in range(n):
                x0 -= a[b] * u[b]
                x1 -= a[n + b] * u[b]
                x2 -= a[n * (n - 1) + b] * u[b]
        x[n * i + n - 1], x[n * i], x[n * i + 1] = x2, x0, x1
    for i in range(len(pivots)):
        x0, x1, x2 = x[n * i], x[n * i + 1], x[n * i + n - 1]
        for b in range(n):
            x[n * i + b] = pivots[i, b, 0] * x0 + pivots[i, b, 1] * x1 + (pivots[i, b, 2] * x2 if n == 3 else 0.0)


@compiled
def backward(lower: Rows, x: Array, axes: Axes) -> None:
    """Back substitution in place, x ← L⁻ᵀ x."""
    n = len(axes)
    first, columns, factors = lower
    flat = factors.reshape(-1)
    for i in range(len(first) - 2, -1, -1):
        x0, x1, x2 = x[n * i], x[n * i + 1], x[n * i + n - 1]
        for at in range(first[i + 1] - 1, first[i] - 1, -1):
            j, k = np.uint64(n * columns[at]), np.uint64(n * n * at)
            a, u = flat[k : k + np.uint64(n * n)], x[j : j + np.uint64(n)]
            for b in range(n):
                u[b] -= a[b] * x0 + a[n + b] * x1 + (a[2 * n + b] * x2 if n == 3 else 0.0)
