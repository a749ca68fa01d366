"""Studies of how residual stress might change the usage. None of them is the Code's verdict.

A constant stress cancels in every range, and the Code's curves allow for the worst mean stress already. So it
can act only through a state that is taken to be free of it, or through a mean-stress correction on top.
"""

from typing import Any

import numpy as np

from weldfem.assess.asme.usage.code_data import CodeData, at_worst
from weldfem.assess.asme.usage.pairing import Correction, States
from weldfem.assess.asme.usage.places import Piping
from weldfem.records import Array, by_component
from weldfem.tensors import largest_principal, rotated


def study_residual_stress(
    states: States, piping: Piping | None, code_usage: float, stress_free_event: str | None
) -> dict[str, Any]:
    """Each way's usage without residual stress and with each state of it, and the ways that move the number."""
    place, total = states.place, states.stress("total", piping)
    ways: dict[str, dict[str, float]] = {}
    if stress_free_event is not None:
        holds = np.array([event.name != stress_free_event for event in place.events])[states.event, None]
        with_it = {
            state: states.pairs(piping, total + holds * stress).usage for state, stress in place.residual.items()
        }
        ways["stress_free_state"] = {"without": code_usage, **with_it}
    if goodman := modified_goodman(place.data):
        added = {"without": np.zeros(6), **place.residual}
        ways["mean_stress"] = {
            state: states.pairs(piping, total + stress, goodman).usage for state, stress in added.items()
        }
    moved = [way for way, usage in ways.items() if _differ(usage["without"], usage["initial"])]
    if any(_differ(usage["initial"], usage.get("after_shakedown", usage["initial"])) for usage in ways.values()):
        moved.append("shakedown")
    stresses = {state: by_component(rotated(stress, place.frame.T)) for state, stress in place.residual.items()}
    return {"stress": stresses, "usage": ways, "moved_by": moved}


def _differ(one: float, other: float) -> bool:
    return abs(one - other) > 1e-4 + 0.01 * min(one, other)


def modified_goodman(data: CodeData) -> Correction | None:
    """Sa / (1 − mean / Su), with the mean cut back to what yielding leaves. Compression earns no credit."""
    yield_strength, tensile_strength = data.yield_strength, data.tensile_strength
    if yield_strength is None or tensile_strength is None:
        return None

    def corrected(alternating: Array, mean: Array, temperature: Array) -> Array:
        ultimate = at_worst(tensile_strength, temperature)
        room = np.minimum(at_worst(yield_strength, temperature), ultimate) - alternating / data.modulus_ratio(
            temperature
        )
        left = np.clip(largest_principal(mean), 0, np.maximum(room, 0))
        return alternating / np.maximum(1 - left / ultimate, 1e-9)

    return corrected
