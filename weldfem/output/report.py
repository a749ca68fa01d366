"""report.html: one file that a reviewer can read, print and keep."""

import math
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from weldfem.case.case import Case
from weldfem.kinds.outcome import Outcome, Pictures, Table
from weldfem.output.spreadsheets import as_table
from weldfem.records import Field, Solution, StepRecord
from weldfem.steps.keys import leading_to

# With more steps than this, only these kinds, service and the last step are drawn. ParaView has them all.
_STEPS_DRAWN = 4
_ALWAYS_DRAWN = ("weld", "heat_treatment", "brittle_zone", "load_cycles")


def render(case: Case, solution: Solution, results: dict[str, Any], outcomes: dict[str, Outcome]) -> str:
    pages = Environment(
        loader=ChoiceLoader([PackageLoader("weldfem.output"), PackageLoader("weldfem", "")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"number": number, "fixed": _fixed, "inline": _inline, "flat": _flat}
    return pages.get_template("report.html").render(
        r=results, case=results["input"]["case"], outcomes=outcomes, **_pictures(case, solution, results, outcomes)
    )


def number(value: float | None, digits: int = 3) -> str:
    """To `digits` significant figures, but with every digit before the point."""
    if value is None:
        return "–"
    if abs(value) < 1e-9:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return (text.rstrip("0").rstrip(".") if value == round(value) and "." in text else text).replace("-", "−")


def _fixed(value: float, decimals: int = 1) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def _inline(value: Any) -> str:
    """A stated value on one line, much as the case file has it."""
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_nested(item)}" for key, item in value.items() if item not in ([], {}))
    if isinstance(value, list):
        return f"[{', '.join(map(_nested, value))}]"
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _nested(value: Any) -> str:
    return f"{{ {_inline(value)} }}" if isinstance(value, dict) else _inline(value)


def _flat(table: Table) -> tuple[str, list[str], list[list[Any]]]:
    return table.caption, *as_table(table.rows)


def _drawn(outcome: Outcome, found: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    from weldfem.output.figures import embedded, panels

    for plot in outcome.plots:
        if isinstance(plot, Pictures):
            yield from import_module(plot.module).pictures(found, solution)
        else:
            figure, (axes,) = panels(1, 1, 3.6)
            plot.draw(axes)
            yield embedded(figure), plot.caption


def _pictures(case: Case, solution: Solution, results: dict[str, Any], outcomes: dict[str, Outcome]) -> dict[str, Any]:
    pictures: dict[str, Any] = {"mesh_picture": None, "pictures": {}, "assessment_pictures": {}}
    if not (solution.steps or any(outcome.plots for outcome in outcomes.values())):
        return pictures
    from weldfem.output import figures, maps  # late: Matplotlib is slow to load

    with figures.style():
        for name, outcome in outcomes.items():
            pictures["assessment_pictures"][name] = list(_drawn(outcome, results["assessments"][name], solution))
        if not solution.steps:
            return pictures
        *_, last = solution.steps.values()
        assert last.fields is not None
        pictures["pictures"] = {
            name: list(_step_pictures(record, case, solution, results))
            for name, record in solution.steps.items()
            if len(solution.steps) <= _STEPS_DRAWN
            or record is last
            or record.service
            or record.results["kind"] in _ALWAYS_DRAWN
        }
        return pictures | {"mesh_picture": maps.mesh_picture(last.fields, case)}


def _step_pictures(
    record: StepRecord, case: Case, solution: Solution, results: dict[str, Any]
) -> Iterator[tuple[str, str]]:
    """Each picture with its caption."""
    from weldfem.output import charts, cycling_pictures, maps, zone_pictures

    assert record.fields is not None and case.geometry is not None
    field, data, passes = record.fields, record.fields.point_data, record.results.get("passes", [])
    names = ["radial", "axial", "hoop"] if case.geometry.model == "axisymmetric" else ["xx", "yy", "zz"]
    if record.service:
        yield from cycling_pictures.fading(record)
        # Branches often share their events, which are drawn once.
        lists = [getattr(step, "transients", None) for step in case.steps]
        at = next(at for at, other in enumerate(solution.steps.values()) if other is record)
        events = [event for event in record.service.events if len(event.time) > 1]
        if events and lists[at] not in lists[:at]:
            yield (
                charts.transients(events),
                "The fluid's temperature (red, °C) and pressure (blue, MPa) against time (s).",
            )
        residual = record.service.residual
        if residual.get("after_shakedown"):
            picture = charts.through_wall(solution.lines, residual["after_shakedown"], names, residual["initial"])
            yield picture, "Residual stress through the wall after shakedown, and before it (dashed)."
        return
    if record.results["kind"] == "load_cycles":
        yield charts.relaxation(record.results), "What the cycles leave of the residual stress at the notch."
        stresses = [(name, data["stress"][:, index], True) for index, name in enumerate(names)]
        picture = maps.contours(field, [*stresses, ("von Mises", data["von_mises"], False)], maps.weld_window(field))
        yield picture, "Residual stress after the highest level, in MPa. The tables below are of this state too."
        return
    if "curve" in record.results:
        yield charts.load_displacement(record.results), "The load against the displacement that it works on."
        yield maps.mechanism(field), "Where the body flows at collapse."
        return  # the stresses of a collapse are not unique
    if record.results["kind"] == "brittle_zone":
        yield zone_pictures.band(record)
        return
    if record.history and case.probes:
        yield (
            charts.thermal_cycles(record.history, list(case.probes), [p["start"] for p in passes]),
            "Thermal cycles at the probes.",
        )
    if passes:
        peak = [
            ("peak temperature, °C", data["peak_temperature"], False),
            ("plastic strain", data["plastic_strain"], False),
        ]
        picture = maps.contours(field, peak, maps.weld_window(field, 0.5), _above_solidus(field, results))
        line = "" if field.is_skin else " A blue line bounds the fusion zone."
        yield picture, f"Peak temperature, and equivalent plastic strain since annealing.{line}"
    elif np.ptp(data["temperature"]) > 1e-6:
        yield (
            maps.contours(field, [("temperature, °C", data["temperature"], False)]),
            "Temperature at the end of the step.",
        )
    if passes or record.history:
        yield from zone_pictures.microstructure(record, _as_welded(record, case, solution))
    if "stress" in data:
        what = "Residual stress" if passes else "Stress"
        stresses = [(name, data["stress"][:, index], True) for index, name in enumerate(names)]
        picture = maps.contours(
            field, [*stresses, ("von Mises", data["von_mises"], False)], maps.weld_window(field) if passes else None
        )
        yield picture, f"{what} at the end of the step, in MPa."
        if record.profiles:
            profiles = {cut: profile["stress"] for cut, profile in record.profiles.items()}
            yield charts.through_wall(solution.lines, profiles, names), f"{what} through the wall."


def _as_welded(record: StepRecord, case: Case, solution: Solution) -> StepRecord | None:
    """For a heat treatment, the last weld on the way to it."""
    if record.results["kind"] != "heat_treatment":
        return None
    step = next(step for step in case.steps if solution.steps[step.name] is record)
    return next((solution.steps[one.name] for one in leading_to(step, case.steps) if one.kind == "weld"), None)


def _above_solidus(field: Field, results: dict[str, Any]) -> Any:
    ranges = [
        material["properties"].get("melting_range", {"value": [1e5]}) for material in results["materials"].values()
    ]
    solidus = np.zeros(len(field.points))
    solidus[field.cells] = np.array([melting["value"][0] for melting in ranges])[field.cell_data["material"], None]
    return field.point_data["peak_temperature"] - solidus
