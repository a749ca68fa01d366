"""The checks that an assessment of primary stress makes on its sections."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from weldfem.assess.asme import piping
from weldfem.assess.asme.primary_limits import NEEDED, CutClass, Finding, Strengths, findings
from weldfem.assess.asme.primary_sections import PIPE_END, Section
from weldfem.assess.asme.usage.code_data import highest_temperature
from weldfem.case.case import Case
from weldfem.case.loads import Force, Pressure, Traction
from weldfem.kinds.step import Step
from weldfem.kinds.verdict import LEAST_SHARE_OF_SM, Check, limited, worst
from weldfem.materials.table import Table
from weldfem.records import Solution

if TYPE_CHECKING:
    from weldfem.assess.asme.primary_stress import PrimaryStress


_PARAGRAPHS = {"design": "NB-3221", "B": "NB-3223", "C": "NB-3224", "D": "NB-3225", "test": "NB-3226"}
_MOST_RARE_EVENTS = 25  # NB-3113's count for level C, as recalled. Level D and tests are no more frequent


def no_colder(section: Section, temperature: float | None) -> Section:
    if temperature is None:
        return section
    return replace(
        section, states=[replace(one, temperature=max(one.temperature, temperature)) for one in section.states]
    )


def _rings(sections: list[Section]) -> Iterator[tuple[Section, float, float]]:
    """Those that run across an axisymmetric pipe, each with its inner and its outer radius."""
    for section in sections:
        if section.line.radius is not None and piping.is_across_the_pipe(section.line):
            inner, outer = np.sort(section.line.points[[0, -1], 0])
            yield section, inner, outer


def _peaks(step: Step, kind: type[Pressure | Force | Traction]) -> list[float]:
    """The greatest magnitude of each of the step's loads of this kind."""
    return [np.abs(Table(load.value).values).max() for load in step.stated_loads if isinstance(load, kind)]


class Judge:
    def __init__(self, assessment: PrimaryStress, strengths: dict[str, Strengths]) -> None:
        self.assessment, self.strengths = assessment, strengths
        is_test = assessment.level == "test"
        self.paragraph = _PARAGRAPHS[assessment.level] if assessment.rules == "III" or is_test else "VIII-2 5.2.2"

    def class_of(self, section: Section) -> CutClass:
        """A cut that is not listed has the most lenient class, since nobody has given it one."""
        if section.name in self.assessment.cuts or section.name == PIPE_END:
            return self.assessment.classes.get(section.name, "general")
        return "discontinuity"

    def findings(self, section: Section) -> tuple[Finding, Finding]:
        return findings(
            section, self.strengths, self.assessment.rules, {}, self.assessment.level, self.class_of(section)
        )

    def judged(self, section: Section) -> tuple[Finding, ...]:
        return self.findings(section)[: 1 if self.class_of(section) == "discontinuity" else 2]

    def checks(self, section: Section) -> Iterator[Check]:
        for found in self.judged(section):
            remark = f"{found.stress:.4g} MPa against {found.limit:.4g}{found.when}"
            yield limited(
                f"{found.category} within its limit ({self.paragraph})", found.stress, found.limit, remark=remark
            )
        if section.line.stops_short:
            yield Check("linearisation through the wall", "not made", remark="the cut stops short of a surface")
        hottest, present = (
            max(state.temperature for state in section.states),
            [self.strengths[name] for name in section.shares()],
        )
        tables = [table for one in present for table in one.tables.values()]
        if (highest := highest_temperature([one.family for one in present], tables)) is not None:
            remark = "the strengths end there, or creep sets in"
            yield limited("temperature within the range of the limits", hottest, highest, "out of range", remark)

    def results(self, section: Section, checks: list[Check]) -> dict[str, Any]:
        membrane, surface = self.findings(section)
        judged = self.judged(section)
        governing = max(judged, key=lambda one: one.ratio)
        return {
            "class": self.class_of(section),
            "membrane": membrane.stress,
            "membrane_limit": membrane.limit,
            "membrane_plus_bending": surface.stress,
            "membrane_plus_bending_limit": surface.limit if len(judged) > 1 else None,
            "ratio": governing.ratio,
            "temperature": governing.state.temperature,
            "event": governing.state.name or None,
            "verdict": worst(made.verdict for made in checks),
            "checks": [made.as_result() for made in checks],
        }

    def substance(self, sections: list[Section]) -> Iterator[Check]:
        surfaces = [self.findings(section)[1] for section in sections]
        if all(found.ratio < LEAST_SHARE_OF_SM / 1.5 for found in surfaces):
            remark = (
                f"it is at most {max(found.stress for found in surfaces):.2g} MPa. Check the loads' units, and that "
                "they do not go straight into a support. Temperatures and displacements are no primary loads"
            )
            yield Check("a primary stress to assess", "not made", remark=remark)

    def in_service(self, sections: list[Section], case: Case) -> Iterator[Check]:
        """A stress step is cold unless it is heated, and its limits would then be those of cold metal."""
        services = [step.service for step in case.steps if step.service]
        is_stated = self.assessment.temperature is not None or self.assessment.step in [step.name for step in services]
        if is_stated or self.assessment.level == "test" or not services:
            return
        hottest = max(max(event.history.temperature) for step in services for event in step.transients)
        for section in sections:
            cold, hot = (max(one.ratio for one in self.judged(at)) for at in (section, no_colder(section, hottest)))
            if cold <= 1 < hot:
                remark = f"{section.name} would fail at the {hottest:g} °C of the transients. State the temperature"
                yield Check("the limits at service temperature", "not made", remark=remark)

    def frequent_events(self, sections: list[Section], step: Step) -> Iterator[Check]:
        """The limits above level B are for events that are hardly expected."""
        if not step.service or self.assessment.level in ("design", "B"):
            return
        frequent = {event.name: event.cycles for event in step.service.transients if event.cycles > _MOST_RARE_EVENTS}
        for section in sections:
            states = [state for state in section.states if state.name in frequent]
            known = set.union(*(set(self.strengths[name].tables) for name in section.shares()))
            if states and known >= set(NEEDED["B"]):
                at_b = Judge(self.assessment.model_copy(update={"level": "B", "rules": "III"}), self.strengths)
                found = max(at_b.judged(replace(section, states=states)), key=lambda one: one.ratio)
                if found.ratio > 1:
                    remark = (
                        f"'{found.state.name}' occurs {frequent[found.state.name]:g} times, and would fail at level B. "
                        "Give it that level or design, or name only the rare events in events"
                    )
                    yield Check(f"at most {_MOST_RARE_EVENTS} occurrences at this level", "out of range", remark=remark)
                    return

    def end_thrust(self, sections: list[Section], step: Step) -> Iterator[Check]:
        """A pipe's stated axial force is often that of the piping alone, without the pressure's pull."""
        pressures, forces = _peaks(step, Pressure), _peaks(step, Force)
        if len(pressures) != 1 or not forces or _peaks(step, Traction):
            return
        for section, inner, outer in _rings(sections):
            thrust = pressures[0] * np.pi * inner**2
            if any(np.isclose(force, thrust, rtol=0.1) for force in forces):
                continue
            added = np.eye(6)[1] * thrust / (np.pi * (outer**2 - inner**2))
            closed = replace(section, states=[replace(one, stress=one.stress + added) for one in section.states])
            stated, found = (max(self.judged(at), key=lambda one: one.ratio) for at in (section, closed))
            if stated.ratio <= 1 < found.ratio:
                remark = (
                    f"no force is the {thrust / 1000:.4g} kN of a closed end, with which {found.category} would be "
                    f"{found.stress:.4g} MPa at {section.name}. Give it as a load of its own, or all as a traction"
                )
                yield Check("the pressure's pull on the cut end", "not made", found.stress, found.limit, remark)

    def held_radially(self, sections: list[Section], step: Step, solution: Solution) -> Iterator[Check]:
        """A radial support relieves the wall near it of the pressure, which the rest of a pipe must carry."""
        pressure = max(_peaks(step, Pressure), default=0)
        reactions = solution.steps[step.name].results["reactions"]
        for section, inner, outer in _rings(sections):
            on_a_ring = 2 * np.pi * inner * (outer - inner) * pressure  # that is as long as the wall is thick
            supports = [name for name, force in reactions.items() if abs(force["x"]) > 0.1 * on_a_ring > 0]
            found, plain = self.findings(section)[0], pressure * (inner + outer) / 2 / (outer - inner)
            if supports and self.class_of(section) == "general" and found.stress <= found.limit < plain:
                remark = (
                    f"'{supports[0]}' is held radially, and a free pipe would have {plain:.4g} MPa at {section.name}. "
                    "Free it, or assess a cut far from it"
                )
                yield Check("the wall carries the pressure", "not made", float(plain), found.limit, remark)

    def can_screen(self, section: Section) -> bool:
        has_data = all(
            set(NEEDED[self.assessment.level]) <= set(self.strengths[name].tables) for name in section.shares()
        )
        return has_data and section.is_laid and not section.line.stops_short

    def screen(self, section: Section) -> Iterator[Check]:
        found = max(self.judged(section), key=lambda one: one.ratio)
        if found.ratio > 1:
            remark = (
                f"{found.category} is {found.stress:.4g} MPa at {section.name}, against {found.limit:.4g}{found.when}. "
                "Assess a cut there"
            )
            yield Check("sections that are not listed", "out of range", found.stress, found.limit, remark)
