"""Slips of units in a failure assessment that no single number shows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from weldfem.assess.fracture.plate import Plate, plate_of
from weldfem.case.base import is_bare
from weldfem.case.slips import Slip, write_unit
from weldfem.errors import InputError
from weldfem.kinds.assessment import Context

if TYPE_CHECKING:
    from weldfem.assess.fracture.failure_assessment import FailureAssessment
    from weldfem.check.plausibility.review import Review

_SHORTEST_PROFILE = 0.3  # mm
_LEAST_PEAK = 2  # MPa. Profiles are often printed as shares of the yield strength.
_TOUGHEST_USUAL = 400  # MPa√m
_INCH, _SHORTEST_FOUND = 25.4, 0.5  # mm. A shorter crack is suspected whatever the wall.


def in_flaw(review: Review, assessment: FailureAssessment, path: str) -> Iterator[Slip]:
    itself = (f"assessments.{assessment.name}",)
    for key, as_read, remedy in (*_in_residual_stress(assessment), *_in_toughness(assessment)):
        yield Slip(f"{path}.{key}", as_read, remedy, itself)
    try:
        plate = plate_of(assessment, Context(review.case, review.metals))
    except InputError:  # `check` says what is wrong
        return
    for key, as_read, remedy in _in_through_crack(assessment, plate):
        yield Slip(f"{path}.{key}", as_read, remedy, itself)
    if force := assessment.force:
        stress = force / (plate.width * plate.thickness)
        review.figures["loads"].append(
            {"step": None, "key": f"{path}.force", "type": "force", "on": [], "value": force, "resultant": force}
            | {"nominal_stress": stress, "hoop_stress": None}
        )


def _in_residual_stress(assessment: FailureAssessment) -> Iterator[tuple[str, str, str]]:
    given = assessment.residual_stress
    rows = given if isinstance(given, tuple) else ((0, given or 0),)
    reach, peak = rows[-1][0], max((stress for _, stress in rows), key=abs)
    if 0 < reach < _SHORTEST_PROFILE and is_bare(assessment, "residual_stress", 0):
        as_read = f"its last position, {reach:g}, is read as mm, so that row's stress acts on nearly all of the crack"
        yield "residual_stress", as_read, write_unit(reach, "mm", "m")
    if 0 < abs(peak) <= _LEAST_PEAK and is_bare(assessment, "residual_stress"):
        as_read = f"its peak, {peak:g}, is read as MPa, next to none, and not as a share of the yield strength"
        yield "residual_stress", as_read, write_unit(peak, "MPa")


def _in_through_crack(assessment: FailureAssessment, plate: Plate) -> Iterator[tuple[str, str, str]]:
    """A crack that has grown through a wall is longer than the wall is thick."""
    length = plate.crack_length
    is_short = _SHORTEST_FOUND <= length < plate.thickness / 2 and _INCH * length < plate.width
    if plate.is_cracked_through and is_short and is_bare(assessment, "crack_length"):
        as_read = f"{length:g} is read as mm, very short for a crack through a wall of {plate.thickness:g} mm"
        yield "crack_length", as_read, write_unit(length, "mm", "in")


def _in_toughness(assessment: FailureAssessment) -> Iterator[tuple[str, str, str]]:
    if (toughness := assessment.toughness) > _TOUGHEST_USUAL and is_bare(assessment, "toughness"):
        as_read = f"{toughness:g} is read as MPa√m, which few welds reach"
        yield "toughness", as_read, write_unit(toughness, "MPa√m", "N/mm^1.5")
