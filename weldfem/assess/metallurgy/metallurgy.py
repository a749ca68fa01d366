"""The metallurgy assessment: a steel's diagrams, and one point of it through passes and a heat treatment."""

from itertools import pairwise
from os import PathLike
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from weldfem.assess.verdict import as_outcome
from weldfem.case.base import Name, Stated
from weldfem.case.composition import ELEMENTS, Composition
from weldfem.case.tables.columns import read_table
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import (
    TEMPERATURE,
    TIME,
    Columns,
    Duration,
    Measure,
    Rows,
    Temperature,
    constant,
    measured,
)
from weldfem.errors import InputError, suggest
from weldfem.kinds.assessment import Assessment, Context
from weldfem.kinds.outcome import Figure, Outcome, Pictures
from weldfem.materials.metal import Metal
from weldfem.materials.metallurgy import diagrams
from weldfem.materials.metallurgy.diagrams import ROOM
from weldfem.materials.metallurgy.hardness import COOLING_RATES, STRENGTH_RANGE, TEMPERING_RANGE
from weldfem.materials.metallurgy.microstructure import (
    MILL_COOLING_RATE,
    MILL_HOLD,
    PHASES,
    Microstructure,
    advance,
    hardness,
    initial,
    mill_temperature,
    strengths,
)
from weldfem.materials.metallurgy.steel import Steel, steel_of
from weldfem.records import Array, Notes

_FURNACE_RATE = 100 / 3600  # K/s
_TRACE = 0.01  # of the volume


_ROWS = Columns(TIME, TEMPERATURE, "time")


def _history(given: Any, info: ValidationInfo) -> Rows:
    if isinstance(given, str | PathLike):
        path, known = table_file(given, info), {"time": TIME, "temperature": TEMPERATURE}
        columns = read_table(path, known, known).columns
        given = list(zip(columns["time"], columns["temperature"], strict=True))
    if len(table := _ROWS(given)) < 2:
        raise ValueError("a history has at least two rows of [time, temperature]. Add the rest")
    return table


class ThermalCycle(Stated):
    """One pass as the point feels it.

    `history` is `[[time, temperature], …]`, or a table file with those columns. Or the cycle is that of a thick plate,
    from `peak_temperature`, `t85` and `preheat` (20 °C if not given).
    """

    history: Annotated[Rows, measured(_history, columns=_ROWS)] | None = None
    peak_temperature: Annotated[float, constant(Measure("degC", 100, 3000))] | None = None
    t85: Annotated[float, constant(Measure("s", 0.1, 1e5))] | None = None
    preheat: Annotated[float, constant(Measure("degC", -60, 450))] | None = None

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        if self.history is not None:
            if (self.peak_temperature, self.t85, self.preheat) != (None, None, None):
                raise ValueError("history holds the whole cycle. Remove peak_temperature, t85 and preheat")
        elif self.peak_temperature is None or self.t85 is None:
            raise ValueError("give a history, or both peak_temperature and t85")
        elif self.preheat is not None and self.preheat >= self.peak_temperature:
            raise ValueError("preheat is not below peak_temperature. Correct one of them")
        return self


class Tempering(Stated):
    hold_temperature: Temperature
    hold_time: Duration

    @model_validator(mode="after")
    def _holds_for_a_while(self) -> Self:
        if self.hold_time < 60:
            raise ValueError(f'hold_time is in seconds. If you meant hours, write "{self.hold_time:g} h"')
        return self


class Metallurgy(Assessment):
    """The transformation diagrams of a ferritic steel, and what `cycles` and a `heat_treatment` make of one point.

    The steel is a `material` that has a composition, or a `composition`. The cycles follow one another.
    """

    kind: Literal["metallurgy"] = "metallurgy"
    material: Name | None = None
    composition: Composition | None = None
    cycles: tuple[ThermalCycle, ...] = ()
    heat_treatment: Tempering | None = None

    @model_validator(mode="after")
    def _names_one_steel(self) -> Self:
        if (self.material is None) == (self.composition is None):
            raise ValueError("give material or composition, and not both")
        return self

    def check(self, context: Context) -> None:
        metals = context.metals
        key, steel = f"assessment '{self.name}'", _steel(self, metals)
        for number, cycle in enumerate(self.cycles, 1):
            if (end := history_of(cycle)[-1, 1]) >= steel.ms:
                remedy = "Continue its history until it is colder" if cycle.history else "Lower its preheat"
                raise InputError(
                    f"{key}: cycle {number} ends at {end:.0f} °C, above this steel's Ms of {steel.ms:.0f} °C, "
                    f"so what forms is not yet decided. {remedy}."
                )
        if (treatment := self.heat_treatment) and treatment.hold_temperature >= steel.ae1:
            raise InputError(
                f"{key}: a heat treatment at {treatment.hold_temperature:g} °C forms austenite, as Ae1 is "
                f"{steel.ae1:.0f} °C. Lower it, or give it with its cooling as the history of a further cycle."
            )

    def assess(self, context: Context) -> Outcome:
        metals, notes = context.metals, context.notes
        steel, treatment = _steel(self, metals), self.heat_treatment
        state = cold = initial(steel, 1)
        states, cycles, reasons = {"delivered": _described(steel, cold)}, [], steel.outside()
        for number, cycle in enumerate(self.cycles, 1):
            history, was_hardened = history_of(cycle), cold.martensite[0] + cold.bainite[0] - cold.parent[0] > _TRACE
            for (start, before), (end, after) in pairwise(history):
                state = advance(steel, state, before, after, end - start)
            # The next pass starts from the warm metal, whose austenite has not all gone.
            cold = advance(steel, state, history[-1, 1], ROOM, 0)
            peak, states["as_welded"] = float(history[:, 1].max()), _described(steel, cold)
            t85 = float(state.t85[0]) if peak >= 800 else None
            cycles.append({"peak_temperature": peak, "t85": t85, **states["as_welded"]})
            if peak > steel.ae1 and not COOLING_RATES[0] <= (rate := state.cooling_rate[0]) <= COOLING_RATES[1]:
                reasons.append(
                    f"cycle {number} cools at {rate:.3g} K/s, and hardness is followed from 0.01 to 1000 K/s"
                )
            if was_hardened and TEMPERING_RANGE[1] < peak < steel.ae3:
                reasons.append(f"cycle {number} tempers at {peak:.0f} °C, and Maynier's tempering holds to 700 °C")
        if cycles and not treatment and max(cycle["peak_temperature"] for cycle in cycles) < TEMPERING_RANGE[0]:
            reasons.append(f"no cycle reaches {TEMPERING_RANGE[0]:g} °C, so the steel stays as delivered")
        if treatment:
            states["heat_treated"] = _described(steel, _treated(steel, cold, treatment))

        grain_size = float(cold.grain_size[0])
        cct, cooled = diagrams.cct(steel, grain_size)
        if treatment:
            cct["heat_treated_hardness"] = hardness(steel, _treated(steel, cooled, treatment)).tolist()
        # Each cycle's state is reported, so each is held to the range.
        earlier = {f"after cycle {number}": cycle for number, cycle in enumerate(cycles[:-1], 1)}
        reasons += _outside(states | earlier, treatment)
        for reason in reasons:
            notes.warn(f"Assessment {self.name}: {reason}. Confirm the hardness by test.")
        _assume(self, steel, notes)
        found = ", ".join(f"{one['hardness']:.0f} HV {name.replace('_', ' ')}" for name, one in states.items())
        result = {
            "verdict": "out of range" if reasons else "in range",
            "summary": f"estimated hardness {found}",
            "reasons": reasons,
            "not_judged": _not_judged(steel, cycles),
            "composition": {element: getattr(steel.composition, element) for element in ELEMENTS},
            "temperatures": {"ae1": steel.ae1, "ae3": steel.ae3, "bs": steel.bs, "ms": steel.ms},
            **states,
            "cycles": cycles,
            "diagrams": {
                "grain_size": grain_size,
                "equilibrium": diagrams.equilibrium(steel),
                "ttt": diagrams.ttt(steel, grain_size),
                "cct": cct,
            },
        }
        order = [state for state in ("as_welded", "heat_treated", "delivered") if state in states]
        headline = [Figure(f"hardness {state.replace('_', ' ')}", "HV", states[state]["hardness"]) for state in order]
        return as_outcome(
            result,
            headline=headline,
            plots=[Pictures("weldfem.assess.metallurgy.pictures")],
            template="assess/metallurgy/metallurgy.html",
        )


def history_of(cycle: ThermalCycle) -> Array:
    """Rows of time and temperature. Rosenthal's thick plate rises by (A / t) exp(−B / t)."""
    if cycle.history is not None:
        return np.array(cycle.history)
    assert cycle.peak_temperature is not None and cycle.t85 is not None
    preheat = ROOM if cycle.preheat is None else cycle.preheat
    # Time over the time of the peak.
    cooling = np.geomspace(1, 20, 100)
    time = np.r_[np.geomspace(0.1, 1, 50)[:-1], cooling, np.geomspace(20, 3000, 12)[1:]]
    shape = np.exp(1 - 1 / time) / time
    # A cycle that stays below 800 °C has the heat input of one that just reaches it.
    rise = max(cycle.peak_temperature, 800) - preheat
    at_800, at_500 = np.interp([preheat - 800, preheat - 500], -rise * shape[time >= 1], time[time >= 1])
    seconds = cycle.t85 / (at_500 - at_800) * rise / (cycle.peak_temperature - preheat)
    return np.c_[seconds * time, preheat + (cycle.peak_temperature - preheat) * shape]


def _steel(assessment: Metallurgy, metals: dict[str, Metal]) -> Steel:
    key, name = f"assessment '{assessment.name}'", assessment.material
    if assessment.composition is not None:
        return Steel(assessment.composition, key=f"{key}: composition")
    if name not in metals:
        raise InputError(f"{key}: there is no material '{name}'. {suggest(str(name), metals)}")
    return steel_of(metals[name])


def _treated(steel: Steel, state: Microstructure, treatment: Tempering) -> Microstructure:
    """Only the hold tempers. The slow heating up to the tempering range decomposes the retained austenite."""
    warm = min(treatment.hold_temperature, TEMPERING_RANGE[0])
    state = advance(steel, state, ROOM, warm, abs(warm - ROOM) / _FURNACE_RATE)
    state = advance(steel, state, treatment.hold_temperature, treatment.hold_temperature, treatment.hold_time)
    return advance(steel, state, treatment.hold_temperature, ROOM, 0)


def _described(steel: Steel, state: Microstructure) -> dict[str, Any]:
    yield_strength, tensile_strength = strengths(steel, state)
    return {
        "fractions": {phase: float(getattr(state, phase)[0]) for phase in PHASES},
        "grain_size": float(state.grain_size[0]),
        "hardness": float(hardness(steel, state)[0]),
        "yield_strength": float(yield_strength[0]),
        "tensile_strength": float(tensile_strength[0]),
    }


def _outside(states: dict[str, Any], treatment: Tempering | None) -> list[str]:
    low, high = STRENGTH_RANGE
    reasons = [
        f"{one['hardness']:.0f} HV {name.replace('_', ' ')} is outside the range of the strength formulas, "
        f"{low:g} to {high:g} HV"
        for name, one in states.items()
        if not low <= one["hardness"] <= high
    ]
    low, high = TEMPERING_RANGE
    if treatment and not low <= treatment.hold_temperature <= high:
        effect = ", so no softening is counted" if treatment.hold_temperature < low else ""
        reasons.append(
            f"{treatment.hold_temperature:g} °C is outside the range of Maynier's tempering, "
            f"{low:g} to {high:g} °C{effect}"
        )
    return reasons


def _not_judged(steel: Steel, cycles: list[dict[str, Any]]) -> list[str]:
    phrases = ["hardness against a limit", "toughness", "hydrogen and reheat cracking"]
    if not cycles:
        return [*phrases, "the welded state (no cycle is given)"]
    if max(cycle["peak_temperature"] for cycle in cycles) < steel.ae3:
        return [*phrases, "the hardened zone (no cycle passes Ae3)"]
    return [*phrases, "other points of the weld"]


def _assume(assessment: Metallurgy, steel: Steel, notes: Notes) -> None:
    key, stated = f"Assessment {assessment.name}", steel.composition
    notes.assume("Phases, hardness and strength are estimates from the composition. They replace no procedure test.")
    notes.assume(
        f"{key}: the steel as delivered has grains of {1000 * stated.grain_size:.3g} µm, and is taken as cooled at "
        f"{MILL_COOLING_RATE:g} K/s and tempered for {MILL_HOLD / 3600:g} h at {mill_temperature(steel):.0f} °C"
        + (f", with its hardness scaled to the given {stated.hardness:g} HV." if stated.hardness else ".")
    )
    if any(cycle.history is None for cycle in assessment.cycles):
        notes.assume(f"{key}: a cycle given by its peak and t8/5 has the shape of Rosenthal's thick plate.")
    if assessment.heat_treatment:
        notes.assume(f"{key}: only the hold of the heat treatment tempers, not its heating and cooling.")
