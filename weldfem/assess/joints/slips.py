"""Slips in the required life and in the loads that would let any joint pass."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from weldfem.case.base import is_bare
from weldfem.case.loads import Force
from weldfem.case.slips import Slip
from weldfem.kinds.verdict import NEGLIGIBLE_SHARE

if TYPE_CHECKING:
    from weldfem.check.plausibility.review import Review
    from weldfem.kinds.assessment import Assessment
    from weldfem.steps.stress.step import StressStep

# No curve for elastic stress reaches below this, and a life in millions or with a thousands dot always does.
FEWEST_REQUIRED = 1000
_LEAST_RANGE = 20  # MPa, nominal. The knee of FAT 36, the IIW's lowest class for steel, is at 21 MPa.


def in_required_life(assessment: Assessment, path: str, key: str, fewest: float = FEWEST_REQUIRED) -> Iterator[Slip]:
    """`key` holds a life in cycles, not in repeats of a history."""
    if is_bare(assessment, key) and (required := getattr(assessment, key)) < fewest:
        yield Slip(
            f"{path}.{key}",
            f"{required:g} is read as single cycles, not as thousands or millions, which is very few for this method",
            f'Write it in full with no thousands mark, or write "{required:g} cycles" to confirm it',
            (f"assessments.{assessment.name}",),
        )


def in_forces(assessment: Assessment, step: StressStep, factor: float, review: Review) -> Iterator[Slip]:
    """A stress or a line load that is given as the force on a plane model. `factor` makes the loads the range."""
    geometry, forces = review.case.geometry, [load for load in step.loads if isinstance(load, Force) and load.value]
    if not geometry or geometry.model in ("solid", "axisymmetric") or step.thermal_loads:
        return
    loads = [row for row in review.figures["loads"] if row["step"] == step.name]
    if not (forces and loads and all(is_bare(one, "value") for one in forces)):
        return
    stress = factor * sum(row["nominal_stress"] or _LEAST_RANGE / factor for row in loads)
    # Any less, and the step itself has said so.
    if NEGLIGIBLE_SHARE * review.strength <= stress < _LEAST_RANGE:
        force = max((row for row in loads if row["type"] == "force"), key=lambda row: row["nominal_stress"])
        yield Slip(
            f"{force['key']}.value",
            f"{force['value']:g} is read as N over the model's depth of {geometry.thickness:g} mm, so the nominal "
            f"range is about {stress:.2g} MPa, very little for fatigue",
            f'For a stress in MPa use type = "traction", or write "{force["value"]:g} N" to confirm it',
            (f"assessments.{assessment.name}",),
        )
