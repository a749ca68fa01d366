"""How fast austenite decomposes (Li and others, 1998), and the integral of a thermally activated rate."""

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
    """Li's S(X): the integral of the rate over time that completes this much of a reaction."""
    return np.interp(completion, _X, _S)


def share_taken(before: Array, after: Array) -> Array:
    """The part of what is left that transforms as a reaction's progress goes from `before` to `after`."""
    left, still_left = 1 - np.interp(before, _S, _X), 1 - np.interp(after, _S, _X)
    return np.where(after > before, 1 - still_left / np.maximum(left, 1e-300), 0.0)


def astm_number(grain_size: Any) -> Any:
    return -2.954 - 6.644 * np.log10(grain_size)


def rate(steel: Steel, phase: str, temperature: Any, grain_size: Any) -> Any:
    """In 1/s. The caller keeps ferrite and pearlite above Bs, and bainite above Ms."""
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
    """The part of a linear step that lies between two temperatures: its start, its end and its duration."""
    start, end, change = np.clip(before, low, high), np.clip(after, low, high), after - before
    share = np.where(change == 0, start == before, (end - start) / np.where(change == 0, 1, change))
    return start, end, share * seconds


def exposure(activation: float, start: Array, end: Array, seconds: Array) -> Array:
    """∫ exp(−activation / T) dt along a ramp, by the asymptotic series of the exponential integral."""

    def antiderivative(kelvin: Array) -> Array:
        x = kelvin / activation
        return kelvin * x * np.exp(-1 / x) * (1 - 2 * x + 6 * x**2 - 24 * x**3)

    start, end = start - ABSOLUTE_ZERO, end - ABSOLUTE_ZERO
    is_hold = np.abs(end - start) < 0.01
    ramp = (antiderivative(end) - antiderivative(start)) / np.where(is_hold, 1, end - start)
    return seconds * np.where(is_hold, np.exp(-2 * activation / (start + end)), ramp)
