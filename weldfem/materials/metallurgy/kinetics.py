"""The kinetics of austenite's decomposition into ferrite, pearlite and bainite, by Li's model.

The completed fraction X of each reaction follows

    dX/dt = k(T) X^(0.4 (1 − X)) (1 − X)^(0.4 X)

The variables separate, so along any cooling curve

    S(X) = ∫₀^X dx / [x^(0.4 (1 − x)) (1 − x)^(0.4 x)] = ∫ k dt

which is Scheil's additivity rule. The state holds S, called the progress, so a reaction needs no seed at X = 0.

Source: Li, Niebuhr, Meekisho and Atteridge, Metallurgical and Materials Transactions B 29 (1998) 661.
"""

import math
from typing import Any

import numpy as np

from weldfem.case.units import ABSOLUTE_ZERO
from weldfem.materials.metallurgy.steel import Steel
from weldfem.records import Array

# S(X), tabulated. Crowding X towards 0 and 1 tames the integrand, which is infinite there.
_X, _MIDDLE = ((1 - np.cos(np.pi * at / 2000)) / 2 for at in (np.arange(2001), np.arange(2000) + 0.5))
_S = np.r_[0, np.cumsum(np.diff(_X) / (_MIDDLE ** (0.4 * (1 - _MIDDLE)) * (1 - _MIDDLE) ** (0.4 * _MIDDLE)))]


def progress_at(completion: Any) -> Any:
    """S(X) for the `completion` X, from 0 to 1. At a constant temperature, X is reached after S(X) / k seconds."""
    return np.interp(completion, _X, _S)


def share_taken(before: Array, after: Array) -> Array:
    """The fraction of the untransformed remainder that transforms as S goes from `before` to `after`.

    (X_after − X_before) / (1 − X_before)
    """
    left, still_left = 1 - np.interp(before, _S, _X), 1 - np.interp(after, _S, _X)
    return np.where(after > before, 1 - still_left / np.maximum(left, 1e-300), 0.0)


def astm_number(grain_size: Any) -> Any:
    """The ASTM grain size number G of a mean grain diameter in mm."""
    return -2.954 - 6.644 * np.log10(grain_size)


def rate(steel: Steel, phase: str, temperature: Any, grain_size: Any) -> Any:
    """Li's rate constant k, in 1/s.

        k = 2^(a G) ΔTⁿ exp(−Q / (R T)) / F,    Q = 27,500 cal/mol

    G is the ASTM grain size number, ΔT the undercooling below Ae3, Ae1 or Bs, and F the alloying elements' factor.

    Args:
        steel: Gives the composition and the critical temperatures.
        phase: "ferrite", "pearlite" or "bainite".
        temperature: In °C. The caller keeps it above Bs for ferrite and pearlite, and above Ms for bainite.
        grain_size: Of the austenite, in mm.
    """
    c = steel.composition
    if phase == "ferrite":
        start, power, grain = steel.ae3, 3, 0.41
        delay = 1 + 6.31 * c.C + 1.78 * c.Mn + 0.31 * c.Si + 1.12 * c.Ni + 2.70 * c.Cr + 4.06 * c.Mo
    elif phase == "pearlite":
        start, power, grain = steel.ae1, 3, 0.32
        delay = -4.25 + 4.12 * c.C + 4.36 * c.Mn + 0.44 * c.Si + 1.71 * c.Ni + 3.33 * c.Cr + 5.19 * math.sqrt(c.Mo)
    else:
        # Later papers print a power of 1, which misses Li's own critical cooling rates seventyfold.
        start, power, grain = steel.bs, 2, 0.29
        delay = -10.23 + 10.18 * c.C + 0.85 * c.Mn + 0.55 * c.Ni + 0.90 * c.Cr + 0.36 * c.Mo
    activation = 27_500 / 1.987 / (temperature - ABSOLUTE_ZERO)
    undercooling = np.maximum(start - temperature, 0)
    return undercooling**power * np.exp(grain * math.log(2) * astm_number(grain_size) - activation - delay)


def within(before: Array, after: Array, seconds: Any, low: Any, high: Any) -> tuple[Array, Array, Array]:
    """Clip a linear ramp from `before` to `after`, which lasts `seconds`, to the temperatures from `low` to `high`.

    Returns:
        The first and the last temperature of the part in that range, and its duration, which may be zero.
    """
    start, end, change = np.clip(before, low, high), np.clip(after, low, high), after - before
    share = np.where(change == 0, start == before, (end - start) / np.where(change == 0, 1, change))
    return start, end, share * seconds


def exposure(activation: float, start: Array, end: Array, seconds: Array) -> Array:
    """The Arrhenius integral ∫ exp(−B / T) dt along a linear ramp, in s.

    It uses the asymptotic series of the exponential integral, which is accurate because x = T / B is small:

        ∫ exp(−B / T) dT ≈ T x exp(−1 / x) (1 − 2 x + 6 x² − 24 x³)

    Args:
        activation: B = Q / R, in K.
        start, end: The ramp's temperatures, in °C.
        seconds: Its duration.
    """

    def antiderivative(kelvin: Array) -> Array:
        x = kelvin / activation
        return kelvin * x * np.exp(-1 / x) * (1 - 2 * x + 6 * x**2 - 24 * x**3)

    start, end = start - ABSOLUTE_ZERO, end - ABSOLUTE_ZERO
    is_hold = np.abs(end - start) < 0.01
    ramp = (antiderivative(end) - antiderivative(start)) / np.where(is_hold, 1, end - start)
    return seconds * np.where(is_hold, np.exp(-2 * activation / (start + end)), ramp)
