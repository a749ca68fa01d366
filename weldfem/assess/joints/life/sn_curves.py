"""S-N curves in nominal stress, after Goo and Yang. Every stress here is an amplitude, unless it is named otherwise."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from weldfem.assess.joints.life.notched_joint import Relaxation, Steel
from weldfem.records import Array

# The lives between which a Basquin line is trusted. The model is anchored at the longer.
SHORT_LIFE, LONG_LIFE = 1e3, 2e6


def root(rising: Callable[[Array], Any], low: Any, high: Any) -> Array:
    """Where a function passes from negative to positive, by bisection, for many brackets at once."""
    for _ in range(50):
        middle = (low + high) / 2
        is_past = rising(middle) > 0
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.asarray((low + high) / 2)


@dataclass(frozen=True)
class Basquin:
    coefficient: float
    exponent: float

    def amplitude(self, cycles: Any) -> Any:
        return self.coefficient * cycles**self.exponent

    def cycles(self, amplitude: Any) -> Any:
        return (amplitude / self.coefficient) ** (1 / self.exponent)


@dataclass(frozen=True)
class Notched:
    """The joint without residual stress: the line A–F, or C–G after heat treatment."""

    parent: Basquin
    steel: Steel
    kf: float
    load_ratio: float

    @property
    def mean_per_amplitude(self) -> float:
        return (1 + self.load_ratio) / (1 - self.load_ratio)

    @property
    def maximum_per_amplitude(self) -> float:
        return 2 / (1 - self.load_ratio)

    @property
    def yielding(self) -> float:
        """The amplitude at which the net section yields."""
        return self.steel.yield_strength / self.maximum_per_amplitude

    @cached_property
    def strength(self) -> float:
        """S′ of S′ / (Sf / Kf) + mean / Su = 1, where the mean is that of S′ itself."""
        smooth: float = self.parent.amplitude(LONG_LIFE)
        return 1 / (self.kf / smooth + self.mean_per_amplitude / self.steel.tensile_strength)

    @cached_property
    def line(self) -> Basquin:
        return Basquin(self.parent.coefficient, math.log(self.strength / self.parent.coefficient, LONG_LIFE))


@dataclass(frozen=True)
class AsWelded:
    """The curve B–D–H: the line A–F, lowered by what the residual stress costs at two million cycles."""

    notched: Notched
    relaxation: Relaxation
    counts_mean_twice: bool

    def _loss(self, relaxed_by: Any) -> Any:
        """S′ − S‴, with the residual stress that the amplitude `relaxed_by` leaves."""
        notched, tensile_strength = self.notched, self.notched.steel.tensile_strength
        residual = self.relaxation.tension(relaxed_by * notched.maximum_per_amplitude)
        mean = notched.mean_per_amplitude if self.counts_mean_twice else 0
        return notched.strength - (1 - residual / tensile_strength) / (1 / notched.strength + mean / tensile_strength)

    @cached_property
    def h(self) -> float:
        return float(self.notched.strength - self._loss(self.notched.strength))

    @property
    def b(self) -> float:
        return max(self.notched.yielding, self.h)

    @property
    def d(self) -> float:
        elastic = self.notched.yielding - self.relaxation.initial / self.notched.maximum_per_amplitude
        return min(max(elastic, self.h), self.b)

    @cached_property
    def corners(self) -> Array:
        """The amplitudes at which the curve has a kink."""
        rows = self.relaxation.maximum_stress / self.notched.maximum_per_amplitude
        return np.unique(np.clip([self.h, self.d, self.b, self.notched.strength, *rows], self.h, self.b))

    def _on_notched_line(self, amplitude: Any) -> Any:
        f = self.notched.strength
        return amplitude + self._loss(np.where(amplitude <= self.d, f, np.maximum(amplitude, f)))

    def cycles(self, amplitude: Any) -> Any:
        # Sudden relaxation would let a greater load last longer. No load outlasts a lesser one here.
        passed = np.minimum(np.asarray(amplitude)[..., None], np.r_[self.corners, np.inf])
        return self.notched.line.cycles(self._on_notched_line(passed).max(axis=-1))

    def shortcut(self, amplitude: Any) -> Any:
        """With B–D straight on logarithmic axes."""
        ends = np.array([self.d, self.b])
        straight = np.exp(np.interp(np.log(amplitude), np.log(ends), np.log(self.cycles(ends))))
        return np.where(amplitude > self.d, straight, self.cycles(amplitude))

    def cycles_by_own_load(self, amplitude: Any) -> Any:
        """The model credits loads below F with the relaxation at F, which they never reach. This does not."""
        return self.notched.line.cycles(amplitude + self._loss(amplitude))

    def strength_by_own_load(self) -> float:
        return float(root(lambda amplitude: LONG_LIFE - self.cycles_by_own_load(amplitude), 0, self.notched.strength))


def crossings(welded: AsWelded, treated: Notched) -> tuple[list[float], bool | None]:
    """The amplitudes at which the curves cross while both hold, and whether heat treatment helps below the first.

    That is None if nothing tells the curves apart.
    """

    def gain(amplitude: Any) -> Any:
        return np.log(treated.line.cycles(amplitude) / welded.cycles(amplitude))

    low, high = max(welded.h, treated.strength), min(welded.notched.yielding, treated.yielding)
    grid = np.union1d(np.linspace(low, high, 400), np.clip(welded.corners, low, high)) if low < high else np.empty(0)
    grid = grid[(np.abs(gain(grid)) > 1e-6) & (welded.cycles(grid) >= SHORT_LIFE)]
    helps = gain(grid) > 0
    found = [
        float(root(gain if helps_above else lambda amplitude: -gain(amplitude), below, above))
        for (below, helps_below), (above, helps_above) in pairwise(zip(grid, helps, strict=True))
        if helps_below != helps_above
    ]
    if len(grid):
        return found, bool(helps[0])
    is_same = math.isclose(treated.strength, welded.h, rel_tol=1e-6)
    return found, None if is_same else treated.strength > welded.h
