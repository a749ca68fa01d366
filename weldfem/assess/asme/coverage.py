"""What a usage factor leaves out, and whether there was anything to count."""

from collections.abc import Iterator

from weldfem.assess.asme import primary_stress, sustained_loads
from weldfem.assess.asme.fatigue_keys import AsmeFatigue, Water
from weldfem.assess.asme.usage.code_data import ROOM_TEMPERATURE, CodeData
from weldfem.assess.verdict import LEAST_SHARE_OF_SM, Check
from weldfem.case.case import Case
from weldfem.steps.transients.keys import TransientsStep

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
