"""The load_cycles step against handbook notches, and against parallel bars that are perfectly plastic."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from support import STEEL, block, command, run, script

import weldfem as wf

YIELD, LOCKED_IN = 300, 180


def pull(on="top", direction="y", value=1):
    return [wf.Traction(on=on, direction=direction, value=value)]


def cycles(loads, notch, levels=(1,), **keys):
    return wf.LoadCyclesStep(name="cycles", loads=loads, notch=notch, levels=levels, **keys)


def holed(folder, model, half_width, size=0.06, load=1):
    """A quarter of a plate with a hole of unit radius or, if axisymmetric, a bar with a spherical cavity."""
    text = f"""
        w = {half_width}; h = w + 8;
        Point(1) = {{0, 0, 0}}; Point(2) = {{1, 0, 0, {size}}}; Point(3) = {{w, 0, 0, w / 8}};
        Point(4) = {{w, h, 0, w / 3}}; Point(5) = {{0, h, 0, w / 3}}; Point(6) = {{0, 1, 0, 3 * {size}}};
        Line(1) = {{2, 3}}; Line(2) = {{3, 4}}; Line(3) = {{4, 5}}; Line(4) = {{5, 6}}; Circle(5) = {{6, 1, 2}};
        Curve Loop(1) = {{1:5}}; Plane Surface(1) = {{1}}; Physical Surface("body") = {{1}};
        Physical Curve("bottom") = {{1}}; Physical Curve("top") = {{3}}; Physical Curve("left") = {{4}};
        Physical Curve("hole") = {{5}};
    """
    steps = [cycles(pull(value=load), "hole")]
    return run(script(folder, text, model), STEEL, steps, {"bottom": "y", "left": "x"})


def bars(folder, levels, after=(), thin=None, metal=None, **keys):
    """Bars along z of areas 1 and 3, with common ends. Cooling leaves LOCKED_IN in the thin one, and a third of it in
    the other, in compression. A level is the mean stress."""
    text = """
        SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 3, 1}; Rectangle(2) = {4, 0, 0, 1, 1};
        Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};
        Physical Surface("thick") = {1}; Physical Surface("thin") = {2};
        Physical Curve("bottoms") = {1, 5}; Physical Curve("lefts") = {4, 8};
        Physical Curve("thick_side") = {2}; Physical Curve("thin_side") = {6};
    """
    metal, cold = {**STEEL, "yield_strength": YIELD, **(metal or {})}, wf.FixedTemperature(on="all", value=-80)
    case = wf.Case(
        geometry=script(folder, text, "generalized_plane_strain"),
        materials={
            "thick": wf.Material(regions="thick", expansion=0, **metal),
            "thin": wf.Material(regions="thin", expansion=LOCKED_IN / 0.75 / 200_000 / 100, **metal | (thin or {})),
        },
        supports=[wf.Support(on="bottoms", fix=["y"]), wf.Support(on="lefts", fix=["x"])],
        probes={"thin": (4.5, 0.5)},
        steps=[
            wf.StressStep(name="cool", loads=[cold]),
            cycles([wf.Force(on="all", direction="z", value=4)], ["thin_side", "thick_side"], levels, **keys),
            *after,
        ],
    )
    return wf.run_case(case, quiet=True)


def left(results):
    return np.array([level["residual_stress"] for level in results["steps"]["cycles"]["levels"]])


@pytest.mark.parametrize(
    ("model", "half_width", "kt"),
    [
        ("plane_stress", 2, 4.32),  # Howland, on the gross section
        ("plane_strain", 30, 3),  # Kirsch
        ("axisymmetric", 15, (27 - 15 * 0.3) / (14 - 10 * 0.3)),  # Southwell and Gough
    ],
)
def test_kt_is_the_handbooks(tmp_path, model, half_width, kt):
    results = holed(tmp_path, model, half_width)
    notch = results["steps"]["cycles"]["notch"]
    assert notch["elastic_stress"] == pytest.approx(kt, rel=0.02)
    assert notch["point"] == pytest.approx([1, 0, 0], abs=0.07)
    assert notch["direction"] == pytest.approx([0, 1, 0], abs=0.07)
    assert not results["warnings"]


def test_a_bar_keeps_what_yield_leaves_of_its_residual_stress(tmp_path):
    levels = np.array([60, 120, 150, 220, 290])
    results = bars(tmp_path, levels[::-1].tolist(), [wf.StressStep(name="after")], load_ratio=0.1, cycles=2)
    step = results["steps"]["cycles"]
    assert [level["factor"] for level in step["levels"]] == levels.tolist()
    assert left(results) == pytest.approx(np.outer(np.minimum(LOCKED_IN, YIELD - levels), [1, 1]), abs=0.05)
    # The loads stress both bars alike, so the residual stress decides between them.
    assert step["notch"]["material"] == "thin"
    assert step["notch"]["elastic_stress"] == pytest.approx(1)
    assert step["notch"]["residual_stress"] == pytest.approx(LOCKED_IN)
    after = results["steps"]["after"]["probes"]["thin"]
    assert (after["stress"]["zz"], after["plastic_strain"]) == pytest.approx((LOCKED_IN, 0))


def test_the_bottom_of_the_cycle_relaxes_too(tmp_path):
    # At −270 MPa the thick bar yields, which leaves it −30 MPa.
    assert left(bars(tmp_path, [90], load_ratio=-3)) == pytest.approx(3 * (YIELD - 270), abs=0.05)


@pytest.mark.parametrize("rule", ["kinematic_modulus", "isotropic_modulus"])
def test_a_hardening_bar_relaxes_less(tmp_path, rule):
    # A plastic strain p in the thin bar takes 3/4 E p off its stress, and adds H p to its strength.
    results = bars(tmp_path, [250], metal={rule: 50_000})
    assert left(results) == pytest.approx(LOCKED_IN - (LOCKED_IN + 250 - YIELD) * 150 / (150 + 50), abs=0.05)
    assert results["steps"]["cycles"]["notch"]["overshoot"] < 1e-6


@pytest.mark.parametrize(
    ("metal", "level", "why"),
    [
        ({}, 303, "no equilibrium"),
        ({"kinematic_modulus": 1000}, 450, "plastic strain of 15%"),
        ({"kinematic_modulus": 20_000, "tensile_strength": 400}, 420, "tensile strength"),
    ],
)
def test_a_level_that_is_not_carried_gives_no_number(tmp_path, metal, level, why):
    with pytest.raises(wf.SolveError, match=f"does not carry level {level}.*{why}"):
        bars(tmp_path, [100, level], metal=metal)


def test_yield_of_the_whole_section_is_warned_of(tmp_path):
    results = bars(tmp_path, [250, 320], metal={"kinematic_modulus": 2000})
    assert any("from level 320 on" in warning for warning in results["warnings"])


def test_a_lesser_peak_with_far_more_residual_stress_is_warned_of(tmp_path):
    results = bars(tmp_path, [10], thin={"young_modulus": 180_000})
    assert results["steps"]["cycles"]["notch"]["material"] == "thick"
    assert any("90% of the notch's stress" in warning for warning in results["warnings"])


def test_extrapolation_beyond_yield_is_warned_of(tmp_path):
    # The points of a beam one cell deep lie 1 / √3 of the way out, so they are elastic while its surface shows 360 MPa.
    beam = block(tmp_path, "plane_stress", x=(0, 20), cells=(20, 1))
    steps = [cycles([wf.Force(on="right", direction="y", value=-1)], "top", [3])]
    results = run(beam, {**STEEL, "poisson_ratio": 0, "yield_strength": YIELD}, steps, {"left": "xy"})
    assert results["steps"]["cycles"]["notch"]["overshoot"] == pytest.approx(6 * 3 * 20 / YIELD - 1, abs=0.01)
    assert any("passes yield by 20%" in warning for warning in results["warnings"])


def test_a_displacement_counts_from_the_unloaded_shape_and_lets_go(tmp_path):
    steps = [
        wf.StressStep(name="stretch", loads=[wf.Displacement(on="top", direction="y", value=0.02)]),
        cycles([wf.Displacement(on="top", direction="y", value=1e-3)], "right", [1, 2]),
    ]
    metal, supports = {**STEEL, "yield_strength": YIELD}, {"bottom": "y", "left": "x", "back": "z"}
    results = run(block(tmp_path, "solid"), metal, steps, supports, probes={"top": (0, 1, 0)})
    step = results["steps"]["cycles"]
    assert step["notch"]["elastic_stress"] == pytest.approx(200)
    assert left(results) == pytest.approx(0, abs=0.01)
    assert step["probes"]["top"]["displacement"]["y"] == pytest.approx(0.022 - 2 * YIELD / 200_000, rel=1e-4)


def test_a_coarse_notch_is_warned_of(tmp_path):
    assert any("too coarse" in warning for warning in holed(tmp_path, "plane_stress", 30, size=0.6)["warnings"])


def test_a_sharp_notch_is_warned_of(tmp_path):
    text = """
        Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {1, 1.5, 0, 0.1};
        Point(5) = {1, 4, 0}; Point(6) = {0, 4, 0};
        For i In {1:6}
          Line(i) = {i, i % 6 + 1};
        EndFor
        Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Physical Surface("body") = {1};
        Physical Curve("bottom") = {1}; Physical Curve("toe") = {3, 4}; Physical Curve("top") = {5};
        Physical Curve("left") = {6};
    """
    geometry = script(tmp_path, text, "plane_stress")
    results = run(geometry, STEEL, [cycles(pull(), "toe")], {"bottom": "y", "left": "x"})
    assert any("sharp corner" in warning for warning in results["warnings"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"load_ratio": 1}, "load_ratio: .*less than 1"),
        ({"levels": [0]}, r"levels\[1\]: .*above 0"),
        ({"loads": []}, "no load to cycle"),
        ({"loads": [wf.FixedTemperature(on="all", value=50)]}, "only mechanical"),
        ({"loads": pull(value=[[0, 0], [1, 1]])}, "plain numbers"),
        ({"notch": "rigth"}, "notch: .*right"),
        ({"notch": "body"}, "notch: 'body' is not a boundary"),
        ({"loads": pull(value=-1)}, "no tension on the notch"),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(wf.InputError, match=message):
        step = cycles(**{"loads": pull(), "notch": "right", **keys})
        run(block(tmp_path, "plane_stress"), STEEL, [step], {"bottom": "y", "left": "x"})


def on_any_ranks(folder):
    """Of a hole, the bars, and a joint whose four toes are alike and yield."""
    joint = wf.ButtJoint(refinement=0.5)
    steps = [cycles(pull("right_end", "x"), "toes", [220])]
    toes = run(joint, {**STEEL, "yield_strength": YIELD}, steps, {"left_end": "x", "left_anchor": "y"})
    values = []
    for results in (holed(folder, "plane_stress", 2), bars(folder, [220]), toes):
        notch = results["steps"]["cycles"]["notch"]
        values += [*notch["point"], notch["elastic_stress"], notch["residual_stress"], left(results).item()]
    return values


def test_two_ranks_give_the_same(tmp_path):
    done = command(__file__, tmp_path, ranks=2, program="python")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == pytest.approx(on_any_ranks(tmp_path), rel=1e-5, abs=1e-6)


if __name__ == "__main__":
    from mpi4py import MPI

    (own := Path(sys.argv[1], f"rank_{MPI.COMM_WORLD.rank}")).mkdir()
    found = on_any_ranks(own)
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(found))
