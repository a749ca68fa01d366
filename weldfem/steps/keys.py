"""The steps that heat, load and weld the body."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from weldfem.case.base import Count, Names, Stated, Switch, repeated
from weldfem.case.loads import Convection, FixedTemperature, Load, Radiation
from weldfem.case.units import Duration, Length, Measure, Temperature, constant, is_sequence
from weldfem.kinds.step import Step
from weldfem.kinds.timeline import Effects
from weldfem.steps.weld.goldak import Current, Efficiency, Goldak, Speed, Voltage


def leading_to(step: Step, steps: Sequence[Step]) -> Iterator[Step]:
    """Those of `steps` whose effects this one starts from, latest first."""
    names = [one.name for one in steps]
    while (index := names.index(step.start_from) if step.start_from else names.index(step.name) - 1) >= 0:
        step = steps[index]
        yield step


class LoadedStep(Step):
    """A step that lists all its loads: one that it omits is gone by its end."""

    loads: tuple[Load, ...] = ()

    @property
    def thermal_loads(self) -> list[Load]:
        return [load for load in self.loads if load.thermal]

    @property
    def mechanical_loads(self) -> list[Load]:
        return [load for load in self.loads if not load.thermal]

    @property
    def has_heat_sink(self) -> bool:
        return any(isinstance(load, FixedTemperature | Convection | Radiation) for load in self.loads)

    @property
    def primary_loads(self) -> tuple[str, ...]:
        return tuple(load.type for load in self.mechanical_loads if load.type != "displacement")

    def effects(self) -> Effects:
        return Effects(primary_loads=self.primary_loads)


class TimedStep(LoadedStep):
    duration: Duration | None = None

    @model_validator(mode="after")
    def _has_a_steady_state_or_a_duration(self) -> Self:
        if self.duration is None and any(load.tables for load in self.loads):
            raise ValueError("a load varies in time, but the step has no duration. Add one, or give plain numbers")
        if self.duration is None and self.thermal_loads and not self.has_heat_sink:
            raise ValueError(
                "a heat flux alone has no steady state. Add a duration, or a temperature, convection or radiation load"
            )
        return self


class HeatStep(TimedStep):
    """Temperature only: transient over `duration`, steady without it."""

    kind: Literal["heat"] = "heat"

    def effects(self) -> Effects:
        return Effects(recorded_stress="none")

    @model_validator(mode="after")
    def _is_thermal(self) -> Self:
        if self.mechanical_loads:
            raise ValueError(f'a heat step cannot carry a {self.mechanical_loads[0].type}. Use kind = "stress"')
        if self.duration is None and not self.loads:
            raise ValueError("a steady heat step needs loads. Add some, or a duration")
        return self


class StressStep(TimedStep):
    """Stress, and temperature if there are thermal loads. Without `duration`, both ramp from the last step's."""

    kind: Literal["stress"] = "stress"


class LimitLoadStep(LoadedStep):
    """Scales the mechanical loads to collapse, with every material perfectly plastic, and leaves the body as it was.

    It ends when the load has risen by less than `flatness` while the displacement doubled, or by the same small
    amount in each of three doublings, as a mesh graded to a crack does without end.
    """

    kind: Literal["limit_load"] = "limit_load"
    flatness: Annotated[float, constant(Measure("", 1e-5, 0.05))] = 5e-4

    def effects(self) -> Effects:
        return Effects(recorded_stress="trial", primary_loads=self.primary_loads)

    @model_validator(mode="after")
    def _has_loads_to_scale(self) -> Self:
        if any(load.tables for load in self.loads):
            raise ValueError("a limit load has no time. Give its loads as plain numbers")
        if self.thermal_loads and not self.has_heat_sink:
            raise ValueError("a heat flux alone has no steady state. Add a temperature, convection or radiation load")
        kinds = {load.type == "displacement" for load in self.mechanical_loads if getattr(load, "value", 0)}
        if not kinds:
            raise ValueError("there is no load that could cause collapse. Add a pressure, a force or a displacement")
        if len(kinds) > 1:
            raise ValueError(
                "forces and displacements cannot be scaled together. Keep one kind, or make the other zero"
            )
        return self


class HeldTemperature(Stated):
    """Holds the bead at `value` for `hold` seconds."""

    type: Literal["temperature"] = "temperature"
    value: Temperature
    hold: Duration


class Arc(Stated):
    """Puts efficiency × voltage × current / speed into each length of the bead.

    The heat enters evenly while a pool of `pool_length` passes. A solid needs the bead's `length`.
    A bead that stands for several real passes, its `lumped_passes`, takes the energy of them all at once.
    """

    type: Literal["arc"] = "arc"
    voltage: Voltage
    current: Current
    speed: Speed
    efficiency: Efficiency
    pool_length: Length = 10
    length: Length | None = None
    lumped_passes: Annotated[Count, Field(le=1000)] = 1

    @property
    def heat_input(self) -> float:
        """The net energy per length of the whole bead, in J/mm."""
        return self.lumped_passes * self.efficiency * self.voltage * self.current / self.speed


Source = Annotated[HeldTemperature | Arc | Goldak, Field(discriminator="type")]


def _listed(given: Any) -> Any:
    return given if is_sequence(given) else [given]


class WeldStep(LoadedStep):
    """Lays the regions in `passes` in order, and ends cooled to the air's temperature.

    `source` is one source for all passes or a list with one for each. With `phase_transformation`, the phases of
    every material that has a composition act on the stress.
    """

    kind: Literal["weld"] = "weld"
    passes: Names
    source: Annotated[tuple[Source, ...], BeforeValidator(_listed)]
    deposit: Switch = True
    preheat: Temperature | None = None
    interpass: Temperature | None = None
    cooling_time: Duration | None = None
    phase_transformation: Switch = False

    def effects(self) -> Effects:
        return Effects(
            lays=self.passes if self.deposit else (),
            welds=self.passes,
            residual_stress="makes",
            primary_loads=self.primary_loads,
            uses_microstructure=self.phase_transformation,
        )

    @property
    def sources(self) -> tuple[Source, ...]:
        """The source of each pass."""
        return self.source * len(self.passes) if len(self.source) == 1 else self.source

    @model_validator(mode="after")
    def _is_a_procedure(self) -> Self:
        if len(self.source) not in (1, len(self.passes)):
            raise ValueError(f"{len(self.source)} sources for {len(self.passes)} passes. Give one, or one for each")
        if self.deposit and (bead := repeated(self.passes)):
            raise ValueError(f"'{bead}' is laid twice. To remelt it, add a weld step with deposit = false")
        if len(self.passes) > 1 and self.interpass is None and self.cooling_time is None:
            raise ValueError("say how long the joint cools between passes. Add interpass or cooling_time")
        if not self.has_heat_sink:
            raise ValueError('the weld could never cool. Add a convection load, such as on = "exposed"')
        if self.interpass is not None:
            sinks = [load.value if isinstance(load, FixedTemperature) else load.temperature
                     for load in self.loads if isinstance(load, FixedTemperature | Convection | Radiation)]  # fmt: skip
            air = min(sink[-1][1] if isinstance(sink, tuple) else sink for sink in sinks)
            if self.interpass <= air:
                raise ValueError(f"interpass is never reached in surroundings at {air:g} °C. Raise it")
            if self.preheat is not None and self.preheat > self.interpass:
                raise ValueError("preheat is above interpass, the highest temperature at which a pass may start")
        return self
