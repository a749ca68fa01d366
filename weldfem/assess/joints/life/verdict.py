"""What the curves of a joint_life assessment mean for one stress range, and where they stop holding."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from weldfem.assess.joints.checks import ROOM_TEMPERATURE_TO, STEEL_MODULI
from weldfem.assess.joints.life.notch_factor import STEELS
from weldfem.assess.joints.life.sn_curves import LONG_LIFE, SHORT_LIFE, AsWelded, Notched
from weldfem.assess.verdict import ACCEPTABLE, NEGLIGIBLE_SHARE, NOT_ACCEPTABLE, NOT_ESTABLISHED

if TYPE_CHECKING:
    from weldfem.assess.joints.life.joint_life import JointLife


def life(notched: Notched, amplitude: float, cycles: float) -> dict[str, Any]:
    """No number is given off the curve: `outside` then says on which side the load lies."""
    outside = (
        "net section yields"
        if amplitude > notched.yielding
        else f"under {SHORT_LIFE:,.0f} cycles"
        if cycles < SHORT_LIFE
        else f"over {LONG_LIFE:,.0f} cycles"
        if cycles > LONG_LIFE * (1 + 1e-9)
        else None
    )
    return {"cycles": None if outside else cycles, "outside": outside}


def in_words(cycles: float) -> str:
    """Rounded down to three figures, so that a life just short of the required one does not read as enough."""
    unit = 10 ** (math.floor(math.log10(cycles)) - 2)
    return f"{math.floor(cycles / unit * (1 + 1e-9)) * unit:,.0f} cycles"


def design_life(assessment: JointLife, welded: AsWelded) -> float | None:
    """With the safety factors. They only shift the curve, so its line is followed beyond its ends."""
    factors, amplitude = assessment.safety_factors, (assessment.stress_range or 0) / 2
    if not factors or factors.life == factors.stress == 1 or amplitude > welded.notched.yielding:
        return None

    def mean_life(at: float) -> float:
        return float(min(welded.cycles(at), welded.cycles_by_own_load(at)))

    return min(mean_life(amplitude) / factors.life, mean_life(factors.stress * amplitude))


def judge(assessment: JointLife, welded: AsWelded, temperature: float) -> dict[str, Any]:
    """The verdict, which is on the joint as welded, with its summary and reasons."""
    doubts, failures, required = _doubts(welded, temperature), list[str](), assessment.required_cycles
    summary = f"as welded, a stress range of {2 * welded.h:.4g} MPa lasts {LONG_LIFE:,.0f} cycles"
    design, factors, yielding = design_life(assessment, welded), assessment.safety_factors, welded.notched.yielding
    if welded.h > yielding:
        summary = "the net section yields before the curve begins"
        # A required life is judged at its own load. Or a sharper notch, which lowers H, would earn a pass.
        if required is None:
            doubts.append("at this load ratio the net section yields below point H, so none of the curve holds")
    if assessment.stress_range is not None:
        amplitude = assessment.stress_range / 2
        cycles = float(welded.cycles(amplitude))
        found = life(welded.notched, amplitude, cycles)
        doubts += _doubts_at(amplitude, cycles, welded)
        lasts = "has no life by this model" if amplitude > yielding else f"lasts {found['outside'] or in_words(cycles)}"
        summary = f"as welded, a stress range of {assessment.stress_range:.4g} MPa {lasts}"
        if required is not None:
            failures, more = _against(required, amplitude, design, assessment, welded)
            doubts += more
    summary += ", with no safety factor"
    if design and factors:
        summary += f", and {in_words(design)} with factors of {factors.life:g} on life and {factors.stress:g} on stress"
    if required is None:
        verdict = "out of range" if doubts else "in range"
    else:
        verdict = NOT_ACCEPTABLE if failures else NOT_ESTABLISHED if doubts else ACCEPTABLE
    return {"verdict": verdict, "summary": summary, "reasons": failures + doubts}


def _against(
    required: float, amplitude: float, design: float | None, assessment: JointLife, welded: AsWelded
) -> tuple[list[str], list[str]]:
    """The failures and the doubts that the required life brings."""
    if amplitude > (yielding := welded.notched.yielding):
        # Such a load has no life by the model, but it cannot outlast the greatest that has one.
        lesser = assessment.model_copy(update={"stress_range": 2 * yielding})
        fails = _against(required, yielding, design_life(lesser, welded), lesser, welded)[0]
        return [f"{failure}, even at the range that just yields" for failure in fails], []
    cycles, own = float(welded.cycles(amplitude)), float(welded.cycles_by_own_load(amplitude))
    failures, doubts = [], []
    if min(cycles, required) > LONG_LIFE * (1 + 1e-9):
        doubts.append(f"the curve ends at {LONG_LIFE:,.0f} cycles, and no fatigue limit is assumed")
    elif max(cycles, SHORT_LIFE) < required:
        return [f"the life is short of the {required:,.0f} cycles required"], []
    elif own < required <= cycles:
        doubts.append(
            "the model passes the joint with the residual stress relaxed by point F's load, "
            f"but with what this load itself leaves it lasts {in_words(own)}"
        )
    if design is None:
        doubts.append("half of such joints fail before their mean life, so a pass needs a margin. Add safety_factors")
    elif design < required:
        failures.append(f"the design life is short of the {required:,.0f} cycles required")
    return failures, doubts


def _doubts(welded: AsWelded, temperature: float) -> list[str]:
    steel, doubts = welded.notched.steel, []
    if not (
        STEELS[0] <= steel.tensile_strength <= STEELS[1] and STEEL_MODULI[0] <= steel.young_modulus <= STEEL_MODULI[1]
    ):
        doubts.append(
            f"Kf is for steel with a tensile strength of {STEELS[0]} to {STEELS[1]} MPa, and this metal has "
            f"{steel.tensile_strength:g} MPa and a modulus of {steel.young_modulus:g} MPa"
        )
    if temperature > ROOM_TEMPERATURE_TO + 1e-6:
        doubts.append(f"the metal is at {temperature:.0f} °C, and the model holds to {ROOM_TEMPERATURE_TO} °C")
    return doubts


def _doubts_at(amplitude: float, cycles: float, welded: AsWelded) -> list[str]:
    maximum, known_to = amplitude * welded.notched.maximum_per_amplitude, welded.relaxation.known_to
    if amplitude > welded.notched.yielding:
        strength = welded.notched.steel.yield_strength
        return [f"the maximum nominal stress of {maximum:.4g} MPa is above the yield strength of {strength:.4g} MPa"]
    doubts = [f"the curve does not hold under {SHORT_LIFE:,.0f} cycles"] if cycles < SHORT_LIFE else []
    if 2 * amplitude < NEGLIGIBLE_SHARE * welded.notched.steel.tensile_strength:
        doubts.append(f"a stress range of {2 * amplitude:.2g} MPa is next to nothing. Check its unit")
    if maximum > known_to * (1 + 1e-9):
        doubts.append(f"relaxation is known to a maximum nominal stress of {known_to:.4g} MPa, not {maximum:.4g} MPa")
    return doubts
