"""How a step is put to CalculiX. A kind that can be exported gives a `Translation` of itself."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from weldfem.case.loads import Convection, FixedTemperature, HeatFlux, Radiation
from weldfem.export.grid import Grid
from weldfem.export.plan import Plan
from weldfem.export.stages import held_temperatures, load_times
from weldfem.materials.metal import Metal
from weldfem.materials.table import Table

if TYPE_CHECKING:
    from weldfem.steps.loaded import LoadedStep, TimedStep


@dataclass(frozen=True)
class Translation:
    """One that `is_in_history` is part of the decks of heat and of stress. Any other has a deck of its own."""

    step: LoadedStep
    is_in_history: ClassVar[bool] = True

    def add_to(self, plan: Plan) -> None:
        """Add the step's stages."""
        raise NotImplementedError

    def refusals(self, grid: Grid, metals: Sequence[Metal], found_temperature_is_known: bool) -> Iterable[str]:
        """What CalculiX would solve as another problem, each with its remedy."""
        return ()

    @property
    def has_stress(self) -> bool:
        return self.step.effects().recorded_stress != "none"

    def is_given(self, grid: Grid) -> bool:
        """Whether the loads state the temperature of every node throughout, so that it need not be solved for."""
        return not np.isnan(held_temperatures(self.step.loads, grid, 0)).any()

    def stores_heat(self, grid: Grid) -> bool:
        return not (self.step.is_steady or self.is_given(grid))

    def knows_temperature(self, grid: Grid, found_is_known: bool) -> bool:
        """Whether the temperature at its end is known without solving."""
        return self.is_given(grid) if self.step.effects().heats else found_is_known

    def driving_temperatures(self) -> list[float]:
        """Those that the step draws the body towards. A flux or an arc has no bound."""
        found: list[float] = []
        for load in self.step.loads:
            if isinstance(load, FixedTemperature | Convection | Radiation):
                found += Table(load.value if isinstance(load, FixedTemperature) else load.temperature).values.tolist()
            elif isinstance(load, HeatFlux):
                found += [np.copysign(np.inf, value) for value in Table(load.value).values if value]
        return found


class TimedTranslation(Translation):
    step: TimedStep

    def add_to(self, plan: Plan) -> None:
        step, stressed, given = self.step, self.has_stress, self.is_given(plan.grid)
        if step.duration is None:
            if step.thermal_loads:
                plan.settle(step, step.loads, 0)
            if stressed:
                plan.ramp(step, 0, plan.pace())
        elif not stressed and given:
            plan.settle(step, step.loads, step.duration)
        elif stressed and (given or not step.thermal_loads):
            plan.ramp(step, 0)
            for time in load_times(step, 0, step.duration):
                if given:
                    plan.settle(step, step.loads, time)
                plan.ramp(step, time, plan.pace() if time else None)
        else:
            if stressed:
                plan.ramp(step, 0)
            # An elastic body has no memory, so only the end matters to it.
            plan.march(step, "transient", 0, step.duration, step.duration / 20, follows=stressed and plan.can_yield)
            if stressed:
                plan.ramp(step, step.duration)
