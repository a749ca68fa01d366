"""What one point of a steel goes through: the thermal cycles of passes, and a heat treatment."""

from os import PathLike
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from weldfem.case.base import Stated
from weldfem.case.tables.columns import read_table
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import TEMPERATURE, TIME, Columns, Duration, Measure, Rows, Temperature, constant, measured
from weldfem.materials.metallurgy.diagrams import ROOM
from weldfem.records import Array

_ROWS = Columns(TIME, TEMPERATURE, "time")


def _history(given: Any, info: ValidationInfo) -> Rows:
    if isinstance(given, str | PathLike):
        path, known = table_file(given, info), {"time": TIME, "temperature": TEMPERATURE}
        columns = read_table(path, known, known).columns
        given = list(zip(columns["time"], columns["temperature"], strict=True))
    if len(table := _ROWS(given)) < 2:
        raise ValueError("a history has at least two rows of [time, temperature]. Add the rest")
    return table


class ThermalCycle(Stated):
    """One pass as the point feels it: a history, or the cycle of a thick plate. It must end below Ms."""

    history: Annotated[Rows, measured(_history, columns=_ROWS)] | None = Field(
        None,
        description="Rows, or a CSV or xlsx file with the columns time and temperature. "
        "Smooth a measured one first, because the cooling rate comes from the two rows around 700 °C.",
    )
    peak_temperature: Annotated[float, constant(Measure("degC", 100, 3000))] | None = Field(
        None, description="With t85, in place of a history: the peak of Rosenthal's cycle for a thick plate."
    )
    t85: Annotated[float, constant(Measure("s", 0.1, 1e5))] | None = Field(
        None,
        description="The time to cool from 800 to 500 °C. "
        "A lower peak has the heat input that gives this time at a peak of 800 °C.",
    )
    preheat: Annotated[float, constant(Measure("degC", -60, 450))] | None = Field(
        None, description="The temperature that such a cycle starts from and cools to; 20 °C by default."
    )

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

    def rows(self) -> Array:
        """Rows of time and temperature. Rosenthal's thick plate rises by (A / t) exp(−B / t)."""
        if self.history is not None:
            return np.array(self.history)
        assert self.peak_temperature is not None and self.t85 is not None
        preheat = ROOM if self.preheat is None else self.preheat
        # Time over the time of the peak.
        cooling = np.geomspace(1, 20, 100)
        time = np.r_[np.geomspace(0.1, 1, 50)[:-1], cooling, np.geomspace(20, 3000, 12)[1:]]
        shape = np.exp(1 - 1 / time) / time
        # A cycle that stays below 800 °C has the heat input of one that just reaches it.
        rise = max(self.peak_temperature, 800) - preheat
        at_800, at_500 = np.interp([preheat - 800, preheat - 500], -rise * shape[time >= 1], time[time >= 1])
        seconds = self.t85 / (at_500 - at_800) * rise / (self.peak_temperature - preheat)
        return np.c_[seconds * time, preheat + (self.peak_temperature - preheat) * shape]


class Tempering(Stated):
    """A heat treatment after the last pass. Only its hold tempers, not its heating and cooling."""

    hold_temperature: Temperature = Field(description="Below the steel's Ae1.")
    hold_time: Duration = Field(description="At least a minute.")

    @model_validator(mode="after")
    def _holds_for_a_while(self) -> Self:
        if self.hold_time < 60:
            raise ValueError(f'hold_time is in seconds. If you meant hours, write "{self.hold_time:g} h"')
        return self
