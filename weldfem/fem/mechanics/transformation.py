"""A ramp during which the steel changes phase."""

from dataclasses import dataclass, replace

import numpy as np

from weldfem.fem.mechanics.increments import Accuracy, Increment, State
from weldfem.fem.mechanics.loading import Action
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.materials.laws.plasticity import Properties
from weldfem.records import Array

PLASTICITY = 1e-4  # 1/MPa: the strain that a whole transformation adds under a unit stress. An estimate.


@dataclass(frozen=True)
class Phases:
    """What the microstructure means to the mechanics, at the quadrature points."""

    austenite: Array
    strain: Array  # in every direction, beyond the material's stated expansion
    strength_factor: Array


def ramp(
    mechanics: Mechanics,
    phases: tuple[Phases, Phases],
    action: Action,
    temperature: Array,
    accuracy: Accuracy,
    continuing: bool,
) -> None:
    """`Mechanics.ramp`, while the `phases` go from the first to the second."""
    twin = _Transforming(mechanics, *phases)
    twin.ramp(action, temperature, accuracy, continuing)
    vars(mechanics).update({key: vars(twin)[key] for key in vars(mechanics)})


class _Transforming(Mechanics):
    """Each increment leaves its transformation strains in the inelastic strain, so later steps need know nothing.

    Transformation plasticity is dε = 3/2 K s dφ, with φ = z (2 − z) of the transformed part z = 1 − austenite.
    By backward Euler, that is a lower shear modulus for the length of the increment.
    """

    def __init__(self, mechanics: Mechanics, start: Phases, end: Phases) -> None:
        vars(self).update(vars(mechanics))
        self._start, self._end = start, end
        self._swelling, self._compliance = np.zeros((2, self.rule.size))

    def _excess(self) -> float:
        """None, as the strength here follows the phases from increment to increment."""
        return 0

    def properties(self, temperature: Array, before: Array | None = None) -> Properties:
        properties = super().properties(temperature, before)
        properties.thermal_strain += self._swelling
        properties.shear_modulus /= 1 + 3 * properties.shear_modulus * self._compliance
        return properties

    def _increment(self, increment: Increment) -> tuple[State | None, float]:
        start, end, (since, until) = self._start, self._end, increment.span
        was, now = (start.austenite + part * (end.austenite - start.austenite) for part in increment.span)
        self._compliance = PLASTICITY * np.maximum(was**2 - now**2, 0)
        self._swelling = (until - since) * (end.strain - start.strain)
        self.strength_factor = start.strength_factor + until * (end.strength_factor - start.strength_factor)
        state, error = super()._increment(increment)
        if state is None:
            return None, error
        inelastic = state.history.inelastic_strain + 1.5 * self._compliance[:, None] * state.stress
        inelastic[:, :3] += (self._swelling - 1.5 * self._compliance * state.stress[:, :3].mean(axis=1))[:, None]
        history = replace(state.history, inelastic_strain=inelastic)
        return replace(state, thermal_strain=state.thermal_strain - self._swelling, history=history), error
