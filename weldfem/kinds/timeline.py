"""Which metal exists at each step, and where its residual stress comes from.

Each step declares its `Effects`. The timeline folds them along `start_from`, so nothing has to judge a step by its
kind or by its place in the list. It needs neither the mesh nor the solver.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from weldfem.records import Mask

if TYPE_CHECKING:
    from weldfem.kinds.step import Step


@dataclass(frozen=True, kw_only=True)
class Effects:
    """What a step does to the body, as far as that is known without solving.

    Attributes:
        removes: The regions that it takes away.
        lays: The regions that it then adds, in order.
        welds: The regions that it heats as weld passes, whether it lays them or remelts them.
        zone: The regions in which it may change the yield strength; "all" is the whole body.
        heats: Whether it works with temperature, so that the thermal properties bear on it.
        residual_stress: "makes" a residual stress of its own, "relaxes" by creep the one that it finds, "wipes" it
            together with all plastic strain, or "keeps" it but for what yielding changes.
        recorded_stress: What its record holds. "body" is the stress in which it leaves the body, "trial" that of a
            question put to the body, such as collapse or a service event, and "none" is temperature only.
        primary_loads: The types of the pressures, tractions and forces that act in the recorded stress.
        uses_microstructure: Whether the microstructure acts on the stress in it.
    """

    removes: tuple[str, ...] = ()
    lays: tuple[str, ...] = ()
    welds: tuple[str, ...] = ()
    zone: tuple[str, ...] = ()
    heats: bool = False
    residual_stress: Literal["keeps", "makes", "relaxes", "wipes"] = "keeps"
    recorded_stress: Literal["body", "trial", "none"] = "body"
    primary_loads: tuple[str, ...] = ()
    uses_microstructure: bool = False


@dataclass(frozen=True)
class MetalPresent:
    """The metal at one stage, as the regions that have been laid (True) or taken away (False), in order.

    The beads that are absent at the start come first, as taken away.
    """

    changes: tuple[tuple[str, bool], ...] = ()

    @property
    def laid(self) -> tuple[str, ...]:
        """The regions that a step has laid, and that are still there."""
        return tuple(region for region, is_there in dict(self.changes).items() if is_there)

    @property
    def absent(self) -> tuple[str, ...]:
        """The regions that are not laid yet, or were removed. Regions may overlap, so ask `cells` about a place."""
        return tuple(region for region, is_there in dict(self.changes).items() if not is_there)

    def cells(self, count: int, cells_of: Callable[[list[str]], Mask]) -> Mask:
        """Which of the mesh's `count` cells exist. `cells_of` gives the cells of a list of regions."""
        present = np.ones(count, bool)
        for region, is_there in self.changes:
            present[cells_of([region])] = is_there
        return present


@dataclass(frozen=True)
class _Stage:
    """The body as one step leaves it."""

    step: "Step"
    effects: Effects
    origin: "_Stage | None"
    changes: tuple[tuple[str, bool], ...]
    residual_source: "Step | None"


class Timeline:
    """The steps of a case as a tree: each starts from its `start_from`, or else from the one before it.

    Steps are asked for by name. Those of a case that is still being checked may name an origin that is not there,
    and then count as starting from the step before.
    """

    def __init__(self, steps: Sequence["Step"]) -> None:
        self._stages: dict[str, _Stage] = {}
        beads: dict[str, None] = {}
        last = None
        for step in steps:
            origin, effects = self._stages.get(step.start_from or "", last), step.effects()
            changes = (*(origin.changes if origin else ()), *((region, False) for region in effects.removes))
            # Metal that refills a cavity was there at the start. Any other bead was not.
            beads |= dict.fromkeys(region for region in effects.lays if (region, False) not in changes)
            changes += tuple((region, True) for region in effects.lays)
            inherited = origin.residual_source if origin else None
            source = {"makes": step, "wipes": None}.get(effects.residual_stress, inherited)
            last = self._stages[step.name] = _Stage(step, effects, origin, changes, source)
        self.metal_at_start = MetalPresent(tuple((region, False) for region in beads))

    @property
    def effects(self) -> dict[str, Effects]:
        """Those of every step, on all branches, by its name."""
        return {name: stage.effects for name, stage in self._stages.items()}

    def step(self, name: str) -> "Step":
        return self._stages[name].step

    def leading_to(self, name: str) -> list["Step"]:
        """The steps whose effects this one starts from, latest first."""
        steps, stage = [], self._stages[name].origin
        while stage:
            steps.append(stage.step)
            stage = stage.origin
        return steps

    def metal_at(self, name: str) -> MetalPresent:
        """The metal at the end of the step."""
        return MetalPresent(self.metal_at_start.changes + self._stages[name].changes)

    def metal_before(self, name: str) -> MetalPresent:
        """The metal that the step starts with."""
        origin = self._stages[name].origin
        return self.metal_at(origin.step.name) if origin else self.metal_at_start

    def residual_source(self, name: str) -> "Step | None":
        """The latest weld whose residual stress the body holds at the end of the step, relaxed or not.

        There is none on a branch that bypasses the welds, or once a step has wiped their stress. What plain yielding
        leaves is not known before the solve, and has no source here.
        """
        return self._stages[name].residual_source

    def records_unloaded_stress(self, name: str) -> bool:
        """Whether the step records the stress in which it leaves the body, with no pressure, traction or force on it.

        That stress is in balance by itself: it is residual stress, with what a jig or an uneven temperature adds.
        """
        effects = self._stages[name].effects
        return effects.recorded_stress == "body" and not effects.primary_loads
