"""The asme_fatigue assessment: usage by ASME III NB-3200, and the rules that it rests on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from weldfem.assess.asme import coverage, piping, sustained_loads
from weldfem.assess.asme.fatigue_keys import AsmeFatigue
from weldfem.assess.asme.from_service import check_cuts, places_on_cuts, service_step
from weldfem.assess.asme.from_table import places_in_table
from weldfem.assess.asme.place_usage import assess_places, fen_at
from weldfem.assess.asme.usage import fen
from weldfem.assess.asme.usage.code_data import ROOM_TEMPERATURE, CodeData
from weldfem.assess.asme.usage.pairing import States
from weldfem.assess.asme.usage.places import ENDS, Place
from weldfem.assess.verdict import Check, reasons_of, worst
from weldfem.case.case import Case
from weldfem.errors import InputError, suggest
from weldfem.materials.metal import Metal
from weldfem.records import Notes, Solution
from weldfem.steps.transients.keys import TransientsStep


def check(assessment: AsmeFatigue, case: Case, solution: Solution, metals: dict[str, Metal]) -> None:
    """Refuse what can be refused before solving. Only the `solution`'s lines are known yet."""
    if assessment.stresses:
        in_table = [States(place).place for place in places_in_table(assessment)]
        places, events = [place.name for place in in_table], [event.name for event in in_table[0].events]
        data = [place.data for place in in_table]
        if assessment.water and any(event.time is None or np.isnan(event.hottest) for event in in_table[0].events):
            raise InputError(
                f"assessment '{assessment.name}': Fen depends on strain rate and temperature. "
                "Add the columns time and temperature to the table, or remove water."
            )
    else:
        check_cuts(assessment, case, solution.lines, metals)
        places = [f"{cut}_{end}" for cut in assessment.cuts for end in ENDS]
        events = [event.name for event in service_step(assessment, case).transients]
        ends = [solution.lines[cut].materials[end] for cut in assessment.cuts for end in (0, -1)]
        data = [CodeData.gather(assessment, metals[material]) for material in ends]

    def known(names: Sequence[str], among: list[str], key: str) -> None:
        for name in names:
            if name not in among:
                raise InputError(f"assessment '{assessment.name}': {key}: there is no '{name}'. {suggest(name, among)}")

    known(list(assessment.concentration), places, "concentration")
    known(list(assessment.residual_stress), places, "residual_stress")
    known([assessment.stress_free_event] if assessment.stress_free_event else [], events, "stress_free_event")
    known(assessment.wetted, places, "wetted")
    for place, at_place in zip(places, data, strict=True):
        fen_at(place, at_place, assessment)


def run(
    assessment: AsmeFatigue, case: Case, solution: Solution, metals: dict[str, Metal], notes: Notes
) -> dict[str, Any]:
    if assessment.stresses:
        places = places_in_table(assessment, notes)
        overall, not_judged = list(sustained_loads.screen_table(places[0])), list(coverage.of_table(assessment))
    else:
        step = service_step(assessment, case)
        places = places_on_cuts(assessment, step, assessment.cuts, solution, metals)
        overall = [
            *sustained_loads.screen(assessment, step, assessment.cuts, case, solution, metals),
            *piping.end_load_arrives(step.name, solution),
            *_other_cuts(assessment, step, case, solution, metals),
            *_if_expansion(assessment, step, solution, metals, notes),
        ]
        not_judged = ["places other than the ends of these cuts", *coverage.of_service(step, case, assessment.water)]
    assessed = dict(zip([place.name for place in places], assess_places(assessment, places), strict=True))
    checks = {name: made for name, (_, made) in assessed.items()}
    locations = {name: location for name, (location, _) in assessed.items()}
    ranges = [pair["range"] for location in locations.values() for pair in location["pairs"]]
    overall += coverage.of_range(max(ranges, default=0), places[0].data)
    if any("mean_stress" not in at["residual_stress"]["usage"] for at in locations.values() if "residual_stress" in at):
        notes.warn(
            f"Assessment {assessment.name}: the mean-stress study needs a yield and a tensile strength, "
            "and is left out where they lack."
        )
    notes.assume(
        "The fatigue curves and the rules of NB-3200 were taken from public implementations, not from the Code's text."
    )
    governing = max(locations, key=lambda name: locations[name]["usage"])
    results: dict[str, Any] = {
        "verdict": worst(made.verdict for some in (*checks.values(), overall) for made in some),
        "summary": "",
        "reasons": reasons_of(checks | {"": overall}),
        "not_judged": not_judged,
        "usage": locations[governing]["usage"],
        "governing_location": governing,
        "checks": [made.as_result() for made in overall],
        "locations": locations,
    }
    corrected = {name: at["local_thermal"] for name, at in locations.items() if "local_thermal" in at}
    if corrected:
        results["local_thermal"] = _highest(corrected, "usage", "range", "alternating_stress")
    if assessment.water:
        notes.assume(fen.ASSUMPTION)
        for parent, children in ((results, locations), (results.get("local_thermal", {}), corrected)):
            if wetted := {name: at["water"] for name, at in children.items() if "water" in at}:
                parent["water"] = _highest(wetted, "usage", "fen")
    return results | {"summary": _summary(results)}


def _highest(by_place: dict[str, dict[str, Any]], *keys: str) -> dict[str, Any]:
    """These results of the place with the highest usage or, where there is none, with the largest stress."""
    name = max(by_place, key=lambda name: (by_place[name]["usage"], by_place[name].get("alternating_stress", 0)))
    return {key: by_place[name][key] for key in keys} | {"governing_location": name}


def _summary(results: dict[str, Any]) -> str:
    corrected = results.get("local_thermal", results)
    text = f"usage {corrected['usage']:.3g} at {corrected['governing_location']}"
    if f"{corrected['usage']:.3g}" == f"{results['usage']:.3g}":
        text = f"usage {results['usage']:.3g} at {results['governing_location']}"
    else:
        text += f" with local thermal stress corrected ({results['usage']:.3g} without)"
    if in_water := [one["water"] for one in (results, corrected) if "water" in one]:
        water = max(in_water, key=lambda one: one["usage"])
        text += f", and {water['usage']:.3g} in water at {water['governing_location']}"
    return text


def _failures(assessment: AsmeFatigue, places: list[Place]) -> str:
    """The first rule that fails at one of these places, in words."""
    assessed = zip(places, assess_places(assessment, [replace(place, residual={}) for place in places]), strict=True)
    failed = (
        f"{made.rule} at {place.name}" for place, (_, checks) in assessed for made in checks if made.status == "failed"
    )
    return next(failed, "")


def _other_cuts(
    assessment: AsmeFatigue, step: TransientsStep, case: Case, solution: Solution, metals: dict[str, Metal]
) -> Iterator[Check]:
    """The case's cuts that no assessment of this kind lists, as far as they can be assessed."""
    listed = {
        cut for one in case.assessments if isinstance(one, AsmeFatigue) and one.step == step.name for cut in one.cuts
    }
    places = []
    for cut, line in solution.lines.items():
        if cut not in listed and not line.stops_short and (piping.is_across_the_pipe(line) or not step.piping_loads):
            with suppress(InputError):  # it crosses a later bead, or its metal has no curve
                places += places_on_cuts(assessment, step, [cut], solution, metals)
    # Nobody has said which of their ends are wetted.
    if failure := _failures(assessment.model_copy(update={"water": None}), places):
        yield Check("cuts that are not listed", "out of range", remark=f"{failure} fails. Add its cut to cuts")


def _if_expansion(
    assessment: AsmeFatigue, step: TransientsStep, solution: Solution, metals: dict[str, Metal], notes: Notes
) -> Iterator[Check]:
    """A steady load cancels in every range. One that looks like thermal expansion is also tried as that."""
    service = solution.steps[step.name].service
    if not (service and service.pipe_end and (suspects := sustained_loads.like_expansion(step, service.pipe_end))):
        return
    hottest = max(max(event.history.temperature) for event in step.transients)
    names = " and ".join(f"'{load.name}'" for load in suspects)
    remedy = f"If it follows the fluid's temperature, give it at_temperature = {hottest:g}. If not, name it a weight"
    notes.warn(
        f"Step {step.name}: the piping load {names} looks like thermal expansion, but is steady, so it cancels in "
        f"the ranges of the events that carry it. {remedy}."
    )
    following = {"at_temperature": hottest, "zero_at": min(ROOM_TEMPERATURE, hottest - sustained_loads.LEAST_SWING)}
    loads = tuple(load.model_copy(update=following) if load in suspects else load for load in step.piping_loads)
    places = places_on_cuts(
        assessment, step.model_copy(update={"piping_loads": loads}), assessment.cuts, solution, metals
    )
    if failure := _failures(assessment, places):
        yield Check(f"{names} as thermal expansion", "out of range", remark=f"{failure} would fail. {remedy}")
