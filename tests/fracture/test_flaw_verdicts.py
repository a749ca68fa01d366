"""What a failure assessment needs before it says "acceptable"."""

import math

import pytest
from pytest import approx
from support import STEEL

import weldfem as wf
from fracture.test_failure_assessment import FROM_MATERIALS, assess, continuous, secant_k, stated

WIDE = {"model": "solid", "width": 1000, "thickness": 25, "crack_length": 250, "crack_depth": 10}  # α = 1/3


@pytest.mark.parametrize(("weld", "metal", "weaker"), [(240, "weld", 240), (400, "base", 300)])
def test_the_ligament_is_of_the_weaker_metal_and_sets_v(weld, metal, weaker):
    found = assess(**WIDE, weld_yield_strength=weld, residual_stress=50)
    lr, local = 75 * 1.5 / weaker, found["readings"]["local"]
    assert (found["collapse"], local["metal"]) == ("local", metal)
    assert (found["lr"], found["lr_max"]) == approx((lr, (weaker + 500) / 2 / weaker))
    assert found["v"] == approx(1 + 0.2 * lr + 0.02 * 50 / 75 * lr * (1 + 2 * lr))
    assert found["readings"]["global"]["lr"] == approx(found["force"] / found["safe_limit_load"])
    assert found["reserve_factor"] == local["reserve_factor"] < found["readings"]["global"]["reserve_factor"]


def test_a_tough_ligament_collapses_at_its_flow_stress():
    found = assess(**WIDE, toughness="2000 MPa√m", membrane_stress=280)
    assert found["reserve_factor"] == approx(400 / 1.5 / 280)
    assert found["critical_crack_size"] == approx((1 - 280 / 400) * 1.2 * 25)
    assert "plastic collapse of the ligament" in found["reasons"][0]


def test_a_small_crack_in_a_sound_weld_passes_without_a_warning():
    flaw = stated(**WIDE | {"crack_length": 20, "crack_depth": 2}, residual_stress=300, toughness=150)
    results = wf.run_case(wf.Case(assessments=[flaw]), quiet=True)
    assert (results["assessments"]["flaw"]["verdict"], results["warnings"]) == ("acceptable", [])
    assert "crack growth in service" in results["assessments"]["flaw"]["not_judged"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"membrane_stress": 0.35}, "a thousandth of the tensile strength"),
        ({"crack_length": 0.1}, "crack_length of 0.1 mm"),
        (WIDE | {"crack_depth": 0.01}, "crack_depth of 0.01 mm"),
        ({"toughness": 30, "residual_stress": -50}, "credit for compressive"),
        ({"model": "plane_strain", "toughness": 200, "membrane_stress": 165}, "only in plane strain"),
        ({"weld_yield_strength": 1100, "weld_tensile_strength": 1200, "yield_plateau": True}, "plateau's length"),
    ],
)
def test_a_pass_that_proves_too_little_is_not_established(keys, words):
    found = assess(**keys)
    assert found["verdict"] == "not established" and words in " ".join(found["reasons"])


def test_strength_is_not_carried_beyond_its_table():
    metal = wf.Material(regions="all", yield_strength=[[20, 300], [300, 220]], tensile_strength=500, **STEEL)
    known, hot = (assess({"m": metal}, **FROM_MATERIALS, temperature=value) for value in (300, 550))
    assert (known["verdict"], hot["verdict"]) == ("acceptable", "not established")
    assert "creep" in hot["not_judged"] and "creep" not in known["not_judged"]


def test_both_sides_of_each_open_question_are_shown():
    readings = assess(residual_stress=-50)["readings"]
    assert readings["with_plateau"]["allowed_kr"] == approx(1 / math.sqrt(1.125))
    assert readings["without_plateau"]["allowed_kr"] == approx(continuous(0.5))
    assert readings["global"]["kr"] == approx(secant_k(25, 100) / 100)
    assert readings["without_compression"]["kr"] == approx(secant_k(75, 100) / 100)


def test_a_load_is_not_acceptable_if_a_lesser_one_fails():
    """χ = 3, so V falls from 1.34 at Lr = 0.88 to 1.12 at 0.99. Kr / f(Lr) is 1.04 at the first, 0.96 at the second."""
    found = assess(membrane_stress=148.5, residual_stress=450, toughness=392, yield_plateau=True)
    assert found["kr"] < found["allowed_kr"]
    assert found["verdict"] == "not acceptable" and "on the way" in found["reasons"][0]
