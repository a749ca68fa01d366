"""The joint_life assessment: S-N curves in nominal stress with relaxing residual stress, beside local-strain lives."""

from dataclasses import asdict
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from weldfem.assess.joints.life import local_strain
from weldfem.assess.joints.life.notch_factor import NOTCH_FACTORS, STEELS
from weldfem.assess.joints.life.notched_joint import Steel, heat_treated_steel, notch_of, steel_of, toe_radius_of
from weldfem.assess.joints.life.sn_curves import LONG_LIFE, SHORT_LIFE, AsWelded, Basquin, Notched, crossings
from weldfem.assess.joints.life.verdict import design_life, in_words, judge, life
from weldfem.assess.joints.sites import temperature_near
from weldfem.assess.verdict import as_outcome
from weldfem.case.base import Name, Stated
from weldfem.case.case import Case
from weldfem.case.units import (
    CYCLES,
    MODULUS,
    STRENGTH,
    STRESS,
    Columns,
    Length,
    Measure,
    NumberOrRows,
    constant,
    is_sequence,
    measured,
    modulus_in_mpa,
    positive,
)
from weldfem.errors import InputError
from weldfem.kinds.assessment import Assessment, Context
from weldfem.kinds.outcome import Figure, Outcome, Pictures
from weldfem.kinds.requests import Request
from weldfem.records import Array, Notes, Solution
from weldfem.steps.load_cycles.step import LoadCyclesStep

_RELAXATION = Columns(Measure("MPa", 0, 1e4), STRESS, "maximum nominal stress")


def _load_ratio(given: Any) -> float:
    if not -1 <= (ratio := Measure("")(given)) < 1:
        why = "leaves no stress range" if ratio == 1 else "is a cycle mainly in compression, which is not covered"
        raise ValueError(f"{ratio:g} {why}. Give minimum over maximum stress, from -1 to below 1")
    return ratio


def _kt(given: Any) -> float:
    if (kt := Measure("", high=100)(given)) < 1:
        raise ValueError(f"{kt:g} is below 1. Give the elastic stress at the notch over the nominal stress")
    return kt


def _exponent(given: Any) -> float:
    if not -1 < (exponent := Measure("")(given)) <= -0.01:
        raise ValueError(
            f"{exponent:g} is no exponent of life: it must be above -1 and at most -0.01. "
            "For an S-N slope of 10, write -0.1"
        )
    return exponent


def _relaxing(given: Any) -> NumberOrRows:
    if not is_sequence(given):
        return STRESS(given)
    table = _RELAXATION(given)
    if table[0][0] != 0 or len(table) < 2:
        raise ValueError("start the table with [0, residual stress before loading], and add a row for each load")
    return table


Strength = Annotated[float, constant(STRENGTH)]
Exponent = Annotated[float, measured(_exponent, Measure("", -1, -0.01, exclusive=True))]


class BasquinLine(Stated):
    """Smooth parent metal under fully reversed load: stress amplitude = coefficient · cycles ^ exponent."""

    coefficient: Strength
    exponent: Exponent


class HeatTreated(BasquinLine):
    """The parent metal after heat treatment. Without `yield_strength`, that falls as the tensile strength does."""

    tensile_strength: Strength
    yield_strength: Strength | None = None

    @model_validator(mode="after")
    def _yields_before_it_breaks(self) -> Self:
        if (self.yield_strength or 0) > self.tensile_strength:
            raise ValueError("yield_strength is above tensile_strength. Correct one of them")
        return self


class StrainLife(Stated):
    """Cyclic data: K′ and n′ of Ramberg–Osgood, and σf′, b, εf′ and c against reversals."""

    cyclic_coefficient: Strength
    cyclic_exponent: Annotated[float, constant(Measure("", 0.02, 0.5))]
    strength_coefficient: Strength
    strength_exponent: Exponent
    ductility_coefficient: Annotated[float, constant(positive("", 10))]
    ductility_exponent: Exponent


class SafetyFactors(Stated):
    """The design life is the lesser of the mean life over `life`, and the mean life at `stress` times the range."""

    life: Annotated[float, constant(Measure("", 1, 1000))] = 1.0
    stress: Annotated[float, constant(Measure("", 1, 10))] = 1.0


class JointLife(Assessment):
    """The S-N curves of a joint in nominal stress, as welded and heat treated.

    The notch comes from a load_cycles `step`, with the `nominal_stress` of its loads at factor 1. Or it is given:
    `kt`, `load_ratio` and `residual_stress`, which is a number or `[[maximum nominal stress, what is left], …]`.
    `material` is the parent metal; the strengths and the modulus override it.
    `mean_stress = "twice"` is the model as printed, which subtracts the applied mean stress in two of its steps.
    The curves are mean ones, so a joint is acceptable only with `safety_factors`.
    """

    kind: Literal["joint_life"] = "joint_life"
    step: Name | None = None
    nominal_stress: Strength | None = None
    kt: Annotated[float, measured(_kt, Measure("", 1, 100))] | None = None
    load_ratio: Annotated[float, measured(_load_ratio, Measure("", -1))] | None = None
    residual_stress: Annotated[NumberOrRows, measured(_relaxing, STRESS, columns=_RELAXATION)] | None = None
    toe_radius: Length | None = None

    material: Name | None = None
    yield_strength: Strength | None = None
    tensile_strength: Strength | None = None
    young_modulus: Annotated[float, constant(MODULUS), BeforeValidator(modulus_in_mpa)] | None = None
    parent: BasquinLine
    heat_treated: HeatTreated | None = None
    strain_life: StrainLife | None = None

    notch_factor: Literal["peterson", "neuber"] = "peterson"
    mean_stress: Literal["once", "twice"] = "once"
    stress_range: Strength | None = None
    required_cycles: Annotated[float, constant(CYCLES)] | None = None
    safety_factors: SafetyFactors | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        given = {key: getattr(self, key) is not None for key in ("kt", "load_ratio", "residual_stress")}
        if (self.step is None) != (self.nominal_stress is None):
            raise ValueError("step and nominal_stress go together. Add the one that is missing")
        if self.step is not None and any(given.values()):
            raise ValueError(f"the step gives {' and '.join(filter(given.get, given))}. Remove that here, or the step")
        if self.step is None and not all(given.values()):
            missing = " and ".join(key for key in given if not given[key])
            raise ValueError(f"add {missing}, or name a load_cycles step in step")
        for key in ("required_cycles", "safety_factors"):
            if getattr(self, key) is not None and self.stress_range is None:
                raise ValueError(f"{key} needs a stress_range. Add it")
        return self

    def needs(self) -> list[Request]:
        return [Request(self.step, of_kind=("load_cycles",))] if self.step else []

    def check(self, context: Context) -> None:
        case, solution, metals = context.case, context.solution, context.metals
        key, steel, ratio = f"assessment '{self.name}'", steel_of(self, case, metals), self.load_ratio
        toe_radius_of(self, case)
        _check_line(f"{key}: parent", self.parent, steel)
        if self.heat_treated:
            _check_line(f"{key}: heat_treated", self.heat_treated, heat_treated_steel(self, steel))
        too_much = f"reaches the tensile_strength of {steel.tensile_strength:g} MPa"
        if self.step is not None:
            steps = {step.name: step for step in case.steps if isinstance(step, LoadCyclesStep)}
            if (ratio := steps[self.step].load_ratio) < -1:
                raise InputError(
                    f"{key}: a cycle mainly in compression is not covered. Raise the step's load_ratio to -1."
                )
        elif np.abs(notch_of(self, steel, solution).relaxation.residual_stress).max() >= steel.tensile_strength:
            raise InputError(f"{key}: the residual_stress {too_much}. Check both, and their units.")
        assert ratio is not None
        maximum = (self.stress_range or 0) / (1 - ratio)
        for name, stress in (("mean", maximum * (1 + ratio) / 2), ("maximum", maximum)):
            if stress >= steel.tensile_strength:
                raise InputError(
                    f"{key}: the {name} stress of {stress:.4g} MPa {too_much}. Lower stress_range or load_ratio."
                )

    def assess(self, context: Context) -> Outcome:
        case, solution, metals, notes = context.case, context.solution, context.metals, context.notes
        steel, radius = steel_of(self, case, metals), toe_radius_of(self, case)
        notch = notch_of(self, steel, solution)

        def with_notch(line: BasquinLine, metal: Steel) -> Notched:
            kf = NOTCH_FACTORS[self.notch_factor](notch.kt, radius, metal.tensile_strength)
            return Notched(Basquin(line.coefficient, line.exponent), metal, kf, notch.load_ratio)

        notched, relaxation = with_notch(self.parent, steel), notch.relaxation
        welded = AsWelded(notched, relaxation, self.mean_stress == "twice")
        amplitudes = np.union1d(np.geomspace(welded.h, welded.b, 60)[1:-1].clip(welded.h, welded.b), welded.corners)
        lettered = {"b": welded.b, "d": welded.d, "h": welded.h}
        result: dict[str, Any] = {
            **judge(self, welded, _temperature(self, case, solution)),
            "not_judged": [
                "notches other than the step's" if self.step else "other notches",
                "misalignment that is not in Kt",
                "loads of another range",
                "corrosion",
                "weld flaws and brittle fracture",
            ],
            "kt": notch.kt,
            "kf": notched.kf,
            "notch_factor": self.notch_factor,
            "notch_factors": {
                name: rule(notch.kt, radius, steel.tensile_strength) for name, rule in NOTCH_FACTORS.items()
            },
            "toe_radius": radius,
            "load_ratio": notch.load_ratio,
            "mean_stress": self.mean_stress,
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
            "local_strain": _local_strain(self, welded, notes),
        }
        if self.stress_range is not None:
            amplitude = self.stress_range / 2
            result["life"] = {
                "stress_range": self.stress_range,
                "required_cycles": self.required_cycles,
                "as_welded": life(notched, amplitude, float(welded.cycles(amplitude))),
                "shortcut": life(notched, amplitude, float(welded.shortcut(amplitude))),
            }
            if self.safety_factors:
                factors = dict(self.safety_factors)
                result["life"]["design"] = {"cycles": design_life(self, welded), "safety_factors": factors}
        if self.heat_treated:
            treated = with_notch(self.heat_treated, heat_treated_steel(self, steel))
            result["points"] |= {"c": _point(1, treated.line.coefficient), "g": _point(LONG_LIFE, treated.strength)}
            result["curves"]["heat_treated"] = _straight(treated.line)
            result["heat_treatment"] = _heat_treatment(welded, treated)
            if self.stress_range is not None:
                result["life"]["heat_treated"] = life(treated, amplitude, treated.line.cycles(amplitude))
        _tell(self, welded, notes)
        for step in case.steps:
            if isinstance(step, LoadCyclesStep) and step.name == self.step:
                _warn_of_grips(step, f"Assessment {self.name}", notes)
        headline = (
            [Figure("life as welded", "cycles", result["life"]["as_welded"]["cycles"])] if "life" in result else []
        )
        headline += [Figure("stress range for two million cycles", "MPa", 2 * welded.h), Figure("Kt", "", notch.kt)]
        return as_outcome(
            result,
            headline=headline,
            plots=[Pictures("weldfem.assess.joints.life.pictures")],
            template="assess/joints/templates/joint_life.html",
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
