"""A mesh as flat shapes to draw: the cells of a plane one, or the outer faces of a solid one seen from a corner."""

from functools import cached_property

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from weldfem.mesh.mesh import Group, Mesh, numbered
from weldfem.records import Array, Indices, Mask

# The nodes round a plane cell, in Basix's numbering, by their count.
_ROUND = {3: [0, 1, 2], 4: [0, 1, 3, 2], 6: [0, 5, 1, 3, 2, 4], 8: [0, 4, 1, 6, 3, 7, 2, 5]}
_CREASE = np.cos(np.radians(35))
FRONT, BACK = np.array([1.0, 0.8, 1.4]), np.array([-1.0, -0.8, -1.4])


class Sketch:
    def __init__(self, mesh: Mesh, eye: Array = FRONT) -> None:
        self.mesh, self.is_solid = mesh, mesh.cell.dimension == 3
        eye = eye / np.linalg.norm(eye)
        right = np.cross([0, 1, 0], eye) / np.hypot(eye[0], eye[2])
        self.axes: Array = np.array([right, np.cross(eye, right), eye]) if self.is_solid else np.eye(3)
        self.flat = self.project(mesh.points)
        self.polygons, self.owner, self.side = self.cover(np.ones(len(mesh.cells), bool))

    def project(self, points: Array) -> Array:
        return points @ self.axes[:2, : points.shape[1]].T

    def open_faces(self, cells: Mask) -> Mask:
        numbers = self.mesh.face_numbers
        return (np.bincount(numbers[cells].ravel(), minlength=numbers.max() + 1)[numbers] == 1) & cells[:, None]

    def faces(self, chosen: Mask) -> tuple[Indices, Indices, Indices]:
        """The nodes along or round each of these faces, the farthest first, and its cell and its side of that."""
        mesh, (owner, side) = self.mesh, np.nonzero(chosen)
        if not self.is_solid:
            along = mesh.cell.face_nodes[:, [0, 2, 1] if mesh.cell.order == 2 else [0, 1]]
            return mesh.cells[owner[:, None], along[side]], owner, side
        corners = mesh.cell.face_vertices
        nodes = mesh.cells[owner[:, None], corners[:, _ROUND[corners.shape[1]]][side]]
        order = np.argsort(mesh.points[nodes].mean(axis=1) @ self.axes[2])
        return nodes[order], owner[order], side[order]

    def cover(self, cells: Mask) -> tuple[Indices, ...]:
        """The polygons that show these cells, as `faces` gives them."""
        if self.is_solid:
            return self.faces(self.open_faces(cells))
        return self.mesh.cells[cells][:, _ROUND[self.mesh.cells.shape[1]]], np.flatnonzero(cells), np.zeros(0, int)

    def _normals(self, polygons: Indices) -> Array:
        corners = self.mesh.points[polygons]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)

    def lit(self, polygons: Indices, colours: Array) -> Array:
        """Faces that turn from the light are darker."""
        if not self.is_solid:
            return colours
        return colours * (0.7 + 0.3 * np.abs(self._normals(polygons) @ ([0.3, 0.5, 0.81] @ self.axes)))[:, None]

    @cached_property
    def outline(self) -> Indices:
        """The edges of a plane mesh, or the creases of a solid one."""
        if not self.is_solid:
            return self.faces(self.open_faces(np.ones(len(self.mesh.cells), bool)))[0]
        edges = np.c_[self.polygons.ravel(), np.roll(self.polygons, -1, axis=1).ravel()]
        normals, numbers = np.repeat(self._normals(self.polygons), self.polygons.shape[1], axis=0), numbered(edges)
        order = numbers.argsort()
        one, other = order[:-1], order[1:]
        return edges[one[(numbers[one] == numbers[other]) & (abs((normals[one] * normals[other]).sum(1)) < _CREASE)]]

    def anchor(self, group: Group) -> Array:
        """Where a plane group is labelled."""
        cells = group.cells
        return self.middle(self.flat[group.nodes] if cells is None else self.flat[self.mesh.cells[cells]].mean(axis=1))

    @staticmethod
    def middle(places: Array) -> Array:
        return places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]

    @cached_property
    def _in_sight(self) -> Mask:
        """The polygons of a solid that the eye can see: each is painted in a colour of its own, and looked for."""
        figure = Figure(figsize=(6, 6), dpi=100, facecolor="black")
        axes, numbers = figure.add_axes((0, 0, 1, 1)), 1 + np.arange(len(self.polygons))
        colours = (numbers[:, None] >> [0, 8, 16]) % 256 / 255
        axes.add_collection(PolyCollection(list(self.flat[self.polygons]), facecolors=colours, lw=0, antialiased=False))
        axes.autoscale()
        axes.set_axis_off()
        (canvas := FigureCanvasAgg(figure)).draw()
        return np.isin(numbers, np.asarray(canvas.buffer_rgba())[..., :3] @ [1, 256, 256**2])

    def seen(self, group: Group) -> Array:
        """The places of a solid's group that are in sight: the middles of its faces, or else its nodes."""
        polygons, owner, side = (part[self._in_sight] for part in (self.polygons, self.owner, self.side))
        if group.faces is not None:
            return self.flat[polygons[group.faces[owner, side]]].mean(axis=1)
        if group.cells is not None:
            return self.flat[polygons[group.cells[owner]]].mean(axis=1)
        return self.flat[np.intersect1d(polygons, np.flatnonzero(group.nodes))]

    def window(self, places: Array, margin: float) -> Array:
        """The corners of the part of the picture round some places. `margin` is a part of their size."""
        size = np.ptp(places, axis=0).max() or np.inf
        low, high = places.min(axis=0) - margin * size, places.max(axis=0) + margin * size
        return np.array([np.maximum(low, self.flat.min(axis=0)), np.minimum(high, self.flat.max(axis=0))])
