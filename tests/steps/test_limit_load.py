"""The limit_load step against closed forms."""

import numpy as np
import pytest
from support import PROBLEMS, STEEL, block, run, script

import weldfem as wf

METAL = STEEL | {"yield_strength": 300}
SYMMETRY = {"left": "x", "bottom": "y"}
SHEAR_STRENGTH = 300 / np.sqrt(3)


def collapse(geometry, loads, supports, material=METAL, **keys):
    step = wf.LimitLoadStep(name="c", loads=loads)
    return run(geometry, material, [step], supports, **keys)["steps"]["c"]


@pytest.mark.parametrize(("simplices", "order"), [(False, 2), (False, 1), (True, 2)])
def test_a_thick_cylinder_collapses_at_its_limit_pressure_whatever_its_hardening(tmp_path, simplices, order):
    geometry = block(tmp_path, "axisymmetric", x=(100, 200), y=(0, 10), cells=(16, 2), simplices=simplices, order=order)
    material = METAL | {"kinematic_modulus": 5000, "isotropic_modulus": 5000}
    step = collapse(geometry, [wf.Pressure(on="left", value=10)], {"bottom": "y", "top": "y"}, material)
    pressure = 2 * SHEAR_STRENGTH * np.log(2)
    assert step["load_factor"] == pytest.approx(pressure / 10, rel=2e-3)
    assert step["limit_load"] == pytest.approx(pressure * 2 * np.pi * 100 * 10, rel=2e-3)
    assert step["flatness"] <= 5e-4


def test_tetrahedra_do_not_lock_in_a_hollow_sphere(tmp_path):
    """p = 2 × yield × ln(outer / inner)"""
    text = """
        SetFactory("OpenCASCADE");
        Sphere(1) = {0, 0, 0, 200, 0, Pi / 2, Pi / 2}; Sphere(2) = {0, 0, 0, 100};
        BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
        Physical Volume("body") = {3}; Physical Surface("bore") = Surface In BoundingBox{-9, -9, -9, 120, 120, 120};
        Physical Surface("x") = Surface In BoundingBox{-1, -9, -9, 1, 220, 220};
        Physical Surface("y") = Surface In BoundingBox{-9, -1, -9, 220, 1, 220};
        Physical Surface("z") = Surface In BoundingBox{-9, -9, -1, 220, 220, 1};
        Mesh.MeshSizeMax = 40;
    """
    step = collapse(script(tmp_path, text, "solid"), [wf.Pressure(on="bore", value=1)], {axis: axis for axis in "xyz"})
    assert step["load_factor"] == pytest.approx(600 * np.log(2), rel=5e-3)


def test_triangles_do_not_lock_under_prandtls_punch(tmp_path):
    """p = (2 + π) k"""
    text = """
        Point(1) = {0, 0, 0, 0.1}; Point(2) = {1, 0, 0, 0.005}; Point(3) = {5, 0, 0, 0.4};
        Point(4) = {5, -3, 0, 1}; Point(5) = {0, -3, 0, 0.5};
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 1};
        Curve Loop(1) = {1:5}; Plane Surface(1) = {1}; Physical Surface("body") = {1};
        Physical Curve("punch") = {1}; Physical Curve("far") = {3, 4}; Physical Curve("centre") = {5};
    """
    geometry = script(tmp_path, text, "plane_strain")
    step = collapse(geometry, [wf.Pressure(on="punch", value=1)], {"far": "xy", "centre": "x"})
    assert step["load_factor"] == pytest.approx((2 + np.pi) * SHEAR_STRENGTH, rel=5e-3)


@pytest.mark.parametrize("model", ["plane_stress", "generalized_plane_strain", "solid"])
@pytest.mark.parametrize(
    "load", [wf.Force(on="top", direction="y", value=-7), wf.Displacement(on="top", direction="y", value=3)]
)
def test_a_bar_collapses_at_yield_under_a_force_or_a_displacement(tmp_path, model, load):
    step = collapse(block(tmp_path, model), [load], SYMMETRY | ({"back": "z"} if model == "solid" else {}))
    assert step["limit_load"] == pytest.approx(300, rel=1e-3)
    assert step["load_factor"] == (pytest.approx(300 / 7, rel=1e-3) if load.type == "force" else None)
    assert step["curve"]["displacement"][1] == pytest.approx(300 / STEEL["young_modulus"])


@pytest.mark.parametrize(("cells", "is_coarse"), [((10, 1), True), ((40, 4), False)])
def test_a_cantilever_has_its_plastic_moment_or_a_warning_that_its_hinge_is_one_cell(tmp_path, cells, is_coarse):
    """M = yield × depth² / 4"""
    beam = block(tmp_path, "plane_stress", (0, 100), (0, 10), cells=cells)
    step = wf.LimitLoadStep(name="c", loads=[wf.Force(on="right", direction="y", value=1)])
    results = run(beam, METAL, [step], {"left": "xy"})
    assert (results["steps"]["c"]["load_factor"] != pytest.approx(300 * 10**2 / 4 / 100, rel=0.05)) == is_coarse
    assert any("one cell does" in warning for warning in results["warnings"]) == is_coarse


def test_the_drift_of_a_mesh_graded_to_a_crack_is_not_followed():
    """CalculiX has 1.4546 on this mesh. Followed for hundreds of metres, the load gains 2 % more."""
    case = wf.read_case(PROBLEMS / "plate-undermatched/case.toml")
    assert wf.run_case(case, quiet=True)["steps"]["collapse"]["load_factor"] == pytest.approx(1.4546, rel=3e-3)


def test_two_strips_give_their_plateau_and_their_twice_elastic_slope_load(tmp_path):
    """Three parts yield at 100 MPa and one at 1000. N = 300 + E ε meets half the elastic slope, 2 E ε, at 600."""
    text = """
        SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 3, 4}; Rectangle(2) = {3, 0, 0, 1, 4}; Coherence;
        Physical Surface("weak") = {1}; Physical Surface("strong") = {2}; Physical Point("origin") = {1};
        Physical Curve("bottom") = Curve In BoundingBox{-1, -1, -1, 11, 1, 1};
        Physical Curve("top") = Curve In BoundingBox{-1, 3, -1, 11, 5, 1};
    """
    case = wf.Case(
        geometry=script(tmp_path, text, "plane_stress"),
        materials={
            name: wf.Material(regions=name, yield_strength=strength, **STEEL)
            for name, strength in (("weak", 100), ("strong", 1000))
        },
        supports=[wf.Support(on="bottom", fix=["y"]), wf.Support(on="origin", fix=["x"])],
        steps=[wf.LimitLoadStep(name="c", loads=[wf.Displacement(on="top", direction="y", value=1)])],
    )
    step = wf.run_case(case, quiet=True)["steps"]["c"]
    assert step["limit_load"] == pytest.approx(1300, rel=1e-3)
    assert step["twice_elastic_slope"]["load"] == pytest.approx(600, rel=5e-3)
    assert step["flow_share"] == pytest.approx({"weak": 3 / 13, "strong": 10 / 13}, rel=0.01)


def test_collapse_takes_the_strength_at_its_temperature_and_leaves_the_body_as_it_was(tmp_path):
    pull = wf.Traction(on="top", direction="y", value=10)
    steps = [
        wf.LimitLoadStep(name="hot", loads=[pull, wf.FixedTemperature(on="all", value=420)]),
        wf.StressStep(name="after", loads=[pull]),
    ]
    material = STEEL | {"yield_strength": [[20, 300], [820, 100]]}
    results = run(block(tmp_path, "plane_stress"), material, steps, SYMMETRY, probes={"p": [1, 1]})["steps"]
    assert results["hot"]["load_factor"] == pytest.approx(20, rel=1e-3)
    after = results["after"]["probes"]["p"]
    assert (after["temperature"], after["displacement"]["y"]) == pytest.approx((20, 10 / STEEL["young_modulus"]))


@pytest.mark.parametrize(
    ("loads", "supports", "material", "said"),
    [
        ([wf.Pressure(on="top", value=1)], SYMMETRY, STEEL, "needs yield_strength"),
        ([wf.Pressure(on="bottom", value=1)], SYMMETRY, METAL, "the supports take them"),
        ([wf.Pressure(on="top", value=1)], SYMMETRY | {"right": "x"}, METAL, "confined"),
        ([wf.Displacement(on="top", direction="y", value=-1)], SYMMETRY | {"right": "x"}, METAL, "confined"),
        ([wf.Pressure(on=["top", "right"], value=1)], SYMMETRY, METAL, "confined"),
        ([wf.Displacement(on="top", direction="y", value=1)], {"left": "x"}, METAL, "without straining"),
        ([wf.Pressure(on="top", value=0)], SYMMETRY, METAL, "no load that could cause collapse"),
        (
            [wf.Pressure(on="top", value=1), wf.Displacement(on="right", direction="x", value=1)],
            SYMMETRY,
            METAL,
            "together",
        ),
    ],
)
def test_what_cannot_collapse_is_refused(tmp_path, loads, supports, material, said):
    with pytest.raises(wf.InputError, match=said):
        collapse(block(tmp_path, "plane_strain"), loads, supports, material)


def test_linear_triangles_are_refused(tmp_path):
    with pytest.raises(wf.InputError, match="order = 2"):
        collapse(block(tmp_path, "plane_strain", simplices=True, order=1), [wf.Pressure(on="top", value=1)], SYMMETRY)


def test_a_load_at_which_newton_gives_up_is_never_reported(tmp_path, monkeypatch):
    from weldfem.fem import newton

    solve, calls = newton.solve, iter(range(10**6))
    monkeypatch.setattr(newton, "solve", lambda *arguments: solve(*arguments) if next(calls) < 1 else None)
    geometry = block(tmp_path, "axisymmetric", x=(100, 400), y=(0, 10), cells=(8, 1))
    with pytest.raises(wf.SolveError, match="had not levelled off"):
        collapse(geometry, [wf.Pressure(on="left", value=10)], {"bottom": "y", "top": "y"})
