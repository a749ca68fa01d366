"""The elastic stress range on the free surface of a mesh, which both IIW assessments start from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldfem.records import Array, Field, Indices

# In VTK's numbering: the nodes of each side of a plane cell, corners first, and the straight pieces that cover a face.
_FACES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "triangle6": "013 124 205",
    "quad8": "014 125 236 307",
}
_PLANE_PIECES = {2: "01", 3: "02 21"}
_SOLID_PIECES = {3: "012", 4: "012 023", 6: "035 314 542 345", 8: "047 415 526 637 457 567"}


def _numbers(text: str) -> Indices:
    return np.array([[int(digit) for digit in word] for word in text.split()])


@dataclass(frozen=True)
class Surface:
    field: Field

    @cached_property
    def _outer(self) -> tuple[Indices, Indices]:
        if self.field.is_skin:
            return self.field.cells, np.arange(len(self.field.cells))
        local = _numbers(_FACES[self.field.cell_type])
        faces = self.field.cells[:, local].reshape(-1, local.shape[1])
        _, first, count = np.unique(np.sort(self.field.node[faces]), axis=0, return_index=True, return_counts=True)
        return faces[first[count == 1]], first[count == 1] // len(local)

    @property
    def faces(self) -> Indices:
        """The points of each face that belongs to one cell only."""
        return self._outer[0]

    @property
    def cells(self) -> Indices:
        """The points of the cell behind each face of a plane model."""
        return self.field.cells[self._outer[1]]

    def is_held_at(self, point: Array, direction: Array) -> bool:
        """Whether the face at a point is held in a direction, as a plane of symmetry is."""
        distance = np.linalg.norm(self.field.points[self.faces] - point, axis=2).min(axis=1)
        moved = self.field.point_data["displacement"][:, np.abs(direction).argmax()]
        return bool(moved.any() and (moved[self.faces[distance == distance.min()]] == 0).all(axis=1).any())

    def stress_at(self, point: Array, tolerance: float) -> Array | None:
        """Linear between the nodes; None if the point is farther than `tolerance` from the surface."""
        local = _numbers((_SOLID_PIECES if self.field.is_skin else _PLANE_PIECES)[self.faces.shape[1]])
        pieces = self.faces[:, local].reshape(-1, local.shape[1])
        corners = self.field.points[pieces]
        near = ((corners.min(axis=1) <= point + tolerance) & (corners.max(axis=1) >= point - tolerance)).all(axis=1)
        if not near.any():
            return None
        pieces, corners = pieces[near], corners[near]
        along = np.einsum("pji,pj->pi", np.linalg.pinv(corners[:, 1:] - corners[:, :1]), point - corners[:, 0])
        weights = np.maximum(np.c_[1 - along.sum(axis=1), along], 0)
        weights /= weights.sum(axis=1, keepdims=True)
        misses = np.linalg.norm(np.einsum("pn,pnj->pj", weights, corners) - point, axis=1)
        best = misses.argmin()
        return weights[best] @ self.field.point_data["stress"][pieces[best]] if misses[best] <= tolerance else None
