"""The primary_stress assessment: whether the wall carries its pressures and forces, by ASME III or VIII-2."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from weldfem.assess.asme import piping
from weldfem.assess.asme.primary_limits import NEEDED, Finding, Strengths, findings
from weldfem.assess.asme.primary_sections import PIPE_END, Section, of_service, of_stress_step
from weldfem.assess.asme.primary_stress_keys import CutClass, PrimaryStress
from weldfem.assess.asme.usage.code_data import highest_temperature
from weldfem.assess.verdict import LEAST_SHARE_OF_SM, Check, limited, reasons_of, worst
from weldfem.case.case import Case
from weldfem.errors import InputError, suggest
from weldfem.materials.metal import Metal
from weldfem.records import Notes, Solution
from weldfem.steps.keys import StressStep
from weldfem.steps.transients.keys import TransientsStep

_PARAGRAPHS = {"design": "NB-3221", "B": "NB-3223", "C": "NB-3224", "D": "NB-3225", "test": "NB-3226"}


def check(assessment: PrimaryStress, case: Case, solution: Solution, metals: dict[str, Metal]) -> None:
    """Refuse what can be refused before solving. Only the `solution`'s lines are known yet."""
    key, step = f"assessment '{assessment.name}'", _step(assessment, case)
    for cut in assessment.cuts:
        if cut not in solution.lines:
            raise InputError(f"{key}: there is no cut '{cut}'. {suggest(cut, solution.lines)}")
        known = [Strengths.gather(assessment, metals[name]).tables for name in set(solution.lines[cut].materials)]
        if not any(set(needed := NEEDED[assessment.level]) <= set(tables) for tables in known):
            raise InputError(
                f"{key}: the limits at cut {cut} need {' and '.join(needed)}. Add it here or to the material."
            )
    if isinstance(step, StressStep):
        if assessment.events or assessment.pressure is not None:
            raise InputError(f"{key}: events and pressure are for a transients step. Give a stress step its own loads.")
        return
    if step.plasticity:
        raise InputError(
            f"{key}: primary stress is elastic, and step '{step.name}' has plasticity = true. Name another."
        )
    piping.check_cuts(step, {cut: solution.lines[cut] for cut in assessment.cuts}, key)
    names = [event.name for event in step.transients]
    for name in assessment.events:
        if name not in names:
            raise InputError(f"{key}: events: there is no transient '{name}'. {suggest(name, names)}")


def _step(assessment: PrimaryStress, case: Case) -> StressStep | TransientsStep:
    steps = {step.name: step for step in case.steps if isinstance(step, StressStep | TransientsStep)}
    if assessment.step not in steps:
        raise InputError(
            f"assessment '{assessment.name}': '{assessment.step}' is no stress or transients step. "
            f"{suggest(assessment.step, steps)}"
        )
    return steps[assessment.step]


def of_step(case: Case, step: str | None) -> list[PrimaryStress]:
    return [one for one in case.assessments if isinstance(one, PrimaryStress) and one.step == step]


def events_of(assessment: PrimaryStress, step: TransientsStep, case: Case) -> list[str]:
    names = [event.name for event in step.transients]
    claimed = {name for other in of_step(case, step.name) for name in other.events}
    return list(assessment.events) or [name for name in names if name not in claimed] or names


def _sections(assessment: PrimaryStress, case: Case, solution: Solution, metals: dict[str, Metal]) -> Iterator[Section]:
    step, record = _step(assessment, case), solution.steps[assessment.step]
    if isinstance(step, StressStep):
        yield from of_stress_step(record, solution.lines)
        return
    loads, events = (
        [load for load in step.piping_loads if load.at_temperature is None],
        events_of(assessment, step, case),
    )
    for section in of_service(record, solution.lines, list(metals), loads, assessment.pressure or 0):
        yield replace(section, states=[state for state in section.states if state.name in events])


def _no_colder(section: Section, temperature: float | None) -> Section:
    if temperature is None:
        return section
    return replace(
        section, states=[replace(one, temperature=max(one.temperature, temperature)) for one in section.states]
    )


def run(
    assessment: PrimaryStress, case: Case, solution: Solution, metals: dict[str, Metal], notes: Notes
) -> dict[str, Any]:
    sections = {
        one.name: _no_colder(one, assessment.temperature) for one in _sections(assessment, case, solution, metals)
    }
    strengths = {name: Strengths.gather(assessment, metal) for name, metal in metals.items()}
    judge = _Judge(assessment, strengths)
    for cut in assessment.cuts:
        if not sections[cut].is_laid:
            raise InputError(
                f"assessment '{assessment.name}': cut {cut} crosses a bead that is laid after step "
                f"'{assessment.step}'. Swap the steps."
            )
    checks = {cut: list(judge.checks(sections[cut])) for cut in assessment.cuts}
    cuts = {cut: judge.results(sections[cut], checks[cut]) for cut in assessment.cuts}
    listed = {cut for other in of_step(case, assessment.step) for cut in other.cuts}
    unlisted = [one for one in sections.values() if one.name not in listed and judge.can_screen(one)]
    overall = [
        *judge.substance([sections[cut] for cut in assessment.cuts]),
        *piping.end_load_arrives(assessment.step, solution),
        *judge.in_service([sections[cut] for cut in assessment.cuts], case),
        *(made for section in unlisted for made in judge.screen(section)),
    ]
    governing = max(cuts, key=lambda cut: cuts[cut]["ratio"])
    found = max(judge.judged(sections[governing]), key=lambda one: one.ratio)
    level = {"design": "the design limit", "test": "the test limit"}.get(assessment.level)
    notes.assume(
        "The limits on primary stress are recalled, not taken from the Code's text. Check them before you sign."
    )
    return {
        "verdict": worst(made.verdict for some in (*checks.values(), overall) for made in some),
        "summary": f"{found.category} is {found.stress:.4g} MPa at {governing}, against {found.limit:.4g} MPa, "
        f"{level or f'the level {assessment.level} limit'} at {found.state.temperature:.0f} °C",
        "reasons": reasons_of(checks | {"": overall}),
        "not_judged": list(_not_judged(assessment, case, [one.name for one in unlisted if one.name != PIPE_END])),
        "ratio": found.ratio,
        "governing_cut": governing,
        "rules": assessment.rules,
        "level": assessment.level,
        "checks": [made.as_result() for made in overall],
        "cuts": cuts,
    }


def _not_judged(assessment: PrimaryStress, case: Case, unlisted: list[str]) -> Iterator[str]:
    yield "sections other than these cuts" + (
        f" (the membrane stress of {', '.join(unlisted)} is screened)" if unlisted else ""
    )
    if local := [cut for cut, name in assessment.classes.items() if name != "general"]:
        yield f"that the membrane stress at {', '.join(local)} is local, above 1.1 Sm over no more than √(R t)"
    if secondary := [cut for cut, name in assessment.classes.items() if name == "discontinuity"]:
        yield f"bending at {', '.join(secondary)}, which is classed as secondary"
    if isinstance(step := _step(assessment, case), TransientsStep):
        judged = {name for other in of_step(case, step.name) for name in events_of(other, step, case)}
        if others := [event.name for event in step.transients if event.name not in judged]:
            yield f"the events {', '.join(others)}"
    yield "buckling, and the limits on bearing, shear and triaxial stress"


class _Judge:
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
        services = [step for step in case.steps if isinstance(step, TransientsStep)]
        is_stated = self.assessment.temperature is not None or self.assessment.step in [step.name for step in services]
        if is_stated or self.assessment.level == "test" or not services:
            return
        hottest = max(max(event.history.temperature) for step in services for event in step.transients)
        for section in sections:
            cold, hot = (max(one.ratio for one in self.judged(at)) for at in (section, _no_colder(section, hottest)))
            if cold <= 1 < hot:
                remark = f"{section.name} would fail at the {hottest:g} °C of the transients. State the temperature"
                yield Check("the limits at service temperature", "not made", remark=remark)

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
