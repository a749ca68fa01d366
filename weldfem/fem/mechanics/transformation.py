"""A ramp during which the steel changes phase."""

from dataclasses import dataclass, replace

import numpy as np

from weldfem.fem.mechanics.increments import Accuracy, State
from weldfem.fem.mechanics.loading import Action
from weldfem.fem.mechanics.ramp import Increment, Ramp
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.materials.laws.law import Conditions
from weldfem.records import Array

PLASTICITY = 1e-4  # 1/MPa: the strain that a whole transformation adds under a unit stress. An estimate.


@dataclass(frozen=True)
class Phases:
    """What the microstructure means to the mechanics, at the quadrature points."""

    austenite: Array
    strain: Array  # in every direction, beyond the material's stated expansion
    strength_factor: Array


class TransformingRamp(Ramp):
    """A ramp along which the phases go in a straight line too.

    Transformation plasticity has the form of Greenwood and Johnson, and acts while austenite decomposes:

        dε = (3/2) K dev σ dφ,    φ = z (2 − z),    z = 1 − austenite

    By backward Euler, that is a shear modulus of G / (1 + 3 G K Δφ) for the length of the increment, whatever the law.
    Each increment leaves this strain and the change of volume in the inelastic strain, so later steps need know
    nothing of them.

    Args:
        phases: Those at the start and at the end. The other arguments are those of `Ramp`.
    """

    def __init__(
        self,
        mechanics: Mechanics,
        action: Action,
        temperature: Array,
        accuracy: Accuracy,
        phases: tuple[Phases, Phases],
    ) -> None:
        super().__init__(mechanics, action, temperature, accuracy)
        self._phases = phases

    def overstress(self) -> float:
        """None, as the strength here follows the phases from increment to increment."""
        return 0

    def conditions(self, increment: Increment, temperature: Array, before: Array, part: float) -> Conditions:
        conditions = super().conditions(increment, temperature, before, part)
        conditions.thermal_strain += self._swelling
        conditions.shear_modulus /= 1 + 3 * conditions.shear_modulus * self._compliance
        return conditions

    def solve(self, increment: Increment) -> tuple[State | None, float]:
        (start, end), (since, until) = self._phases, increment.span
        was, now = (start.austenite + part * (end.austenite - start.austenite) for part in increment.span)
        self._compliance = PLASTICITY * np.maximum(was**2 - now**2, 0)  # K Δφ
        self._swelling = (until - since) * (end.strain - start.strain)
        self.mechanics.strength_factor = start.strength_factor + until * (end.strength_factor - start.strength_factor)
        state, error = super().solve(increment)
        if state is None:
            return None, error
        inelastic = state.history.inelastic_strain + 1.5 * self._compliance[:, None] * state.stress
        inelastic[:, :3] += (self._swelling - 1.5 * self._compliance * state.stress[:, :3].mean(axis=1))[:, None]
        history = replace(state.history, inelastic_strain=inelastic)
        return replace(state, thermal_strain=state.thermal_strain - self._swelling, history=history), error
