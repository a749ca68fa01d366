"""The transformations of a steel over one time step, in which the temperature changes linearly.

Each function changes `state` in place. `before` and `after` are the temperatures at the ends of the step, in °C, and
`seconds` is its duration. All three have a value for each point.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from weldfem.case.units import ABSOLUTE_ZERO
from weldfem.materials.metallurgy.hardness import TEMPERING_ACTIVATION, TEMPERING_RANGE, as_cooled, tempered
from weldfem.materials.metallurgy.kinetics import exposure, rate, share_taken, within
from weldfem.materials.metallurgy.steel import Steel
from weldfem.records import Array

if TYPE_CHECKING:
    from weldfem.materials.metallurgy.microstructure import Microstructure

_KOISTINEN_MARBURGER = 0.011  # 1/K
_GROWTH, _GROWTH_ACTIVATION = 4.948e13, 63_900.0  # mm⁴/s and K, by Leblond and Devaux for A508
_PINNED_BELOW = 940.0  # °C, by aluminium nitride
_SUBSTEP = 5.0  # K
# An hour at the foot of the tempering range: the exposure over which metal ceases to count as welded.
_TEMPERED = 3600 * math.exp(-TEMPERING_ACTIVATION / (TEMPERING_RANGE[0] - ABSOLUTE_ZERO))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


def _part(some: Array, whole: Array) -> Array:
    return np.clip(some / np.maximum(whole, 1e-300), 0, 1)


def _mix(hardness: Array, present: Array, added: Array, its_hardness: Array) -> Array:
    """The mean hardness of a phase, by volume, once the fraction `added` has joined the fraction `present`."""
    return hardness + _part(added, present + added) * (its_hardness - hardness)


def austenitise(steel: Steel, state: "Microstructure", temperature: Array) -> None:
    """Raise the austenite at once to its equilibrium fraction at `temperature`.

    The carbon-rich phases dissolve first, and ferrite last. New austenite has the delivered grain size, and starts its
    reactions afresh.
    """
    if not (is_above := temperature > steel.ae1).any():
        return
    old = state.austenite.copy()
    new = np.maximum(old, steel.equilibrium_austenite(temperature))
    gained, rich = new - old, state.pearlite + state.bainite + state.martensite
    kept = np.where(new < 1, 1 - _part(gained, rich), 0)
    for fraction in (state.pearlite, state.bainite, state.martensite, state.parent):
        fraction *= kept
    state.ferrite[:] = np.maximum(state.ferrite - np.maximum(gained - rich, 0), 0) * (new < 1)
    state.austenite[:] = new

    renewed = _part(gained, 1 - old)
    state.grain_size[:] += renewed * (steel.composition.grain_size - state.grain_size)
    state.as_welded[:] += renewed * (1 - state.as_welded)
    for progress in (state.ferrite_progress, state.pearlite_progress, state.bainite_progress):
        progress *= (1 - _part(gained, new)) * (temperature < steel.ae3)
    state.undercooling[is_above], state.first_cooling[is_above] = 0, 1


def grow_grains(steel: Steel, state: "Microstructure", before: Array, after: Array, seconds: Array) -> None:
    """Grow the austenite grains of diameter D, in mm, by Leblond and Devaux's (1984) law. Its constants are recalled.

        d(D⁴)/dt = A exp(−B / T)

    Below 940 °C they are pinned. Melting resets them to the delivered size, and they grow anew from the solidus down.
    """
    at = np.flatnonzero(np.maximum(before, after) > max(_PINNED_BELOW, steel.ae3))
    if not len(at):
        return
    before, after, fine = before[at], after[at], steel.composition.grain_size
    grown = _GROWTH * exposure(_GROWTH_ACTIVATION, *within(before, after, seconds[at], _PINNED_BELOW, steel.solidus))
    size = np.where(before > steel.solidus, fine, state.grain_size[at])
    state.grain_size[at] = np.where(after > steel.solidus, fine, (size**4 + grown) ** 0.25)


def form_ferrite_and_pearlite(
    steel: Steel, state: "Microstructure", before: Array, after: Array, seconds: Array
) -> None:
    """Decompose austenite between Ae3 and Bs, by Li's kinetics, with the midpoint rule in substeps of up to 5 K.

    Ferrite can reach only its equilibrium fraction. Pearlite, below Ae1, can take all the austenite that is left.
    """
    start, end, time = within(before, after, seconds, steel.bs, steel.ae3)
    if not len(at := np.flatnonzero((time > 0) & (state.austenite > 0))):
        return
    part, start, end, time = state.at(at), start[at], end[at], time[at]
    # The two compete for the austenite, so a long hold is subdivided too.
    # Each point has its own count, so that its answer does not depend on which others share its rank.
    count = np.ceil(np.maximum(np.abs(end - start) / _SUBSTEP, np.minimum(time / 10, 40)))
    for step in range(int(count.max())):
        temperature, lasts = start + (end - start) * np.minimum((step + 0.5) / count, 1), (step < count) * time / count
        for phase, fraction, progress, spared in (
            ("ferrite", part.ferrite, part.ferrite_progress, 1 - steel.equilibrium_ferrite(temperature)),
            ("pearlite", part.pearlite, part.pearlite_progress, 0),
        ):
            gain = rate(steel, phase, temperature, part.grain_size) * lasts
            formed = np.maximum(part.austenite - spared, 0) * share_taken(progress, progress + gain)
            progress += gain
            fraction += formed
            part.austenite[:] -= formed
    fresh = as_cooled(steel.composition, "ferrite", part.cooling_rate)
    present = state.ferrite[at] + state.pearlite[at]
    part.ferrite_hardness[:] = _mix(part.ferrite_hardness, present, state.austenite[at] - part.austenite, fresh)
    state.put(at, part)


def form_bainite(steel: Steel, state: "Microstructure", before: Array, after: Array, seconds: Array) -> None:
    """Decompose austenite between Bs and Ms, by Li's kinetics. ∫ k dt is taken by Gauss's rule with five points."""
    start, end, time = within(before, after, seconds, steel.ms, steel.bs)
    if not len(at := np.flatnonzero((time > 0) & (state.austenite > 0))):
        return
    temperatures = start[at] + np.outer((_NODES + 1) / 2, (end - start)[at])
    gain = _WEIGHTS / 2 @ rate(steel, "bainite", temperatures, state.grain_size[at]) * time[at]
    progress = state.bainite_progress[at]
    formed = state.austenite[at] * share_taken(progress, progress + gain)
    fresh = as_cooled(steel.composition, "bainite", state.cooling_rate[at])
    state.bainite_hardness[at] = _mix(state.bainite_hardness[at], (state.bainite - state.parent)[at], formed, fresh)
    state.bainite_progress[at] += gain
    state.bainite[at] += formed
    state.austenite[at] -= formed


def form_martensite(steel: Steel, state: "Microstructure", temperature: Array) -> None:
    """Form martensite on cooling to `temperature`, by Koistinen and Marburger's (1959) law, as recalled.

        martensite = (austenite at Ms) × (1 − exp(−0.011 (Ms − T)))

    It does not depend on time, and goes on only below the lowest temperature that this austenite has reached.
    """
    further = np.maximum(steel.ms - temperature - state.undercooling, 0)
    formed = -state.austenite * np.expm1(-_KOISTINEN_MARBURGER * further)
    fresh = as_cooled(steel.composition, "martensite", state.cooling_rate)
    state.martensite_hardness[:] = _mix(state.martensite_hardness, state.martensite, formed, fresh)
    state.undercooling[:] += further
    state.martensite[:] += formed
    state.austenite[:] -= formed


def temper(steel: Steel, state: "Microstructure", before: Array, after: Array, seconds: Array) -> None:
    """Soften bainite and martensite between 500 °C and Ae3, by Maynier's tempering parameter.

    Below Ae1, the first cooling does not temper the phases that form in it: their hardness as cooled includes that.
    """

    def above(temperature: float | Array) -> Array:
        return exposure(TEMPERING_ACTIVATION, *within(before, after, seconds, temperature, steel.ae3))

    if np.maximum(before, after).max() < TEMPERING_RANGE[0]:
        return
    c, is_first = steel.composition, state.first_cooling > 0
    state.parent_hardness[:] = tempered(c, "bainite", state.parent_hardness, above(TEMPERING_RANGE[0]))
    exposed = above(np.where(is_first, steel.ae1, TEMPERING_RANGE[0]))
    state.bainite_hardness[:] = tempered(c, "bainite", state.bainite_hardness, exposed)
    state.martensite_hardness[:] = tempered(c, "martensite", state.martensite_hardness, exposed)
    spared = np.minimum(state.as_welded, state.austenite * is_first)
    state.as_welded[:] = spared + (state.as_welded - spared) * np.exp(-exposed / _TEMPERED)
