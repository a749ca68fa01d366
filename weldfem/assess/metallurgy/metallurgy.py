"""The metallurgy assessment: a steel's diagrams, and one point of it through passes and a heat treatment."""

from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from weldfem.assess.metallurgy.thermal_history import Tempering, ThermalCycle
from weldfem.case.base import Name
from weldfem.case.composition import ELEMENTS, Composition
from weldfem.errors import suggest
from weldfem.kinds.assessment import Assessment, Context
from weldfem.kinds.outcome import Figure, Outcome, Pictures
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
from weldfem.records import Notes

_FURNACE_RATE = 100 / 3600  # K/s
_TRACE = 0.01  # of the volume


class Metallurgy(Assessment):
    """The transformation diagrams of a ferritic steel, and what `cycles` and a `heat_treatment` make of one point.

    Phases, hardness and strength are estimates from the composition. Nothing is judged against a limit.
    """

    kind: Literal["metallurgy"] = "metallurgy"
    material: Name | None = Field(None, description="A material that has a composition. Give it or composition.")
    composition: Composition | None = Field(None, description="The steel, if it is none of the case's materials.")
    cycles: tuple[ThermalCycle, ...] = Field((), description="The passes that the point feels, in order.")
    heat_treatment: Tempering | None = Field(None, description="Tempering after the last of them.")

    @model_validator(mode="after")
    def _names_one_steel(self) -> Self:
        if (self.material is None) == (self.composition is None):
            raise ValueError("give material or composition, and not both")
        return self

    def check(self, context: Context) -> None:
        steel = self._steel(context)
        for number, cycle in enumerate(self.cycles, 1):
            if (end := cycle.rows()[-1, 1]) >= steel.ms:
                remedy = "Continue its history until it is colder" if cycle.history else "Lower its preheat"
                raise self.refusal(
                    f"cycle {number} ends at {end:.0f} °C, above this steel's Ms of {steel.ms:.0f} °C, "
                    f"so what forms is not yet decided. {remedy}."
                )
        if (treatment := self.heat_treatment) and treatment.hold_temperature >= steel.ae1:
            raise self.refusal(
                f"a heat treatment at {treatment.hold_temperature:g} °C forms austenite, as Ae1 is "
                f"{steel.ae1:.0f} °C. Lower it, or give it with its cooling as the history of a further cycle."
            )

    def assess(self, context: Context) -> Outcome:
        steel, treatment = self._steel(context), self.heat_treatment
        cold, cycles, reasons = self._welded(steel)
        states = {"delivered": _described(steel, initial(steel, 1))}
        if cycles:
            states["as_welded"] = _described(steel, cold)
        if treatment:
            states["heat_treated"] = _described(steel, _treated(steel, cold, treatment))
        # Each cycle's state is reported, so each is held to the range.
        earlier = {f"after cycle {number}": cycle for number, cycle in enumerate(cycles[:-1], 1)}
        reasons = [*steel.outside(), *reasons, *_outside(states | earlier, treatment)]
        self._tell(steel, reasons, context.notes)
        found = ", ".join(f"{one['hardness']:.0f} HV {name.replace('_', ' ')}" for name, one in states.items())
        order = [state for state in ("as_welded", "heat_treated", "delivered") if state in states]
        return Outcome(
            verdict="out of range" if reasons else "in range",
            summary=f"estimated hardness {found}",
            reasons=reasons,
            not_judged=_not_judged(steel, cycles),
            data={
                "composition": {element: getattr(steel.composition, element) for element in ELEMENTS},
                "temperatures": {"ae1": steel.ae1, "ae3": steel.ae3, "bs": steel.bs, "ms": steel.ms},
                **states,
                "cycles": cycles,
                "diagrams": _diagrams(steel, float(cold.grain_size[0]), treatment),
            },
            headline=[Figure(f"hardness {name.replace('_', ' ')}", "HV", states[name]["hardness"]) for name in order],
            plots=[Pictures("weldfem.assess.metallurgy.pictures")],
            template="assess/metallurgy/metallurgy.html",
        )

    def _steel(self, context: Context) -> Steel:
        if self.composition is not None:
            return Steel(self.composition, key=f"assessment '{self.name}': composition")
        if (name := self.material) not in context.metals:
            raise self.refusal(f"there is no material '{name}'. {suggest(str(name), context.metals)}")
        return steel_of(context.metals[name])

    def _welded(self, steel: Steel) -> tuple[Microstructure, list[dict[str, Any]], list[str]]:
        """The cold state after all cycles, the results of each, and how they leave the range of the formulas."""
        state = cold = initial(steel, 1)
        cycles: list[dict[str, Any]] = []
        reasons = []
        for number, cycle in enumerate(self.cycles, 1):
            history, was_hardened = cycle.rows(), cold.martensite[0] + cold.bainite[0] - cold.parent[0] > _TRACE
            for (start, before), (end, after) in pairwise(history):
                state = advance(steel, state, before, after, end - start)
            # The next pass starts from the warm metal, whose austenite has not all gone.
            cold, peak = advance(steel, state, history[-1, 1], ROOM, 0), float(history[:, 1].max())
            t85 = float(state.t85[0]) if peak >= 800 else None
            cycles.append({"peak_temperature": peak, "t85": t85, **_described(steel, cold)})
            if peak > steel.ae1 and not COOLING_RATES[0] <= (rate := state.cooling_rate[0]) <= COOLING_RATES[1]:
                reasons.append(
                    f"cycle {number} cools at {rate:.3g} K/s, and hardness is followed from 0.01 to 1000 K/s"
                )
            if was_hardened and TEMPERING_RANGE[1] < peak < steel.ae3:
                reasons.append(f"cycle {number} tempers at {peak:.0f} °C, and Maynier's tempering holds to 700 °C")
        if (
            cycles
            and not self.heat_treatment
            and max(cycle["peak_temperature"] for cycle in cycles) < TEMPERING_RANGE[0]
        ):
            reasons.append(f"no cycle reaches {TEMPERING_RANGE[0]:g} °C, so the steel stays as delivered")
        return cold, cycles, reasons

    def _tell(self, steel: Steel, reasons: list[str], notes: Notes) -> None:
        key, stated = f"Assessment {self.name}", steel.composition
        for reason in reasons:
            notes.warn(f"{key}: {reason}. Confirm the hardness by test.")
        notes.assume(
            "Phases, hardness and strength are estimates from the composition. They replace no procedure test."
        )
        notes.assume(
            f"{key}: the steel as delivered has grains of {1000 * stated.grain_size:.3g} µm, and is taken as cooled "
            f"at {MILL_COOLING_RATE:g} K/s and tempered for {MILL_HOLD / 3600:g} h at {mill_temperature(steel):.0f} °C"
            + (f", with its hardness scaled to the given {stated.hardness:g} HV." if stated.hardness else ".")
        )
        if any(cycle.history is None for cycle in self.cycles):
            notes.assume(f"{key}: a cycle given by its peak and t8/5 has the shape of Rosenthal's thick plate.")
        if self.heat_treatment:
            notes.assume(f"{key}: only the hold of the heat treatment tempers, not its heating and cooling.")


def _diagrams(steel: Steel, grain_size: float, treatment: Tempering | None) -> dict[str, Any]:
    cct, cooled = diagrams.cct(steel, grain_size)
    if treatment:
        cct["heat_treated_hardness"] = hardness(steel, _treated(steel, cooled, treatment)).tolist()
    return {
        "grain_size": grain_size,
        "equilibrium": diagrams.equilibrium(steel),
        "ttt": diagrams.ttt(steel, grain_size),
        "cct": cct,
    }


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
