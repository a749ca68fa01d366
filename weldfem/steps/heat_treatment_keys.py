"""The step that relieves stress in a furnace."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from weldfem.case.base import OptionalNames
from weldfem.case.loads import Support
from weldfem.case.units import Measure, Temperature, measured, positive
from weldfem.kinds.timeline import Effects
from weldfem.steps.keys import LoadedStep


def _furnace_rate(given: Any) -> float:
    """Procedures state K/h, and a bare number is in K/s."""
    if (rate := positive("K/s")(given)) > 1:
        raise ValueError(f'{rate:g} K/s is too fast for a uniform temperature. If you meant K/h, write "{rate:g} K/h"')
    return rate


def _hold_time(given: Any) -> float:
    if (time := positive("s")(given)) < 60:
        raise ValueError(f'{time:g} s is too short for a furnace. If you meant hours, write "{time:g} h"')
    return time


Rate = Annotated[float, measured(_furnace_rate, positive("K/s", 1))]


class HeatTreatmentStep(LoadedStep):
    """Heats the whole body to `hold_temperature`, holds it and cools it, with creep and plasticity throughout.

    Its `loads` are mechanical, and act from start to end. The supports on the groups in `release` let go meanwhile.
    """

    kind: Literal["heat_treatment"] = "heat_treatment"
    hold_temperature: Temperature
    hold_time: Annotated[float, measured(_hold_time, Measure("s", 60))]
    heating_rate: Rate
    cooling_rate: Rate
    final_temperature: Temperature = 20
    release: OptionalNames = ()

    def effects(self) -> Effects:
        return Effects(residual_stress="relaxes", primary_loads=self.primary_loads)

    def kept(self, supports: Sequence[Support]) -> list[Support]:
        left = [([name for name in support.on if name not in self.release], support.fix) for support in supports]
        return [Support(on=tuple(names), fix=fix) for names, fix in left if names]

    @model_validator(mode="after")
    def _is_a_furnace_cycle(self) -> Self:
        if self.thermal_loads:
            raise ValueError(f"the furnace sets the temperature. Remove the {self.thermal_loads[0].type} load")
        if any(load.tables for load in self.loads):
            raise ValueError("the loads of a heat treatment are constant. Give them as plain numbers")
        if self.final_temperature > self.hold_temperature:
            raise ValueError("final_temperature is above hold_temperature. Lower it")
        return self
