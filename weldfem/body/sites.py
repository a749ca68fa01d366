"""The places at which the microstructure is followed."""

import numpy as np

from weldfem.fem.domain import Domain
from weldfem.fem.quadrature import Quadrature
from weldfem.fem.recovery.sampling import Sampler
from weldfem.records import Array, Indices, Mask


class Sites:
    """The nodes of each material, the points of each sampler and those of a `rule`, in one array in that order.

    Each has its own thermal history. Extrapolating from the cells would overshoot where hardness changes sharply.
    """

    def __init__(self, domain: Domain, samplers: list[Sampler], rule: Quadrature | None) -> None:
        self._domain, self._samplers, self._rule = domain, samplers, rule
        metals = len(domain.metals)
        keys, of_cells = np.unique(domain.cell_nodes * metals + domain.material[:, None], return_inverse=True)
        self._nodes, self.of_cells = keys // metals, of_cells.reshape(domain.cell_nodes.shape)
        self.keys: Indices = domain.original_nodes[self._nodes] * metals + keys % metals  # the same on any partition
        self.has_rule = rule is not None
        parts = [keys % metals, *(sampler.material for sampler in samplers), rule.material if rule else keys[:0]]
        self.material: Indices = np.concatenate(parts)
        ends = np.cumsum([len(part) for part in parts])
        *self.of_samplers, self.of_rule = map(slice, ends[:-1], ends[1:])

    def values(self, nodal: Array) -> Array:
        at_rule = self._rule.interpolate(nodal) if self._rule else nodal[:0]
        return np.concatenate([nodal[self._nodes], *(sampler.nodal(nodal) for sampler in self._samplers), at_rule])

    def least(self, nodal: Array) -> Array:
        """Like `values`, but between nodes the least of those round the site."""
        at_rule = self._rule.least(nodal) if self._rule else nodal[:0]
        return np.concatenate([nodal[self._nodes], *(sampler.least(nodal) for sampler in self._samplers), at_rule])

    def within(self, cells: Mask, samplers: list[Sampler]) -> Mask:
        """The sites on these `cells`, among which the `samplers` look for the same points."""
        nodes = self._domain.marked(self._domain.cell_nodes[cells])[self._nodes]
        at_rule = self._rule.spread(cells) if self._rule else cells[:0]
        return np.concatenate([nodes, *(sampler.material >= 0 for sampler in samplers), at_rule])
