"""The heat step: temperature only."""

import numpy as np

from weldfem.body.body import Body
from weldfem.records import Array, Progress, StepRecord
from weldfem.steps.keys import HeatStep

# The error of a time step, as a part of the range of temperature.
TOLERANCE = 2e-3


def run(step: HeatStep, body: Body, progress: Progress) -> StepRecord:
    heat = body.heat
    heat.apply(step.loads, body.born)
    if step.duration is None:
        heat.temperature = heat.steady()
        body.note_temperature()
        return body.record()
    body.note_temperature(0)
    for time in heat.march(0, step.duration, TOLERANCE / body.case.refine_steps**2):
        body.note_temperature(time)
        progress(f"{time:.4g} s", time / step.duration, False)
    record = body.record()
    warn_of_overshoot(step.name, body, record)
    return record


def overshoot(body: Body, temperatures: Array) -> float:
    """How far these leave the range that the true temperature keeps to."""
    low, high = body.heat.bounds
    return body.domain.largest(np.nan_to_num(np.maximum(low - temperatures, temperatures - high)), least=0)


def warn_of_overshoot(name: str, body: Body, record: StepRecord, yielded_at: float = 0) -> None:
    """Cells that are thicker than a sudden change has penetrated make the temperature swing the wrong way.

    That matters in what is reported, and in metal that yields meanwhile, whose overshoot is `yielded_at`.
    """
    low, high = body.heat.bounds
    reported = np.r_[body.heat.temperature[body.heat.active], record.history["temperature"].ravel()]
    beyond = max(overshoot(body, reported), yielded_at)
    if high == np.inf:  # under a flux
        high = body.domain.largest(body.peak_temperature)
    if beyond > max(0.02 * (high - low), 0.01):
        body.notes.warn(
            f"Step {name}: the temperature swings {beyond:.3g} K beyond the range of its loads, so the cells are too "
            "thick for so sudden a change. Refine the mesh where the heat enters."
        )
