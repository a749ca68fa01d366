"""Whether a cut fits the weld that the mesh shows: it starts at the toe, runs square, and has the toe's direction.

A toe is where a flank rises from the plate. A flush weld shows none, and then the cut is taken at its word.
"""

from collections.abc import Sequence

import numpy as np

from weldfem.assess.joints.surface_stress import Surface
from weldfem.case.cut import Cut
from weldfem.records import Array

_FLANK = np.radians(20)  # a face that is steeper than this to the plate
_ASKEW = np.radians(25)  # between weld_to and the toe; the facets of a curved toe turn by nearly as much
_SLANTED, _PARALLEL = np.radians(5), np.radians(2)
_AT, _NEAR = 0.15, 3.0  # in lengths of the cut


def in_space(point: Sequence[float]) -> Array:
    return np.r_[point, 0.0][:3]


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def weld_direction(cut: Cut) -> Array:
    """Square to the cut. It is z in a plane or axisymmetric model."""
    through = unit(in_space(cut.end) - in_space(cut.start))
    along = in_space(cut.weld_to) - in_space(cut.start) if cut.weld_to else np.array(cut.hoop or (0, 0, 1.0))
    return unit(along - (along @ through) * through)


def _nearest_on(first: Array, last: Array, point: Array) -> Array:
    """The nearest point of each straight piece."""
    side = last - first
    part = ((point - first) * side).sum(axis=-1) / np.maximum((side**2).sum(axis=-1), 1e-300)
    return np.asarray(first + np.clip(part, 0, 1)[..., None] * side)


class Surroundings:
    """The surface round one end of a cut, with heights measured out of the body along the cut."""

    def __init__(self, surface: Surface, at: Sequence[float], other_end: Sequence[float]) -> None:
        self.point, field = in_space(at), surface.field
        self.length = float(np.linalg.norm(self.point - in_space(other_end)))
        self.up = (self.point - in_space(other_end)) / self.length
        count = (3 if surface.faces.shape[1] in (3, 6) else 4) if field.is_skin else 2
        corners = field.points[surface.faces[:, :count]]
        sides = _nearest_on(corners, np.roll(corners, 1, axis=1), self.point)
        distance = np.linalg.norm(sides - self.point, axis=2).min(axis=1)
        near = distance <= max(_NEAR * self.length, distance.min())
        self._corners, self._distance = corners[near], distance[near]
        self._nodes, self._is_solid = field.node[surface.faces[near, :count]], field.is_skin
        first, last = (self._corners[:, corner] - self._corners[:, 0] for corner in (1, -1))
        self._normals = unit(np.cross(first, last if field.is_skin else [0, 0, 1]))
        self._is_steep = np.abs(self._normals @ self.up) < np.cos(_FLANK)
        self._heights = (self._corners - self.point) @ self.up

    @property
    def is_notch(self) -> bool:
        """Whether a flank or the face of a slit rises here."""
        rises = self._is_steep & (self._heights.mean(axis=1) > 1e-3 * self.length)
        return bool((rises & (self._distance <= _AT * self.length)).any())

    @property
    def normals(self) -> Array:
        """Of the faces that meet here, in either sense."""
        return self._normals[self._distance <= self._distance.min() + 1e-3 * self.length]

    def nearest_toe(self) -> tuple[Array, Array] | None:
        """Its nearest point on this face of the plate, and the directions of the flanks that meet there."""
        # A side of a face is an edge of a solid, and a node of a plane model.
        shift = int(self._is_solid)
        ends = np.sort(np.stack([self._nodes, np.roll(self._nodes, shift, axis=1)], axis=-1))
        side = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)[1].reshape(self._nodes.shape)
        heights = (self._heights + np.roll(self._heights, shift, axis=1)) / 2
        is_foot = np.isin(side, side[~self._is_steep]) & self._is_steep[:, None]
        is_foot &= (self._heights.mean(axis=1, keepdims=True) > heights) & (np.abs(heights) < _AT * self.length)
        if not is_foot.any():
            return None
        feet = _nearest_on(self._corners, np.roll(self._corners, shift, axis=1), self.point)[is_foot]
        distance = np.linalg.norm(feet - self.point, axis=1)
        flanks = np.nonzero(is_foot)[0][distance <= distance.min() + 0.01 * self.length]
        return feet[distance.argmin()], unit(np.cross(self._normals[flanks], self.up))


def cosine_of_slant(start: Surroundings, end: Surroundings) -> float:
    """Of the angle between a cut and the normal of a plate with parallel faces. It is 1 for any other cut."""
    parallel = np.abs(start.normals @ end.normals.T).max(axis=1) > np.cos(_PARALLEL)
    cosine = float(np.abs(start.normals[parallel] @ start.up).max(initial=0))
    return cosine if 0.1 < cosine < np.cos(_SLANTED) else 1.0


def starts_at(cuts: Sequence[Cut], point: Array, length: float) -> bool:
    """Whether one of these cuts, or its weld line, starts at a point. `length` gives the scale."""
    first, last = np.array([(in_space(cut.start), in_space(cut.weld_to or cut.start)) for cut in cuts]).swapaxes(0, 1)
    return bool(np.linalg.norm(_nearest_on(first, last, point) - point, axis=1).min() <= _AT * length)


def misfit(name: str, cut: Cut, others: Sequence[Cut], surface: Surface) -> str | None:
    """Why the cut may not assess the toe that it is meant for. `others` are the cuts that are judged, with itself."""
    start, end = Surroundings(surface, cut.start, cut.end), Surroundings(surface, cut.end, cut.start)

    def shown(vector: Array) -> str:
        return f"[{', '.join(f'{value + 0:.4g}' for value in vector[: 3 if surface.field.is_skin else 2].round(2))}]"

    def is_at(here: Surroundings, point: Array) -> bool:
        return bool(np.linalg.norm(point - here.point) <= _AT * here.length)

    toe = start.nearest_toe()
    if toe and is_at(start, toe[0]):
        if np.abs(toe[1] @ weld_direction(cut)).max() >= np.cos(_ASKEW):
            return None
        key = "weld_to" if cut.weld_to else "hoop"
        return f"the {key} of {name} does not run along the toe, whose direction is {shown(toe[1][0])}. Correct it"
    if start.is_notch or cosine_of_slant(start, end) < 1:
        return None
    if (far := end.nearest_toe()) and is_at(end, far[0]) and not starts_at(others, far[0], end.length):
        return f"{name} ends at a toe and starts on a plain face. Swap its ends, or add the reversed cut"
    if toe and not starts_at(others, toe[0], start.length):
        return (
            f"{name} starts on a plain face beside the toe at {shown(toe[0])}. Start it there, or add a cut that does"
        )
    return None
