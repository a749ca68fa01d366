"""The asme_fatigue assessment: usage by ASME III NB-3200, and the rules that it rests on."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from weldfem import parallel
from weldfem.assess import fen
from weldfem.assess.code_checks import make_checks
from weldfem.assess.code_data import CodeData
from weldfem.assess.from_service import check_cuts, places_on_cuts, service_step
from weldfem.assess.from_table import places_in_table
from weldfem.assess.pairing import Pairs, States
from weldfem.assess.places import ENDS, Place
from weldfem.assess.residual import study_residual_stress
from weldfem.assess.verdict import ACCEPTABLE, worst
from weldfem.case.case import Case
from weldfem.case.fatigue import AsmeFatigue
from weldfem.errors import InputError, suggest
from weldfem.materials.metal import Metal
from weldfem.records import COMPONENTS, Array, Notes, Solution
from weldfem.tensors import rotated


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
        _fen_at(place, at_place, assessment)


def _fen_at(place: str, data: CodeData, assessment: AsmeFatigue) -> fen.Fen | None:
    if assessment.water is None or (assessment.wetted and place not in assessment.wetted):
        return None
    return fen.Fen.of(data.family, assessment.water, f"assessment '{assessment.name}', at {place}")


def _on_cuts(assessment: AsmeFatigue, case: Case, solution: Solution, metals: dict[str, Metal]) -> Iterator[Place]:
    """The places, with the history of their temperature."""
    service = solution.steps[service_step(assessment, case).name].service
    assert service is not None
    ends = product(assessment.cuts, (0, 1))
    for place, (cut, end) in zip(places_on_cuts(assessment, case, solution, metals), ends, strict=True):
        records = zip(place.events, service.events, strict=True)
        yield replace(place, events=[replace(event, temperature=at.temperature[cut][:, end]) for event, at in records])


def run(
    assessment: AsmeFatigue, case: Case, solution: Solution, metals: dict[str, Metal], notes: Notes
) -> dict[str, Any]:
    places = places_in_table(assessment, notes) if assessment.stresses else _on_cuts(assessment, case, solution, metals)
    named = {place.name: place for place in places}
    locations = dict(zip(named, parallel.dealt_out(partial(_assess, assessment), list(named.values())), strict=True))
    reasons: dict[tuple[str, str, str], list[str]] = {}
    for name, location in locations.items():
        for made in location["checks"]:
            if made["verdict"] != ACCEPTABLE:
                reasons.setdefault((made["rule"], made["status"], made["remark"]), []).append(name)
        if "residual_stress" in location and "mean_stress" not in location["residual_stress"]["usage"]:
            notes.warn(
                f"Assessment {assessment.name}: the mean-stress study needs a yield and a tensile strength, "
                "and is left out where they lack."
            )
    governing = max(locations, key=lambda name: locations[name]["usage"])
    notes.assume(
        "The fatigue curves and the rules of NB-3200 were taken from public implementations, not from the Code's "
        f"text. Primary stress limits {'' if assessment.water else 'and the effect of the coolant '}are not assessed."
    )
    results = {
        "verdict": worst([location["verdict"] for location in locations.values()]),
        "summary": f"usage {locations[governing]['usage']:.3g} at {governing}",
        "reasons": [
            f"{rule}: {status} at {', '.join(names)}{f'; {remark}' if remark else ''}"
            for (rule, status, remark), names in reasons.items()
        ],
        "usage": locations[governing]["usage"],
        "governing_location": governing,
        "locations": locations,
    }
    if in_water := {name: location["water"] for name, location in locations.items() if "water" in location}:
        notes.assume(fen.ASSUMPTION)
        name = max(in_water, key=lambda name: in_water[name]["usage"])
        results["water"] = in_water[name] | {"governing_location": name}
        results["summary"] += f", and {in_water[name]['usage']:.3g} in water at {name}"
    return results


def _assess(assessment: AsmeFatigue, place: Place) -> dict[str, Any]:
    if given := assessment.residual_stress.get(place.name):
        stress = rotated(np.array([getattr(given, key) for key in COMPONENTS]), place.frame)
        place = replace(place, residual={"initial": stress})
    states = States(place)
    piping = states.worst_piping()
    pairs = states.pairs(piping)
    checks = make_checks(states, pairs)
    law = _fen_at(place.name, place.data, assessment)
    factors = law.of_pairs(states, pairs) if law else None
    if factors is not None:
        checks += fen.water_checks(fen.usage_in_water(pairs, factors), states.hottest.max())
    location: dict[str, Any] = {
        "usage": pairs.usage,
        "verdict": worst([made.verdict for made in checks]),
        "material": place.material,
        "curve": place.data.curve.name,
        "checks": [asdict(made) | {"verdict": made.verdict} for made in checks],
        "pairs": listed_pairs(states, pairs, factors),
    }
    if factors is not None:
        location["water"] = fen.water_results(pairs, factors)
    if piping:
        location["piping"] = {"angle": piping.angle, "signs": piping.signs}
    if place.residual:
        location["residual_stress"] = study_residual_stress(states, piping, pairs.usage, assessment.stress_free_event)
    return location


def listed_pairs(states: States, pairs: Pairs, factors: Array | None = None) -> list[dict[str, Any]]:
    """The pairs as results.json holds them, each with its Fen if there are `factors`."""
    return [
        _pair(states, pairs, index) | ({} if factors is None else {"fen": float(factors[index])})
        for index in range(len(pairs.cycles))
    ]


def _pair(states: States, pairs: Pairs, index: int) -> dict[str, Any]:
    rows = pairs.rows[index]
    events = [states.place.events[event] for event in states.event[rows]]
    allowed = float(pairs.allowed_cycles[index])
    return {
        "events": [event.name for event in events],
        "times": [
            None if event.time is None else float(event.time[row])
            for event, row in zip(events, states.row_in_event[rows], strict=True)
        ],
        "range": float(pairs.range[index]),
        "linear_range": None if pairs.linear_range is None else float(pairs.linear_range[index]),
        "ke": float(pairs.ke[index]),
        "alternating_stress": float(pairs.alternating_stress[index]),
        "cycles": float(pairs.cycles[index]),
        "allowed_cycles": allowed if np.isfinite(allowed) else None,
        "usage": float(pairs.cycles[index]) / allowed,
    }
