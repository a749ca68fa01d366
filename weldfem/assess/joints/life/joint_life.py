"""The joint_life assessment: S-N curves in nominal stress with relaxing residual stress, beside local-strain lives."""

from dataclasses import asdict
from typing import Any

import numpy as np

from weldfem.assess.joints.life import local_strain
from weldfem.assess.joints.life.joint_life_keys import BasquinLine, JointLife
from weldfem.assess.joints.life.notch_factor import NOTCH_FACTORS, STEELS
from weldfem.assess.joints.life.notched_joint import Steel, heat_treated_steel, notch_of, steel_of, toe_radius_of
from weldfem.assess.joints.life.sn_curves import LONG_LIFE, SHORT_LIFE, AsWelded, Basquin, Notched, crossings
from weldfem.assess.joints.life.verdict import design_life, in_words, judge, life
from weldfem.assess.joints.sites import temperature_near
from weldfem.case.case import Case
from weldfem.errors import InputError, suggest
from weldfem.materials.metal import Metal
from weldfem.records import Array, Notes, Solution
from weldfem.steps.load_cycles.keys import LoadCyclesStep


def check(assessment: JointLife, case: Case, solution: Solution, metals: dict[str, Metal]) -> None:
    key, steel, ratio = f"assessment '{assessment.name}'", steel_of(assessment, case, metals), assessment.load_ratio
    toe_radius_of(assessment, case)
    _check_line(f"{key}: parent", assessment.parent, steel)
    if assessment.heat_treated:
        _check_line(f"{key}: heat_treated", assessment.heat_treated, heat_treated_steel(assessment, steel))
    too_much = f"reaches the tensile_strength of {steel.tensile_strength:g} MPa"
    if assessment.step is not None:
        steps = {step.name: step for step in case.steps if isinstance(step, LoadCyclesStep)}
        if assessment.step not in steps:
            raise InputError(f"{key}: '{assessment.step}' is no load_cycles step. {suggest(assessment.step, steps)}")
        if (ratio := steps[assessment.step].load_ratio) < -1:
            raise InputError(f"{key}: a cycle mainly in compression is not covered. Raise the step's load_ratio to -1.")
    elif np.abs(notch_of(assessment, steel, solution).relaxation.residual_stress).max() >= steel.tensile_strength:
        raise InputError(f"{key}: the residual_stress {too_much}. Check both, and their units.")
    assert ratio is not None
    maximum = (assessment.stress_range or 0) / (1 - ratio)
    for name, stress in (("mean", maximum * (1 + ratio) / 2), ("maximum", maximum)):
        if stress >= steel.tensile_strength:
            raise InputError(
                f"{key}: the {name} stress of {stress:.4g} MPa {too_much}. Lower stress_range or load_ratio."
            )


def _check_line(key: str, line: BasquinLine, steel: Steel) -> None:
    if line.coefficient < steel.yield_strength:
        raise InputError(
            f"{key}: a coefficient of {line.coefficient:g} MPa is below the yield strength. "
            "Give the stress amplitude of the line at one cycle."
        )
    if (strength := line.coefficient * LONG_LIFE**line.exponent) >= steel.tensile_strength:
        raise InputError(
            f"{key}: the line gives {strength:.4g} MPa at two million cycles, which reaches the tensile strength. "
            "Give its coefficient and exponent for the stress amplitude, not the range."
        )


def run(
    assessment: JointLife, case: Case, solution: Solution, metals: dict[str, Metal], notes: Notes
) -> dict[str, Any]:
    steel, radius = steel_of(assessment, case, metals), toe_radius_of(assessment, case)
    notch = notch_of(assessment, steel, solution)

    def with_notch(line: BasquinLine, metal: Steel) -> Notched:
        kf = NOTCH_FACTORS[assessment.notch_factor](notch.kt, radius, metal.tensile_strength)
        return Notched(Basquin(line.coefficient, line.exponent), metal, kf, notch.load_ratio)

    notched, relaxation = with_notch(assessment.parent, steel), notch.relaxation
    welded = AsWelded(notched, relaxation, assessment.mean_stress == "twice")
    amplitudes = np.union1d(np.geomspace(welded.h, welded.b, 60)[1:-1].clip(welded.h, welded.b), welded.corners)
    lettered = {"b": welded.b, "d": welded.d, "h": welded.h}
    result: dict[str, Any] = {
        **judge(assessment, welded, _temperature(assessment, case, solution)),
        "not_judged": [
            "notches other than the step's" if assessment.step else "other notches",
            "misalignment that is not in Kt",
            "loads of another range",
            "corrosion",
            "weld flaws and brittle fracture",
        ],
        "kt": notch.kt,
        "kf": notched.kf,
        "notch_factor": assessment.notch_factor,
        "notch_factors": {name: rule(notch.kt, radius, steel.tensile_strength) for name, rule in NOTCH_FACTORS.items()},
        "toe_radius": radius,
        "load_ratio": notch.load_ratio,
        "mean_stress": assessment.mean_stress,
        "metal": asdict(steel),
        "relaxation": {
            "origin": relaxation.origin,
            "maximum_stress": relaxation.maximum_stress.tolist(),
            "residual_stress": relaxation.residual_stress.tolist(),
        },
        "valid": {"cycles": [SHORT_LIFE, LONG_LIFE], "stress_range": 2 * notched.yielding},
        "points": {
            "a": _point(1, notched.line.coefficient),
            "f": _point(LONG_LIFE, notched.strength),
            **{letter: _point(welded.cycles(amplitude), amplitude) for letter, amplitude in lettered.items()},
        },
        "curves": {
            "parent": _straight(notched.parent),
            "notched": _straight(notched.line),
            "as_welded": _curve(welded.cycles(amplitudes), amplitudes),
            "shortcut": _curve(welded.shortcut(amplitudes), amplitudes),
        },
        "local_strain": _local_strain(assessment, welded, notes),
    }
    if assessment.stress_range is not None:
        amplitude = assessment.stress_range / 2
        result["life"] = {
            "stress_range": assessment.stress_range,
            "required_cycles": assessment.required_cycles,
            "as_welded": life(notched, amplitude, float(welded.cycles(amplitude))),
            "shortcut": life(notched, amplitude, float(welded.shortcut(amplitude))),
        }
        if assessment.safety_factors:
            factors = dict(assessment.safety_factors)
            result["life"]["design"] = {"cycles": design_life(assessment, welded), "safety_factors": factors}
    if assessment.heat_treated:
        treated = with_notch(assessment.heat_treated, heat_treated_steel(assessment, steel))
        result["points"] |= {"c": _point(1, treated.line.coefficient), "g": _point(LONG_LIFE, treated.strength)}
        result["curves"]["heat_treated"] = _straight(treated.line)
        result["heat_treatment"] = _heat_treatment(welded, treated)
        if assessment.stress_range is not None:
            result["life"]["heat_treated"] = life(treated, amplitude, treated.line.cycles(amplitude))
    _tell(assessment, welded, notes)
    for step in case.steps:
        if isinstance(step, LoadCyclesStep) and step.name == assessment.step:
            _warn_of_grips(step, f"Assessment {assessment.name}", notes)
    return result


def _temperature(assessment: JointLife, case: Case, solution: Solution) -> float:
    """At the notch."""
    record = solution.steps.get(assessment.step or "")
    if record and record.fields:
        return temperature_near(record.fields, np.array(record.results["notch"]["point"]))
    return case.initial_temperature


def _point(cycles: Any, amplitude: float) -> dict[str, float]:
    return {"cycles": float(cycles), "stress_amplitude": amplitude, "stress_range": 2 * amplitude}


def _curve(cycles: Array, amplitudes: Array) -> dict[str, list[float]]:
    """By rising life."""
    return {"cycles": cycles[::-1].tolist(), "stress_range": (2 * amplitudes[::-1]).tolist()}


def _straight(line: Basquin) -> dict[str, list[float]]:
    cycles = np.geomspace(LONG_LIFE, 1, 40)
    return _curve(cycles, line.amplitude(cycles))


def _heat_treatment(welded: AsWelded, treated: Notched) -> dict[str, Any]:
    amplitudes, helps = crossings(welded, treated)
    found = [_point(treated.line.cycles(amplitude), amplitude) for amplitude in amplitudes]
    places = " and ".join(f"{one['stress_range']:.4g} MPa ({in_words(one['cycles'])})" for one in found)
    effect = "lengthens" if helps else "shortens"
    if welded.h > welded.notched.yielding or treated.strength > treated.yielding:
        summary, helps = "the curves cannot be compared, because the net section yields before one begins", None
    elif found:
        summary = f"the curves cross at a stress range of {places}; below that, heat treatment {effect} the life"
    elif helps is None:
        summary = "the curves coincide"
    else:
        summary = f"the curves do not cross where both hold: heat treatment {effect} the life"
    return {
        "summary": summary,
        "helps_at_long_life": helps,
        "crossings": found,
        "kf": treated.kf,
        "metal": asdict(treated.steel),
    }


def _local_strain(assessment: JointLife, welded: AsWelded, notes: Notes) -> dict[str, Any] | None:
    notched, key = welded.notched, f"Assessment {assessment.name}"
    if not (data := assessment.strain_life or local_strain.uniform_material_law(notched.steel)):
        notes.warn(f"{key}: the metal is too strong for the uniform material law. For local strain, add strain_life.")
        return None
    if not assessment.strain_life:
        notes.assume(f"{key}: the cyclic data of the local-strain lives are estimated from the tensile strength.")
    grid, stated = np.geomspace(notched.yielding / 20, notched.yielding, 120), (assessment.stress_range or 0) / 2
    elastic = notched.kf * np.r_[grid, stated or 1]
    found: dict[str, Any] = {"estimated": not assessment.strain_life, "strain_life": dict(data)}
    for rule in local_strain.RULES:
        maximum, residual = elastic * notched.maximum_per_amplitude, max(welded.relaxation.initial, 0)
        found[rule] = {}
        for name, cycles in local_strain.lives(
            rule, maximum, elastic, residual, data, notched.steel.young_modulus
        ).items():
            shown = cycles[:-1] <= 5 * LONG_LIFE
            found[rule][name] = {"curve": _curve(cycles[:-1][shown], grid[shown])}
            if stated:
                found[rule][name]["life"] = life(notched, stated, float(cycles[-1]))
    return found


def _tell(assessment: JointLife, welded: AsWelded, notes: Notes) -> None:
    key, relaxation = f"Assessment {assessment.name}", welded.relaxation
    notes.assume(
        "A joint_life assessment is for one constant stress range and a crack from the notch. Its curves are as "
        "likely to be met as the parent metal's line is. They hold no safety factor, and are no design code's."
    )
    notes.assume(
        f"{key}: the parent metal's line is a stress amplitude under fully reversed load, the applied mean stress "
        f"counts {assessment.mean_stress}, and relaxation is that of {relaxation.origin}."
    )
    if assessment.heat_treated:
        guess = "" if assessment.heat_treated.yield_strength else ", and changes yield and tensile strength alike"
        notes.assume(f"{key}: heat treatment removes all residual stress{guess}.")
        if not STEELS[0] <= assessment.heat_treated.tensile_strength <= STEELS[1]:
            notes.warn(f"{key}: the heat-treated tensile strength is outside the range of the formulas for Kf.")
    if isinstance(assessment.residual_stress, float) and assessment.residual_stress > 0:
        notes.assume(f"{key}: a lower yield strength relaxes more residual stress, so it can lengthen the life.")
    if relaxation.residual_stress.min() < 0:
        notes.assume(f"{key}: compressive residual stress is taken as none.")
    if relaxation.known_to < welded.notched.steel.yield_strength * (1 - 1e-9):
        notes.warn(
            f"{key}: relaxation is known to a maximum nominal stress of {relaxation.known_to:.4g} MPa. Above it the "
            "curves assume no more, which shortens the as-welded life and moves any crossing. Add a load at yield."
        )
    if (own := welded.strength_by_own_load()) < 0.98 * welded.h:
        notes.warn(
            f"{key}: point H has the residual stress relaxed by point F's greater load. With what its own load "
            f"leaves, the stress range at two million cycles is {2 * own:.4g} MPa, not {2 * welded.h:.4g} MPa."
        )


def _warn_of_grips(step: LoadCyclesStep, key: str, notes: Notes) -> None:
    if any(load.type == "displacement" and load not in step.holds for load in step.loads):
        notes.warn(
            f"{key}: step {step.name} cycles a displacement, so near yield the nominal stress is lower than its "
            "level says, and the relaxation is misplaced. Cycle a traction or a force."
        )
