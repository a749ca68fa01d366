"""Small-strain J2 thermo-plasticity on arrays of points, by backward Euler, with its consistent tangent.

Tensors are Mandel vectors, [xx, yy, zz, √2 xy] in 2D and [xx, yy, zz, √2 xy, √2 yz, √2 xz] in 3D.

    stress       σ = C(T) : (ε − ε_thermal − ε_inelastic)
    back stress  X = Σ ⅔ kinematic_k(T) a_k          a_k follows the plastic strain until it saturates
    yield        √(3/2) |dev σ − X| ≤ yield(T) + Σ isotropic_k(T) min(p, saturation_k)

History is kept as strains and multiplied by the moduli of the moment, so hot metal keeps no cold stress.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Self

import numpy as np

from weldfem.materials.laws.return_map import return_map
from weldfem.materials.lookup import Lookup
from weldfem.materials.metal import Metal
from weldfem.materials.table import Table
from weldfem.records import Array, Indices

_NOTHING = np.empty((0, 0))
_NEVER = 1e9  # °C


@dataclass
class History:
    """What each point remembers."""

    inelastic_strain: Array  # plastic strain, plus the strain at which the point was stress-free
    plastic_strain: Array  # accumulated equivalent, since the last annealing
    back_strain: Array  # (points, terms, components)

    @classmethod
    def virgin(cls, points: int, terms: int, components: int) -> Self:
        return cls(np.zeros((points, components)), np.zeros(points), np.zeros((points, terms, components)))


@dataclass
class Properties:
    """The constants of each point over one increment."""

    shear_modulus: Array
    bulk_modulus: Array
    thermal_strain: Array
    yield_strength: Array  # infinite where the point is elastic
    kinematic: Array  # (points, terms)
    isotropic: Array
    saturation: Array
    memory: Array  # the part of the increment that lies below the annealing temperature


@dataclass
class Response:
    """`tangent()` is the consistent tangent, which under perfect plasticity has no stiffness along the flow.

    `tangent(expected)` keeps some wherever the stress that the last iteration expected lies inside the yield surface
    or points elsewhere. That makes Newton's method one in stress and strain together, after Chan, Golub and Mulet,
    which takes far longer strides.
    """

    stress: Array
    tangent: Callable[..., Array]
    history: History
    flow: Array  # the increment of equivalent plastic strain
    converged: bool  # at all of this rank's points. If not, the rest is only good for a further iteration


class Plasticity:
    """The law for a set of points, of which `material` gives each one's index in `metals`."""

    def __init__(self, metals: Sequence[Metal], material: Indices, plane_stress: bool = False, elastic: bool = False):
        self.size, self.plane_stress, self.elastic = len(material), plane_stress, elastic
        self._material = material.astype(np.int64)
        self.terms = max([1, *(len(metal.hardening.saturation) for metal in metals if metal.hardening and not elastic)])
        self.can_yield = not elastic and any(metal.hardening for metal in metals)
        saturation, annealing = np.full((len(metals), self.terms), np.inf), np.full(len(metals), _NEVER)
        for index, metal in enumerate(metals):
            if metal.hardening and not elastic:
                saturation[index, : len(metal.hardening.saturation)] = metal.hardening.saturation
                if metal.stated.annealing_temperature is not None:
                    annealing[index] = metal.stated.annealing_temperature
        self._saturation, self._annealing = saturation[material], annealing[material]
        self._yields = np.array([bool(metal.hardening) for metal in metals])[material]
        self._members = [(metal, np.flatnonzero(material == index)) for index, metal in enumerate(metals)]
        self._tables = Lookup([self._columns(metal) for metal in metals])

    def _columns(self, metal: Metal) -> list[Table]:
        """The two elastic constants and, if any metal yields, the strength and the two moduli of each term."""
        columns = [metal.table("young_modulus"), metal.table("poisson_ratio")]
        if self.can_yield and (hardening := metal.hardening):
            columns += [hardening.yield_strength, *chain(*zip(hardening.kinematic, hardening.isotropic, strict=True))]
        return columns + [Table(0)] * (3 + 2 * self.terms - len(columns)) * self.can_yield

    def properties(self, temperature: Array, before: Array | None = None) -> Properties:
        """At the end of an increment that starts at the temperature `before`."""
        young, poisson, *hardening = self._tables(self._material, temperature)
        thermal = np.empty(self.size)
        for metal, points in self._members:
            thermal[points] = metal.thermal_strain(temperature[points])
        strength, memory = np.full(self.size, np.inf), np.ones(self.size)
        kinematic, isotropic = np.zeros((2, self.size, self.terms))
        if self.can_yield:
            strength = np.where(self._yields, hardening[0], np.inf)
            below = np.maximum(self._annealing - temperature, 0)
            above = 0 if before is None else np.maximum(before - self._annealing, 0)
            memory = below / np.maximum(below + above, 1e-30)
            for term in range(self.terms):
                kinematic[:, term], isotropic[:, term] = (
                    hardening[1 + 2 * term] * memory,
                    hardening[2 + 2 * term] * memory,
                )
        shear, bulk = young / (2 + 2 * poisson), young / (3 - 6 * poisson)
        return Properties(shear, bulk, thermal, strength, kinematic, isotropic, self._saturation, memory)

    def respond(self, strain: Array, history: History, properties: Properties) -> Response:
        """The state at the total `strain`, one increment on from `history`, which is left as it is."""
        at_points = partial(
            return_map,
            strain,
            history.inelastic_strain,
            history.plastic_strain,
            history.back_strain,
            properties.thermal_strain,
            properties.shear_modulus,
            properties.bulk_modulus,
            properties.yield_strength,
            properties.kinematic,
            properties.isotropic,
            properties.saturation,
            properties.memory,
            (0,) * strain.shape[1],
            self.plane_stress,
        )
        stress, _, inelastic, back, flow, converged = at_points(False, _NOTHING)

        def tangent(expected: Array | None = None) -> Array:
            return at_points(True, _NOTHING if expected is None else expected)[1]

        plastic_strain = (history.plastic_strain + flow) * properties.memory
        return Response(stress, tangent, History(inelastic, plastic_strain, back), flow, converged)
