"""Primary stress on a plain tube against Lamé and beam theory, and each limit worked by hand."""

import numpy as np
import pytest
from pytest import approx
from steps.test_transients import AREA, INERTIA, LENGTH, METAL, A, B, event
from support import block, run, script

import weldfem as wf
from weldfem.assess.asme.primary_limits import Strengths
from weldfem.assess.asme.primary_sections import LoadState
from weldfem.materials.metal import Metal

CODE = {"design_stress_intensity": [[20, 120], [320, 90]], "specified_yield_strength": 150, "tensile_strength": 500}
# Per MPa of pressure, averaged through the wall:
HOOP, RADIAL, AXIAL = A / (B - A), -A / (A + B), np.pi * A**2 / AREA
WALL = {"wall": wf.Cut(start=(A, 100), end=(B, 100))}


def tube(folder, steps, assessments, material=CODE):
    geometry = block(folder, "axisymmetric", x=(A, B), y=(0, LENGTH), cells=(4, 8))
    return run(geometry, METAL | material, steps, {"bottom": "y"}, cuts=WALL, assessments=assessments)["assessments"]


def primary(name="p", step="s", **keys):
    return wf.PrimaryStress(name=name, step=step, cuts="wall", **keys)


def pressed(pressure, *more, **keys):
    loads = [wf.Pressure(on="left", value=pressure), wf.Traction(on="top", direction="y", value=AXIAL * pressure)]
    return wf.StressStep(name="s", loads=[*loads, *more], **keys)


def service(events, loads=()):
    return wf.TransientsStep(name="s", wetted="left", pipe_end="top", transients=events, piping_loads=loads)


def test_tresca_and_von_mises_of_a_closed_tube(tmp_path):
    found = tube(tmp_path, [pressed(23)], [primary("III"), primary("VIII", rules="VIII-2")])
    mises = np.sqrt(((HOOP - RADIAL) ** 2 + (HOOP - AXIAL) ** 2 + (AXIAL - RADIAL) ** 2) / 2)
    assert found["III"]["cuts"]["wall"]["membrane"] == approx(23 * (HOOP - RADIAL), rel=1e-3)
    assert found["VIII"]["cuts"]["wall"]["membrane"] == approx(23 * mises, rel=1e-3)
    radius = np.linspace(A, B, 2001)
    bending = 6 / (B - A) ** 2 * np.trapezoid(AXIAL * B**2 / radius**2 * ((A + B) / 2 - radius), radius)
    assert found["III"]["cuts"]["wall"]["membrane_plus_bending"] == approx(23 * (HOOP + bending - RADIAL), rel=2e-3)
    assert (found["III"]["verdict"], found["VIII"]["verdict"]) == ("not acceptable", "acceptable")


def test_thermal_residual_and_imposed_stress_stay_out_and_the_heat_lowers_the_limit(tmp_path):
    yielded = wf.StressStep(name="autofrettage", loads=[wf.Pressure(on="left", value=34)])
    heat = [wf.FixedTemperature(on="left", value=320), wf.FixedTemperature(on="right", value=220)]
    material = CODE | {"yield_strength": 150, "kinematic_modulus": 5000}
    found = tube(tmp_path, [yielded, pressed(17, *heat)], [primary()], material)["p"]
    assert found["cuts"]["wall"]["membrane"] == approx(17 * (HOOP - RADIAL), rel=1e-3)
    assert (found["cuts"]["wall"]["membrane_limit"], found["verdict"]) == (approx(90), "not acceptable")
    stretched = wf.StressStep(name="s", loads=[wf.Displacement(on="top", direction="y", value=0.1)])
    found = tube(tmp_path, [stretched], [primary()])["p"]
    assert found["verdict"] == "not established"
    assert "a primary stress to assess" in found["reasons"][0]


def test_the_highest_load_of_a_step_counts_and_not_its_last(tmp_path):
    step = wf.StressStep(name="s", duration=3, loads=[wf.Pressure(on="left", value=[[0, 0], [1, 25], [3, 5]])])
    cut = tube(tmp_path, [step], [primary()])["p"]["cuts"]["wall"]
    assert (cut["membrane"], cut["event"]) == (approx(25 * (HOOP - RADIAL), rel=1e-3), "1 s")


def test_a_cold_step_is_also_tried_at_the_temperature_of_service(tmp_path):
    hot = service([event(temperature=320)]).model_copy(update={"name": "service"})
    found = tube(tmp_path, [pressed(20), hot], [primary("unstated"), primary("stated", temperature=20)])
    assert (found["unstated"]["verdict"], found["stated"]["verdict"]) == ("not established", "acceptable")


def test_piping_loads_count_with_their_worst_signs_but_thermal_expansion_does_not(tmp_path):
    modulus = INERTIA / ((A + B) / 2 + (B - A) ** 2 / (6 * (A + B)))  # at the centre of the wall's area
    loads = [
        wf.PipingLoad(name="weight", moment=(0, 50 * modulus, 0), reversing=False),
        wf.PipingLoad(name="quake", moment=(0, -70 * modulus, 0), force=(-10 * AREA, 0, 0)),
        wf.PipingLoad(name="expansion", moment=(0, 90 * modulus, 0), at_temperature=320),
    ]
    events = [
        event("running", temperature=320, pressure=5, piping=["weight", "expansion"]),
        event("shaken", temperature=320, pressure=5, piping=["weight", "expansion", "quake"]),
    ]
    assessments = [primary("design", pressure=8), primary("faulted", events="shaken", level="D")]
    design, faulted = tube(tmp_path, [service(events, loads)], assessments).values()
    assert design["cuts"]["wall"]["membrane"] == approx(50 + 8 * (HOOP - AXIAL), rel=1e-3)
    assert faulted["cuts"]["wall"]["membrane"] == approx(130 + 5 * (HOOP - AXIAL), rel=1e-3)
    assert (design["ratio"], faulted["ratio"]) == approx([71.82 / 90, 143.64 / 216], rel=1e-3)


@pytest.mark.parametrize("keys, carried_by", [({"at_temperature": 300}, "hot"), ({"reversing": False}, "cold")])
def test_a_weight_is_primary_in_every_event_however_it_is_stated(tmp_path, keys, carried_by):
    load = wf.PipingLoad(name="dead weight", force=(80 * AREA, 0, 0), **keys)
    events = [
        event(name, piping=["dead weight"] * (name == carried_by), pressure=p) for name, p in (("hot", 15), ("cold", 0))
    ]
    found = tube(tmp_path, [service(events, [load])], [primary()])["p"]
    assert found["cuts"]["wall"]["membrane"] == approx(80 + 15 * (HOOP - AXIAL), rel=1e-3)


def test_a_wall_that_a_radial_support_relieves_is_not_established(tmp_path):
    geometry, step = block(tmp_path, "axisymmetric", x=(A, B), y=(90, 150), cells=(2, 8)), pressed(25)
    found = run(geometry, METAL | CODE, [step], {"bottom": "xy"}, cuts=WALL, assessments=[primary()])["assessments"][
        "p"
    ]
    assert found["verdict"] == "not established"
    assert "held radially" in found["reasons"][0]


def test_an_axial_force_without_the_pressure_s_pull_is_tried_with_it(tmp_path):
    def verdict(*stresses):
        forces = [wf.Force(on="top", direction="y", value=stress * AREA) for stress in stresses]
        step = wf.StressStep(name="s", loads=[wf.Pressure(on="left", value=10), *forces])
        return tube(tmp_path, [step], [primary()])["p"]["verdict"]

    to_the_limit = 120 + 10 * RADIAL - 10 * AXIAL
    assert verdict(to_the_limit - 3) == verdict(to_the_limit - 3, 10 * AXIAL) == "acceptable"
    assert verdict(to_the_limit + 3) == "not established"
    assert verdict(to_the_limit + 3, 10 * AXIAL) == "not acceptable"


@pytest.mark.parametrize("cycles, verdict", [(1, "acceptable"), (200, "not established")])
def test_a_frequent_event_does_not_pass_by_the_limits_of_a_rare_one(tmp_path, cycles, verdict):
    pressure = 150 / (HOOP - RADIAL)
    found = tube(tmp_path, [service([event(cycles=cycles, pressure=pressure)])], [primary(level="D")])["p"]
    assert found["verdict"] == verdict and "the design limits" in found["not_judged"]


@pytest.mark.parametrize("name, verdict", [("general", "not acceptable"), ("local", "acceptable")])
def test_a_local_membrane_stress_has_the_higher_limit_and_says_what_that_assumes(tmp_path, name, verdict):
    found = tube(tmp_path, [pressed(28)], [primary(classes={"wall": name})])["p"]
    assert found["verdict"] == verdict
    assert any("is local" in text for text in found["not_judged"]) == (name == "local")


def test_bending_is_primary_unless_the_cut_is_at_a_discontinuity(tmp_path):
    def found(name):
        step = wf.StressStep(name="s", loads=[wf.Force(on="right", direction="y", value=50)])
        keys = {"cuts": {"wall": wf.Cut(start=(30, 0), end=(30, 10))}, "assessments": [primary(classes={"wall": name})]}
        beam = block(tmp_path, "plane_stress", x=(0, 100), y=(0, 10), cells=(20, 4))
        return run(beam, METAL | CODE, [step], {"left": "xy"}, **keys)["assessments"]["p"]

    local = found("local")
    assert local["cuts"]["wall"]["membrane_plus_bending"] == approx(np.hypot(6 * 50 * 70 / 100, 2 * 5), rel=2e-3)
    assert (local["verdict"], found("discontinuity")["verdict"]) == ("not acceptable", "acceptable")


def test_a_cladding_is_given_no_strength(tmp_path):
    text = """
        Point(1) = {50, 0, 0}; side[] = Extrude {0, 10, 0} { Point{1}; Layers{1}; };
        clad[] = Extrude {1, 0, 0} { Curve{side[1]}; Layers{1}; Recombine; };
        base[] = Extrude {9, 0, 0} { Curve{clad[0]}; Layers{4}; Recombine; };
        Physical Surface("clad") = {clad[1]}; Physical Surface("base") = {base[1]};
        Physical Curve("bore") = {side[1]}; Physical Point("foot") = {1};
    """
    strengths = {"clad": 100, "base": 200}
    case = wf.Case(
        geometry=script(tmp_path, text, "axisymmetric"),
        materials={
            name: wf.Material(regions=name, design_stress_intensity=sm, **METAL) for name, sm in strengths.items()
        },
        supports=[wf.Support(on="foot", fix=["y"])],
        cuts={"wall": wf.Cut(start=(50, 5), end=(60, 5))},
        steps=[wf.StressStep(name="s", loads=[wf.Pressure(on="bore", value=30)])],
        assessments=[primary()],
    )
    cut = wf.run_case(case, quiet=True)["assessments"]["p"]["cuts"]["wall"]
    assert (cut["membrane_limit"], cut["membrane_plus_bending_limit"]) == approx((0.9 * 200, 0.81 * 300), rel=2e-3)


@pytest.mark.parametrize(
    "rules, level, family, strengths, is_pressure_alone, membrane, limits",
    [
        ("III", "design", "carbon", (100, 200, 400), True, 0, (100, 150)),
        ("III", "B", "carbon", (100, 200, 400), True, 0, (110, 165)),
        ("III", "C", "austenitic", (100, 110, 400), True, 0, (120, 180)),
        ("III", "C", "carbon", (100, 200, 400), False, 0, (200, 300)),
        ("III", "C", "carbon", (100, 200, 400), True, 0, (180, 300)),
        ("III", "C", None, (100, None, None), True, 0, (110, 180)),
        ("III", "D", "austenitic", (100, 110, 400), True, 0, (240, 360)),
        ("III", "D", "low_alloy", (100, 200, 400), True, 0, (280, 420)),
        ("III", "test", "carbon", (100, 200, 400), True, 100, (180, 270)),
        ("III", "test", "carbon", (100, 200, 400), True, 160, (180, 238)),
        ("VIII-2", "design", "carbon", (100, 200, 400), True, 0, (100, 200)),
        ("VIII-2", "design", "carbon", (100, 290, 400), True, 0, (100, 150)),
        ("VIII-2", "design", "carbon", (100, 200, None), True, 0, (100, 150)),
    ],
)
def test_the_limits(rules, level, family, strengths, is_pressure_alone, membrane, limits):
    material = wf.Material(regions="all", family=family, **dict(zip(CODE, strengths, strict=True)))
    known, state = Strengths.gather(primary(), Metal("m", material)), LoadState("", 20, np.zeros(0), is_pressure_alone)
    assert known.limits(rules, level, state, np.array([float(membrane)]))[:, 0] == approx(limits)


@pytest.mark.parametrize(
    "step, keys, material, words",
    [
        (pressed(1), {"step": "t"}, CODE, "no stress or transients step"),
        (pressed(1), {"pressure": 5}, CODE, "for a transients step"),
        (pressed(1), {}, {}, "need design_stress_intensity"),
        (pressed(1), {"level": "test"}, {"design_stress_intensity": 100}, "need specified_yield_strength"),
        (service([event()]), {"events": "other"}, CODE, "no transient 'other'"),
    ],
)
def test_what_cannot_be_judged_is_refused(tmp_path, step, keys, material, words):
    with pytest.raises(wf.InputError, match=words):
        tube(tmp_path, [step], [primary(**keys)], material)


@pytest.mark.parametrize(
    "pressure, cycles, more, verdict",
    [
        (21, 100, [], "acceptable"),
        (23, 100, [], "not established"),
        (23, 100, [primary(events="high", level="B")], "acceptable"),
        (23, 100, [primary(level="D")], "not established"),
        (24, 10, [], "acceptable"),
        (25, 10, [], "not established"),
    ],
    ids=["within Sm", "beyond", "named as level B", "not named", "a test", "a test beyond 0.9 Sy"],
)
def test_fatigue_screens_the_pressure(tmp_path, pressure, cycles, more, verdict):
    events = [event("usual", 100, time=[0, 1], pressure=[0, 15]), event("high", cycles, pressure=pressure)]
    assessments = [
        wf.AsmeFatigue(name="cut", step="s", cuts="wall"),
        wf.LocalFatigue(name="point", step="s", on="left"),
    ]
    found = tube(tmp_path, [service(events)], [*assessments, *more])
    assert (found["cut"]["verdict"], found["point"]["verdict"]) == (verdict, verdict)


def test_a_resumed_run_finds_the_primary_stress_that_its_checkpoint_lacks(tmp_path):
    (folder := tmp_path / "mesh").mkdir()
    keys = {
        "geometry": block(folder, "axisymmetric", x=(A, B), y=(0, LENGTH)),
        "materials": {"metal": wf.Material(regions="all", **METAL | CODE)},
        "supports": [wf.Support(on="bottom", fix=["y"])],
        "cuts": WALL,
        "steps": [pressed(10)],
    }
    wf.run_case(wf.Case(**keys), tmp_path / "out", quiet=True)
    first, again = (
        wf.run_case(wf.Case(**keys, assessments=[primary()]), tmp_path / "out", quiet=True, resume=True) for _ in "12"
    )
    assert (len(first["run"]["reused"]), len(again["run"]["reused"])) == (0, 1)
    assert again["assessments"] == first["assessments"]
    assert (tmp_path / "out/tables/p_cuts.csv").exists()
