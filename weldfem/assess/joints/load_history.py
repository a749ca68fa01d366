"""How a step's loads vary in service: at a constant load ratio, or by a history of factors."""

from os import PathLike
from typing import Annotated, Any

from pydantic import ValidationInfo

from weldfem.case.tables.columns import read_table
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import TIME, Measure, is_sequence, measured

_FACTOR = Measure("")


def _factors(given: Any, info: ValidationInfo) -> tuple[float, ...]:
    if isinstance(given, str | PathLike):
        table = read_table(table_file(given, info), {"factor": _FACTOR, "time": TIME}, required=("factor",))
        table.check_rising("time")
        given = table.columns["factor"]
    if not is_sequence(given):
        raise ValueError("give a list of factors on the step's loads, or a CSV or xlsx file with the column factor")
    factors = tuple(map(_FACTOR, given))
    if len(set(factors)) < 2:
        raise ValueError("the load never changes, so there is no cycle. Give at least two different factors")
    return factors


def _ratio(given: Any) -> float:
    if (ratio := _FACTOR(given)) >= 1:
        raise ValueError(
            f"{ratio:g} is impossible: the least load over the greatest must be below 1. "
            "For a cycle in compression, reverse the step's loads"
        )
    return ratio


# Factors on the loads of a step, in the order in which they occur.
LoadHistory = Annotated[tuple[float, ...], measured(_factors, _FACTOR)]
LoadRatio = Annotated[float, measured(_ratio, _FACTOR)]
