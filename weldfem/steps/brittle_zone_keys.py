"""The step that changes the strength beside a weld."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from weldfem.case.base import Names
from weldfem.case.units import Gap, Length, measured, positive
from weldfem.kinds.timeline import Effects
from weldfem.steps.keys import LoadedStep


def _fraction_or_predicted(given: Any) -> Any:
    if isinstance(given, str) and given.strip().isalpha():
        if given != "predicted":
            raise ValueError(f'{given!r:.60} is not allowed. Give a number, such as 0.7, or "predicted"')
        return given
    return positive("", 3)(given)


class BrittleZoneStep(LoadedStep):
    """Gives the unmelted metal from `offset` to `offset` + `width` off the fusion line a part of its yield strength.

    `yield_fraction` = "predicted" takes the strength of the microstructure instead, and without a `width` does so
    wherever the steel has transformed. `regions` limits the zone, as to one side of the weld.
    """

    kind: Literal["brittle_zone"] = "brittle_zone"
    yield_fraction: Annotated[float | Literal["predicted"], measured(_fraction_or_predicted, positive("", 3))]
    width: Length | None = None
    offset: Gap = 0
    regions: Names | None = None

    def effects(self) -> Effects:
        return Effects(zone=self.regions or ("all",), primary_loads=self.primary_loads, uses_microstructure=True)

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if self.width is None and (self.yield_fraction != "predicted" or self.offset):
            raise ValueError("the band needs a width, measured from the fusion line. Add it")
        if self.thermal_loads or any(load.tables for load in self.loads):
            raise ValueError("a brittle zone takes no time and no heat. Give it constant mechanical loads, or none")
        return self
