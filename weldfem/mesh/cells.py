"""Reference cells. Nodes are numbered as Basix numbers them: the vertices, then the middle of each edge."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import basix
import basix.ufl
import numpy as np

from weldfem.records import Array, Indices

# The corners and edges of each cell in VTK's order, and meshio's names for the linear and quadratic cell.
_VTK = {
    "triangle": ([0, 1, 2], "01 12 20", "triangle", "triangle6"),
    "quadrilateral": ([0, 1, 3, 2], "01 12 23 30", "quad", "quad8"),
    "tetrahedron": ([0, 1, 2, 3], "01 12 20 03 13 23", "tetra", "tetra10"),
    "hexahedron": ([0, 1, 3, 2, 4, 5, 7, 6], "01 12 23 30 45 56 67 74 04 15 26 37", "hexahedron", "hexahedron20"),
}
# The corners of each face among VTK's, in the order of the face numbers of Abaqus and CalculiX.
ABAQUS_FACES = {
    "triangle": "01 12 20",
    "quadrilateral": "01 12 23 30",
    "tetrahedron": "012 031 132 230",
    "hexahedron": "0123 4765 0451 1562 2673 3740",
}


@dataclass(frozen=True)
class Cell:
    name: str
    order: int

    @property
    def kind(self) -> Any:
        return basix.CellType[self.name]

    @property
    def is_simplex(self) -> bool:
        return self.name in ("triangle", "tetrahedron")

    @cached_property
    def nodes(self) -> Array:
        vertices = basix.geometry(self.kind)
        middles = [vertices[edge].mean(axis=0) for edge in basix.topology(self.kind)[1]]
        return np.vstack([vertices, *middles]) if self.order == 2 else vertices

    @property
    def dimension(self) -> int:
        return int(self.nodes.shape[1])

    @cached_property
    def face_vertices(self) -> Indices:
        return np.array(basix.topology(self.kind)[self.dimension - 1])

    @cached_property
    def face_nodes(self) -> Indices:
        return np.array(self.element.entity_closure_dofs[self.dimension - 1])

    @cached_property
    def edge_nodes(self) -> Indices:
        """(edges, their two ends and any middle)."""
        return np.array(self.element.entity_closure_dofs[1])

    @cached_property
    def element(self) -> Any:
        """The scalar element, with a point value at every node."""
        if self.is_simplex or self.order == 1:
            return basix.ufl.element("Lagrange", self.name, self.order)
        # Basix's serendipity element has moments on its edges. Keep its polynomials and put nodes there.
        polynomials = basix.create_element(
            basix.ElementFamily.serendipity, self.kind, 2, basix.LagrangeVariant.legendre, basix.DPCVariant.legendre
        ).wcoeffs
        vertices = basix.geometry(self.kind)
        entities: list[list[list[int]]] = [*basix.topology(self.kind), []][:4]
        counts = [1, 1, 0, 0]  # nodes on each vertex, edge, face and volume
        points = [[vertices[e].mean(axis=0)[None][:n] for e in row] for n, row in zip(counts, entities, strict=True)]
        values = [[np.ones((n, 1, n, 1)) for _ in row] for n, row in zip(counts, entities, strict=True)]
        return basix.ufl.custom_element(
            self.kind, [], polynomials, points, values, 0, basix.MapType.identity, basix.SobolevSpace.H1, False, 1, 2
        )

    def shape_functions(self, at: Array) -> Array:
        """(value and derivatives, points, nodes) at reference coordinates."""
        if len(at) == 0:
            return np.zeros((1 + self.dimension, 0, len(self.nodes)))
        return self.element.basix_element.tabulate(1, np.ascontiguousarray(at))[..., 0]

    def order_of(self, reference: Array) -> Indices:
        """Where each of our nodes stands among nodes at these `reference` coordinates."""
        return np.linalg.norm(self.nodes[:, None] - reference, axis=2).argmin(axis=1)

    @property
    def vtk(self) -> tuple[str, Indices]:
        """VTK's name for the cell, and our nodes in its order."""
        corners, edges, *names = _VTK[self.name]
        vertices = self.nodes[corners]
        middles = [vertices[[int(end) for end in edge]].mean(axis=0) for edge in edges.split()]
        return names[self.order - 1], np.argsort(self.order_of(np.vstack([vertices, *middles])))


@cache
def cell(name: str, order: int) -> Cell:
    return Cell(name, order)
