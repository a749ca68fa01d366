"""The line, or in a solid the surface, at which the peak temperature just reached the solidus."""

import basix
import numpy as np
import scipy  # its parts load on first use

from weldfem.fem.domain import Domain
from weldfem.records import Array, Indices, Mask

_DIVISIONS = {2: 16, 3: 6}  # of the edge of a cell that the line crosses


class FusionLine:
    """The isotherm of the solidus in the peak temperature, and distances from it. Every rank holds all of it.

    Each cell that it crosses is sampled on a fine lattice, and the crossings are interpolated linearly between
    neighbours. A distance is that to the nearest crossing, or lattice point on the other side.

    Args:
        domain: The mesh.
        peak: (nodes,) The highest temperature so far, in °C.
        born: (cells,) Those that hold metal.
    """

    def __init__(self, domain: Domain, peak: Array, born: Mask) -> None:
        self._domain, self._peak = domain, peak
        self._solidus = np.array([metal.solidus for metal in domain.metals]) - 1e-6
        solidus, nodes = self._solidus[domain.material, None], domain.cell_nodes
        melted = peak[nodes] >= solidus
        # Between two materials, a node may have melted in one and not in the other.
        split = domain.marked(nodes[born][melted[born]]) & domain.marked(nodes[born][~melted[born]])
        crossed = born & ((melted.any(axis=1) & ~melted.all(axis=1)) | split[nodes].any(axis=1))

        divisions = _DIVISIONS[domain.dimension]
        lattice = basix.create_lattice(domain.cell.kind, divisions, basix.LatticeType.equispaced, True)
        shape = domain.cell.shape_functions(lattice)[0]
        places, above = shape @ domain.points[nodes[crossed]], peak[nodes[crossed]] @ shape.T - solidus[crossed]
        molten = above >= 0
        one, other = scipy.spatial.KDTree(lattice).query_pairs(1.01 / divisions, output_type="ndarray").T
        cells, pairs = np.nonzero(molten[:, one] != molten[:, other])
        start, end = (cells, one[pairs]), (cells, other[pairs])
        crossings = (
            places[start] + (places[end] - places[start]) * (above[start] / (above[start] - above[end]))[:, None]
        )
        self._molten, self._unmelted = (
            scipy.spatial.KDTree(np.concatenate(domain.comm.allgather(np.r_[crossings, places[side]])))
            for side in (molten, ~molten)
        )
        self.exists = bool(self._molten.n and self._unmelted.n)

    def distance(self, points: Array, peak: Array, material: Indices) -> Array:
        """The signed distance of `points` from the line, in mm. It is negative in metal that has melted.

        Args:
            points: (points, 2 or 3) In mm.
            peak: (points,) The peak temperature at each, in °C.
            material: (points,) The index of each one's metal, whose solidus decides whether it has melted.
        """
        points, molten = points[:, : self._molten.m], peak >= self._solidus[material]
        distance = np.empty(len(points))
        distance[molten] = -self._unmelted.query(points[molten])[0]
        distance[~molten] = self._molten.query(points[~molten])[0]
        return distance

    def at_cell_nodes(self) -> Array:
        """(cells, nodes of a cell) The signed distance, in mm."""
        domain, nodes = self._domain, self._domain.cell_nodes
        material = np.repeat(domain.material, nodes.shape[1])
        return self.distance(domain.points[nodes.ravel()], self._peak[nodes.ravel()], material).reshape(nodes.shape)
