"""CalculiX's steps, here called stages. Within a stage every load is a straight line in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from weldfem.case.loads import Convection, FixedTemperature, HeatFlux, Load, Radiation
from weldfem.export.grid import Grid
from weldfem.materials.table import Table
from weldfem.records import Array, Mask
from weldfem.steps.keys import HeldTemperature, LoadedStep, WeldStep


@dataclass(frozen=True)
class Pace:
    """The first and the longest increment."""

    first: float = 1
    longest: float = 1


@dataclass(frozen=True)
class Stage:
    step: str
    label: str
    kind: Literal["static", "steady", "transient"]
    loads: tuple[Load, ...]
    start: float = 0  # in the time of the case's step
    end: float = 0
    pace: Pace = Pace()
    source: tuple[Mask, float] | None = None  # cells, and their power in mW/mm³
    temperature: Array | int | None = None  # that a static stage ramps to: at the nodes, or a heat stage's
    reports: bool = False  # whether it ends the case's step

    @property
    def period(self) -> float:
        return self.end - self.start if self.kind == "transient" else 1


def held_temperatures(loads: Sequence[Load], grid: Grid, time: float) -> Array:
    """NaN where a node is free. Of two loads on a node, the later one counts."""
    values = np.full(len(grid.mesh.points), np.nan)
    for load in loads:
        if isinstance(load, FixedTemperature):
            values[grid.nodes(load.on)] = Table(load.value)(time)
    return values


def drivers(step: LoadedStep) -> list[float]:
    """The temperatures that a step draws the body towards. A flux or an arc has no bound."""
    found: list[float] = []
    for load in step.loads:
        if isinstance(load, FixedTemperature | Convection | Radiation):
            found += Table(load.value if isinstance(load, FixedTemperature) else load.temperature).values.tolist()
        elif isinstance(load, HeatFlux):
            found += [np.copysign(np.inf, value) for value in Table(load.value).values if value]
    if isinstance(step, WeldStep):
        found += [source.value if isinstance(source, HeldTemperature) else np.inf for source in step.source]
        found += [] if step.preheat is None else [step.preheat]
    return found
