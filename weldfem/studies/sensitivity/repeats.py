"""The variants of a case, run one after another on all ranks."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weldfem import parallel
from weldfem.case.case import Case
from weldfem.errors import InputError, SolveError
from weldfem.records import Array
from weldfem.studies.sensitivity.variants import NOT_MADE, TITLES, variants

# A repeat that exhausts the memory would take the case's own result with it.
_MOST_UNKNOWNS, _BYTES_PER_UNKNOWN = 1_000_000, 15_000


@dataclass(frozen=True)
class Cells:
    """The box round each cell of the case's own mesh."""

    low: Array
    high: Array
    nodes: int
    most_unknowns: int  # of a finer mesh

    def size_at(self, point: list[float]) -> float:
        """Across the largest cell that touches a node."""
        at = np.array(point[: self.low.shape[1]])
        gap = np.linalg.norm(at - np.clip(at, self.low, self.high), axis=1)
        return float(np.linalg.norm(self.high - self.low, axis=1)[gap <= gap.min() + 1e-6].max())


@dataclass
class Repeats:
    cells: Cells | None  # on the first rank, if there are steps
    outcomes: dict[str, dict[str, Any]] = field(default_factory=dict)  # of every variant, for results.json
    results: dict[str, dict[str, Any]] = field(default_factory=dict)  # of those that were made


def repeat(
    case: Case, run: Callable[[Case], dict[str, Any]], progress: Callable[[str, str, float, bool], None]
) -> Repeats:
    """Call it on every rank. A variant that is refused or fails is recorded, and raises nothing."""
    repeats = Repeats(parallel.on_root(lambda: _cells(case)) if case.steps else None)
    nodes, most = parallel.shared((repeats.cells.nodes, repeats.cells.most_unknowns) if repeats.cells else (0, 0))
    for key, variant in variants(case, nodes, most).items():
        outcome = repeats.outcomes[key] = {"title": TITLES[key], "status": variant.status, "remark": variant.remark}
        if variant.case is None:
            continue
        progress("sensitivity", f"repeating with {TITLES[key]} ({variant.remark})", 0, True)
        variant.case._file = None  # the fault would not be in the file
        try:
            found = run(variant.case)
            if key == "mesh" and found["mesh"]["nodes"] <= nodes:
                raise InputError("the mesh came out no finer")
            repeats.results[key] = found
        except Exception as error:  # among ranks, `run` itself ends all if one fails alone
            said = str(error).partition("\n")[0] if isinstance(error, InputError | SolveError) else repr(error)
            outcome |= {"status": NOT_MADE, "remark": f"{variant.remark}. It stopped with: {said.rstrip('.')}"}
    return repeats


def _cells(case: Case) -> Cells:
    from weldfem.mesh.limits import memory_size
    from weldfem.mesh.load import load_mesh  # late: a case of tables needs no Gmsh

    assert case.geometry is not None
    mesh = load_mesh(case.geometry)
    nodes = mesh.points[mesh.cells]
    return Cells(
        nodes.min(axis=1), nodes.max(axis=1), len(mesh.points), min(_MOST_UNKNOWNS, memory_size() // _BYTES_PER_UNKNOWN)
    )
