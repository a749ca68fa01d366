"""Service: transients of the fluid, and the loads from the attached piping."""

from collections.abc import Mapping
from itertools import groupby, pairwise
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from weldfem.case.base import Count, Name, Names, OptionalNames, Stated, Switch, repeated
from weldfem.case.tables.columns import read_table
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import (
    CYCLES,
    FILM_COEFFICIENT,
    TEMPERATURE,
    TIME,
    Length,
    Measure,
    Temperature,
    constant,
    is_sequence,
    measured,
    positive,
)
from weldfem.errors import suggest
from weldfem.kinds.step import Step
from weldfem.kinds.timeline import Effects

_COLUMNS = {
    "time": TIME,
    "temperature": TEMPERATURE,
    "pressure": Measure("MPa", -1, 2000),
    "film_coefficient": FILM_COEFFICIENT,
    "flow_rate": Measure("kg/s", 0),
}
# Every combination of their signs is tried, so each one doubles the work.
_MOST_SUSTAINED_LOADS = 8


def _column(name: str) -> BeforeValidator:
    measure = _COLUMNS[name]
    return measured(lambda given: tuple(map(measure, given if is_sequence(given) else [given])), measure)


class History(Stated):
    """The fluid against time, linear between rows. A single number stands for a constant column."""

    time: Annotated[tuple[float, ...], _column("time"), Field(min_length=1)] = (0.0,)
    temperature: Annotated[tuple[float, ...], _column("temperature")]
    pressure: Annotated[tuple[float, ...], _column("pressure")]
    film_coefficient: Annotated[tuple[float, ...], _column("film_coefficient")] | None = None
    flow_rate: Annotated[tuple[float, ...], _column("flow_rate")] | None = None

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        for name in _COLUMNS:
            column = getattr(self, name)
            if column is not None and len(column) not in (1, len(self.time)):
                raise ValueError(
                    f"{name} has {len(column)} values and time has {len(self.time)}. Give one for each time"
                )
        for before, after in pairwise(self.time):
            if after <= before:
                raise ValueError(f"time {after:g} follows {before:g}. It must rise: give a jump a short ramp")
        if self.film_coefficient is not None and self.flow_rate is not None:
            raise ValueError("give film_coefficient or flow_rate, not both")
        if self.film_coefficient is None and self.flow_rate is None and len(set(self.temperature)) > 1:
            raise ValueError("the temperature changes, so the history needs a film_coefficient or a flow_rate")
        return self


def _from_file(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, str | PathLike):
        table = read_table(table_file(given, info), _COLUMNS, required=("time", "temperature", "pressure"))
        table.check_rising("time")
        return table.columns
    if not isinstance(given, Mapping | History):
        raise ValueError("give a CSV or xlsx file, or the columns time, temperature, pressure and film_coefficient")
    return given


class Transient(Stated):
    """An event that occurs `cycles` times, under the piping loads that `piping` names.

    The events of a `group` follow one another, as up and down do, and their usage is subtotalled.
    """

    name: Name
    cycles: Annotated[float, constant(CYCLES)]
    history: Annotated[History, BeforeValidator(_from_file)]
    piping: OptionalNames = ()
    fluid: Literal["water", "steam"] = "water"
    group: Name | None = None


_Force = Annotated[float, constant(Measure("N"))]
_Moment = Annotated[float, constant(Measure("N mm"))]


class PipingLoad(Stated):
    """Forces (N) and moments (N mm) on the pipe end, about right-handed axes a, b, c with a pointing out of the end.

    Both signs are tried. A `reversing` load swings between them within each event, as in an earthquake;
    any other keeps its worst sign for life, as dead weight does.

    With `at_temperature`, the load is one of thermal expansion. It has its stated value and sign when the fluid is at
    that temperature, is zero at `zero_at`, and is linear in the fluid's temperature. It is secondary, not primary.
    """

    name: Name
    force: tuple[_Force, _Force, _Force] = (0, 0, 0)
    moment: tuple[_Moment, _Moment, _Moment] = (0, 0, 0)
    reversing: Switch = True
    at_temperature: Temperature | None = None
    zero_at: Temperature = 20

    @model_validator(mode="before")
    @classmethod
    def _expansion_keeps_its_sign(cls, given: Any) -> Any:
        is_expansion = isinstance(given, Mapping) and given.get("at_temperature") is not None
        return {"reversing": False, **given} if is_expansion else given

    @model_validator(mode="after")
    def _follows_the_fluid(self) -> Self:
        if self.at_temperature is None:
            if self.zero_at != type(self).model_fields["zero_at"].default:
                raise ValueError("zero_at belongs to a load of thermal expansion. Add at_temperature, or remove it")
        elif self.reversing:
            raise ValueError("a load with at_temperature follows the fluid and cannot reverse. Remove reversing")
        elif abs(self.at_temperature - self.zero_at) < 1:
            raise ValueError("at_temperature is where the load has its value, and zero_at where it has none. Part them")
        return self

    @property
    def is_sustained(self) -> bool:
        return not self.reversing and self.at_temperature is None


class Cladding(Stated):
    """A layer on the wetted faces that is not meshed. It resists heat, but holds none and carries no stress."""

    thickness: Length
    conductivity: Annotated[float, constant(positive("W/(m K)"))]


class TransientsStep(Step):
    """Runs each transient elastically from the steady state of its first row.

    `shakedown` names transients that are first run, in that order, with plasticity, to relax the residual stress.
    With `plasticity`, all of them are run in order, again and again until that cycle is stable, or `max_cycles` times.
    """

    kind: Literal["transients"] = "transients"
    wetted: Names
    pipe_end: Name | None = None
    flow_diameter: Length | None = None
    transients: Annotated[tuple[Transient, ...], Field(min_length=1)]
    piping_loads: tuple[PipingLoad, ...] = ()
    shakedown: OptionalNames = ()
    plasticity: Switch = False
    max_cycles: Count | None = None
    cladding: Cladding | None = None
    residual_stress: Switch = True

    def effects(self) -> Effects:
        return Effects(
            residual_stress="keeps" if self.residual_stress else "wipes",
            recorded_stress="trial",
            primary_loads=("pressure",),
        )

    @model_validator(mode="after")
    def _can_be_cycled(self) -> Self:
        groups = [group for group, _ in groupby(event.group for event in self.transients) if group]
        if name := repeated(groups):
            raise ValueError(f"the transients of the group '{name}' follow one another. List them together")
        if self.max_cycles and not self.plasticity:
            raise ValueError("max_cycles limits a plastic run. Add plasticity = true, or remove it")
        if self.plasticity and self.shakedown:
            raise ValueError("with plasticity = true, every transient shakes the body down. Remove shakedown")
        if self.plasticity and self.piping_loads:
            raise ValueError(
                "piping loads are added to elastic stress afterwards, with their worst sign and angle, so they cannot "
                "enter a plastic run. Remove them, or plasticity"
            )
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        events, piping = [event.name for event in self.transients], [load.name for load in self.piping_loads]
        if name := repeated(events) or repeated(piping):
            raise ValueError(f"the name '{name}' is given twice. Rename one")
        for name in self.shakedown:
            if name not in events:
                raise ValueError(f"shakedown: there is no transient '{name}'. {suggest(name, events)}")
        used = [name for event in self.transients for name in event.piping]
        for name in used:
            if name not in piping:
                raise ValueError(f"there is no piping load '{name}'. {suggest(name, piping)}")
        for name in piping:
            if name not in used:
                raise ValueError(f"no transient carries the piping load '{name}'. Name it in a transient's piping list")
        return self

    @model_validator(mode="after")
    def _has_a_pipe(self) -> Self:
        if self.piping_loads and not self.pipe_end:
            raise ValueError("piping loads act on the pipe end. Name it in pipe_end")
        if sum(load.is_sustained for load in self.piping_loads) > _MOST_SUSTAINED_LOADS:
            raise ValueError(f"at most {_MOST_SUSTAINED_LOADS} piping loads may have reversing = false. Combine some")
        if any(event.history.flow_rate for event in self.transients) and not (self.pipe_end or self.flow_diameter):
            raise ValueError("a flow_rate needs the bore. Add flow_diameter or pipe_end")
        return self
