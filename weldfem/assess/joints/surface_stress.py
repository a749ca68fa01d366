"""The elastic stress range on the free surface of a mesh, which both IIW assessments start from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldfem.assess.joints.iiw_keys import FatAssessment
from weldfem.case.case import Case
from weldfem.errors import InputError
from weldfem.records import Array, Field, Indices, Notes, Solution
from weldfem.steps.heat_treatment.step import HeatTreatmentStep
from weldfem.steps.loaded import LoadedStep
from weldfem.steps.weld.step import WeldStep

# In VTK's numbering: the nodes of each side of a plane cell, corners first, and the straight pieces that cover a face.
_FACES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "triangle6": "013 124 205",
    "quad8": "014 125 236 307",
}
_PLANE_PIECES = {2: "01", 3: "02 21"}
_SOLID_PIECES = {3: "012", 4: "012 023", 6: "035 314 542 345", 8: "047 415 526 637 457 567"}


def _numbers(text: str) -> Indices:
    return np.array([[int(digit) for digit in word] for word in text.split()])


@dataclass(frozen=True)
class Surface:
    field: Field

    @cached_property
    def _outer(self) -> tuple[Indices, Indices]:
        if self.field.is_skin:
            return self.field.cells, np.arange(len(self.field.cells))
        local = _numbers(_FACES[self.field.cell_type])
        faces = self.field.cells[:, local].reshape(-1, local.shape[1])
        _, first, count = np.unique(np.sort(self.field.node[faces]), axis=0, return_index=True, return_counts=True)
        return faces[first[count == 1]], first[count == 1] // len(local)

    @property
    def faces(self) -> Indices:
        """The points of each face that belongs to one cell only."""
        return self._outer[0]

    @property
    def cells(self) -> Indices:
        """The points of the cell behind each face of a plane model."""
        return self.field.cells[self._outer[1]]

    def is_held_at(self, point: Array, direction: Array) -> bool:
        """Whether the face at a point is held in a direction, as a plane of symmetry is."""
        distance = np.linalg.norm(self.field.points[self.faces] - point, axis=2).min(axis=1)
        moved = self.field.point_data["displacement"][:, np.abs(direction).argmax()]
        return bool(moved.any() and (moved[self.faces[distance == distance.min()]] == 0).all(axis=1).any())

    def stress_at(self, point: Array, tolerance: float) -> Array | None:
        """Linear between the nodes; None if the point is farther than `tolerance` from the surface."""
        local = _numbers((_SOLID_PIECES if self.field.is_skin else _PLANE_PIECES)[self.faces.shape[1]])
        pieces = self.faces[:, local].reshape(-1, local.shape[1])
        corners = self.field.points[pieces]
        near = ((corners.min(axis=1) <= point + tolerance) & (corners.max(axis=1) >= point - tolerance)).all(axis=1)
        if not near.any():
            return None
        pieces, corners = pieces[near], corners[near]
        along = np.einsum("pji,pj->pi", np.linalg.pinv(corners[:, 1:] - corners[:, :1]), point - corners[:, 0])
        weights = np.maximum(np.c_[1 - along.sum(axis=1), along], 0)
        weights /= weights.sum(axis=1, keepdims=True)
        misses = np.linalg.norm(np.einsum("pn,pnj->pj", weights, corners) - point, axis=1)
        best = misses.argmin()
        return weights[best] @ self.field.point_data["stress"][pieces[best]] if misses[best] <= tolerance else None


def check_step_and_cuts(assessment: FatAssessment, case: Case) -> None:
    key = f"assessment '{assessment.name}'"
    number = [step.name for step in case.steps].index(assessment.step)
    if getattr(case.steps[number], "duration", None) is not None:
        raise InputError(
            f"{key}: step '{assessment.step}' has a duration, so its loads are not one range. "
            "Remove the duration, and give loads that vary as a history of factors."
        )
    for step in case.timeline.leading_to(case.steps[number].name):
        if isinstance(step, HeatTreatmentStep):
            raise InputError(
                f"{key}: the stress that creep leaves in step '{step.name}' would count as a range. "
                "Assess in a case without that step."
            )
    for step in case.steps[:number]:
        if isinstance(step, WeldStep):
            raise InputError(
                f"{key}: the residual stress of step '{step.name}' would count as a range, "
                "and the FAT curves allow for it already. Assess in a case without the weld step."
            )


def elastic_surface(assessment: FatAssessment, case: Case, solution: Solution, notes: Notes) -> Surface:
    field = solution.steps[assessment.step].fields
    assert field is not None
    if field.point_data["plastic_strain"].max() > 0:
        raise InputError(
            f"assessment '{assessment.name}': the body has yielded by the end of step '{assessment.step}', "
            "and the FAT curves are for elastic stress. Give the materials neither a yield_strength nor a library."
        )
    step = next(step for step in case.steps if step.name == assessment.step)
    assert isinstance(step, LoadedStep)
    if not step.thermal_loads and np.abs(field.point_data["temperature"] - case.initial_temperature).max() > 0.1:
        notes.warn(f"Assessment {assessment.name}: thermal stress left by an earlier step counts as part of the range.")
    return Surface(field)
