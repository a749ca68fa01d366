"""The body that the steps act on: its state, and the places where that is reported."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from weldfem.body.metallurgy import Metallurgy
from weldfem.body.passes import Passes
from weldfem.body.sites import Sites
from weldfem.case.case import Case
from weldfem.case.loads import Load
from weldfem.errors import Mistakes
from weldfem.fem.domain import Domain
from weldfem.fem.heat.stepper import Heat
from weldfem.fem.mechanics.equilibrium import Equilibrium
from weldfem.fem.mechanics.increments import State
from weldfem.fem.mechanics.loading import AXES, Loading
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.fem.recovery.cuts import LocatedCut, in_space
from weldfem.fem.recovery.fields import LocalFields
from weldfem.fem.recovery.fusion_line import FusionLine
from weldfem.fem.recovery.j_integral import CrackTip
from weldfem.fem.recovery.plane_section import PlaneCuts
from weldfem.fem.recovery.sampling import Points, Sampler
from weldfem.fem.recovery.weld_line import WeldLine
from weldfem.materials.metallurgy.hardness import STRENGTH_RANGE
from weldfem.materials.metallurgy.phase_properties import MICROSTRUCTURE
from weldfem.records import Array, Mask, Notes, StepRecord, by_component
from weldfem.steps.brittle_zone_keys import BrittleZoneStep
from weldfem.steps.keys import WeldStep
from weldfem.tensors import from_mandel, von_mises


class Body:
    def __init__(self, case: Case, domain: Domain, notes: Notes) -> None:
        self.case, self.domain, self.notes = case, domain, notes
        self.heat = Heat(domain, case.initial_temperature)
        self.peak_temperature = self.heat.temperature.copy()
        self.born = np.ones(domain.cell_count, bool)
        self.weld_pass = np.zeros(domain.cell_count, int)
        for step in case.steps:
            if isinstance(step, WeldStep) and step.deposit:
                self.born &= ~domain.cells_of(step.passes)
        self.cuts, mistakes = dict[str, LocatedCut](), Mistakes()
        for name, cut in case.cuts.items():
            with mistakes.noting():
                self.cuts[name] = LocatedCut(domain, name, cut, notes)
        mistakes.refuse()
        self.cracks: dict[str, CrackTip] = {}  # found when the stress steps are checked
        self.sections: dict[str, dict[str, PlaneCuts | WeldLine]] = {}  # likewise, by step and cut
        self._probe_points = Points(
            domain, np.array([in_space(point) for point in case.probes.values()]).reshape(-1, 3)
        )
        found = self._probe_points.sampler(np.ones(domain.cell_count, bool))
        for name, material, on_interface in zip(case.probes, found.material, found.on_interface, strict=True):
            if on_interface:
                notes.warn(
                    f"Probe {name} lies between two materials. Its stress is that in {domain.metals[material].name}."
                )
        self._probes = self._probe_points.sampler(self.born)
        self.history: list[Array] = []  # of this step: the time and the probes' temperatures
        self.zone: Mask | None = None  # the quadrature points of the brittle zones so far
        self.clock = 0.0  # the step's time when the temperature was last noted
        self.local_fields: LocalFields | None = None  # the fields of the last record
        self.more: dict[str, Array] = {}  # what it had at the quadrature points beside the state
        self.resumed: Passes | None = None  # of the weld step that a checkpoint holds in part
        self.after_pass: Callable[[Passes], None] = lambda _: None
        self._has_zone = any(isinstance(step, BrittleZoneStep) for step in case.steps)
        self.metallurgy = self._metallurgy() if any(metal.has("composition") for metal in domain.metals) else None

    def _metallurgy(self) -> Metallurgy:
        acts = self._has_zone or any(
            isinstance(step, WeldStep) and step.phase_transformation for step in self.case.steps
        )
        samplers = self._samplers(np.ones(self.domain.cell_count, bool))
        sites = Sites(self.domain, samplers, self.equilibrium.rule if acts else None)
        metallurgy = Metallurgy(
            self.domain.metals, sites, sites.within(self.born, self._samplers(self.born)), self.notes
        )
        metallurgy.advance(self.heat.temperature, 0)
        return metallurgy

    def _samplers(self, cells: Mask) -> list[Sampler]:
        return [self._probe_points.sampler(cells), *(cut.sampler(cells) for cut in self.cuts.values())]

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.domain)

    @cached_property
    def mechanics(self) -> Mechanics:
        return Mechanics(self.equilibrium, self.case.initial_temperature, self.born)

    @property
    def has_mechanics(self) -> bool:
        """A case that has solved only heat so far may lack the properties that the mechanics needs."""
        return "mechanics" in vars(self)

    def counts(self) -> dict[str, int]:
        return {"time_steps": self.heat.steps, "increments": self.mechanics.increments if self.has_mechanics else 0}

    def forget(self) -> None:
        """Drop what the solvers remember and a checkpoint does not."""
        if self.has_mechanics:
            self.mechanics.forget()
        if "conduction" in vars(self.heat):
            self.heat.conduction.has_factors = False

    def loading(self, loads: Sequence[Load]) -> Loading:
        return Loading(self.equilibrium, self.case.supports, loads, self.born)

    def add(self, cells: Mask) -> None:
        """Let these cells hold heat and be sampled. They carry load once the mechanics has laid them too."""
        self.born = self.born | cells
        self._probes = self._probe_points.sampler(self.born)
        if self.metallurgy:
            self.metallurgy.born = self.metallurgy.sites.within(self.born, self._samplers(self.born))

    def note_temperature(self, time: float | None = None, floor: Array | None = None) -> None:
        """Keep the peak temperature and the microstructure and, with the step's `time`, the probes' thermal cycles.

        Neither is taken below the nodal `floor`.
        """
        np.maximum(self.peak_temperature, self.heat.temperature, out=self.peak_temperature)
        if time is not None:
            probed = self._probes.nodal(self.heat.temperature)
            self.history.append(np.r_[time, probed if floor is None else np.maximum(probed, self._probes.least(floor))])
        if not (metallurgy := self.metallurgy):
            return
        if time is None:
            hottest = self.domain.largest(np.r_[metallurgy.temperature, self.heat.temperature])
            metallurgy.jump(self.heat.temperature, hottest)
        else:
            metallurgy.advance(self.heat.temperature, max(time - self.clock, 0), floor)
            self.clock = time
        if metallurgy.governed.any():
            np.copyto(self.mechanics.strength_factor, metallurgy.strength_factor(), where=metallurgy.governed)

    def record(
        self, state: State | None = None, loading: Loading | None = None, more: dict[str, Array] | None = None
    ) -> StepRecord:
        """The end of a step: its temperature and, with a mechanical `state`, its stress and `more` at its points."""
        nodal = {"temperature": self.heat.temperature, "peak_temperature": self.peak_temperature}
        recovered = {}
        if state is not None:
            nodal["displacement"] = state.unknowns[: self.equilibrium.nodal].reshape(-1, self.domain.dimension)
            recovered = {"stress": from_mandel(state.stress), "plastic_strain": state.history.plastic_strain}
            recovered |= more or {}

        self.clock, self.more = 0.0, more or {}
        micro = self.metallurgy.quantities() if self.metallurgy else {}
        if micro:
            self._check_hardness(micro["hardness"])
        line = self._fusion_line()

        def sample(sampler: Sampler, number: int) -> dict[str, Array]:
            values = {key: sampler.nodal(values) for key, values in nodal.items()}
            if self.metallurgy:
                values |= {key: column[self.metallurgy.sites.of_samplers[number]] for key, column in micro.items()}
            if line:
                points = np.nan_to_num(sampler.nodal(self.domain.points))
                values["fusion_distance"] = line.distance(points, values["peak_temperature"], sampler.material)
            return values | {key: sampler.recovered(self.equilibrium.rule, values) for key, values in recovered.items()}

        record, at_probes = StepRecord(), _completed(sample(self._probes, 0))
        record.results["probes"] = {
            name: _probe_result(at_probes, index)
            for index, name in enumerate(self.case.probes)
            if self._probes.material[index] >= 0
        }
        if state is not None and loading is not None:
            record.results["reactions"] = loading.reactions(state.reactions)
        for number, (name, cut) in enumerate(self.cuts.items(), 1):
            if ((sampler := cut.sampler(self.born)).material >= 0).all():
                record.profiles[name] = _completed(sample(sampler, number))
        if self.history:
            rows, self.history = np.array(self.history), []
            record.history = {"time": rows[:, 0], "temperature": rows[:, 1:]}

        at_nodes = {key: values[self.domain.cell_nodes] for key, values in nodal.items()}
        for key, values in recovered.items():
            rule = self.equilibrium.rule
            by_cell = values.reshape(-1, rule.per_cell, *values.shape[1:])
            at_nodes[key] = np.einsum("nq,cq...->cn...", rule.extrapolation(self.domain.cell.nodes), by_cell)
        at_nodes |= self._zone_fields(micro, line, state is not None)
        self.local_fields = LocalFields(self.domain, self.born, at_nodes, {"weld_pass": self.weld_pass}, _completed)
        return record

    def _check_hardness(self, hardness: Array) -> None:
        low, high = STRENGTH_RANGE
        if self.domain.anywhere((hardness < low) | (hardness > high)):
            self.notes.warn(
                f"In places the hardness is outside the range of the strength formulas, {low:g} to {high:g} HV, "
                "so the predicted strengths there are extrapolated."
            )

    def _fusion_line(self) -> FusionLine | None:
        """If there is one, and the case has a use for it."""
        if not (self.metallurgy or self._has_zone) or not self.domain.anywhere(self.weld_pass):
            return None
        line = FusionLine(self.domain, self.peak_temperature, self.born)
        return line if line.exists else None

    def _zone_fields(self, micro: dict[str, Array], line: FusionLine | None, stressed: bool) -> dict[str, Array]:
        """What a weld has made of the metal, at the nodes of each cell."""
        domain, nodes = self.domain, self.domain.cell_nodes
        found = (
            {key: column[self.metallurgy.sites.of_cells] for key, column in micro.items()} if self.metallurgy else {}
        )
        if line:
            found["fusion_distance"] = line.at_cell_nodes()
        if stressed and self.has_mechanics:
            rule, factor = self.mechanics.rule, self.mechanics.strength_factor
            if self._has_zone or domain.anywhere(factor != 1):
                # Each node takes the nearest point's value, as extrapolation would overshoot at the band's edge.
                apart = np.linalg.norm(domain.cell.nodes[:, None] - rule.reference, axis=2)
                nearest = np.isclose(apart, apart.min(axis=1, keepdims=True))
                found["yield_fraction"] = factor.reshape(len(nodes), rule.per_cell) @ (nearest.T / nearest.sum(axis=1))
        return found

    def close(self) -> None:
        if "equilibrium" in vars(self):
            self.equilibrium.close()
        if "conduction" in vars(self.heat):
            self.heat.conduction.system.close()


def _completed(values: dict[str, Array]) -> dict[str, Array]:
    if "stress" not in values:
        return values
    # Extrapolation can dip below zero at the edge of a plastic zone.
    strains = {key: np.maximum(values[key], 0) for key in ("plastic_strain", "creep_strain") if key in values}
    return values | strains | {"von_mises": von_mises(values["stress"])}


def _probe_result(values: dict[str, Array], index: int) -> dict[str, Any]:
    result: dict[str, Any] = {
        key: float(column[index])
        for key, column in values.items()
        if column.ndim == 1 and not (key in MICROSTRUCTURE and np.isnan(column[index]))
    }
    if "stress" in values:
        result["displacement"] = dict(zip(AXES, values["displacement"][index].tolist(), strict=False))
        result["stress"] = by_component(values["stress"][index])
    return result
