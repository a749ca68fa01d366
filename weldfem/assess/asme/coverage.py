"""What a usage factor does not judge, and whether there was anything to count."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from weldfem.assess.asme import primary_stress, return_transients, sustained_loads
from weldfem.assess.asme.usage.code_data import ROOM_TEMPERATURE, CodeData
from weldfem.assess.asme.usage.fen import Water
from weldfem.assess.asme.usage.places import Place
from weldfem.case.case import Case
from weldfem.kinds.requests import Request
from weldfem.kinds.verdict import LEAST_SHARE_OF_SM, Check
from weldfem.records import Watched
from weldfem.steps.transients.step import TransientsStep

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


def of_wetted_face(step: TransientsStep, watched: Watched, case: Case) -> Iterator[Check]:
    """Thermal stress is highest where the fluid is, so some assessment of the step must look there."""
    has_cuts = any(type(request) is Request and request.cuts for _, request in case.requests(step.name, Request))
    is_thermal = any(len(set(event.history.temperature)) > 1 for event in step.transients)
    if is_thermal and not (has_cuts or watched.wetted.any()):
        remark = f"thermal stress is highest there, and no assessment looks. Add {' and '.join(step.wetted)} to on"
        yield Check("the wetted face", "not made", remark=remark)


def of_table(assessment: AsmeFatigue, place: Place) -> Iterator[str]:
    yield "places and events that the table lacks"
    if place.positions and place.positions[0]:
        yield "any metal outside the table's positions of {:g} to {:g} mm".format(*place.positions)
    yield "primary stress" + ", beyond a screen of the pressure's" * (assessment.pressure_membrane_stress is not None)
    if not assessment.water:
        yield "the effect of the coolant"


def of_notches(assessment: AsmeFatigue, places: list[Place]) -> Iterator[str]:
    if plain := [place.name for place in places if place.name not in assessment.concentration]:
        yield f"any notch that the mesh does not hold at {', '.join(plain)}"


def of_service(step: TransientsStep, case: Case, water: Water | None) -> Iterator[str]:
    if not primary_stress.of_step(case, step.name):
        tests = "".join(f", with '{name}' as a pressure test" for name in sustained_loads.pressure_tests(step))
        yield f"primary stress, beyond a screen of the sustained loads{tests}"
    histories = [event.history for event in step.transients]
    highest = max(max(history.pressure) for history in histories)
    is_cold = any(min(history.temperature) <= _COLD for history in histories)
    if not (is_cold and any(min(history.pressure) <= _UNPRESSED * highest for history in histories)):
        yield "start-up and shut-down, as no event holds the cold, unloaded state"
    if events := return_transients.lacking(step):
        yield f"the return from {', '.join(repr(name) for name in events)}, which no event holds, beyond a screen"
    if highest and not step.pipe_end and case.geometry and case.geometry.model in ("axisymmetric", "solid"):
        yield "the pressure's pull on any cut end, as the step has no pipe_end"
    if not step.piping_loads:
        yield "piping loads, as there are none"
    if not water:
        yield "the effect of the coolant"
