"""The results as CSV tables."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from weldfem.case.case import Case
from weldfem.materials.metallurgy.phase_properties import MICROSTRUCTURE
from weldfem.records import COMPONENTS, Solution, StepRecord

type Sheet = tuple[str, Sequence[str], Iterable[Sequence[Any]]]  # name, header, rows

_NOT_HEADLINES = ("kind", "time_steps", "increments", "extremes", "curve", "passes", "transients")
_STRESSES = [f"{component} (MPa)" for component in COMPONENTS]
# Where a spreadsheet would find a formula. One that is set to another separator starts a cell at that too.
_FORMULA = re.compile(r"""^(?=[\t\r]|\s*[-=+@＝＋－＠])|(?<=[;\t\r\n])(?="*[-=+@])""")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    # The byte-order mark tells spreadsheets that this is UTF-8.
    with path.open("w", newline="", encoding="utf-8-sig", errors="replace") as file:
        csv.writer(file).writerows([_cell(value) for value in row] for row in (header, *rows))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return _FORMULA.sub("'", value)
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, int | np.integer):
        return f"{value:d}"
    if value is None or math.isnan(value):
        return ""
    return f"{value:.8g}" if math.isfinite(value) else _cell(str(value))


def tables(case: Case, solution: Solution, results: dict[str, Any]) -> Iterator[Sheet]:
    for name, record in solution.steps.items():
        yield from _step_tables(name, record, case, solution)
    for name, assessment in results["assessments"].items():
        if assessment["kind"] == "asme_fatigue":
            yield from _fatigue_tables(name, assessment["locations"])
        if assessment["kind"] == "primary_stress":
            cuts = ({"cut": cut, **at, "checks": []} for cut, at in assessment["cuts"].items())
            yield f"{name}_cuts", *as_table(cuts)
        if assessment["kind"] == "local_fatigue":
            yield from _local_tables(name, {route: assessment[route] for route in ("strain_range", "stress_range")})
        if assessment["kind"] == "structural_stress":
            yield from _structural_tables(name, assessment)


def _step_tables(name: str, record: StepRecord, case: Case, solution: Solution) -> Iterator[Sheet]:
    if probes := record.results["probes"]:
        yield f"{name}_probes", *as_table({"probe": probe, **values} for probe, values in probes.items())
    if passes := record.results.get("passes"):
        yield f"{name}_passes", *as_table(passes)
    if curve := record.results.get("curve"):
        yield f"{name}_curve", ["displacement (mm)", "load (N)"], zip(curve["displacement"], curve["load"], strict=True)
    if record.history and case.probes:
        header = ["time (s)", *(f"{probe} (°C)" for probe in case.probes)]
        yield f"{name}_thermal_cycles", header, np.c_[record.history["time"], record.history["temperature"]].tolist()
    for cut, profile in record.profiles.items():
        line, header = (
            solution.lines[cut],
            ["material", "position (mm)", "x (mm)", "y (mm)", "z (mm)", "temperature (°C)"],
        )
        columns = [line.position, line.points, profile["temperature"]]
        if "stress" in profile:
            header += [*_STRESSES, "von_mises (MPa)", "plastic_strain"]
            columns += [profile["stress"], profile["von_mises"], profile["plastic_strain"]]
        for key, unit in ({"fusion_distance": "mm"} | MICROSTRUCTURE).items():
            if key in profile:
                header.append(f"{key} ({unit})" if unit else key)
                columns.append(profile[key])
        yield (
            f"{name}_cut_{cut}",
            header,
            [[material, *row] for material, row in zip(line.materials, np.column_stack(columns).tolist(), strict=True)],
        )
    for cut in solution.lines if record.service else ():
        assert record.service is not None
        header = ["event", "cycles", "time (s)", "temperature (°C)", *_STRESSES]
        for end, at in (("start", 0), ("end", -1)):
            rows = [
                [event.transient.name, event.transient.cycles, *row]
                for event in record.service.events
                for row in np.c_[event.time, event.temperature[cut][:, at], event.stress[cut][:, at]].tolist()
            ]
            yield f"{name}_history_{cut}_{end}", header, rows


def _fatigue_tables(name: str, locations: dict[str, Any]) -> Iterator[Sheet]:
    def usage(place: str, location: dict[str, Any]) -> dict[str, Any]:
        studies = location.get("residual_stress", {}).get("usage", {})
        keys = ("material", "curve", "usage", "verdict", "water")
        corrected = {"local_thermal": location.get("local_thermal", {}) | {"pairs": []}}
        return {"place": place, **{key: location[key] for key in keys if key in location}, **studies, **corrected}

    yield f"{name}_usage", *as_table(usage(*item) for item in locations.items())
    for key in ("pairs", "checks"):
        yield (
            f"{name}_{key}",
            *as_table({"place": place, **row} for place, location in locations.items() for row in location[key]),
        )


def _structural_tables(name: str, assessment: dict[str, Any]) -> Iterator[Sheet]:
    sites, curves = [], {"rainflow": assessment["rainflow"]} if "rainflow" in assessment else {}
    for cut in assessment["ranking"]:
        site = {"cut": cut, **assessment["cuts"][cut]}
        for key in {"search", "weld_line"} & set(site):
            site[key] = dict(site[key])
            curves[f"{key}_{cut}"] = site[key].pop("curve")
        sites.append(site)
    yield f"{name}_sites", *as_table(sites)
    for key, columns in curves.items():
        yield f"{name}_{key}", list(columns), zip(*columns.values(), strict=True)


def _local_tables(name: str, routes: dict[str, Any]) -> Iterator[Sheet]:
    yield f"{name}_pairs", *as_table({"route": route, **pair} for route, at in routes.items() for pair in at["pairs"])
    groups = (
        {"route": route, "group": key, **row} for route, at in routes.items() for key, row in at["groups"].items()
    )
    yield f"{name}_groups", *as_table(groups)


def as_table(records: Iterable[dict[str, Any]]) -> tuple[list[str], list[list[Any]]]:
    """Nested records as a table, whose headings are their paths in results.json."""
    flat = [dict(_leaves(record, "")) for record in records]
    header = list(dict.fromkeys(key for record in flat for key in record))
    return header, [[record.get(key) for key in header] for record in flat]


def chosen(results: dict[str, Any], paths: Sequence[str]) -> dict[str, Any]:
    """The values at or under these paths of results.json. Without any, the headline of every step and assessment."""
    if paths:
        return {key: value for path in paths for key, value in _leaves(results, "") if f"{key}.".startswith(f"{path}.")}
    steps = {
        name: {key: value for key, value in step.items() if key not in _NOT_HEADLINES}
        for name, step in results["steps"].items()
    }
    assessments = {
        name: {key: value for key, value in assessment.items() if key != "kind" and not isinstance(value, dict | list)}
        for name, assessment in results["assessments"].items()
    }
    return dict(_leaves({"steps": steps, "assessments": assessments}, ""))


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, f"{path}.{key}" if path else str(key))
    else:
        yield path, value
