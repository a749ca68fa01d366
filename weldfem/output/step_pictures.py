"""The pictures that any step can have: its temperature, its microstructure and its stress."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from weldfem.case.case import Case
from weldfem.output import charts, maps, zone_pictures
from weldfem.records import Array, Field, Solution, StepRecord

type Picture = tuple[str, str]  # the embedded image and its caption


@dataclass(frozen=True)
class SolvedStep:
    """The `record` of one step, with all that its pictures may draw on. `results` are those of results.json."""

    record: StepRecord
    case: Case
    solution: Solution
    results: dict[str, Any]

    @property
    def field(self) -> Field:
        assert self.record.fields is not None
        return self.record.fields

    @property
    def normal_stresses(self) -> list[str]:
        """What the first three components are called in this model."""
        assert self.case.geometry is not None
        return ["radial", "axial", "hoop"] if self.case.geometry.model == "axisymmetric" else ["xx", "yy", "zz"]

    @property
    def thermal_cycles(self) -> tuple[dict[str, Array], list[str]] | None:
        """The history and the names of the probes that have one. A probe that was added after the solve has none."""
        if not (history := self.record.history):
            return None
        has_cycle = np.isfinite(history["temperature"]).any(axis=0)
        probes = list(compress(self.case.probes, has_cycle))
        return (history | {"temperature": history["temperature"][:, has_cycle]}, probes) if probes else None

    def temperature(self) -> Iterator[Picture]:
        if cycles := self.thermal_cycles:
            yield charts.thermal_cycles(*cycles), "Thermal cycles at the probes."
        if np.ptp(temperature := self.field.point_data["temperature"]) > 1e-6:
            picture = maps.contours(self.field, [("temperature, °C", temperature, False)])
            yield picture, "Temperature at the end of the step."

    def microstructure(self, as_welded: StepRecord | None = None) -> Iterator[Picture]:
        """Of a step that takes time. It is drawn beside the state `as_welded`, if that is given."""
        if self.record.history:
            yield from zone_pictures.microstructure(self.record, as_welded)

    def stress(self, what: str = "Stress", near_weld: bool = False) -> Iterator[Picture]:
        if "stress" not in self.field.point_data:
            return
        yield self.stress_map(near_weld), f"{what} at the end of the step, in MPa."
        if profiles := {cut: profile["stress"] for cut, profile in self.record.profiles.items()}:
            yield charts.through_wall(self.solution.lines, profiles, self.normal_stresses), f"{what} through the wall."

    def stress_map(self, near_weld: bool = False) -> str:
        data = self.field.point_data
        normal = [(name, data["stress"][:, index], True) for index, name in enumerate(self.normal_stresses)]
        window = maps.weld_window(self.field) if near_weld else None
        return maps.contours(self.field, [*normal, ("von Mises", data["von_mises"], False)], window)
