"""Isoparametric cells with their nodes in VTK's order, and the search for those that hold given points."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from weldfem.records import Array, Indices, Mask

# As the solver has them, in a cell's own lengths. Typed coordinates are rounded, and a curved face is approximated.
REACH, ON_EDGE = 0.02, 1e-6
_PAIRS_AT_ONCE = 200_000

# The reference coordinates of a cell's corners, its edges, and the names of the linear and the quadratic cell.
_TRIANGLE = "00 10 01", "01 12 20", "triangle triangle6"
_QUADRILATERAL = "00 10 11 01", "01 12 23 30", "quad quad8"
_TETRAHEDRON = "000 100 010 001", "01 12 20 03 13 23", "tetra tetra10"
_HEXAHEDRON = "000 100 110 010 001 101 111 011", "01 12 23 30 45 56 67 74 04 15 26 37", "hexahedron hexahedron20"
# By dimension and count of nodes.
_SHAPES = {
    2: {3: _TRIANGLE, 6: _TRIANGLE, 4: _QUADRILATERAL, 8: _QUADRILATERAL},
    3: {4: _TETRAHEDRON, 10: _TETRAHEDRON, 8: _HEXAHEDRON, 20: _HEXAHEDRON},
}


class ReferenceCell:
    """A Lagrange triangle or tetrahedron, or a serendipity quadrilateral or hexahedron, of order 1 or 2.

    Its shape functions are N(ξ) = m(ξ) V⁻¹, where m are its monomials and the rows of V are m at its nodes.
    """

    def __init__(self, dimension: int, nodes: int) -> None:
        corners, edges, names = _SHAPES[dimension][nodes]
        order = 1 if nodes == len(corners.split()) else 2
        self.name, self.dimension = names.split()[order - 1], dimension
        vertices = np.array([list(map(float, corner)) for corner in corners.split()])
        middles = vertices[[list(map(int, edge)) for edge in edges.split()]].mean(axis=1)
        self.nodes = np.vstack([vertices, middles]) if order == 2 else vertices
        self.is_simplex = len(vertices) == self.dimension + 1
        powers = np.array(list(product(range(order + 1), repeat=self.dimension)))
        self._powers = powers[powers.sum(axis=1) <= order if self.is_simplex else (powers == 2).sum(axis=1) <= 1]
        self._coefficients = np.linalg.inv(_monomials(self.nodes, self._powers))

    def shape_functions(self, at: Array) -> Array:
        """(points, nodes) at reference coordinates."""
        return _monomials(at, self._powers) @ self._coefficients

    def _gradients(self, at: Array) -> Array:
        """(axes, points, nodes)."""
        lowered = np.maximum(self._powers - np.eye(self.dimension, dtype=int)[:, None], 0)
        slopes = [factor * _monomials(at, powers) for factor, powers in zip(self._powers.T, lowered, strict=True)]
        return np.array(slopes) @ self._coefficients

    def pull_back(self, nodes: Array, points: Array) -> tuple[Array, Array]:
        """Solve Σ Nᵢ(ξ) xᵢ = x by Newton's method, for each point x and the `nodes` xᵢ of its cell.

        Returns ξ, and how far outside the reference cell it lies: infinitely far if there is no solution.
        """
        reference, moved = np.tile(self.nodes.mean(axis=0), (len(points), 1)), np.full(len(points), np.inf)
        going = np.arange(len(points))
        for _ in range(20):
            at = reference[going]
            miss = points[going] - np.einsum("pn,pnj->pj", self.shape_functions(at), nodes[going])
            jacobian = np.einsum("ipn,pnj->pji", self._gradients(at), nodes[going])
            jacobian[np.linalg.det(jacobian) == 0] = np.eye(self.dimension)  # as at the tip of a collapsed cell
            step = np.linalg.solve(jacobian, miss[..., None])[..., 0]
            reference[going], moved[going] = np.clip(at + step, -0.5, 1.5), np.abs(step).max(axis=1)
            if not len(going := going[np.abs(reference[going] - at).max(axis=1) > 1e-10]):
                break
        beyond = reference.sum(axis=1, keepdims=True) - 1 if self.is_simplex else reference - 1
        return reference, np.where(moved < 1e-3, np.c_[-reference, beyond].max(axis=1, initial=0), np.inf)


def _monomials(at: Array, powers: Indices) -> Array:
    by_power = np.stack([np.ones_like(at), at, at**2], axis=2)
    return by_power[:, np.arange(at.shape[1]), powers].prod(axis=2)


@dataclass(frozen=True)
class Hits:
    """Pairs of a point and a cell that is within reach of it."""

    point: Indices
    cell: Indices
    reference: Array
    outside: Array

    def where(self, kept: Mask) -> "Hits":
        return Hits(self.point[kept], self.cell[kept], self.reference[kept], self.outside[kept])


class CellSearch:
    def __init__(self, cell: ReferenceCell, points: Array, cells: Indices) -> None:
        self._cell, self._points, self._cells = cell, points[:, : cell.dimension], cells
        nodes = self._points[cells]
        low, high = nodes.min(axis=1), nodes.max(axis=1)
        margin = 0.2 * (high - low)  # a curved edge may bulge beyond its nodes
        self._low, self._high = low - margin, high + margin

    def hits(self, points: Array) -> Hits:
        parts = []
        for point, cell in self._candidates(points, np.arange(len(points)), np.arange(len(self._cells))):
            reference, outside = self._cell.pull_back(self._points[self._cells[cell]], points[point])
            parts.append([values[outside <= REACH] for values in (point, cell, reference, outside)])
        return Hits(*map(np.concatenate, zip(*parts, strict=True)))

    def _candidates(self, points: Array, chosen: Indices, cells: Indices) -> Iterator[tuple[Indices, Indices]]:
        """The `chosen` points, paired with the `cells` whose boxes hold them. Halving the points bounds the work."""
        at = points[chosen]
        low, high = at.min(axis=0, initial=np.inf), at.max(axis=0, initial=-np.inf)
        cells = cells[((self._low[cells] <= high) & (self._high[cells] >= low)).all(axis=1)]
        if len(chosen) > 1 and len(chosen) * len(cells) > _PAIRS_AT_ONCE:
            for half in np.array_split(chosen[at[:, (high - low).argmax()].argsort()], 2):
                yield from self._candidates(points, half, cells)
            return
        point, cell = np.nonzero(((self._low[cells] <= at[:, None]) & (self._high[cells] >= at[:, None])).all(axis=2))
        yield chosen[point], cells[cell]
