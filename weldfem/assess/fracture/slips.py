"""Slips of units in a failure assessment that no single number shows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from weldfem.assess.fracture.plate import plate_of
from weldfem.case.base import is_bare
from weldfem.case.slips import Slip, write_unit
from weldfem.errors import InputError

if TYPE_CHECKING:
    from weldfem.assess.fracture.failure_assessment import FailureAssessment
    from weldfem.check.plausibility.review import Review

_SHORTEST_PROFILE = 0.3  # mm


def in_flaw(review: Review, assessment: FailureAssessment, path: str) -> Iterator[Slip]:
    itself = (f"assessments.{assessment.name}",)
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
