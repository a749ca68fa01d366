"""The places in a table of stresses from another program."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from weldfem.assess.asme.usage.code_data import CodeData
from weldfem.assess.asme.usage.places import ENDS, Event, Place, Surface
from weldfem.case.tables.columns import Table, read_table
from weldfem.case.text import read_bytes
from weldfem.case.units import CYCLES, STRESS, TEMPERATURE, Measure
from weldfem.errors import InputError
from weldfem.records import COMPONENTS, Notes
from weldfem.tensors import rotated

if TYPE_CHECKING:
    from weldfem.assess.asme.fatigue import AsmeFatigue


_COLUMNS = {
    "event": None,
    "cycles": CYCLES,
    "state": None,
    "time": Measure("s"),
    "position": Measure("mm"),
    "temperature": TEMPERATURE,
    **dict.fromkeys(COMPONENTS, STRESS),
}
# The axes that are through-wall, meridional and hoop.
_FRAMES = {None: [0, 1, 2], "x": [0, 1, 2], "y": [1, 0, 2], "z": [2, 0, 1]}


def stress_table(path: Path) -> Table:
    """The checks and the assessment all need it, so it is kept while the file's contents stay the same."""
    checksum = None
    with suppress(OSError, ValueError):  # the reader says what is wrong
        checksum = hashlib.sha256(read_bytes(path)).digest()
    return _read(path, checksum) if checksum else _read.__wrapped__(path, None)


@lru_cache(maxsize=1)
def _read(path: Path, checksum: bytes | None) -> Table:
    return read_table(path, _COLUMNS, required=("event", "cycles"))


def forget_table() -> None:
    _read.cache_clear()


def places_in_table(assessment: AsmeFatigue, notes: Notes | None = None) -> list[Place]:
    assert assessment.stresses is not None
    try:
        table = stress_table(assessment.stresses)
        if notes and table.doubt:
            notes.warn(f"{table.doubt}.")
        states = _states(table)
    except ValueError as error:
        raise InputError(f"assessment '{assessment.name}': {str(error).rstrip('.')}.") from None
    through_wall = "position" in table.columns
    if (assessment.concentration or assessment.bending == "in_plane") and not (
        through_wall and assessment.through_wall
    ):
        raise InputError(
            f"assessment '{assessment.name}': concentration factors and in-plane bending need a position column, "
            'and the axis that it runs along. Add them, as in through_wall = "x".'
        )
    return [_place(assessment, table, states, name) for name in (ENDS if through_wall else ("point",))]


def _states(table: Table) -> dict[str, dict[Any, list[int]]]:
    """The rows of each state of each event, in the order of time and of position."""
    columns, file = table.columns, table.source
    if not set(COMPONENTS) & set(columns):
        raise ValueError(f"{file} has no stress column. Add some of {', '.join(COMPONENTS)}")
    if "state" in columns and "time" in columns:
        raise ValueError(f"{file} has both a state and a time column. Keep the one that you mean")
    position = columns.get("position")
    labels = columns.get("state") or columns.get("time") or (columns["event"] if position else table.lines)
    events: dict[str, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))
    cycles: dict[str, float] = {}
    seen = set()
    for row, (event, label, line) in enumerate(zip(columns["event"], labels, table.lines, strict=True)):
        if cycles.setdefault(event, columns["cycles"][row]) != columns["cycles"][row]:
            raise ValueError(
                f"{file}, line {line}: '{event}' had {cycles[event]:g} cycles above. Give each event one count"
            )
        if (point := (event, label, position[row] if position else None)) in seen:
            raise ValueError(
                f"{file}, line {line}: this state of '{event}' stands above already. Give each its own state or time"
            )
        seen.add(point)
        events[event][label].append(row)
    if sum(map(len, events.values())) < 2:
        raise ValueError(f"{file} holds one load state, and a range needs two. Add the other, such as zero load")
    if position:
        wall = min(position), max(position)
        for rows in (rows for states in events.values() for rows in states.values()):
            rows.sort(key=position.__getitem__)
            gap = max(position[rows[0]] - wall[0], wall[1] - position[rows[-1]])
            if len(rows) < 2 or gap > 1e-3 * (wall[1] - wall[0]):
                raise ValueError(
                    f"{file}, line {table.lines[rows[0]]}: this state does not span the wall, "
                    f"{wall[0]:g} to {wall[1]:g}. Add its missing rows"
                )
    return {event: dict(sorted(states.items())) if "time" in columns else states for event, states in events.items()}


def _place(assessment: AsmeFatigue, table: Table, states: dict[str, dict[Any, list[int]]], name: str) -> Place:
    columns, frame, end = table.columns, np.eye(3)[_FRAMES[assessment.through_wall]], int(name == "end")
    stress = rotated(np.transpose([columns.get(key, [0.0] * len(table.lines)) for key in COMPONENTS]), frame)
    position, temperature = columns.get("position", []), np.array(columns.get("temperature", [np.nan] * len(stress)))
    in_plane = assessment.through_wall is not None and assessment.bending != "all"
    events = []
    for event, rows_by_state in states.items():
        at_place = [rows[-end] for rows in rows_by_state.values()]
        categories = {"total": stress[at_place]}
        if name != "point":
            factors = assessment.concentration.get(name)
            # States that share their positions, as nearly all do, are linearised together.
            surfaces = [
                Surface.at_end(end, stress[list(alike)], np.array(points), None, in_plane, factors)
                for points, alike in groupby(rows_by_state.values(), lambda rows: [position[row] for row in rows])
            ]
            categories = {
                key: np.vstack([getattr(surface, key) for surface in surfaces])
                for key in ("total", "linear", "membrane", "peak")
            }
            # A table cannot tell thermal from other peak stress, so the harsher reading takes it all as thermal.
            categories["local_thermal"] = categories.pop("peak")
        time = np.array(list(rows_by_state)) if "time" in columns else None
        metal = temperature[at_place]
        events.append(Event(event, columns["cycles"][at_place[0]], categories, time, float(metal.max()), metal))
    return Place(
        name,
        events,
        CodeData.gather(assessment, None),
        frame=frame,
        pressure_membrane=assessment.pressure_membrane_stress,
        positions=(min(position), max(position)) if position else None,
    )
