"""The compiled strain, forces and stiffness, against DOLFINx's assembly of the UFL forms that define them."""

import numpy as np
import pytest
from support import block

import weldfem as wf
from weldfem.fem.domain import Domain
from weldfem.fem.mechanics import strain_kernels
from weldfem.fem.mechanics.equilibrium import Equilibrium, strain
from weldfem.materials.metal import Metal
from weldfem.mesh.load import load_mesh

# isort: split
import ufl
from dolfinx import fem

CELLS = [(simplices, order) for simplices in (False, True) for order in (1, 2)]
KINDS = [(model, *cell) for model in ("plane_strain", "axisymmetric", "solid") for cell in CELLS]
KINDS += [("plane_stress", False, 1), ("generalized_plane_strain", False, 1), ("generalized_plane_strain", True, 2)]


def close(found, expected):
    return np.abs(found - expected).max() < 1e-12 * np.abs(expected).max()


@pytest.mark.parametrize(("model", "simplices", "order"), KINDS)
def test_the_kernels_are_the_forms_on_distorted_cells(tmp_path, model, simplices, order):
    random = np.random.default_rng(0)
    geometry = block(tmp_path, model, x=(1, 2), cells=(2, 2, 2), simplices=simplices, order=order)
    mesh = load_mesh(geometry)
    mesh.points[:] += random.uniform(-0.02, 0.02, mesh.points.shape)
    metal = Metal("m", wf.Material(regions="all", young_modulus=2e5, poisson_ratio=0.3))
    domain = Domain(mesh, np.zeros(len(mesh.cells), int), [metal], geometry)
    equilibrium = Equilibrium(domain)
    rule, components, nodal = equilibrium.rule, equilibrium.components, equilibrium.nodal

    # B, row by row: the strain of each unknown of each cell, as DOLFINx evaluates it.
    test = strain(ufl.TestFunction(domain.vectors), domain)
    cells = np.arange(domain.cell_count, dtype=np.int32)
    b = domain.expression(test, rule.reference).eval(domain.mesh, cells)
    unknowns = (domain.dimension * domain.cell_nodes[:, :, None] + np.arange(domain.dimension)).reshape(len(b), -1)
    b = b.reshape(len(b), rule.per_cell, components, -1)
    volumes = rule.volumes.reshape(len(b), -1)
    if equilibrium.mean_dilatation:
        dilatation = b[:, :, :3].sum(axis=2)
        mean = np.einsum("cq,cqu->cu", volumes, dilatation) / volumes.sum(axis=1)[:, None]
        b[:, :, :3] += (mean[:, None] - dilatation)[:, :, None] / 3

    moved = np.r_[random.normal(size=nodal), np.zeros(equilibrium.size - nodal)]
    assert close(equilibrium.strain(moved), np.einsum("cqiu,cu->cqi", b, moved[unknowns]).reshape(rule.size, -1))

    stress, stresses = rule.function(components)
    stresses[:] = random.normal(size=stresses.shape)
    forces = fem.assemble_vector(domain.compile(ufl.dot(stress, test) * domain.depth * rule.dx))
    assert close(equilibrium.forces(stresses)[:nodal], forces.array)

    tangent, held = random.normal(size=(*volumes.shape, components, components)), random.random(nodal) < 0.2
    expected = np.zeros((nodal, nodal))
    by_cell = np.einsum("cq,cqiu,cqij,cqjv->cuv", volumes, b, tangent, b, optimize=True)
    np.add.at(expected, (unknowns[:, :, None], unknowns[:, None, :]), by_cell)
    matrix = equilibrium.system.matrix
    strain_kernels.add_stiffness(
        strain_kernels.strain_operator(rule),
        tangent.reshape(-1, components, components),
        equilibrium.mean_dilatation,
        held.reshape(-1, domain.dimension),
        matrix.arrays,
        (0,) * domain.dimension,
    )
    assert close(matrix.native.to_dense(), expected * np.outer(~held, ~held))
