"""The IIW's design S-N curves for steel."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from weldfem.assess.joints.load_history import ServiceLoad
from weldfem.assess.joints.sites import Site, geometry_of
from weldfem.assess.joints.verdict import Screen

if TYPE_CHECKING:
    from weldfem.case.case import Case

_FAT_CYCLES, _KNEE, _SLOPE = 2e6, 1e7, 3
_CONSTANT_SLOPE, _VARIABLE_SLOPE = 22, 5  # beyond the knee
_MINER_SUM = 0.5
_FEWEST_CYCLES = 1e4  # the curves start here
_FAT_ALONG = 90  # of a continuous manual weld under nominal stress parallel to it; recalled


def highest_range(fat: float) -> float:
    """The range in MPa at which the curve begins."""
    return float(fat * (_FAT_CYCLES / _FEWEST_CYCLES) ** (1 / _SLOPE))


@dataclass(frozen=True)
class Spectrum:
    """A service load on the FAT curves: N = 2·10⁶ (FAT / Δσ)³ down to the knee at 10⁷ cycles.

    Beyond the knee the slope is 22 at constant amplitude. Under a history it is 5, and life ends when Miner's sum
    reaches `stated_miner_sum`, or else 0.5.
    """

    load: ServiceLoad
    stated_miner_sum: float | None = None

    @property
    def miner_sum(self) -> float:
        return (self.stated_miner_sum or _MINER_SUM) if self.load.history else 1

    @property
    def _slope_beyond_knee(self) -> int:
        return _VARIABLE_SLOPE if self.load.history else _CONSTANT_SLOPE

    def life(self, stress: float, fat: float, *, has_knee: bool = True) -> float:
        """In cycles or repeats, for this `stress` under the step's loads. Both arguments are in MPa."""
        factors, _, counts = self.load.cycles
        ranges, at_knee = factors * stress, fat * (_FAT_CYCLES / _KNEE) ** (1 / _SLOPE)
        slopes = np.where(has_knee & (ranges < at_knee), self._slope_beyond_knee, _SLOPE)
        damage = float(counts @ ((ranges / at_knee) ** slopes / _KNEE))
        return self.miner_sum / damage if damage else math.inf

    def corners(self, fat: float) -> dict[str, list[float]]:
        """Of the curve, for its plot."""
        cycles = np.array([_FEWEST_CYCLES, _KNEE, 1e9])
        ranges = fat * (_FAT_CYCLES / np.minimum(cycles, _KNEE)) ** (1 / _SLOPE)
        ranges *= np.minimum(_KNEE / cycles, 1) ** (1 / self._slope_beyond_knee)
        return {"cycles": cycles.tolist(), "range": ranges.tolist()}


def screens_along_the_weld(spectrum: Spectrum, sites: Sequence[Site], case: Case) -> Iterator[Screen]:
    """The stress parallel to the weld, in a model that can be loaded so."""
    if geometry_of(case).model in ("plane_strain", "plane_stress"):
        return
    remedy = "Check the weld's direction, or assess that stress by its nominal class"
    for site in sites:
        if parts := site.linearised:
            life = spectrum.life(float(abs(parts.membrane[2] + parts.bending[0, 2])), _FAT_ALONG)
            yield Screen(f"under the stress along the weld, on FAT {_FAT_ALONG}", site.label, life, remedy)
