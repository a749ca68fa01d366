"""A checkpoint's values at the probes of a case that has added, moved or removed some.

A probe is known by its point, so a value never appears under the name of a probe that lies elsewhere.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from weldfem.checkpoint.description import split
from weldfem.materials.metallurgy.phase_properties import MICROSTRUCTURE
from weldfem.reader.fields import Fields
from weldfem.records import Array, Notes, StepRecord, Stream, by_component

type Points = Mapping[str, Sequence[float]]

# What is followed in time, and so cannot be sampled from a state. These words are the format's.
CYCLE, STRUCTURE = "thermal cycle", "microstructure"
_AT_PROBES_AND_CUTS, _THERMAL_CYCLES = "shared/microstructure/", "shared/weld/thermal_cycles"


@dataclass(frozen=True)
class StoredProbes:
    """The probes of one checkpoint, matched to those of the case.

    Attributes:
        names: Its own, in the order of its columns.
        column: For each probe of the case, that of the stored one at the same point, or None.
        without: The probes of the case that lack their CYCLE, and their STRUCTURE.
    """

    names: list[str]
    column: dict[str, int | None]
    without: dict[str, set[str]]

    @classmethod
    def of(cls, header: dict[str, Any], first_header: dict[str, Any], wanted: Points) -> Self:
        stored = header.get("probes")
        if stored is None:  # the first release has them in the model
            of_model = split(first_header["model"], "probes")[0]
            stored = {key.partition(".")[2]: point for key, point in of_model.items() if key != "probes"}
        names, at = list(stored), {_place(point): index for index, point in enumerate(stored.values())}
        column = {name: at.get(_place(point)) for name, point in wanted.items()}
        gaps = {what: set(header.get("probes_without", {}).get(what, ())) for what in (CYCLE, STRUCTURE)}
        without = {
            what: {name for name, index in column.items() if index is None or names[index] in lacking}
            for what, lacking in gaps.items()
        }
        return cls(names, column, without)

    @property
    def new(self) -> list[str]:
        return [name for name, index in self.column.items() if index is None]

    def _taken(self, stored: Array, filling: Array) -> Array:
        """A row for each probe of the case: the stored one, or else that of `filling`."""
        rows = [filling[row] if index is None else stored[index] for row, index in enumerate(self.column.values())]
        return np.array(rows).reshape(len(rows), *stored.shape[1:])

    def _cycles(self, temperature: Array) -> Array:
        return self._taken(temperature.T, np.full((len(self.column), len(temperature)), np.nan)).T

    def state(self, stored: dict[str, Stream], delivered: dict[str, Array]) -> dict[str, Stream]:
        """A new probe takes the microstructure as `delivered`, only to keep the kinetics finite: it is never shown."""
        found = dict(stored)
        for name, stream in stored.items():
            if name.startswith(_AT_PROBES_AND_CUTS):
                values = stream.whole()
                found[name] = Stream.of(np.r_[self._taken(values, delivered[name]), values[len(self.names) :]])
            elif name == _THERMAL_CYCLES:
                rows = stream.whole()
                found[name] = Stream.of(np.c_[rows[:, 0], self._cycles(rows[:, 1:])])
        return found

    def record(self, stored: StepRecord, sampled: Mapping[str, Any]) -> StepRecord:
        """`sampled` has the results that were found again. A probe in a bead that is not yet laid has none."""
        own = stored.results["probes"]
        found = {name: own.get(self.names[index]) for name, index in self.column.items() if index is not None}
        probes = {name: values for name in self.column if (values := sampled.get(name, found.get(name)))}
        history = stored.history and stored.history | {"temperature": self._cycles(stored.history["temperature"])}
        return replace(stored, results=stored.results | {"probes": probes}, history=history)


def _place(point: Sequence[float]) -> tuple[float, ...]:
    return (*point, 0.0)[:3]


def as_delivered(state: dict[str, Stream]) -> dict[str, Array]:
    """Of a body that no step has touched: the arrays that have a row for each probe."""
    return {name: stream.whole() for name, stream in state.items() if name.startswith(_AT_PROBES_AND_CUTS)}


def from_fields(
    step: str, record: StepRecord, points: Points, of_state: Mapping[str, Any], materials: list[str]
) -> dict[str, Any]:
    """The results at probes, for a step that reports other stresses and temperatures than those that it leaves.

    `of_state` are the results in the state that it leaves. The fusion line is the same there, and is not interpolated.
    """
    assert record.fields is not None
    arrays = {name: stream.whole() for name, stream in (record.fields.streams() | record.whole).items()}
    fields, found = Fields(step, arrays, materials), dict[str, Any]()
    for name, point in points.items():
        values = fields.at(point)
        found[name] = {key: float(values[key]) for key, one in of_state[name].items() if isinstance(one, float)}
        found[name] |= {key: one for key, one in of_state[name].items() if key == "fusion_distance"}
        found[name]["displacement"] = dict(zip("xyz", values["displacement"].tolist(), strict=False))
        found[name]["stress"] = by_component(values["stress"])
    return found


def without_microstructure(record: StepRecord, names: set[str]) -> StepRecord:
    probes = {
        name: {key: value for key, value in values.items() if not (name in names and key in MICROSTRUCTURE)}
        for name, values in record.results["probes"].items()
    }
    return replace(record, results=record.results | {"probes": probes})


def warn(notes: Notes, what: str, names: set[str], where: str = "") -> None:
    if names:
        notes.warn(
            f"The {what} at {', '.join(sorted(names))} is left out{where}: it is followed in time, and the probe was "
            "added or moved after the solve. Run without --resume to have it."
        )
