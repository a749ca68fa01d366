"""The rules of NB-3200 that a usage factor rests on, and the verdict that they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from weldfem.assess.code_data import ROOM_TEMPERATURE, at_worst
from weldfem.assess.pairing import Pairs, States
from weldfem.assess.verdict import ACCEPTABLE, NOT_ACCEPTABLE, NOT_ESTABLISHED
from weldfem.case.fatigue import CODE_CURVES
from weldfem.records import Array

# "exceeded" is the 3 Sm limit passed by way of NB-3228.5, whose conditions are then checks of their own.
type Status = Literal["passed", "exceeded", "failed", "out of range", "not made"]


@dataclass(frozen=True)
class Check:
    rule: str
    status: Status
    value: float | None = None
    limit: float | None = None
    remark: str = ""

    @property
    def verdict(self) -> str:
        return {"failed": NOT_ACCEPTABLE, "passed": ACCEPTABLE, "exceeded": ACCEPTABLE}.get(
            self.status, NOT_ESTABLISHED
        )


def limited(rule: str, value: float, limit: float, beyond: Status = "failed", remark: str = "") -> Check:
    passed = value <= limit
    return Check(rule, "passed" if passed else beyond, float(value), float(limit), "" if passed else remark)


def make_checks(states: States, pairs: Pairs) -> list[Check]:
    return [
        limited("usage (NB-3222.4)", pairs.usage, 1),
        *_whole_wall(states),
        *_three_sm(states),
        _ratchet(states),
        *curve_range(states, pairs),
    ]


def _whole_wall(states: States) -> Iterator[Check]:
    if not states.place.spans_wall:
        yield Check("linearisation through the wall", "not made", remark="the cut stops short of a surface")


def _three_sm(states: States) -> Iterator[Check]:
    rule, data = "range of membrane plus bending stress within 3 Sm (NB-3222.2)", states.place.data
    if not states.has("linear"):
        yield Check(rule, "not made", remark="the table has no position column, so Ke is taken as 1")
        return
    if (sm := data.design_stress_intensity) is None:
        yield Check(rule, "not made", remark="design_stress_intensity is not given, so Ke is taken as 1")
        return

    def three_sm(temperature: Array) -> Array:
        return 3 * at_worst(sm, temperature)

    yield (check := limited(rule, *states.widest("linear", three_sm), "exceeded", "NB-3228.5 and Ke apply"))
    if check.status == "passed":
        return
    if data.m is None:
        yield Check(
            "Ke (NB-3228.5)", "not made", remark="m and n are not given, so Ke is taken as 1 and the usage is too low"
        )
    if data.highest_temperature is None:
        yield Check("temperature within the range of Ke (NB-3228.5)", "not made", remark="family is not given")
    rule = "range without thermal bending within 3 Sm (NB-3228.5)"
    if states.has("without_thermal_bending"):
        yield limited(rule, *states.widest("without_thermal_bending", three_sm))
    else:
        # Membrane stress is never thermal bending, so it alone can show that the rule is broken.
        membrane = limited(rule, *states.widest("membrane", three_sm), remark="by the membrane stress alone")
        yield (
            membrane
            if membrane.status == "failed"
            else Check(rule, "not made", remark="a table does not say which stress is thermal")
        )
    rule = "specified yield over tensile strength below 0.8 (NB-3228.5)"
    if data.specified_yield_strength and data.tensile_strength:
        yield limited(
            rule, data.specified_yield_strength(ROOM_TEMPERATURE) / data.tensile_strength(ROOM_TEMPERATURE), 0.8 - 1e-12
        )
    else:
        yield Check(rule, "not made", remark="specified_yield_strength and tensile_strength are not both given")


def _ratchet(states: States) -> Check:
    """For a linear fall of temperature through the wall, which allows less than a parabolic one."""
    rule, place = "thermal stress ratchet (NB-3222.5)", states.place
    strengths = [(1.0, place.data.specified_yield_strength), (1.5, place.data.design_stress_intensity)]
    if not any(table for _, table in strengths):
        return Check(rule, "not made", remark="neither specified_yield_strength nor design_stress_intensity is given")
    if (membrane := place.pressure_membrane) is None or not states.has("linear"):
        return Check(rule, "not made", remark="a table needs a position column and pressure_membrane_stress for it")

    def allowed(temperature: Array) -> Array:
        strength = np.array([factor * at_worst(table, temperature) for factor, table in strengths if table]).max(axis=0)
        x = np.maximum(membrane / strength, 1e-3)
        return strength * np.where(x <= 0.5, 1 / x, np.maximum(4 * (1 - x), 0))

    if states.has("thermal"):
        return limited(rule, *states.widest("thermal", allowed))
    # Pressure may cancel thermal stress, as at the bore in a heat-up, so the whole range alone is no bound on it.
    span, limit = states.widest("linear", lambda temperature: allowed(temperature) - membrane)
    return limited(
        rule,
        span + membrane,
        limit + membrane,
        "not made",
        "a table does not say which stress is thermal, and the whole range plus the pressure's is too wide",
    )


def curve_range(states: States, pairs: Pairs) -> Iterator[Check]:
    data = states.place.data
    curve = data.curve
    yield limited(
        f"alternating stress on the curve ({curve.name})",
        pairs.alternating_stress.max(initial=0),
        curve.amplitude[0],
        "out of range",
        "the usage is extrapolated",
    )
    if (beyond := pairs.cycles[np.isinf(pairs.allowed_cycles)].sum()) > curve.cycles[-1]:
        yield limited(
            "cycles below the curve's end",
            beyond,
            curve.cycles[-1],
            "out of range",
            "they are counted as harmless: extend the curve",
        )
    if data.family_curve and curve.name in CODE_CURVES and curve.name != data.family_curve:
        yield Check("curve fits the material", "out of range", remark=f"its family takes {data.family_curve}")
    if data.young_modulus is None:
        yield Check(
            "modulus ratio (NB-3222.4)", "not made", remark="young_modulus is not given, so the ratio is taken as 1"
        )
    if data.highest_temperature:
        rule = "temperature within the range of the curve and of Ke"
        if np.isnan(states.hottest).any():
            yield Check(rule, "not made", remark="the table has no temperature column")
        else:
            yield limited(
                rule, states.hottest.max(), data.highest_temperature, "out of range", "creep is not considered"
            )
    if curve.highest_tensile_strength and data.tensile_strength:
        strength = data.tensile_strength(ROOM_TEMPERATURE)
        yield limited(
            f"tensile strength within the range of {curve.name}",
            strength,
            curve.highest_tensile_strength,
            "out of range",
        )
