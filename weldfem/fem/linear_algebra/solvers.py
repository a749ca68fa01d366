"""PETSc's direct and Krylov solvers, behind the interface that `LinearSystem` uses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from petsc4py import PETSc

from weldfem.fem.domain import Domain
from weldfem.fem.linear_algebra.sparse import BlockMatrix, PetscCopy
from weldfem.records import Mask

type Options = Mapping[str, Any]

# No scaling and no threads within the tree: on these matrices both cost more than they gain.
_MUMPS = {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_8": 0, "mat_mumps_icntl_48": 0}


def mumps(symmetric: bool) -> dict[str, Any]:
    return {"ksp_type": "preonly", "pc_type": "cholesky" if symmetric else "lu", **_MUMPS}


def has_own_options(prefix: str) -> bool:
    """Whether the user steers this solver through PETSC_OPTIONS."""
    return any(name.startswith(prefix) for name in PETSc.Options().getAll())


def nested(prefix: str, options: Options) -> dict[str, Any]:
    return {prefix + name: value for name, value in options.items()}


class PetscSolver:
    """A PETSc KSP that works on a copy of the matrix.

    Args:
        name: What warnings call it.
        matrix: The matrix to follow.
        domain: The mesh, whose coordinates give multigrid the rigid-body modes.
        prefix: That of its options. Any that the user gives with it in PETSC_OPTIONS override `options`.
        options: PETSc options without the prefix, including `ksp_type`.
    """

    def __init__(self, name: str, matrix: BlockMatrix, domain: Domain, prefix: str, options: Options) -> None:
        self.name, self._matrix, self._domain, self._prefix, self._options = name, matrix, domain, prefix, options
        self.is_iterative = options["ksp_type"] != "preonly"
        self.used: set[str] = set()  # the options that PETSc has read
        self._solver: Any = PETSc.KSP().create(matrix.comm)
        self._solver.setOptionsPrefix(prefix)
        self._owned: list[Any] = [self._solver]
        self._is_new = True
        self._connect()
        with self._with_options():
            self._read_options()
        self._loosest = self._solver.getTolerances()[0]

    def _connect(self) -> None:
        symmetric = self._matrix.width > 1
        is_mumps = self._options.get("pc_factor_mat_solver_type") == "mumps"
        self._copy = PetscCopy(self._matrix, symmetric, half=symmetric and is_mumps and not self.is_iterative)
        if symmetric and self.is_iterative:
            self._copy.set_rigid_body_modes(self._domain.points[: self._matrix.owned])
        self._solver.setOperators(self._copy.matrix)
        self._owned.append(self._copy.matrix)

    def _read_options(self) -> None:
        self._solver.setFromOptions()

    @contextmanager
    def _with_options(self) -> Iterator[None]:
        """PETSc has one table of options for the whole process, so ours stay in it no longer than they must."""
        table, prefix = PETSc.Options(), self._prefix
        # A false switch is left out, because PETSc would take "false" for the name of a monitor's file.
        ours = {
            name: None if value is True else value
            for name, value in self._options.items()
            if not table.hasName(prefix + name) and (value is not False or "ksp_" not in name)
        }
        self.used |= self._options.keys() - ours.keys()
        for name, value in ours.items():
            table.setValue(prefix + name, value)
        try:
            yield
        finally:
            for name in ours:
                if table.used(prefix + name):
                    self.used.add(name)
                table.delValue(prefix + name)

    def read_local(self, held: Mask) -> None:
        """Take what is needed from a new matrix while it still holds only the contributions of this rank's cells."""

    def update(self) -> None:
        """Take the new matrix, now that the ranks' contributions are summed. PETSc factorises it at the next solve."""
        self._copy.update()

    def solve(self, right: Any, solution: Any, relative_tolerance: float) -> bool:
        """Solve into the PETSc vector `solution`, and return whether that converged."""
        if self.is_iterative:
            self._solver.setTolerances(rtol=min(relative_tolerance, self._loosest))
        if self._is_new or self.is_iterative:
            with self._with_options():
                self._solver.solve(right, solution)
        else:
            self._solver.solve(right, solution)
        if succeeded := bool(self._solver.getConvergedReason() > 0):
            self._is_new = False
        else:
            self._solver.getPC().setFailedReason(0)
        return succeeded

    @property
    def iterations(self) -> int:
        return int(self._solver.getIterationNumber()) if self.is_iterative else 0

    def close(self) -> None:
        for item in self._owned:
            item.destroy()


class TwoLevelSolver(PetscSolver):
    """Conjugate gradients on the matrix itself, with no copy, preconditioned by the two `levels`."""

    def __init__(
        self, name: str, matrix: BlockMatrix, domain: Domain, prefix: str, options: Options, levels: Any
    ) -> None:
        self._levels = levels
        super().__init__(name, matrix, domain, prefix, options)

    def _connect(self) -> None:
        from weldfem.fem.linear_algebra.multigrid import (
            ShellMatrix,  # late: small models do without SciPy's sparse matrices
        )

        matrix, levels = self._matrix, self._levels
        product = PETSc.Mat().createPython((matrix.sizes,) * 2, ShellMatrix(matrix), comm=matrix.comm)
        self._solver.setOperators(product)
        self._solver.getPC().setType("python")
        self._solver.getPC().setPythonContext(levels)
        levels.coarse_solver = self._coarse = PETSc.KSP().create(matrix.comm)
        self._coarse.setOptionsPrefix(f"{self._prefix}coarse_")
        self._coarse.setOperators(levels.coarse.matrix)
        self._owned += [product, self._coarse]

    def _read_options(self) -> None:
        self._solver.setFromOptions()
        self._coarse.setFromOptions()

    def read_local(self, held: Mask) -> None:
        self._levels.coarsen(held)

    def update(self) -> None:
        self._is_definite = self._levels.update()

    def solve(self, right: Any, solution: Any, relative_tolerance: float) -> bool:
        return self._is_definite and super().solve(right, solution, relative_tolerance)

    def close(self) -> None:
        if self._levels.coarse_solver is self._coarse:  # no successor has taken them over
            self._levels.close()
        super().close()
