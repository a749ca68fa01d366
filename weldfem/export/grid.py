"""The mesh as CalculiX numbers it, and the integrals over it that loads need."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import basix
import numpy as np

from weldfem.case.geometry import Geometry
from weldfem.case.loads import EXPOSED, Force, Pressure, Traction
from weldfem.export.text import listed, row
from weldfem.mesh.cells import ABAQUS_FACES
from weldfem.mesh.mesh import Mesh
from weldfem.records import Array, Indices, Mask

AXES = "xyz"
_FAMILIES = {"axisymmetric": "CAX", "plane_strain": "CPE", "plane_stress": "CPS", "solid": "C3D"}
_WEDGES = 180  # CalculiX turns an axisymmetric mesh into a wedge of 2°


class Grid:
    """Nodes and elements keep the mesh's order, and count from 1."""

    def __init__(self, mesh: Mesh, geometry: Geometry) -> None:
        self.mesh, self.model, self.thickness = mesh, geometry.model, geometry.thickness
        self.dimension = geometry.dimension
        centre = mesh.cell.shape_functions(mesh.cell.nodes.mean(axis=0)[None])[1:, 0]
        self._jacobians = np.einsum("in,cnj->cij", centre, mesh.points[mesh.cells])
        self._mirrored = (np.linalg.det(self._jacobians) < 0).astype(int)
        # CalculiX's order is VTK's. It takes only right-handed cells, so the others swap two reference axes.
        mirror = mesh.cell.order_of(mesh.cell.nodes[:, [1, 0, 2][: self.dimension]])
        self._orders = np.array([mesh.cell.vtk[1], mirror[mesh.cell.vtk[1]]])

    @cached_property
    def thinnest(self) -> float:
        """The least width of any cell."""
        return float(np.linalg.svd(self._jacobians, compute_uv=False).min())

    @cached_property
    def slice(self) -> float:
        """The thickness in the deck. CalculiX solves a plane model as a solid, in plane stress only if that is thin."""
        if self.model != "plane_stress":
            return self.thickness
        return self.thickness / 10 ** max(0, int(np.ceil(np.log10(10 * self.thickness / self.thinnest))))

    @property
    def reaction_factor(self) -> float:
        """From the forces that CalculiX prints to those on the whole body."""
        return _WEDGES if self.model == "axisymmetric" else self.thickness / self.slice

    def cards(self) -> Iterator[str]:
        mesh, cell = self.mesh, self.mesh.cell
        points = mesh.points.copy()
        points[self.on_axis, 0] = 0  # rounding may have left them at a negative radius
        yield "*NODE,NSET=NALL"
        yield from (row(number, *point) for number, point in enumerate(points.tolist(), 1))
        reduced = "R" * (cell.order == 2 and not cell.is_simplex)
        yield f"*ELEMENT,TYPE={_FAMILIES[self.model]}{len(cell.nodes)}{reduced},ELSET=EALL"
        ordered = np.take_along_axis(mesh.cells, self._orders[self._mirrored], axis=1) + 1
        for number, nodes in enumerate(ordered.tolist(), 1):
            yield from listed([number, *nodes])

    @cached_property
    def on_axis(self) -> Mask:
        radius = self.mesh.points[:, 0]
        return (radius < 1e-9 * radius.max()) & (self.model == "axisymmetric")

    @cached_property
    def face_labels(self) -> Indices:
        """(cells, faces of a cell): CalculiX's number for each face."""
        cell = self.mesh.cell
        theirs = [[{order[int(n)] for n in face} for face in ABAQUS_FACES[cell.name].split()] for order in self._orders]
        labels = [[faces.index(set(face)) + 1 for face in cell.face_vertices] for faces in theirs]
        return np.array(labels)[self._mirrored]

    def faces(self, names: Sequence[str], excluding: Sequence[str] = ()) -> Mask:
        """The named faces that have metal on one side only."""
        groups, numbers = self.mesh.groups, self.mesh.face_numbers
        is_open = np.bincount(numbers.ravel())[numbers] == 1

        def named(names: Sequence[str]) -> Mask:
            chosen = np.zeros_like(is_open)
            for name in names:
                chosen |= is_open if name == EXPOSED and name not in groups else np.asarray(groups[name].faces)
            return chosen

        return is_open & named(names) & ~named(excluding)

    def nodes(self, names: Sequence[str]) -> Mask:
        mesh, chosen = self.mesh, np.zeros(len(self.mesh.points), bool)
        for name in names:
            if name in mesh.groups:
                chosen |= mesh.groups[name].nodes
            else:
                chosen[mesh.cells[:, mesh.cell.face_nodes][self.faces([name])]] = True
        return chosen

    def _depth(self, shapes: Array, points: Array) -> Array | float:
        return 2 * np.pi * points[..., 0] @ shapes.T if self.model == "axisymmetric" else self.thickness

    def sizes(self, cells: Mask, whole_body: bool = True) -> float:
        """The volume of these cells or, if not of the `whole_body`, their area in the plane of a 2D mesh."""
        at, weights = map(np.asarray, basix.make_quadrature(self.mesh.cell.kind, 4))
        shapes, points = self.mesh.cell.shape_functions(at), self.mesh.points[self.mesh.cells[cells]]
        sizes = np.abs(np.linalg.det(np.einsum("iqn,cnj->cqij", shapes[1:], points))) * weights
        return float(np.sum(sizes * (self._depth(shapes[0], points) if whole_body else 1)))

    def shares(self, faces: Mask) -> tuple[Array, Array]:
        """Each node's part of the area of these faces of the whole body, and of their outward area vector."""
        mesh, cell = self.mesh, self.mesh.cell
        areas, vectors = np.zeros(len(mesh.points)), np.zeros(mesh.points.shape)
        at, weights = map(np.asarray, basix.make_quadrature(basix.cell.subentity_types(cell.kind)[-2][0], 5))
        for face, corners in enumerate(cell.nodes[cell.face_vertices]):
            nodes, edges = mesh.cells[faces[:, face]], corners[1 : self.dimension] - corners[0]
            shapes = cell.shape_functions(corners[0] + at @ edges)
            normal = np.cross(*edges) if self.dimension == 3 else edges[0, ::-1] * [1, -1]
            normal = normal * np.sign(normal @ (corners[0] - cell.nodes.mean(axis=0)))
            jacobians = np.einsum("iqn,cnj->cqij", shapes[1:], mesh.points[nodes])
            scale = np.abs(np.linalg.det(jacobians)) * weights * self._depth(shapes[0], mesh.points[nodes])
            outward = scale[..., None] * (np.linalg.pinv(jacobians) @ normal)  # Nanson's formula
            np.add.at(areas, nodes, np.linalg.norm(outward, axis=2) @ shapes[0])
            np.add.at(vectors, nodes, np.einsum("qn,cqj->cnj", shapes[0], outward))
        return areas, vectors

    def unit_forces(self, load: Pressure | Traction | Force) -> Array:
        """(nodes, dimension): the consistent nodal forces on the whole body, for a value of 1."""
        if isinstance(load, Pressure):
            return -self.shares(self.faces(load.on, load.excluding))[1]
        if isinstance(load, Traction):
            share = self.shares(self.faces(load.on, load.excluding))[0]
        else:
            groups = [self.mesh.groups[name] for name in load.on]
            if groups[0].faces is None:
                share = np.max([np.asarray(group.share) for group in groups], axis=0)
            else:
                share = self.shares(self.faces(load.on))[0]
            share = share / (share.sum() or 1)
        return np.outer(share, np.eye(self.dimension)[AXES.index(load.direction)])
