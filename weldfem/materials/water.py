"""Forced convection between water or steam and the bore of a pipe."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# Below this the flow may not be fully turbulent, and buoyancy, which is left out, may govern the film.
TURBULENT_REYNOLDS = 1e4

_LAMINAR_REYNOLDS = 2300.0
_LAMINAR_NUSSELT = 4.36
_ATMOSPHERE = 0.101325  # MPa
_KELVIN = 273.15
_CRITICAL_TEMPERATURE = 373.946  # °C
_CRITICAL_DENSITY = 322.0  # kg/m³: the liquid is always denser, the vapour always lighter
_MAX_PRANDTL = 15.0  # water at 0 °C has 13.6; more is reached only where the specific heat diverges
# The range of IAPWS-IF97.
_MAX_TEMPERATURE = 800.0  # °C
_MIN_PRESSURE = 0.000612  # MPa absolute
_MAX_PRESSURE = 100.0


class _Properties(NamedTuple):
    viscosity: float  # Pa s
    conductivity: float  # W/(m K)
    prandtl: float


def film_coefficient(
    flow_rate: ArrayLike, temperature: ArrayLike, pressure: ArrayLike, diameter: float, fluid: str
) -> tuple[np.ndarray, np.ndarray]:
    """The film coefficient of fully developed flow in a smooth bore.

        Re = 4 |ṁ| / (π D μ),    h = Nu(Re, Pr) k / D

    The fluid's viscosity μ, conductivity k and Prandtl number are IAPWS's, at its bulk state. The first three
    arguments are numbers, or arrays that broadcast together.

    Args:
        flow_rate: ṁ, in kg/s, in either direction.
        temperature: Of the fluid, in °C.
        pressure: In MPa, gauge.
        diameter: D, in mm.
        fluid: "water" stays liquid and "steam" stays vapour: a pressure on the wrong side of saturation is moved to it.

    Returns:
        h in W/(m² K), and Re, as flat arrays.

    Raises:
        ValueError: If the state is outside the steam tables, or too near the critical point.
    """
    if fluid not in ("water", "steam"):
        raise ValueError(f'there are no properties for {fluid!r}. Use "water" or "steam", or give the film coefficient')
    if not 0 < diameter < math.inf:
        raise ValueError(f"a bore of {diameter:g} mm is impossible. Give a positive diameter")
    history = np.array(np.broadcast_arrays(flow_rate, temperature, pressure), dtype=float).reshape(3, -1)
    if not np.isfinite(history).all():
        raise ValueError("a flow rate, temperature or pressure is not a finite number. Fill or remove the gaps")

    states, state_of_sample = np.unique(history[1:].T, axis=0, return_inverse=True)
    properties = np.array([_properties(*state, fluid) for state in states.tolist()]).reshape(-1, 3)
    viscosity, conductivity, prandtl = properties[state_of_sample.ravel()].T

    bore = diameter / 1000
    reynolds = 4 * np.abs(history[0]) / (math.pi * bore * viscosity)
    return _nusselt(reynolds, prandtl) * conductivity / bore, reynolds


def _nusselt(reynolds: np.ndarray, prandtl: np.ndarray) -> np.ndarray:
    """Gnielinski's (1976) correlation with Petukhov's friction factor f, from Re = 10⁴ up:

        Nu = (f/8) (Re − 1000) Pr / (1 + 12.7 √(f/8) (Pr^⅔ − 1)),    f = (0.790 ln Re − 1.64)⁻²

    Below Re = 2300 it is 4.36, for laminar flow under a uniform flux. A straight line joins the two, so that a ramp in
    the flow gives no jump.
    """
    turbulent = np.maximum(reynolds, TURBULENT_REYNOLDS)
    friction = (0.790 * np.log(turbulent) - 1.64) ** -2 / 8  # an eighth of Petukhov's Darcy factor
    nusselt = friction * (turbulent - 1000) * prandtl / (1 + 12.7 * np.sqrt(friction) * (prandtl ** (2 / 3) - 1))
    share = np.interp(reynolds, [_LAMINAR_REYNOLDS, TURBULENT_REYNOLDS], [0, 1])
    return (1 - share) * _LAMINAR_NUSSELT + share * nusselt


@lru_cache(maxsize=2**14)
def _properties(temperature: float, gauge: float, fluid: str) -> _Properties:
    from iapws import IAPWS97  # late: slow to import, and needed only with a flow rate

    if temperature < 0:
        raise ValueError(f"{fluid} at {temperature:g} °C is ice. Check the temperature, or give the film coefficient")
    if fluid == "water" and temperature >= _CRITICAL_TEMPERATURE:
        raise ValueError(
            f"water cannot be liquid at {temperature:g} °C, above its critical point of 373.9 °C. "
            'Check the temperature, or use fluid = "steam"'
        )
    pressure = max(gauge + _ATMOSPHERE, _MIN_PRESSURE)
    if temperature > _MAX_TEMPERATURE or pressure > _MAX_PRESSURE:
        raise ValueError(
            f"{fluid} at {temperature:g} °C and {gauge:g} MPa is beyond the steam tables, which end at "
            f"{_MAX_TEMPERATURE:g} °C and {_MAX_PRESSURE:g} MPa. Check the units, or give the film coefficient"
        )

    kelvin = temperature + _KELVIN
    state = IAPWS97(T=kelvin, P=pressure)
    if temperature < _CRITICAL_TEMPERATURE and (state.rho > _CRITICAL_DENSITY) != (fluid == "water"):
        state = IAPWS97(T=kelvin, x=0 if fluid == "water" else 1)
    if not 0 < state.Prandt < _MAX_PRANDTL:
        raise ValueError(
            f"{fluid} at {temperature:g} °C and {gauge:g} MPa is too near the critical point for a pipe flow "
            "correlation. Give the film coefficient"
        )
    return _Properties(state.mu, state.k, state.Prandt)
