"""Nominal sizes of the meshed body, from its cells' corners. They turn a load into a stress before any solving."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from weldfem.case.geometry import Geometry
from weldfem.records import Array, Mask

if TYPE_CHECKING:
    from weldfem.mesh.mesh import Mesh


@dataclass(frozen=True)
class Tube:
    inner: float
    outer: float

    @property
    def wall(self) -> float:
        return self.outer - self.inner

    @property
    def area(self) -> float:
        return np.pi * (self.outer**2 - self.inner**2)

    @property
    def section_modulus(self) -> float:
        return np.pi / 4 * (self.outer**4 - self.inner**4) / self.outer


class Sizes:
    """In mm. Areas and volumes are those of the body: round the axis, or over a plane model's thickness."""

    def __init__(self, mesh: "Mesh", geometry: Geometry) -> None:
        self.mesh, self._thickness = mesh, geometry.thickness
        self.is_axisymmetric, self.is_solid = geometry.model == "axisymmetric", mesh.cell.dimension == 3
        self.extent: Array = np.ptp(mesh.points, axis=0)

    def knows(self, names: Sequence[str], part: str = "nodes") -> bool:
        """Whether all are groups, with "cells" or "faces" if that is asked."""
        return bool(names) and all(getattr(self.mesh.groups.get(name), part, None) is not None for name in names)

    def _depth(self, centres: Array) -> Array | float:
        return 1.0 if self.is_solid else 2 * np.pi * centres[:, 0] if self.is_axisymmetric else self._thickness

    @cached_property
    def cell_sizes(self) -> Array:
        """Areas in a section and volumes in a solid, from the Jacobian at each cell's middle."""
        cell = self.mesh.cell
        slopes = cell.shape_functions(cell.nodes.mean(axis=0, keepdims=True))[1:, 0]
        reference = (1 / 6 if self.is_solid else 1 / 2) if cell.is_simplex else 1
        return reference * np.abs(np.linalg.det(slopes @ self.mesh.points[self.mesh.cells]))

    @cached_property
    def _centres(self) -> Array:
        return self.mesh.points[self.mesh.cells].mean(axis=1)

    @cached_property
    def volume(self) -> float:
        return float(np.sum(self.cell_sizes * self._depth(self._centres)))

    @cached_property
    def mean_wall(self) -> float:
        """Twice the volume over the surface, which is the thickness of a thin body."""
        numbers = self.mesh.face_numbers
        areas, _ = self._faces(np.bincount(numbers.ravel())[numbers] == 1)
        return 2 * self.volume / float(np.linalg.norm(areas, axis=1).sum())

    def faces(self, names: Sequence[str]) -> tuple[Array, Array]:
        """Each face's outward normal times its area, and its centre."""
        return self._faces(np.logical_or.reduce([np.asarray(self.mesh.groups[name].faces) for name in names]))

    def _faces(self, chosen: Mask) -> tuple[Array, Array]:
        cells, sides = np.nonzero(chosen)
        corners = self.mesh.points[self.mesh.cells[cells[:, None], self.mesh.cell.face_vertices[sides]]]
        centres, along = corners.mean(axis=1), corners[:, -1] - corners[:, 0]
        # Half the cross product of a quadrilateral's diagonals; for a triangle the same corners give two sides.
        areas = np.cross(along, corners[:, 2] - corners[:, 1]) / 2 if self.is_solid else along[:, ::-1] * [1, -1]
        outwards = np.sign(np.sum(areas * (centres - self._centres[cells]), axis=1))
        return areas * (outwards * self._depth(centres))[:, None], centres

    def bore(self, names: Sequence[str]) -> Tube | None:
        """The plain tube with this body's volume, if these faces are for the most part a bore."""
        if not (self.is_axisymmetric and self.knows(names, "faces")):
            return None
        areas, centres = self.faces(names)
        area = np.linalg.norm(areas, axis=1)
        if -areas[:, 0].sum() <= 0.95 * area.sum():
            return None
        inner = float(area @ centres[:, 0] / area.sum())
        return Tube(inner, float(np.sqrt(inner**2 + 2 * inner * self.volume / area.sum())))
