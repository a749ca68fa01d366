"""The toes and roots that an assessment judges: those that it lists, and the others of a built-in joint."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from weldfem.assess.joints.iiw_keys import FatAssessment
from weldfem.assess.joints.toe_geometry import in_space, weld_direction
from weldfem.assess.linearisation import Linearised, linearise
from weldfem.case.case import Case
from weldfem.case.cut import Cut
from weldfem.materials.metal import Metal
from weldfem.records import OF_SHAPE, Array, Field, SectionStress, Solution
from weldfem.steps.stress.step import StressStep
from weldfem.tensors import rotated

if TYPE_CHECKING:
    from weldfem.assess.joints.structural_stress import StructuralStress


type OnCuts = StructuralStress | FatAssessment


@dataclass(frozen=True)
class Site:
    """Stresses are those under the step's loads."""

    name: str
    cut: Cut
    is_listed: bool
    metal: Metal
    temperature: float  # the highest of the cycle
    section: SectionStress | None  # from nodal forces
    linearised: Linearised | None  # its axes run through the wall, across the weld and along it

    @property
    def label(self) -> str:
        return self.name if self.is_listed else f"{self.name} (not listed)"

    @property
    def yield_strength(self) -> float | None:
        """The lesser of that of the stress-strain curve and the specified one."""
        metal = self.metal
        tables = [metal.hardening.yield_strength] if metal.hardening else []
        tables += [metal.table("specified_yield_strength")] if metal.has("specified_yield_strength") else []
        return min((float(table(self.temperature)) for table in tables), default=None)

    @property
    def tensile_strength(self) -> float | None:
        metal = self.metal
        return float(metal.table("tensile_strength")(self.temperature)) if metal.has("tensile_strength") else None


def step_of(assessment: OnCuts, case: Case) -> StressStep:
    return next(step for step in case.steps if isinstance(step, StressStep) and step.name == assessment.step)


def shape_sites(case: Case) -> dict[str, Cut]:
    """Every toe and root of a built-in joint, and none of any other geometry."""
    return getattr(case.geometry, "crack_sites", {})


def temperature_near(field: Field, point: Array) -> float:
    return float(field.point_data["temperature"][np.linalg.norm(field.points - point, axis=1).argmin()])


def sites_of(assessment: OnCuts, case: Case, solution: Solution, metals: dict[str, Metal]) -> list[Site]:
    """The listed ones come first, in their order."""
    record, step, of_shape = solution.steps[assessment.step], step_of(assessment, case), shape_sites(case)
    field, sites = record.fields, []
    assert field is not None
    # With thermal loads, the cycle runs from the initial temperature, which may be its hot end.
    initial = case.initial_temperature if step.thermal_loads else -np.inf
    sections = {cut: record.sections.get(OF_SHAPE + name) for name, cut in of_shape.items()}
    has_range = isinstance(assessment, FatAssessment) or _is_range(step, case, field)
    for name in assessment.cuts:
        cut, line, profile = case.cuts[name], solution.lines[name], record.profiles[name]
        section = sections.get(cut) if isinstance(assessment, FatAssessment) else record.sections[name]
        weld_line = section.start if section and section.position is not None else ()
        temperature = max(initial, profile["temperature"][0], *(temperature_near(field, at) for at in weld_line))
        frame = np.array([line.frame[0], np.cross(along := weld_direction(cut), line.frame[0]), along])
        linearised = linearise(rotated(profile["stress"], frame), line.position, line.radius) if has_range else None
        sites.append(Site(name, cut, True, metals[line.materials[0]], float(temperature), section, linearised))

    listed, centres = {site.cut for site in sites}, field.points[field.cells].mean(axis=1)
    for name, cut in of_shape.items():
        if cut not in listed:
            start, end = in_space(cut.start), in_space(cut.end)
            cell = np.linalg.norm(centres - (start + 0.01 * (end - start)), axis=1).argmin()
            metal = list(metals.values())[field.cell_data["material"][cell]]
            own = f"the shape's {name}" if name in assessment.cuts else name
            sites.append(
                Site(own, cut, False, metal, max(initial, temperature_near(field, start)), sections[cut], None)
            )
    return sites


def _is_range(step: StressStep, case: Case, field: Field) -> bool:
    """Whether the step's own stress holds nothing that earlier steps have left."""
    earlier = {one.kind for one in case.timeline.leading_to(step.name)}
    left_hot = not step.thermal_loads and np.abs(field.point_data["temperature"] - case.initial_temperature).max() > 0.1
    return not earlier or not (
        left_hot or earlier & {"weld", "heat_treatment"} or field.point_data["plastic_strain"].any()
    )
