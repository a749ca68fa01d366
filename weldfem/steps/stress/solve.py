"""The stress step: stress, and temperature if it has thermal loads."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from weldfem.body.body import Body
from weldfem.fem.mechanics.increments import Accuracy
from weldfem.fem.mechanics.loading import Loading
from weldfem.kinds.requests import PrimaryResponse
from weldfem.records import Progress, StepRecord
from weldfem.steps.heat import TOLERANCE, overshoot, warn_of_overshoot
from weldfem.steps.keys import StressStep
from weldfem.steps.stress import cracks, elastic_range, nodal_forces, primary


def check(step: StressStep, body: Body) -> None:
    if body.case.cracks and not body.cracks:
        body.cracks = cracks.locate(body)
    nodal_forces.locate(step, body)


def run(step: StressStep, body: Body, progress: Progress) -> StepRecord:
    loading, yielded_at = body.loading(step.mechanical_loads), 0.0
    if step.duration is None:
        if step.thermal_loads:
            body.heat.apply(step.thermal_loads, body.born)
            body.heat.temperature = body.heat.steady()
            body.note_temperature()
        body.mechanics.ramp(loading.at(), body.heat.temperature, Accuracy().refined(body.case.refine_steps))
        hottest = body.heat.temperature
    else:
        body.note_temperature(0)
        before, hottest = body.mechanics.state, body.heat.temperature
        for time in follow(step, body, loading):
            if step.thermal_loads:
                state = body.mechanics.state
                yielded = state.history.plastic_strain > before.history.plastic_strain
                yielded_at, before = max(yielded_at, overshoot(body, state.temperature[yielded])), state
            body.note_temperature(time)
            hottest = np.maximum(hottest, body.heat.temperature)
            progress(f"{time:.4g} s", time / step.duration, False)
    record = body.record(body.mechanics.state, loading)
    if step.duration is not None and step.thermal_loads:
        warn_of_overshoot(step.name, body, record, yielded_at)
    if body.cracks:
        record.results["cracks"] = cracks.results(step, body)
    elastic_range.add_to(record, step, body)
    if body.case.requests(step.name, PrimaryResponse):
        record.primary = primary.along_cuts(step, body, hottest)
    return record


def follow(step: StressStep, body: Body, loading: Loading) -> Iterator[float]:
    """Take up the loads of time zero, then follow them and the temperature, yielding after each time step."""
    assert step.duration is not None
    heat, mechanics, refine = body.heat, body.mechanics, body.case.refine_steps
    accuracy = Accuracy().refined(refine)
    mechanics.ramp(loading.at(0), heat.temperature, accuracy)
    kinks = {time for load in step.loads for table in load.tables for time, _ in table}
    if step.thermal_loads:
        heat.apply(step.loads, body.born)
        times = heat.march(0, step.duration, TOLERANCE / refine**2)
    else:
        times = iter([*sorted(time for time in kinks if 0 < time < step.duration), step.duration])
    before = 0.0
    for time in times:
        # An elastic body has no memory, so only the end matters to it.
        if mechanics.law.can_yield or time == step.duration:
            share = (time - before) / step.duration
            limited = replace(accuracy, largest_yielding=accuracy.largest_yielding / share if share else 1)
            mechanics.ramp(loading.at(time), heat.temperature, limited, continuing=bool(before) and before not in kinks)
            before = time
        yield time
