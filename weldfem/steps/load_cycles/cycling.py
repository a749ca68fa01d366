"""The elastic-plastic cycles of each level, and the residual stress that they leave at the notch."""

from dataclasses import replace
from typing import Any

import numpy as np

from weldfem.body.body import Body
from weldfem.errors import SolveError
from weldfem.fem.mechanics.increments import Accuracy
from weldfem.fem.mechanics.loading import Action
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.records import Progress, StepRecord
from weldfem.steps.load_cycles.notch import find_notch
from weldfem.steps.load_cycles.step import LoadCyclesStep
from weldfem.steps.stress.elastic import elastic_copy
from weldfem.tensors import from_mandel, von_mises

_ACCURACY = Accuracy(balance=1e-5, path=1e-3, largest_yielding=0.5)
_OVERSHOOT = 0.05  # of the yield strength; more is warned of
_MOST_FLOW = 0.1  # plastic strain in one ramp. Linear hardening would carry any load, at strains that mean nothing


def cycle_levels(step: LoadCyclesStep, body: Body, progress: Progress) -> StepRecord:
    cycling, levels = _Cycling(step, body), []
    for number, factor in enumerate(step.levels, 1):
        try:
            level, last = cycling.at(factor)
        except SolveError as error:
            raise SolveError(f"the body does not carry level {factor:g}, so lower the levels: {error}") from None
        levels.append(level)
        progress(f"level {factor:g} done", number / len(step.levels), True)
    if cycling.overshoot > _OVERSHOOT:
        body.notes.warn(
            f"Step {step.name}: extrapolated to the notch, the stress passes yield by {cycling.overshoot:.0%}, and the "
            "residual stress may be off by as much of the yield strength. Refine the mesh there."
        )
    if cycling.collapsed:
        body.notes.warn(
            f"Step {step.name}: from level {min(cycling.collapsed):g} on, the body moves more than twice as far as an "
            "elastic one. It yields through its section, and the results rest on its hardening."
        )
    if len(step.holds) < sum(load.type == "displacement" for load in step.loads):
        body.notes.assume(
            f"Step {step.name} cycles a displacement, from the unloaded shape. Once the body yields, the force is "
            "no longer in proportion to the level."
        )
    record = body.record(last.state, cycling.free)
    record.results |= {
        "load_ratio": step.load_ratio,
        "notch": cycling.notch.results | {"overshoot": cycling.overshoot},
        "levels": levels,
    }
    body.equilibrium.has_factors = False
    return record


class _Cycling:
    """Works on branches of the body's mechanics, so that the body stays as it was."""

    def __init__(self, step: LoadCyclesStep, body: Body) -> None:
        self.step, self.body, self.temperature = step, body, body.heat.temperature
        self.accuracy = _ACCURACY.refined(body.case.refine_steps)
        self.unit, self.free = body.loading(step.loads).at(), body.loading(step.holds)
        self.start = self._unloaded(body.mechanics)
        elastic = elastic_copy(body, self.temperature)
        elastic.ramp(self.unit, self.temperature, Accuracy())
        self.notch = find_notch(step, body, elastic, self.start)
        self.overshoot = self.notch.overshoot(self.start)
        self.collapsed: set[float] = set()
        self._elastic_travel = body.equilibrium.dot(self.unit.force, elastic.state.unknowns)
        self._tensile_strength = np.full(elastic.rule.size, np.inf)
        for index, metal in enumerate(body.domain.metals):
            if metal.has("tensile_strength"):
                points = elastic.rule.material == index
                self._tensile_strength[points] = metal.table("tensile_strength")(elastic.state.temperature[points])

    def at(self, factor: float) -> tuple[dict[str, Any], Mechanics]:
        """The results of one level, and the body unloaded after its last cycle."""
        mechanics, residual = self.start, []
        for _ in range(self.step.cycles):
            for share in (1, self.step.load_ratio):
                mechanics = self._loaded(mechanics, factor, share)
            # Unloading is an aside: the next cycle goes on from the bottom of this one.
            unloaded = self._unloaded(mechanics)
            self.overshoot = max(self.overshoot, self.notch.overshoot(unloaded))
            residual.append(self.notch.stress(unloaded))
        return {"factor": factor, "residual_stress": residual}, unloaded

    def _unloaded(self, before: Mechanics) -> Mechanics:
        mechanics = before.branch()
        mechanics.ramp(self.free.at(), self.temperature, self.accuracy)
        return mechanics

    def _action(self, factor: float) -> Action:
        # Grips close on the body as welding left it, not as it was meshed.
        origin = np.where(self.unit.held, self.start.state.unknowns, 0)
        return replace(self.unit, force=factor * self.unit.force, imposed=origin + factor * self.unit.imposed)

    def _loaded(self, before: Mechanics, factor: float, share: float) -> Mechanics:
        domain, mechanics = self.body.domain, before.branch()
        mechanics.ramp(self._action(share * factor), self.temperature, self.accuracy)
        self.overshoot = max(self.overshoot, self.notch.overshoot(mechanics))
        state = mechanics.state
        flow = state.history.plastic_strain - before.state.history.plastic_strain
        if (most := domain.largest(flow)) > _MOST_FLOW:
            raise SolveError(f"it takes a plastic strain of {most:.0%}, far beyond the small strains of the theory")
        travel = self.body.equilibrium.dot(self.unit.force, state.unknowns - self.start.state.unknowns)
        if abs(travel) > 2 * factor * max(1, -self.step.load_ratio) * abs(self._elastic_travel):
            self.collapsed.add(factor)
            used = von_mises(from_mandel(state.stress)) / self._tensile_strength
            if domain.total(mechanics.rule.volumes * flow * (used - 1)) > 1e-12:
                raise SolveError("the section that yields is stressed beyond its tensile strength")
        return mechanics
