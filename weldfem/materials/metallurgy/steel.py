"""What follows from a ferritic steel's composition alone: critical temperatures, equilibrium and range of validity."""

import math
from typing import Any

import numpy as np

from weldfem.case.composition import Composition
from weldfem.errors import InputError
from weldfem.materials.metal import Metal

_FERRITE_CARBON = 0.02  # per cent, at Ae1
_SOLIDUS = 1450.0  # °C, for a steel that states none
# Per cent by weight. All are recalled.
_RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "Andrews' Ae1 and Ae3": {"C": (0, 0.6), "Mn": (0, 4.9), "Ni": (0, 5), "Cr": (0, 4.6), "Mo": (0, 5.4)},
    "Li's kinetics, Bs and Ms": {
        "C": (0.1, 0.5),
        "Mn": (0, 2),
        "Si": (0, 1),
        "Ni": (0, 4),
        "Cr": (0, 3),
        "Mo": (0, 1),
    },
    "Maynier's hardness": {
        "C": (0.1, 0.5),
        "Mn": (0, 2),
        "Si": (0, 1),
        "Ni": (0, 4),
        "Cr": (0, 3),
        "Mo": (0, 1),
        "V": (0, 0.2),
        "Cu": (0, 0.5),
        "Mn + Ni + Cr + Mo": (0, 5),
    },
    "Maynier's tempering": {"Mo": (0.04, 1)},
}


class Steel:
    """A hypoeutectoid carbon or low-alloy steel, and its critical temperatures in °C.

        Ae1 = 723 − 10.7 Mn − 16.9 Ni + 29.1 Si + 16.9 Cr
        Ae3 = 910 − 203 √C − 15.2 Ni + 44.7 Si + 104 V + 31.5 Mo − 30 Mn − 11 Cr − 20 Cu
        Bs  = 637 − 58 C − 35 Mn − 15 Ni − 34 Cr − 41 Mo
        Ms  = 539 − 423 C − 30.4 Mn − 17.7 Ni − 12.1 Cr − 7.5 Mo − 7.5 Si

    Ae1 and Ae3 are Andrews' (1965); the signs of Cr and Cu in Ae3 are recalled. The bainite and martensite start
    temperatures Bs and Ms are those that Li and others use (Metallurgical and Materials Transactions B 29 (1998) 661).

    Args:
        composition: In per cent by weight.
        solidus: In °C. Melting resets the grain size.
        key: Names the steel in a refusal.

    Raises:
        InputError: Unless 100 °C < Ms < Bs < Ae1 < Ae3 < the solidus.
    """

    def __init__(self, composition: Composition, solidus: float = _SOLIDUS, key: str = "composition") -> None:
        self.composition = c = composition
        self.solidus = solidus
        self.ae1 = 723 - 10.7 * c.Mn - 16.9 * c.Ni + 29.1 * c.Si + 16.9 * c.Cr
        self._carbon_free_ae3 = (
            910 - 15.2 * c.Ni + 44.7 * c.Si + 104 * c.V + 31.5 * c.Mo - 30 * c.Mn - 11 * c.Cr - 20 * c.Cu
        )
        self.ae3 = self._carbon_free_ae3 - 203 * math.sqrt(c.C)
        self.bs = 637 - 58 * c.C - 35 * c.Mn - 15 * c.Ni - 34 * c.Cr - 41 * c.Mo
        self.ms = 539 - 423 * c.C - 30.4 * c.Mn - 17.7 * c.Ni - 12.1 * c.Cr - 7.5 * c.Mo - 7.5 * c.Si
        if not 100 < self.ms < self.bs < self.ae1 < self.ae3:
            raise InputError(
                f"{key}: the formulas give Ms {self.ms:.0f}, Bs {self.bs:.0f}, Ae1 {self.ae1:.0f} and Ae3 "
                f"{self.ae3:.0f} °C, which should rise in that order from 100 °C. The model is for hypoeutectoid "
                "carbon and low-alloy steels. Check the composition, or remove it."
            )
        if solidus <= self.ae3:
            raise InputError(f"{key}: the steel would melt below its Ae3 of {self.ae3:.0f} °C. Correct melting_range.")

    def equilibrium_ferrite(self, temperature: Any) -> Any:
        """The fraction of proeutectoid ferrite at `temperature`, by the lever rule: (C_γ − C) / (C_γ − C_α).

        C_γ is the carbon content whose Ae3 is this temperature. C_α falls linearly from 0.02 % at Ae1 to zero at Ae3.
        Below Ae1 the fraction stays as it is there.
        """
        within = np.clip(temperature, self.ae1, self.ae3)
        in_austenite = ((self._carbon_free_ae3 - within) / 203) ** 2
        in_ferrite = _FERRITE_CARBON * (self.ae3 - within) / (self.ae3 - self.ae1)
        lever = np.clip((in_austenite - self.composition.C) / (in_austenite - in_ferrite), 0, 1)
        return np.where(within < self.ae3, lever, 0.0)

    def equilibrium_austenite(self, temperature: Any) -> Any:
        """The fraction of austenite at `temperature`: none up to Ae1, and all that is not ferrite above it."""
        return np.where(temperature > self.ae1, 1 - self.equilibrium_ferrite(temperature), 0.0)

    def outside(self) -> list[str]:
        """Each way in which the composition leaves a formula's range, as a sentence without its full stop."""
        c = self.composition
        amounts = dict(c) | {"Mn + Ni + Cr + Mo": c.Mn + c.Ni + c.Cr + c.Mo}
        return [
            f"{element} = {amounts[element]:g} % is outside the range of {formula}, {low:g} to {high:g} %"
            for formula, ranges in _RANGES.items()
            for element, (low, high) in ranges.items()
            if not low <= amounts[element] <= high
        ]


def steel_of(metal: Metal) -> Steel:
    """The steel of a material; InputError if it has no composition, or is not ferritic."""
    key = f"materials.{metal.name}"
    if metal.stated.family in ("austenitic", "nickel"):
        raise InputError(
            f"{key}: its family is {metal.stated.family}, and the metallurgical model is for ferritic steels. "
            "Give a composition, and ask for metallurgy, on carbon and low-alloy steels only."
        )
    if metal.stated.composition is None:
        raise InputError(f"{key}: metallurgy needs a composition. Add it, as in composition = {{ C = 0.2, Mn = 1.4 }}.")
    return Steel(metal.stated.composition, metal.solidus if metal.has("melting_range") else _SOLIDUS, key)
