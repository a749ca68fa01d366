"""The phases, grain size and hardness of points of a ferritic steel, followed through any thermal history."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from weldfem.materials.metallurgy import reactions
from weldfem.materials.metallurgy.hardness import TEMPERING_RANGE, as_cooled, strengths_as_welded, strengths_tempered
from weldfem.materials.metallurgy.kinetics import within
from weldfem.materials.metallurgy.steel import Steel
from weldfem.records import Array

PHASES = ("ferrite", "pearlite", "bainite", "martensite", "austenite")
# The mill's treatment is assumed: a heavy section, quenched and tempered.
MILL_COOLING_RATE, MILL_HOLD = 1.0, 4 * 3600.0  # K/s and s


@dataclass(frozen=True)
class Microstructure:
    """One value for each point. The five fractions add up to 1, and the melt counts as austenite."""

    ferrite: Array
    pearlite: Array
    bainite: Array
    martensite: Array
    austenite: Array
    grain_size: Array  # mm, of the austenite that is or was there
    t85: Array  # s, of the last cooling from 800 to 500 °C; 0 if there was none
    cooling_rate: Array  # K/s at 700 °C, after the last austenitising

    parent: Array  # the part of the volume that is still the delivered bainite
    as_welded: Array  # the part that has been austenitised, and not tempered since
    parent_hardness: Array
    ferrite_hardness: Array  # and of pearlite
    bainite_hardness: Array  # of the bainite that is not parent
    martensite_hardness: Array

    ferrite_progress: Array  # Li's S of each reaction
    pearlite_progress: Array
    bainite_progress: Array
    undercooling: Array  # the furthest that this austenite has been below Ms
    since_800: Array  # s; negative unless t8/5 is being timed
    first_cooling: Array  # 1 from austenitising until it is too cold to temper, else 0

    def at(self, points: Any) -> Self:
        """A copy of some points, chosen by a mask or by indices."""
        return type(self)(**{key: values[points].copy() for key, values in vars(self).items()})

    def put(self, points: Any, part: Self) -> None:
        for key, values in vars(self).items():
            values[points] = getattr(part, key)


def austenitised(steel: Steel, count: int, grain_size: Any = None) -> Microstructure:
    """All austenite, with the delivered grain size unless another is given."""
    state = Microstructure(**{key: np.zeros(count) for key in Microstructure.__annotations__})
    state.austenite[:] = state.as_welded[:] = state.first_cooling[:] = 1
    state.grain_size[:] = steel.composition.grain_size if grain_size is None else grain_size
    state.cooling_rate[:], state.since_800[:] = MILL_COOLING_RATE, -1
    return state


def mill_temperature(steel: Steel) -> float:
    return min(650, steel.ae1 - 10)


def initial(steel: Steel, count: int) -> Microstructure:
    """The microstructure as delivered, at `count` points: ferrite, pearlite and tempered bainite.

    It is this model's own result for cooling at 1 K/s and tempering for 4 h at 650 °C, or 10 K below Ae1 if that is
    lower. Tempered martensite counts as bainite. If the composition states a hardness, the phases are scaled to it.
    """
    state = advance(steel, austenitised(steel, 1), steel.ae3, 20, (steel.ae3 - 20) / MILL_COOLING_RATE)
    state.martensite_hardness[:] = as_cooled(steel.composition, "martensite", MILL_COOLING_RATE)
    state.martensite[:], state.austenite[:] = state.martensite + state.austenite, 0
    temper = mill_temperature(steel)
    state = advance(steel, state, temper, temper, MILL_HOLD)
    hard = state.bainite + state.martensite
    mixed = state.bainite * state.bainite_hardness + state.martensite * state.martensite_hardness
    state.parent_hardness[:] = mixed / np.maximum(hard, 1e-300)
    state.parent[:] = state.bainite[:] = hard
    state.martensite[:] = state.as_welded[:] = state.t85[:] = 0
    if steel.composition.hardness is not None:
        scale = steel.composition.hardness / hardness(steel, state)
        state.parent_hardness[:] *= scale
        state.ferrite_hardness[:] *= scale
    return state.at(np.zeros(count, dtype=int))


def advance(steel: Steel, state: Microstructure, before: Any, after: Any, seconds: Any) -> Microstructure:
    """The microstructure after one time step of any length, in which the temperature changes linearly.

    Args:
        steel: The steel of all the points.
        state: At the start of the step. It is left as it was, and is itself returned if nothing can change.
        before, after: The temperatures at the start and the end, in °C: numbers, or a value for each point.
        seconds: The step's duration, likewise.
    """
    before, after, seconds, _ = np.broadcast_arrays(before, after, seconds, state.austenite)
    is_hot = np.maximum(before, after) >= min(TEMPERING_RANGE[0], steel.ae1)
    may_decompose = (np.maximum(before, after) > steel.ms) | (steel.ms - after > state.undercooling)
    active = np.flatnonzero(is_hot | (may_decompose & (state.austenite > 0)))
    if not len(active):
        return state
    part, before, after, seconds = state.at(active), before[active], after[active], seconds[active]
    cools = after < before

    # A step runs one way, so the reactions come in a known order.
    reactions.austenitise(steel, part, before)
    reactions.form_bainite(steel, part, before, after, seconds * ~cools)
    reactions.form_ferrite_and_pearlite(steel, part, before, after, seconds * ~cools)
    reactions.temper(steel, part, before, after, seconds)
    reactions.austenitise(steel, part, after)
    reactions.grow_grains(steel, part, before, after, seconds)
    _time_cooling(steel, part, before, after, seconds)
    reactions.form_ferrite_and_pearlite(steel, part, before, after, seconds * cools)
    reactions.form_bainite(steel, part, before, after, seconds * cools)
    reactions.form_martensite(steel, part, after)

    state = state.at(slice(None))
    state.put(active, part)
    return state


def _time_cooling(steel: Steel, state: Microstructure, before: Array, after: Array, seconds: Array) -> None:
    """Record the cooling rate at 700 °C and the cooling time from 800 to 500 °C."""
    # The last rate to be written is the one at 700 °C, or at Ae1 if that is lower.
    rated = (after < before) & (before >= min(700, steel.ae1)) & (state.first_cooling > 0)
    state.cooling_rate[rated] = (before - after)[rated] / np.maximum(seconds[rated], 1e-9)
    state.first_cooling[after < TEMPERING_RANGE[0]] = 0

    state.since_800[before >= 800] = 0
    timed = state.since_800 >= 0
    state.since_800[timed] += within(before, after, seconds, 500, 800)[2][timed]
    done = timed & (after <= 500)
    state.t85[done], state.since_800[done] = state.since_800[done], -1


def hardness(steel: Steel, state: Microstructure) -> Array:
    """The hardness at room temperature, in HV, by the rule of mixtures Σ fraction × hardness over the phases.

    Retained austenite counts as martensite, as it did in Maynier's samples.
    """
    return (
        (state.ferrite + state.pearlite) * state.ferrite_hardness
        + state.parent * state.parent_hardness
        + (state.bainite - state.parent) * state.bainite_hardness
        + state.martensite * state.martensite_hardness
        + state.austenite * as_cooled(steel.composition, "martensite", state.cooling_rate)
    )


def strengths(steel: Steel, state: Microstructure) -> tuple[Array, Array]:
    """The yield and tensile strength at room temperature, in MPa, from the hardness.

    The part of the metal that is as welded takes `strengths_as_welded`, and the rest `strengths_tempered`.
    """
    vickers, share = hardness(steel, state), state.as_welded
    t85 = np.where(state.t85 > 0, state.t85, 300 / state.cooling_rate)
    welded, tempered = strengths_as_welded(vickers, t85), strengths_tempered(vickers)
    return share * welded[0] + (1 - share) * tempered[0], share * welded[1] + (1 - share) * tempered[1]
