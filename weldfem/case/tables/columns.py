"""Tables in CSV files and workbooks, with units in their headers."""

import math
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from weldfem.case.tables.cells import EMPTY, CellError, Marks, check_calculated, in_bare_unit, numbers
from weldfem.case.tables.grids import Fit, Grid, text_grid
from weldfem.case.tables.headings import Known, heading, unit_in_title, units_in
from weldfem.case.tables.workbooks import read_grid
from weldfem.case.text import decoded
from weldfem.case.units import Measure
from weldfem.case.written import ColumnWithUnit
from weldfem.errors import suggest

# Only these go unread: any other unknown column may be a misspelt stress, which would count as zero.
_REMARKS = {"comment", "comments", "description", "note", "notes", "remark", "remarks", "source", "reference"}
_TOTALS = {"total", "totals", "sum", "grand total", "subtotal"}


@dataclass(frozen=True)
class Table:
    """Columns by name, numbers in bare units, and the line of the file that each row came from."""

    columns: dict[str, list[Any]]
    lines: list[int]
    source: str
    doubt: str | None = None  # of a unit

    def check_rising(self, name: str) -> None:
        values = self.columns.get(name, [])
        for line, before, after in zip(self.lines[1:], values, values[1:], strict=False):
            if after <= before:
                raise ValueError(
                    f"{self.source}, line {line}: the {name} must rise from row to row, and {after:g} follows "
                    f"{before:g}. Sort the rows, and give a jump a short ramp"
                )


def read_table(path: Path, known: Known, required: Collection[str], gapped: Collection[str] = ()) -> Table:
    """Read the `known` columns. ValueError names the line at fault. An empty cell of a `gapped` column is None."""
    return _table(read_grid(path, _fit(known)), known, required, gapped)


def read_pasted(text: str, known: Known, required: Collection[str]) -> Table:
    """Read cells copied from a spreadsheet, by the rules for a file."""
    source = "the pasted table"
    return _table(text_grid(decoded(text.encode(errors="replace"), source), source, _fit(known)), known, required, ())


def _fit(known: Known) -> Fit:
    def fit(row: list[Any]) -> int:
        words = (cell for cell in row if isinstance(cell, str) and cell[:1] not in "-0123456789")
        return len({heading(cell, known)[0] for cell in words} & set(known))

    return fit


def _table(grid: Grid, known: Known, required: Collection[str], gapped: Collection[str]) -> Table:
    source, start = grid.source, grid.header(_fit(known))
    too_short = ValueError(f"{source} needs a header and at least one row. Its columns: {', '.join(known)}")
    if len(grid.rows) < start + 2:
        raise too_short
    headings = [heading(cell, known) for cell in grid.rows[start]]
    read = {at: name for at, (name, _) in enumerate(headings) if name and (name in known or name not in _REMARKS)}
    _check_header(list(read.values()), known, required, f"{source}, line {grid.lines[start]}")
    columns, lines = grid.columns(start, [bool(name) for name, _ in headings]), grid.lines[start + 1 :]
    cells, units = (
        {name: columns[at] for at, name in read.items()},
        {name: headings[at][1] for at, name in read.items()},
    )

    first_line = lines[0]  # a unit that does not fit is reported here
    if below := units_in([column[0] for column in cells.values()], [known[name] for name in cells]):
        for name, unit in zip(cells, below, strict=True):
            units[name] = _agreed(units[name], unit, known[name], f"{source}, line {first_line}, column {name}")
        cells, lines = {name: column[1:] for name, column in cells.items()}, lines[1:]
    if not lines:
        raise too_short
    if any(str(cell).lower().rstrip(":") in _TOTALS for cell in (grid.rows[-1][0], *(c[-1] for c in cells.values()))):
        raise ValueError(f"{source}, line {lines[-1]}: a row of totals would be read as data. Remove it")
    if len(cells) > 1 and len(last := [str(cell) for cell in grid.rows[-1] if cell != ""]) == 1 and " " in last[0]:
        raise ValueError(
            f"{source}, line {lines[-1]}: {last[0]!r:.60} stands alone. Fill its row, or move it to the title"
        )

    marks = Marks.of((column for name, column in cells.items() if known[name]), grid.separator)
    title = [cell for row in grid.rows[:start] for cell in row if cell != ""]
    found: dict[str, list[Any]] = {}
    for name, column in cells.items():
        measure = known[name]
        if measure and not units[name] and _is_bare(column) and (said := unit_in_title(title, measure)):
            raise ValueError(
                f"{source}: '{said}' stands above the header, and the column {name} has no unit. "
                f"Head it {name} ({said}) or {name} ({measure.unit})"
            )
        given = [at for at, cell in enumerate(column) if cell not in ("", "-", "–", "—")] if name in gapped else None
        try:
            found[name] = _values(column, given, measure, units[name], marks)
        except ValueError as error:
            line = first_line
            if isinstance(error, CellError):
                line = lines[given[error.index] if given else error.index]
            raise ValueError(f"{source}, line {line}, column {name}: {error}") from None
        if measure and (units[name] or not _is_bare(column)):
            found[name] = ColumnWithUnit(found[name])
    bare = [name for name, column in found.items() if not isinstance(column, ColumnWithUnit) and any(column)]
    return Table(found, lines, source, _unlike(bare, units, known, source))


def _unlike(bare: list[str], units: dict[str, str], known: Known, source: str) -> str | None:
    """In `xx (ksi), yy, zz`, the one unit may be meant for all three."""
    for name, (other, unit) in product(bare, units.items()):
        measure = known[name]
        if measure and unit and known[other] == measure and not math.isclose(in_bare_unit([1.0], unit, measure)[0], 1):
            return (
                f"{source}: the column {other} is in {unit}, and {name} has no unit, which means {measure.unit}. "
                f"Head it {name} ({unit}) or {name} ({measure.unit})"
            )
    return None


def _is_bare(column: list[Any]) -> bool:
    return any(not isinstance(cell, str) or cell[-1:].isdigit() for cell in column)


def _values(cells: list[Any], given: list[int] | None, measure: Measure | None, unit: str, marks: Marks) -> list[Any]:
    """Only the rows that are `given` are read, if any are named."""
    if measure is None:
        return [_text(at, cell) for at, cell in enumerate(cells)]
    if given is None:
        return numbers(cells, measure, unit, marks)
    values = dict(zip(given, numbers([cells[at] for at in given], measure, unit, marks), strict=True))
    return [values.get(at) for at in range(len(cells))]


def _text(at: int, cell: Any) -> str:
    if cell == "":
        raise CellError(at, EMPTY)
    check_calculated(at, cell)
    return f"{cell:.15g}" if isinstance(cell, float) else unicodedata.normalize("NFC", str(cell))


def _agreed(above: str, below: str, measure: Measure | None, where: str) -> str:
    """The unit of a column that has a row of units beneath its heading."""
    if measure and above and below and above != below:
        try:
            one, other = (in_bare_unit([1.0], unit, measure)[0] for unit in (above, below))
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
        if abs(one - other) > 1e-9 * abs(one):
            raise ValueError(f"{where}: the unit is given as both {above} and {below}. Remove one")
    return above or below


def _check_header(names: list[str], known: Collection[str], required: Collection[str], where: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{where}: unknown column '{name}'. {suggest(name, known)}")
        if names.count(name) > 1:
            raise ValueError(f"{where}: the column '{name}' stands twice. Remove one")
    for name in required:
        if name not in names:
            raise ValueError(f"{where}: the column '{name}' is missing. Add it")
