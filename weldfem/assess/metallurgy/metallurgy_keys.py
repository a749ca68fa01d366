"""The metallurgy assessment as the user states it."""

from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, model_validator

from weldfem.case.base import Name, Stated
from weldfem.case.composition import Composition
from weldfem.case.tables.columns import read_table
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import TEMPERATURE, TIME, Duration, Measure, Rows, Temperature, constant, rows

_ROWS = rows(TIME, TEMPERATURE, "time")


def _history(given: Any, info: ValidationInfo) -> Rows:
    if isinstance(given, str | PathLike):
        path, known = table_file(given, info), {"time": TIME, "temperature": TEMPERATURE}
        columns = read_table(path, known, known).columns
        given = list(zip(columns["time"], columns["temperature"], strict=True))
    if len(table := _ROWS(given)) < 2:
        raise ValueError("a history has at least two rows of [time, temperature]. Add the rest")
    return table


class ThermalCycle(Stated):
    """One pass as the point feels it.

    `history` is `[[time, temperature], …]`, or a table file with those columns. Or the cycle is that of a thick plate,
    from `peak_temperature`, `t85` and `preheat` (20 °C if not given).
    """

    history: Annotated[Rows, BeforeValidator(_history)] | None = None
    peak_temperature: Annotated[float, constant(Measure("degC", 100, 3000))] | None = None
    t85: Annotated[float, constant(Measure("s", 0.1, 1e5))] | None = None
    preheat: Annotated[float, constant(Measure("degC", -60, 450))] | None = None

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        if self.history is not None:
            if (self.peak_temperature, self.t85, self.preheat) != (None, None, None):
                raise ValueError("history holds the whole cycle. Remove peak_temperature, t85 and preheat")
        elif self.peak_temperature is None or self.t85 is None:
            raise ValueError("give a history, or both peak_temperature and t85")
        elif self.preheat is not None and self.preheat >= self.peak_temperature:
            raise ValueError("preheat is not below peak_temperature. Correct one of them")
        return self


class Tempering(Stated):
    hold_temperature: Temperature
    hold_time: Duration

    @model_validator(mode="after")
    def _holds_for_a_while(self) -> Self:
        if self.hold_time < 60:
            raise ValueError(f'hold_time is in seconds. If you meant hours, write "{self.hold_time:g} h"')
        return self


class Metallurgy(Stated):
    """The transformation diagrams of a ferritic steel, and what `cycles` and a `heat_treatment` make of one point.

    The steel is a `material` that has a composition, or a `composition`. The cycles follow one another.
    """

    name: Name
    kind: Literal["metallurgy"] = "metallurgy"
    material: Name | None = None
    composition: Composition | None = None
    cycles: tuple[ThermalCycle, ...] = ()
    heat_treatment: Tempering | None = None

    @model_validator(mode="after")
    def _names_one_steel(self) -> Self:
        if (self.material is None) == (self.composition is None):
            raise ValueError("give material or composition, and not both")
        return self
