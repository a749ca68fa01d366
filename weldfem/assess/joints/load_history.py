"""How a step's loads vary in service: at a constant load ratio, or by a history of factors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Annotated, Any

import numpy as np
from pydantic import ValidationInfo

from weldfem.assess.joints.cycle_counting import Cycles, count_cycles
from weldfem.case.tables.columns import read_table
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import TIME, Measure, is_sequence, measured

_FACTOR = Measure("")
_MOST_BLOCKS = 20  # of a spectrum that is typed by hand. A longer run of rising factors is a sampled ramp.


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


@dataclass(frozen=True)
class ServiceLoad:
    """One cycle, or one repeat of a history, in factors on the step's loads.

    Without a `history` the loads are the range, from R / (1 − R) to 1 / (1 − R) at the `load_ratio` R.
    """

    history: tuple[float, ...] | None = None
    repeating: bool = True
    load_ratio: float | None = None

    @property
    def unit(self) -> str:
        return "repeats of the history" if self.history else "cycles"

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest factor. A range of unknown mean is taken from zero."""
        if self.history:
            return min(self.history), max(self.history)
        ratio = self.load_ratio or 0
        return ratio / (1 - ratio), 1 / (1 - ratio)

    @property
    def largest_range(self) -> float:
        return self.extremes[1] - self.extremes[0] if self.history else 1

    @property
    def has_mean(self) -> bool:
        return bool(self.history) or self.load_ratio is not None

    @property
    def peak(self) -> float:
        """The greatest factor in size. A range of unknown mean peaks at half its size or more."""
        return max(map(abs, self.extremes)) if self.has_mean else 0.5

    @cached_property
    def cycles(self) -> Cycles:
        if self.history:
            return count_cycles(self.history, self.repeating)
        return np.ones(1), np.array([sum(self.extremes) / 2]), np.ones(1)

    def other_counts(self, required: float | None) -> Iterator[tuple[str, "ServiceLoad", str]]:
        """What else the history may mean: each with its name, and the remedy if the joint fails by it."""
        if not self.history:
            return
        if not self.repeating and (required or 0) > 1:
            closed = replace(self, repeating=True)
            yield "if the history repeats, as cycles says it does", closed, "Remove repeating = false"
        slopes = np.diff(self.history)
        is_one_way = bool((slopes <= 0).all() or (slopes >= 0).all())
        if self.repeating and is_one_way and self.extremes[0] > 0 and 2 < len(set(self.history)) <= _MOST_BLOCKS:
            from_zero = ServiceLoad(tuple(factor for size in self.history for factor in (0, size)))
            remedy = (
                "A history lists peaks and valleys, so put a 0 before each range. "
                "If the load does move as written, end the history with its first value"
            )
            yield "if the history, which goes only one way, is a list of ranges", from_zero, remedy

    def in_words(self, stress: float) -> str:
        """What a site goes through, whose `stress` is that under the step's loads."""
        low, high = sorted(round(factor * stress, 6) + 0 for factor in self.extremes)
        span = f"from {low:.4g} to {high:.4g} MPa"
        if self.history:
            count = self.cycles[2].sum()
            return f"each repeat counts {count:,.10g} {'cycle,' if count == 1 else 'cycles, the largest'} {span}"
        if self.load_ratio is None:
            return f"the step's loads are the whole range, of {abs(stress):.4g} MPa"
        return f"each cycle runs {span}"

    @property
    def how_counted(self) -> str:
        if self.repeating:
            return "the history runs on from its last value to its first, and is counted in whole cycles"
        return "the history happens once, and is counted with its leftover half cycles"
