"""Life to a crack from the strain at the notch, by three ways of putting residual stress into Neuber's rule."""

from __future__ import annotations

from typing import Any

import numpy as np

from weldfem.assess.joints.life.fatigue_data import StrainLife
from weldfem.assess.joints.life.notched_joint import Steel
from weldfem.assess.joints.life.sn_curves import root
from weldfem.records import Array

RULES = ("lawrence", "reemsnyder", "seeger")
CRITERIA = ("morrow", "smith_watson_topper")


def uniform_material_law(steel: Steel) -> StrainLife | None:
    """Bäumel and Seeger's estimate for plain and low-alloy steel. None for a steel too strong for it."""
    strength = steel.tensile_strength
    ductility = min(1.0, 1.375 - 125 * strength / steel.young_modulus)
    if ductility <= 0:
        return None
    return StrainLife.model_construct(
        cyclic_coefficient=1.65 * strength,
        cyclic_exponent=0.15,
        strength_coefficient=1.5 * strength,
        strength_exponent=-0.087,
        ductility_coefficient=0.59 * ductility,
        ductility_exponent=-0.58,
    )


def _strain(stress: Any, data: StrainLife, modulus: float) -> Any:
    return stress / modulus + (stress / data.cyclic_coefficient) ** (1 / data.cyclic_exponent)


def peak_stress(rule: str, elastic: Any, residual: float, data: StrainLife, modulus: float) -> Array:
    """At the notch on first loading, where `elastic` is Kf times the nominal stress and `residual` is not negative."""

    def excess(stress: Array) -> Any:
        work = modulus * stress * _strain(stress, data, modulus)
        if rule == "lawrence":
            return work - (elastic + residual) ** 2
        if rule == "reemsnyder":
            return work * (1 - residual / stress) ** 2 - elastic**2
        return work - stress * residual - elastic**2

    return root(excess, residual if rule == "reemsnyder" else 0.0, elastic + residual)


def lives(
    rule: str, maximum: Any, amplitude: Any, residual: float, data: StrainLife, modulus: float
) -> dict[str, Array]:
    """Cycles by each criterion, up to 1e15. `maximum` and `amplitude` are Kf times the nominal ones."""
    peak = peak_stress(rule, maximum, residual, data, modulus)
    # A Masing loop is the cyclic curve doubled, so its amplitudes lie on that curve.
    stress = peak_stress("lawrence", amplitude, 0, data, modulus)
    strain = _strain(stress, data, modulus)

    def endured(log_cycles: Array, mean: Any) -> Any:
        reversals = 2 * 10**log_cycles
        elastic = (data.strength_coefficient - mean) / modulus * reversals**data.strength_exponent
        return elastic + data.ductility_coefficient * reversals**data.ductility_exponent

    def morrow(log_cycles: Array) -> Any:
        return strain - endured(log_cycles, peak - stress)

    def smith_watson_topper(log_cycles: Array) -> Any:
        strength = data.strength_coefficient * (2 * 10**log_cycles) ** data.strength_exponent
        return peak * strain - strength * endured(log_cycles, 0)

    return {
        name: 10 ** root(excess, np.log10(0.5), 15.0)
        for name, excess in zip(CRITERIA, (morrow, smith_watson_topper), strict=True)
    }
