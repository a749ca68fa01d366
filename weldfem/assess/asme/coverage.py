"""What a usage factor leaves out: the places and readings that are screened, and those that are not judged."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from weldfem.assess.asme import piping, primary_stress, sustained_loads
from weldfem.assess.asme.from_service import places_on_cuts
from weldfem.assess.asme.place_usage import assess_places
from weldfem.assess.asme.usage.code_data import ROOM_TEMPERATURE, CodeData
from weldfem.assess.asme.usage.fen import Water
from weldfem.assess.asme.usage.places import Place
from weldfem.assess.verdict import LEAST_SHARE_OF_SM, Check
from weldfem.case.case import Case
from weldfem.errors import InputError
from weldfem.kinds.assessment import Context
from weldfem.steps.transients.keys import TransientsStep

if TYPE_CHECKING:
    from weldfem.assess.asme.fatigue import AsmeFatigue


_COLD, _UNPRESSED = 60, 0.1  # °C, and the part of the highest pressure


def of_range(widest: float, data: CodeData) -> Iterator[Check]:
    """`widest` is the largest range of stress that was found anywhere."""
    sm = data.design_stress_intensity
    if widest < LEAST_SHARE_OF_SM * (sm(ROOM_TEMPERATURE) if sm else data.curve.amplitude[-1]):
        remark = (
            f"the largest is {widest:.2g} MPa. Give the states that the load moves between, such as the cold, "
            "unloaded one, and check its units"
        )
        yield Check("a range of stress to assess", "not made", remark=remark)


def of_table(assessment: AsmeFatigue) -> Iterator[str]:
    yield "places and events that the table lacks"
    yield "primary stress" + ", beyond a screen of the pressure's" * (assessment.pressure_membrane_stress is not None)
    if not assessment.water:
        yield "the effect of the coolant"


def of_service(step: TransientsStep, case: Case, water: Water | None) -> Iterator[str]:
    if not primary_stress.of_step(case, step.name):
        tests = "".join(f", with '{name}' as a pressure test" for name in sustained_loads.pressure_tests(step))
        yield f"primary stress, beyond a screen of the sustained loads{tests}"
    histories = [event.history for event in step.transients]
    highest = max(max(history.pressure) for history in histories)
    is_cold = any(min(history.temperature) <= _COLD for history in histories)
    if not (is_cold and any(min(history.pressure) <= _UNPRESSED * highest for history in histories)):
        yield "start-up and shut-down, as no event holds the cold, unloaded state"
    if highest and not step.pipe_end and case.geometry and case.geometry.model in ("axisymmetric", "solid"):
        yield "the pressure's pull on any cut end, as the step has no pipe_end"
    if not step.piping_loads:
        yield "piping loads, as there are none"
    if not water:
        yield "the effect of the coolant"


def _failures(assessment: AsmeFatigue, places: list[Place]) -> str:
    """The first rule that fails at one of these places, in words."""
    assessed = zip(places, assess_places(assessment, [replace(place, residual={}) for place in places]), strict=True)
    failed = (
        f"{made.rule} at {place.name}" for place, (_, checks) in assessed for made in checks if made.status == "failed"
    )
    return next(failed, "")


def other_cuts(assessment: AsmeFatigue, step: TransientsStep, context: Context) -> Iterator[Check]:
    """The case's cuts that no assessment of this kind lists, as far as they can be assessed."""
    listed = {
        cut
        for one in context.case.assessments
        if isinstance(one, type(assessment)) and one.step == step.name
        for cut in one.cuts
    }
    places, service = [], context.solution.steps[step.name].service
    assert service is not None
    for cut, line in context.solution.lines.items():
        is_laid = np.isfinite(service.per_pressure[cut]).all()
        takes_piping = piping.is_across_the_pipe(line) or not step.piping_loads
        if cut not in listed and is_laid and takes_piping and not line.stops_short:
            with suppress(InputError):  # its metal has no curve
                places += places_on_cuts(assessment, step, [cut], context.solution, context.metals)
    # Nobody has said which of their ends are wetted.
    if failure := _failures(assessment.model_copy(update={"water": None}), places):
        yield Check("cuts that are not listed", "out of range", remark=f"{failure} fails. Add its cut to cuts")


def if_expansion(assessment: AsmeFatigue, step: TransientsStep, context: Context) -> Iterator[Check]:
    """A steady load cancels in every range. One that looks like thermal expansion is also tried as that."""
    service = context.solution.steps[step.name].service
    if not (service and service.pipe_end and (suspects := sustained_loads.like_expansion(step, service.pipe_end))):
        return
    hottest = max(max(event.history.temperature) for event in step.transients)
    names = " and ".join(f"'{load.name}'" for load in suspects)
    remedy = f"If it follows the fluid's temperature, give it at_temperature = {hottest:g}. If not, name it a weight"
    context.notes.warn(
        f"Step {step.name}: the piping load {names} looks like thermal expansion, but is steady, so it cancels in "
        f"the ranges of the events that carry it. {remedy}."
    )
    following = {"at_temperature": hottest, "zero_at": min(ROOM_TEMPERATURE, hottest - sustained_loads.LEAST_SWING)}
    loads = tuple(load.model_copy(update=following) if load in suspects else load for load in step.piping_loads)
    places = places_on_cuts(
        assessment, step.model_copy(update={"piping_loads": loads}), assessment.cuts, context.solution, context.metals
    )
    if failure := _failures(assessment, places):
        yield Check(f"{names} as thermal expansion", "out of range", remark=f"{failure} would fail. {remedy}")
