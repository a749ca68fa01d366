"""What CalculiX would solve as another problem than the one stated."""

from collections.abc import Iterator, Sequence

import numpy as np

from weldfem.case.case import Case
from weldfem.case.loads import Convection, Displacement, Radiation
from weldfem.export.grid import AXES, Grid
from weldfem.export.materials import hardens
from weldfem.export.stages import drivers, held_temperatures
from weldfem.materials.metal import Metal
from weldfem.steps.keys import HeatStep, LimitLoadStep, LoadedStep, StressStep, WeldStep

_MOST_POINTS = 200  # CalculiX resamples a longer hardening curve


def refusals(case: Case, grid: Grid, metals: Sequence[Metal]) -> Iterator[str]:
    steps = [step for step in case.steps if isinstance(step, HeatStep | StressStep | WeldStep | LimitLoadStep)]
    yield from _of_model(grid, any(not isinstance(step, HeatStep) for step in steps))
    for number, step in enumerate(case.steps):
        key = f"step '{step.name}'"
        if step.start_from is not None and step.start_from != case.steps[number - 1].name:
            yield f"{key}: start_from cannot be exported, as a deck has one history. Export a case for each branch."
        if not isinstance(step, HeatStep | StressStep | WeldStep | LimitLoadStep):
            yield f"{key}: a {step.kind} step cannot be exported. Export a copy of the case without it."
            continue
        yield from (f"{key}: {reason}" for reason in _of_films(step, grid))
        if isinstance(step, WeldStep):
            yield from (f"{key}: {reason}" for reason in _of_weld(step))
    yield from _of_limit_loads(steps, grid, metals)

    history = [step for step in steps if not isinstance(step, LimitLoadStep)]
    stressed = [step for step in history if not isinstance(step, HeatStep)]
    reached = [case.initial_temperature, *(value for step in history for value in drivers(step))]
    stores_heat = any(isinstance(s, WeldStep) or (s.duration and not _is_given(s, grid)) for s in history)
    for metal in metals:
        key = f"materials.{metal.name}"
        if stores_heat and metal.stated.latent_heat and max(reached) > metal.solidus:
            yield (
                f"{key}: latent_heat cannot be exported, as CalculiX's time steps can pass over it. "
                "Set latent_heat = 0 for the comparison."
            )
        if stressed:
            yield from (f"{key}: {reason}" for reason in _of_hardening(metal, max(reached)))
    if any(metal.hardening for metal in metals):
        yield from _of_releases(case, stressed, grid)


def _is_given(step: LoadedStep, grid: Grid) -> bool:
    return not np.isnan(held_temperatures(step.loads, grid, 0)).any()


def _of_model(grid: Grid, stressed: bool) -> Iterator[str]:
    cell = grid.mesh.cell
    if grid.model not in ("axisymmetric", "plane_strain", "plane_stress", "solid"):
        yield f"geometry.model: CalculiX has no {grid.model} element. Use plane_strain or solid."
    if stressed and cell.order == 1 and (not cell.is_simplex or grid.model == "plane_stress"):
        yield f"geometry.order: CalculiX's linear {cell.name} is stiffer than weldfem's in this model. Use order = 2."


def _of_films(step: LoadedStep, grid: Grid) -> Iterator[str]:
    for kind in (Convection, Radiation):
        loads = [load for load in step.loads if isinstance(load, kind)]
        if np.max(sum(grid.faces(load.on, load.excluding).astype(int) for load in loads)) > 1:
            yield f"two {loads[0].type} loads share a face, and CalculiX keeps one. Part them with excluding."


def _of_weld(step: WeldStep) -> Iterator[str]:
    if step.deposit:
        yield "the birth of beads (deposit = true) cannot be exported. Set deposit = false to compare remelting."
    if step.interpass is not None:
        yield "interpass cannot be exported, as CalculiX cannot wait for a temperature. Give cooling_time instead."
    if step.phase_transformation:
        yield "phase_transformation cannot be exported. Set it to false."
    for kind in sorted({str(source.type) for source in step.source} - {"temperature", "arc"}):
        yield f'a {kind} source cannot be exported. Use type = "arc" or "temperature".'


def _of_limit_loads(steps: Sequence[LoadedStep], grid: Grid, metals: Sequence[Metal]) -> Iterator[str]:
    known = True  # whether the temperature is, without solving for it
    for step in steps:
        heats = step.thermal_loads or isinstance(step, HeatStep)
        now = (_is_given(step, grid) and not isinstance(step, WeldStep)) if heats else known
        if not isinstance(step, LimitLoadStep):
            known = now
            continue
        if not now:
            yield (
                f"step '{step.name}': a limit load at a conducted temperature cannot be exported. "
                'Give it a temperature load on "all".'
            )
        for metal in metals:
            if not metal.hardening:
                yield f"materials.{metal.name}: step '{step.name}' needs yield_strength. Add it, or a library."


def _of_hardening(metal: Metal, hottest: float) -> Iterator[str]:
    if not (law := metal.hardening):
        return
    kinematic, isotropic = hardens(law.kinematic), hardens(law.isotropic)
    if kinematic:
        # In its small-strain law, the back stress moves against the flow: a bar that should harden softens.
        yield (
            f"{'mixed' if isotropic else 'kinematic'} hardening cannot be exported, as CalculiX 2.20 gets the back "
            'stress wrong at small strains. Compare with an isotropic_modulus, or with hardening = "isotropic".'
        )
    if len(law.saturation) + 2 > _MOST_POINTS:
        yield f"the stress_strain curves have more points than CalculiX keeps. Give at most {_MOST_POINTS - 1} strains."
    annealing = metal.stated.annealing_temperature
    if (kinematic or isotropic) and annealing is not None and hottest >= annealing:
        yield (
            f"annealing at {annealing:g} °C cannot be exported, as CalculiX never forgets hardening. Remove the "
            "hardening or the annealing_temperature; for a library material, set isotropic_modulus = 0."
        )


def _of_releases(case: Case, steps: Sequence[LoadedStep], grid: Grid) -> Iterator[str]:
    before = np.zeros(grid.mesh.points.shape, bool)
    for step in steps:
        held = np.zeros_like(before)
        holds = [(support.on, axis) for support in case.supports for axis in support.fix]
        for names, axis in holds + [(load.on, load.direction) for load in step.loads if isinstance(load, Displacement)]:
            held[grid.nodes(names), AXES.index(axis)] = True
        if (before & ~held).any():
            yield (
                f"step '{step.name}': the release of a displacement cannot be exported for metal that can yield, as "
                "the deck cannot let go gradually. Keep the displacement, or load by forces."
            )
        before = held
