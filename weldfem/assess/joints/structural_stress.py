"""The structural stress assessment: the life of each site by the master curve, and where the joint cracks first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from weldfem.assess.joints import checks as joint_checks
from weldfem.assess.joints import master_curve
from weldfem.assess.joints.checks import COUNT_IT_SO, IF_REPEATED, ROOM_TEMPERATURE_TO, Screen
from weldfem.assess.joints.fat_curve import screens_along_the_weld
from weldfem.assess.joints.master_curve import BANDS
from weldfem.assess.joints.master_life import Rules, cycles_of, other_readings
from weldfem.assess.joints.sites import Site, shape_sites, sites_of
from weldfem.assess.joints.structural_stress_keys import StructuralStress
from weldfem.assess.joints.surface_stress import Surface
from weldfem.assess.joints.toe_geometry import Surroundings, cosine_of_slant
from weldfem.case.case import Case
from weldfem.errors import InputError, suggest
from weldfem.materials.metal import Metal
from weldfem.records import Notes, SectionStress, Solution
from weldfem.steps.keys import StressStep

_UNLOADED = 1e-6  # MPa: less is rounding


def check(assessment: StructuralStress, case: Case, solution: Solution, metals: dict[str, Metal]) -> None:
    key, steps = f"assessment '{assessment.name}'", {s.name: s for s in case.steps if isinstance(s, StressStep)}
    if (step := steps.get(assessment.step)) is None:
        raise InputError(f"{key}: step '{assessment.step}' is no stress step. {suggest(assessment.step, steps)}")
    if step.duration is not None:
        raise InputError(
            f"{key}: step '{step.name}' has a duration, so its loads are not one range. "
            "Remove the duration, and give loads that vary as a history of factors."
        )
    if not step.loads:
        raise InputError(f"{key}: step '{step.name}' has no loads, so there is no range. Add them.")
    assert case.geometry is not None
    for name in assessment.cuts:
        if name not in case.cuts:
            raise InputError(f"{key}: there is no cut '{name}'. {suggest(name, case.cuts)}")
        if case.geometry.dimension == 3 and case.cuts[name].weld_to is None:
            raise InputError(f"cuts.{name}: in a solid, {key} needs the weld line. Add weld_to, the line's far end.")


def run(
    assessment: StructuralStress, case: Case, solution: Solution, metals: dict[str, Metal], notes: Notes
) -> dict[str, Any]:
    sites, field = sites_of(assessment, case, solution, metals), solution.steps[assessment.step].fields
    assert field is not None
    surface, rules = Surface(field), {site.name: Rules.of(assessment, site) for site in sites}
    cycles, band = cycles_of(assessment), rules[assessment.cuts[0]].design_band
    found = {site.name: _site(site, site.section, rules[site.name]) for site in sites if site.section}
    lives = {name: one["life"][band] or math.inf for name, one in found.items()}
    judged, listed = [site for site in sites if site.section], {name: found[name] for name in assessment.cuts}

    reasons = [
        *joint_checks.misfits(case, sites, surface),
        *_outside(assessment, judged, found, cycles[0].max()),
        *joint_checks.doubts(assessment, case, sites, max(abs(one["structural_stress"]) for one in listed.values())),
    ]
    for lacking in dict.fromkeys(_lacking(assessment, site, found[site.name], rules[site.name]) for site in judged):
        if lacking:
            reasons.append(lacking)
            notes.warn(f"Assessment {assessment.name}: {lacking}, so the lives may be too long. Add it.")
    screens = list(screens_along_the_weld(assessment, case, sites))
    for site in judged:
        screens += _screens_of_rules(assessment, site, found[site.name], rules[site.name])
        if site.cut not in shape_sites(case).values():
            screens += _screens_of_cut(site, sites, found[site.name], rules[site.name], surface)
    _explain(assessment, listed, bool(shape_sites(case)), notes)

    ranking, first = joint_checks.ranked({name: lives[name] for name in listed}), joint_checks.worst_site(sites, lives)
    summary, life = "no cut has a range of structural stress", found[first.name]["life"]
    if life["mean"]:
        among = "" if shape_sites(case) and len(judged) == len(sites) else "among the sites judged, "
        summary = (
            f"{among}the joint cracks first at {first.label}, after {_rounded(life['mean'])} "
            f"{joint_checks.unit_of(assessment)} on the mean curve and {_rounded(life[band])} at −{band[6]}σ"
        )
        summary += f", against {assessment.cycles:,.10g} required" if assessment.cycles else ""
    result: dict[str, Any] = {
        **joint_checks.judge(assessment, sites, lives, screens, reasons),
        "summary": summary,
        "not_judged": [
            *joint_checks.not_judged(case),
            "misalignment that is not in the mesh",
            *([] if assessment.environment_factor else ["corrosion"]),
        ],
        "rules": assessment.rules,
        "crack_site": ranking[0] if listed[ranking[0]]["life"]["mean"] else None,
        "ranking": ranking,
        "design_band": band,
        "cuts": listed,
        "unlisted": {
            name: {key: found[name][key] for key in ("structural_stress", "equivalent_stress", "life")}
            for name in joint_checks.ranked(lives)
            if name not in listed
        },
        "master_curve": {"constants": BANDS, "exponent": master_curve.SLOPE},
    }
    if assessment.history:
        result["rainflow"] = {key: row.tolist() for key, row in zip(("range", "mean", "count"), cycles, strict=True)}
    return result


def _rounded(life: float) -> str:
    return f"{float(f'{life:.3g}'):,.10g}"


def _site(site: Site, found: SectionStress, rules: Rules) -> dict[str, Any]:
    """The results of one cut, at its worst angle or its worst place along the weld."""
    structural, thickness = found.membrane + found.bending, np.linalg.norm(found.end - found.start, axis=1)
    equivalent = rules.equivalent_stress(found.membrane, found.bending, thickness)
    # Of places that differ only by rounding, take the first, whatever the number of ranks.
    worst = int(np.argmax(equivalent >= equivalent.max() * (1 - 1e-6)))
    columns = {
        "membrane": found.membrane,
        "bending": found.bending,
        "structural_stress": structural,
        "shear": found.shear,
        "thickness": thickness,
        "bending_ratio": master_curve.bending_ratio(found.membrane, found.bending),
        "equivalent_stress": equivalent,
    }
    result: dict[str, Any] = {key: float(column[worst]) for key, column in columns.items()}
    result |= {"start": found.start[worst].tolist(), "end": found.end[worst].tolist(), "material": site.metal.name}
    result["temperature"] = site.temperature
    result["life"] = {
        band: rules.life(equivalent[worst], band) if abs(structural[worst]) > _UNLOADED else None for band in BANDS
    }
    if rules.steel:
        result |= {"modulus_factor": rules.modulus_factor, "cyclic_curve": rules.steel.cyclic_curve}
    curve = {key: column.tolist() for key, column in columns.items()}
    if found.angle is not None:
        result["search"] = {"angle": float(found.angle[worst]), "curve": {"angle": found.angle.tolist(), **curve}}
    if found.position is not None and found.mean is not None:
        result["weld_line"] = {
            "position": float(found.position[worst]),
            "mean": {"membrane": found.mean[0], "bending": found.mean[1], "structural_stress": sum(found.mean)},
            "curve": {"position": found.position.tolist(), **curve},
        }
    return result


def _screens_of_rules(assessment: StructuralStress, site: Site, found: dict[str, Any], rules: Rules) -> list[Screen]:
    readings = list(other_readings(assessment, site, rules))
    if not assessment.repeating and (assessment.cycles or 0) > 1:
        readings.append((IF_REPEATED, replace(rules, cycles=cycles_of(assessment, repeating=True)), COUNT_IT_SO))
    section = found["membrane"], found["bending"], found["thickness"]
    return [Screen(reading, site.label, other.design_life(*section), remedy) for reading, other, remedy in readings]


def _screens_of_cut(
    site: Site, sites: Sequence[Site], found: dict[str, Any], rules: Rules, surface: Surface
) -> Iterator[Screen]:
    """The sections that the user may have meant, or that the weld has."""
    membrane, bending, thickness = found["membrane"], found["bending"], found["thickness"]
    start, end = (
        Surroundings(surface, site.cut.start, site.cut.end),
        Surroundings(surface, site.cut.end, site.cut.start),
    )
    if (cosine := cosine_of_slant(start, end)) < 1:
        life = rules.design_life(membrane / cosine**2, bending / cosine**2, thickness * cosine)
        yield Screen("on a cut square through the plate", site.label, life, "Make it square")
    elif found["shear"] > (normal := abs(found["structural_stress"])) / 3:
        combined = math.sqrt(normal**2 + 3 * found["shear"] ** 2)
        ratio = found["bending_ratio"] if normal > _UNLOADED else 0
        life = rules.design_life((1 - ratio) * combined, ratio * combined, thickness)
        yield Screen("with the shear, as √(σ² + 3τ²)", site.label, life, "Assess it by a rule for multiaxial stress")
    if surface.is_held_at(end.point, end.up):
        life = rules.design_life(membrane, 0, 2 * thickness)
        yield Screen("as a whole wall of twice the thickness", site.label, life, "Mesh the whole wall")
    elif joint_checks.may_be_reversed(site, sites, surface):
        life = rules.design_life(membrane, -bending, thickness)
        yield Screen("for a crack from the cut's other end", site.label, life, "Add the reversed cut")


def _outside(assessment: StructuralStress, sites: Sequence[Site], found: dict[str, Any], factor: float) -> list[str]:
    """Why the master curve may not hold. `factor` is the greatest range, on the step's loads."""
    reasons: dict[str, str] = {}  # each kind once, at the first site that has it
    for site in sites:
        at, is_dong = f"at {site.label},", assessment.rules == "dong"
        hot = f"{at} the metal is at {site.temperature:.0f} °C, and above"
        if site.temperature > (limit := 425 if site.metal.stated.family in ("austenitic", "nickel") else 370) + 1e-6:
            reasons.setdefault("creep", f"{hot} {limit} °C creep shortens the life")
        elif is_dong and site.temperature > ROOM_TEMPERATURE_TO + 1e-6:
            reasons.setdefault("hot", f'{hot} {ROOM_TEMPERATURE_TO} °C it needs rules = "asme"')
        largest = abs(found[site.name]["structural_stress"]) * factor
        if is_dong and largest > 2 * (site.yield_strength or site.tensile_strength or math.inf):
            words = f'the range of {largest:.0f} MPa exceeds twice the yield strength, which needs rules = "asme"'
            reasons.setdefault("yield", f"{at} {words}")
    return [*joint_checks.foreign_metal(sites, "the master curve is"), *reasons.values()]


def _lacking(assessment: StructuralStress, site: Site, found: dict[str, Any], rules: Rules) -> str | None:
    """Why the ASME form's correction for mean stress is not made at a site that may need it."""
    if assessment.rules != "asme":
        return None
    ranges, means, _ = rules.cycles
    if not assessment.history and assessment.load_ratio is None:
        return "the correction for mean stress is not made without load_ratio"
    if site.metal.hardening is None and (np.sign(found["structural_stress"]) * means > ranges / 2).any():
        return f"the correction for mean stress is not made without a yield_strength for {site.metal.name}"
    return None


def _explain(assessment: StructuralStress, sites: dict[str, Any], knows_all_sites: bool, notes: Notes) -> None:
    key = f"Assessment {assessment.name}"
    notes.assume(
        "The master curve is for as-welded steel and allows for residual stress. "
        "It has no endurance limit, and a range in compression counts in full."
    )
    if assessment.rules == "asme":
        notes.assume(
            f"{key}: no weld improvement, and an environment factor of {assessment.environment_factor or 1:g}."
        )
        notes.assume(
            "In the ASME form, a range over twice the yield strength wipes out the mean stress, and carbon steel is "
            "harder at 300 °C than at 200 °C. Either can lengthen a life, but no joint is acceptable by that alone."
        )
    else:
        notes.assume("Dong's form of the master curve takes no account of load ratio, temperature or environment.")
    if assessment.history:
        notes.assume(joint_checks.how_counted(assessment))
    starts = np.array([site["start"] for site in sites.values()])
    for name, site in sites.items():
        normal, far = abs(site["structural_stress"]), abs(site["membrane"] - site["bending"])
        if site["shear"] > normal / 3 + _UNLOADED:
            notes.warn(
                f"{key}: the shear on {name}, {site['shear']:.3g} MPa, is over a third of its structural stress. "
                "The life rests on normal stress alone and may be too long."
            )
        is_assessed = knows_all_sites or np.linalg.norm(starts - site["end"], axis=1).min() < 0.01 * site["thickness"]
        if far > 1.1 * normal + _UNLOADED and not is_assessed:
            notes.warn(
                f"{key}: the structural stress is higher at the end of {name}, {far:.3g} MPa, than at its start. "
                "If a crack can start there too, add the reversed cut."
            )
