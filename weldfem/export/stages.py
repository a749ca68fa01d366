"""CalculiX's steps, here called stages. Within a stage every load is a straight line in time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from weldfem.case.loads import FixedTemperature, Load
from weldfem.export.grid import Grid
from weldfem.materials.table import Table
from weldfem.records import Array, Mask

if TYPE_CHECKING:
    from weldfem.steps.loaded import LoadedStep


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


def load_times(step: LoadedStep, start: float, end: float) -> list[float]:
    """From `start` to `end` by the rows of the step's tables, less those that only rounding parts from either."""
    kinks = {time for load in step.loads for table in load.tables for time, _ in table}
    return [start, *sorted(time for time in kinks if start * (1 + 1e-9) < time < end * (1 - 1e-9)), end]
