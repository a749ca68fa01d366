"""Service: transients of the fluid, and the loads from the attached piping."""

from collections.abc import Mapping
from itertools import pairwise
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from weldfem.case.base import Name, OptionalNames, Stated, Switch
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

_COLUMNS = {
    "time": TIME,
    "temperature": TEMPERATURE,
    "pressure": Measure("MPa", -1, 2000),
    "film_coefficient": FILM_COEFFICIENT,
    "flow_rate": Measure("kg/s", 0),
}


def _column(name: str) -> BeforeValidator:
    measure = _COLUMNS[name]
    return measured(lambda given: tuple(map(measure, given if is_sequence(given) else [given])), measure)


class History(Stated):
    """The fluid against time, linear between rows. A single number stands for a constant column."""

    time: Annotated[tuple[float, ...], _column("time"), Field(min_length=1)] = Field(
        default=(0.0,), description="The time of each row, rising."
    )
    temperature: Annotated[tuple[float, ...], _column("temperature")] = Field(
        description="The fluid's temperature. If it changes, the history needs a film_coefficient or a flow_rate."
    )
    pressure: Annotated[tuple[float, ...], _column("pressure")] = Field(description="The fluid's pressure.")
    film_coefficient: Annotated[tuple[float, ...], _column("film_coefficient")] | None = Field(
        default=None, description="The coefficient of heat transfer on the wetted faces."
    )
    flow_rate: Annotated[tuple[float, ...], _column("flow_rate")] | None = Field(
        default=None,
        description="The mass flow, in place of film_coefficient. It gives the film by Gnielinski's correlation "
        "with IAPWS properties, with a warning if the flow is not turbulent.",
    )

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

    name: Name = Field(description="Its name in the report and in results.json.")
    cycles: Annotated[float, constant(CYCLES)] = Field(description="How often it occurs.")
    history: Annotated[History, BeforeValidator(_from_file)] = Field(
        description="A CSV or xlsx file, or the columns themselves: time, temperature, pressure, and "
        "film_coefficient or flow_rate."
    )
    piping: OptionalNames = Field(default=(), description="The names of the piping loads that act during it.")
    fluid: Literal["water", "steam"] = Field(
        default="water", description="The fluid whose properties turn a flow_rate into a film coefficient."
    )
    group: Name | None = Field(
        default=None,
        description="The events of a group follow one another, as up and down do, so they are listed together. "
        "Usage is subtotalled by group.",
    )


_Force = Annotated[float, constant(Measure("N"))]
_Moment = Annotated[float, constant(Measure("N mm"))]


class PipingLoad(Stated):
    """Forces (N) and moments (N mm) on the pipe end, about right-handed axes a, b, c with a pointing out of the end.

    Both signs are tried. A `reversing` load swings between them within each event, as in an earthquake;
    any other keeps its worst sign for life, as dead weight does.

    With `at_temperature`, the load is one of thermal expansion. It has its stated value and sign when the fluid is at
    that temperature, is zero at `zero_at`, and is linear in the fluid's temperature. It is secondary, not primary.
    """

    name: Name = Field(description="The name by which events list it. At least one must.")
    force: tuple[_Force, _Force, _Force] = Field(
        default=(0, 0, 0), description="The force [a, b, c] at the pipe end. The first is tension."
    )
    moment: tuple[_Moment, _Moment, _Moment] = Field(
        default=(0, 0, 0), description="The moment [a, b, c] at the pipe end. The first is torsion."
    )
    reversing: Switch = Field(
        default=True,
        description="Whether it swings between both signs in each occurrence, as an earthquake does. With false it "
        "keeps one sign for life, as dead weight does; at most 8 loads may.",
    )
    at_temperature: Temperature | None = Field(
        default=None,
        description="Makes it a load of thermal expansion, which is its value × (T − zero_at) / (at_temperature − "
        "zero_at) at the fluid's T. An event that changes temperature without such a load is warned of.",
    )
    zero_at: Temperature = Field(
        default=20,
        description="The fluid's temperature at which a load of thermal expansion is zero. Below it, the load is "
        "negative.",
    )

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

    thickness: Length = Field(description="The layer's thickness.")
    conductivity: Annotated[float, constant(positive("W/(m K)"))] = Field(
        description="The layer's thermal conductivity."
    )
