"""The primary stress of a stress step: the elastic response to its pressures and forces alone."""

import numpy as np

from weldfem.body.body import Body
from weldfem.case.loads import Displacement
from weldfem.fem.mechanics.increments import Accuracy
from weldfem.records import Array
from weldfem.steps.stress.elastic import elastic_copy
from weldfem.steps.stress.step import StressStep
from weldfem.tensors import from_mandel


def along_cuts(step: StressStep, body: Body, hottest: Array) -> dict[str, dict[str, Array]]:
    """By cut in the metal: the `stress` at each `time` at which a load turns, and the `hottest` nodal `temperature`.

    An imposed displacement gives secondary stress, so here it holds its face still.
    """
    loads = [
        load.model_copy(update={"value": 0.0}) if isinstance(load, Displacement) else load
        for load in step.mechanical_loads
    ]
    turns = [time for load in loads for table in load.tables for time, _ in table]
    times = np.unique(np.clip([0, *turns], 0, step.duration or 0))
    loading, stress_free = body.loading(loads), np.full(body.domain.node_count, body.case.initial_temperature)
    elastic = elastic_copy(body, body.case.initial_temperature)
    samplers = {name: cut.sampler(body.born) for name, cut in body.cuts.items()}
    samplers, stresses = {name: one for name, one in samplers.items() if (one.material >= 0).all()}, []
    for time in times:
        elastic.ramp(loading.at(time), stress_free, Accuracy())
        stresses.append({name: one.recovered(elastic.rule, elastic.state.stress) for name, one in samplers.items()})
    return {
        name: {
            "time": times,
            "stress": from_mandel(np.array([stress[name] for stress in stresses])),
            "temperature": sampler.nodal(hottest),
        }
        for name, sampler in samplers.items()
    }
