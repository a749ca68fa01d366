"""What is wrong with the input of a joint_life assessment, or probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

import numpy as np

from weldfem.assess.joints.life.fatigue_data import BasquinLine
from weldfem.assess.joints.life.notched_joint import Steel, heat_treated_steel, notch_of, steel_of, toe_radius_of
from weldfem.assess.joints.life.sn_curves import LONG_LIFE
from weldfem.case.base import is_bare
from weldfem.case.slips import Slip
from weldfem.steps.load_cycles.step import LoadCyclesStep

if TYPE_CHECKING:
    from weldfem.assess.joints.life.joint_life import JointLife
    from weldfem.case.case import Case
    from weldfem.kinds.assessment import Context

_BELOW_STRENGTH_BY = 1e4  # cycles. No steel bears its tensile strength as an amplitude for so long.


def cycling_step(assessment: JointLife, case: Case) -> LoadCyclesStep | None:
    """The assessment's request has seen to its kind."""
    return cast("LoadCyclesStep", case.timeline.step(assessment.step)) if assessment.step else None


def _lines(assessment: JointLife, steel: Steel) -> Iterator[tuple[str, BasquinLine, Steel]]:
    yield "parent", assessment.parent, steel
    if assessment.heat_treated:
        yield "heat_treated", assessment.heat_treated, heat_treated_steel(assessment, steel)


def check(assessment: JointLife, context: Context) -> None:
    steel, ratio = steel_of(assessment, context), assessment.load_ratio
    toe_radius_of(assessment, context.case)
    for key, line, metal in _lines(assessment, steel):
        if fault := _fault_of(line, metal):
            raise assessment.refusal(f"{key}: {fault}")
    too_much = f"reaches the tensile_strength of {steel.tensile_strength:g} MPa"
    if step := cycling_step(assessment, context.case):
        if (ratio := step.load_ratio) < -1:
            raise assessment.refusal("a cycle mainly in compression is not covered. Raise the step's load_ratio to -1.")
    else:
        residual = notch_of(assessment, steel, context.solution).relaxation.residual_stress
        if np.abs(residual).max() >= steel.tensile_strength:
            raise assessment.refusal(f"the residual_stress {too_much}. Check both, and their units.")
    assert ratio is not None
    maximum = (assessment.stress_range or 0) / (1 - ratio)
    for name, stress in (("mean", maximum * (1 + ratio) / 2), ("maximum", maximum)):
        if stress >= steel.tensile_strength:
            raise assessment.refusal(
                f"the {name} stress of {stress:.4g} MPa {too_much}. Lower stress_range or load_ratio."
            )


def _fault_of(line: BasquinLine, steel: Steel) -> str | None:
    if line.coefficient < steel.yield_strength:
        return (
            f"a coefficient of {line.coefficient:g} MPa is below the yield strength. "
            "Give the stress amplitude of the line at one cycle."
        )
    if (strength := line.coefficient * LONG_LIFE**line.exponent) >= steel.tensile_strength:
        return (
            f"the line gives {strength:.4g} MPa at two million cycles, which reaches the tensile strength. "
            "Give its coefficient and exponent for the stress amplitude, not the range."
        )
    return None


def slips(assessment: JointLife, context: Context, path: str) -> Iterator[Slip]:
    """A line of ranges that is given as one of amplitudes. The verdict is on the joint as welded alone."""
    for key, line, metal in _lines(assessment, steel_of(assessment, context)):
        amplitude = line.coefficient * _BELOW_STRENGTH_BY**line.exponent
        if amplitude > metal.tensile_strength and is_bare(line, "coefficient") and not _fault_of(line, metal):
            yield Slip(
                f"{path}.{key}.coefficient",
                f"{line.coefficient:g} is read as an amplitude, so the line gives {amplitude:.4g} MPa at "
                f"{_BELOW_STRENGTH_BY:,.0f} cycles, above the tensile strength of {metal.tensile_strength:g} MPa",
                f'Halve it if it is a range, or write "{line.coefficient:g} MPa" to confirm it',
                (f"assessments.{assessment.name}",) if line is assessment.parent else (),
            )
