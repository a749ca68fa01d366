"""What the sets and surfaces of a deck mean on its mesh, whose order may differ from the file's."""

import numpy as np

from weldfem.case.loads import ALL
from weldfem.mesh.cells import cell
from weldfem.mesh.groups import boundary, line, node_mask, region
from weldfem.mesh.mesh import Group, Mesh, numbered
from weldfem.mesh.readers.set_names import SetNames
from weldfem.records import Indices, Mask


def at_order(mesh: Mesh, order: int) -> tuple[Mesh, Indices]:
    """The same cells at another order, and the new number of each old node, or -1. New edges are straight."""
    shape, count = cell(mesh.cell.name, order), len(mesh.points)
    if order <= mesh.cell.order:
        kept = node_mask(mesh, cells := mesh.cells[:, : len(shape.nodes)])
        numbers = np.where(kept, np.cumsum(kept) - 1, -1)
        return Mesh(shape, mesh.points[kept], numbers[cells], {}), numbers
    ends = mesh.cells[:, mesh.cell.edge_nodes].reshape(-1, 2)
    edges = numbered(ends)
    middles = np.empty((edges.max() + 1, shape.dimension))
    middles[edges] = mesh.points[ends].mean(axis=1)
    cells = np.c_[mesh.cells, count + edges.reshape(len(mesh.cells), -1)]
    return Mesh(shape, np.vstack([mesh.points, middles]), cells, {}), np.arange(count)


class NodeSets:
    """Finds the cells, faces or edges whose nodes are all in a set. `filed` is the mesh at the file's order."""

    def __init__(self, filed: Mesh, mesh: Mesh, numbers: Indices, added: Mask) -> None:
        """`added` marks the nodes of `filed` that the file does not have, and so cannot list."""
        self._filed, self._mesh, self._numbers, self._added = filed, mesh, numbers, added
        self.outer = np.bincount(filed.face_numbers.ravel())[filed.face_numbers] == 1

    def repeats(self, listed: Mask, group: Group) -> bool:
        """Whether the set is just the nodes of a group, as far as the file has them."""
        both = (self._numbers >= 0) & ~self._added
        return np.array_equal(listed[both], group.nodes[self._numbers[both]])

    def groups(self, listed: Mask) -> list[Group]:
        """From the highest dimension down. There are none if a node by itself is not one of the mesh."""
        filed, mesh = self._filed, self._mesh
        inside = (listed | self._added)[filed.cells]
        if not (listed & ~node_mask(filed, filed.cells[cells := inside.all(axis=1)])).any():
            return [region(mesh, cells)] if cells.any() else []
        every, groups = inside[:, filed.cell.face_nodes].all(axis=2), []
        left = listed & ~boundary(filed, faces := every & self.outer).nodes
        # Faces within the body count only for nodes that no outer face has: others are short cuts across a corner.
        faces |= every & left[filed.cells][:, filed.cell.face_nodes].any(axis=2)
        if faces.any():
            groups.append(boundary(mesh, faces))
        left = listed & ~boundary(filed, faces).nodes
        if left.any() and filed.cell.dimension == 3:
            edges = inside[:, filed.cell.edge_nodes].all(axis=2) & left[filed.cells][:, filed.cell.edge_nodes].any(
                axis=2
            )
            if edges.any():
                owner, edge = np.nonzero(edges)
                found = mesh.cells[owner[:, None], mesh.cell.edge_nodes[edge]]
                groups.append(line(mesh, found[np.unique(numbered(found), return_index=True)[1]]))
                left &= ~node_mask(filed, filed.cells[owner[:, None], filed.cell.edge_nodes[edge]])
        if left.any():
            if self._numbers[left].min() < 0:
                return []
            nodes = node_mask(mesh, self._numbers[left])
            groups.append(Group(0, nodes, share=nodes.astype(float)))
        return groups


def named(mesh: Mesh, found: dict[str, dict[str, Group]]) -> SetNames:
    """`found` has the groups of each name by kind."""
    groups: dict[str, Group] = {}
    for name, kinds in found.items():
        kinds = {kind: group for kind, group in kinds.items() if group.nodes.any()}
        if name.casefold() != ALL:
            groups |= {name if len(kinds) == 1 else f"{name}:{kind}": group for kind, group in kinds.items()}
        elif not all(group.cells is not None and group.cells.all() for group in kinds.values()):
            raise ValueError(f"the name '{name}' is kept for the whole body. Rename that set")
    return SetNames(groups | {ALL: region(mesh, np.ones(len(mesh.cells), bool))})
