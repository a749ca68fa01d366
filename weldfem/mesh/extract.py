"""The mesh of the open Gmsh model, as arrays of one cell type."""

from collections.abc import Sequence

import gmsh
import numpy as np

from weldfem.case.geometry import Geometry
from weldfem.mesh.cells import Cell, cell
from weldfem.mesh.groups import read_groups
from weldfem.mesh.limits import check_cell_count
from weldfem.mesh.mesh import Mesh
from weldfem.records import Array, Indices

type _Block = tuple[Indices, Cell, Indices]  # a label for each cell, their shape, and their nodes

_CELL_NAMES = ("triangle", "quadrilateral", "tetrahedron", "hexahedron")
# A quadrilateral's nodes, and its centre as number 8, as two triangles.
_HALVES = np.array([[0, 1, 3, 6, 8, 4], [0, 3, 2, 7, 5, 8]])


def extract(geometry: Geometry, scale: float) -> Mesh:
    """`scale` is the length of the model's unit in mm. ValueError says what is wrong with the mesh."""
    dimension = geometry.dimension
    kinds = gmsh.model.mesh.getElementTypes(dimension)
    if (found := gmsh.model.getDimension()) > dimension or not len(kinds):
        raise ValueError(wrong_dimension(found, geometry))
    check_cell_count(sum(len(gmsh.model.mesh.getElementsByType(kind)[0]) for kind in kinds), geometry)
    if any(gmsh.model.mesh.getElementProperties(kind)[2] != geometry.order for kind in kinds):
        try:
            gmsh.model.mesh.setOrder(geometry.order)
        except Exception as error:  # Gmsh raises nothing more specific
            raise ValueError(f"Gmsh cannot change its order ({error}). Export it at order {geometry.order}") from None

    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    by_tag = np.argsort(tags)
    tags, points = tags[by_tag], coordinates.reshape(-1, 3)[by_tag] * scale
    blocks = [
        (np.full(len(nodes), entity), shape, np.searchsorted(tags, nodes))
        for _, entity in gmsh.model.getEntities(dimension)
        for shape, nodes in _cells_of(dimension, entity, geometry.order)
    ]
    mesh, entities, used = assemble_mesh(points, blocks)
    read_groups(mesh, entities, tags[used[used < len(tags)]])
    return mesh


def wrong_dimension(found: int, geometry: Geometry) -> str:
    wanted = 'model = "solid"' if found == 3 else "a 2D model" if found == 2 else "a mesh with surfaces or volumes"
    if found == geometry.dimension:  # Gmsh saves only the elements of physical groups, if there are any
        return f"the mesh has no {found}D elements. Put the body into a physical group, mesh it, and export it again"
    return f'the mesh is {max(found, 0)}D, which does not fit model = "{geometry.model}". Use {wanted}'


def assemble_mesh(points: Array, blocks: Sequence[_Block]) -> tuple[Mesh, Indices, Indices]:
    """A mesh without groups, the label of each cell, and which of the `points` each node is, or a number beyond."""
    dimension = blocks[0][1].dimension
    if len({shape for _, shape, _ in blocks}) > 1:
        if dimension == 3:
            raise ValueError("the mesh mixes hexahedra and tetrahedra. Mesh it with one of them")
        points, blocks = _as_triangles(points, blocks)
    labels = np.concatenate([labels for labels, _, _ in blocks])
    used, cells = np.unique(np.vstack([nodes for _, _, nodes in blocks]), return_inverse=True)
    points = points[used]
    if not (np.abs(points) < 1e30).all():
        raise ValueError("a node has a coordinate that is no number, or beyond any length. Export the mesh again")
    if dimension == 2 and np.ptp(points[:, 2]) > 1e-6 * np.ptp(points, axis=0).max():
        raise ValueError("a 2D mesh must lie in the x-y plane. Rotate it there")
    points = np.ascontiguousarray(points[:, :dimension])
    return Mesh(blocks[0][1], points, cells.reshape(len(labels), -1), {}), labels, used


def _cells_of(dimension: int, entity: int, order: int) -> list[tuple[Cell, Indices]]:
    blocks = []
    for kind, _, tags in zip(*gmsh.model.mesh.getElements(dimension, entity), strict=True):
        title, _, _, count, reference, _ = gmsh.model.mesh.getElementProperties(kind)
        if (name := title.split()[0].lower()) not in _CELL_NAMES:
            raise ValueError(f"the mesh has cells of the type {title}. Mesh it with hexahedra or tetrahedra alone")
        shape, reference = cell(name, order), reference.reshape(count, -1)
        blocks.append(
            (shape, tags.reshape(-1, count)[:, shape.order_of(reference if shape.is_simplex else (reference + 1) / 2)])
        )
    return blocks


def _as_triangles(points: Array, blocks: Sequence[_Block]) -> tuple[Array, list[_Block]]:
    split = []
    for labels, shape, nodes in blocks:
        triangle = cell("triangle", shape.order)
        if not shape.is_simplex:
            centres = shape.shape_functions(np.array([[0.5, 0.5]]))[0, 0] @ points[nodes]
            nodes = np.c_[nodes, len(points) + np.arange(len(nodes))][:, _HALVES[:, : len(triangle.nodes)]]
            points, labels = np.vstack([points, centres]), labels.repeat(2)
        split.append((labels, triangle, nodes.reshape(-1, len(triangle.nodes))))
    return points, split
