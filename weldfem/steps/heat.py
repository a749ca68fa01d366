"""The heat step: temperature only."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from weldfem.kinds.figures import of_record
from weldfem.kinds.outcome import Figure
from weldfem.kinds.timeline import Effects
from weldfem.records import Array, Progress, StepRecord
from weldfem.steps.loaded import TimedStep

if TYPE_CHECKING:
    from weldfem.body.body import Body

# The error of a time step, as a part of the range of temperature.
TOLERANCE = 2e-3


class HeatStep(TimedStep):
    """Temperature only: transient over `duration`, steady without it. Faces without a thermal load are insulated."""

    kind: Literal["heat"] = "heat"

    strains_the_body: ClassVar[bool] = False

    @model_validator(mode="after")
    def _is_thermal(self) -> Self:
        if self.mechanical_loads:
            raise ValueError(f'a heat step cannot carry a {self.mechanical_loads[0].type}. Use kind = "stress"')
        if self.duration is None and not self.loads:
            raise ValueError("a steady heat step needs loads. Add some, or a duration")
        return self

    def effects(self) -> Effects:
        return Effects(heats=True, recorded_stress="none")

    def depends_on_path(self, can_yield: bool) -> bool:
        return not self.is_steady

    def run(self, body: Body, progress: Progress) -> StepRecord:
        heat = body.heat
        heat.apply(self.loads, body.born)
        if self.duration is None:
            heat.temperature = heat.steady()
            body.note_temperature()
            return body.record()
        body.note_temperature(0)
        for time in heat.march(0, self.duration, TOLERANCE / body.case.refine_steps**2):
            body.note_temperature(time)
            progress(f"{time:.4g} s", time / self.duration, False)
        record = body.record()
        warn_of_overshoot(self.name, body, record)
        return record

    @classmethod
    def headline(cls, found: dict[str, Any]) -> Iterator[Figure]:
        return of_record(found, greatest=("hardness", "temperature"), at_probes="temperature")


def overshoot(body: Body, temperatures: Array) -> float:
    """How far these leave the range that the true temperature keeps to."""
    low, high = body.heat.bounds
    return body.domain.largest(np.nan_to_num(np.maximum(low - temperatures, temperatures - high)), least=0)


def warn_of_overshoot(name: str, body: Body, record: StepRecord, yielded_at: float = 0) -> None:
    """Cells that are thicker than a sudden change has penetrated make the temperature swing the wrong way.

    That matters in what is reported, and in metal that yields meanwhile, whose overshoot is `yielded_at`.
    """
    low, high = body.heat.bounds
    reported = np.r_[body.heat.temperature[body.heat.active], record.history["temperature"].ravel()]
    beyond = max(overshoot(body, reported), yielded_at)
    if high == np.inf:  # under a flux
        high = body.domain.largest(body.peak_temperature)
    if beyond > max(0.02 * (high - low), 0.01):
        body.notes.warn(
            f"Step {name}: the temperature swings {beyond:.3g} K beyond the range of its loads, so the cells are too "
            "thick for so sudden a change. Refine the mesh where the heat enters."
        )
