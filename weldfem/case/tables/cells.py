"""Numbers and times as they stand in the cells of a table."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Self

from weldfem.case.units import Measure, convert

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_GROUPED = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_THOUSANDS = {
    mark: rf"[-+]?[1-9]\d{{0,2}}(?:{between}\d{{3}})+(?:{point}\d+)?"
    for mark, between, point in ((".", ",", r"\."), (",", r"\.", ","), (" ", r"[\s'’]", "[.,]"))
}
_NUMBER = re.compile(rf"({_THOUSANDS[' ']}(?!\d)|[-+]?[.,]?\d[\d.,]*+{_EXPONENT})\s*(.*)", re.DOTALL)
_TYPED = str.maketrans("−–－＋．，", "---+.,")
_SCALE = re.compile(r"[x×*]?\s*(?:(?:10\^|10\*\*|10(?=-)|1?[eE])\(?([-+]?\d\d?)\)?|1(000|000000))(?!\d)[\s*·]*(.+)")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?")
_CLOCK_UNIT = re.compile(r"(?:(h+):mm?(?::ss?)?|mm?:ss?)(?:\.[0s]+)?", re.IGNORECASE)
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
_ERROR = re.compile(r"#[A-ZÀ-ÝА-Я/0_#]+[!?]?")
EMPTY = "the cell is empty. Fill in every row"


class CellError(ValueError):
    """A mistake in the cell of a column at this `index`."""

    def __init__(self, index: int, problem: object) -> None:
        super().__init__(str(problem))
        self.index = index


@dataclass(frozen=True)
class Marks:
    """How a table writes its numbers. The `decimal` mark is None if they do not tell, or disagree."""

    decimal: str | None
    points_part_thousands: bool = False

    @classmethod
    def of(cls, columns: Iterable[list[Any]], separator: str) -> Self:
        text = "\n".join("\n".join([cell for cell in cells if isinstance(cell, str)]) for cells in columns)
        text = text if text.isascii() else text.translate(_TYPED)
        if "," not in text and separator == ",":
            return cls(".")

        def shows(form: str) -> bool:
            return bool(re.search(rf"(?m)^(?!{_GROUPED}(?![\d.,eE]))(?:{form})(?![\d.,])", text))

        spaced = r"[-+]?\d*+(?:[^\S\n]\d{3}|['’]\d{3})*"
        grouping = "." in text and shows(_THOUSANDS[","])
        comma = grouping or ("," in text and shows(rf"{spaced},\d+"))
        point = ("." in text and shows(rf"{spaced}[\d,]*+\.\d*")) or ("," in text and shows(_THOUSANDS["."]))
        return cls(None if comma == point else "," if comma else ".", grouping)

    def parted(self, cell: str) -> tuple[str, str] | None:
        """The number that a cell begins with, as Python writes it, and what follows. None if it begins with none."""
        if not (match := _NUMBER.fullmatch(cell.translate(_TYPED))):
            return None
        number = match[1]
        is_thousands = self.decimal == "." or (self.decimal == "," and self.points_part_thousands)
        if re.fullmatch(_GROUPED, number) and not is_thousands and (self.decimal is None or "." in number):
            raise ValueError(
                f"{number} may be a decimal or a thousand. Drop the thousands mark, or add a decimal place"
            )
        if self.decimal and re.fullmatch(_THOUSANDS[self.decimal], number):
            number = number.replace("," if self.decimal == "." else ".", "")
        number = re.sub(r"[\s'’]", "", number)
        return number.replace(",", ".") if self.decimal == "," else number, match[2]


def check_calculated(index: int, cell: Any) -> None:
    if cell == "#UNCALCULATED":
        raise CellError(index, "the formula has no value yet. Open the workbook in a spreadsheet and save it")
    if isinstance(cell, str) and cell[:1] == "#" and _ERROR.fullmatch(cell) and (cell[-1] in "!?" or cell == "#N/A"):
        raise CellError(index, f"the cell holds the spreadsheet error {cell}. Correct its formula")


def in_bare_unit(values: list[float], unit: str, measure: Measure) -> list[float]:
    """The `unit` of a heading may begin with a power of ten, as in 1e-6/K or 10^3 ksi."""
    if unit in ("", "-", "–", measure.unit) or (not measure.unit and unit.lower() in ("1", "n", "no", "no.", "#")):
        return values
    if scale := _SCALE.fullmatch(unit.replace("−", "-")):
        power, unit = int(scale[1]) if scale[1] else len(scale[2]), scale[3]
        values = [value * 10**power if power > 0 else value / 10**-power for value in values]
    return _converted(values, unit, measure)


def _converted(values: list[float], unit: str, measure: Measure) -> list[float]:
    import numpy as np  # late: most tables are in bare units

    with np.errstate(all="ignore"):
        return list(convert(np.array(values), unit, measure.unit).tolist())


def numbers(cells: list[Any], measure: Measure, unit: str, marks: Marks) -> list[float]:
    """A column in the bare unit. A cell may carry a unit of its own."""
    if measure.unit == "s" and (any(map(_is_time, cells[:2] + cells[-1:])) or _CLOCK_UNIT.fullmatch(unit)):
        values = _seconds(cells, unit)
    else:
        values, own_units = _magnitudes(cells, marks)
        bare = in_bare_unit(values, unit, measure)
        if not unit and len(cells) > 1 and list(own_units.values()) == [[0]]:
            _check_first_unit(next(iter(own_units)), measure)
        for own, rows in own_units.items():
            try:
                for at, value in zip(rows, _converted([values[at] for at in rows], own, measure), strict=True):
                    bare[at] = value
            except ValueError as error:
                raise CellError(rows[0], f"{cells[rows[0]]!r:.60}: {error}") from None
        values = bare
    for at, value in enumerate(values):
        if not measure.low < value < measure.high:
            try:
                measure(value)
            except ValueError as error:
                raise CellError(at, error) from None
    return values


def _check_first_unit(unit: str, measure: Measure) -> None:
    """Printed tables often give a column's unit after its first number alone."""
    if not math.isclose(_converted([1.0], unit, measure)[0], 1):
        raise CellError(0, f"only the first row is in {unit}. Put the unit in the heading, or in every row")


def _magnitudes(cells: list[Any], marks: Marks) -> tuple[list[float], dict[str, list[int]]]:
    """The numbers as written, and the rows that carry each unit."""
    with suppress(TypeError, ValueError):  # nearly every column is plain, and may be long
        if not re.search(rf"[^-+0-9eE{marks.decimal or ''}]", "".join(cells)):
            return [float(cell.replace(",", ".")) for cell in cells], {}
    values, own_units = [], defaultdict(list)
    for at, cell in enumerate(cells):
        if type(cell) in (float, int):
            values.append(float(cell))
            continue
        check_calculated(at, cell)
        try:
            number, own = _number(cell, marks)
        except ValueError as error:
            raise CellError(at, error) from None
        values.append(number)
        if own:
            own_units[own].append(at)
    return values, own_units


def _number(cell: Any, marks: Marks) -> tuple[float, str]:
    if cell == "":
        raise ValueError(EMPTY)
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"the cell is formatted as a date or a time, {cell}. Format it as a number, and check it")
    parts = marks.parted(cell) if isinstance(cell, str) else None
    if parts is None or parts[1] == "-":
        sign = ", with its minus sign in front" if re.fullmatch(r"\(.*\)|.*\d-", str(cell)) else ""
        raise ValueError(f"{cell!r:.60} is not a number. Give a number{sign}")
    with suppress(ValueError):
        if not re.match(r"[-/:.,']?\d(?!\s*/)|[-/]\d", parts[1]):
            return float(parts[0]), parts[1]
    raise ValueError(f"{cell!r:.60} is not one plain number. Use one decimal mark throughout, and no thousands mark")


def _is_time(cell: Any) -> bool:
    return isinstance(cell, date | time | timedelta) or (isinstance(cell, str) and bool(re.match(r"\d.*:", cell)))


def _seconds(cells: list[Any], unit: str) -> list[float]:
    """Times as h:mm:ss, or dates with times, which count from the earliest."""
    read = []
    for at, cell in enumerate(cells):
        check_calculated(at, cell)
        try:
            read.append(_time(cell, unit))
        except ValueError as error:
            raise CellError(at, error) from None
        if read[-1][1] != read[0][1]:
            raise CellError(at, f"{cell} is not of the same form as {cells[0]}. Give all times with a date, or none")
    seconds = [value for value, _ in read]
    if read[0][1]:
        start = min(seconds)
        return [round(value - start, 6) for value in seconds]
    for at in range(1, len(seconds)):
        if 0 < seconds[at] < seconds[at - 1]:
            raise CellError(at, f"{cells[at]} follows {cells[at - 1]}. Past midnight, count on from 24:00:00")
    return seconds


def _time(cell: Any, unit: str) -> tuple[float, bool]:
    """Seconds, and whether they are those of a date."""
    form = _CLOCK_UNIT.fullmatch(unit)
    if cell in (0, "0"):
        return 0.0, False
    # Typed as minutes and seconds, 10:30 is stored as hours and minutes.
    if _is_time(cell) and ((unit and not form) or (form and not form[1] and not isinstance(cell, str))):
        raise ValueError(
            f"{cell} is a time of day or a date, under the unit {unit}. Give numbers, or head it (h:mm:ss)"
        )
    if isinstance(cell, timedelta):
        return cell.total_seconds(), False
    if isinstance(cell, time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6, False
    if isinstance(cell, date) or _STAMP.fullmatch(str(cell)):
        stamp = datetime.fromisoformat(str(cell))
        if stamp.year < 1950:
            raise ValueError(f"the cell is formatted as a date, {cell}. Format it as a number, or as [h]:mm:ss")
        return (stamp - datetime(2000, 1, 1, tzinfo=stamp.tzinfo and UTC)).total_seconds(), True
    if not (clock := _CLOCK.fullmatch(str(cell))):
        raise ValueError(f"{cell!r:.60} is no time. Write all as numbers, as 1:30:00, or as 2024-03-15 13:30:00")
    first, second, fraction = int(clock[1]), int(clock[2]), float((clock[4] or "0").replace(",", "."))
    if clock[3] and (not form or form[1]):
        return 3600 * first + 60 * second + int(clock[3]) + fraction, False
    if not form or clock[3] or unit.count(":") > 1:
        raise ValueError(f"{cell} may be in hours or in minutes. Head the column (h:mm) or (mm:ss), to match its cells")
    return (60 * first + second + fraction) * (60 if form[1] else 1), False
