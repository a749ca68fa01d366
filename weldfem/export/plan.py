"""A case's steps as the stages of two decks.

The heat deck solves the temperature, and the stress deck ramps from the end of one of its stages to the next. CalculiX
reads no other instants from a file, and its own coupled step is a dynamic one that fares badly with a weld.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from weldfem.case.case import Case
from weldfem.case.loads import Convection, FixedTemperature, Load, Radiation
from weldfem.case.units import ABSOLUTE_ZERO, STEFAN_BOLTZMANN
from weldfem.export.grid import Grid
from weldfem.export.stages import Pace, Stage, drivers, held_temperatures
from weldfem.materials.metal import Metal
from weldfem.materials.table import Table
from weldfem.records import Array, Indices, Mask
from weldfem.steps.keys import Arc, HeatStep, HeldTemperature, LimitLoadStep, LoadedStep, StressStep, WeldStep

_FLUX_SPAN = 500.0  # K: a guess at what a flux heats by


@dataclass(frozen=True)
class _Frames:
    """The instants at which the stress is solved: closest after a change of the loads, as diffusion slows down."""

    growth: float  # of each interval over the last
    increments: int  # of the temperature in each; CalculiX steps by backward Euler, which is of first order only


_WELD, _OTHER = _Frames(0.5, 3), _Frames(0.25, 5)


class Plan:
    """The stages of the `heat` deck and of the `stress` deck, and each limit load with its nodal temperature."""

    def __init__(self, case: Case, grid: Grid, metals: Sequence[Metal], material: Indices) -> None:
        self._grid, self._metals, self._material, self._refine = grid, metals, material, case.refine_steps
        self.heat: list[Stage] = []
        self.stress: list[Stage] = []
        self.limits: list[tuple[LimitLoadStep, Array | None]] = []
        self._yields = any(metal.hardening for metal in metals)
        self._now: Array | int = np.full(len(grid.mesh.points), float(case.initial_temperature))  # as in a stage
        self._stressed_at: Array | int = self._now
        self._seen = [float(case.initial_temperature)]
        for step in case.steps:
            if isinstance(step, LimitLoadStep):
                self._limit(step)
            elif isinstance(step, HeatStep | StressStep | WeldStep):
                self._seen += drivers(step)
                self._weld(step) if isinstance(step, WeldStep) else self._timed(step)
                stages = self.heat if isinstance(step, HeatStep) else self.stress
                stages[-1] = replace(stages[-1], reports=True)
        read = [stage.temperature for stage in self.stress if isinstance(stage.temperature, int)]
        del self.heat[max([0, *read, *(number for number, stage in enumerate(self.heat, 1) if stage.reports)]) :]
        if grid.dimension == 2:
            self.stress = _read_ahead(self.stress)

    def _is_given(self, step: LoadedStep) -> bool:
        return not np.isnan(held_temperatures(step.loads, self._grid, 0)).any()

    def _limit(self, step: LimitLoadStep) -> None:
        now = self._now if isinstance(self._now, np.ndarray) else None
        if step.thermal_loads:
            now = held_temperatures(step.loads, self._grid, 0) if self._is_given(step) else None
        self.limits.append((step, now))

    def _timed(self, step: HeatStep | StressStep) -> None:
        stressed, given = isinstance(step, StressStep), self._is_given(step)
        if step.duration is None:
            if step.thermal_loads:
                self._settle(step, step.loads, 0)
            if stressed:
                self._ramp(step, 0, self._pace())
        elif not stressed and given:
            self._settle(step, step.loads, step.duration)
        elif stressed and (given or not step.thermal_loads):
            self._ramp(step, 0)
            for time in _times(step, 0, step.duration):
                if given:
                    self._settle(step, step.loads, time)
                self._ramp(step, time, self._pace() if time else None)
        else:
            if stressed:
                self._ramp(step, 0)
            self._march(step, "transient", 0, step.duration, step.duration / 20)
            if stressed:
                self._ramp(step, step.duration)

    def _weld(self, step: WeldStep) -> None:
        if step.preheat is not None:
            self._settle(step, (FixedTemperature(on=("all",), value=step.preheat),), 0)
        self._ramp(step, 0)
        time = 0.0
        for name, source in zip(step.passes, step.sources, strict=True):
            if isinstance(source, Arc):
                bead, heating = np.asarray(self._grid.mesh.groups[name].cells), source.pool_length / source.speed
                section = self._grid.sizes(bead, whole_body=False) / (source.length or 1)
                power = bead, 1e3 * source.heat_input / heating / section
                self._march(step, f"heating {name}", time, time + heating, heating / 10, source=power)
            else:
                assert isinstance(source, HeldTemperature)
                held, heating = FixedTemperature(on=(name,), value=source.value), source.hold
                self._march(step, f"heating {name}", time, time + heating, held=[held])
            time += heating
            if step.cooling_time is not None:
                self._march(step, f"cooling after {name}", time, time + step.cooling_time)
                time += step.cooling_time
        end = _times(step, time, np.inf)[-2] + 6 * self._time_constant(step)
        self._march(step, "cooling down", time, end, calm_for=step.cooling_time or 0)
        self._settle(step, step.loads, end)
        self._ramp(step, end, Pace())

    def _span(self) -> float:
        """The range of temperature so far."""
        finite = [value for value in self._seen if np.isfinite(value)]
        return max(float(np.ptp(finite)), _FLUX_SPAN if len(finite) < len(self._seen) else 1)

    def _diffusivities(self) -> list[float]:
        return [metal.table("conductivity")(20) / metal.heat_capacity(20) for metal in self._metals]

    def _time_constant(self, step: WeldStep) -> float:
        """Generously: that of a lump behind its films, and that of conduction from one end to the other."""
        grid, conductance = self._grid, 0.0
        capacities = [metal.heat_capacity(20) for metal in self._metals]
        for load in step.loads:
            if isinstance(load, Convection):
                film = 1e-3 * Table(load.coefficient).values[-1]
            elif isinstance(load, Radiation):
                kelvin = Table(load.temperature).values[-1] - ABSOLUTE_ZERO
                film = 4 * STEFAN_BOLTZMANN * Table(load.emissivity).values[-1] * kelvin**3
            else:
                continue
            conductance += film * grid.shares(grid.faces(load.on, load.excluding))[0].sum()
        capacity = sum(c * grid.sizes(self._material == index) for index, c in enumerate(capacities))
        conduction = 4 / np.pi**2 * np.sum(np.ptp(grid.mesh.points, axis=0) ** 2) / min(self._diffusivities())
        return float(conduction + (capacity / conductance if conductance else 0))

    def _settle(self, step: LoadedStep, loads: tuple[Load, ...], time: float) -> None:
        self.heat.append(Stage(step.name, "steady", "steady", loads, time, time))
        held = held_temperatures(loads, self._grid, time)
        self._now = len(self.heat) if np.isnan(held).any() else held

    def _march(
        self,
        step: LoadedStep,
        label: str,
        start: float,
        end: float,
        widest: float = np.inf,
        held: Sequence[Load] = (),
        source: tuple[Mask, float] | None = None,
        calm_for: float = 0,
    ) -> None:
        """Conduct, with the stress at most `widest` seconds apart. The loads have been `calm_for` so long before."""
        frames = _WELD if isinstance(step, WeldStep) else _OTHER
        # An elastic body has no memory, so only the end matters to it.
        follows = isinstance(step, WeldStep) or (isinstance(step, StressStep) and self._yields)
        crossing = (self._grid.thinnest / 2) ** 2 / max(self._diffusivities())
        tables = [Table(table) for load in step.loads for table in load.tables]
        for begin, stop in pairwise(_times(step, start, end)):
            varies = any(table(begin) != table(stop) for table in tables)
            cap = min(widest, (stop - begin) / (8 if varies else 1)) / self._refine
            if follows:
                first = min(max(crossing, frames.growth * calm_for), (stop - begin) / 10) / self._refine
                times = begin + _widening(stop - begin, first, 1 + frames.growth / self._refine, cap)
                times[-1] = stop
                parts = [(a, b, Pace(*[(b - a) / frames.increments] * 2)) for a, b in pairwise([begin, *times])]
            else:
                longest = min(widest, stop - begin) / 10 / self._refine
                parts = [(begin, stop, Pace(longest / 10, longest))]
            for since, until, pace in parts:
                self.heat.append(Stage(step.name, label, "transient", (*step.loads, *held), since, until, pace, source))
                self._now = len(self.heat)
                if follows:
                    self._ramp(step, until, Pace(), label)
            calm_for = 0

    def _warms(self) -> bool:
        return not np.array_equal(self._now, self._stressed_at)

    def _pace(self) -> Pace:
        """The first loading goes one way, and allows long increments. A path that turns does not."""
        if not self._yields:
            return Pace()
        longest = min(0.05, 25 / self._span()) if self._warms() else 0.05 if self.stress else 1
        return Pace(min(0.02, longest) / self._refine, min(longest / self._refine, 1))

    def _ramp(self, step: LoadedStep, time: float, pace: Pace | None = None, label: str = "loading") -> None:
        """Take the stress to the loads of `time` and the present temperature. Without a `pace`, only if it must."""
        before = _acting(self.stress[-1].loads, self.stress[-1].end) if self.stress else []
        if pace or self._warms() or before != _acting(step.loads, time):
            pace, temperature = pace or self._pace(), self._now if self._warms() else None
            self.stress.append(Stage(step.name, label, "static", step.loads, time, time, pace, None, temperature))
            self._stressed_at = self._now


def _read_ahead(stages: list[Stage]) -> list[Stage]:
    """CalculiX 2.20 hands a file's temperatures on to 2D elements one step late, so ask for them a step early.

    Never in a stage that reports: then a version without that delay has the same temperature at each step's end.
    """
    shifted: list[Stage] = []
    for stage in stages:
        if not isinstance(stage.temperature, int):
            shifted.append(stage)
            continue
        last = shifted[-1] if shifted else Stage(stage.step, "", "static", (), reports=True)
        if last.reports or last.temperature is not None:
            shifted.append(replace(last, step=stage.step, label="reading ahead", pace=Pace(), reports=False))
        shifted[-1] = replace(shifted[-1], temperature=stage.temperature)
        shifted.append(replace(stage, temperature=None))
    return shifted


def _widening(length: float, first: float, growth: float, widest: float) -> Array:
    """The ends of intervals that fill `length`."""
    ends, width = [0.0], first
    while ends[-1] < length * (1 - 1e-9):
        ends.append(ends[-1] + min(width, widest))
        width = min(width * growth, widest)
    return np.array(ends[1:]) * length / ends[-1]


def _times(step: LoadedStep, start: float, end: float) -> list[float]:
    """From `start` to `end` by the rows of the step's tables, less those that only rounding parts from either."""
    kinks = {time for load in step.loads for table in load.tables for time, _ in table}
    return [start, *sorted(time for time in kinks if start * (1 + 1e-9) < time < end * (1 - 1e-9)), end]


def _acting(loads: Sequence[Load], time: float) -> list[Load]:
    """The mechanical loads, with their values at that time."""
    mechanical = [load for load in loads if not isinstance(load, Convection | Radiation) and not load.thermal]
    return [load.model_copy(update={"value": float(Table(load.value)(time))}) for load in mechanical]
