"""The step that cycles the loads, to find what is left of the residual stress at a notch."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from weldfem.case.base import Count, Names
from weldfem.case.loads import Displacement
from weldfem.case.units import Measure, Positive, constant
from weldfem.kinds.timeline import Effects
from weldfem.steps.keys import LoadedStep


class LoadCyclesStep(LoadedStep):
    """Cycles the loads at each of `levels`, every time from the state that it found, and leaves the body as it was.

    A level is the factor on the loads at the top of the cycle, and `load_ratio` the bottom over the top. Stress is
    read where the loads' largest principal stress peaks on the boundaries in `notch`, in that direction.
    """

    kind: Literal["load_cycles"] = "load_cycles"
    notch: Names
    levels: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=100)]
    load_ratio: Annotated[float, constant(Measure("", -100))] = 0.0
    cycles: Annotated[Count, Field(le=100)] = 1

    def effects(self) -> Effects:
        return Effects(recorded_stress="trial")

    @property
    def holds(self) -> list[Displacement]:
        """The displacements of zero. They stay when the body is unloaded, and the others let go."""
        return [load for load in self.loads if isinstance(load, Displacement) and not load.value]

    @field_validator("levels")
    @classmethod
    def _rising(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(levels)))

    @field_validator("load_ratio")
    @classmethod
    def _has_a_range(cls, ratio: float) -> float:
        if ratio >= 1:
            raise ValueError("this is the bottom of the cycle over its top, and 1 is no cycle. Make it less than 1")
        return ratio

    @model_validator(mode="after")
    def _has_loads_to_cycle(self) -> Self:
        if self.thermal_loads:
            raise ValueError(f"only mechanical loads are cycled. Remove the {self.thermal_loads[0].type} load")
        if any(load.tables for load in self.loads):
            raise ValueError("load cycles have no time. Give the loads as plain numbers")
        if not any(getattr(load, "value", 0) for load in self.loads):
            raise ValueError("there is no load to cycle. Add a pressure, a traction, a force or a displacement")
        return self
