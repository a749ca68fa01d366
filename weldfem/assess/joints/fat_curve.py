"""The IIW's design S-N curves for steel, and the lives of ranked sites on them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weldfem.assess.joints import checks as joint_checks
from weldfem.assess.joints.checks import COUNT_IT_SO, IF_REPEATED, ROOM_TEMPERATURE_TO, Screen, finite, shown
from weldfem.assess.joints.cycle_counting import count_cycles
from weldfem.assess.joints.iiw_keys import FatAssessment
from weldfem.assess.joints.misalignment import least_km
from weldfem.assess.joints.sites import OnCuts, Site
from weldfem.case.case import Case
from weldfem.records import Array, Notes

_FAT_CYCLES, _KNEE, _SLOPE = 2e6, 1e7, 3
_CONSTANT_SLOPE, _VARIABLE_SLOPE = 22, 5  # beyond the knee
_MINER_SUM = 0.5
_FEWEST_CYCLES = 1e4  # the curves start here
_FAT_ALONG = 90  # of a continuous manual weld under nominal stress parallel to it; recalled
_TITLES = {"hot_spot_stress": "hot-spot stress", "notch_stress": "notch stress"}


def damage_per_cycle(ranges: Array, fat: float, slope_beyond_knee: float) -> Array:
    at_knee = fat * (_FAT_CYCLES / _KNEE) ** (1 / _SLOPE)
    return (ranges / at_knee) ** np.where(ranges >= at_knee, _SLOPE, slope_beyond_knee) / _KNEE


@dataclass(frozen=True)
class Spectrum:
    """The ranges of one cycle or one repeat, as factors on the step's loads."""

    factors: Array
    counts: Array
    slope: float
    miner_sum: float

    @classmethod
    def of(cls, assessment: OnCuts, repeating: bool = False) -> "Spectrum":
        """`repeating` closes even a history that is said to happen once."""
        if not assessment.history:
            return cls(np.ones(1), np.ones(1), _CONSTANT_SLOPE, 1)
        factors, _, counts = count_cycles(assessment.history, repeating or assessment.repeating)
        return cls(factors, counts, _VARIABLE_SLOPE, getattr(assessment, "miner_sum", None) or _MINER_SUM)

    def life(self, stress: float, fat: float) -> float:
        damage = float(self.counts @ damage_per_cycle(self.factors * stress, fat, self.slope))
        return self.miner_sum / damage if damage else math.inf


def screens_along_the_weld(assessment: OnCuts, case: Case, sites: Sequence[Site]) -> Iterator[Screen]:
    spectrum = Spectrum.of(assessment)
    for site in sites:
        life = spectrum.life(joint_checks.along_the_weld(site, case), _FAT_ALONG)
        remedy = "Check the weld's direction, or assess that stress by its nominal class"
        yield Screen(f"under the stress along the weld, on FAT {_FAT_ALONG}", site.label, life, remedy)


def conclude(
    assessment: FatAssessment,
    case: Case,
    sites: Sequence[Site],
    found: dict[str, dict[str, Any]],
    reasons: list[str],
    screens: list[Screen],
    notes: Notes,
) -> dict[str, Any]:
    """The result, given each site's `fat` and its stress under the step's loads, keyed by the assessment's kind.

    `reasons` and `screens` are the method's own.
    """
    kind, required, km, spectrum = assessment.kind, assessment.cycles, assessment.km or 1, Spectrum.of(assessment)
    lives = {name: spectrum.life(km * one[kind], one["fat"]) for name, one in found.items()}
    for name, one in found.items():
        one["life"] = finite(lives[name])
    ranking = joint_checks.ranked({name: lives[name] for name in assessment.cuts})
    reasons = [
        *reasons,
        *_outside_the_curves(assessment, sites, found, spectrum),
        *joint_checks.doubts(assessment, case, sites, max(found[name][kind] for name in assessment.cuts)),
    ]

    def screened(reading: str, counted: Spectrum, factor: float, remedy: str) -> Iterator[Screen]:
        for site in (site for site in sites if site.name in found):
            life = counted.life(factor * found[site.name][kind], found[site.name]["fat"])
            yield Screen(reading, site.label, life, remedy)

    misalignment = least_km(case, sites)
    screens = [*screens, *screens_along_the_weld(assessment, case, sites)]
    if assessment.km is None:
        held = f", of which the mesh holds {misalignment['in_mesh']:.3g}" if misalignment["in_mesh"] > 1 else ""
        reading = f"with the IIW's least km of {misalignment['least']:g} for misalignment{held}"
        screens += screened(reading, spectrum, misalignment["screened_with"], "Give the km that your tolerances allow")
    if not assessment.repeating and (required or 0) > 1:
        screens += screened(IF_REPEATED, Spectrum.of(assessment, repeating=True), km, COUNT_IT_SO)
    verdict = joint_checks.judge(assessment, sites, lives, screens, reasons)

    def in_words(site: Site) -> str:
        one, unit = found[site.name], joint_checks.unit_of(assessment)
        life = f"a design life of {shown(one['life'])} {unit}" if one["life"] else "no damage"
        with_km = f", with km = {km:g}," if km > 1 else ""
        return f"{site.label} has a {_TITLES[kind]} of {one[kind]:.4g} MPa and{with_km} {life}"

    allowed = assessment.km or misalignment["least"]
    notes.assume(
        "FAT curves are for welded steel in air. They give 95 % survival, allow for high residual "
        "stress, and hold no partial safety factor. A life counts misalignment as far as it is in the mesh or in km."
    )
    if assessment.history:
        notes.assume(f"Assessment {assessment.name}: life ends at a Miner sum of {spectrum.miner_sum:g}.")
        notes.assume(joint_checks.how_counted(assessment))
    corners = np.array([_FEWEST_CYCLES, _KNEE, 1e9])
    ranges = found[ranking[0]]["fat"] * (_FAT_CYCLES / np.minimum(corners, _KNEE)) ** (1 / _SLOPE)
    ranges *= np.minimum(_KNEE / corners, 1) ** (1 / spectrum.slope)
    against = f", against {shown(required)} required" if required else ""
    return {
        **verdict,
        "summary": in_words(joint_checks.worst_site(sites, lives)) + against,
        "not_judged": [*joint_checks.not_judged(case), f"misalignment beyond km = {allowed:g}", "corrosion"],
        "step": assessment.step,
        "life_unit": "repeats" if assessment.history else "cycles",
        "km": km,
        "misalignment": misalignment,
        "crack_site": ranking[0],
        "ranking": ranking,
        "cuts": {name: found[name] for name in assessment.cuts},
        "unlisted": {name: found[name] for name in joint_checks.ranked(lives) if name not in assessment.cuts},
        "curve": {"cycles": corners.tolist(), "range": ranges.tolist()},
    }


def _outside_the_curves(
    assessment: FatAssessment, sites: Sequence[Site], found: dict[str, dict[str, Any]], spectrum: Spectrum
) -> list[str]:
    reasons = joint_checks.foreign_metal(sites, "the FAT curves are")
    if max(site.temperature for site in sites) > ROOM_TEMPERATURE_TO + 1e-6:
        reasons.append(f"the metal is above {ROOM_TEMPERATURE_TO} °C, where the FAT curves must be lowered")
    too_high, yielding = [], []
    for site in (site for site in sites if site.name in found):
        stress = (assessment.km or 1) * spectrum.factors.max() * found[site.name][assessment.kind]
        if stress > found[site.name]["fat"] * (_FAT_CYCLES / _FEWEST_CYCLES) ** (1 / _SLOPE):
            too_high.append(site.label)
        if assessment.kind == "hot_spot_stress" and stress > 2 * (site.yield_strength or math.inf):
            yielding.append(site.label)
    if too_high:
        reasons.append(f"at {', '.join(too_high)}, a range lasts under 10,000 cycles, where the FAT curves end")
    if yielding:
        reasons.append(f"at {', '.join(yielding)}, a range exceeds twice the yield strength, where the FAT curves end")
    return reasons
