"""The failure assessment against closed forms and handbook figures."""

import math

import numpy as np
import pytest
from pytest import approx
from support import STEEL, block

import weldfem as wf
from weldfem.assess.fracture import diagram, limit_loads, stress_intensity
from weldfem.assess.fracture.diagram import Tensile
from weldfem.assess.fracture.plate import Plate
from weldfem.kinds.assessment import Context
from weldfem.records import Line, Solution, StepRecord

PLATE = {"model": "plane_stress", "width": 200, "thickness": 10, "crack_length": 100, "weld_width": 20}
STRENGTHS = {"base_yield_strength": 300, "weld_yield_strength": 300}
TENSILE = {"base_tensile_strength": 500, "weld_tensile_strength": 500}
USUAL = PLATE | STRENGTHS | TENSILE
USUAL |= {"young_modulus": 200_000, "toughness": 100, "membrane_stress": 75, "residual_stress": 0}
SURFACE = {"model": "solid", "crack_depth": 5}
FROM_MATERIALS = dict.fromkeys([*STRENGTHS, *TENSILE, "young_modulus"])
THETA = (np.arange(2000) + 0.5) * np.pi / 4000


def stated(**keys):
    return wf.FailureAssessment(name="flaw", **USUAL | keys)


def assess(materials=None, out=None, **keys):
    case = wf.Case(materials=materials or {}, assessments=[stated(**keys)])
    return wf.run_case(case, out, quiet=True)["assessments"]["flaw"]


def curved(region, points, tensile_strength=500):
    curves = [wf.StressStrain(points=points)]
    return wf.Material(
        regions=region, stress_strain=curves, hardening="isotropic", tensile_strength=tensile_strength, **STEEL
    )


def secant_k(stress, length, width=200):
    return stress * math.sqrt(math.pi * length / 2000 / math.cos(math.pi * length / (2 * width)))


def continuous(lr):
    return (0.3 + 0.7 * math.exp(-0.6 * lr**6)) / math.sqrt(1 + lr**2 / 2)


def safe_load(**keys):
    return limit_loads.safe_load(Plate(**PLATE | STRENGTHS | {"crack_depth": 10} | keys))


@pytest.mark.parametrize("x", [0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
def test_a_long_surface_crack_has_the_k_of_the_tension_and_bending_polynomials(x):
    tension, bending = np.polyval([30.4, -21.7, 10.6, -0.23, 1.12], x), np.polyval([14, -13.08, 7.33, -1.4, 1.122], x)
    assert stress_intensity.long_surface_crack(x) == approx(tension, rel=0.01)
    bent = assess(**SURFACE | {"crack_depth": 10 * x}, residual_stress=[[0, 100], [10, -100]])["sites"]
    assert bent["deepest_point"]["secondary_k"] == approx(100 * bending * math.sqrt(math.pi * x / 100), rel=0.01)


@pytest.mark.parametrize("ratio", [1e-4, 0.2, 0.5, 0.8])
def test_the_weight_functions_sum_to_the_solutions_for_uniform_stress(ratio):
    centre, edge = stress_intensity.centre_weight, stress_intensity.edge_weight
    assert centre(ratio, np.sin(THETA)).mean() == approx(math.cos(math.pi * ratio / 2) ** -0.5, rel=0.004)
    assert edge(ratio, np.sin(THETA)).mean() == approx(stress_intensity.long_surface_crack(ratio), rel=0.03)


def test_a_surface_crack_is_no_milder_than_its_semi_ellipse_and_its_ends_can_govern():
    assert [stress_intensity.newman_raju(0.5, 0.4, 0, at) for at in (math.pi / 2, 0)] == approx([0.985, 0.805], 1e-3)
    sites = assess(**SURFACE | {"crack_depth": 4, "crack_length": 16})["sites"]
    nominal = 75 * math.sqrt(math.pi * 0.004)
    assert sites["deepest_point"]["primary_k"] > sites["surface_point"]["primary_k"] > 0.985 * nominal
    steep = assess(**SURFACE, residual_stress=[[0, 300], [1, -100], [10, 0]])
    assert steep["site"] == "surface point"
    assert steep["secondary_k"] / steep["primary_k"] == approx(300 / 75)


def test_a_linear_profile_along_a_crack_in_a_wide_plate():
    found = assess(width=1e5, residual_stress=[[0, 200], [100, 0]])
    assert found["secondary_k"] == approx(math.sqrt(math.pi * 0.05) * (200 - 100 * 2 / math.pi), rel=1e-4)


def test_option_1_of_one_metal_and_of_two():
    metal = Tensile(300, 500, 200_000)
    smooth, stepped, unknown = (diagram.option_1(metal, metal, 0.3, plateau) for plateau in (False, True, None))
    assert (smooth.f(0), smooth.f(1), smooth.lr_max) == approx((1, 0.559, 4 / 3), abs=1e-3)
    assert smooth.f(1.2) == approx(smooth.f(1) * 1.2 ** (-0.88 / 0.24))
    assert (stepped.f(0.9), stepped.f(1)) == approx((1.405**-0.5, (18.5 + 1 / 37) ** -0.5))
    assert (unknown.f(0.9), unknown.f(1.1)) == (smooth.f(0.9), stepped.f(1.1))
    mixed = diagram.option_1(Tensile(400, 800, 200_000), Tensile(800, 1000, 200_000), 0.25, False)
    n, mu = 1 / (0.75 / 0.15 + 0.25 / 0.06), 1 / (0.75 / 0.5 + 0.25 / 0.25)
    assert mixed.lr_max == approx(0.5 * (1 + 0.3 / (0.3 - n)))
    assert mixed.f(1) == approx((0.3 + 0.7 * math.exp(-mu)) / math.sqrt(1.5))


@pytest.mark.parametrize("lr", [0, 0.5, 1, 1.3])
def test_option_2_of_a_ramberg_osgood_metal(lr):
    stress = np.linspace(0, 450, 3001)
    curve, strain_ratio = np.c_[0.002 * (stress / 300) ** 8, stress], 1 + 200_000 * 0.002 / 300 * lr**7
    assert diagram.j_ratio(curve, 200_000, lr, 300) == approx(strain_ratio + lr**2 / (2 * strain_ratio), rel=1e-4)


def test_option_2_crosses_a_plateau_and_stops_with_the_curve():
    curve = [[0, 300], [0.015, 300], [0.1, 450]]
    assert [diagram.j_ratio(curve, 200_000, lr) for lr in (0.9, 1, 1.6)] == approx([1.405, 11 + 1 / 22, math.inf])


def test_option_2_takes_the_equivalent_material():
    """ψ = 5 in plane stress, where r = M (2/√3 − (2/√3 − 1) 1.43/ψ)."""
    materials = {"b": curved("base", [[0, 400], [0.1, 600]], 600), "w": curved("weld", [[0, 200], [0.1, 600]])}
    found = assess(materials, **FROM_MATERIALS, option=2, membrane_stress=120)
    r = 0.5 * (2 / math.sqrt(3) - (2 / math.sqrt(3) - 1) * 1.43 / 5)
    share, lr = (r - 1) / -0.5, 240_000 / safe_load(base_yield_strength=400, weld_yield_strength=200)
    strain_ratio = 1 + 200_000 * (lr - 1) / lr / (2000 + 2000 * share)
    assert lr > 1 and (found["lr"], found["weld_share"]) == approx((lr, share))
    assert found["lr_max"] == approx((500 - 150 * share) / (400 * r))
    assert found["j"] == approx(secant_k(120, 100) ** 2 / 200 * (strain_ratio + lr**2 / (2 * strain_ratio)))


def test_the_point_with_residual_stress():
    found = assess(model="plane_strain", residual_stress=100, force="150 kN", membrane_stress=None, toughness=120)
    lr, primary, secondary = 150_000 / safe_load(model="plane_strain"), secant_k(75, 100), secant_k(100, 100)
    v = 1 + 0.2 * lr + 0.02 * secondary * lr / primary * (1 + 2 * lr)
    k = primary + v * secondary
    expected = {"lr": lr, "primary_k": primary, "secondary_k": secondary, "v": v, "kr": k / 120}
    assert {key: found[key] for key in expected} == approx(expected)
    assert found["j"] == approx(1000 * k**2 * 0.91 / 200_000 / continuous(lr) ** 2)
    assert (found["verdict"], found["reasons"]) == ("acceptable", [])
    assert [diagram.interaction(*at) for at in ((1, 1), (1, 1.1), (-1, 0.5))] == approx([1.1, 1, 1])


def test_the_margins_of_a_brittle_plate_lie_on_the_curve():
    found = assess(toughness=30)
    factor, length = found["reserve_factor"], found["critical_crack_size"]
    assert secant_k(75 * factor, 100) / 30 == approx(continuous(factor * 150_000 / safe_load()))
    assert secant_k(75, length) / 30 == approx(continuous(150_000 / safe_load(crack_length=length)))
    assert (found["verdict"], found["load_limited_by"]) == ("not acceptable", "fracture")


def test_the_margins_of_a_tough_plate_are_those_of_the_flow_stress():
    found = assess(toughness="1500 MPa√m", membrane_stress=150)
    assert found["reserve_factor"] == approx(4 / 3 * safe_load() / 300_000)
    assert 4 / 3 * safe_load(crack_length=found["critical_crack_size"]) == approx(300_000)
    assert found["load_limited_by"] == found["critical_crack"]["limited_by"] == "plastic collapse"
    unhardened = assess(base_tensile_strength=300, weld_tensile_strength=300, toughness=500)
    assert unhardened["reserve_factor"] == approx(safe_load() / 150_000)


def test_the_reserve_factor_holds_the_secondary_stress():
    factor = assess(residual_stress=100)["reserve_factor"]
    again = assess(residual_stress=100, membrane_stress=75 * factor)
    assert again["kr"] == approx(continuous(again["lr"]))
    assert assess(residual_stress=300)["reserve_factor"] == 0


def test_no_crack_or_any_crack_is_acceptable(tmp_path):
    none = assess(out=tmp_path, membrane_stress=450)
    assert (none["verdict"], none["critical_crack_size"], none["j"]) == ("not acceptable", 0, None)
    assert "no crack is acceptable" in (tmp_path / "report.html").read_text()
    every = assess(membrane_stress=10)
    assert (every["critical_crack_size"], every["critical_crack"]["searched_to"]) == (None, 160)
    short = assess(out=tmp_path, membrane_stress=10, residual_stress=[[0, 20], [60, 0]])["critical_crack"]
    assert short["searched_to"] == 120 and "profile" in short["limited_by"]


def test_the_critical_size_is_the_first_that_fails():
    found = assess(toughness=50, membrane_stress=30, residual_stress=[[0, 300], [10, 300], [12, -50], [100, -50]])
    assert found["kr"] < found["allowed_kr"] and found["critical_crack_size"] < 20
    assert found["verdict"] == "not established" and "a smaller one fails" in found["reasons"][-1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"crack_length": 170}, "0.8"), (SURFACE | {"crack_depth": 8.5}, "0.8"), ({"residual_stress": 700}, "V holds")],
)
def test_nothing_is_acceptable_outside_the_formulas_range(keys, words):
    found = assess(**keys, membrane_stress=5, toughness=550)
    assert found["verdict"] == "not established" and words in " ".join(found["reasons"])


@pytest.mark.parametrize(
    "text",
    ["100", "100 MPa√m", "100 MPa m^0.5", "100 MPa*m**(1/2)", "3162.3 MPa sqrt(mm)", "3162.3 N/mm^1.5",
     "3162.3 N mm^-3/2", "100 MN/m^(3/2)", "91.005 ksi√in", "91.005 ksi-in^0.5"],
)  # fmt: skip
def test_toughness_in_its_usual_units(text):
    assert stated(toughness=text).toughness == approx(100, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"toughness": 3000}, "MPa√mm"),
        ({"toughness": "100 MPa"}, "no toughness"),
        ({"toughness": "1 500 MPa√mm"}, "no toughness"),
        ({"force": 1e5}, "primary load once"),
        ({"force": 150, "membrane_stress": None}, "150 kN"),
        ({"weld_yield_strength": None}, "Add weld_yield_strength"),
        ({"base_tensile_strength": None}, "Add base_tensile_strength"),
        ({"weld_tensile_strength": 250}, "below its yield"),
        ({"young_modulus": 200}, "200 GPa"),
        ({"option": 2}, "stress_strain"),
        ({"option": 2, "materials": {"m": curved("all", [[0, 400], [0.1, 500]])}}, "yields at 400"),
        ({"residual_stress": None}, "residual_stress = 0"),
        ({"residual_stress": [[0, 100], [1, 0]]}, "crack's tip"),
        ({"residual_stress": [[0, 100], [10, -100]], "crack_length": 16}, "through the wall"),
        ({"residual_stress": [[5, 100], [60, 0]]}, "Start it at 0"),
        ({"residual_stress": None, "step": "weld", "cut": "wall"}, "'weld' is no step"),
    ],
)
def test_bad_input_is_refused(keys, words):
    with pytest.raises(wf.InputError, match=words):
        assess(**keys)


def welded(folder, model="plane_strain", loads=(), **keys):
    """An assessment on a slanted cut, 10 mm long, and its case."""
    air, source = wf.Convection(on="exposed", coefficient=100, temperature=20), wf.HeldTemperature(value=1500, hold=1)
    assessment = stated(**SURFACE | {"residual_stress": None, "step": "w", "cut": "wall"} | keys)
    return assessment, wf.Case(
        geometry=block(folder, model),
        materials={"metal": wf.Material(regions="body", **STEEL)},
        cuts={"wall": wf.Cut(start=[0, 0, 0], end=[6, 8, 0])},
        steps=[wf.WeldStep(name="w", passes="body", source=source, loads=[air, *loads])],
    )


@pytest.mark.parametrize(("depth", "k"), [(5, 100 * 1.49 * math.sqrt(math.pi * 0.005)), (None, secant_k(100, 100))])
def test_a_step_gives_the_stress_normal_to_the_cut_from_its_start(tmp_path, depth, k):
    frame = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]])
    stress = np.outer([100, -100], [0.64, 0.36, 7, -0.48, 0, 0])  # bending across the cut, and more along z
    line = Line(np.zeros((2, 3)), np.array([0, 10]), [], frame, None)
    solution = Solution(lines={"wall": line}, steps={"w": StepRecord(profiles={"wall": {"stress": stress}})})
    assessment, case = welded(tmp_path, crack_depth=depth)
    found = assessment.assess(Context(case, solution=solution)).data
    assert found["secondary_k"] == approx(k, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"thickness": 20}, "straight through the wall"), ({"model": "plane_stress"}, "no line through the wall"),
     ({"model": "solid"}, "as its hoop"), ({"loads": [wf.Pressure(on="top", value=1)]}, "not residual")],
)  # fmt: skip
def test_an_ambiguous_cut_is_refused(tmp_path, keys, words):
    assessment, case = welded(tmp_path, **keys)
    with pytest.raises(wf.InputError, match=words):
        assessment.check(Context(case))
