"""The equivalent structural stress and the master S-N curve of welded steel: Dong's form, and ASME VIII-2 5.5.5."""

from dataclasses import dataclass

import numpy as np

from weldfem.records import Array

# C in N = (C / ΔS)^(1 / h), for MPa and mm.
BANDS = {
    "minus_3_sigma": 11577.9,
    "minus_2_sigma": 13875.7,
    "minus_1_sigma": 16629.7,
    "mean": 19930.2,
    "plus_1_sigma": 23885.8,
    "plus_2_sigma": 28626.5,
    "plus_3_sigma": 34308.1,
}
SLOPE = 0.3195  # h
_M = 3.6  # the exponent of crack growth
_LOAD_CONTROL = (0.0011, 0.0767, -0.0988, 0.0946, 0.0221, 0.014, 1.2223)
# The temperature, K in MPa and n of base metal in VIII-2 Table 3-D.2M, from a public transcription of the 2025
# edition. A name without a thickness is the row for 20 mm. Rows in the creep range are left out.
CYCLIC_CURVES = {
    "carbon steel": ((20, 757, 0.128), (200, 728, 0.134), (300, 741, 0.093), (400, 666, 0.109)),
    "carbon steel, 50 mm": ((20, 693, 0.126), (200, 636, 0.113), (300, 741, 0.082), (400, 643, 0.101)),
    "1Cr-0.5Mo": ((20, 660, 0.116), (200, 656, 0.126), (300, 623, 0.094), (400, 626, 0.087)),
    "type 304": ((20, 1227, 0.171), (400, 590, 0.095), (500, 550, 0.085)),
    "type 304, annealed": ((20, 2275, 0.334),),
}


@dataclass(frozen=True)
class Steel:
    """What the ASME form needs to know of the metal at a site."""

    young_modulus: float
    poisson_ratio: float
    yield_strength: float
    cyclic_curve: str
    temperature: float = 20.0  # at which the cyclic curve is read, linearly between its rows
    shakes_down: bool = True  # whether a range over twice the yield strength wipes out the mean stress


def bending_ratio(membrane: Array, bending: Array) -> Array:
    """r = |σb| / (|σm| + |σb|)"""
    return np.abs(bending) / np.maximum(np.abs(membrane) + np.abs(bending), 1e-300)


def dong_stress(stress_range: Array, ratio: Array, thickness: Array) -> Array:
    """The equivalent structural stress range that tests are compared by: ΔS = Δσ / (t^((2 − m) / 2m) I(r)^(1/m)).

    Args:
        stress_range: Δσ = Δσm + Δσb, in MPa.
        ratio: The bending ratio r. I(r) is the life integral under load control, and m = 3.6.
        thickness: t, in mm.
    """
    return stress_range / (thickness ** ((2 - _M) / (2 * _M)) * np.polyval(_LOAD_CONTROL, ratio))


def asme_stress(stress_range: Array, mean: Array, ratio: Array, thickness: Array, steel: Steel) -> Array:
    """The equivalent structural stress range for design: ΔS = Δσ′ / (t^((2 − m) / 2m) I(r)^(1/m) fM).

    Δσ′ = E Δε / (1 − ν²) with Neuber's Δε, and t is kept between 16 and 150 mm. fM = (1 − R)^(1/m) where R > 0, the
    mean is at least Sy / 2 and the range at most 2 Sy; otherwise it is 1.

    Args:
        stress_range: The elastic range of structural stress, in MPa.
        mean: Its mean, in MPa.
        ratio: The bending ratio r.
        thickness: In mm.
    """
    integral = (1.23 - 0.364 * ratio - 0.17 * ratio**2) / (1.007 - 0.306 * ratio - 0.178 * ratio**2)
    least, greatest = mean - stress_range / 2, mean + stress_range / 2
    corrected = (mean >= steel.yield_strength / 2) & (least > 0)
    if steel.shakes_down:
        corrected &= stress_range <= 2 * steel.yield_strength
    mean_factor = (1 - np.where(corrected, least, 0) / np.where(corrected, greatest, 1)) ** (1 / _M)
    effective = steel.young_modulus * neuber_strain(stress_range, steel) / (1 - steel.poisson_ratio**2)
    return effective / (np.clip(thickness, 16, 150) ** ((2 - _M) / (2 * _M)) * integral * mean_factor)


def neuber_strain(elastic_range: Array, steel: Steel) -> Array:
    """Δε on the hysteresis curve Δε = Δσ / E + 2 (Δσ / 2K)^(1/n), where Δσ Δε is the elastic range squared over E."""
    temperatures, *columns = np.transpose(CYCLIC_CURVES[steel.cyclic_curve])
    strength, exponent = (float(np.interp(steel.temperature, temperatures, column)) for column in columns)

    def strain(stress: Array) -> Array:
        return stress / steel.young_modulus + 2 * (stress / (2 * strength)) ** (1 / exponent)

    low, high = np.zeros_like(elastic_range), elastic_range
    for _ in range(50):
        middle = (low + high) / 2
        is_above = middle * strain(middle) > elastic_range**2 / steel.young_modulus
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return strain(high)


def life(equivalent_stress: float, band: str = "mean") -> float:
    """N = (C / ΔS)^(1/h), in cycles."""
    return float((BANDS[band] / max(equivalent_stress, 1e-30)) ** (1 / SLOPE))


def miner_stress(equivalent_stress: Array, counts: Array) -> Array:
    """The one range that does the same damage in as many cycles, which run along the last axis.

    The curve has one slope and no endurance limit.
    """
    return np.asarray((equivalent_stress ** (1 / SLOPE) @ counts / counts.sum()) ** SLOPE)
