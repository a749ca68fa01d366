"""Thermal expansion of the piping, and the loads and sites of a service step that a usage factor could miss."""

import numpy as np
import pytest
from pytest import approx
from steps.test_transients import AREA, CODE, INERTIA, LENGTH, METAL, A, B, event, place, rule, serve
from support import block, run, script

import weldfem as wf


@pytest.mark.parametrize("sign", [1, -1])
def test_thermal_expansion_follows_the_fluid_and_keeps_its_sign(tmp_path, sign):
    # From cold to hot the force goes from −1 to 2 times its value. It adds to the other, or takes from it.
    load = wf.PipingLoad(name="load", force=(sign * 40 * AREA, 0, 0), at_temperature=220, zero_at=120)
    other = wf.PipingLoad(name="other", force=(50 * AREA, 0, 0), at_temperature=320)
    rows = {"time": [0, 1e4, 2e4, 3e4], "temperature": [20, 320, 20, 20], "film_coefficient": 5e3}
    events = [event(piping=["load", "other"], **rows)]
    found = place(serve(tmp_path, events, piping_loads=[load, other], material=CODE | {"expansion": 0}))
    assert [pair["range"] for pair in found["pairs"]] == approx([abs(120 * sign + 50)], rel=1e-4)
    assert (found["piping"]["signs"], found["verdict"]) == ({}, "acceptable")


def test_thermal_expansion_makes_peaks_of_its_own(tmp_path):
    load = wf.PipingLoad(name="load", moment=(0, 3e6, 4e6), at_temperature=320)
    rows = {"time": [0, 1e3, 2e3, 3e3, 4e3, 5e3], "temperature": [20, 320, 170, 260, 20, 20], "film_coefficient": 5e3}
    found = serve(tmp_path, [event(piping="load", **rows)], piping_loads=[load], material=CODE | {"expansion": 0})
    assert [pair["range"] * INERTIA / B for pair in place(found, "end")["pairs"]] == approx([5e6, 1.5e6], rel=1e-4)


@pytest.mark.parametrize(
    "keys, words",
    [({"at_temperature": 300, "reversing": True}, "cannot reverse"), ({"zero_at": 50}, "Add at_temperature"),
     ({"at_temperature": 20}, "Part them")],
)  # fmt: skip
def test_a_load_of_thermal_expansion_is_stated_in_one_way(keys, words):
    with pytest.raises(wf.InputError, match=words):
        wf.PipingLoad(name="load", **keys)


@pytest.mark.parametrize(
    "name, stress, is_warned, verdict",
    [
        ("load", 30, False, "acceptable"),
        ("weight", 90, False, "acceptable"),
        ("expansion", 30, True, "acceptable"),
        ("load", 90, True, "not established"),
    ],
)
def test_a_steady_load_that_looks_like_thermal_expansion_is_tried_as_that(tmp_path, name, stress, is_warned, verdict):
    # The pressure alone stays below the curve of this carbon steel, and with a moment that swings too it does not.
    load = wf.PipingLoad(name=name, moment=(0, stress * INERTIA / B, 0), reversing=False)
    rows = {"time": [0, 1e4, 2e4, 3e4], "temperature": [20, 300, 20, 20], "film_coefficient": 5e3}
    events = [event(cycles=1e10, piping=name, pressure=[0, 12, 0, 0], **rows)]
    material = {"design_stress_intensity": 160, "specified_yield_strength": 240, "tensile_strength": 500}
    found = serve(tmp_path, events, piping_loads=[load], material=material | {"expansion": 0, "family": "carbon"})
    assert any("looks like thermal expansion" in text for text in found["warnings"]) == is_warned
    assert found["assessments"]["f"]["verdict"] == verdict


def test_a_held_pipe_end_takes_the_pull_of_the_pressure(tmp_path):
    found = serve(tmp_path, [event(time=[0, 1], pressure=[0, 10])], pipe_end="bottom")
    assert found["assessments"]["f"]["verdict"] == "not established"
    assert "a support holds pipe_end" in found["warnings"][0]


def test_a_closed_vessel_may_be_held_at_its_pipe_end(tmp_path):
    text = """
        Point(1) = {0, 0, 0}; Point(2) = {50, 0, 0}; Point(3) = {60, 0, 0}; Point(4) = {0, -60, 0};
        Point(5) = {0, -50, 0}; Point(6) = {50, 150, 0}; Point(7) = {60, 150, 0};
        Line(1) = {6, 7}; Line(2) = {7, 3}; Circle(3) = {3, 1, 4}; Line(4) = {4, 5}; Circle(5) = {5, 1, 2};
        Line(6) = {2, 6}; Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Mesh.MeshSizeMax = 5;
        Physical Surface("body") = {1}; Physical Curve("end") = {1}; Physical Curve("bore") = {5, 6};
    """
    step = wf.TransientsStep(name="s", wetted="bore", pipe_end="end", transients=[event(time=[0, 1], pressure=[0, 10])])
    keys = {"cuts": {"wall": wf.Cut(start=(A, 120), end=(B, 120))}}
    keys["assessments"] = [wf.AsmeFatigue(name="f", step="s", cuts="wall")]
    found = run(script(tmp_path, text, "axisymmetric"), METAL | CODE, [step], {"end": "y"}, **keys)
    assert found["steps"]["s"]["cuts"]["wall"]["membrane"]["yy"] == approx(10 * np.pi * A**2 / AREA, rel=5e-3)
    assert (found["assessments"]["f"]["verdict"], found["warnings"]) == ("acceptable", [])


@pytest.mark.parametrize("kelvin, status", [(55, "passed"), (65, "failed")])
def test_thermal_membrane_stress_has_a_ratchet_limit_of_its_own(tmp_path, kelvin, status):
    # Between fixed ends it is E α ΔT = 3 MPa a kelvin. With 60 MPa from pressure, 2 Sy (1 − x) is 180 MPa.
    events = [event("cold", pressure=12), event("hot", temperature=20 + kelvin, pressure=12)]
    found = run(
        block(tmp_path, "axisymmetric", x=(A, B), y=(0, 20)),
        METAL | CODE,
        [wf.TransientsStep(name="service", wetted="left", transients=events)],
        {"bottom": "y", "top": "y"},
        cuts={"wall": wf.Cut(start=(A, 10), end=(B, 10))},
        assessments=[wf.AsmeFatigue(name="f", step="service", cuts=["wall"])],
    )
    check = rule(place(found), "thermal membrane")
    assert (check["value"], check["limit"], check["status"]) == (
        approx(3 * kelvin, rel=1e-3),
        approx(180, rel=5e-3),
        status,
    )
    assert rule(place(found), "NB-3222.5")["status"] == "passed"


def shock(cycles, name="shock", way=(300, 200)):
    return event(name, cycles, time=[0, 1, 300], temperature=[way[0], way[1], way[1]], film_coefficient=2e4)


def test_a_shock_that_never_returns_is_screened_with_its_mirror_image(tmp_path):
    def found(*events):
        step = wf.TransientsStep(name="s", wetted="left", transients=events)
        wall = block(tmp_path, "axisymmetric", x=(A, B), y=(0, 10), cells=(8, 1), growth=1.4)
        keys = {"cuts": {"wall": wf.Cut(start=(A, 5), end=(B, 5))}}
        keys["assessments"] = [
            wf.AsmeFatigue(name="cut", step="s", cuts="wall"),
            wf.LocalFatigue(name="point", step="s", on="left"),
        ]
        material = METAL | CODE | {"design_stress_intensity": 200}
        return [one["verdict"] for one in run(wall, material, [step], {"bottom": "y"}, **keys)["assessments"].values()]

    assert found(shock(1e5)) == ["not established"] * 2
    assert found(shock(1e5), shock(1e5, "back", (200, 300))) == ["not acceptable"] * 2
    assert found(shock(1e3)) == ["acceptable"] * 2


@pytest.mark.parametrize(
    "on, order, cells, words", [("left", 1, 2, "cells thin enough"), ("right", 2, 8, "the wetted face")]
)
def test_a_search_that_could_not_see_the_shock_is_not_established(tmp_path, on, order, cells, words):
    rows = {"time": [0, 1, 300, 301, 600], "temperature": [300, 240, 240, 300, 300], "film_coefficient": 2e4}
    step = wf.TransientsStep(name="s", wetted="left", transients=[event(cycles=1e6, **rows)])
    wall = block(tmp_path, "axisymmetric", x=(A, B), y=(0, 10), cells=(cells, 1), order=order)
    found = run(wall, METAL | CODE, [step], {"bottom": "y"}, assessments=[wf.LocalFatigue(name="f", step="s", on=on)])
    assert found["assessments"]["f"]["verdict"] == "not established"
    assert words in found["assessments"]["f"]["reasons"][0]


@pytest.mark.parametrize("keys", [{"reversing": False}, {"at_temperature": 280}])
def test_an_earthquake_that_is_stated_as_steady_is_tried_as_reversing(tmp_path, keys):
    load = wf.PipingLoad(name="SSE", moment=(0, 99 * INERTIA / B, 0), **keys)
    found = serve(tmp_path, [event(cycles=1e10, piping="SSE"), event("off")], piping_loads=[load])["assessments"]["f"]
    assert found["verdict"] == "not established"
    assert "as a vibration" in found["reasons"][0]


@pytest.mark.parametrize(
    ("y", "factors", "verdict"),
    [
        (0, {}, "not established"),
        (60, {}, "acceptable"),
        (60, {"c_start": 1.8}, "not established"),
        (0, {"c_start": 1, "c_end": 1}, "acceptable"),
        (0, {"c_end": 1.8}, "not acceptable"),
    ],
)
def test_a_place_without_a_factor_is_tried_with_the_other_end_s_or_one_as_welded(y, factors, verdict):
    """Bending of ±80 MPa outside and ±40 MPa at the bore, for ever, on a curve whose limit is 94 MPa."""
    load = wf.PipingLoad(name="load", moment=(0, 80 * np.pi / 4 * (20**4 - 10**4) / 20, 0))
    concentration = {name: wf.Concentration(meridional=factor) for name, factor in factors.items()}
    found = run(
        wf.Pipe(bore_radius=10, wall=10, pipe_length=80, passes=1, refinement=0.5),
        METAL | CODE,
        [
            wf.TransientsStep(
                name="s",
                wetted="bore",
                pipe_end="top",
                piping_loads=[load],
                transients=[event(cycles=1e10, piping="load")],
            )
        ],
        {"bottom": "y"},
        cuts={"c": wf.Cut(start=(10, y), end=(20, y))},
        assessments=[wf.AsmeFatigue(name="f", step="s", cuts="c", concentration=concentration)],
    )["assessments"]["f"]
    assert found["verdict"] == verdict
    assert any("notch" in text for text in found["not_judged"]) == (len(factors) < 2)


def test_a_cut_that_no_assessment_lists_is_screened(tmp_path):
    def verdict(shear):
        load = wf.PipingLoad(name="load", force=(0, shear, 0))
        step = wf.TransientsStep(
            name="s", wetted="left", pipe_end="top", piping_loads=[load], transients=[event(piping="load")]
        )
        return run(
            block(tmp_path, "axisymmetric", x=(A, B), y=(0, LENGTH)),
            METAL | CODE,
            [step],
            {"bottom": "y"},
            cuts={name: wf.Cut(start=(A, y), end=(B, y)) for name, y in (("near", 350), ("far", 0))},
            assessments=[wf.AsmeFatigue(name="f", step="s", cuts="near")],
        )["assessments"]["f"]

    assert verdict(140 * INERTIA / B / LENGTH)["verdict"] == "acceptable"
    found = verdict(160 * INERTIA / B / LENGTH)  # twice this is beyond 3 Sm
    assert found["verdict"] == "not established"
    assert "far_end fails" in found["reasons"][0]
