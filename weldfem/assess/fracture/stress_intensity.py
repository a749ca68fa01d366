"""Elastic stress intensity factors of the cracked plate, in MPa√m, from handbook solutions."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from weldfem.assess.fracture.plate import Plate
from weldfem.materials.table import Table
from weldfem.records import Array

LONGEST = 0.8  # c/w
DEEPEST = 0.8  # a/t
# A square end has more K than a round one: a buried square crack has 1.18 times that of its inscribed circle.
_SQUARE_END = 1.25
# x/a = sin θ at evenly spaced θ, which takes out the weight functions' singularity at the tip.
_ALONG = np.sin((np.arange(400) + 0.5) * np.pi / 800)


@dataclass(frozen=True)
class Site:
    """A place on the crack's front."""

    name: str
    per_stress: float  # K of a membrane stress of 1 MPa
    residual_stress: float  # the uniform stress that gives the secondary K


def sites(plate: Plate, residual: Table) -> list[Site]:
    """`residual` runs from the middle of a through crack, or from the cracked face into the wall."""
    c, a = plate.crack_length / 2, plate.crack_depth
    length_ratio, depth_ratio = plate.crack_length / plate.width, a / plate.thickness
    if plate.is_cracked_through:
        mean = np.average(residual(c * _ALONG), weights=centre_weight(length_ratio, _ALONG))
        return [Site("tip", centre_crack(length_ratio) * _root(c), float(mean))]
    # A crack of constant depth holds the semi-ellipse of its size, so Newman and Raju's K is too low for it.
    # The crack across the whole width holds it in turn, and is safe.
    mean = np.average(residual(a * _ALONG), weights=edge_weight(depth_ratio, _ALONG))
    # At the ends, the worst of the semi-ellipses that fit, since a slender one has too sharp an end.
    ends = newman_raju(np.linspace(min(a / c, 1), 1, 20), depth_ratio, length_ratio, 0).max()
    peak = residual(np.r_[0, a, residual.knots[residual.knots < a]]).max()
    return [
        Site("deepest point", long_surface_crack(depth_ratio) * _root(a), float(mean)),
        Site("surface point", float(_SQUARE_END * ends * _root(a)), float(peak)),
    ]


def outside(plate: Plate) -> list[str]:
    """How the crack leaves the range of the solutions."""
    ratios = [("crack_length", plate.crack_length / plate.width, "width", LONGEST)]
    if not plate.is_cracked_through:
        ratios.append(("crack_depth", plate.crack_depth / plate.thickness, "thickness", DEEPEST))
    return [
        f"{key} is {ratio:.3g} of the {whole}, and the solution for K holds to {limit:g}"
        for key, ratio, whole, limit in ratios
        if ratio > limit * (1 + 1e-9)
    ]


def _root(size: float) -> float:
    return math.sqrt(math.pi * size / 1000)


def centre_crack(length_ratio: float) -> float:
    """K / (σ √(π c)), after Feddersen."""
    return 1 / math.sqrt(math.cos(math.pi * length_ratio / 2))


def long_surface_crack(depth_ratio: float) -> float:
    """K / (σ √(π a)) in a plate that is free to bend, after Tada."""
    angle = math.pi * depth_ratio / 2
    fit = 0.752 + 2.02 * depth_ratio + 0.37 * (1 - math.sin(angle)) ** 3
    return math.sqrt(math.tan(angle) / angle) * fit / math.cos(angle)


def newman_raju(aspect: Any, depth_ratio: float, length_ratio: float, angle: float) -> Any:
    """K / (σ √(π a)) of a semi-ellipse with a/c = `aspect` ≤ 1. The angle is 0 at the surface and π/2 at the bottom."""
    q, x, sine = aspect, depth_ratio, math.sin(angle)
    series = 1.13 - 0.09 * q + (0.89 / (0.2 + q) - 0.54) * x**2 + (0.5 - 1 / (0.65 + q) + 14 * (1 - q) ** 24) * x**4
    surface = 1 + (0.1 + 0.35 * x**2) * (1 - sine) ** 2
    ellipse = (q**2 * (1 - sine**2) + sine**2) ** 0.25 / np.sqrt(1 + 1.464 * q**1.65)
    return series * surface * ellipse * centre_crack(length_ratio * math.sqrt(x))


def centre_weight(length_ratio: float, along: Array) -> Array:
    """Tada's weight function for symmetric stress. Its mean over θ, with x/c = sin θ, is K / (σ √(π c))."""
    angle, cosine = math.pi * length_ratio / 2, np.sqrt(1 - along**2)
    # 1 − (cos α / cos αs)², in a form that keeps its digits for a short crack
    gap = np.sin(angle * (1 + along)) * np.sin(angle * (1 - along)) / np.cos(angle * along) ** 2
    return cosine * np.sqrt(angle * math.tan(angle) / gap) * (1 + 0.297 * cosine * (1 - math.cos(angle)))


def edge_weight(depth_ratio: float, along: Array) -> Array:
    """Tada's weight function for a long surface crack. Its mean over θ, with x/a = sin θ, is K / (σ √(π a))."""
    x, rest = depth_ratio, 1 - depth_ratio
    both = (x * rest) ** 2
    g1 = 0.46 + 3.06 * x + 0.84 * rest**5 + 0.66 * both
    g2 = -3.52 * x**2
    g3 = 6.17 - 28.22 * x + 34.54 * x**2 - 14.39 * x**3 - rest**1.5 - 5.88 * rest**5 - 2.64 * both
    g4 = -6.63 + 25.16 * x - 31.04 * x**2 + 14.41 * x**3 + 2 * rest**1.5 + 5.04 * rest**5 + 1.98 * both
    return np.asarray(np.polyval([g4, g3, g2, g1], along) / rest**1.5)
