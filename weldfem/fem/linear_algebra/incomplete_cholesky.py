"""The incomplete Cholesky preconditioner IC(0) of a distributed matrix, by substructuring.

Block Jacobi, in which each rank ignores the others, costs half as many Krylov iterations again. So each rank eliminates
its interior nodes, whose rows it has whole because there are no ghost cells. The interface between the ranks comes
last, with the sum of their incomplete Schur complements as its matrix.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from weldfem.fem.domain import Domain
from weldfem.fem.linear_algebra import incomplete_kernels
from weldfem.fem.linear_algebra.sparse import BlockMatrix
from weldfem.records import Array, Indices

_SHIFTS = (0.0, 0.01, 0.03, 0.1, 0.2, 0.4, 1.0, 3.0, 100.0)


class IncompleteCholesky:
    """M = L D Lᵀ ≈ A, on the pattern of `matrix`. Every rank must call each method."""

    def __init__(self, matrix: BlockMatrix, domain: Domain) -> None:
        self._matrix, self._domain, self._tried = matrix, domain, 0
        self._interface: _Interface | None = None
        last, interior = np.zeros(1, np.int32), domain.node_count
        if domain.comm.size > 1:
            self._interface = _Interface(matrix, domain)
            last = self._interface.nodes
            interior -= len(last)
        # One even sweep, towards the interface or one node, takes a quarter fewer iterations than DOLFINx's order.
        inner = incomplete_kernels.breadth_first_order(matrix.starts, matrix.columns, last, domain.node_count)[
            len(last) :
        ]
        order = np.r_[inner[::-1], last]
        self._unknowns = (matrix.width * np.argsort(order)[: matrix.owned, None] + np.arange(matrix.width)).ravel()
        self._factors = _Factors(matrix.starts, matrix.columns, order, interior, matrix.width)

    def factorise(self) -> bool:
        """Factorise, with the least diagonal shift that has not yet broken down. Returns False if all of them do.

        Call it before the ranks' contributions to the matrix are summed.
        """
        for tried in range(self._tried, len(_SHIFTS)):
            if self._factorise(_SHIFTS[tried]):
                self._tried = tried
                return True
        return False

    def _factorise(self, shift: float) -> bool:
        blocks, factors, interface = self._matrix.blocks, self._factors, self._interface
        scales = np.einsum("nii->ni", blocks)[factors.diagonals]
        if interface is None:
            return factors.factorise(blocks, scales, shift)
        share = interface.share(blocks, shift)
        if self._domain.anywhere(not factors.factorise(blocks, scales, shift, share)):
            return False
        return not self._domain.anywhere(not interface.factorise(share[2], scales[factors.eliminated :]))

    def solve(self, right: Array, solution: Array) -> None:
        """Write M⁻¹ `right` into `solution`. Both cover the unknowns that this rank owns."""
        factors, width = self._factors, self._matrix.width
        values = np.zeros(self._domain.node_count * width)
        values[self._unknowns] = right
        factors.forward(values)
        if self._interface:
            self._interface.solve(values.reshape(-1, width)[factors.eliminated :])
        factors.backward(values)
        solution[:] = values[self._unknowns]


class _Factors:
    """L and D for the first `eliminated` nodes of `order`. L is in single precision, to halve the memory traffic."""

    def __init__(self, starts: Indices, columns: Indices, order: Indices, eliminated: int, width: int) -> None:
        first, kept, self._sources, self.diagonals = incomplete_kernels.triangle(starts, columns, order, eliminated)
        self._lower = first, kept, np.empty((len(kept), width, width), np.float32)
        self._pivots = np.empty((eliminated, width, width))
        self.eliminated, self._axes = eliminated, (0,) * width

    def factorise(
        self, blocks: Array, scales: Array, shift: float, rest: incomplete_kernels.Rows | None = None
    ) -> bool:
        rest = rest or (np.zeros(1, np.int64), np.zeros(0, np.int32), blocks[:0])
        matrix = blocks, self._sources, self.diagonals
        return bool(incomplete_kernels.factorise(matrix, self._lower, self._pivots, rest, scales, shift, self._axes))

    def forward(self, values: Array) -> None:
        incomplete_kernels.forward(self._lower, self._pivots, values, self._axes)

    def backward(self, values: Array) -> None:
        incomplete_kernels.backward(self._lower, values, self._axes)


class _Interface:
    """The nodes that ranks share. The lowest rank at a node is its leader, which sums its rows and factorises them.

    DOLFINx's owners would not do, being scattered at random. The coupling between the nodes of two leaders is
    dropped. It occurs only along the lines where three ranks meet, and without it no rank waits for another's factors.
    """

    def __init__(self, matrix: BlockMatrix, domain: Domain) -> None:
        comm, width = domain.comm, matrix.width
        leaders, places = _leaders(matrix, domain)
        shared = np.flatnonzero(leaders >= 0)
        self.nodes = shared[np.lexsort((places[shared], leaders[shared]))].astype(np.int32)
        leaders, places = leaders[self.nodes], places[self.nodes]
        first, columns, sources, diagonals = incomplete_kernels.triangle(
            matrix.starts, matrix.columns, self.nodes, len(shared)
        )
        each = np.arange(len(shared), dtype=np.int32)
        rows = np.insert(np.repeat(each, np.diff(first)), first[1:], each)
        columns, sources = np.insert(columns, first[1:], each), np.insert(sources, first[1:], diagonals)
        rows, columns, self._sources = (a[leaders[rows] == leaders[columns]] for a in (rows, columns, sources))
        self._pattern = np.searchsorted(rows, np.arange(len(shared) + 1)), columns
        self._by_node = _SumOverRanks(comm, leaders, places)
        self._by_block = _SumOverRanks(comm, leaders[rows], places[rows] << 32 | places[columns])
        count, pairs = len(self._by_node.keys), self._by_block.keys
        starts = np.searchsorted(pairs >> 32, np.arange(count + 1))
        order = np.arange(count, dtype=np.int32)
        self._factors = _Factors(starts, (pairs & 0xFFFFFFFF).astype(np.int32), order, count, width)

    def share(self, blocks: Array, shift: float) -> incomplete_kernels.Rows:
        """This rank's contribution to the lower triangle of the interface's matrix, with the shifted diagonal."""
        starts, columns = self._pattern
        values = blocks[self._sources]
        values[starts[1:] - 1] *= 1 + shift
        return starts, columns, values

    def factorise(self, share: Array, scales: Array) -> bool:
        return self._factors.factorise(self._by_block.collect(share), self._by_node.collect(scales), 0.0)

    def solve(self, values: Array) -> None:
        """Replace this rank's contribution to the right-hand side, (interface nodes, width), by the solution."""
        whole = self._by_node.collect(values)
        self._factors.forward(whole.reshape(-1))
        self._factors.backward(whole.reshape(-1))
        self._by_node.hand_back(whole, values)


class _SumOverRanks:
    """Sends items to their `leaders`, which must be in ascending order. Each leader adds up the items of equal key.

    The attribute `keys` holds the distinct keys that this rank leads, in the order of the sums.
    """

    def __init__(self, comm: Any, leaders: Indices, keys: Indices) -> None:
        self._comm, self._sent = comm, np.bincount(leaders, minlength=comm.size)
        self._received = np.array(comm.alltoall(self._sent.tolist()))
        self.keys, self._places = np.unique(self._send(keys), return_inverse=True)
        count = len(self._places)
        self._adding = scipy.sparse.csr_array(
            (np.ones(count), (self._places, np.arange(count))), shape=(len(self.keys), count)
        )

    def _send(self, items: Any) -> Any:
        size = math.prod(items.shape[1:])
        arrived = np.empty((self._received.sum(), *items.shape[1:]), items.dtype)
        self._comm.Alltoallv([np.ascontiguousarray(items), size * self._sent], [arrived, size * self._received])
        return arrived

    def collect(self, items: Array) -> Array:
        shape = items.shape[1:]
        sums: Array = self._adding @ self._send(items).reshape(-1, math.prod(shape))
        return sums.reshape(-1, *shape)

    def hand_back(self, sums: Array, items: Array) -> None:
        size = math.prod(items.shape[1:])
        self._comm.Alltoallv([sums[self._places], size * self._received], [items, size * self._sent])


def _leaders(matrix: BlockMatrix, domain: Domain) -> tuple[Indices, Indices]:
    """Each node's leader, or −1 in the interior, and its place in that leader's reverse Cuthill–McKee order."""
    comm, count, nodes = domain.comm, domain.node_count, matrix.nodes
    # Each owner hears from the ranks that have its nodes as ghosts.
    asked = comm.alltoall([nodes.ghosts[nodes.owners == rank] for rank in range(comm.size)])
    lowest = np.zeros(count)
    for rank in reversed(range(comm.size)):
        lowest[asked[rank] - nodes.local_range[0]] = 1 + min(rank, comm.rank)
    leaders = domain.summed(lowest).astype(np.int64) - 1
    kept, places = np.flatnonzero(leaders == comm.rank), np.zeros(count)
    if len(kept):
        graph = scipy.sparse.csr_array((np.ones(len(matrix.columns), bool), matrix.columns, matrix.starts))
        places[kept[reverse_cuthill_mckee(graph[kept][:, kept])]] = np.arange(len(kept))
    return leaders, domain.summed(places).astype(np.int64)
