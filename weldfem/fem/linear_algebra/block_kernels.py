"""Compiled kernels for matrices in block compressed sparse row form, with a block for each pair of nodes.

A matrix is the arrays `starts`, `columns` (ascending in each row) and `blocks` of a `BlockMatrix`. `axes` is a tuple
with as many items as a block has rows. Numba compiles for each length of tuple, and so can unroll the loops on a block.
"""

import numpy as np
from numba import njit

from weldfem.records import Array, Indices

type Axes = tuple[int, ...]

compiled = njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
inlined = njit(inline="always")


@compiled
def multiply(starts: Indices, columns: Indices, blocks: Array, x: Array, y: Array, axes: Axes) -> None:
    """The product y = A x in the owned rows, for an x that includes the ghosts.

    A is symmetric, so of the owned columns only the lower triangle is read, and each block is used twice. Reading
    memory is what takes the time, so that halves it.
    """
    n = len(axes)
    owned, flat = len(y) // n, blocks.reshape(-1)
    for i in range(owned):
        x0, x1, x2 = x[n * i], x[n * i + 1], x[n * i + n - 1]
        y0 = y1 = y2 = 0.0
        at, end = starts[i], starts[i + 1]
        while at < end:
            j, k = np.uint64(n * columns[at]), np.uint64(n * n * at)
            a, u, v = flat[k : k + np.uint64(n * n)], x[j : j + np.uint64(n)], y[j : j + np.uint64(n)]
            for b in range(n):
                y0 += a[b] * u[b]
                y1 += a[n + b] * u[b]
                y2 += a[n * (n - 1) + b] * u[b]
            if columns[at] < i:
                for b in range(n):
                    v[b] += a[b] * x0 + a[n + b] * x1 + (a[2 * n + b] * x2 if n == 3 else 0.0)
            elif columns[at] == i:  # skip to the columns of other ranks
                at = end - 1
                while columns[at] >= owned:
                    at -= 1
            at += 1
        y[n * i + n - 1], y[n * i], y[n * i + 1] = y2, y0, y1


@compiled
def coarsen(
    fine: tuple[Indices, Indices, Array], coarse: tuple[Indices, Indices, Array], parents: Indices, axes: Axes
) -> None:
    """The Galerkin coarse matrix Pᵀ A P, from the contributions of this rank's own cells.

    Args:
        fine: A, before the ranks' contributions are summed.
        coarse: The matrix on the vertices, which is overwritten.
        parents: (nodes, 2) The prolongation P gives each node the mean of these two vertices.
        axes: A tuple as long as a block is wide.
    """
    starts, columns, blocks = fine
    coarse_starts, coarse_columns, coarse_blocks = coarse
    area = len(axes) ** 2
    source, target = blocks.reshape(-1, area), coarse_blocks.reshape(-1, area)
    target[:] = 0
    place = np.zeros(len(coarse_starts) - 1, np.int64)
    for i in range(len(parents)):
        count = 1 if parents[i, 0] == parents[i, 1] else 2
        for side in range(count):
            row = parents[i, side]
            for at in range(coarse_starts[row], coarse_starts[row + 1]):
                if coarse_columns[at] < len(place):
                    place[coarse_columns[at]] = at
            for at in range(starts[i], starts[i + 1]):
                if columns[at] >= len(parents):
                    break
                # Blocks that only other ranks' cells fill are still zero, so it is no matter where they are added.
                one, other = place[parents[columns[at], 0]], place[parents[columns[at], 1]]
                for k in range(area):
                    share = source[at, k] * (0.5 / count)
                    target[one, k] += share
                    target[other, k] += share
