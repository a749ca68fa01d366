"""One pass of a moving torch, which lays its bead slice by slice.

A slice conducts from when the front of the ellipsoid meets it. Its filler comes at the initial temperature, but it
shares nodes with warmer metal: the enthalpy that it so gains is a debt, which the arc pays before the next slice.
A cell carries load from when it is molten or, if it never melts, from when it is hottest.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from weldfem.body.body import Body
from weldfem.fem.heat.goldak import DoubleEllipsoid
from weldfem.records import Array, Mask
from weldfem.steps.weld.step import WeldStep
from weldfem.steps.weld.track import track_of

_SLICE = 0.45  # of a cell's length: cells that begin within it are laid together
_STEPS_OF_DWELL = 20  # that are enough for a long one, if their error allows
_LEAST_SPAN = 1000.0  # K that errors are measured against, even while the arc has yet to warm the body


class Torch:
    """Strikes the arc at the step time `start`."""

    def __init__(self, step: WeldStep, number: int, body: Body, start: float) -> None:
        self.track = track = track_of(step, number, body)
        self._body, self._domain, self._heat, self._start = body, body.domain, body.heat, start
        self._rule = body.heat.conduction.rule
        self._bead = body.domain.cells_of([step.passes[number - 1]])
        self._ellipsoid = DoubleEllipsoid(track, self._rule)
        self.filler, self.paid = 0.0, 0.0  # mJ: the new metal's enthalpy when cold, and what it was given on arrival
        self.debt, self._payment = 0.0, 0.0  # mJ, and the part of the power that goes to it
        self.loose = self._bead & ~body.born  # the cells that carry no load yet
        self._ready, self._means = np.zeros_like(self.loose), np.full(body.domain.cell_count, -np.inf)
        self._solidus = np.array([metal.solidus for metal in body.domain.metals])[body.domain.material]
        # Neither half of the ellipsoid may jump over a point.
        self._stride = min(track.sizes[2:]) / 2 / body.case.refine_steps
        self._ellipsoid.heat(body.born)
        body.heat.apply(step.loads, body.born, self._density)

    def done(self, time: float) -> float:
        """The part of the pass that is over at the step's `time`."""
        return (time - self._start) / self.track.duration

    def _density(self, time: float) -> Array:
        time -= self._start
        return self._ellipsoid.density(time, self.track.power(time) * (1 - self._payment))

    def travel(self, tolerance: float) -> Iterator[float]:
        """Heat the body from the strike to the stop, and yield the step time after each time step."""
        track, domain, now = self.track, self._domain, 0.0
        front, slack = track.sizes[2], 1e-6 * track.duration
        unborn = self._bead & ~self._body.born
        along = track.path.locate(domain.points[domain.cell_nodes[unborn]])[0]
        lengths = track.scale * np.ptp(track.path.apart(along, along[:, :1]), axis=1)
        thickness = _SLICE * max(domain.total(lengths) / max(domain.total(unborn), 1), front)
        while now < track.duration:
            # Whatever is left is laid in time for the arc to pay for it.
            is_last = track.distance_at(now) + thickness > track.end
            met = track.distance_at(now) + front
            if not domain.anywhere(self._body.born & track.heated):  # only the bead can take the heat
                met = max(met, domain.smallest(track.reached[unborn]))
            cells = unborn & ((track.reached < met + thickness) | is_last)
            if domain.anywhere(cells):
                self._add(cells)
                unborn = unborn & ~cells
            following = min(domain.smallest(track.reached[unborn]) - front, track.end - 0.99 * thickness)
            until = track.time_at(following) if domain.anywhere(unborn) else track.duration
            stops = sorted({kink for kink in track.kinks if now + slack < kink < until - slack} | {until})
            self._pay(np.r_[now, stops])
            for stop in stops:
                times, longest = (self._start + now, self._start + stop), self._longest_step(now + slack)
                yield from self._heat.march(*times, tolerance, least_span=_LEAST_SPAN, longest=longest)
                now = stop

    def _longest_step(self, time: float) -> float:
        track, moving = self.track, self._stride / self.track.source.speed
        if time < track.source.start_dwell:
            return max(moving, track.source.start_dwell / _STEPS_OF_DWELL / self._body.case.refine_steps)
        return moving if time < track.time_at(track.end) else math.inf

    def _add(self, cells: Mask) -> None:
        domain, heat, rule, cold = self._domain, self._heat, self._rule, self._body.case.initial_temperature
        nodes = domain.marked(domain.cell_nodes[cells])
        # New nodes start as warm as the coldest of the groove round them, which spares the solver a jump.
        if math.isfinite(groove := domain.smallest(heat.temperature[nodes & heat.active])):
            heat.temperature = np.where(nodes & ~heat.active, max(groove, cold), heat.temperature)
        self._body.add(cells)
        heat.grow(self._body.born)
        self._ellipsoid.heat(self._body.born)
        volumes = rule.volumes * rule.spread(cells)
        filler = domain.total(volumes * heat.conduction.enthalpy(np.full(domain.node_count, float(cold))))
        gained = domain.total(volumes * heat.conduction.enthalpy(heat.temperature)) - filler
        self.filler, self.debt, self.paid = self.filler + filler, self.debt + gained, self.paid + gained

    def _pay(self, times: Array) -> None:
        """Spread the debt over the arc's energy between the first and the last of `times`, the kinks of its power."""
        grid = np.unique(np.linspace(times[:-1], times[1:], 33))
        energy = float(np.trapezoid([self.track.power(time) for time in grid], grid))
        self._payment = float(np.clip(self.debt / max(energy, 1e-300), -1, 1))
        self.debt -= self._payment * energy

    def inspect(self, time: float) -> bool:
        """Note the loose cells that could carry load at the step's `time`. Returns whether any can wait no longer."""
        rule, track, loose = self._rule, self.track, self.loose & self._body.born
        means = rule.cell_mean(rule.interpolate(self._heat.temperature))[:: rule.per_cell]
        is_cooling = (means < self._means - 1e-3) & (track.reached < track.distance_at(time - self._start))
        due = loose & (is_cooling | (time >= self._start + track.duration))
        self._ready, self._means = due | (loose & (means >= self._solidus)), np.where(loose, means, -np.inf)
        return self._domain.anywhere(due)

    def release(self) -> Mask:
        """The cells that were last found ready. They are loose no longer."""
        self.loose = self.loose & ~self._ready
        return self._ready

    def describe(self) -> dict[str, Any]:
        """The path and the sizes that were used, whether stated or found."""
        track, path = self.track, self.track.path
        vectors = {
            "start": path.point(track.place, track.begin / track.scale),
            "end": path.point(track.place, track.end / track.scale),
            "pointing": path.vector(track.pointing, 0),
        }
        return {
            **{key: dict(zip("xyz", (vector.round(6) + 0.0).tolist(), strict=True)) for key, vector in vectors.items()},
            **dict(zip(("half_width", "depth", "front_length", "rear_length"), map(float, track.sizes), strict=True)),
            "length": track.length,
        }
