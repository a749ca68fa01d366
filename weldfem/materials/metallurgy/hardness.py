"""Maynier's Vickers hardness of each phase, as cooled and tempered, and strength from hardness.

The formulas as cooled are those that Li and others quote (Metallurgical and Materials Transactions B 29 (1998) 661).
"""

from typing import Any

import numpy as np

from weldfem.case.composition import Composition
from weldfem.records import Array

TEMPERING_RANGE = (500.0, 700.0)  # °C
TEMPERING_ACTIVATION = 418e3 / 8.314  # K
COOLING_RATES = (0.01, 1000.0)  # K/s; the logarithm is not followed beyond these
STRENGTH_RANGE = (129.0, 592.0)  # HV, of Pavlina and Van Tyne's data


def as_cooled(c: Composition, phase: str, cooling_rate: Any) -> Any:
    """The hardness of a freshly formed phase, in HV.

        HV = a + b log₁₀ V

    V is the cooling rate at 700 °C in K/h, and a and b are linear in the composition.
    Bainite's hardness is kept between those of ferrite and martensite.

    Args:
        c: The composition, in per cent by weight.
        phase: "martensite", "bainite" or "ferrite". Pearlite has the hardness of "ferrite".
        cooling_rate: At 700 °C, in K/s. It is clipped to `COOLING_RATES`.
    """
    log = np.log10(3600 * np.clip(cooling_rate, *COOLING_RATES))
    martensite = 127 + 949 * c.C + 27 * c.Si + 11 * c.Mn + 8 * c.Ni + 16 * c.Cr + 21 * log
    if phase == "martensite":
        return martensite
    ferrite = 42 + 223 * c.C + 53 * c.Si + 30 * c.Mn + 12.6 * c.Ni + 7 * c.Cr + 19 * c.Mo
    ferrite += log * (10 - 19 * c.Si + 4 * c.Ni + 8 * c.Cr + 130 * c.V)
    if phase == "ferrite":
        return ferrite
    bainite = -323 + 185 * c.C + 330 * c.Si + 153 * c.Mn + 65 * c.Ni + 144 * c.Cr + 191 * c.Mo
    bainite += log * (89 + 53 * c.C - 55 * c.Si - 22 * c.Mn - 10 * c.Ni - 20 * c.Cr - 33 * c.Mo)
    # The fit is steep, and leaves the physical order at rates where little bainite forms.
    return np.clip(bainite, ferrite, martensite)


def tempering_line(c: Composition, phase: str) -> tuple[float, float]:
    """The constants A and B of Maynier's tempered hardness, HV = A + 1000 B / P, for "martensite" or "bainite".

    The tempering parameter P, in K, of a hold of t hours at T kelvin is 1 / P = 1 / T − (R / Q) ln t, with
    Q = 418 kJ/mol. The Mn term of martensite's B, and the Mo and V terms of bainite's A, are recalled.
    """
    if phase == "martensite":
        return (
            -74 - 434 * c.C - 368 * c.Si + 15 * c.Mn + 37 * c.Ni + 17 * c.Cr - 335 * c.Mo - 2235 * c.V,
            260 + 616 * c.C + 321 * c.Si - 21 * c.Mn - 35 * c.Ni - 11 * c.Cr + 352 * c.Mo + 2345 * c.V,
        )
    return (
        262 + 163 * c.C - 349 * c.Si - 64 * c.Mn - 6 * c.Ni - 186 * c.Cr - 485 * c.Mo - 857 * c.V,
        -149 + 43 * c.C + 336 * c.Si + 79 * c.Mn + 16 * c.Ni + 196 * c.Cr + 498 * c.Mo + 1094 * c.V,
    )


def tempered(c: Composition, phase: str, hardness: Array, exposure: Array) -> Array:
    """The hardness of a phase after further tempering, in HV. It never rises.

    At a varying temperature, 1 / P = −(R / Q) ln ∫ exp(−Q / (R T)) dt, with t in hours. The present hardness is turned
    into the value of that integral which would have given it, and the new exposure is added.

    Args:
        c: The composition, in per cent by weight.
        phase: "martensite" or "bainite".
        hardness: The present one, in HV.
        exposure: The further ∫ exp(−Q / (R T)) dt, in s.
    """
    intercept, slope = tempering_line(c, phase)
    if slope <= 0:  # bainite of a very lean steel, where the fit would harden with time
        return hardness
    per_log = 1000 * slope / TEMPERING_ACTIVATION
    with np.errstate(divide="ignore"):
        return intercept - per_log * np.logaddexp((intercept - hardness) / per_log, np.log(exposure / 3600))


def strengths_as_welded(hardness: Any, t85: Any) -> tuple[Array, Array]:
    """The yield and tensile strength of an untempered heat-affected zone, in MPa, by Akselsen and Rørvik (recalled).

        Rp0.2 = 3.1 HV 0.1ⁿ − 80,    Rm = 3.5 HV (1 − n) (12.5 n / (1 − n))ⁿ − 92,    n = 0.065 t85^0.17

    Args:
        hardness: In HV.
        t85: The cooling time from 800 to 500 °C, in s. It is clipped to the range from 1 to 300 s.
    """
    n = 0.065 * np.clip(t85, 1, 300) ** 0.17
    return 3.1 * hardness * 0.1**n - 80, 3.5 * hardness * (1 - n) * (12.5 * n / (1 - n)) ** n - 92


def strengths_tempered(hardness: Any) -> tuple[Array, Array]:
    """The yield and tensile strength, in MPa, from the `hardness` in HV.

    Source: Pavlina and Van Tyne (2008), Table 1. The standard errors of the two fits are 102 and 112 MPa.
    """
    return 2.876 * hardness - 90.7, 3.734 * hardness - 99.8
