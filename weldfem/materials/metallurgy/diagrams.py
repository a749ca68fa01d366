"""A steel's equilibrium, TTT and CCT diagrams, as lists. None stands where a phase does not form."""

from itertools import pairwise
from typing import Any

import numpy as np

from weldfem.materials.metallurgy.kinetics import progress_at, rate
from weldfem.materials.metallurgy.microstructure import PHASES, Microstructure, advance, austenitised, hardness
from weldfem.materials.metallurgy.steel import Steel

ROOM = 20.0  # °C
_TRACE = 0.01  # the fraction at which a phase has started
_RATES = np.geomspace(0.01, 1000, 51)  # K/s


def equilibrium(steel: Steel) -> dict[str, list[float]]:
    """The equilibrium fractions of ferrite, pearlite and austenite, from 60 K below Ae1 to 60 K above Ae3."""
    temperature = np.r_[steel.ae1 - 60, steel.ae1, np.linspace(steel.ae1 + 1e-6, steel.ae3, 30), steel.ae3 + 60]
    ferrite, austenite = steel.equilibrium_ferrite(temperature), steel.equilibrium_austenite(temperature)
    return {
        "temperature": temperature.tolist(),
        "ferrite": ferrite.tolist(),
        "pearlite": np.maximum(1 - ferrite - austenite, 0).tolist(),
        "austenite": austenite.tolist(),
    }


def ttt(steel: Steel, grain_size: float) -> dict[str, Any]:
    """The time–temperature–transformation diagram, for an austenite `grain_size` in mm.

    Returns:
        For each phase, temperatures in °C, and the times S(X) / k in s at which its reaction by itself reaches X = 1 %
        (`start`) and 99 % (`finish`).
    """
    spans = {"ferrite": (steel.bs, steel.ae3), "pearlite": (steel.bs, steel.ae1), "bainite": (steel.ms, steel.bs)}
    curves = {}
    for phase, (low, high) in spans.items():
        temperature = high - (high - low) * np.linspace(0.1, 1, 40) ** 2
        speed = rate(steel, phase, temperature, grain_size)
        curves[phase] = {
            "temperature": temperature.tolist(),
            "start": (progress_at(_TRACE) / speed).tolist(),
            "finish": (progress_at(1 - _TRACE) / speed).tolist(),
        }
    return curves


def cct(steel: Steel, grain_size: float) -> tuple[dict[str, Any], Microstructure]:
    """The continuous cooling transformation diagram, for an austenite `grain_size` in mm.

    The steel cools from Ae3 to 20 °C at constant rates from 0.01 to 1000 K/s.

    Returns:
        The curves against `cooling_rate`: the temperatures at which each phase reaches 1 % of the volume (`start`) and
        at which 1 % of austenite is left (`finish`), the final `fractions`, and the `hardness` in HV. Then the final
        microstructure, with a point for each rate.
    """
    state = austenitised(steel, len(_RATES), grain_size)
    temperatures = np.r_[np.linspace(steel.ae3, steel.ms, 100), np.linspace(steel.ms, ROOM, 40)[1:]]
    states = [state]
    for before, after in pairwise(temperatures):
        states.append(state := advance(steel, state, before, after, (before - after) / _RATES))

    def reached(fractions: Any, level: float) -> float | None:
        if fractions[-1] < level:
            return None
        step = np.argmax(fractions >= level)
        return float(np.interp(level, fractions[step - 1 : step + 1], temperatures[step - 1 : step + 1]))

    paths = {phase: np.array([getattr(one, phase) for one in states]).T for phase in PHASES}
    curves = {
        "cooling_rate": _RATES.tolist(),
        "start": {phase: [reached(path, _TRACE) for path in paths[phase]] for phase in PHASES[:-1]},
        "finish": [reached(1 - path, 1 - _TRACE) for path in paths["austenite"]],
        "fractions": {phase: getattr(state, phase).tolist() for phase in PHASES},
        "hardness": hardness(steel, state).tolist(),
    }
    return curves, state
