"""The IIW's rules for extrapolating surface stress to a weld toe."""

from dataclasses import dataclass

import numpy as np

from weldfem.assess.joints.surface_stress import Surface
from weldfem.assess.joints.toe_geometry import in_space, unit, weld_direction
from weldfem.case.cut import Cut
from weldfem.records import Array
from weldfem.tensors import rotated

_OFF_SURFACE = 0.02  # how far a reading may lie from the surface, over its distance from the toe


@dataclass(frozen=True)
class Rule:
    """σhs = Σ weight · σ(distance). The linear rule is 1.67 σ(0.4 t) − 0.67 σ(1.0 t)."""

    distances: tuple[float, ...]  # from the toe
    weights: tuple[float, ...]
    longest_element: float
    in_thicknesses: bool  # or else in mm

    def scale(self, thickness: float) -> float:
        """Its unit of length in mm."""
        return thickness if self.in_thicknesses else 1


RULES = {
    "linear": Rule((0.4, 1.0), (1.67, -0.67), 0.4, True),
    "quadratic": Rule((0.4, 0.9, 1.4), (2.52, -2.24, 0.72), 0.4, True),
    "coarse": Rule((0.5, 1.5), (1.5, -0.5), 1.0, True),
    "edge": Rule((4, 8, 12), (3, -3, 1), 4, False),
    "edge_coarse": Rule((5, 15), (1.5, -0.5), 10, False),
}


@dataclass(frozen=True)
class HotSpot:
    stress: float  # MPa, in size
    distances: Array  # mm from the toe
    readings: Array  # the stress normal to the weld at each
    element_size: float  # mm, the longest before the first reading


def extrapolate(rule: Rule, cut: Cut, thickness: float, surface: Surface) -> HotSpot | None:
    """To the toe at the cut's start, on a plate of this `thickness` in mm. None if no flat surface lies before it."""
    toe, distances = in_space(cut.start), rule.scale(thickness) * np.array(rule.distances)
    through, along_weld = unit(in_space(cut.end) - toe), weld_direction(cut)
    frame = np.array([np.cross(along_weld, through), along_weld, through])

    # The plate is on the side where the surface runs on flat. Beside a flush weld both do, and the worse counts.
    found = []
    for away in (frame[0], -frame[0]):
        path = np.linspace(distances[0] / 2, distances[-1], 8)
        stresses = [surface.stress_at(toe + far * away, _OFF_SURFACE * far) for far in (*distances, *path)]
        if all(stress is not None for stress in stresses):
            readings = rotated(np.array(stresses[: len(distances)]), frame)
            found.append((_governing(np.array(rule.weights) @ readings), readings[:, 0], away))
    if not found:
        return None
    stress, readings, _ = max(found, key=lambda side: side[0])
    size = max(_element_length(surface, toe, away, distances[0]) for _, _, away in found)
    return HotSpot(stress, distances, readings, size)


def _governing(stress: Array) -> float:
    """The range normal to the weld, or a larger principal one that acts within 60° of that normal."""
    principal, directions = np.linalg.eigh([[stress[0], stress[3]], [stress[3], stress[1]]])
    return float(np.abs([stress[0], *principal[np.abs(directions[0]) >= 0.5]]).max())


def _element_length(surface: Surface, toe: Array, away: Array, first: float) -> float:
    """The longest face on the way from the toe to the first reading."""
    # Two more axes, so that a face is on the way if its box holds a piece of that line.
    axes = np.linalg.svd(away[None])[2]
    corners = (surface.field.points[surface.faces] - toe) @ np.array([away, *axes[1:]]).T
    low, high, slack = corners.min(axis=1), corners.max(axis=1), _OFF_SURFACE * first
    beside = ((low[:, 1:] <= slack) & (high[:, 1:] >= -slack)).all(axis=1)
    return float((high - low)[beside & (high[:, 0] > slack) & (low[:, 0] < first - slack), 0].max())
