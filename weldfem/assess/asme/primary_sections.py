"""Membrane and bending stress of the primary loads alone, on the sections of a solved step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from weldfem.assess.asme import piping
from weldfem.assess.linearisation import IN_PLANE, linearise
from weldfem.records import Array, Field, Line, PipeEnd, StepRecord
from weldfem.steps.transients.events import PipingLoad
from weldfem.tensors import rotated

PIPE_END = "the pipe end"
_POINTS = 41  # across the pipe end


@dataclass(frozen=True)
class LoadState:
    """An event or an instant, with a row of stress for each way in which its loads may combine."""

    name: str
    temperature: float  # the highest in the section
    stress: Array  # (ways, 3, 6): membrane, then membrane plus bending at the start and at the end
    is_pressure_alone: bool = True


@dataclass(frozen=True)
class Section:
    name: str
    line: Line
    states: list[LoadState]

    @property
    def is_laid(self) -> bool:
        return all(np.isfinite(state.stress).all() for state in self.states)

    def shares(self) -> dict[str, float]:
        """The part of the thickness that each material takes."""
        weights, materials = np.convolve(np.diff(self.line.position), [0.5, 0.5]), np.array(self.line.materials)
        return {name: float(weights[materials == name].sum() / weights.sum()) for name in self.line.materials}


def _linearised(stress: Array, line: Line) -> Array:
    """(…, points, 6) in the cut's frame, as (…, 3, 6)."""
    parts = linearise(stress, line.position, line.radius)
    membrane = parts.membrane[..., None, :]
    return np.concatenate([membrane, membrane + parts.bending * IN_PLANE], axis=-2)


def of_stress_step(record: StepRecord, lines: dict[str, Line]) -> Iterator[Section]:
    for cut, found in record.primary.items():
        stress, hottest = (
            _linearised(rotated(found["stress"], lines[cut].frame), lines[cut]),
            found["temperature"].max(),
        )
        names = [f"{time:g} s" for time in found["time"]] if len(stress) > 1 else [""]
        states = [LoadState(name, float(hottest), one[None]) for name, one in zip(names, stress, strict=True)]
        yield Section(cut, lines[cut], states)


def of_service(
    record: StepRecord,
    lines: dict[str, Line],
    materials: Sequence[str],
    loads: Sequence[PipingLoad],
    least_pressure: float = 0,
) -> Iterator[Section]:
    """Each event with the piping `loads` that it carries, and every weight, on the cuts and the pipe end."""
    assert record.service is not None and record.fields is not None
    service, end = record.service, record.service.pipe_end
    weights = [load.name for load in loads if piping.is_weight(load)]

    def section(name: str, line: Line, per_pressure: Array, per_force: Array | None, hottest: list[float]) -> Section:
        unit, by_load = _linearised(rotated(per_pressure, line.frame), line), {}
        if loads and end and per_force is not None and piping.is_across_the_pipe(line):
            _, profiles = piping.profiles(loads, line, end, per_force)
            by_load = dict(zip((load.name for load in loads), _linearised(profiles, line), strict=True))
        states = []
        for event, temperature in zip(service.events, hottest, strict=True):
            # The limits are convex, so the ends of the pressure's range hold its worst.
            pressures = [event.pressure.min(), max(event.pressure.max(), least_pressure)]
            alone = np.multiply.outer(pressures, unit)
            states.append(LoadState(event.transient.name, temperature, alone))
            if carried := [stress for load, stress in by_load.items() if load in (*event.transient.piping, *weights)]:
                together = np.tensordot(list(product((1, -1), repeat=len(carried))), carried, 1).reshape(-1, 1, 3, 6)
                states.append(LoadState(event.transient.name, temperature, (together + alone).reshape(-1, 3, 6), False))
        return Section(name, line, states)

    for cut, per_pressure in service.per_pressure.items():
        hottest = [float(event.temperature[cut].max()) for event in service.events]
        yield section(cut, lines[cut], per_pressure, service.per_axial_force.get(cut), hottest)
    if end:
        line, per_pressure, per_force = _plain_pipe(end, record.fields, materials)
        fluid = [float(event.fluid_temperature.max()) for event in service.events]
        yield section(PIPE_END, line, per_pressure, per_force, fluid)


def _plain_pipe(end: PipeEnd, field: Field, materials: Sequence[str]) -> tuple[Line, Array, Array]:
    """The ring at the pipe end, with Lamé's stress of 1 MPa in a closed pipe, and the stress of 1 N along it."""
    inner, outer = end.inner_radius, end.outer_radius
    radius, offset = np.linspace(inner, outer, _POINTS), field.points - end.centre
    along = offset @ end.axis
    apart = np.hypot(along, np.sqrt(np.maximum((offset**2).sum(axis=1) - along**2, 0)) - radius[:, None])
    names = [materials[index] for index in field.material[apart.argmin(axis=1)]]
    line = Line(end.centre + np.outer(radius, [1, 0, 0]), radius - inner, names, np.eye(3), radius)
    axial, (per_pressure, per_force) = inner**2 / (outer**2 - inner**2), np.zeros((2, _POINTS, 6))
    per_pressure[:, :3] = axial * (1 + np.outer(outer**2 / radius**2, [-1, 0, 1]))
    per_force[:, 1] = axial / (np.pi * inner**2)
    return line, per_pressure, per_force
