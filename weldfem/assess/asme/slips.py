"""Slips of units in the water and in a table of stresses, which no single number shows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from weldfem.assess.asme.from_table import stress_table
from weldfem.case.base import is_bare
from weldfem.case.slips import Slip, write_unit
from weldfem.case.written import ColumnWithUnit
from weldfem.records import COMPONENTS

if TYPE_CHECKING:
    from weldfem.assess.asme.fatigue import AsmeFatigue
    from weldfem.assess.asme.usage.fen import Water
    from weldfem.check.plausibility.review import Review

_RICHEST_WATER = 1  # ppm of oxygen. A boiling-water reactor has 0.2, and a pressurized one 0.005
_BRIEF = 10  # s
_MPA_IN_A_KSI = 6.895


def in_water(review: Review, name: str, water: Water, family: str | None, path: str) -> Iterator[Slip]:
    """`name` and `family` are the assessment's."""
    families = {family, *(metal.stated.family for metal in review.metals.values())}
    # Elsewhere, more oxygen leaves Fen as it is or raises it.
    lowers_fen = "nickel" in families or ("austenitic" in families and not water.sensitized)
    if lowers_fen and is_bare(water, "dissolved_oxygen") and (oxygen := water.dissolved_oxygen) > _RICHEST_WATER:
        as_read = f"{oxygen:g} is read as ppm, far more than reactor water holds, which lowers Fen in this metal"
        yield Slip(
            f"{path}.water.dissolved_oxygen", as_read, write_unit(oxygen, "ppm", "ppb"), (f"assessments.{name}",)
        )


def in_table(review: Review, assessment: AsmeFatigue, path: str) -> Iterator[Slip]:
    itself = (f"assessments.{assessment.name}",)
    assert assessment.stresses
    table = stress_table(assessment.stresses)
    columns, times = table.columns, defaultdict(list)
    for event, time in zip(columns["event"], columns.get("time", ()), strict=False):
        times[event].append(time)
    longest = max((max(one) - min(one) for one in times.values()), default=None)
    stresses = {name: float(np.abs(columns[name]).max()) for name in COMPONENTS if name in columns}
    review.figures["stress_tables"].append(
        {
            "assessment": assessment.name,
            "events": len(set(columns["event"])),
            "greatest_stress": (most := max(stresses.values(), default=0.0)),
            "greatest_temperature": max(columns.get("temperature", ()), default=None),
            "longest_duration": longest,
        }
    )

    def has_unit(name: str) -> bool:
        return isinstance(columns[name], ColumnWithUnit)

    key = f"{path}.stresses"
    if 0 < most < 1 and not has_unit(name := max(stresses, key=stresses.__getitem__)):
        as_read = f"the stresses in {table.source} are read as MPa, and the greatest is only {most:.2g}"
        yield Slip(
            key, as_read, f"Head the columns {name} (GPa) if you meant that, or {name} (MPa) to confirm it", itself
        )
    if (
        most
        and assessment.pressure_membrane_stress
        and "position" in columns
        and not has_unit(name := max(stresses, key=stresses.__getitem__))
    ):
        # Under pressure alone the wall's stress is even, and in ksi it is 6.9 times less than the key says.
        in_ksi = np.isclose(
            _MPA_IN_A_KSI * np.abs([columns[one] for one in stresses]), assessment.pressure_membrane_stress, rtol=0.02
        )
        if in_ksi.sum() > 1 and most < 2 * assessment.pressure_membrane_stress:
            as_read = f"the stresses in {table.source} are read as MPa, but match pressure_membrane_stress only as ksi"
            yield Slip(
                key, as_read, f"Head the columns {name} (ksi) if you meant that, or {name} (MPa) to confirm it", itself
            )
    if assessment.water and longest and longest < _BRIEF and not has_unit("time"):
        as_read = (
            f"the times in {table.source} are read as seconds, so no event lasts over {longest:.3g} s, which lowers Fen"
        )
        yield Slip(
            key, as_read, "Head the column time (h) or time (min) if you meant that, or time (s) to confirm it", itself
        )
