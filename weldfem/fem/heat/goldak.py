"""Goldak's double ellipsoid heat source, moving along a weld path.

    q = q₀ exp(−3 s²/a² − 3 u²/b² − 3 w²/c²)

s is the distance from the centre along the path, so the ellipsoid bends with a circle. u runs across the weld and w
into it; b is the half width and c the depth. The length a differs ahead and behind, and the two halves share the power
as their lengths do, so that q has no jump.

Goldak's q₀ holds for a half space. Here it is found anew at each instant, so that the metal present absorbs exactly the
torch's power, in a groove and on any mesh.

Source: Goldak, Chakravarti and Bibby, Metallurgical Transactions B 15 (1984) 299.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from weldfem.fem.heat.weld_path import WeldPath
from weldfem.fem.quadrature import Quadrature
from weldfem.records import Array, Mask

if TYPE_CHECKING:
    from weldfem.steps.weld.goldak import Goldak


@dataclass(frozen=True)
class Track:
    """A torch placed on the mesh. Distances are in mm along its own line, from where the path's coordinate is zero."""

    source: Goldak
    path: WeldPath
    place: Array  # in the section
    pointing: Array  # likewise, of unit length
    sizes: tuple[float, float, float, float]  # the half width, the depth, and the front and rear lengths
    begin: float
    end: float
    edges: tuple[float, float]  # those of the metal that the torch runs over, or infinite
    heated: Mask  # the cells within its reach
    reached: Array  # for each cell, where the torch's centre meets it

    @property
    def scale(self) -> float:
        """The length in mm of a unit of the path's coordinate: the radius of a circle, and 1 on a straight line."""
        return float(self.place[0]) if self.path.circular else 1.0

    @property
    def length(self) -> float:
        """How far the torch travels over metal, in mm."""
        return min(self.end, self.edges[1]) - max(self.begin, self.edges[0])

    @property
    def share(self) -> float:
        """The fraction of the torch's power that the model takes: a half if it has a plane of symmetry."""
        return 0.5 if self.source.symmetry else 1.0

    @property
    def duration(self) -> float:
        """How long the arc burns, in s, with both dwells."""
        return self.time_at(self.end) + self.source.stop_dwell

    @property
    def kinks(self) -> list[float]:
        """The times, in s, at which the torch starts or stops moving, and its power stops rising or starts to fall."""
        source = self.source
        return [source.start_dwell, self.time_at(self.end), source.ramp_up, self.duration - source.ramp_down]

    def time_at(self, distance: float) -> float:
        return self.source.start_dwell + (distance - self.begin) / self.source.speed

    def distance_at(self, time: float) -> float:
        return min(self.begin + max(time - self.source.start_dwell, 0) * self.source.speed, self.end)

    def power(self, time: float) -> float:
        """The power that the model absorbs at `time`, in mW, with the ramps at the start and the stop.

        The part of the ellipsoid beyond an edge of the metal is taken to heat a run-on plate, and is left out.
        """
        source, at = self.source, self.distance_at(time)
        rising = time / source.ramp_up if source.ramp_up else 1
        falling = (self.duration - time) / source.ramp_down if source.ramp_down else 1
        on_metal = self._up_to(self.edges[1] - at) - self._up_to(self.edges[0] - at)
        return 1e3 * source.power * self.share * max(min(rising, falling, 1), 0) * on_metal

    def _up_to(self, ahead: float) -> float:
        """The fraction of the power between the centre and s = `ahead` mm: a / (a_front + a_rear) erf(√3 s / a)."""
        front, rear = self.sizes[2:]
        length = rear if ahead < 0 else front
        return length / (front + rear) * math.erf(math.sqrt(3) * ahead / length)


def across(pointing: Array) -> Array:
    """(2, 2) The unit vectors of a torch's width and depth in the section, as rows."""
    return np.array([[pointing[1], -pointing[0]], pointing])


class DoubleEllipsoid:
    """The source of `track` at the quadrature points of `rule`. Call `heat` before `density`."""

    def __init__(self, track: Track, rule: Quadrature) -> None:
        self._track, self._rule = track, rule

    def heat(self, born: Mask) -> None:
        """Set the cells that hold metal, and work out the terms in u and w, which do not change as the torch moves."""
        track, rule = self._track, self._rule
        self._points = np.flatnonzero(rule.spread(born & track.heated))
        self._along, section = track.path.locate(rule.points[self._points])
        self._aside = 3 * (((section - track.place) @ across(track.pointing).T / track.sizes[:2]) ** 2).sum(axis=1)

    def density(self, time: float, power: float) -> Array:
        """q at every point at `time`, in mW/mm³, scaled so that its integral over all ranks is `power`, in mW."""
        track, rule = self._track, self._rule
        ahead = track.scale * track.path.apart(self._along, track.distance_at(time) / track.scale)
        front, rear = track.sizes[2:]
        exponent = self._aside + 3 * (ahead / np.where(ahead < 0, rear, front)) ** 2
        # Measured from the nearest point, so that the weights cannot all underflow.
        weight = np.exp(rule.domain.smallest(exponent) - exponent)
        density = np.zeros(rule.size)
        density[self._points] = weight * (power / rule.domain.total(weight * rule.volumes[self._points]))
        return density
