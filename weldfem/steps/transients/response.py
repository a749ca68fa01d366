"""The elastic or plastic response to the service events, on top of the residual stress."""

from dataclasses import replace

import numpy as np

from weldfem.body.body import Body
from weldfem.case.loads import Force
from weldfem.errors import SolveError
from weldfem.fem.mechanics.increments import Accuracy, State
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.records import Array, Progress, ServiceRecord, StepRecord
from weldfem.steps.stress.step import StressStep
from weldfem.steps.transients import cycling, spread, watch
from weldfem.steps.transients.events import Transient
from weldfem.steps.transients.service import Service
from weldfem.steps.transients.step import TransientsStep

_NEGLIGIBLE_STRESS = 0.1  # MPa
_SUPERPOSED = ("unknowns", "reactions", "stress")


def respond(step: TransientsStep, body: Body, progress: Progress) -> StepRecord:
    service, temperature = Service(step, body, progress), body.heat.temperature
    watching = watch.Watch(step, body) if watch.watched_names(step, body.case) else None
    if not step.residual_stress:
        body.mechanics.state = Mechanics(body.equilibrium, temperature, body.born).state
    record = (_plastic if step.plasticity else _elastic)(service, watching, temperature)
    # The events are alternatives, not a sequence, so the next step starts where they did.
    body.heat.temperature = temperature
    return record


def _elastic(service: Service, watching: watch.Watch | None, temperature: Array) -> StepRecord:
    step, body = service.step, service.body
    states = {"initial": _locked_in(service, temperature)}
    if step.shakedown:
        for name in step.shakedown:
            _shake_down(service, next(event for event in step.transients if event.name == name))
        states["after_shakedown"] = _locked_in(service, temperature)
    *_, locked_in = states.values()

    per_pressure = service.response_to(service.pressure_loads(1.0))
    end = service.pipe_end
    per_axial_force = {}
    if step.piping_loads and step.pipe_end and end:
        per_axial_force = service.response_to([Force(on=(step.pipe_end,), direction="y", value=end.axis[1])])

    records = spread.records(service, step.transients[:-1])
    final, watched = service.solved(step.transients[-1]), None
    if watching:
        for event in map(service.known, step.transients):
            stresses = [locked_in.stress + instant.stress for instant in event.instants]
            watching.add(event.record.transient, event.instants, stresses, None)
        watched = watching.record([body.mechanics.state.stress])
    last, body.heat.temperature = final.last, final.last_temperature
    end_state = replace(locked_in, **{key: getattr(locked_in, key) + getattr(last, key) for key in _SUPERPOSED})
    record = body.record(end_state, service.loading)
    residual = _along_cuts(service, {name: state.stress for name, state in states.items()})
    record.service = ServiceRecord([*records, final.record], per_pressure, per_axial_force, residual, end, watched)
    record.results["transients"] = _counts(record.service)
    return record


def _plastic(service: Service, watching: watch.Watch | None, temperature: Array) -> StepRecord:
    body, start = service.body, _unload(service, temperature)
    unloaded = service.instant(0, 0, temperature)
    events = [service.solved(event) for event in service.step.transients]
    cycled = cycling.run(service, events, unloaded)
    records, body.equilibrium.has_factors = [], False
    for event, visits in zip(events, cycled.visits, strict=True):
        transient, instants = event.record.transient, event.instants
        if not (watching or body.cuts):
            records.append(event.record)
            continue
        stresses = cycled.path.stresses(visits)
        if watching:
            watching.add(transient, instants, stresses, cycling.plastic_strains(visits, start))
        times, walls = np.array([at.time for at in instants]), [service.at_ends(at.temperature) for at in instants]
        plastic = service.record(transient, times, list(map(service.along_cuts, stresses)), walls)
        records.append(replace(plastic, missed=event.record.missed, missed_on_wetted=event.record.missed_on_wetted))
    body.heat.temperature = temperature
    record = body.record(body.mechanics.state, service.loading)
    residual = _along_cuts(service, {"initial": cycled.residual[0], "after_shakedown": cycled.residual[-1]})
    watched = watching.record(cycled.residual) if watching else None
    record.service = ServiceRecord(records, {}, {}, residual, service.pipe_end, watched)
    record.results |= {"transients": _counts(record.service), "cycling": cycled.results}
    return record


def _counts(service: ServiceRecord) -> dict[str, dict[str, float]]:
    return {
        event.transient.name: {"cycles": event.transient.cycles, "time_steps": len(event.time) - 1}
        for event in service.events
    }


def _along_cuts(service: Service, residual: dict[str, Array]) -> dict[str, dict[str, Array]]:
    greatest = max(service.body.domain.largest(np.abs(values)) for values in residual.values())
    return {name: service.along_cuts(values) for name, values in residual.items() if greatest > _NEGLIGIBLE_STRESS}


def _unload(service: Service, temperature: Array) -> State:
    """The unloading is solved, because it may yield, and because it frees what an imposed displacement held."""
    body = service.body
    body.heat.temperature = temperature
    body.mechanics.ramp(body.loading([]).at(), temperature, Accuracy().refined(body.case.refine_steps))
    body.equilibrium.has_factors = False
    return body.mechanics.state


def _locked_in(service: Service, temperature: Array) -> State:
    """Unload the body at the step's first temperature, and take away its elastic response to that temperature."""
    state = _unload(service, temperature)
    service.elastic.ramp(service.action(0), temperature, Accuracy())
    return replace(state, **{key: getattr(state, key) - getattr(service.elastic.state, key) for key in _SUPERPOSED})


def _shake_down(service: Service, event: Transient) -> None:
    body, (time, temperature, pressure, film) = service.body, service.fluid(event)
    loads = (*service.pressure_loads(pressure.rows), *service.heat_loads(temperature, film))
    plastic = StressStep(name=event.name, duration=time[-1] or 1, loads=loads)
    body.heat.temperature = service.uniform(temperature(0))
    try:
        for now in plastic.follow(body, body.loading(plastic.mechanical_loads)):
            service.progress(f"shakedown by {event.name}, {now:.4g} s")
    except SolveError as error:
        raise SolveError(f"in the shakedown by '{event.name}', {error}") from None
    service.done += 4
    service.progress(f"shakedown by {event.name} done", True)
