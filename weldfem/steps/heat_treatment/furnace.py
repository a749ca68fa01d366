"""The furnace cycle, stage by stage."""

import numpy as np

from weldfem.body.body import Body
from weldfem.fem.mechanics.creep import Creeping
from weldfem.fem.mechanics.increments import Accuracy
from weldfem.fem.mechanics.loading import Loading
from weldfem.records import Progress, StepRecord
from weldfem.steps.heat_treatment.step import HeatTreatmentStep

_INSTANT = 1e-3  # s


def treat(step: HeatTreatmentStep, body: Body, progress: Progress) -> StepRecord:
    domain, heat, mechanics, refine = body.domain, body.heat, body.mechanics, body.case.refine_steps
    loading = Loading(body.equilibrium, step.acting_supports(body.case.supports), step.loads, body.born)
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
