"""What the curves of a joint_life assessment mean for one stress range, and where they stop holding."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from weldfem.assess.joints.doubts import ROOM_TEMPERATURE_TO, STEEL_MODULI
from weldfem.assess.joints.life.fatigue_data import SafetyFactors
from weldfem.assess.joints.life.notch_factor import STEELS
from weldfem.assess.joints.life.sn_curves import LONG_LIFE, SHORT_LIFE, AsWelded, Notched
from weldfem.assess.joints.verdict import remark_on_margin
from weldfem.kinds.outcome import Verdict
from weldfem.kinds.verdict import ACCEPTABLE, NEGLIGIBLE_SHARE, NOT_ACCEPTABLE, NOT_ESTABLISHED

if TYPE_CHECKING:
    from weldfem.assess.joints.life.joint_life import JointLife

# About two standard deviations of the master curve of welded steel, whose band is 3.1 in life and 1.44 in stress.
_SCATTER_IN_LIFE, _SCATTER_IN_STRESS = 3, 1.4
_NEVER_OVERLOADED = "no higher load relaxes the residual stress"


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


def _mean_life(amplitude: float, welded: AsWelded) -> float:
    """With no more relaxation than this load brings about."""
    return float(min(welded.cycles(amplitude), welded.cycles_by_own_load(amplitude)))


def design_life(amplitude: float, factors: SafetyFactors | None, welded: AsWelded) -> float | None:
    """min(N(Sa) / life, N(stress · Sa)). The factors only shift the curve, so its line is followed beyond its ends."""
    if not factors or factors.life == factors.stress == 1 or amplitude > welded.notched.yielding:
        return None
    return min(_mean_life(amplitude, welded) / factors.life, _mean_life(factors.stress * amplitude, welded))


def summary(assessment: JointLife, welded: AsWelded) -> str:
    notched, factors = welded.notched, assessment.safety_factors
    if assessment.stress_range is None:
        if welded.h > notched.yielding:
            return "the net section yields before the curve begins, with no safety factor"
        own = welded.strength_by_own_load()
        lower = f" ({2 * own:.4g} MPa if {_NEVER_OVERLOADED})" if own < 0.98 * welded.h else ""
        lasts = f"lasts {LONG_LIFE:,.0f} cycles, with no safety factor"
        return f"as welded, a stress range of {2 * welded.h:.4g} MPa{lower} {lasts}"
    amplitude = assessment.stress_range / 2
    maximum = amplitude * notched.maximum_per_amplitude
    span = f"from {maximum * notched.load_ratio:.4g} to {maximum:.4g} MPa"
    text = f"as welded, a stress range of {2 * amplitude:.4g} MPa, {span}, "
    if amplitude > notched.yielding:
        return text + "has no life by this model"
    cycles, own = float(welded.cycles(amplitude)), _mean_life(amplitude, welded)
    text += f"lasts {life(notched, amplitude, cycles)['outside'] or in_words(cycles)}"
    if SHORT_LIFE < own < 0.9 * min(cycles, LONG_LIFE):
        text += f" ({in_words(own)} if {_NEVER_OVERLOADED})"
    text += ", with no safety factor"
    design = design_life(amplitude, factors, welded)
    if factors and design:
        text += f", and {in_words(design)} with factors of {factors.life:g} on life and {factors.stress:g} on stress"
    if required := assessment.required_cycles:
        text += f", against {required:,.10g} required"
    return text + remark_on_margin(min(design or 0, LONG_LIFE), required)


def judge(
    assessment: JointLife, welded: AsWelded, harsher: dict[str, AsWelded], temperature: float
) -> tuple[Verdict, list[str]]:
    """The verdict, which is on the joint as welded, and its reasons.

    The `harsher` readings of the joint must pass too. Each stands under the reason to give if it does not.
    """
    doubts, required = _doubts(welded, temperature), assessment.required_cycles
    amplitude, factors = (assessment.stress_range or 0) / 2, assessment.safety_factors
    # A required life is judged at its own load. Or a sharper notch, which lowers H, would earn a pass.
    if required is None and welded.h > welded.notched.yielding:
        doubts.append(
            "at this load ratio the net section yields even at two million cycles, so none of the curve holds"
        )
    if amplitude:
        doubts += _doubts_at(amplitude, float(welded.cycles(amplitude)), welded)
    if required is None:
        return "out of range" if doubts else "in range", doubts
    failures, more = _against(required, amplitude, factors, welded)
    doubts += more
    if failures:
        return NOT_ACCEPTABLE, failures + doubts
    doubts += [reason for reason, other in harsher.items() if _against(required, amplitude, factors, other)[0]]
    doubts += _doubts_of_factors(required, amplitude, factors, welded)
    return NOT_ESTABLISHED if doubts else ACCEPTABLE, doubts


def _against(
    required: float, amplitude: float, factors: SafetyFactors | None, welded: AsWelded
) -> tuple[list[str], list[str]]:
    """The failures and the doubts that the required life brings."""
    if amplitude > (yielding := welded.notched.yielding):
        # Such a load has no life by the model, but it cannot outlast the greatest that has one.
        fails = _against(required, yielding, factors, welded)[0]
        return [f"{failure}, even at the range that just yields" for failure in fails], []
    cycles, own = float(welded.cycles(amplitude)), float(welded.cycles_by_own_load(amplitude))
    failures, doubts = [], []
    if min(cycles, required) > LONG_LIFE * (1 + 1e-9):
        doubts.append(f"the curve ends at {LONG_LIFE:,.0f} cycles, and no fatigue limit is assumed")
    elif max(cycles, SHORT_LIFE) < required:
        return [f"the life is short of the {required:,.0f} cycles required"], []
    elif own < required <= cycles:
        doubts.append(f"the model passes the joint, but it lasts {in_words(own)} if {_NEVER_OVERLOADED}")
    if (design := design_life(amplitude, factors, welded)) is None:
        doubts.append("half of such joints fail before their mean life, so a pass needs a margin. Add safety_factors")
    elif design < required:
        failures.append(f"the design life is short of the {required:,.0f} cycles required")
    return failures, doubts


def _doubts_of_factors(required: float, amplitude: float, factors: SafetyFactors | None, welded: AsWelded) -> list[str]:
    """Factors that lie within the scatter of welded joints are a design basis only if the usual ones are met too."""
    if not (factors and design_life(amplitude, factors, welded)):
        return []
    usual = design_life(amplitude, SafetyFactors(life=20, stress=2), welded) or 0
    if factors.life >= _SCATTER_IN_LIFE or factors.stress >= _SCATTER_IN_STRESS or usual >= required:
        return []
    return [
        f"factors of {factors.life:g} on life and {factors.stress:g} on stress lie within the scatter of a mean curve, "
        f"and with 20 and 2 the joint lasts {in_words(usual)}. "
        f"Give at least {_SCATTER_IN_LIFE} on life or {_SCATTER_IN_STRESS} on stress"
    ]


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
