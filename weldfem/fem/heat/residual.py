"""The residual of heat conduction, integrated in compiled code.

The forms in `conduction` define it, and the tests hold this to them. A weld needs tens of thousands of residuals, and
DOLFINx takes several times as long over each: it packs the coefficients anew, visits the cells that hold no metal yet,
and works on one cell at a time. Here the cells go in batches, through two dense matrix products. Their Jacobians are
found on the way, which spares a large model the memory for them.
"""

import basix
import numpy as np

from weldfem.case.units import ABSOLUTE_ZERO
from weldfem.fem.domain import Domain
from weldfem.fem.linear_algebra.block_kernels import compiled
from weldfem.fem.quadrature import Quadrature
from weldfem.materials.lookup import Lookup, heat_terms
from weldfem.records import Array, Indices, Mask

type _Vector = tuple[float, float, float]

_BATCH = 16  # cells, whose values at the points fit in the processor's nearest cache


class CellIntegral:
    """∫ [(H / τ − g) v + k ∇T·∇v] dV for every test function v, by `rule`, over the masked `cells`.

    The `tables` are those of each metal's heat capacity per volume and conductivity.
    """

    def __init__(self, rule: Quadrature, cells: Mask, tables: Lookup) -> None:
        domain = rule.domain
        shape = np.ascontiguousarray(domain.cell.shape_functions(rule.reference))
        self._mesh = shape, np.flatnonzero(cells), domain.cell_nodes, domain.points, rule.volumes
        self._metals = domain.material, tables.arrays

    def add(self, balance: Array, temperature: Array, rate: float, given: Array, terms: Array) -> None:
        """Add it to the nodal `balance`.

        Args:
            balance: (nodes,) In mW.
            temperature: (nodes,) In °C.
            rate: 1 / τ, in 1/s.
            given: (points,) g, in mW/mm³.
            terms: (points, 4) Receives the coefficients of the forms in these cells: H / τ − g, ρ c, k and dk/dT.
        """
        _add_cells(*self._mesh, *self._metals, temperature, rate, given, terms, balance)


class FaceIntegral:
    """∫ (a + b T + c |θ| θ³) v dS for every test function v, over the (cells, faces) mask `faces`. θ is T in kelvin."""

    def __init__(self, domain: Domain, faces: Mask) -> None:
        cell, (cells, sides) = domain.cell, np.nonzero(faces)
        on_face, weights = basix.make_quadrature(basix.cell.subentity_types(cell.kind)[-2][0], domain.face_degree)
        # The first corner of each face of the reference cell, and the edges that start there
        corners = cell.nodes[cell.face_vertices[:, : cell.dimension]]
        origins, edges = corners[:, 0], corners[:, 1:] - corners[:, :1]
        shape = np.array(
            [
                cell.shape_functions(origin + on_face @ spans)[..., own]
                for origin, spans, own in zip(origins, edges, cell.face_nodes, strict=True)
            ]
        )
        values, slopes = np.ascontiguousarray(shape[:, 0]), np.einsum("fei,fiqn->fqen", edges, shape[:, 1:])
        nodes = domain.cell_nodes[cells[:, None], cell.face_nodes[sides]]
        tangents = slopes[sides] @ domain.points[nodes][:, None]
        areas = weights * np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3)))
        areas *= domain.depth_at(values[sides] @ domain.points[nodes])
        self._mesh = values, np.ascontiguousarray(sides), np.ascontiguousarray(nodes), np.ascontiguousarray(areas)

    def add(self, balance: Array, temperature: Array, a: float, b: float, c: float) -> float:
        """Add it to the nodal `balance`, and return the sum of what was added."""
        return _add_faces(*self._mesh, temperature, a, b, c, ABSOLUTE_ZERO, balance)


@compiled
def _add_faces(
    values: Array,
    sides: Indices,
    nodes: Indices,
    areas: Array,
    temperature: Array,
    a: float,
    b: float,
    c: float,
    absolute_zero: float,
    balance: Array,
) -> float:
    total = 0.0
    for face, side in enumerate(sides):
        for point in range(areas.shape[1]):
            here = 0.0
            for n in range(nodes.shape[1]):
                here += values[side, point, n] * temperature[nodes[face, n]]
            kelvin = here - absolute_zero
            power = areas[face, point] * (a + b * here + c * abs(kelvin) * kelvin**3)
            total += power
            for n in range(nodes.shape[1]):
                balance[nodes[face, n]] += values[side, point, n] * power
    return total


@compiled
def _add_cells(
    shape: Array,
    cells: Indices,
    cell_nodes: Indices,
    points: Array,
    volumes: Array,
    material: Indices,
    tables: tuple[Indices, Array, Array],
    temperature: Array,
    rate: float,
    given: Array,
    terms: Array,
    balance: Array,
) -> None:
    """`shape` is (value and derivatives, points, nodes). In every work array, the cells of a batch come last."""
    (kinds, per_cell, count), (firsts, knots, rows) = shape.shape, tables
    table = shape.reshape(kinds * per_cell, count)
    nodal = np.zeros((count, kinds, _BATCH))  # the temperature, and then the coordinates
    fields = np.empty((kinds, per_cell, kinds, _BATCH))  # their values and derivatives at the points
    conductance = np.zeros((per_cell, _BATCH))  # k dV
    weights = np.zeros((kinds, per_cell, _BATCH))  # what multiplies the value and each derivative of v
    shares = np.empty((count, _BATCH))
    for first in range(0, len(cells), _BATCH):
        batch = cells[first : first + _BATCH]
        for c in range(len(batch)):
            cell = np.uint64(batch[c])  # unsigned indices spare the test for negative ones
            for n in range(count):
                node = np.uint64(cell_nodes[cell, n])
                nodal[n, 0, c] = temperature[node]
                for axis in range(kinds - 1):
                    nodal[n, 1 + axis, c] = points[node, axis]
        np.dot(table, nodal.reshape(count, -1), fields.reshape(len(table), -1))
        for c in range(len(batch)):
            metal = material[batch[c]]
            for q in range(per_cell):
                i = np.uint64(batch[c] * per_cell + q)
                enthalpy, capacity, conductivity, slope = heat_terms(firsts, knots, rows, metal, fields[0, q, 0, c])
                storing = rate * enthalpy - given[i]
                terms[i, 0], terms[i, 1], terms[i, 2], terms[i, 3] = storing, capacity, conductivity, slope
                weights[0, q, c], conductance[q, c] = storing * volumes[i], conductivity * volumes[i]
        if kinds == 3:
            _plane_flows(fields, conductance, weights)
        else:
            _solid_flows(fields, conductance, weights)
        np.dot(table.T, weights.reshape(len(table), -1), shares)
        for c in range(len(batch)):
            for n in range(count):
                balance[np.uint64(cell_nodes[np.uint64(batch[c]), n])] += shares[n, c]


@compiled
def _plane_flows(fields: Array, conductance: Array, weights: Array) -> None:
    """k ∇T·∇ξ dV for each reference coordinate ξ. The ∇ξ are the cofactors of the Jacobian over its determinant."""
    for q in range(len(conductance)):
        for c in range(conductance.shape[1]):
            t_1, x_1, y_1 = fields[1, q, 0, c], fields[1, q, 1, c], fields[1, q, 2, c]
            t_2, x_2, y_2 = fields[2, q, 0, c], fields[2, q, 1, c], fields[2, q, 2, c]
            scale = conductance[q, c] / (x_1 * y_2 - x_2 * y_1) ** 2
            along_x, along_y = scale * (t_1 * y_2 - t_2 * y_1), scale * (t_2 * x_1 - t_1 * x_2)
            weights[1, q, c], weights[2, q, c] = along_x * y_2 - along_y * x_2, along_y * x_1 - along_x * y_1


@compiled
def _solid_flows(fields: Array, conductance: Array, weights: Array) -> None:
    """The same in three dimensions, where the cofactors are cross products of the Jacobian's rows."""
    for q in range(len(conductance)):
        for c in range(conductance.shape[1]):
            row_1 = fields[1, q, 1, c], fields[1, q, 2, c], fields[1, q, 3, c]
            row_2 = fields[2, q, 1, c], fields[2, q, 2, c], fields[2, q, 3, c]
            row_3 = fields[3, q, 1, c], fields[3, q, 2, c], fields[3, q, 3, c]
            u, v, w = _cross(row_2, row_3), _cross(row_3, row_1), _cross(row_1, row_2)
            scale = conductance[q, c] / _dot(row_1, u) ** 2
            t = scale * fields[1, q, 0, c], scale * fields[2, q, 0, c], scale * fields[3, q, 0, c]
            flow = _dot(t, (u[0], v[0], w[0])), _dot(t, (u[1], v[1], w[1])), _dot(t, (u[2], v[2], w[2]))
            weights[1, q, c], weights[2, q, c], weights[3, q, c] = _dot(flow, u), _dot(flow, v), _dot(flow, w)


@compiled
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
