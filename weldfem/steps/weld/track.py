"""A moving torch fitted to its bead: its way and its size, and the refusal of those that do not fit."""

import math

import numpy as np

from weldfem.body.body import Body
from weldfem.case.loads import EXPOSED, FaceLoad
from weldfem.errors import InputError
from weldfem.fem.heat.goldak import Track, across
from weldfem.records import Array, Mask
from weldfem.steps.weld import aiming
from weldfem.steps.weld.goldak import Goldak
from weldfem.steps.weld.step import WeldStep

_REACH = 3.0  # semi-axes; a cell farther from the path gets no heat and is not laid
_RUN_ON = 2.0  # semi-axes beyond an edge, from where a millionth of the power falls on the metal
_STATIONS = 8  # at which a bead is compared with the path
_MOST_STEPS = 1e6


def track_of(step: WeldStep, number: int, body: Body) -> Track:
    """That of pass `number`, which has a Goldak source. It depends on the case alone, not on the body's state."""
    try:
        return _Fitting(step, number, body).track()
    except InputError as error:
        raise InputError(f"step '{step.name}', pass {number} ({step.passes[number - 1]}): {error}.") from None


class _Fitting:
    def __init__(self, step: WeldStep, number: int, body: Body) -> None:
        source, domain = step.sources[number - 1], body.domain
        assert isinstance(source, Goldak)
        self.step, self.body, self.domain, self.source = step, body, domain, source
        self.bead = domain.cells_of([step.passes[number - 1]])
        self.metal = body.case.timeline.metal_before(step.name).cells(domain.cell_count, domain.cells_of)
        self.metal |= domain.cells_of(step.passes[:number])  # the metal once this pass is laid
        self.path = path = aiming.path_of(source)
        nodes = domain.points[domain.cell_nodes]
        along, self.section = path.locate(nodes)
        middle = path.locate(nodes.mean(axis=1))[0][:, None]
        # Round a circle, a cell that lies across the start belongs to the start.
        along = middle + path.apart(along, middle)
        self.along = along + 2 * math.pi * (along.max(axis=1, keepdims=True) < 1e-6) if path.circular else along

    def track(self) -> Track:
        source, domain, path = self.source, self.domain, self.path
        if source.start is None:
            self._check_bead_follows()
        open_faces = domain.open_faces([EXPOSED], self.metal)
        held = np.zeros_like(open_faces)
        for name in (name for support in self.body.case.supports for name in support.on):
            if domain.groups[name].dimension == 2:
                held |= np.asarray(domain.groups[name].faces) & self.bead[:, None]
        place, pointing = aiming.aim(source, domain, path, self.bead, open_faces & ~held)
        self._check_symmetry(aiming.is_held_across(domain, path, pointing, held))

        self.scale = float(place[0]) if path.circular else 1.0
        near, far = self.scale * self.along.min(axis=1), self.scale * self.along.max(axis=1)
        local = (self.section - place) @ across(pointing).T
        gaps = np.maximum(np.maximum(local.min(axis=1), -local.max(axis=1)), 0)
        sizes = self._sizes(local, gaps, far - near)
        apart = np.linalg.norm(gaps / sizes[:2], axis=1)
        under, heated = self.metal & (apart <= 1), self.metal & (apart <= _REACH)
        begin, end, edges = self._way(near, far, under, *sizes[2:])
        if path.circular:
            # What the torch never comes round to may still lie under its tail as it starts.
            behind = 2 * math.pi * self.scale * (near > end + sizes[2])
            near, far = near - behind, far - behind
        passed = (near <= end + sizes[2]) & (far >= begin - sizes[2])
        if not domain.anywhere(self.bead & under & passed):
            raise InputError(f"the path misses the bead, which lies about {self._middle(self.bead)}. Move the path")
        if self.step.deposit and domain.anywhere(left := self.bead & ~(heated & passed)):
            raise InputError(
                f"the torch leaves {domain.total(left):.0f} of the bead's {domain.total(self.bead):.0f} cells unlaid, "
                f"about {self._middle(left)}. Lengthen or move the path, widen the source, or split the bead"
            )
        track = Track(source, path, place, pointing, sizes, begin, end, edges, heated, near)
        self._check_over_metal(track, near[under], far[under])
        if source.ramp_up + source.ramp_down > track.duration:
            raise InputError(f"the ramps take longer than the {track.duration:.3g} s that the arc burns. Shorten them")
        return track

    def _middle(self, cells: Mask) -> list[float]:
        """That of the cell which comes first in the mesh, since the middle of a ring is not on it."""
        domain = self.domain
        first = cells & (domain.original_cells == domain.smallest(domain.original_cells[cells].astype(float)))
        return np.round(aiming.totals(domain, domain.points[domain.cell_nodes[first]].mean(axis=1)), 1).tolist()

    def _check_bead_follows(self) -> None:
        """Its section must stay in one place from station to station, and be no wider than the bead is long."""
        domain, rule = self.domain, self.body.heat.conduction.rule
        points = rule.spread(self.bead)
        (along, section), volumes = self.path.locate(rule.points[points]), rule.volumes[points]
        volume, low, high = domain.total(volumes), domain.smallest(along), domain.largest(along)
        centroid = aiming.totals(domain, volumes[:, None] * section) / volume
        span = domain.largest(self.along[self.bead]) - domain.smallest(self.along[self.bead])
        length = span * (centroid[0] if self.path.circular else 1)
        stations = np.minimum((along - low) / (high - low + 1e-12) * _STATIONS, _STATIONS - 1).astype(int)
        shares = volumes[:, None] * (stations[:, None] == np.arange(_STATIONS))
        moments = np.hypot(*(aiming.totals(domain, shares * offset[:, None]) for offset in (section - centroid).T))
        wander = (moments / np.maximum(aiming.totals(domain, shares), 1e-300)).max()
        width = 2 * domain.largest(np.linalg.norm(section - centroid, axis=1))
        if wander > 0.5 * math.sqrt(volume / length) or width > length:
            key = "around and centre" if self.path.circular else "along"
            raise InputError(f"the bead does not run the way of the path. Check {key}, or give the torch a start")

    def _check_symmetry(self, is_held_across: bool) -> None:
        name, warn = self.source.symmetry, self.body.notes.warn
        if is_held_across and not name:
            warn(
                f"Step {self.step.name}: a support holds a bead along its side, as a plane of symmetry does, but the "
                "model takes the torch's whole power. In a half model, name that boundary as the source's symmetry."
            )
        for load in self.step.thermal_loads:
            if name and isinstance(load, FaceLoad) and {EXPOSED, name} & set(load.on) and name not in load.excluding:
                warn(f"Step {self.step.name}: a {load.type} acts on the plane of symmetry. Add '{name}' to excluding.")

    def _sizes(self, local: Array, gaps: Array, lengths: Array) -> tuple[float, float, float, float]:
        """As stated or from the bead, but no less than the spacing of the nodes under the torch."""
        source, domain = self.source, self.domain
        width = source.half_width or domain.largest(np.abs(local[self.bead, :, 0]))
        depth = source.depth or domain.largest(np.abs(local[self.bead, :, 1]))
        apart = np.linalg.norm(gaps / (width, depth), axis=1)
        nearest = self.bead & (apart <= domain.smallest(apart[self.bead]) + 0.3)
        extents = np.c_[np.ptp(local, axis=1), lengths, lengths][nearest]
        least = aiming.totals(domain, extents) / domain.total(nearest) / 2
        front = source.front_length or max(width, least[2])
        wanted = np.array([width, depth, front, source.rear_length or 2 * front])
        sizes = np.maximum(wanted, least).tolist()
        notes, label = self.body.notes, f"Step {self.step.name}"
        keys = ("half_width", "depth", "front_length", "rear_length")
        for key, size, usual in zip(keys, sizes, (width, depth, width, math.inf), strict=True):
            if size > (1.01 * stated if (stated := getattr(source, key)) else 1.5 * usual):
                notes.warn(
                    f"{label}: the cells are too large for a {key} of {stated or usual:.3g} mm, so it is {size:.3g} "
                    "mm. The energy is the same, but the pool is cooler. Refine the mesh at the weld."
                )
        if not all(getattr(source, key) for key in keys):
            notes.assume(f"{label}: those sizes of the torch that are not stated come from its bead, not from a weld.")
        return sizes[0], sizes[1], sizes[2], sizes[3]

    def _way(
        self, near: Array, far: Array, under: Mask, front: float, rear: float
    ) -> tuple[float, float, tuple[float, float]]:
        """Where the torch begins and ends, and the free edges that it runs over."""
        source, domain = self.source, self.domain
        if self.path.circular:
            if (circumference := 2 * math.pi * self.scale) < 4 * max(front, rear):
                raise InputError(
                    f"the circle is {circumference:.3g} mm round, too small for a source {front + rear:.3g} mm long. "
                    "Check the axis, or shorten front_length and rear_length"
                )
            return 0, self.scale * math.radians(source.sweep or 360), (-math.inf, math.inf)
        first, last, slack = domain.smallest(near[under]), domain.largest(far[under]), 0.01 * front
        if source.start and source.end:
            begin, end = 0.0, math.dist(source.start, source.end)
        else:
            begin, end = domain.smallest(near[self.bead]), domain.largest(far[self.bead])
            # A start or a stop that the user has described is wanted on the metal.
            begin -= _RUN_ON * front * (begin < first + slack and not (source.start_dwell or source.ramp_up))
            end += _RUN_ON * rear * (end > last - slack and not (source.stop_dwell or source.ramp_down))
        if not (begin < last and first < end):
            raise InputError(f"the path misses the bead, which lies about {self._middle(self.bead)}. Move the path")
        if (end - begin) / min(front, rear) > _MOST_STEPS:
            raise InputError(f"the path is {end - begin:.3g} mm long. Check its numbers and their unit")
        return begin, end, (first if begin < first - slack else -math.inf, last if end > last + slack else math.inf)

    def _check_over_metal(self, track: Track, near: Array, far: Array) -> None:
        """Over a gap, the whole power would go into whatever metal is nearest."""
        begin, slack = max(track.begin, track.edges[0]), track.sizes[2] / 4
        stations = np.linspace(begin, begin + track.length, math.ceil(track.length / slack) + 1)
        turn = 2 * math.pi * self.scale
        near, far = (
            np.sort(np.add.outer(np.arange(-1, 3) * turn if self.path.circular else [0], ends), axis=None)
            for ends in (near - slack, far + slack)
        )
        cells = self.domain.comm.allreduce(np.searchsorted(near, stations) - np.searchsorted(far, stations))
        if not cells.all():
            point = np.round(self.path.point(track.place, stations[cells == 0][0] / self.scale), 1) + 0.0
            remedy = "Check around, start_angle and sweep" if self.path.circular else "Make each side a pass of its own"
            raise InputError(f"there is no metal under the torch at {point.tolist()}. {remedy}")
