"""Hardening as a sum of terms, each linear up to a plastic strain at which it saturates.

A straight line is one term that never saturates. A tabulated curve has a term for each of its corners:

    stress(p) = yield + Σ modulus_k · min(p, saturation_k)

The kinematic share of such terms is the first model of Ohno and Wang, which reverses by Masing's rule.
"""

from dataclasses import dataclass

import numpy as np

from weldfem.case.material import Material, StressStrain
from weldfem.materials.table import Table
from weldfem.records import Array


@dataclass(frozen=True)
class Hardening:
    yield_strength: Table
    saturation: Array  # rising
    kinematic: list[Table]
    isotropic: list[Table]


def hardening_of(material: Material) -> Hardening | None:
    """None for an elastic material."""
    mixed = 0.5 if material.kinematic_fraction is None else material.kinematic_fraction
    share = {"kinematic": 1.0, "isotropic": 0.0, "mixed": mixed}.get(material.hardening or "")
    if material.stress_strain:
        assert share is not None
        return _from_curves(material.stress_strain, share)
    if material.yield_strength is None:
        return None
    kinematic, isotropic = Table(material.kinematic_modulus or 0), Table(material.isotropic_modulus or 0)
    if share is not None:
        knots = np.union1d(kinematic.knots, isotropic.knots)
        slope = kinematic(knots) + isotropic(knots)
        kinematic, isotropic = Table(np.c_[knots, share * slope]), Table(np.c_[knots, (1 - share) * slope])
    return Hardening(Table(material.yield_strength), np.array([np.inf]), [kinematic], [isotropic])


def _from_curves(curves: tuple[StressStrain, ...], kinematic_share: float) -> Hardening:
    temperatures = [curve.temperature for curve in curves]
    strains = np.unique([0.0, *(strain for curve in curves for strain, _ in curve.points)])
    strains = strains if len(strains) > 1 else np.array([0.0, 1.0])
    stresses = np.array([Table(curve.points)(strains) for curve in curves])
    slopes = np.diff(stresses) / np.diff(strains)
    moduli = -np.diff(slopes, append=0)
    moduli[np.abs(moduli) < 1e-9 * slopes.max()] = 0
    if kinematic_share > 0 and (moduli < 0).any():
        curve, corner = np.argwhere(moduli < 0)[0]
        raise ValueError(
            f"the stress_strain curve at {temperatures[curve]:g} °C steepens at a plastic strain of "
            f"{strains[corner + 1]:g}, which kinematic hardening cannot follow. "
            'Smooth the curve there, or use hardening = "isotropic"'
        )
    return Hardening(
        Table(np.c_[temperatures, stresses[:, 0]]),
        strains[1:],
        [Table(np.c_[temperatures, kinematic_share * modulus]) for modulus in moduli.T],
        [Table(np.c_[temperatures, (1 - kinematic_share) * modulus]) for modulus in moduli.T],
    )
