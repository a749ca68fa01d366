"""The stress step: stress, and temperature if it has thermal loads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from weldfem.kinds.outcome import Figure
from weldfem.kinds.requests import PrimaryResponse
from weldfem.records import Progress, StepRecord
from weldfem.steps.heat import TOLERANCE, overshoot, warn_of_overshoot
from weldfem.steps.loaded import TimedStep

if TYPE_CHECKING:
    from weldfem.body.body import Body
    from weldfem.case.case import Case
    from weldfem.checkpoint.description import Description
    from weldfem.fem.mechanics.loading import Loading


class StressStep(TimedStep):
    """Stress, and temperature if there are thermal loads.

    With a `duration` it follows the loads in time. Without one, the loads and the temperature ramp from those of the
    last step to this one's steady state.
    """

    kind: Literal["stress"] = "stress"

    finds_j: ClassVar[bool] = True
    template: ClassVar[str] = "steps/stress/report.html"

    @property
    def load_case(self) -> StressStep:
        return self

    def depends_on_path(self, can_yield: bool) -> bool:
        return can_yield or not self.is_steady

    def check(self, body: Body) -> None:
        from weldfem.steps.stress import cracks, nodal_forces

        if body.case.cracks and not body.cracks:
            body.cracks = cracks.locate(body)
        nodal_forces.locate(self, body)

    @property
    def may_refuse_on_body(self) -> bool:
        """What it refuses are the case's cracks and cuts, which ask for the solver themselves."""
        return False

    def run(self, body: Body, progress: Progress) -> StepRecord:
        from weldfem.fem.mechanics.increments import Accuracy
        from weldfem.steps.stress import cracks, primary

        loading, yielded_at = body.loading(self.mechanical_loads), 0.0
        if self.duration is None:
            if self.thermal_loads:
                body.heat.apply(self.thermal_loads, body.born)
                body.heat.temperature = body.heat.steady()
                body.note_temperature()
            body.mechanics.ramp(loading.at(), body.heat.temperature, Accuracy().refined(body.case.refine_steps))
            hottest = body.heat.temperature
        else:
            body.note_temperature(0)
            before, hottest = body.mechanics.state, body.heat.temperature
            for time in self.follow(body, loading):
                if self.thermal_loads:
                    state = body.mechanics.state
                    yielded = state.history.plastic_strain > before.history.plastic_strain
                    yielded_at, before = max(yielded_at, overshoot(body, state.temperature[yielded])), state
                body.note_temperature(time)
                hottest = np.maximum(hottest, body.heat.temperature)
                progress(f"{time:.4g} s", time / self.duration, False)
        record = body.record(body.mechanics.state, loading)
        if self.duration is not None and self.thermal_loads:
            warn_of_overshoot(self.name, body, record, yielded_at)
        if body.cracks:
            record.results["cracks"] = cracks.results(self, body)
        self.resample(record, body)
        if body.case.requests(self.name, PrimaryResponse):
            record.primary = primary.along_cuts(self, body, hottest)
        return record

    def follow(self, body: Body, loading: Loading) -> Iterator[float]:
        """Take up the loads of time zero, then follow them and the temperature, yielding after each time step."""
        from weldfem.fem.mechanics.increments import Accuracy

        assert self.duration is not None
        heat, mechanics, refine = body.heat, body.mechanics, body.case.refine_steps
        accuracy = Accuracy().refined(refine)
        mechanics.ramp(loading.at(0), heat.temperature, accuracy)
        kinks = {time for load in self.loads for table in load.tables for time, _ in table}
        if self.thermal_loads:
            heat.apply(self.loads, body.born)
            times = heat.march(0, self.duration, TOLERANCE / refine**2)
        else:
            times = iter([*sorted(time for time in kinks if 0 < time < self.duration), self.duration])
        before = 0.0
        for time in times:
            # An elastic body has no memory, so only the end matters to it.
            if mechanics.law.can_yield or time == self.duration:
                share = (time - before) / self.duration
                limited = replace(accuracy, largest_yielding=accuracy.largest_yielding / share if share else 1)
                mechanics.ramp(
                    loading.at(time), heat.temperature, limited, continuing=bool(before) and before not in kinks
                )
                before = time
            yield time

    def resample(self, record: StepRecord, body: Body) -> None:
        from weldfem.steps.stress import elastic_range

        elastic_range.add_to(record, self, body)

    def resampling_takes_a_solve(self, body: Body) -> bool:
        from weldfem.steps.stress import elastic_range

        return elastic_range.takes_a_solve(self, body)

    def describe_needs(self, needs: Description, case: Case, cuts: dict[str, str]) -> None:
        from weldfem.checkpoint.description import PRIMARY_CUTS

        if case.requests(self.name, PrimaryResponse):
            needs.add(PRIMARY_CUTS, cuts)
        if case.cracks:
            # The rings round a tip keep clear of the loads of every stress step.
            needs.add("cracks", case.cracks)
            needs.add("loads", {one.name: one.loads for one in case.steps if isinstance(one, StressStep)})

    @classmethod
    def summary(cls, name: str, found: dict[str, Any]) -> Iterator[tuple[str, str]]:
        for crack, at in found.get("cracks", {}).items():
            if at["j"] is not None:
                yield f"{crack}, after {name}: J = {at['j']:.4g} N/mm, K = {at['k']:.4g} MPa√m", ""

    @classmethod
    def has_answer(cls, found: dict[str, Any]) -> bool:
        return "cracks" in found

    @classmethod
    def headline(cls, found: dict[str, Any]) -> Iterator[Figure]:
        for name, crack in found.get("cracks", {}).items():
            yield Figure(f"J at {name}", "N/mm", crack["j"])
        yield from super().headline(found)
