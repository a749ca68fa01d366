"""The cells of a table before they have a meaning, and how many there may be."""

import csv
import io
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

MOST_ROWS = 2**20  # all that a sheet holds
MOST_COLUMNS = 1000
MOST_CELLS = 20_000_000
LONGEST_CELL = 32_767  # characters, as in a sheet
LONGEST_TITLE = 1000  # lines above the header

_BLANK = " \t\n\r\v\f\0\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_SEPARATORS = ";\t,|"  # commas come late, because they may be decimal marks

type Row = list[Any]
type Fit = Callable[[Row], int]  # how many of a row's cells are headings that the reader knows


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, and their lines. An empty cell is "". A workbook has no `separator`."""

    source: str
    lines: list[int]
    rows: list[Row]
    separator: str = ""
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first line, last line, column

    def header(self, fit: Fit) -> int:
        """The index of the header. What stands above it is a title, or names for groups of columns."""
        fits = [fit(row) for row in self.rows[:LONGEST_TITLE]] + [0]
        least = min(max(fits), 2)  # a title may hold one heading by chance
        return next((at for at, (count, below) in enumerate(pairwise(fits)) if count >= max(least, below)), 0)

    def columns(self, header: int, headed: list[bool]) -> list[Row]:
        """The columns under the `header`. A merged cell stands in each of its rows."""
        body, width = self.rows[header + 1 :], len(headed)
        unheaded = [at for at in range(width) if not headed[at]]
        for line, row in zip(self.lines[header + 1 :], body, strict=True):
            if any(cell != "" for cell in row[width:]) or any(row[at] != "" for at in unheaded if at < len(row)):
                raise ValueError(
                    f"{self.source}, line {line}: a value has no heading. Check the separators and the header"
                )
        columns = [[row[at] if at < len(row) else "" for row in body] if headed[at] else [] for at in range(width)]
        lines = self.lines[header + 1 :]
        for first, last, at in self.merged:
            top, end = bisect_left(lines, first), bisect_right(lines, last)
            if lines[top : top + 1] == [first] and at < width and headed[at]:
                columns[at][top:end] = [columns[at][top]] * (end - top)
        return columns


def best_fit(rows: Iterable[Row], fit: Fit) -> int:
    return max((fit(trimmed(row)) for row in islice(rows, LONGEST_TITLE)), default=0)


def trimmed(row: Row) -> Row:
    return [cell.strip().strip(_BLANK) if isinstance(cell, str) else cell for cell in row]


def check_size(source: str, rows: int, columns: int, cells: int) -> None:
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (cells, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise ValueError(f"{source} has more than {most:,} {what}. Thin it out, and delete what lies beyond it")


def filled(source: str, numbered: Iterable[tuple[int, Row]]) -> tuple[list[int], list[Row]]:
    """The lines and the rows that hold anything."""
    lines, rows, widest = [], list[Row](), 0
    for line, cells in numbered:
        row = trimmed(cells)
        if row.count("") == len(row):
            continue
        if len(row) > widest:
            widest = max(widest, *(at for at, cell in enumerate(row, 1) if cell != ""))
        check_size(source, line, widest, widest * len(rows))
        if max([len(cell) for cell in row if isinstance(cell, str)], default=0) > LONGEST_CELL:
            raise ValueError(f"{source}, line {line}: a cell has more than {LONGEST_CELL:,} characters. Shorten it")
        lines.append(line)
        rows.append(row)
    return lines, rows


def text_grid(text: str, source: str, fit: Fit) -> Grid:
    """Split the text at the separator that it declares, or else at the one that gives the best header."""
    check_size(source, text.count("\n"), 0, 0)
    if "```" in text:  # copied from a page, with its fence
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _merit(text[:200_000], mark, fit))
    check_size(source, 0, 0, text.count(separator))
    grid = Grid(source, *filled(source, _split(text, separator, source)), separator)
    if not declared and separator not in text and _may_be_two_columns(grid.rows[grid.header(fit) + 1 :]):
        raise ValueError(f"{source} has one heading, and its commas may part two columns. Head both, or use points")
    return grid


def _may_be_two_columns(rows: list[Row]) -> bool:
    """Numbers with decimal commas, or a rising time and a value."""
    matches = [re.fullmatch(r"(\d{1,9}),\d+", row[0]) for row in rows]
    times = [int(match[1]) for match in matches if match]
    return len(times) == len(rows) > 1 and times == sorted(set(times))


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _merit(sample: str, separator: str, fit: Fit) -> tuple[int, bool]:
    """How well the header fits, and whether the separator stands in it."""
    merit = 0, False
    with suppress(csv.Error):
        for row in islice(_reader(sample, separator), LONGEST_TITLE):
            count = fit(trimmed(row))
            merit = max(merit, (count, count > 0 and len(row) > 1))
    return merit


def _split(text: str, separator: str, source: str) -> Iterable[tuple[int, Row]]:
    reader, line, is_odd = _reader(text, separator), 1, text.count('"') % 2
    try:
        for row in reader:
            if reader.line_num > line and _swallows_a_row(row, separator, len(row) - is_odd):
                raise ValueError(f"{source}, line {line}: a quotation mark is not closed. Close it, or remove it")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{source}, line {line}: {error}. Check its quotation marks, or save it as CSV") from None


def _swallows_a_row(row: Row, separator: str, width: int) -> bool:
    """Whether a cell of several lines holds one that looks like data."""
    inner = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    least = max(1, (len(row) - 1) // 2)
    return any(
        len(parts) >= width and sum(bool(re.match(r"\s*[-+]?\.?\d", part)) for part in parts) >= least
        for parts in inner
    )
