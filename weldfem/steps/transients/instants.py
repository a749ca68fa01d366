"""The instants of a service event at which whole fields are kept: enough to follow it, and no more."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from weldfem.body.body import Body
from weldfem.records import Array

_WIDEST = 50.0  # K between instants, over which properties are as good as straight
# What a straight line between kept instants may miss: this part of the point's own swing plus the body's greatest.
_MISSED = 3e-3
_MISSED_STRESS = 0.1  # MPa, on top of that
_MISSED_TEMPERATURE = 3.0  # K


@dataclass(frozen=True, eq=False)
class Instant:
    time: float  # since the event's first row
    pressure: float
    temperature: Array  # at the nodes
    stress: NDArray[Any]  # the elastic response: Mandel vectors at the quadrature points
    moduli: NDArray[Any]  # (shear and bulk, points)


def equivalent(stress: NDArray[Any]) -> Array:
    """The von Mises value of Mandel vectors. Two thirds of it is the equivalent of a plastic strain."""
    xx, yy, zz, *shear = np.moveaxis(stress, -1, 0)
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 1.5 * sum(part**2 for part in shear))


def between(
    body: Body, start: Instant, time: float, pressure: float, temperature: Array
) -> list[tuple[float, float, Array]]:
    """The times, pressures and temperatures that divide a wide ramp from `start` to these."""
    change = temperature - start.temperature
    parts = math.ceil(body.domain.largest(np.abs(change), least=0) * body.case.refine_steps / _WIDEST - 1e-6)
    return [
        (
            start.time + share * (time - start.time),
            start.pressure + share * (pressure - start.pressure),
            start.temperature + share * change,
        )
        for share in (part / parts for part in range(1, parts))
    ]


def thinned(body: Body, instants: list[Instant]) -> list[Instant]:
    """Without those that straight lines in time between the others pass close to (Douglas and Peucker)."""
    if len(instants) < 3:
        return instants
    domain, refine = body.domain, body.case.refine_steps
    swing = np.max([equivalent(instant.stress - instants[0].stress) for instant in instants], axis=0)
    allowed = (_MISSED * (swing + domain.largest(swing, least=0)) + _MISSED_STRESS) / refine**2

    def miss(first: Instant, inside: Instant, last: Instant) -> float:
        share = float((inside.time - first.time) / (last.time - first.time))
        stress = equivalent(first.stress + share * (last.stress - first.stress) - inside.stress)
        kelvin = np.abs(first.temperature + share * (last.temperature - first.temperature) - inside.temperature)
        return domain.largest(np.r_[stress / allowed, kelvin / _MISSED_TEMPERATURE], least=0)

    def kept(first: int, last: int) -> list[int]:
        """From `first` up to, but without, `last`."""
        if last - first < 2:
            return [first]
        start, end = instants[first], instants[last]
        misses = [miss(start, inside, end) for inside in instants[first + 1 : last]]
        if max(misses) > 1:
            split = first + 1 + int(np.argmax(np.round(misses, 3)))
        elif domain.largest(np.abs(end.temperature - start.temperature), least=0) > _WIDEST / refine:
            split = (first + last) // 2
        else:
            return [first]
        return kept(first, split) + kept(split, last)

    return [*(instants[index] for index in kept(0, len(instants) - 1)), instants[-1]]
