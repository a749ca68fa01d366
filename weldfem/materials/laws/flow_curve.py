"""The stress of a bar against its plastic strain, under a rising load."""

from dataclasses import dataclass

import numpy as np

from weldfem.records import Array


@dataclass(frozen=True)
class FlowCurve:
    """A curve that is straight between its corners. A smooth law gives enough corners to follow it.

    The leading axes, written …, are those of the temperatures for which it was asked.

    Attributes:
        strain: (corners,) The plastic strain of each corner, rising from 0.
        stress: (…, corners) The stress there, in MPa. The first is the yield strength.
        final_slope: (…) The hardening modulus beyond the last corner, in MPa.
    """

    strain: Array
    stress: Array
    final_slope: Array

    def stress_at(self, plastic_strain: Array) -> Array:
        """The flow stress σ_f(p), in MPa."""
        covered, slopes = self._segments(plastic_strain)
        return self.stress[..., 0] + (slopes * covered).sum(axis=-1)

    def work(self, plastic_strain: Array) -> Array:
        """The plastic work ∫ σ_f dp from 0 to p, in MPa, which is mJ/mm³."""
        covered, slopes = self._segments(plastic_strain)
        return np.asarray(((self.stress + slopes * covered / 2) * covered).sum(axis=-1))

    def _segments(self, plastic_strain: Array) -> tuple[Array, Array]:
        """How much of the strain lies in the segment after each corner, and that segment's slope."""
        covered = np.clip(plastic_strain[..., None] - self.strain, 0, np.diff(self.strain, append=np.inf))
        slopes = np.diff(self.stress) / np.diff(self.strain)
        return covered, np.concatenate([slopes, np.asarray(self.final_slope)[..., None]], axis=-1)
