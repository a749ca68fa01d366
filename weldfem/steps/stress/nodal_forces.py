"""The cuts that structural stress is wanted on after a stress step, and the nodal forces across them."""

from contextlib import suppress
from typing import Any

import numpy as np

from weldfem import parallel
from weldfem.body.body import Body
from weldfem.case.loads import Displacement, Force, Pressure, Traction
from weldfem.errors import InputError
from weldfem.fem.mechanics.loading import AXES
from weldfem.fem.recovery.free_body import WholeMesh
from weldfem.fem.recovery.plane_section import PlaneCuts
from weldfem.fem.recovery.weld_line import WeldLine
from weldfem.kinds.requests import NodalSections, SurfaceStress
from weldfem.records import OF_SHAPE, Array, Mask, SectionStress
from weldfem.steps.stress.step import StressStep


def locate(step: StressStep, body: Body) -> None:
    """Find the step's sections on the first rank, or refuse them. Every toe and root of a built-in joint has one."""
    case = body.case
    asking = [request for _, request in case.requests(step.name, NodalSections, SurfaceStress)]
    listed = {name: case.cuts[name] for one in asking if isinstance(one, NodalSections) for name in one.cuts}
    of_shape = case.geometry.crack_sites if asking and case.geometry else {}
    if not (listed or of_shape):
        return
    mesh, kind = _whole_mesh(step, body), WeldLine if body.domain.dimension == 3 else PlaneCuts

    def on_mesh() -> dict[str, PlaneCuts | WeldLine]:
        assert mesh is not None
        sections = {name: kind(mesh, name, cut) for name, cut in listed.items()}
        for name, cut in of_shape.items():
            # The user has not asked for these, so one that cannot be cut is no mistake. The assessment misses it.
            with suppress(InputError):
                sections[OF_SHAPE + name] = sections[name] if listed.get(name) == cut else kind(mesh, name, cut)
        return sections

    body.sections[step.name] = parallel.on_root(on_mesh) or {}
    for name, section in body.sections[step.name].items():
        for warning in section.warnings if name in listed else ():
            body.notes.warn(warning)


def section_stresses(step: StressStep, body: Body, at_points: Array) -> dict[str, SectionStress]:
    """Of the stress `at_points` of the quadrature, on the first rank; the others get none."""
    by_cell = at_points.reshape(-1, body.equilibrium.rule.per_cell, body.equilibrium.components)
    stress = _gathered(body, by_cell, body.born)
    return {name: section.stresses(stress) for name, section in body.sections[step.name].items()}


def _gathered(body: Body, by_cell: Any, born: Mask) -> Any:
    """The `born` cells' values in the mesh's own order, on the first rank."""
    parts = body.domain.comm.gather((body.domain.original_cells[born], by_cell[born]))
    if parts is None:
        return None
    numbers, values = map(np.concatenate, zip(*parts, strict=True))
    return values[np.argsort(numbers)]


def _whole_mesh(step: StressStep, body: Body) -> WholeMesh | None:
    domain = body.domain
    born = body.case.timeline.metal_at(step.name).cells(domain.cell_count, domain.cells_of)
    # All ranks must build the equations together, so ask before the others leave.
    is_open, degree = domain.sides(born) == 1, body.equilibrium.rule.degree
    held = np.zeros((domain.node_count, domain.dimension), bool)
    for support in body.case.supports:
        held[np.ix_(domain.nodes_of(support.on), [AXES.index(axis) for axis in support.fix])] = True
    spread: list[tuple[Pressure | Traction | Force, Any]] = []
    for load in step.mechanical_loads:
        size = domain.groups[load.on[0]].dimension if isinstance(load, Force) else domain.dimension - 1
        if isinstance(load, Displacement) or (isinstance(load, Force) and size < domain.dimension - 1):
            held[domain.nodes_of(load.on), AXES.index(load.direction)] = True
        elif isinstance(load, Pressure | Traction | Force) and size < domain.dimension:
            faces = domain.open_faces(load.on, born, () if isinstance(load, Force) else load.excluding)
            spread.append((load, _gathered(body, faces, born)))
    nodes = domain.cell_nodes
    cells, cell_points, cell_held, is_open = (
        _gathered(body, values, born)
        for values in (domain.original_nodes[nodes], domain.points[nodes], held[nodes], is_open)
    )
    if cells is None:
        return None
    numbers, cells = np.unique(cells, return_inverse=True)
    points, held = np.zeros((len(numbers), domain.dimension)), np.zeros((len(numbers), domain.dimension), bool)
    points[cells], held[cells] = cell_points, cell_held
    traction = np.zeros((*is_open.shape, domain.dimension + 1))
    thickness = None if domain.model == "axisymmetric" else domain.thickness
    mesh = WholeMesh(domain.cell, points, cells, is_open, traction, held, thickness, degree)
    for load, faces in spread:
        assert not isinstance(load.value, tuple)
        area = 1.0
        if isinstance(load, Force) and faces.any():
            loaded, face = np.nonzero(faces)
            area = np.linalg.norm(mesh.face_points(loaded, face, *mesh.face_rule).area, axis=2).sum()
        traction[faces, -1 if isinstance(load, Pressure) else AXES.index(load.direction)] += load.value / area
    return mesh
