"""Each model and each kind of load, against closed forms."""

import numpy as np
import pytest
from support import STEEL, block, run, script

import weldfem as wf

E, NU = STEEL.values()
QUARTER_RING = """
    Point(1) = {0, 0, 0}; Point(2) = {100, 0, 0}; Point(3) = {200, 0, 0};
    Point(4) = {0, 200, 0}; Point(5) = {0, 100, 0};
    Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Transfinite Surface{1};
    Transfinite Curve{1, 3} = 17; Transfinite Curve{2, 4} = 33;
    Physical Surface("body") = {1}; Physical Curve("bottom") = {1}; Physical Curve("left") = {3};
    Physical Curve("bore") = {4};
"""
SYMMETRY = {"left": "x", "bottom": "y"}


def stress_steps(*loads_by_step, **keys):
    return [wf.StressStep(name=str(number), loads=loads, **keys) for number, loads in enumerate(loads_by_step, 1)]


@pytest.mark.parametrize("cells", ["", "Recombine Surface{1};"])
@pytest.mark.parametrize(
    ("model", "axial"), [("plane_strain", 2 * NU * 10), ("plane_stress", 0), ("generalized_plane_strain", 10)]
)
def test_lames_cylinder_on_curved_cells(tmp_path, model, axial, cells):
    loads = [wf.Pressure(on="bore", value=30)]
    if model == "generalized_plane_strain":  # a closed end
        loads.append(wf.Force(on="all", direction="z", value=30 * np.pi * 100**2 / 4))
    geometry = script(tmp_path, QUARTER_RING + cells, model, thickness=3)
    cuts = {"wall": wf.Cut(start=[100, 0], end=[200, 0])}
    step = run(geometry, STEEL, stress_steps(loads), SYMMETRY, probes={"bore": [100, 0]}, cuts=cuts)["steps"]["1"]
    bore = step["probes"]["bore"]
    assert [bore["stress"][key] for key in ("xx", "yy", "zz")] == pytest.approx([-30, 50, axial], abs=0.5)
    assert bore["displacement"]["x"] == pytest.approx(100 * (50 + NU * 30 - NU * axial) / E, rel=1e-3)
    assert step["reactions"]["bottom"]["y"] == pytest.approx(-30 * 100 * 3)
    assert step["cuts"]["wall"]["membrane"]["yy"] == pytest.approx(30, rel=2e-3)


@pytest.mark.parametrize(("simplices", "order"), [(False, 2), (True, 2), (False, 1)])
def test_a_thick_cylinder_flows_at_its_limit_pressure_without_locking(tmp_path, simplices, order):
    """p = 2 / √3 × yield × ln(outer / inner), reached by pushing the bore out."""
    geometry = block(tmp_path, "axisymmetric", x=(100, 200), y=(0, 10), cells=(12, 1), simplices=simplices, order=order)
    steps = stress_steps([wf.Displacement(on="left", direction="x", value=5)])
    results = run(geometry, STEEL | {"yield_strength": 300}, steps, {"bottom": "y", "top": "y"})
    pressure = results["steps"]["1"]["reactions"]["left"]["x"] / (2 * np.pi * 100 * 10)
    assert pressure == pytest.approx(2 / np.sqrt(3) * 300 * np.log(2), rel=2e-3)


@pytest.mark.parametrize(
    ("model", "simplices", "order"),
    [
        ("plane_stress", False, 2),
        ("generalized_plane_strain", False, 2),
        ("generalized_plane_strain", False, 1),
        ("axisymmetric", True, 2),
        ("solid", False, 2),
        ("solid", False, 1),
        ("solid", True, 2),
    ],
)
def test_a_bar_yields_and_keeps_its_stretch_when_let_go(tmp_path, model, simplices, order):
    geometry = block(tmp_path, model, cells=(1, 3, 1), simplices=simplices, order=order)
    material = STEEL | {"yield_strength": 200, "isotropic_modulus": 10_000}
    steps = stress_steps([wf.Displacement(on="top", direction="y", value=0.01 + 300 / E)], [])
    supports = SYMMETRY | ({"back": "z"} if model == "solid" else {})
    results = run(geometry, material, steps, supports, probes={"p": [1, 1, 1] if model == "solid" else [1, 1]})
    pulled, freed = (results["steps"][name]["probes"]["p"] for name in "12")
    assert list(pulled["stress"].values()) == pytest.approx([0, 300, 0, 0, 0, 0], abs=0.01)
    assert freed["von_mises"] == pytest.approx(0, abs=0.01)
    assert (freed["plastic_strain"], freed["displacement"]["y"]) == pytest.approx((0.01, 0.01), rel=1e-4)
    assert freed["displacement"]["x"] == pytest.approx(-0.005, rel=1e-4)


def test_perfect_plasticity_in_plane_stress_survives_its_singular_tangent(tmp_path):
    steps = stress_steps([wf.Displacement(on="top", direction="y", value=0.05)])
    results = run(
        block(tmp_path, "plane_stress", cells=(4, 4), thickness=2), STEEL | {"yield_strength": 200}, steps, SYMMETRY
    )
    assert results["steps"]["1"]["reactions"]["top"]["y"] == pytest.approx(400, rel=1e-4)


def test_a_load_beyond_collapse_is_no_result(tmp_path):
    steps = stress_steps([wf.Traction(on="top", direction="y", value=201)])
    with pytest.raises(wf.SolveError, match=r"beyond 99\.5%"):
        run(block(tmp_path, "plane_stress"), STEEL | {"yield_strength": 200}, steps, SYMMETRY)


@pytest.mark.parametrize(
    ("supports", "stress"), [({"origin": "xy", "corner": "y"}, 0), ({"origin": "x", "bottom": "y"}, 100)]
)
def test_generalized_plane_strain_bends_unless_a_face_is_held(tmp_path, supports, stress):
    """A linear temperature bends a free bar without stress. A held face keeps it straight."""
    loads = [wf.FixedTemperature(on="bottom", value=20), wf.FixedTemperature(on="top", value=120)]
    geometry = block(tmp_path, "generalized_plane_strain", x=(0, 0.02), cells=(1, 8))
    material = STEEL | {"expansion": 1e-5, "conductivity": 20}
    results = run(geometry, material, stress_steps(loads), supports, probes={"top": [0.01, 1]})
    assert results["steps"]["1"]["probes"]["top"]["stress"]["zz"] == pytest.approx(-stress, abs=0.1)


@pytest.mark.parametrize(
    ("model", "on", "cells"), [("plane_stress", "corner", 2), ("solid", "edge", 2), ("solid", "right", 1)]
)
def test_a_cantilever_under_a_force_on_a_point_an_edge_or_a_face(tmp_path, model, on, cells):
    geometry = block(tmp_path, model, x=(0, 40), cells=(20, cells, cells))
    solid = model == "solid"
    cuts = {"half": wf.Cut(start=[20, 0, 0.5][: 2 + solid], end=[20, 1, 0.5][: 2 + solid])}
    steps = stress_steps([wf.Force(on=on, direction="y", value=1)])
    probes = {"tip": [40, 0.5, 0.5][: 2 + solid]}
    step = run(geometry, STEEL | {"poisson_ratio": 0}, steps, {"left": "xyz"[: 2 + solid]}, cuts=cuts, probes=probes)[
        "steps"
    ]["1"]
    assert step["reactions"]["left"]["y"] == pytest.approx(-1, rel=1e-5)
    assert step["cuts"]["half"]["bending"]["xx"] == pytest.approx(6 * 20, rel=5e-3)
    assert step["probes"]["tip"]["displacement"]["y"] == pytest.approx(4 * 40**3 / E, rel=0.01)


def test_a_load_that_comes_and_goes_within_a_step_leaves_its_plastic_strain(tmp_path):
    pulse = wf.Traction(on="top", direction="y", value=[[0, 0], [1, 300], [2, 0]])
    material = STEEL | {"yield_strength": 200, "kinematic_modulus": 10_000}
    results = run(
        block(tmp_path, "plane_stress"), material, stress_steps([pulse], duration=500), SYMMETRY, probes={"p": [1, 1]}
    )
    assert results["steps"]["1"]["probes"]["p"]["displacement"]["y"] == pytest.approx(0.01, rel=1e-4)


def test_stress_jumps_between_materials_and_a_cut_integrates_across_the_jump(tmp_path):
    text = """
        SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 3, 4}; Rectangle(2) = {3, 0, 0, 7, 4}; Coherence;
        Physical Surface("stiff") = {1}; Physical Surface("soft") = {2}; Physical Point("origin") = {1};
        Physical Curve("bottom") = Curve In BoundingBox{-1, -1, -1, 11, 1, 1};
        Physical Curve("top") = Curve In BoundingBox{-1, 3, -1, 11, 5, 1};
    """
    case = wf.Case(
        geometry=script(tmp_path, text, "plane_stress"),
        materials={
            name: wf.Material(regions=name, young_modulus=young, poisson_ratio=NU)
            for name, young in (("stiff", E), ("soft", E / 2))
        },
        supports=[wf.Support(on="bottom", fix=["y"]), wf.Support(on="origin", fix=["x"])],
        probes={"before": [2.99, 2], "on": [3, 2], "after": [3.01, 2]},
        cuts={"across": wf.Cut(start=[0, 2], end=[10, 2]), "soft": wf.Cut(start=[3, 2], end=[10, 2])},
        steps=stress_steps([wf.Displacement(on="top", direction="y", value=0.004)]),
    )
    results = wf.run_case(case, quiet=True)
    step = results["steps"]["1"]
    assert [probe["stress"]["yy"] for probe in step["probes"].values()] == pytest.approx([200, 200, 100])
    assert step["cuts"]["across"]["membrane"]["yy"] == pytest.approx(130, abs=0.05)
    assert step["cuts"]["soft"]["start"]["stress"]["yy"] == pytest.approx(100)
    assert any("Probe on lies between" in warning for warning in results["warnings"])
    assert any("start of cut soft is not on a surface" in warning for warning in results["warnings"])
