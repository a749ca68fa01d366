"""The residual stress across the crack's plane, as stated or as a step left it along a cut."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from weldfem.assess.fracture.plate import Plate
from weldfem.case.case import Case
from weldfem.errors import InputError, suggest
from weldfem.materials.table import Table
from weldfem.records import Solution
from weldfem.shapes.cracked_plate.shape import CrackedPlate
from weldfem.steps.stress.step import StressStep
from weldfem.steps.weld.step import WeldStep
from weldfem.tensors import rotated

if TYPE_CHECKING:
    from weldfem.assess.fracture.failure_assessment import FailureAssessment


_SAME_LENGTH = 0.02


def check(assessment: FailureAssessment, plate: Plate, case: Case) -> None:
    key = f"assessment '{assessment.name}'"
    if isinstance(assessment.residual_stress, tuple):
        _check_profile(key, assessment.residual_stress[0][0], assessment.residual_stress[-1][0], plate)
    if assessment.step is not None and assessment.cut is not None:
        _check_step(key, assessment.step, case)
        _check_cut(key, assessment.cut, plate, case)


def profile_of(assessment: FailureAssessment, plate: Plate, solution: Solution) -> Table:
    """Stress against the distance from the middle of a through crack, or the depth below the cracked face."""
    if assessment.residual_stress is not None:
        return Table(assessment.residual_stress)
    assert assessment.step is not None and assessment.cut is not None
    line, profile = solution.lines[assessment.cut], solution.steps[assessment.step].profiles[assessment.cut]
    across = rotated(profile["stress"], line.frame)[:, 1]
    if plate.is_cracked_through:  # its front meets every depth, and a cut says nothing of how stress varies along it
        return Table(float(across.max()))
    return Table(np.c_[line.position * plate.thickness / line.position[-1], across])


def origin(assessment: FailureAssessment, plate: Plate) -> str:
    """Where the profile comes from, in words."""
    if assessment.step is not None:
        source = f"the stress normal to cut {assessment.cut} and to the hoop direction, after step {assessment.step}"
        if plate.is_cracked_through:
            return f"the greatest value of {source}, taken over the whole crack"
        return f"{source}, with the crack growing from the cut's start"
    if isinstance(assessment.residual_stress, tuple):
        start = "to both sides from the crack's middle" if plate.is_cracked_through else "in from the cracked face"
        return f"the stated profile, which runs {start}"
    return f"{assessment.residual_stress:g} MPa over the whole crack"


def _check_profile(key: str, first: float, last: float, plate: Plate) -> None:
    if plate.is_cracked_through and math.isclose(last, plate.thickness) and not math.isclose(last, plate.width / 2):
        raise InputError(
            f"{key}: residual_stress ends at the thickness, but for a through crack it runs along the crack. "
            "If it is a profile through the wall, give its greatest value instead. If not, end it elsewhere."
        )
    start, tip, end = (
        ("the crack's middle", plate.crack_length / 2, plate.width / 2)
        if plate.is_cracked_through
        else ("the cracked face", plate.crack_depth, plate.thickness)
    )
    if first > 0 or not tip <= last <= end * (1 + _SAME_LENGTH):
        raise InputError(
            f"{key}: residual_stress runs from {first:g} to {last:g} mm, measured from {start}. Start it at 0, "
            f"and end it between the crack's tip ({tip:g} mm) and the plate's far side ({end:g} mm)."
        )


def _check_step(key: str, name: str, case: Case) -> None:
    welds = [index for index, step in enumerate(case.steps) if isinstance(step, WeldStep)]
    if not welds:
        raise InputError(f"{key}: step: the case has no weld step. Add one, or give residual_stress instead.")
    # Before the last bead is laid, the cut may cross a groove.
    complete = max((index for index in welds if getattr(case.steps[index], "deposit", False)), default=welds[0])
    steps = {step.name: step for step in case.steps[complete:] if isinstance(step, WeldStep | StressStep)}
    if name not in steps:
        raise InputError(f"{key}: step: '{name}' is no weld or stress step with all beads laid. {suggest(name, steps)}")
    if loads := [load.type for load in steps[name].mechanical_loads if load.type != "displacement"]:
        raise InputError(
            f"{key}: step: '{name}' carries a {loads[0]}, so its stress is not residual. "
            "Add a stress step without loads after it, and name that."
        )


def _check_cut(key: str, name: str, plate: Plate, case: Case) -> None:
    assert case.geometry is not None
    cut = case.cuts[name]
    if isinstance(case.geometry, CrackedPlate) or case.cracks:
        raise InputError(
            f"{key}: step: the mesh holds a crack, and K needs the stress of the uncracked joint. "
            "Weld that in a case of its own, and give its profile as residual_stress."
        )
    if case.geometry.model == "plane_stress":
        raise InputError(
            f"{key}: cut: a plane_stress model has no line through the wall. Give the profile as residual_stress."
        )
    if case.geometry.model == "solid" and cut.hoop is None:
        raise InputError(f"{key}: which way does the weld run at cut '{name}'? Give that direction as its hoop.")
    length = math.dist((*cut.start, 0)[:3], (*cut.end, 0)[:3])
    if abs(length / plate.thickness - 1) > _SAME_LENGTH:
        raise InputError(
            f"{key}: cut '{name}' is {length:.4g} mm long, and thickness is {plate.thickness:g} mm. "
            "Run the cut straight through the wall from the cracked face, or correct thickness."
        )
