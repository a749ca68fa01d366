"""The structural stress assessment: the life of each site by the master curve, and where the joint cracks first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from weldfem.assess.joints import checks as joint_checks
from weldfem.assess.joints import master_curve
from weldfem.assess.joints.checks import COUNT_IT_SO, IF_REPEATED, ROOM_TEMPERATURE_TO, Screen
from weldfem.assess.joints.fat_curve import screens_along_the_weld
from weldfem.assess.joints.headline import headline_of
from weldfem.assess.joints.load_history import LoadHistory, LoadRatio
from weldfem.assess.joints.master_curve import BANDS
from weldfem.assess.joints.master_life import CyclicCurve, Rules, cycles_of, other_readings
from weldfem.assess.joints.sites import Site, shape_sites, sites_of, step_of
from weldfem.assess.joints.surface_stress import Surface
from weldfem.assess.joints.toe_geometry import Surroundings, cosine_of_slant
from weldfem.assess.verdict import as_outcome
from weldfem.case.base import Name, Names, Switch, repeated
from weldfem.case.units import CYCLES, Measure, constant
from weldfem.errors import InputError
from weldfem.kinds.assessment import Assessment, Context
from weldfem.kinds.outcome import Outcome, Pictures, Table
from weldfem.kinds.requests import NodalSections, Request
from weldfem.records import Notes, SectionStress

_UNLOADED = 1e-6  # MPa: less is rounding


class StructuralStress(Assessment):
    """Fatigue life by the master curve, for a crack at the start of each of `cuts`.

    The loads of `step` are the range, at `load_ratio`; or `history` lists factors on them. `cycles` is the life that
    is required, in cycles or in repeats of the history. `repeating = false` is for a history that happens once.
    """

    kind: Literal["structural_stress"] = "structural_stress"
    step: Name
    cuts: Names
    rules: Literal["dong", "asme"] = "dong"
    load_ratio: LoadRatio | None = None
    history: LoadHistory | None = None
    repeating: Switch = True
    cycles: Annotated[float, constant(CYCLES)] | None = None
    environment_factor: Annotated[float, constant(Measure("", 1, 100))] | None = None
    cyclic_curve: CyclicCurve | None = None  # by the material's family

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if cut := repeated(self.cuts):
            raise ValueError(f"the cut '{cut}' is listed twice. Remove one")
        if self.history and self.load_ratio is not None:
            raise ValueError("each cycle of a history has its own ratio. Remove load_ratio")
        if not (self.repeating or self.history):
            raise ValueError("repeating is for a history. Remove it, or add one")
        for key in ("environment_factor", "cyclic_curve"):
            if self.rules != "asme" and getattr(self, key) is not None:
                raise ValueError(f'{key} belongs to the ASME rules. Remove it, or add rules = "asme"')
        return self

    def needs(self) -> list[Request]:
        return [NodalSections(self.step, self.cuts)]

    def check(self, context: Context) -> None:
        case = context.case
        key, step = f"assessment '{self.name}'", step_of(self, case)
        if step.duration is not None:
            raise InputError(
                f"{key}: step '{step.name}' has a duration, so its loads are not one range. "
                "Remove the duration, and give loads that vary as a history of factors."
            )
        if not step.loads:
            raise InputError(f"{key}: step '{step.name}' has no loads, so there is no range. Add them.")
        assert case.geometry is not None
        for name in self.cuts:
            if case.geometry.dimension == 3 and case.cuts[name].weld_to is None:
                raise InputError(
                    f"cuts.{name}: in a solid, {key} needs the weld line. Add weld_to, the line's far end."
                )

    def assess(self, context: Context) -> Outcome:
        case, solution, metals, notes = context.case, context.solution, context.metals, context.notes
        sites, field = sites_of(self, case, solution, metals), solution.steps[self.step].fields
        assert field is not None
        surface, rules = Surface(field), {site.name: Rules.of(self, site) for site in sites}
        cycles, band = cycles_of(self), rules[self.cuts[0]].design_band
        found = {site.name: _site(site, site.section, rules[site.name]) for site in sites if site.section}
        lives = {name: one["life"][band] or math.inf for name, one in found.items()}
        judged, listed = [site for site in sites if site.section], {name: found[name] for name in self.cuts}

        reasons = [
            *joint_checks.misfits(case, sites, surface),
            *_outside(self, judged, found, cycles[0].max()),
            *joint_checks.doubts(self, case, sites, max(abs(one["structural_stress"]) for one in listed.values())),
        ]
        for lacking in dict.fromkeys(_lacking(self, site, found[site.name], rules[site.name]) for site in judged):
            if lacking:
                reasons.append(lacking)
                notes.warn(f"Assessment {self.name}: {lacking}, so the lives may be too long. Add it.")
        screens = list(screens_along_the_weld(self, case, sites))
        for site in judged:
            screens += _screens_of_rules(self, site, found[site.name], rules[site.name])
            if site.cut not in shape_sites(case).values():
                screens += _screens_of_cut(site, sites, found[site.name], rules[site.name], surface)
        _explain(self, listed, bool(shape_sites(case)), notes)

        ranking, first = (
            joint_checks.ranked({name: lives[name] for name in listed}),
            joint_checks.worst_site(sites, lives),
        )
        summary, life = "no cut has a range of structural stress", found[first.name]["life"]
        if life["mean"]:
            among = "" if shape_sites(case) and len(judged) == len(sites) else "among the sites judged, "
            summary = (
                f"{among}the joint cracks first at {first.label}, after {_rounded(life['mean'])} "
                f"{joint_checks.unit_of(self)} on the mean curve and {_rounded(life[band])} at −{band[6]}σ"
            )
            summary += f", against {self.cycles:,.10g} required" if self.cycles else ""
        result: dict[str, Any] = {
            **joint_checks.judge(self, sites, lives, screens, reasons),
            "summary": summary,
            "not_judged": [
                *joint_checks.not_judged(case),
                "misalignment that is not in the mesh",
                *([] if self.environment_factor else ["corrosion"]),
            ],
            "rules": self.rules,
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
        if self.history:
            result["rainflow"] = {
                key: row.tolist() for key, row in zip(("range", "mean", "count"), cycles, strict=True)
            }
        design = {cut: site["life"][band] for cut, site in listed.items()}
        headline = headline_of(result, design, joint_checks.unit_of(self), "equivalent_stress")
        return as_outcome(
            result,
            **headline,
            tables=list(_tables(result)),
            plots=[Pictures("weldfem.assess.joints.structural_stress_pictures")],
            template="assess/joints/templates/structural_stress.html",
        )


def _tables(data: dict[str, Any]) -> Iterator[Table]:
    sites, curves = [], {"rainflow": data["rainflow"]} if "rainflow" in data else {}
    for cut in data["ranking"]:
        site = {"cut": cut, **data["cuts"][cut]}
        for key in {"search", "weld_line"} & set(site):
            site[key] = dict(site[key])
            curves[f"{key}_{cut}"] = site[key].pop("curve")
        sites.append(site)
    yield Table("sites", sites)
    for key, columns in curves.items():
        yield Table(key, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])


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
