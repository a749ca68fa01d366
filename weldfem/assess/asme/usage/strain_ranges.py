"""Load states whose ranges are the effective strain ranges of ASME VIII-2, 5.5.4."""

import numpy as np

from weldfem.assess.asme.usage.pairing import States
from weldfem.assess.asme.usage.places import Place
from weldfem.records import Array, Indices
from weldfem.tensors import von_mises


def pseudo_stress(state: Array, modulus: Array | float) -> Array:
    """A tensor that goes on with the strain where yielding holds the stress back, so that its turns are the peaks."""
    return state[..., :6] + 2 / 3 * modulus * state[..., 6:]


def _effective(difference: Array, modulus: Array | float) -> Array:
    """E Δε = ΔS + E Δεp. Plastic strain keeps the volume, so √(2/3 Δp:Δp) is 2/3 of its von Mises measure."""
    return von_mises(difference[..., :6]) + 2 / 3 * modulus * von_mises(difference[..., 6:])


class StrainStates(States):
    """A row of "total" is six stresses and then six plastic strains, and a range is E Δε.

    `turns` are the rows of the states, if they are known already.
    """

    def __init__(self, place: Place, turns: Indices | None = None) -> None:
        self._turns, self._data = turns, place.data
        self._least_modulus = float(self._modulus(np.array([event.hottest for event in place.events])).min())
        super().__init__(place)

    def _modulus(self, temperature: Array) -> Array:
        return self._data.curve.modulus / self._data.modulus_ratio(temperature)

    def _turning_rows(self, stress: Array) -> Indices:
        if self._turns is not None:
            return self._turns
        return super()._turning_rows(self.strain_path(stress))

    def measure(self, difference: Array) -> Array:
        return _effective(difference, self._least_modulus)

    def ranges_among(self, total: Array, rows: Indices) -> Array:
        states, hottest = total[rows], self.hottest[rows]
        pieces = np.array_split(np.arange(len(rows)), 1 + len(rows) ** 2 // 200_000)
        return np.vstack(
            [_effective(states[at, None] - states, self._modulus(np.fmax(hottest[at, None], hottest))) for at in pieces]
        )

    def strain_path(self, total: Array) -> Array:
        return pseudo_stress(total, self._least_modulus)
