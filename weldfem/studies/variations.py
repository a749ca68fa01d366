"""Variations of a case file: keys, the values to give them, and the cases that result."""

import copy
import re
import tomllib
from collections.abc import Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from weldfem.case.base import repeated
from weldfem.case.case import Case
from weldfem.case.tables.cells import Marks
from weldfem.case.tables.grids import LONGEST_TITLE
from weldfem.case.tables.workbooks import read_grid
from weldfem.errors import InputError, suggest

MOST_CASES = 100_000
LABEL = "#"  # a column that starts with this is carried along and changes nothing
_KEY_AND_UNIT = re.compile(r"(.*?\w)\s*(?:\(([^.]*)\)|\[([^\d.][^.]*)\])")

type Variation = dict[str, str]  # the text of each key's value


def variations(vary: Sequence[str], table: Path | None) -> list[Variation]:
    """Every row of the `table`, with every combination of the values in `vary`, each as KEY=VALUE,VALUE,…"""
    try:
        factors = [_rows(table)] if table else []
    except ValueError as error:
        raise InputError(f"{str(error).rstrip('.')}.") from None
    for text in vary:
        key, _, values = text.partition("=")
        if not key.strip() or not all(value.strip() for value in values.split(",")):
            raise InputError(f"--vary {text}: write it as KEY=VALUE,VALUE, such as geometry.weld_width=10,20.")
        factors.append([{key.strip(): value.strip()} for value in values.split(",")])
    if not factors:
        raise InputError("Nothing is varied. Add --vary KEY=VALUE,VALUE or --table FILE.")
    if twice := repeated([key for factor in factors for key in factor[0]]):
        raise InputError(f"'{twice}' is varied twice. Remove one.")
    if (count := prod(map(len, factors))) > MOST_CASES:
        raise InputError(f"That makes {count} cases, and a sweep takes at most {MOST_CASES}. Split it.")
    return [{key: value for part in parts for key, value in part.items()} for parts in product(*factors)]


def _keys_in(row: list[Any]) -> int:
    return sum(re.split(r"[.\[( ]", str(cell))[0] in Case.model_fields or str(cell)[:1] == LABEL for cell in row)


def _rows(table: Path) -> list[Variation]:
    grid = read_grid(table, _keys_in)
    # Values may look like keys, but never more of them than in the header. A comment is no header.
    fits = [_keys_in(row) * any(str(cell)[:1] not in ("", LABEL) for cell in row) for row in grid.rows[:LONGEST_TITLE]]
    start = fits.index(max(fits)) if fits else 0
    header = [str(cell) for cell in grid.rows[start]] if fits else []
    columns = grid.columns(start, list(map(bool, header)))
    cells = {key: column for key, column in zip(header, columns, strict=True) if key}
    lines = grid.lines[start + 1 :]
    if not lines or repeated([key if key[0] == LABEL else _key_and_unit(key)[0] for key in header if key]):
        raise ValueError(f"{grid.source}: give a header of different keys, and one row for each case")
    if len(lines) > MOST_CASES:
        raise ValueError(f"{grid.source} has {len(lines)} cases, and a sweep takes at most {MOST_CASES}. Split it")
    marks = Marks.of((column for key, column in cells.items() if key[0] != LABEL), grid.separator)
    found: list[Variation] = [{} for _ in lines]
    for at, (line, row) in enumerate(zip(lines, grid.rows[start + 1 :], strict=True)):
        if grid.separator and any(header[len(row) :]):
            raise ValueError(
                f"{grid.source}, line {line}: {len(row)} values for {len(cells)} keys. Check the separators"
            )
        for heading, column in cells.items():
            key, unit = (heading, None) if heading[0] == LABEL else _key_and_unit(heading)
            try:
                found[at][key] = _text(column[at], unit, marks)
            except ValueError as error:
                raise ValueError(f"{grid.source}, line {line}, column {key}: {error}") from None
    return found


def _key_and_unit(heading: str) -> tuple[str, str]:
    match = _KEY_AND_UNIT.fullmatch(heading[:1000])
    return (match[1], match[2] or match[3] or "") if match else (heading, "")


def _text(cell: Any, unit: str | None, marks: Marks) -> str:
    """The cell as it would stand after --vary KEY=. A label has no `unit`, and stays as it is."""
    if isinstance(cell, float):
        return f"{cell:.15g} {unit or ''}".strip()
    text = (
        str(cell).lower() if isinstance(cell, bool) or (unit is not None and cell in ("TRUE", "FALSE")) else str(cell)
    )
    if unit is None or not (parts := marks.parted(text)):
        return text
    if not parts[1]:
        return f"{parts[0]} {unit}".strip()
    return text if text.startswith(parts[0]) else " ".join(parts)  # 316L is a name


def value_of(text: str) -> Any:
    """A number, a list or a switch as TOML writes it, or else the text itself, such as 2250 psi."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def varied(given: dict[str, Any], variation: Variation) -> dict[str, Any]:
    """A copy of a case file's contents with these keys set. An empty value leaves its key out."""
    given = copy.deepcopy(given)
    for key, text in variation.items():
        if key.startswith(LABEL):
            continue
        *path, last = re.findall(r"\[\d+\]|[^.\[]+", key) or [key]
        holder: Any = given
        for part in path:
            holder = holder[_index(holder, part, key)]
        if text:
            holder[last if isinstance(holder, dict) else _index(holder, last, key)] = value_of(text)
        elif isinstance(holder, dict):
            holder.pop(last, None)
    return given


def _index(holder: Any, part: str, key: str) -> int | str:
    """Lists count from 1, as in steps[1], and their items also answer to their names."""
    known: dict[str, int | str] = {name: name for name in holder} if isinstance(holder, dict) else {}
    for index, item in enumerate(holder if isinstance(holder, list) else ()):
        known[f"[{index + 1}]"] = index
        if isinstance(item, dict) and "name" in item:
            known[str(item["name"])] = index
    if part not in known:
        raise InputError(f"{key}: the case file has no '{part}' there. {suggest(part, known)}")
    return known[part]
