"""An additive two-level preconditioner for stiffness matrices, which coarsens from quadratic to linear cells.

    M⁻¹ = (L D Lᵀ)⁻¹ + P (Pᵀ A P)⁻¹ Pᵀ

L D Lᵀ is the incomplete Cholesky factorisation of A on all nodes, and P interpolates linearly from the cells' vertices.
The coarse system is solved by one cycle of PETSc's algebraic multigrid, GAMG, or by MUMPS.

GAMG alone is slow to set up and slow to converge on quadratic cells. The incomplete factors cope with flat cells, and
leave a smooth error that linear cells can represent, so GAMG sees only those. Adding the two parts keeps M positive
definite however stale either is.
"""

from typing import Any

import basix
import numpy as np
import scipy.sparse
import ufl
from dolfinx import fem, la

from weldfem.fem.domain import Domain
from weldfem.fem.linear_algebra import block_kernels
from weldfem.fem.linear_algebra.incomplete_cholesky import IncompleteCholesky
from weldfem.fem.linear_algebra.sparse import BlockMatrix, PetscCopy
from weldfem.records import Mask


class ShellMatrix:
    """The context of a PETSc Python matrix that multiplies by a symmetric `BlockMatrix`, so PETSc needs no copy."""

    def __init__(self, matrix: BlockMatrix) -> None:
        self._matrix, self._axes = matrix, (0,) * matrix.width
        self._ghosted = la.vector(matrix.native.index_map(1), matrix.width)

    def mult(self, _: Any, x: Any, y: Any) -> None:
        self._ghosted.array[: self._matrix.sizes[0]] = x.array_r
        self._ghosted.scatter_forward()
        block_kernels.multiply(*self._matrix.arrays, self._ghosted.array, y.array_w, self._axes)


class TwoLevelPreconditioner:
    """The context of a PETSc Python preconditioner. Before use, set `coarse_solver` to a KSP for `coarse.matrix`."""

    def __init__(self, matrix: BlockMatrix, domain: Domain) -> None:
        self._matrix, width = matrix, matrix.width
        space = fem.functionspace(domain.mesh, ("Lagrange", 1, (width,)))
        pattern = ufl.inner(ufl.TrialFunction(space), ufl.TestFunction(space)) * ufl.dx(degree=0)
        self._coarse = BlockMatrix(domain.compile(pattern))
        self._right, self._solution = fem.Function(space), fem.Function(space)
        corners, count = space.dofmap.list, len(self._right.x.array) // width
        self._vertices = np.zeros(count, np.int32)  # the node at each
        self._vertices[corners] = domain.cell_nodes[:, : corners.shape[1]]
        self._parents = np.zeros((domain.node_count, 2), np.int32)
        self._parents[domain.cell_nodes] = corners[:, _parents_in_cell(domain)]
        owned = self._parents[: matrix.owned].ravel()
        self._prolongation = scipy.sparse.csr_array(
            (np.full(len(owned), 0.5), (np.arange(len(owned)) // 2, owned)), shape=(matrix.owned, count)
        )
        self._restriction = self._prolongation.T.tocsr()
        self._incomplete = IncompleteCholesky(matrix, domain)
        self.coarse = PetscCopy(self._coarse, symmetric=True)
        self.coarse.set_rigid_body_modes(domain.points[self._vertices[: self._coarse.owned]])
        self.coarse_solver: Any = None

    def coarsen(self, held: Mask) -> None:
        """Build the incomplete factors and Pᵀ A P, with the `held` unknowns decoupled.

        Call it before the ranks' contributions to the matrix are summed.
        """
        coarse, width = self._coarse, self._matrix.width
        self._free = ~held[: self._matrix.sizes[0]]
        self._is_definite = self._incomplete.factorise()
        block_kernels.coarsen(self._matrix.arrays, coarse.arrays, self._parents, (0,) * width)
        self._coarse_free = free = ~held.reshape(-1, width)[self._vertices]
        rows = coarse.rows()
        touched = np.flatnonzero(coarse.columns < len(free))
        is_whole = free.all(axis=1)
        touched = touched[~(is_whole[rows[touched]] & is_whole[coarse.columns[touched]])]
        # A held unknown keeps its diagonal, so that GAMG finds its scale like that of the others.
        kept = free[rows[touched], :, None] & free[coarse.columns[touched], None, :]
        kept[rows[touched] == coarse.columns[touched]] |= np.eye(width, dtype=bool)
        coarse.blocks[touched] *= kept
        coarse.native.scatter_reverse()

    def update(self) -> bool:
        """Hand the coarse matrix to PETSc. Returns False if the incomplete factorisation of A broke down."""
        self.coarse.update()
        return self._is_definite

    def apply(self, _: Any, x: Any, y: Any) -> None:
        """y = M⁻¹ x, for PETSc vectors."""
        width, right, solution = self._matrix.width, self._right.x, self._solution.x
        right.array[:] = ((self._restriction @ x.array_r.reshape(-1, width)) * self._coarse_free).ravel()
        right.scatter_reverse(la.InsertMode.add)
        self.coarse_solver.solve(right.petsc_vec, solution.petsc_vec)
        solution.scatter_forward()
        result = y.array_w
        self._incomplete.solve(x.array_r, result)
        result += (self._prolongation @ (solution.array.reshape(-1, width) * self._coarse_free)).ravel() * self._free

    def close(self) -> None:
        self.coarse.matrix.destroy()


def _parents_in_cell(domain: Domain) -> Any:
    """For each node of a cell, the two vertices that it lies midway between: twice itself if it is one."""
    topology = basix.topology(domain.cell.kind)
    return np.array([vertex * 2 for vertex in topology[0]] + topology[1])[: len(domain.cell.nodes)]
