"""The roundings of the IIW's reference radius on the outline of a plane mesh."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from weldfem.assess.joints.surface_stress import Surface
from weldfem.assess.joints.toe_geometry import in_space
from weldfem.records import Array, Indices
from weldfem.tensors import largest_principal

_RADIUS = 1.0  # mm
_RADIUS_TOLERANCE = 0.03
_REACH = 1.0  # mm from the start of a cut to its notch


class Roundings:
    """Each of `notches` is a run of hollow edges of 1 mm radius, and is asked for by its number."""

    def __init__(self, surface: Surface) -> None:
        self._surface, self._radii = surface, _hollow_radii(surface)
        is_rounded = abs(self._radii / _RADIUS - 1) <= _RADIUS_TOLERANCE
        self.notches = _connected(surface.field.node[surface.faces[:, :2]], np.flatnonzero(is_rounded))

    @cached_property
    def _stress(self) -> Array:
        """At the nodes of each edge. The step's loads are a range, so compression counts as much as tension."""
        tensors = self._surface.field.point_data["stress"][self._surface.faces]
        return np.maximum(largest_principal(tensors), largest_principal(-tensors))

    def _distances(self, point: Sequence[float]) -> Array:
        nodes = self._surface.field.points[self._surface.faces]
        return np.linalg.norm(nodes - in_space(point), axis=2).min(axis=1)

    def at(self, point: Sequence[float]) -> int | None:
        """The number of the notch that the point lies on, if any."""
        distance = self._distances(point)
        gaps = [distance[notch].min() for notch in self.notches]
        return int(np.argmin(gaps)) if gaps and min(gaps) <= _REACH else None

    def least_radius_near(self, point: Sequence[float]) -> float:
        distance = self._distances(point)
        return float(self._radii[distance <= max(_REACH, distance.min())].min())

    def results(self, number: int) -> dict[str, Any]:
        notch, surface = self.notches[number], self._surface
        return {
            "notch_stress": float(self._stress[notch].max()),
            "point": surface.field.points[surface.faces[notch].flat[self._stress[notch].argmax()], :2].tolist(),
            "radius": float(np.median(self._radii[notch])),
            "element_size": _longest_edge(surface, notch),
        }


def _hollow_radii(surface: Surface) -> Array:
    """The radius of the circle through each edge's three nodes; infinite unless the edge is hollow."""
    points = surface.field.points[:, 0] + 1j * surface.field.points[:, 1]
    first, last, middle = points[surface.faces].T
    chord = last - first
    bulge, body = (((point - first) / chord).imag for point in (middle, points[surface.cells].mean(axis=1)))
    is_hollow = bulge * np.sign(body) > 1e-9
    radii = abs(middle - first) * abs(middle - last) / (2 * abs(chord) * np.where(is_hollow, abs(bulge), 1))
    return np.where(is_hollow, radii, np.inf)


def _connected(ends: Indices, edges: Indices) -> list[Indices]:
    """These edges, in runs that are joined end to end."""
    runs: list[tuple[set[int], list[int]]] = []
    for edge in edges:
        nodes, members = set(ends[edge].tolist()), [int(edge)]
        for other in [run for run in runs if run[0] & nodes]:
            runs.remove(other)
            nodes, members = nodes | other[0], members + other[1]
        runs.append((nodes, members))
    return [np.array(sorted(members)) for _, members in runs]


def _longest_edge(surface: Surface, notch: Indices) -> float:
    """Among the cells on the notch, along its surface or into the body."""
    cells = surface.cells[notch]
    corners = surface.field.points[cells[:, : cells.shape[1] // 2]]
    return float(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max())
