"""The results of a case beside those of its repeats: `sensitivity` in results.json."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from weldfem.assess.asme.point_checks import named
from weldfem.case.case import Case
from weldfem.kinds.figures import SiteStress
from weldfem.kinds.outcome import Figure, Governing
from weldfem.studies.sensitivity import figures
from weldfem.studies.sensitivity.repeats import Cells, Repeats
from weldfem.studies.sensitivity.variants import NOT_MADE, TITLES

_CASE = "case"
_TIED = 1e-3  # places that differ by less in usage or damage govern together, as symmetry often makes them
_MINOR = 0.1  # of the largest stress at a probe or on a cut; a component that stays below it is left out
_UNLOADED = 1e-6  # MPa: less is rounding


def spread(case: Case, results: dict[str, Any], repeats: Repeats) -> dict[str, Any]:
    runs, outcomes = {_CASE: results} | repeats.results, dict(repeats.outcomes)
    for key, found in repeats.results.items():
        outcomes[key] = outcomes[key] | {
            "cells": found["mesh"]["cells"],
            "seconds": found["run"]["seconds"],
            "warnings": [warning for warning in found["warnings"] if warning not in results["warnings"]],
        }
    missing = [one["title"] for one in outcomes.values() if one["status"] == NOT_MADE]
    assessments = {}
    for stated in case.assessments:
        is_solved = bool(stated.needs())
        found = {key: run["assessments"][stated.name] for key, run in runs.items() if is_solved or key == _CASE}
        assessments[stated.name] = _assessment(found, repeats.cells, missing if is_solved else None)
    steps = {name: _step({key: run["steps"][name] for key, run in runs.items()}, missing) for name in results["steps"]}
    return {"repeats": outcomes, "assessments": assessments, "steps": steps}


def _assessment(runs: dict[str, Any], cells: Cells | None, missing: list[str] | None) -> dict[str, Any]:
    """`missing` is None if the assessment reads no step."""
    read = {key: figures.of_assessment(found) for key, found in runs.items()}
    rows = _rows({key: found for key, (found, _) in read.items()})
    verdicts = {key: found["verdict"] for key, found in runs.items()}
    places = {key: place for key, (_, place) in read.items() if place}
    names = {key: f"{named(at.point)} in {at.name}" if at.point else at.name for key, at in places.items()}  # type: ignore[arg-type]
    changed = [key for key in verdicts if verdicts[key] != verdicts[_CASE]]
    moved = [key for key, place in places.items() if _has_moved(places[_CASE], place, cells)]
    flags = [f"The verdict changes to {verdicts[key]} with {TITLES[key]}" for key in changed]
    flags += [f"The governing place changes to {names[key]} with {TITLES[key]}" for key in moved]
    summary = "it reads no solved step, so mesh, steps and hardening have no effect on it"
    if missing is not None:
        summary = _summary(runs, [_in_words(row) for row in rows[:2]])
        if len(runs) > 1 and not changed:
            summary += "; the verdict is the same in each"
    is_known = len(runs) > 1 and not missing
    return {
        "summary": summary,
        "flags": flags + _not_made(missing or []),
        "verdict_changes": True if changed else False if is_known else None,
        "place_changes": True if moved else False if is_known and places else None,
        "changed_verdicts": changed,
        "changed_places": moved,
        "verdicts": verdicts,
        "places": names,
        "figures": rows,
    }


def _has_moved(before: Governing, after: Governing, cells: Cells | None) -> bool:
    if before.name != after.name:
        severity = after.severity
        is_compared = before.name in severity and after.name in severity
        return not (is_compared and severity[before.name] >= (1 - _TIED) * severity[after.name])
    if before.point and after.point and cells:  # another mesh has other nodes
        return math.dist(before.point, after.point) > cells.size_at(before.point)
    return False


def _step(runs: dict[str, Any], missing: list[str]) -> dict[str, Any]:
    read = {key: list(figures.of_step(found)) for key, found in runs.items()}
    largest: dict[str | None, float] = {}
    for one in (one for found in read.values() for one in found if isinstance(one, SiteStress)):
        largest[one.site] = max(largest.get(one.site, _UNLOADED), abs(one.value or 0))
    sites = {one.name: one.site for one in read[_CASE] if isinstance(one, SiteStress)}
    rows = [row for row in _rows(read) if row["name"] not in sites]
    stresses = [
        row
        for row in _rows(read)
        if (site := sites.get(row["name"])) and max(-row["least"], row["greatest"]) >= _MINOR * largest[site]
    ]
    # At a notch or a support the greatest stress has no limit, so it speaks for the step only if nothing else does.
    said = [_in_words(row) for row in rows if row["name"].startswith(("limit load", "J at"))]
    if stresses:
        widest = max(stresses, key=lambda row: float(f"{row['greatest'] - row['least']:.4g}"))
        said.append(f"the widest range at a probe or cut is that of {_in_words(widest)}")
    summary = _summary(runs, said or [_in_words(row) for row in rows[:2]])
    return {"summary": summary, "flags": _not_made(missing), "figures": rows, "stresses": stresses}


def _rows(runs: Mapping[str, Iterable[Figure]]) -> list[dict[str, Any]]:
    by_name = {key: {one.name: one.value for one in found} for key, found in runs.items()}
    return [_row(one, {key: found.get(one.name) for key, found in by_name.items()}) for one in runs[_CASE]]


def _row(figure: Figure, values: dict[str, float | None]) -> dict[str, Any]:
    """The spread is the range over the size of the case's own value."""
    if figure.unit == "MPa":
        values = {key: 0.0 if value and abs(value) < _UNLOADED else value for key, value in values.items()}
    numbers = [value for value in values.values() if value is not None]
    least, greatest, relative = min(numbers, default=None), max(numbers, default=None), None
    if len(numbers) == len(values) > 1 and figure.unit != "°C":  # whose zero is arbitrary
        width, own = max(numbers) - min(numbers), values[_CASE]
        relative = width / abs(own) if own else None if width else 0.0
    return {
        "name": figure.name,
        "unit": figure.unit,
        "values": values,
        "least": least,
        "greatest": greatest,
        "spread": relative,
    }


def _summary(runs: dict[str, Any], said: list[str]) -> str:
    if len(runs) == 1:
        return "no repeat was made, so there is no spread"
    return f"over the case and {len(runs) - 1} repeat{'s' * (len(runs) > 2)}, {'; '.join(said)}"


def _not_made(titles: list[str]) -> list[str]:
    return [f"The repeat with {title} was not made, so its effect is unknown" for title in titles]


def _in_words(row: dict[str, Any]) -> str:
    if row["least"] is None:
        return f"{row['name']} has no finite value"
    ends = dict.fromkeys(f"{float(f'{row[end]:.4g}'):,.10g}" for end in ("least", "greatest"))
    text = f"{row['name']} {' to '.join(ends)} {row['unit']}".rstrip()
    if lacking := [TITLES.get(key, "the case as given") for key, value in row["values"].items() if value is None]:
        return f"{text}, but no finite value with {' or '.join(lacking)}"
    return text if row["spread"] is None else f"{text} (spread {100 * row['spread']:,.1f} %)"
