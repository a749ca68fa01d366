"""Membrane and bending stress, and the tensor algebra under them, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from support import STEEL, block, run

import weldfem as wf
from weldfem.assess.asme.usage.places import Surface
from weldfem.assess.linearisation import linearise
from weldfem.tensors import intensity, largest_principal, rotated, von_mises

ALL = np.ones(6)


def matrix(tensor):
    xx, yy, zz, xy, yz, xz = tensor
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def test_invariants_agree_with_eigenvalues():
    special = [np.zeros(6), [7, 7, 7, 0, 0, 0], [100, 0, 0, 0, 0, 0], [-5, -5, 0, 0, 0, 0], [0, 0, 0, 0, 30, 0]]
    tensors = np.vstack([np.random.default_rng(0).normal(0, 200, (500, 6)), special])
    low, middle, high = np.array([np.linalg.eigvalsh(matrix(tensor)) for tensor in tensors]).T
    assert intensity(tensors) == approx(high - low, rel=1e-7, abs=1e-9)
    assert largest_principal(tensors) == approx(high)
    assert von_mises(tensors) == approx(np.sqrt(((high - low) ** 2 + (high - middle) ** 2 + (middle - low) ** 2) / 2))


def test_rotation_gives_the_components_along_the_rows():
    frame = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    tensor = np.array([1.0, 2, 3, 4, 5, 6])
    expected = [[one @ matrix(tensor) @ other for other in frame] for one in frame]
    assert matrix(rotated(tensor, frame)) == approx(np.array(expected))


@pytest.mark.parametrize("position", [[0, 10], [3, 3.1, 4, 9, 13]])
def test_a_straight_profile_is_its_own_line(position):
    position = np.array(position, float)
    parts = linearise(np.outer(100 - 8 * (position - position[0]), ALL), position)
    assert parts.membrane == approx(60 * ALL)
    assert parts.bending == approx(np.outer([40, -40], ALL))


def test_a_parabola_is_a_third_membrane_and_half_bending():
    position = np.linspace(0, 20, 401)
    parts = linearise(np.outer(600 * (1 - position / 20) ** 2, ALL), position)
    assert parts.membrane == approx(200 * ALL, rel=1e-5)
    assert parts.bending == approx(np.outer([300, -300], ALL), rel=1e-5)


@pytest.mark.parametrize("cosine", [1, 0.6, 0, -1])
def test_radius_weights_what_acts_on_the_cut(cosine):
    wall, middle = 20, 30
    x = np.linspace(-wall / 2, wall / 2, 801)
    parts = linearise(np.outer(x**2, ALL), x + wall / 2, middle + cosine * x)
    neutral = wall**2 * cosine / (12 * middle)
    moment = cosine * wall**5 / 80 - neutral * middle * wall**3 / 12  # of x² r about the neutral axis
    slope = moment / (middle * wall * (wall**2 / 12 - neutral**2))
    assert parts.membrane == approx(wall**2 / 12 * ALL, rel=1e-5)
    assert parts.bending[:, 1] == approx(slope * (x[[0, -1]] - neutral), abs=1e-3)
    assert parts.bending[:, 2] == approx(0, abs=1e-9)
    straight = linearise(np.outer(x, ALL), x + wall / 2, middle + cosine * x)
    assert straight.membrane == approx(neutral * np.array([0, 1, 0, 1, 1, 0]), abs=1e-9)


@pytest.mark.parametrize("in_plane, linear", [(True, [40, 100, 100, 40, 100, 40]), (False, 100 * ALL)])
def test_each_concentration_factor_acts_on_its_own_linear_stress(in_plane, linear):
    # 40 membrane, 60 bending and 20 peak at the start
    stress, factors = np.outer([120, 20, 0], ALL), wf.Concentration(through_wall=1.5, meridional=2, hoop=3, shear=4)
    surface = Surface.at_end(0, stress, np.array([0.0, 1, 2]), None, in_plane, factors)
    assert surface.linear == approx(linear)
    assert surface.total == approx(120 + np.array([0.5, 1, 2, 3, 3, 3]) * linear)


def test_a_thick_tube_agrees_with_lame(tmp_path):
    a, b, p = 50, 100, 60
    step = wf.StressStep(name="load", loads=[wf.Pressure(on="left", value=p)])
    tube = block(tmp_path, "axisymmetric", x=(a, b), y=(0, 40), cells=(16, 1))
    cuts = {"square": wf.Cut(start=(a, 5), end=(b, 5)), "inclined": wf.Cut(start=(a, 2), end=(b, 38))}
    found = run(tube, STEEL, [step], {"bottom": "y"}, cuts=cuts)["steps"]["load"]["cuts"]
    k = p * a**2 / (b**2 - a**2)
    bending = 6 * k * b**2 / (b - a) ** 2 * ((a + b) / 2 * (1 / a - 1 / b) - np.log(b / a))
    for cut in found.values():
        assert cut["membrane"]["zz"] == approx(p * a / (b - a), rel=2e-4)
        assert cut["bending"]["zz"] == approx(bending, rel=1e-3)
    assert found["square"]["membrane"]["xx"] == approx(k * (1 - b / a), rel=1e-3)
    assert found["square"]["membrane"]["yy"] == approx(0, abs=0.01)


@pytest.mark.parametrize(("outside", "verdict"), [(120, "acceptable"), (115, "not established")])
def test_a_cut_that_stops_within_the_wall_establishes_nothing(tmp_path, outside, verdict):
    history = wf.History(time=[0, 1], temperature=20, pressure=[0, 5])
    results = run(
        block(tmp_path, "axisymmetric", x=(100, 120), y=(0, 5), cells=(4, 1)),
        {"library": "304"},
        [wf.TransientsStep(name="use", wetted="left", transients=[wf.Transient(name="a", cycles=9, history=history)])],
        {"bottom": "y"},
        cuts={"wall": wf.Cut(start=[100, 2], end=[outside, 2])},
        assessments=[wf.AsmeFatigue(name="fatigue", step="use", cuts=["wall"])],
    )
    assert results["assessments"]["fatigue"]["verdict"] == verdict
