"""How far the load, or the crack, can grow before the point leaves the diagram."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldfem.assess.fracture.diagram import peak_of_interaction
from weldfem.assess.fracture.flaw import Flaw, Point
from weldfem.assess.fracture.stress_intensity import DEEPEST, LONGEST
from weldfem.records import Array

_SMALLEST = 1e-4  # of the largest crack


@dataclass(frozen=True)
class Margin:
    value: float | None  # where it first fails: 0 if it always does, None if it never does
    failure: str | None
    searched_to: float
    locus: list[Point]  # up to failure, or to the flaw as stated if that lies further


def load_margin(flaw: Flaw) -> Margin:
    """The factor on the primary load."""
    collapse = flaw.diagram.lr_max / flaw.lr
    # The curve turns at Lr = 1, and V at its peak and at 1.05.
    turns = [1, 1.05, *(peak_of_interaction(point.chi) for point in flaw.points() if point.chi > 0)]
    corners = [factor for factor in (1, *(lr / flaw.lr for lr in turns)) if 0 < factor < collapse]
    return _first_failure(flaw.worst, np.union1d(np.linspace(0, collapse * (1 + 1e-9), 200), corners), 1)


def size_margin(flaw: Flaw) -> Margin:
    """The length of a through crack, or the depth of a surface crack that keeps its length."""
    plate, known = flaw.plate, flaw.residual.knots
    reach = known[-1] if len(known) > 1 else np.inf
    if plate.is_cracked_through:
        largest, corners = min(LONGEST * plate.width, 2 * reach), np.r_[2 * known, flaw.size]
    else:
        largest, corners = min(DEEPEST * plate.thickness, reach), np.r_[known, flaw.size]
    sizes = largest * np.r_[np.geomspace(_SMALLEST, 0.04, 25), np.linspace(0.05, 1, 96)]
    # A narrow peak of residual stress must not slip between two sizes.
    sizes = np.union1d(sizes, corners[(corners > 0) & (corners < largest)])
    return _first_failure(lambda size: flaw.resized(size).worst(), sizes, flaw.size)


def _first_failure(point_at: Callable[[float], Point], trials: Array, stated: float) -> Margin:
    """Scan, then bisect: under residual stress, what has failed may pass again further on."""
    values: list[float] = trials.tolist()
    points = [point_at(value) for value in values]
    first = next((index for index, point in enumerate(points) if point.failure), None)
    if first is None:
        return Margin(None, None, values[-1], points)
    passes, fails = values[first - 1] if first else 0.0, values[first]
    for _ in range(40 if first else 0):
        middle = (passes + fails) / 2
        passes, fails = (passes, middle) if point_at(middle).failure else (middle, fails)
    beyond = [point for value, point in zip(values, points, strict=True) if fails < value <= stated]
    return Margin(passes, point_at(fails).failure, values[-1], [*points[:first], point_at(fails), *beyond])
