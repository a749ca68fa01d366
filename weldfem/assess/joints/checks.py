"""What structural, hot-spot and notch stress need for a green verdict, beside a long enough life at the listed sites.

A screen is a harsher reading of the same joint. It changes no site's `life`, but one that falls short of the required
life leaves the verdict not established.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weldfem.assess.joints import toe_geometry
from weldfem.assess.joints.sites import OnCuts, Site, shape_sites, step_of
from weldfem.assess.joints.surface_stress import Surface
from weldfem.assess.verdict import ACCEPTABLE, NEGLIGIBLE_SHARE, NOT_ACCEPTABLE, NOT_ESTABLISHED
from weldfem.case.case import Case
from weldfem.case.geometry import MeshFile
from weldfem.case.loads import Force, Pressure, Traction
from weldfem.steps.stress.step import StressStep
from weldfem.tensors import von_mises

ROOM_TEMPERATURE_TO = 100  # °C, for curves that take no account of temperature
STEEL_MODULI = (170e3, 230e3)  # MPa
ENDLESS = 1e30  # a longer life is given as none
IF_REPEATED, COUNT_IT_SO = "if the history repeats, as cycles says it does", "Remove repeating = false"
_STRENGTH_OF_STEEL = 400.0  # MPa, where the material gives none
_SAME_LIFE = 0.01  # about what the mesh parts the lives of sites by, where symmetry makes them equal


@dataclass(frozen=True)
class Screen:
    reading: str  # completes "…, the toe lasts so long"
    site: str
    life: float
    remedy: str


def shown(life: float) -> str:
    return f"{float(f'{life:.3g}'):,.0f}" if 100 <= life < 1e9 else f"{life:.3g}"


def unit_of(assessment: OnCuts) -> str:
    return "repeats of the history" if assessment.history else "cycles"


def how_counted(assessment: OnCuts) -> str:
    how = (
        "runs on from its last value to its first, and is counted in whole cycles"
        if assessment.repeating
        else "happens once, and is counted with its leftover half cycles"
    )
    return f"Assessment {assessment.name}: the history {how}."


def ranked(lives: dict[str, float]) -> list[str]:
    """Rounded, so that sites which symmetry makes equal keep their order on any number of ranks."""
    return sorted(lives, key=lambda name: float(f"{lives[name]:.5e}"))


def worst_site(sites: Sequence[Site], lives: dict[str, float]) -> Site:
    """Of equal ones, a listed one."""
    leaning = {site.name: lives[site.name] * (1 - _SAME_LIFE * site.is_listed) for site in sites if site.name in lives}
    return next(site for site in sites if site.name == ranked(leaning)[0])


def judge(
    assessment: OnCuts, sites: Sequence[Site], lives: dict[str, float], screens: Iterable[Screen], reasons: list[str]
) -> dict[str, Any]:
    """The verdict and what goes with it, from the design `lives` and the `reasons` to doubt them."""
    required, unit, reasons = assessment.cycles, unit_of(assessment), list(reasons)
    shortest = min(lives[name] for name in assessment.cuts)
    if missed := [site.name for site in sites if site.name not in lives]:
        reasons.append(f"the mesh and its supports allow no screen at {', '.join(missed)}")
    unlisted = {site.name: lives[site.name] for site in sites if not site.is_listed and site.name in lives}
    # Where a listed site fails too, only those that are worse are news.
    least = (required or 0) if shortest >= (required or 0) else shortest * (1 - _SAME_LIFE)
    failing = [name for name in ranked(unlisted) if unlisted[name] < least]
    if failing:
        more = f", and {len(failing) - 1} more fall short too" if len(failing) > 1 else ""
        reasons.append(f"{failing[0]} is not listed, and has a design life of {shown(lives[failing[0]])} {unit}{more}")

    harshest: dict[str, Screen] = {}
    for screen in sorted(screens, key=lambda one: float(f"{one.life:.5e}")):
        if screen.life < min(lives.values()) * (1 - 1e-4):
            harshest.setdefault(screen.reading, screen)
    if required and min(lives.values()) >= required:
        reasons += [
            f"{one.reading}, {one.site} has a design life of {shown(one.life)} {unit}. {one.remedy}"
            for one in harshest.values()
            if one.life < required
        ]
    verdict = NOT_ESTABLISHED if reasons else ACCEPTABLE if required else "life estimate"
    return {
        "verdict": NOT_ACCEPTABLE if shortest < (required or 0) else verdict,
        "reasons": reasons,
        **({"usage": required / shortest} if required else {}),
        "worst_site": worst_site(sites, lives).name,
        "screens": [{"reading": one.reading, "site": one.site, "life": one.life} for one in harshest.values()],
    }


def not_judged(case: Case) -> list[str]:
    others = [] if shape_sites(case) else ["toes and roots other than the listed ones"]
    return [*others, "static strength by a code", "buckling", "weld flaws and brittle fracture"]


def doubts(assessment: OnCuts, case: Case, sites: Sequence[Site], stress: float) -> list[str]:
    """Of the loads. `stress` is the greatest that the method finds at a listed site under the step's loads."""
    step, history = step_of(assessment, case), assessment.history
    reasons = _loads_on_supports(step, case)
    strength = min(site.tensile_strength or site.yield_strength or _STRENGTH_OF_STEEL for site in sites)
    if (greatest := stress * (max(history) - min(history) if history else 1)) < NEGLIGIBLE_SHARE * strength:
        reasons.append(
            f"the greatest range at the listed sites is {round(greatest, 6):.2g} MPa, which is next to nothing. "
            "Check the loads, their units and the cuts"
        )
    return reasons + overloads(assessment, case, sites)


def overloads(assessment: OnCuts, case: Case, sites: Sequence[Site]) -> list[str]:
    """The worst way, if any, in which the peak load plainly breaks the static strength."""
    step, history = step_of(assessment, case), assessment.history
    # The stress of an imposed displacement or of expansion eases as the metal yields.
    if not any(isinstance(load, Force | Traction | Pressure) and load.value for load in step.loads):
        return []
    # A range of unknown mean peaks at half its size or more.
    ratio = -1 if (given := getattr(assessment, "load_ratio", None)) is None else given
    peak = max(map(abs, history)) if history else max(1, -ratio) / (1 - ratio)
    found = [one for site in sites if (one := _overload(site, peak, not step.thermal_loads))]
    return [max(found, key=lambda one: round(one[0], 4))[1]] if found else []


def _loads_on_supports(step: StressStep, case: Case) -> list[str]:
    assert case.geometry is not None
    reasons = []
    for load in step.loads:
        if isinstance(load, Force | Traction | Pressure) and load.value:
            axes = set("xyz"[: case.geometry.dimension] if isinstance(load, Pressure) else load.direction)
            held = [{axis for one in case.supports if name in one.on for axis in one.fix} for name in load.on]
            if all(axes <= fixed for fixed in held):
                reasons.append(
                    f"the {load.type} on {', '.join(load.on)} goes straight into a support. Move one of them"
                )
    return reasons


def _overload(site: Site, peak: float, bending_is_primary: bool) -> tuple[float, str] | None:
    """By how much and how the peak load takes a site's section past its strength, if it does."""
    if not (strength := site.yield_strength or site.tensile_strength):
        return None
    found, parts = site.section, site.linearised
    if found and found.mean:  # a peak along a weld line spreads out before the section fails
        membrane, bending, shear = np.array([*found.mean, found.shear.mean()])[:, None]
    elif found:
        membrane, bending, shear = found.membrane, found.bending, found.shear
    elif parts:
        membrane, bending, shear = parts.membrane[[1]], parts.bending[0, [1]], parts.membrane[[3]]
    else:
        return None
    words = f"the {'yield' if site.yield_strength else 'tensile'} strength of {strength:.4g} MPa"
    mean = peak * max(np.sqrt(membrane**2 + 3 * shear**2).max(), float(von_mises(parts.membrane)) if parts else 0)
    if mean > strength:
        return mean / strength, f"at the peak load, the section at {site.label} carries {mean:.4g} MPa, above {words}"
    # The limit load of a rectangular section under force and moment.
    used = float(((peak * membrane / strength) ** 2 + peak * np.abs(bending) / (1.5 * strength)).max())
    if bending_is_primary and used > 1:
        return 1, f"at the peak load, the section at {site.label} would be a plastic hinge with {words}"
    return None


def misfits(case: Case, sites: Sequence[Site], surface: Surface) -> list[str]:
    """Of the listed cuts. The welds of a pipe or a nozzle are flush, and their corners are no toes."""
    if not (isinstance(case.geometry, MeshFile) or shape_sites(case)):
        return []
    cuts, own = [site.cut for site in sites], shape_sites(case).values()
    typed = [site for site in sites if site.is_listed and site.cut not in own]
    return [reason for site in typed if (reason := toe_geometry.misfit(site.name, site.cut, cuts, surface))]


def may_be_reversed(site: Site, sites: Sequence[Site], surface: Surface) -> bool:
    """Whether the crack could as well start at the cut's end: no notch marks its start, and no cut starts there."""
    start = toe_geometry.Surroundings(surface, site.cut.start, site.cut.end)
    end = toe_geometry.in_space(site.cut.end)
    return not (start.is_notch or toe_geometry.starts_at([one.cut for one in sites], end, start.length))


def along_the_weld(site: Site, case: Case) -> float:
    """The stress parallel to the weld, in a model that can be loaded so."""
    assert case.geometry is not None
    if site.linearised is None or case.geometry.model in ("plane_strain", "plane_stress"):
        return 0.0
    return float(abs(site.linearised.membrane[2] + site.linearised.bending[0, 2]))


def foreign_metal(sites: Sequence[Site], curves: str) -> list[str]:
    moduli = {site.metal.name: float(site.metal.table("young_modulus")(20)) for site in sites}
    return [
        f"{name} has a modulus of {modulus:g} MPa, and {curves} for steel"
        for name, modulus in moduli.items()
        if not STEEL_MODULI[0] <= modulus <= STEEL_MODULI[1]
    ]


def finite(life: float) -> float | None:
    return life if life < ENDLESS else None
