"""What the page shows of a case's text: its values, its mistakes and warnings, and the numbers to draw and plot."""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from weldfem.case.base import faults_of, line_of
from weldfem.case.case import Case
from weldfem.case.draft import Draft
from weldfem.case.reading import parse_case
from weldfem.case.references import forgotten_beads
from weldfem.case.tables.columns import read_pasted
from weldfem.case.units import Coordinate, Measure
from weldfem.check.plausibility import review_inputs
from weldfem.errors import InputError
from weldfem.gui.sections import loads
from weldfem.materials.metal import metals_of
from weldfem.records import Notes
from weldfem.steps.transients.events import Transient


def review(text: str, file: Path) -> dict[str, Any]:
    """`values` is None for a text that is not TOML."""
    try:
        given = loads(text)
        values = _for_json(given)
    except (ValueError, RecursionError) as error:
        return {
            "values": None,
            "mistakes": [f"Not valid TOML: {error}. Correct it under Text."],
            "warnings": [],
            "marks": {},
        }
    try:
        case = parse_case(given, file)
        mistakes, warnings = forgotten_beads(case), _suspected_slips(case)
    except InputError as error:
        mistakes, warnings = mistakes_in(str(error), file), []
    return {"values": values, "mistakes": mistakes, "warnings": warnings, "marks": marks(given, file)}


def _suspected_slips(case: Case) -> list[str]:
    """Those that show without a mesh. Check finds the others."""
    draft = Draft(case)
    return [slip.warning for slip in review_inputs(draft, metals_of(draft), None, None, Notes()).slips]


def mistakes_in(message: str, file: Path) -> list[str]:
    """Each begins with its key, if it has one."""
    return [line.removeprefix(f"{file}: ") for line in message.splitlines() if line.strip()]


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _for_json(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    return value if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)) else str(value)


@cache
def _reader(model: type[BaseModel], key: str) -> TypeAdapter[Any]:
    field: Any = model.model_fields[key]
    return TypeAdapter(Annotated[field.annotation, *field.metadata, None])


def read_key(key: str, given: Any, file: Path, model: type[BaseModel] = Case) -> Any:
    """One key of a case, read by itself, so that it is drawn even while others are wrong."""
    try:
        return _reader(model, key).validate_python(given, context={"folder": file.parent})
    except ValidationError as error:
        raise _refusal(error, given, key) from None


def _refusal(error: ValidationError, given: Any, key: str) -> InputError:
    return InputError("\n".join(line_of((key, *place), text) for place, text, _ in faults_of(error, given)))


def marks(given: dict[str, Any], file: Path) -> dict[str, Any]:
    """The sound cuts and probes, in mm."""
    found: dict[str, dict[str, Any]] = {"cuts": {}, "probes": {}}
    geometry = None
    with suppress(InputError):
        geometry = read_key("geometry", given.get("geometry"), file)
    found["cuts"] |= geometry.cuts if geometry else {}
    for key, sound in found.items():
        for name, entry in given[key].items() if isinstance(given.get(key), dict) else ():
            with suppress(InputError):
                sound |= read_key(key, {name: entry}, file)
    cuts = {name: [cut.start, cut.end] for name, cut in found["cuts"].items()}
    return found | {
        "cuts": cuts,
        "has_wall": bool(geometry and geometry.has_wall),
        "has_geometry": geometry is not None,
    }


def wall_cut(geometry: Any, y: Any, file: Path) -> dict[str, Any]:
    """The cut from the bore to the outside of a pipe or nozzle."""
    try:
        height = TypeAdapter(Coordinate).validate_python(y)
    except ValidationError as error:
        raise _refusal(error, y, "y") from None
    ends = read_key("geometry", geometry, file).wall_at(height)
    return {key: [round(x, 9) for x in point] for key, point in zip(("start", "end"), ends, strict=True)}


def history(given: Any, file: Path) -> dict[str, Any]:
    """A transient's columns in bare units, whether they are typed or in a file."""
    return dict(read_key("history", given, file, Transient).model_dump(exclude_none=True))


def pasted(text: str, units: dict[str, str], required: list[str]) -> dict[str, list[Any]]:
    """The columns of cells from a spreadsheet. Two columns can only mean one thing, so they need no header."""
    if len(units) == 2 and text.lstrip().startswith(tuple("+-−.0123456789")):
        separator = next((mark for mark in "\t;" if mark in text), ",")
        text = f"{separator.join(units)}\n{text}"
    try:
        table = read_pasted(text, {name: Measure(unit) for name, unit in units.items()}, required)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    # Without the noise that a change of unit leaves in the last digits.
    return {name: [float(f"{value:.14g}") for value in column] for name, column in table.columns.items()}
