"""The heat_treatment step: heat, hold and cool in a furnace, while the stress creeps and yields away."""

import numpy as np

from weldfem.body.body import Body
from weldfem.fem.mechanics.creep import Creeping
from weldfem.fem.mechanics.increments import Accuracy
from weldfem.fem.mechanics.loading import Loading
from weldfem.materials.laws.creep import STAND_IN, STAND_IN_SOURCE, temperature_range
from weldfem.materials.metal import Metal
from weldfem.materials.metallurgy.hardness import TEMPERING_RANGE
from weldfem.materials.metallurgy.steel import steel_of
from weldfem.records import Notes, Progress, StepRecord
from weldfem.steps.heat_treatment_keys import HeatTreatmentStep

_NOT_FERRITIC = ("austenitic", "nickel")
# °C. Nickel and manganese bring Ac1 down this far.
_AUSTENITE_MAY_FORM = {"carbon": 700, "low_alloy": 680, "martensitic": 620, None: 700}
_AE1_SCATTER = 25  # K, allowed for the error of its formula
_INSTANT = 1e-3  # s


def check(step: HeatTreatmentStep, body: Body) -> None:
    body.notes.assume(
        f"Step {step.name}: the furnace heats and cools the body uniformly, so the rates cause no thermal gradient. "
        "Creep is secondary creep alone: primary creep, creep damage and reheat cracking are not modelled."
    )
    for metal in body.domain.metals:
        _note_creep(step, metal, body.notes)
        by_family = _AUSTENITE_MAY_FORM.get(metal.stated.family, np.inf)
        if step.hold_temperature > (steel_of(metal).ae1 - _AE1_SCATTER if metal.has("composition") else by_family):
            body.notes.warn(
                f"Step {step.name}: a ferritic steel may form austenite at {step.hold_temperature:g} °C, and the "
                f"results then do not hold. Check that the Ac1 of {metal.name} is higher."
            )
    low, high = TEMPERING_RANGE
    if body.metallurgy and not low <= step.hold_temperature <= high:
        effect = ", so no softening is counted" if step.hold_temperature < low else ""
        body.notes.warn(
            f"Step {step.name}: {step.hold_temperature:g} °C is outside the range of Maynier's tempering, "
            f"{low:g} to {high:g} °C{effect}. Confirm the hardness by test."
        )


def _note_creep(step: HeatTreatmentStep, metal: Metal, notes: Notes) -> None:
    creep = metal.stated.creep
    assert creep is not None
    if creep.law == "none":
        notes.assume(f"Material {metal.name} does not creep. Heat treatment relaxes it by yielding alone.")
    if creep.law == STAND_IN:
        metal.origins["creep"] = {"status": "estimated", "source": STAND_IN_SOURCE}
        notes.assume(
            f"Material {metal.name} creeps by the law of {STAND_IN} steel. For any other steel, "
            "the stress after heat treatment is an estimate."
        )
        if metal.stated.family in _NOT_FERRITIC:
            notes.warn(
                f"Material {metal.name} is not ferritic, and the law of {STAND_IN} may relax it far too much. "
                'Give its own creep constants, or law = "none".'
            )
    if (known := temperature_range(creep)) and not known[0] <= step.hold_temperature <= known[1]:
        notes.warn(
            f"Step {step.name}: the creep law of {metal.name} has data from {known[0]:g} to {known[1]:g} °C, and is "
            f"extrapolated to the hold at {step.hold_temperature:g} °C. Give constants for that temperature."
        )


def run(step: HeatTreatmentStep, body: Body, progress: Progress) -> StepRecord:
    domain, heat, mechanics, refine = body.domain, body.heat, body.mechanics, body.case.refine_steps
    loading = Loading(body.equilibrium, step.kept(body.case.supports), step.loads, body.born)
    mechanics.ramp(loading.at(), heat.temperature, Accuracy().refined(refine))
    creeping = Creeping(mechanics, loading.at(), refine)
    rise = step.hold_temperature - heat.temperature[domain.cell_nodes[body.born]]
    heating = domain.largest(np.maximum(rise / step.heating_rate, -rise / step.cooling_rate), least=0)
    cooling = (step.hold_temperature - step.final_temperature) / step.cooling_rate
    duration = heating + step.hold_time + cooling

    def follow(stage: str, begins: float, lasts: float, temperature: float) -> float:
        """The greatest stress at the end of this stage."""
        start, end = heat.temperature, np.full_like(heat.temperature, temperature)
        for done in creeping.march(end, lasts):
            heat.temperature = (1 - done) * start + done * end
            body.note_temperature(time := begins + done * lasts)
            progress(f"{stage}, {time / 3600:.3g} h", time / duration, False)
        return creeping.greatest_stress()

    body.note_temperature(0)
    stresses = {"before": creeping.greatest_stress()}
    # A body that is at the hold temperature but for rounding needs no stage of its own to get there.
    follow("heating", 0, heating if heating > _INSTANT else 0, step.hold_temperature)
    stresses["end_of_hold"] = follow("holding", heating, step.hold_time, step.hold_temperature)
    stresses["after"] = follow("cooling", heating + step.hold_time, cooling, step.final_temperature)
    body.equilibrium.has_factors = False
    record = body.record(mechanics.state, loading, {"creep_strain": creeping.strain})
    record.results |= {
        "time_steps": creeping.steps,
        "duration": duration,
        "greatest_von_mises": stresses,
        "greatest_creep_strain": domain.largest(creeping.strain),
    }
    return record
