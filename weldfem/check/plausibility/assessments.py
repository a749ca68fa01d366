"""Slips in an assessment's own keys that no single number shows."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from weldfem.assess.asme.fatigue_keys import AsmeFatigue
from weldfem.assess.asme.from_table import COLUMNS
from weldfem.assess.fracture.failure_assessment_keys import FailureAssessment
from weldfem.assess.fracture.plate import plate_of
from weldfem.case.base import is_bare
from weldfem.case.case import Assessment
from weldfem.case.tables.columns import read_table
from weldfem.case.written import ColumnWithUnit
from weldfem.check.plausibility.review import Review
from weldfem.check.plausibility.slips import Slip, write_unit
from weldfem.errors import InputError
from weldfem.records import COMPONENTS

_RICHEST_WATER = 1  # ppm of oxygen. A boiling-water reactor has 0.2, and a pressurized one 0.005
_SHORTEST_PROFILE = 0.3  # mm
_BRIEF = 10  # s


def review_assessment(review: Review, assessment: Assessment, path: str) -> Iterator[Slip]:
    itself = (f"assessments.{assessment.name}",)
    if (water := getattr(assessment, "water", None)) and is_bare(water, "dissolved_oxygen"):
        families = {getattr(assessment, "family", None), *(metal.stated.family for metal in review.metals.values())}
        # Elsewhere, more oxygen leaves Fen as it is or raises it.
        lowers_fen = "nickel" in families or ("austenitic" in families and not water.sensitized)
        if lowers_fen and (oxygen := water.dissolved_oxygen) > _RICHEST_WATER:
            as_read = f"{oxygen:g} is read as ppm, far more than reactor water holds, which lowers Fen in this metal"
            yield Slip(f"{path}.water.dissolved_oxygen", as_read, write_unit(oxygen, "ppm", "ppb"), itself)
    if isinstance(assessment, FailureAssessment):
        yield from _in_flaw(review, assessment, path, itself)
    if isinstance(assessment, AsmeFatigue) and assessment.stresses:
        with suppress(ValueError):  # the assessment's own check says what is wrong
            yield from _in_table(review, assessment, path, itself)


def _in_flaw(review: Review, assessment: FailureAssessment, path: str, itself: tuple[str]) -> Iterator[Slip]:
    profile = assessment.residual_stress
    reach = profile[-1][0] if isinstance(profile, tuple) else 0
    if 0 < reach < _SHORTEST_PROFILE and is_bare(assessment, "residual_stress", 0):
        as_read = f"its last position, {reach:g}, is read as mm, so that row's stress acts on nearly all of the crack"
        yield Slip(f"{path}.residual_stress", as_read, write_unit(reach, "mm", "m"), itself)
    if not (force := assessment.force):
        return
    with suppress(InputError):
        plate = plate_of(assessment, review.case, review.metals)
        stress = force / (plate.width * plate.thickness)
        review.figures["loads"].append(
            {"step": None, "key": f"{path}.force", "type": "force", "on": [], "value": force, "resultant": force}
            | {"nominal_stress": stress, "hoop_stress": None}
        )


def _in_table(review: Review, assessment: AsmeFatigue, path: str, itself: tuple[str]) -> Iterator[Slip]:
    assert assessment.stresses
    table = read_table(assessment.stresses, COLUMNS, required=("event", "cycles"))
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
    if assessment.water and longest and longest < _BRIEF and not has_unit("time"):
        as_read = (
            f"the times in {table.source} are read as seconds, so no event lasts over {longest:.3g} s, which lowers Fen"
        )
        yield Slip(
            key, as_read, "Head the column time (h) or time (min) if you meant that, or time (s) to confirm it", itself
        )
