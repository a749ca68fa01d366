"""The named groups of a mesh, and how the physical groups of the open Gmsh model become such."""

from collections import defaultdict

import gmsh
import numpy as np

from weldfem.case.loads import ALL
from weldfem.mesh.limits import check_group_count
from weldfem.mesh.mesh import Group, Mesh, numbered
from weldfem.records import Indices, Mask


def read_groups(mesh: Mesh, cell_entities: Indices, node_tags: Indices) -> None:
    """Fill `mesh.groups`, given Gmsh's entity of each cell and its tag of each node."""
    members: dict[str, set[tuple[int, int]]] = defaultdict(set)
    for dimension, tag in gmsh.model.getPhysicalGroups():
        name = gmsh.model.getPhysicalName(dimension, tag) or str(tag)
        members[name] |= {(dimension, abs(entity)) for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)}
    check_group_count(len(members), mesh)
    for name, entities in members.items():
        dimensions = {dimension for dimension, _ in entities}
        if len(dimensions) > 1:
            raise ValueError(f"the name '{name}' is given to groups of different dimensions. Rename one")
        if dimensions == {mesh.cell.dimension}:
            group = region(mesh, np.isin(cell_entities, [entity for _, entity in entities]))
        elif dimensions:
            group = _lower_group(mesh, name, sorted(entities), node_tags)
        else:
            continue
        if group.nodes.any():
            mesh.groups[name] = group
    whole = region(mesh, np.ones(len(mesh.cells), bool))
    if not np.array_equal(mesh.groups.setdefault(ALL, whole).cells, whole.cells):  # type: ignore[arg-type]
        raise ValueError(f"the name '{ALL}' is kept for the whole body. Rename that group")


def _lower_group(mesh: Mesh, name: str, entities: list[tuple[int, int]], node_tags: Indices) -> Group:
    dimension, blocks = entities[0][0], []
    corners = mesh.cell.face_vertices.shape[1] if dimension == mesh.cell.dimension - 1 else None
    for _, entity in entities:
        for kind, _, tags in zip(*gmsh.model.mesh.getElements(dimension, entity), strict=True):
            blocks.append(tags.reshape(-1, gmsh.model.mesh.getElementProperties(kind)[3])[:, :corners])
    if not blocks:
        return Group(dimension, np.zeros(len(mesh.points), bool))
    detached = ValueError(f"the group '{name}' does not lie on the body's mesh. Embed it there, or remove it")
    if len({block.shape[1] for block in blocks}) > 1 or not np.isin(tags := np.vstack(blocks), node_tags).all():
        raise detached
    nodes = np.searchsorted(node_tags, tags)
    if corners:
        faces, missing = faces_at(mesh, nodes)
        if missing.any():
            raise detached
        return boundary(mesh, faces)
    if dimension == 1:
        return line(mesh, nodes)
    return Group(
        dimension, node_mask(mesh, nodes), share=np.bincount(nodes.ravel(), minlength=len(mesh.points)).astype(float)
    )


def faces_at(mesh: Mesh, corners: Indices) -> tuple[Mask, Mask]:
    """The faces that have these rows of corners, on both sides, and the rows that are no face. -1 is no node."""
    faces = np.zeros((len(mesh.cells), len(mesh.cell.face_vertices)), bool)
    if corners.shape[1] != mesh.cell.face_vertices.shape[1]:
        return faces, np.ones(len(corners), bool)
    cells, sides = np.nonzero(
        node_mask(mesh, corners[corners >= 0])[mesh.cells][:, mesh.cell.face_vertices].all(axis=2)
    )
    near = mesh.cells[cells[:, None], mesh.cell.face_vertices[sides]]
    own, others = np.split(numbered(np.vstack([corners, near])), [len(corners)])
    faces[cells, sides] = np.isin(others, own)
    return faces, ~np.isin(own, others)


def region(mesh: Mesh, cells: Mask) -> Group:
    return Group(mesh.cell.dimension, node_mask(mesh, mesh.cells[cells]), cells=cells)


def boundary(mesh: Mesh, faces: Mask) -> Group:
    cells, sides = np.nonzero(faces)
    nodes = mesh.cells[cells[:, None], mesh.cell.face_nodes[sides]]
    return Group(mesh.cell.dimension - 1, node_mask(mesh, nodes), faces=faces)


def line(mesh: Mesh, edges: Indices) -> Group:
    """Of a solid. Each edge has its two ends, and any middle."""
    lengths = np.linalg.norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]], axis=1)
    weights = np.outer(lengths, [1 / 6, 1 / 6, 2 / 3] if mesh.cell.order == 2 else [1 / 2, 1 / 2])
    return Group(1, node_mask(mesh, edges), share=np.bincount(edges.ravel(), weights.ravel(), len(mesh.points)))


def node_mask(mesh: Mesh, nodes: Indices) -> Mask:
    return np.bincount(nodes.ravel(), minlength=len(mesh.points)) > 0
