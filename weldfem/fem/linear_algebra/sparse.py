"""The matrix that forms are assembled into, and copies of it for PETSc."""

from typing import Any

import numpy as np
from dolfinx import fem
from petsc4py import PETSc

from weldfem.records import Array, Indices


class BlockMatrix:
    """DOLFINx's own matrix, in block compressed sparse row (CSR) form with a block for each pair of nodes.

    It is faster to assemble into than PETSc's, and NumPy can read and write its arrays in place.

    Attributes:
        starts: (rows + 1,) Where each node's row starts in `columns` and `blocks`. Ghost rows come last.
        columns: (blocks,) The local node of each block's column.
        blocks: (blocks, width, width) The values, where `width` is the number of unknowns at a node.
        sizes: The number of unknowns that this rank owns, and that of all ranks.
    """

    def __init__(self, form: Any) -> None:
        self.native = fem.create_matrix(form)
        self.nodes, self.width = self.native.index_map(0), self.native.block_size[0]
        self.owned, self.comm = self.nodes.size_local, form.mesh.comm
        self.starts: Indices = self.native.indptr
        self.columns: Indices = self.native.indices
        self.blocks: Array = self.native.data.reshape(-1, self.width, self.width)
        self.sizes = self.owned * self.width, self.nodes.size_global * self.width

    @property
    def arrays(self) -> tuple[Indices, Indices, Array]:
        return self.starts, self.columns, self.blocks

    def rows(self) -> Indices:
        """The row of each block."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))


class PetscCopy:
    """A PETSc AIJ matrix that takes the values of `source` at each `update`: with `half`, only the upper triangle."""

    def __init__(self, source: BlockMatrix, symmetric: bool, half: bool = False) -> None:
        self._source, self._symmetric, owned, width = source, symmetric, source.owned, source.width
        self._starts = source.starts[: owned + 1].astype(PETSc.IntType)
        rows, columns = source.rows()[: self._starts[-1]], source.columns[: self._starts[-1]]
        self._columns = source.native.index_map(1).local_to_global(columns).astype(PETSc.IntType)
        # A list of places fills fastest, but it takes more memory than a whole matrix of blocks does.
        self._is_listed = half or width == 1
        matrix: Any = PETSc.Mat().create(source.comm)
        self.matrix = matrix
        self.matrix.setSizes((source.sizes,) * 2, width)
        self.matrix.setType("aij")
        if self._is_listed:
            within = np.arange(width, dtype=PETSc.IntType)
            i = width * (rows + source.nodes.local_range[0])[:, None, None] + within[:, None]
            j = width * self._columns[:, None, None] + within
            wanted = (j >= i) | (not half)
            self.matrix.setPreallocationCOO(np.where(wanted, i, -1).ravel(), np.where(wanted, j, -1).ravel())
        else:
            counts = (np.bincount(rows[side], minlength=owned) for side in (columns < owned, columns >= owned))
            self.matrix.setPreallocationNNZ([np.repeat(width * n, width).astype(PETSc.IntType) for n in counts])
            self.matrix.setOption(PETSc.Mat.Option.NO_OFF_PROC_ENTRIES, True)
            # Preallocation sets this only on ranks that have rows, and assembly hangs unless all agree.
            self.matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, True)

    def update(self) -> None:
        values = self._source.blocks[: self._starts[-1]].ravel()
        if self._is_listed:
            self.matrix.setValuesCOO(values, PETSc.InsertMode.INSERT_VALUES)
        else:
            self.matrix.setValuesBlockedCSR(self._starts, self._columns, values)
            self.matrix.assemble()
        if self._symmetric:
            self.matrix.setOption(PETSc.Mat.Option.SPD, True)

    def set_rigid_body_modes(self, points: Array) -> None:
        """Give algebraic multigrid its near null space, from the (owned nodes, dimension) coordinates `points`."""
        width = self._source.width
        positions = self.matrix.createVecRight()
        positions.array[:] = points[:, :width].ravel()
        modes = PETSc.NullSpace().createRigidBody(positions)
        self.matrix.setNearNullSpace(modes)
        modes.destroy()
        positions.destroy()
