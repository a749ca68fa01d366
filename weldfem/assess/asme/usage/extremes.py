"""The peaks and valleys of a history of stress tensors, whose principal directions may turn."""

from collections.abc import Callable

import numpy as np

from weldfem.records import Array, Indices, Mask
from weldfem.tensors import intensity

# A reversal smaller than this part of the history's range, and than this many MPa, is noise.
_GATE, _WIDEST_GATE = 0.01, 5.0
_TENSORS_AT_ONCE = 4000  # so few that the work stays in the cache
_SLACK = 5e-7  # on a bound, in parts and in MPa: far more than a range's rounding
_STRIDE = 8  # rows of a history from one that is measured in full to the next

# The size of a difference between two states. It must obey the triangle inequality.
type Measure = Callable[[Array], Array]


def ranges(rows: Array, columns: Array, measure: Measure = intensity) -> Array:
    """NB-3216.2: the stress intensity of the difference of every tensor in `rows` from every one in `columns`."""
    chunk, found = max(1, _TENSORS_AT_ONCE // len(columns)), np.empty((len(rows), len(columns)))
    ones, others = np.ascontiguousarray(rows.T), np.ascontiguousarray(columns.T)
    for at in range(0, len(rows), chunk):
        part, first = slice(at, at + chunk), at if rows is columns else 0
        found[part, first:] = measure(np.moveaxis(ones[:, part, None] - others[:, None, first:], 0, -1))
        if first:
            found[part, :first] = found[:first, part].T
    return found


def widest_pair(stress: Array, likely: Indices, measure: Measure = intensity) -> Indices:
    """The two rows with the largest range of all. The search is quick if the `likely` rows come close to it."""
    among = ranges(stress[likely], stress[likely], measure)
    pair, widest = likely[list(divmod(among.argmax(), len(likely)))], among.max() * (1 + 1e-6)
    # By the triangle inequality, only rows far from the middle can do better.
    radius = measure(stress - stress[pair].mean(axis=0))
    far = np.flatnonzero(radius + radius.max() > widest)
    for row in far[np.argsort(-radius[far])]:
        others = far[radius[far] + radius[row] > widest]
        if len(others) and (span := measure(stress[others] - stress[row])).max() > widest:
            pair, widest = np.array([row, others[span.argmax()]]), span.max()
    return pair


def at_most(bound: Array) -> Array:
    """An upper bound on a range that holds in spite of rounding."""
    return bound * (1 + _SLACK) + _SLACK


def beyond_the_turns(states: Array, history: Array, turns: Indices, measure: Measure = intensity) -> Indices:
    """For each of the `states` whose farthest row of a history is further off than all its `turns`, that row.

    A range is convex, so a row is no further from a state than the chord between two rows on either side of it, plus
    its own distance from that chord. This rules out most rows before they are measured.
    """
    rows = np.arange(len(history))
    if len(turns) == len(rows):
        return rows[:0]
    known = np.unique(np.r_[turns, rows[::_STRIDE], rows[-1]])
    to_known = ranges(history[known], states, measure)
    to_turns = to_known[np.isin(known, turns)].max(axis=0) * (1 + 1e-6) + 1e-6

    after = np.maximum(np.searchsorted(known, rows), 1)
    start, chord = history[known[after - 1]], history[known[after]] - history[known[after - 1]]
    along = np.clip(((history - start) * chord).sum(axis=1) / ((chord * chord).sum(axis=1) + 1e-300), 0, 1)[:, None]
    aside = measure(history - start - along * chord)[:, None]
    bound = at_most((1 - along) * to_known[after - 1] + along * to_known[after] + aside)
    row, state = np.nonzero(bound >= np.maximum(to_turns, to_known.max(axis=0)))
    distance = np.zeros(bound.shape)
    distance[row, state] = measure(states[state] - history[row])
    return distance.argmax(axis=0)[distance.max(axis=0) > to_turns]


def lagging_peak(total: Array, linear: Array, turns: Indices, turn: int) -> int:
    """The row at which the `linear` stress goes furthest during the excursion that ends in this `turn`.

    The excursion lasts until the `total` stress is halfway back or turns further out, so a ripple does not end it.
    """
    opposite = intensity(total - total[turn]).argmax()
    reach = intensity(total - total[opposite])
    within, ends = reach <= reach[turn], reach < reach[turn] / 2
    ends[turns] |= ~within[turns]
    stretch = np.cumsum(ends)
    rows = np.flatnonzero(within & ~ends & (stretch == stretch[turn]))
    return int(rows[intensity(linear[rows] - linear[opposite]).argmax()])


def deviatoric_path(stress: Array) -> Array:
    """Coordinates in which distance is the von Mises stress of the difference."""
    normal, shear = stress[..., :3], stress[..., 3:]
    return np.sqrt(1.5) * np.concatenate([normal - normal.mean(axis=-1, keepdims=True), np.sqrt(2) * shear], axis=-1)


def likely_turning_points(histories: Array) -> Mask:
    """`turning_points` for (times, points, 6) at once, from the distance to each history's outermost state alone.

    It is the same for proportional stress, and may miss a turn where directions change.
    """
    path = deviatoric_path(histories)
    times, points = len(path), np.arange(path.shape[1])
    outermost = np.linalg.norm(path - path.mean(axis=0), axis=2).argmax(axis=0)
    distance = np.linalg.norm(path - path[outermost, points], axis=2)
    span = distance.max(axis=0)
    gate = np.clip(_GATE * span, 1e-6, _WIDEST_GATE)
    loops = np.linalg.norm(path[-1] - path[0], axis=1) <= gate
    order = np.arange(times + 1)[:, None]
    walk = np.where(loops, (order + outermost) % times, np.minimum(order, times - 1))
    turns = np.zeros(distance.shape, bool)
    turns[walk[0], points] = turns[walk[-1], points] = True
    # A follower with the gate as its backlash reverses only at the turns that count.
    follower, heading, furthest = distance[walk[0], points], np.zeros(len(points)), walk[0]
    for rows in walk[1:]:
        moved = np.clip(follower, distance[rows, points] - gate / 2, distance[rows, points] + gate / 2)
        step, follower = np.sign(moved - follower), moved
        turns[furthest, points] |= step * heading < 0
        heading, furthest = np.where(step, step, heading), np.where(step, rows, furthest)
    return turns


def _reach(path: Array) -> tuple[int, float]:
    """The row that lies furthest out, and the greatest distance from it."""
    outermost = int(np.linalg.norm(path - path.mean(axis=0), axis=1).argmax())
    return outermost, float(np.linalg.norm(path - path[outermost], axis=1).max())


def is_loop(path: Array) -> bool:
    """Whether a history, as a `deviatoric_path`, ends where it began."""
    return bool(np.linalg.norm(path[-1] - path[0]) <= min(_GATE * _reach(path)[1], _WIDEST_GATE))


def turning_points(history: Array) -> Indices:
    """The rows at which the stress turns back, in order. For proportional stress, exactly its peaks and valleys.

    A history that ends where it began repeats as a loop, so its ends count once, and only if the stress turns
    there. The two ends of any other history both count.
    """
    path = deviatoric_path(history)
    outermost, span = _reach(path)
    if span < 1e-6:
        return np.array([0])
    gate = min(_GATE * span, _WIDEST_GATE)
    rows = np.arange(len(path))
    if is_loop(path):
        rows = np.r_[np.roll(rows, -outermost), outermost]
    found, legs = {0, len(rows) - 1}, [(0, len(rows) - 1)]
    while legs:
        first, last = legs.pop()
        if (turn := _turn(path[rows[first : last + 1]], gate)) is not None:
            found.add(first + turn)
            legs += [(first, first + turn), (first + turn, last)]
    return np.unique(rows[list(found)])


def _turn(leg: Array, gate: float) -> int | None:
    """A row from which the leg comes back towards one of its ends, or towards its widest excursion."""
    chord, rows = leg[-1] - leg[0], np.arange(len(leg))
    aside = leg - leg[0] - np.outer((leg - leg[0]) @ chord / (chord @ chord + 1e-30), chord)
    widest = int(np.linalg.norm(aside, axis=1).argmax())
    for walk in (rows, rows[::-1], rows[widest:], rows[widest::-1]):
        distance = np.linalg.norm(leg[walk] - leg[walk[0]], axis=1)
        retreat = np.maximum.accumulate(distance) - distance
        if retreat.max() > gate:
            return int(walk[distance[: retreat.argmax()].argmax()])
    return None
