"""The least temperature that each node can truly have, by the minimum principle of heat conduction.

Until a sudden heating has crossed a cell, finite elements ripple ahead of it: beside a bead at 1500 °C, cold metal
seems to cool by hundreds of kelvin. The ripple moves heat and loses none, and dies out by itself, so the heat
equations keep it. Whatever remembers a temperature is given this floor instead, wherever the ripple is below it.

Metal cannot get colder than the coldest metal or surroundings. Nor, in a time step too short for heat to cross a
cell, can it get colder than the metal within two cells of it was, less what a face can lose in that time.
"""

import numpy as np

from weldfem.case.units import ABSOLUTE_ZERO
from weldfem.fem.heat.stepper import Heat
from weldfem.records import Array, Mask

_SHORT = 0.25  # the Fourier number of a cell, α Δt / h², up to which next to no heat comes from two cells away
# A half-space that loses the flux q cools by 2 q √(Δt / (π k ρ c)). Three faces meet in a corner.
_FACE_COOLING = 3 * 2 / np.sqrt(np.pi)
_COLD = 20.0  # °C, at which the properties are taken


class TemperatureFloor:
    """`nodal` follows `heat` from step to step, and may go on from that of an earlier pass."""

    def __init__(self, heat: Heat, nodal: Array | None = None) -> None:
        self._heat, self._domain, self._rule = heat, heat.domain, heat.conduction.rule
        domain = heat.domain
        self.nodal = np.full(domain.node_count, ABSOLUTE_ZERO) if nodal is None else nodal
        conductivity = np.array([metal.table("conductivity")(_COLD) for metal in domain.metals])
        capacity = np.array([metal.heat_capacity(_COLD) for metal in domain.metals])
        crossing = self._rule.widths**2 * (capacity / conductivity)[domain.material]
        self._short = _SHORT * self._nearby(crossing, np.ones(domain.cell_count, bool))
        self._longest_short = domain.largest(self._short)
        self._effusivity = float(np.sqrt(conductivity * capacity).min())
        self._capacities = self._rule.volumes * capacity[self._rule.material]

    def _nearby(self, by_cell: Array, cells: Mask) -> Array:
        """For each node, the least value in those `cells` that hold it or touch one that does."""
        domain = self._domain
        touching = domain.least_at_nodes(np.where(cells, by_cell, np.inf))[domain.cell_nodes].min(axis=1)
        return domain.least_at_nodes(np.where(cells, touching, np.inf))

    def advance(self) -> None:
        """Follow the time step that the heat has just taken."""
        heat, domain = self._heat, self._domain
        before, length = heat.last_step
        before = np.where(heat.held, heat.temperature, np.maximum(before, self.nodal))
        coldest = min(domain.smallest(before[heat.active]), heat.coldest_load)
        floor = np.full(domain.node_count, coldest)
        if length < self._longest_short:
            nearby = np.where(heat.active, self._nearby(before[domain.cell_nodes].min(axis=1), heat.born), coldest)
            cooling = _FACE_COOLING * heat.conduction.greatest_loss(nearby) * np.sqrt(length) / self._effusivity
            floor = np.where(length < self._short, np.maximum(nearby - cooling, coldest), coldest)
        self.nodal = np.where(heat.active, floor, ABSOLUTE_ZERO)

    def missing_heat(self) -> float:
        """What the ripple has taken from the metal that it leaves below the floor, in mJ."""
        heat, rule = self._heat, self._rule
        below = np.maximum(rule.least(self.nodal) - rule.interpolate(heat.temperature), 0)
        return self._domain.total(self._capacities @ (below * rule.spread(heat.born)))
