"""The joint_life assessment against closed forms, and figures computed apart from weldfem."""

import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import weldfem as wf
from weldfem.assess.joints.life import local_strain, notch_factor
from weldfem.assess.joints.life.notched_joint import Steel
from weldfem.kinds.assessment import Context
from weldfem.records import Solution, StepRecord

# Sf = 250 MPa. A blunt notch makes Kf = Kt = 2, so that at R = 0: S′ = 1 / (2 / 250 + 1 / 500) = 100 MPa.
PARENT = {"coefficient": 1000, "exponent": math.log(0.25, 2e6)}
STEEL = {"yield_strength": 400, "tensile_strength": 500, "young_modulus": 206_000}
JOINT = {"name": "toe", "kt": 2, "toe_radius": 1e16, "load_ratio": 0, "residual_stress": 100, "parent": PARENT, **STEEL}
FROM_STEP = {"step": "cycles", "nominal_stress": 100, "kt": None, "load_ratio": None, "residual_stress": None}
ON_LIFE, ON_STRESS = {"safety_factors": {"life": 20}}, {"safety_factors": {"stress": 2}}
CYCLIC = local_strain.uniform_material_law(Steel(355, 520, 206_000))


def case_of(**keys):
    return wf.Case(assessments=[wf.JointLife(**JOINT | keys)])


def assess(out=None, **keys):
    results = wf.run_case(case_of(**keys), out, quiet=True)
    return results["assessments"]["toe"] | {"warnings": " ".join(results["warnings"])}


def on_a_f(amplitude):
    """The life on the line from 1000 MPa at one cycle to 100 MPa at two million."""
    return 2e6 ** math.log10(1000 / amplitude)


def test_notch_factors_have_the_published_lengths():
    assert notch_factor.peterson(3, 0.305, 520) == approx(2, abs=1e-3)
    assert notch_factor.neuber(3, 0.198, 520) == approx(2, abs=1e-3)
    found = assess(tensile_strength=520, kt=3, toe_radius=0.198, notch_factor="neuber")
    assert found["kf"] == approx(2, abs=1e-3)
    assert found["notch_factors"]["peterson"] == approx(1 + 2 / (1 + 0.305 / 0.198), abs=1e-3)


def test_the_lettered_points():
    points = assess()["points"]
    expected = {"a": (1, 1000), "f": (2e6, 100), "h": (2e6, 80), "d": (on_a_f(170), 150), "b": (on_a_f(200), 200)}
    for letter, (cycles, amplitude) in expected.items():
        assert points[letter] == approx(
            {"cycles": cycles, "stress_amplitude": amplitude, "stress_range": 2 * amplitude}
        )


def test_the_printed_form_subtracts_the_mean_stress_again():
    h = assess(mean_stress="twice")["points"]["h"]["stress_amplitude"]
    assert h / 100 + (h + 100) / 500 == approx(1)


@pytest.mark.parametrize("ratio", [-1, 0.1, 0.3])
def test_counted_once_it_is_goodman_with_the_sum_of_the_means(ratio):
    h = assess(load_ratio=ratio)["points"]["h"]["stress_amplitude"]
    assert h / 125 + (h * (1 + ratio) / (1 - ratio) + 100) / 500 == approx(1)


def test_beyond_d_the_residual_stress_relaxes_as_in_a_plastic_bar():
    life = assess(stress_range=350)["life"]
    assert life["as_welded"]["cycles"] == approx(on_a_f(175 + 100 * (400 - 350) / 500))
    along = math.log(175 / 150) / math.log(200 / 150)
    assert life["shortcut"]["cycles"] == approx(on_a_f(170) ** (1 - along) * on_a_f(200) ** along)


def test_compression_earns_no_credit():
    assert assess(residual_stress=-100)["points"]["h"]["stress_amplitude"] == approx(100)


def test_a_greater_load_never_lasts_longer():
    curve = assess(residual_stress=[[0, 300], [250, 300], [260, 0], [400, 0]])["curves"]["as_welded"]
    assert np.all(np.diff(curve["cycles"]) >= 0) and np.all(np.diff(curve["stress_range"]) < 0)


def test_a_short_table_is_not_extrapolated():
    found = assess(residual_stress=[[0, 100], [250, 50]], stress_range=350, required_cycles=2000)
    assert found["life"]["as_welded"]["cycles"] == approx(on_a_f(175 + 10))
    assert found["verdict"] == "not established" and "known to a maximum nominal stress of 250" in found["warnings"]


def test_the_curves_cross_where_they_were_made_to():
    # G is at 90 MPa, and C is chosen so that C–G meets B–D–H at an amplitude of 120 MPa.
    cycles, smooth = on_a_f(140), 2 / (1 / 90 - 1 / 450)
    coefficient = 90 / 2e6 ** (math.log(90 / 120) / math.log(2e6 / cycles))
    treated = {"coefficient": coefficient, "exponent": math.log(smooth / coefficient, 2e6), "tensile_strength": 450}
    found = assess(heat_treated=treated, stress_range=240)
    assert found["heat_treatment"]["crossings"] == [
        approx({"cycles": cycles, "stress_amplitude": 120, "stress_range": 240}, rel=1e-5)
    ]
    assert found["heat_treatment"]["helps_at_long_life"] and found["life"]["heat_treated"]["cycles"] == approx(cycles)


@pytest.mark.parametrize(("residual", "helps"), [(100, True), (0, None)])
def test_stress_relief_alone_gives_no_crossing(residual, helps):
    found = assess(heat_treated=PARENT | {"tensile_strength": 500}, residual_stress=residual)["heat_treatment"]
    assert (found["crossings"], found["helps_at_long_life"]) == ([], helps)


@pytest.mark.parametrize(
    ("keys", "verdict", "words"),
    [
        ({"stress_range": 240, "required_cycles": 0.999 * on_a_f(140)}, "not established", "Add safety_factors"),
        ({"stress_range": 240, "required_cycles": 10, "safety_factors": {}}, "not established", "Add safety_factors"),
        ({"stress_range": 240, "required_cycles": 0.999 * on_a_f(140) / 20, **ON_LIFE}, "acceptable", "20 on life"),
        ({"stress_range": 240, "required_cycles": 1.001 * on_a_f(140) / 20, **ON_LIFE}, "not acceptable", "design"),
        ({"stress_range": 120, "required_cycles": 0.999 * on_a_f(140), **ON_STRESS}, "acceptable", "2 on stress"),
        ({"stress_range": 120, "required_cycles": 1.001 * on_a_f(140), **ON_STRESS}, "not acceptable", "design"),
        ({"stress_range": 0.12, "required_cycles": 1e5, **ON_LIFE}, "not established", "next to nothing"),
        ({"stress_range": 420, "required_cycles": 1e6}, "not acceptable", "range that just yields"),
        ({"stress_range": 240, "required_cycles": 1.001 * on_a_f(140)}, "not acceptable", "short of"),
        ({"stress_range": 100, "required_cycles": 2e6, "safety_factors": {"life": 5}}, "acceptable", "over 2,000,000"),
        ({"stress_range": 100, "required_cycles": 1e7}, "not established", "no fatigue limit"),
        ({"stress_range": 420, "required_cycles": 10}, "not established", "above the yield strength"),
        (
            {"stress_range": 110, "required_cycles": 2e6, "residual_stress": 400},
            "not established",
            "no higher load relaxes",
        ),
        ({"stress_range": 790, "load_ratio": -1}, "out of range", "under 1,000"),
        ({"load_ratio": 0.9}, "out of range", "none of the curve"),
        ({"young_modulus": 70_000}, "out of range", "for steel"),
    ],
)
def test_verdicts(keys, verdict, words):
    found = assess(**keys)
    assert found["verdict"] == verdict and words in " ".join([found["summary"], *found["reasons"]])


def test_hot_metal_gets_no_pass():
    joint = wf.JointLife(**JOINT, stress_range=100, required_cycles=1e4, **ON_LIFE)
    found = wf.run_case(wf.Case(initial_temperature=300, assessments=[joint]), quiet=True)["assessments"]["toe"]
    assert found["verdict"] == "not established" and "300 °C" in found["reasons"][0]


def test_a_step_gives_kt_and_the_relaxation():
    levels = [{"factor": 2.0, "residual_stress": [60, 50]}, {"factor": 4.0, "residual_stress": [-40, -50]}]
    step = {"load_ratio": 0, "notch": {"elastic_stress": 200, "residual_stress": 150}, "levels": levels}
    pull = wf.Traction(on="right_end", direction="x", value=100)
    cycling = wf.LoadCyclesStep(name="cycles", loads=[pull], notch="toes", levels=[2, 4], load_ratio=0)
    materials = {"plate": wf.Material(regions="all", poisson_ratio=0.3, **STEEL)}
    case = wf.Case(geometry=wf.ButtJoint(), materials=materials, steps=[cycling])
    solution = Solution(steps={"cycles": StepRecord(step)})
    found = wf.JointLife(**JOINT | FROM_STEP).assess(Context(case, solution=solution)).data
    assert found["kt"] == 2 and found["points"]["h"]["stress_amplitude"] == approx(100 * (1 - 50 / 500))
    assert found["relaxation"]["maximum_stress"] == [0, 150, 200, 400]


def test_strengths_come_from_the_material():
    joint = wf.JointLife(**JOINT | dict.fromkeys(STEEL))
    case = wf.Case(materials={"plate": wf.Material(regions="all", **STEEL)}, assessments=[joint])
    assert wf.run_case(case, quiet=True)["assessments"]["toe"]["metal"] == STEEL


@pytest.mark.parametrize(
    ("rule", "residual", "peak"),
    [("lawrence", 200, 360.6), ("reemsnyder", 200, 397.9), ("seeger", 200, 330.2), ("seeger", 0, 306.5)],
)
def test_peak_stress_by_each_rule(rule, residual, peak):
    assert local_strain.peak_stress(rule, 400, residual, CYCLIC, 206_000) == approx(peak, abs=0.06)


def test_local_strain_lives_meet_their_equations():
    # Backwards from a loop of 250 MPa amplitude and a peak of 350 MPa, with 50 MPa of residual stress.
    strain, peak_strain = (stress / 206_000 + (stress / 858) ** (1 / 0.15) for stress in (250, 350))
    stress_range = math.sqrt(206_000 * 250 * strain)  # twice the amplitude, over Kf = 2
    maximum = (math.sqrt(206_000 * 350 * peak_strain) - 50) / 2
    found = assess(
        tensile_strength=520, residual_stress=50, stress_range=stress_range, load_ratio=1 - stress_range / maximum
    )["local_strain"]
    morrow, swt = (2 * found["lawrence"][name]["life"]["cycles"] for name in local_strain.CRITERIA)
    assert 680 / 206_000 * morrow**-0.087 + 0.59 * morrow**-0.58 == approx(strain)
    assert 780**2 / 206_000 * swt**-0.174 + 780 * 0.59 * swt**-0.667 == approx(350 * strain)
    assert found["estimated"] and not assess(strain_life=dict(CYCLIC))["local_strain"]["estimated"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"load_ratio": 1}, "load_ratio: 1 leaves no stress range"),
        ({"kt": 0.9}, "kt: 0.9 is below 1"),
        ({"yield_strength": 600}, "above the tensile_strength"),
        ({"stress_range": 200, "load_ratio": 0.8}, "mean stress of 900 MPa"),
        ({"stress_range": 600}, "maximum stress of 600 MPa"),
        ({"residual_stress": 500}, "residual_stress reaches"),
        ({"residual_stress": [[100, 50], [200, 20]]}, "start the table"),
        ({"residual_stress": None}, "add residual_stress"),
        ({"toe_radius": None}, "Add toe_radius"),
        ({"tensile_strength": None}, "no tensile_strength"),
        ({"material": "steel"}, "there is no 'steel'"),
        ({"parent": {"coefficient": 1000, "exponent": 10}}, "write -0.1"),
        ({"parent": {"coefficient": 250, "exponent": -0.1}}, "at one cycle"),
        ({"parent": {"coefficient": 2000, "exponent": -0.05}}, "not the range"),
        ({"required_cycles": 1e6}, "needs a stress_range"),
        (ON_LIFE, "safety_factors needs a stress_range"),
        (FROM_STEP, "no load_cycles step"),
        (FROM_STEP | {"kt": 2}, "the step gives kt"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(wf.InputError, match=words):
        assess(**keys)


def test_the_report_draws_the_curves_and_marks_estimates(tmp_path):
    assess(
        tmp_path / "out",
        heat_treated=PARENT | {"tensile_strength": 450},
        stress_range=240,
        required_cycles=1e5,
        **ON_LIFE,
    )
    report = (tmp_path / "out/report.html").read_text()
    assert (
        report.count("<img") == 2
        and "estimated: uniform material law" in report
        and "factors of 20 on life and 1 on stress</b>" in report
    )


def test_it_needs_no_solver():
    script = f"""
import sys
sys.modules.update(dolfinx=None, scipy=None, gmsh=None)
import weldfem as wf
from weldfem.kinds.assessment import Context
wf.run_case(wf.Case(assessments=[wf.JointLife(**{JOINT})]), quiet=True)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
