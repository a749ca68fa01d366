"""A mesh of hexahedra as a Gmsh model, so that it can be saved. The reverse of `extract`."""

import gmsh
import numpy as np

from weldfem.case.loads import ALL
from weldfem.mesh.cells import Cell, cell
from weldfem.mesh.mesh import Mesh
from weldfem.records import Indices, Mask

_POINT = 15  # Gmsh's element type
_INWARD_FACES = (0, 2, 4)  # of Basix's hexahedron: their own numbering turns clockwise, seen from outside


def add_to_model(mesh: Mesh) -> None:
    """Fill the current, empty model with the cells and with the named regions, boundaries and points."""
    groups = {name: group for name, group in mesh.groups.items() if name != ALL}
    gmsh.model.addDiscreteEntity(3, 1)
    gmsh.model.mesh.addNodes(3, 1, np.arange(len(mesh.points)) + 1, mesh.points.ravel())

    regions = {name: group.cells for name, group in groups.items() if group.cells is not None}
    kind, order = _in_gmsh(mesh.cell)
    _add(3, kind, mesh.cells[:, order], regions)

    boundaries = {name: group.faces for name, group in groups.items() if group.faces is not None}
    cells, sides = np.nonzero(np.logical_or.reduce(list(boundaries.values())))
    face = cell("quadrilateral", mesh.cell.order)
    faces = mesh.cells[cells[:, None], mesh.cell.face_nodes[sides]]
    faces = np.where(np.isin(sides, _INWARD_FACES)[:, None], faces[:, face.order_of(face.nodes[:, ::-1])], faces)
    kind, order = _in_gmsh(face)
    _add(2, kind, faces[:, order], {name: mask[cells, sides] for name, mask in boundaries.items()})

    points = {name: group.nodes for name, group in groups.items() if group.dimension == 0}
    nodes = np.flatnonzero(mesh.nodes_of(tuple(points)))
    _add(0, _POINT, nodes[:, None], {name: mask[nodes] for name, mask in points.items()})
    gmsh.model.mesh.reclassifyNodes()


def _in_gmsh(shape: Cell) -> tuple[int, Indices]:
    """Gmsh's element type, and our nodes in its order."""
    kind = gmsh.model.mesh.getElementType(shape.name.replace("quadrilateral", "quadrangle"), shape.order, True)
    reference = gmsh.model.mesh.getElementProperties(kind)[4].reshape(len(shape.nodes), -1)
    return kind, np.argsort(shape.order_of((reference + 1) / 2))


def _add(dimension: int, kind: int, elements: Indices, groups: dict[str, Mask]) -> None:
    """Gmsh's groups are made of whole entities, so each combination of groups gets one."""
    combinations, entity_of = np.unique(np.column_stack(list(groups.values())), axis=0, return_inverse=True)
    for index in range(len(combinations)):
        if (dimension, index + 1) not in gmsh.model.getEntities(dimension):
            gmsh.model.addDiscreteEntity(dimension, index + 1)
        gmsh.model.mesh.addElementsByType(index + 1, kind, [], elements[entity_of.ravel() == index].ravel() + 1)
    for name, members in zip(groups, combinations.T, strict=True):
        gmsh.model.addPhysicalGroup(dimension, (np.flatnonzero(members) + 1).tolist(), name=name)
