"""Does the case fit its mesh? Every check here is made before anything is solved, and without the solver."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from weldfem.case.draft import Draft
from weldfem.case.loads import EXPOSED, FaceLoad, FixedTemperature, Force, Load, Support
from weldfem.case.references import forgotten_beads
from weldfem.check.input_warnings import warn_of_mesh, warn_of_reach, warn_of_sector
from weldfem.check.properties import Needs
from weldfem.check.restraint import AXES, clashes, freedoms, held_nodes
from weldfem.errors import suggest
from weldfem.kinds.requests import Request
from weldfem.kinds.step import Step
from weldfem.materials.metal import Metal
from weldfem.mesh.mesh import Mesh
from weldfem.mesh.names import Names
from weldfem.mesh.places import Places, along_cut
from weldfem.records import Array, Indices, Mask, Notes
from weldfem.steps.heat_treatment_keys import HeatTreatmentStep
from weldfem.steps.keys import HeatStep, LoadedStep, WeldStep
from weldfem.steps.load_cycles.keys import LoadCyclesStep
from weldfem.steps.transients.keys import TransientsStep


def check_fit(draft: Draft, mesh: Mesh, metals: Sequence[Metal], notes: Notes) -> Indices:
    """Add to the draft's mistakes and flawed parts, and return the index of each cell's one material."""
    warn_of_mesh(mesh, notes)
    for line in () if draft.has_flaw("steps") else forgotten_beads(draft.case):
        notes.warn(line)
    fit = _Fit(draft, mesh, notes)
    material = fit.assign_materials()
    fit.check_places()
    fit.check_steps(Needs(metals, mesh, draft.case.initial_temperature, draft.mistakes))
    return material


class _Fit:
    def __init__(self, draft: Draft, mesh: Mesh, notes: Notes) -> None:
        self.draft, self.case, self.mesh, self.notes = draft, draft.case, mesh, notes
        self.wrong, self.names, self.places = draft.mistakes.add, Names(mesh, draft.mistakes), Places(mesh)
        self.born: Mask | None = None  # the cells that there are by now, if that is known
        self._freedoms: set[str] = set()

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        """A mistake within this is a flaw of that part."""
        before = len(self.draft.mistakes)
        yield
        if len(self.draft.mistakes) > before:
            self.draft.flawed.add(name)

    def assign_materials(self) -> Indices:
        mesh, names = self.mesh, list(self.case.materials)
        owner, is_known = np.full(len(mesh.cells), -1), bool(names) and not self.draft.lacks("materials")
        for index, (name, material) in enumerate(self.case.materials.items()):
            with self.part("materials."):
                if (cells := self.names.cells(material.regions, key := f"materials.{name}.regions")) is None:
                    is_known = False
                    continue
                if (other := owner[cells].max()) >= 0:
                    self.wrong(f"{key}: some of these cells are {names[other]} too. Give each one material.")
                    is_known = False  # the region that was meant would be left bare
                owner[cells] = index
        if is_known and (bare := owner < 0).any():
            regions = [name for name, one in mesh.groups.items() if one.cells is not None and bare[one.cells].all()]
            where = ", ".join(regions) or f"no named region, near {mesh.centre_of(mesh.cells[bare][0])}"
            self.wrong(
                f"materials: {bare.sum()} cells have no material (in {where}). Add them to a material's regions."
            )
            self.draft.flawed.add("materials.")
        return owner

    def check_places(self) -> None:
        flawed, dimension = self.draft.flawed, self.mesh.cell.dimension
        ranges = zip(AXES, self.mesh.points.min(axis=0).round(6), self.mesh.points.max(axis=0).round(6), strict=False)
        span = f" ({', '.join(f'{axis} = {low:g} to {high:g}' for axis, low, high in ranges)} mm)"
        if probes := {name: at for name, at in self.case.probes.items() if f"probes.{name}" not in flawed}:
            outside = self.places.outside(np.array([point[:dimension] for point in probes.values()]))
            for name in (name for name, is_outside in zip(probes, outside, strict=True) if is_outside):
                self.wrong(f"probes.{name}: {list(probes[name])} lies outside the body. Move it onto the mesh{span}.")
                flawed.add(f"probes.{name}")
        for name in (name for name in self.case.cuts if f"cuts.{name}" not in flawed):
            points = self._points_of(name)
            if (outside := self.places.outside(points)).any():
                where = np.round(points[outside][0], 3).tolist()
                self.wrong(
                    f"cuts.{name}: the point {where} on it lies outside the body. Move its ends onto the wall{span}."
                )
                flawed.add(f"cuts.{name}")

    def _points_of(self, cut: str) -> Array:
        ends = self.case.cuts[cut].start, self.case.cuts[cut].end
        start, end = np.array([point[: self.mesh.cell.dimension] for point in ends])
        return start + np.outer(along_cut(), end - start)

    def check_steps(self, needs: Needs) -> None:
        draft, steps = self.draft, list(self.draft.numbered("steps", self.case.steps))
        are_supports_read = not draft.has_flaw("supports")
        for key, support in draft.numbered("supports", self.case.supports):
            with self.part("supports."):
                self.names.known(support.on, f"{key}.on")
            warn_of_reach(self.mesh, support, key, self.notes)
        self._find_beads(steps)
        for key, step in steps:
            with self.part(part := f"steps.{step.name}"):
                self._check_names(step, key)
            needs.check(step, key, is_sound=part not in draft.flawed)
            if are_supports_read and step.name not in draft.maybe_held and not isinstance(step, HeatStep):
                self._check_held(step, key)
            if self.case.geometry and (sector := self.case.geometry.open_sector) and are_supports_read:
                warn_of_sector(sector, step, self.mesh, self._held(step, _loads_of(step)), self.notes)
            self._check_cuts_are_laid(step)
        draft.flawed |= {f"materials.{name}" for name in needs.lacking}

    def _find_beads(self, steps: Sequence[tuple[str, Step]]) -> None:
        born, is_known = np.ones(len(self.mesh.cells), bool), not self.draft.lacks("steps")
        for key, step in steps:
            if isinstance(step, WeldStep):
                with self.part(part := f"steps.{step.name}"):
                    beads = self.names.cells(step.passes, f"{key}.passes")
                is_known &= part not in self.draft.flawed
                if beads is not None and step.deposit:
                    born &= ~beads
        self.born = born if is_known else None

    def _check_names(self, step: Step, key: str) -> None:
        if isinstance(step, WeldStep) and self.born is not None:
            self.born = self._laid(step, self.born, f"{key}.passes")
        for where, load in self.draft.numbered(f"{key}.loads", _loads_of(step)):
            self._check_load(load, None if isinstance(step, WeldStep) else self.born, where)
        if isinstance(step, TransientsStep):
            self.names.check_faces(step.wetted, self.born, f"{key}.wetted")
            self.names.check_faces((step.pipe_end,) if step.pipe_end else (), self.born, f"{key}.pipe_end")
        if isinstance(step, LoadCyclesStep):
            self.names.check_faces(step.notch, self.born, f"{key}.notch")
            are_faces = all(
                name in self.mesh.groups and self.mesh.groups[name].faces is not None for name in step.notch
            )
            born = self.born if are_faces else None
            if born is not None and not any(self.names.sides(name, born).any() for name in step.notch):
                self.wrong(f"{key}.notch: the notch lies on a bead that is not laid yet. Weld it first.")
        if isinstance(step, HeatTreatmentStep) and not self.draft.has_flaw("supports"):
            held = [name for support in self.case.supports for name in support.on]
            for name in (name for name in step.release if name not in held):
                self.wrong(f"{key}.release: no support is on '{name}'. {suggest(name, held)}")

    def _laid(self, step: WeldStep, born: Mask, key: str) -> Mask:
        faces = self.mesh.face_numbers
        for name in step.passes:
            bead = np.asarray(self.mesh.groups[name].cells)
            if step.deposit and (born & bead).any():
                self.wrong(f"{key}: '{name}' overlaps a bead laid before it. Give each pass its own cells.")
            if not step.deposit and (~born & bead).any():
                self.wrong(f"{key}: '{name}' is remelted before it is laid. Swap the steps.")
            if step.deposit and not np.isin(faces[bead], faces[born]).any():
                self.notes.warn(
                    f"Step {step.name}: {name} touches no metal when it is laid. Check the order of the passes."
                )
            born = born | bead if step.deposit else born
        return born

    def _check_load(self, load: Load, born: Mask | None, key: str) -> None:
        warn_of_reach(self.mesh, load, key, self.notes)
        if isinstance(load, FaceLoad):
            self.names.check_faces(load.on, born, f"{key}.on")
            self.names.check_faces(load.excluding, None, f"{key}.excluding")
            return
        names = [name for name in load.on if name != EXPOSED or not isinstance(load, FixedTemperature)]
        known, dimension = self.names.known(names, key := f"{key}.on"), self.mesh.cell.dimension
        if isinstance(load, Force):
            dimensions = {self.mesh.groups[name].dimension for name in known}
            if len(dimensions) > 1:
                self.wrong(f"{key}: a force is spread over faces, or edges, or points. Give one kind.")
            if dimensions == {dimension - 1}:
                self.names.check_faces(known, born, key)
            if dimensions == {dimension} and AXES.index(load.direction) < dimension:
                self.wrong(f"{key}: a force acts on a face, an edge or a point, not on a region. Name one.")

    def _held(self, step: Step, loads: Sequence[Load]) -> Mask:
        return held_nodes(self.mesh, self._supports(step), loads)

    def _supports(self, step: Step) -> Sequence[Support]:
        return step.kept(self.case.supports) if isinstance(step, HeatTreatmentStep) else self.case.supports

    def _check_held(self, step: Step, key: str) -> None:
        assert self.case.geometry is not None
        for text in clashes(self.mesh, self._supports(step), _loads_of(step)):
            self.wrong(f"{key}: {text}")
        # Unloading lets go of the displacements that are cycled.
        held = self._held(step, step.holds if isinstance(step, LoadCyclesStep) else _loads_of(step))
        for text in freedoms(self.mesh, held, self.case.geometry.model == "axisymmetric"):
            self.draft.flawed.add("supports.")
            if text not in self._freedoms:
                self._freedoms.add(text)
                self.wrong(f"{key}: {text}")

    def _check_cuts_are_laid(self, step: Step) -> None:
        if self.born is None or self.born.all():
            return
        for name, request in self.case.requests(step.name, Request):
            for cut in (
                cut for cut in request.cuts if cut in self.case.cuts and f"cuts.{cut}" not in self.draft.flawed
            ):
                if self.places.outside(self._points_of(cut), self.born).any():
                    self.wrong(
                        f"assessment '{name}': cut {cut} crosses a bead that is laid after step '{step.name}'. "
                        "Swap the steps."
                    )


def _loads_of(step: Step) -> Sequence[Load]:
    return step.loads if isinstance(step, LoadedStep) else ()
