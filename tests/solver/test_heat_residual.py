"""The compiled residual of heat conduction against DOLFINx's assembly of the forms that define it."""

from dataclasses import replace

import numpy as np
import pytest
from support import block

import weldfem as wf
from weldfem.fem.domain import Domain
from weldfem.fem.heat.conduction import Conduction
from weldfem.fem.linear_algebra.system import Assembler
from weldfem.materials.metal import Metal
from weldfem.mesh.load import load_mesh

# isort: split
import ufl
from dolfinx import fem

CELLS = [(model, simplices, order) for model in ("axisymmetric", "solid") for simplices in (0, 1) for order in (1, 2)]
LOADS = [
    wf.Convection(on="exposed", coefficient=[[0, 1e4], [2, 3e4]], temperature=40),
    wf.Radiation(on="exposed", emissivity=0.7, temperature=[[0, 20], [2, 900]]),
    wf.HeatFlux(on="top", value=5e6),
]


def distorted(folder, random, model, simplices, order):
    """A block of two metals, whose nodes are moved at random so that no face is flat."""
    keys = {"thickness": 3} if model == "plane_stress" else {}
    geometry = block(folder, model, x=(1, 2), cells=(7, 5, 2), simplices=simplices, order=order, **keys)
    mesh = load_mesh(geometry)
    mesh = replace(mesh, points=mesh.points + random.uniform(-0.005, 0.005, mesh.points.shape))
    steels = [wf.Material(regions="all", library="316L"), wf.Material(regions="all", conductivity=50)]
    metals = [Metal(f"steel_{number}", steel) for number, steel in enumerate(steels)]
    return Domain(mesh, random.integers(2, size=len(mesh.cells)), metals, geometry)


@pytest.mark.parametrize(("model", "simplices", "order"), [*CELLS, ("plane_stress", 0, 2), ("plane_strain", 1, 2)])
def test_the_residual_is_that_of_the_forms(tmp_path, model, simplices, order):
    random = np.random.default_rng(0)
    domain = distorted(tmp_path, random, model, simplices, order)
    conduction, born = Conduction(domain), random.random(domain.cell_count) < 0.8
    held = random.random(domain.node_count) < 0.2
    conduction.open(born, LOADS, held)
    conduction.source[:] = 1e4 * random.random(conduction.rule.size) * conduction.rule.spread(born)
    before, temperature = random.uniform(-600, 1800, (2, domain.node_count))
    conduction.pose(time=1, rate=30, start=conduction.enthalpy(before))

    residual = conduction.residual(temperature)

    assemble = Assembler(domain.scalars)
    losses = assemble([domain.compile(surface.form) for surface in conduction.surfaces])
    expected = losses + assemble([domain.compile(conduction.form)])
    assert residual + conduction.supplied == pytest.approx(expected, rel=0, abs=1e-12 * np.abs(expected).max())
    assert not residual[held].any()
    assert conduction.lost == pytest.approx(losses.sum(), rel=1e-11)


def test_the_diagonal_that_scales_old_factors_is_that_of_the_matrix(tmp_path):
    random = np.random.default_rng(0)
    domain = distorted(tmp_path, random, "axisymmetric", simplices=False, order=2)
    rule = Conduction(domain).rule
    (m, mass), (k, stiffness) = rule.function(), rule.function()
    mass[:], stiffness[:] = 1e3 * random.random(rule.size), rule.spread(random.random(domain.cell_count))
    u, v = ufl.TrialFunction(domain.scalars), ufl.TestFunction(domain.scalars)
    form = (m * u * v + k * ufl.dot(ufl.grad(u), ufl.grad(v))) * domain.depth * rule.dx
    expected = fem.assemble_matrix(domain.compile(form)).to_dense().diagonal()
    assert rule.diagonal(mass, stiffness) == pytest.approx(expected, rel=1e-10)
