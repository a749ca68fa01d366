"""The limits on primary stress of ASME III NB-3221 to NB-3226 and of VIII-2 5.2.2. All are recalled.

    Level           Pm                    PL, and PL + Pb
    design          Sm                    1.5 Sm
    B               1.1 Sm                1.65 Sm
    C               max(1.2 Sm, Sy)       1.5 times that
    D               min(2.4 Sm, 0.7 Su)   1.5 times that
    test            0.9 Sy                min(1.35 Sy, 2.15 Sy − 1.2 Pm)
    VIII-2, design  S                     max(1.5 S, Sy)

Ferritic steel has Pm ≤ max(1.1 Sm, 0.9 Sy) at level C under pressure alone, and 0.7 Su at level D. VIII-2 allows Sy
only if Sy / Su is at most 0.7.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from weldfem.assess.asme.primary_sections import LoadState, Section
from weldfem.assess.asme.usage.code_data import ROOM_TEMPERATURE
from weldfem.case.base import Stated
from weldfem.materials.metal import Metal
from weldfem.materials.table import Table
from weldfem.records import Array
from weldfem.tensors import intensity, von_mises

type Rules = Literal["III", "VIII-2"]


type Level = Literal["design", "B", "C", "D", "test"]


type CutClass = Literal["general", "local", "discontinuity"]


FERRITIC = ("carbon", "low_alloy", "martensitic")
_SM, _SY, _SU = KEYS = ("design_stress_intensity", "specified_yield_strength", "tensile_strength")
NEEDED: dict[Level, tuple[str, ...]] = {"design": (_SM,), "B": (_SM,), "C": (_SM,), "D": (_SM, _SU), "test": (_SY,)}


@dataclass(frozen=True)
class Strengths:
    """Of one material, by their keys."""

    family: str | None
    tables: dict[str, Table]

    @classmethod
    def gather(cls, assessment: Stated, metal: Metal) -> Self:
        """What the assessment gives, and the rest from the material."""
        given = {key: getattr(assessment, key, None) or getattr(metal.stated, key) for key in ("family", *KEYS)}
        return cls(given["family"], {key: Table(given[key]) for key in KEYS if given[key]})

    def at(self, temperature: float) -> list[float]:
        """Sm, Sy and Su. One that is not known is zero, which never raises a limit."""
        return [float(self.tables[key](temperature)) if key in self.tables else 0 for key in KEYS]

    def limits(self, rules: Rules, level: Level, state: LoadState, membrane: Array) -> Array:
        """(2, ways): the limit on Pm, and that on PL and PL + Pb, beside each `membrane` stress."""
        sm, sy, su = self.at(state.temperature)
        if level == "test":
            return np.array([np.full_like(membrane, 0.9 * sy), np.clip(2.15 * sy - 1.2 * membrane, 0, 1.35 * sy)])
        may_be_ferritic = self.family is None or self.family in FERRITIC
        general = {
            "design": sm,
            "B": 1.1 * sm,
            "C": max(1.2 * sm, sy),
            "D": 0.7 * su if self.family in FERRITIC else min(2.4 * sm, 0.7 * su),
        }[level]
        local = 1.5 * general
        if level == "C" and may_be_ferritic and state.is_pressure_alone:
            general = max(1.1 * sm, 0.9 * sy)
        _, cold_sy, cold_su = self.at(ROOM_TEMPERATURE)
        if rules == "VIII-2" and cold_sy <= 0.7 * cold_su:
            local = max(local, sy)
        return np.outer([general, local], np.ones_like(membrane))


@dataclass(frozen=True)
class Finding:
    """The stress of one category that comes nearest to its limit."""

    category: str  # "Pm", "PL", "Pm + Pb" or "PL + Pb"
    stress: float
    limit: float
    state: LoadState

    @property
    def ratio(self) -> float:
        return self.stress / max(self.limit, 1e-9)

    @property
    def when(self) -> str:
        return f" in '{self.state.name}'" if self.state.name else ""


def findings(
    section: Section,
    strengths: dict[str, Strengths],
    rules: Rules,
    levels: dict[str, Level],
    level: Level,
    cut_class: CutClass,
) -> tuple[Finding, Finding]:
    """For the membrane stress, and for membrane plus bending.

    `strengths` are by material. The events in `levels` have their own, and the others have `level`.
    """
    shares, measure = section.shares(), intensity if rules == "III" else von_mises
    name = "Pm" if cut_class == "general" else "PL"

    def in_state(state: LoadState) -> Iterator[Finding]:
        membrane, *surfaces = measure(state.stress).T
        limits = np.array(
            [strengths[material].limits(rules, levels.get(state.name, level), state, membrane) for material in shares]
        )
        on_membrane = _of_layers(limits[:, int(cut_class != "general")], np.array(list(shares.values())), 1)
        on_surface = _of_layers(limits[:, 1], np.array(list(shares.values())), 2)
        for category, stress, limit in (
            (name, membrane, on_membrane),
            (f"{name} + Pb", np.max(surfaces, 0), on_surface),
        ):
            way = int(np.argmax(stress / np.maximum(limit, 1e-9)))
            yield Finding(category, float(stress[way]), float(limit[way]), state)

    membrane, surface = (
        max(column, key=lambda one: one.ratio) for column in zip(*map(in_state, section.states), strict=True)
    )
    return membrane, surface


def _of_layers(limits: Array, shares: Array, power: int) -> Array:
    """The limit of a wall from the (layers, ways) `limits` of its materials.

    A weaker layer, such as a cladding, either lowers the whole wall to its own limit or is given no strength at all,
    whichever leaves more. The share that is left carries membrane stress in proportion, and bending by its square.
    """
    as_strong = (limits[None] >= limits[:, None]).transpose(0, 2, 1) @ shares
    return (limits * as_strong**power).max(axis=0)
