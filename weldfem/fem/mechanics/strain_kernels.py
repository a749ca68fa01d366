"""Compiled kernels for the strain operator B, which gives the small strain at a point from its cell's displacements.

    strain    ε = B u
    forces    f = Σ V Bᵀ σ
    tangent   K = Σ V Bᵀ D B

The UFL expression `equilibrium.strain` defines B, and the tests hold these to DOLFINx's assembly of it. Strains are
small, so the geometry that a form works out in each call never changes. Of that, only the inverse Jacobians are kept:
B itself would take as much memory as the matrix.

`axes` is a tuple as long as the mesh's dimension. Numba compiles for each length, and so can drop the branches on it.
"""

from typing import NamedTuple

import numpy as np

from weldfem.fem.linear_algebra.block_kernels import Axes, compiled, inlined
from weldfem.fem.linear_algebra.lanes import LANES, add_multiple, load, store, zeros
from weldfem.fem.quadrature import Quadrature
from weldfem.records import Array, Indices, Mask

_SHEAR = np.sqrt(0.5)  # from ∂u/∂y + ∂v/∂x to a component of a Mandel vector


class StrainOperator(NamedTuple):
    """All that B is made of."""

    nodes: Indices  # (cells, nodes of a cell)
    shapes: Array  # (points of a cell, nodes of a cell, 1 + dimension) N, and then ∂N/∂ξ
    inverses: Array  # (points, dimension, dimension) ∂ξ_j/∂x_i at [i, j]
    curvatures: Array  # (points,) 1/r if the model is axisymmetric, and else 0
    volumes: Array  # (points,)


def strain_operator(rule: Quadrature) -> StrainOperator:
    domain = rule.domain
    shapes = domain.cell.shape_functions(rule.reference).transpose(1, 2, 0).copy()
    inverses = np.linalg.inv(rule.jacobians()).reshape(rule.size, domain.dimension, domain.dimension)
    curvatures = 1 / rule.points[:, 0] if domain.model == "axisymmetric" else np.zeros(rule.size)
    return StrainOperator(domain.cell_nodes.astype(np.uint32), shapes, inverses, curvatures, rule.volumes)


@inlined
def _gradient(operator: StrainOperator, p: int, q: int, node: int, n: int) -> tuple[float, float, float]:
    """∂N/∂x, ∂N/∂y and ∂N/∂z of a cell's `node` at the point p, which is its q-th. In 2D the last is the hoop's N/r."""
    shapes, inverses = operator.shapes, operator.inverses
    a, b = shapes[q, node, 1], shapes[q, node, 2]
    x, y = inverses[p, 0, 0] * a + inverses[p, 0, 1] * b, inverses[p, 1, 0] * a + inverses[p, 1, 1] * b
    if n == 2:
        return x, y, shapes[q, node, 0] * operator.curvatures[p]
    c = shapes[q, node, 3]
    z = inverses[p, 2, 0] * a + inverses[p, 2, 1] * b + inverses[p, 2, 2] * c
    return x + inverses[p, 0, 2] * c, y + inverses[p, 1, 2] * c, z


@compiled
def strains(operator: StrainOperator, displacements: Array, axes: Axes) -> Array:
    """(points, components) The Mandel vectors B u, from `displacements` of (nodes, dimension)."""
    nodes, per_cell, n = operator.nodes, len(operator.shapes), len(axes)
    strain = np.empty((len(operator.volumes), 2 * n))
    for cell in range(len(nodes)):
        for q in range(per_cell):
            p = cell * per_cell + q
            xx = yy = zz = xy = yz = xz = 0.0
            for node in range(nodes.shape[1]):
                (x, y, z), at = _gradient(operator, p, q, node, n), nodes[cell, node]
                u, v, w = displacements[at, 0], displacements[at, 1], displacements[at, 2 % n]  # the hoop's is u
                xx, yy, zz = xx + x * u, yy + y * v, zz + z * w
                xy, yz, xz = xy + y * u + x * v, yz + z * v + y * w, xz + z * u + x * w
            strain[p, 0], strain[p, 1], strain[p, 2], strain[p, 3] = xx, yy, zz, _SHEAR * xy
            if n == 3:
                strain[p, 4], strain[p, 5] = _SHEAR * yz, _SHEAR * xz
    return strain


@compiled
def add_forces(operator: StrainOperator, stress: Array, forces: Array, axes: Axes) -> None:
    """Add Σ V Bᵀ σ to `forces` of (nodes, dimension), for a `stress` of (points, components)."""
    nodes, per_cell, n = operator.nodes, len(operator.shapes), len(axes)
    for cell in range(len(nodes)):
        for q in range(per_cell):
            p = cell * per_cell + q
            volume = operator.volumes[p]
            xx, yy, zz = volume * stress[p, 0], volume * stress[p, 1], volume * stress[p, 2]
            xy = _SHEAR * volume * stress[p, 3]
            yz, xz = (_SHEAR * volume * stress[p, 4], _SHEAR * volume * stress[p, 5]) if n == 3 else (0.0, 0.0)
            for node in range(nodes.shape[1]):
                (x, y, z), at = _gradient(operator, p, q, node, n), nodes[cell, node]
                if n == 2:
                    forces[at, 0] += x * xx + y * xy + z * zz
                    forces[at, 1] += x * xy + y * yy
                else:
                    forces[at, 0] += x * xx + y * xy + z * xz
                    forces[at, 1] += x * xy + y * yy + z * yz
                    forces[at, 2] += x * xz + y * yz + z * zz


@inlined
def _write_out(operator: StrainOperator, cell: int, b: Array, n: int) -> None:
    """Fill `b` of (points of a cell, components, its unknowns) with the cell's B."""
    b[:] = 0
    for q in range(len(b)):
        for node in range(operator.nodes.shape[1]):
            x, y, z = _gradient(operator, cell * len(b) + q, q, node, n)
            u, v, w = n * node, n * node + 1, n * node + 2 % n
            b[q, 0, u], b[q, 1, v], b[q, 2, w], b[q, 3, u], b[q, 3, v] = x, y, z, _SHEAR * y, _SHEAR * x
            if n == 3:
                b[q, 4, v], b[q, 4, w], b[q, 5, u], b[q, 5, w] = _SHEAR * z, _SHEAR * y, _SHEAR * z, _SHEAR * x


@inlined
def _average_dilatation(b: Array, volumes: Array) -> None:
    """Turn a cell's B into B-bar, which gives every point the cell's mean dilatation."""
    for j in range(b.shape[2]):
        swelling = volume = 0.0
        for q in range(len(b)):
            swelling, volume = swelling + volumes[q] * (b[q, 0, j] + b[q, 1, j] + b[q, 2, j]), volume + volumes[q]
        for q in range(len(b)):
            change = (swelling / volume - b[q, 0, j] - b[q, 1, j] - b[q, 2, j]) / 3
            for i in range(3):
                b[q, i, j] += change


@compiled
def add_stiffness(
    operator: StrainOperator,
    tangent: Array,
    mean_dilatation: bool,
    held: Mask,
    matrix: tuple[Indices, Indices, Array],
    axes: Axes,
) -> None:
    """Add Σ V Bᵀ D B to a matrix.

    Args:
        operator: B.
        tangent: (points, components, components) D, in MPa.
        mean_dilatation: Whether to take B-bar for B.
        held: (nodes, dimension) The unknowns whose rows and columns are left as they are.
        matrix: The `arrays` of a `BlockMatrix`.
        axes: A tuple as long as the dimension.
    """
    starts, columns, blocks = matrix
    nodes, per_cell, n = operator.nodes, len(operator.shapes), len(axes)
    components, unknowns = 2 * n, n * nodes.shape[1]
    stride, depth = unknowns + -unknowns % LANES, per_cell * components
    b, stressed, row = np.empty(depth * stride), np.empty(depth * stride), np.empty(stride)
    shaped = b.reshape(per_cell, components, stride)
    place = np.empty(max(len(starts), columns.max() + 1 if len(columns) else 0), np.uint64)
    for cell in range(len(nodes)):
        _write_out(operator, cell, shaped, n)
        if mean_dilatation:
            _average_dilatation(shaped, operator.volumes[cell * per_cell :])
        for j in range(unknowns):
            if held[nodes[cell, j // n], j % n]:
                shaped[:, :, j] = 0
        for q in range(per_cell):
            p = cell * per_cell + q
            for j in range(0, stride, LANES):
                for i in range(components):
                    summed = zeros()
                    for k in range(components):
                        part = operator.volumes[p] * tangent[p, i, k]
                        summed = add_multiple(summed, part, load(b, (q * components + k) * stride + j))
                    store(stressed, (q * components + i) * stride + j, summed)
        for node in range(nodes.shape[1]):
            for at in range(starts[nodes[cell, node]], starts[nodes[cell, node] + 1]):
                place[np.uint64(columns[np.uint64(at)])] = at
            for i in range(n):
                for j in range(0, stride, LANES):
                    summed = zeros()
                    for k in range(depth):
                        part = b[np.uint64(k * stride + n * node + i)]
                        summed = add_multiple(summed, part, load(stressed, k * stride + j))
                    store(row, j, summed)
                for other in range(nodes.shape[1]):
                    for j in range(n):
                        blocks[place[nodes[cell, other]], i, j] += row[n * other + j]
