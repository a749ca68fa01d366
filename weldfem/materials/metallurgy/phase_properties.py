"""The quantities that a body reports for a ferritic steel, and the expansion and strength of its austenite."""

import numpy as np

from weldfem.materials.metal import Metal
from weldfem.materials.metallurgy.microstructure import PHASES
from weldfem.materials.table import Table
from weldfem.records import Array

# Each with its unit.
MICROSTRUCTURE = {
    "hardness": "HV",
    **dict.fromkeys(PHASES, ""),
    "grain_size": "mm",
    "t85": "s",
    "predicted_yield_strength": "MPa",
    "predicted_tensile_strength": "MPa",
}

# These three are estimates.
AUSTENITE_EXPANSION = 23e-6  # 1/K
AUSTENITE_COMPACTNESS = 0.009  # how much shorter than ferrite it would be at 20 °C
AUSTENITE_STRENGTH = Table(((20, 200), (400, 150), (600, 100), (800, 70)))  # MPa against °C


def austenite_strain(metal: Metal, temperature: Array) -> Array:
    """The further thermal strain that `metal` has at `temperature`, in °C, if it is all austenite.

        α_γ (T − 20 °C) − 0.009 − the metal's stated thermal strain

    The stated strain is taken off so that a transformation dip in its table does not count twice.
    """
    own = AUSTENITE_EXPANSION * (np.minimum(temperature, metal.liquidus) - 20) - AUSTENITE_COMPACTNESS
    return own - metal.thermal_strain(temperature)
