"""Joints whose listed sites last long enough, and that must still get no green verdict; and sound ones that must."""

import shutil

import pytest
from support import ROOT, STEEL, block, run, script

import weldfem as wf
from weldfem.records import OF_SHAPE
from weldfem.steps.stress import nodal_forces

KINDS = {"structural": wf.StructuralStress, "hot_spot": wf.HotSpotStress, "notch": wf.NotchStress}
SMALL = {"main_thickness": 10, "cross_thickness": 10, "length": 120, "cross_length": 60, "element_size": 3}


def pull(value, on="right", direction="x"):
    return wf.Traction(on=on, direction=direction, value=value)


def outcome(found):
    return found["verdict"], " ".join(found["reasons"])


def joint_case(joint, load, cuts, kinds=KINDS, material=STEEL, **keys):
    return wf.Case(
        geometry=joint,
        materials={"steel": wf.Material(regions="all", **material)},
        supports=joint.supports,
        steps=[wf.StressStep(name="range", loads=[load])],
        assessments=[KINDS[kind](name=kind, step="range", cuts=cuts, **keys) for kind in kinds],
    )


def assess(*arguments, **keys):
    return wf.run_case(joint_case(*arguments, **keys), quiet=True)


def test_every_method_finds_the_small_weld_that_is_not_listed():
    joint = wf.Cruciform(**SMALL, rounded=True, main_leg=12, cross_leg=12, lower_left={"main_leg": 3, "cross_leg": 3})
    found = assess(joint, pull(60, "right_grip"), "upper_right_toe", cycles=5e5)["assessments"]
    for one in found.values():
        assert one["usage"] < 1 and one["verdict"] == "not established" and "lower_left" in outcome(one)[1]
    first = found["structural"]["worst_site"]
    assert first.startswith("lower_left") and f"cracks first at {first} (not listed)" in found["structural"]["summary"]
    assert "by the master curve at −2σ, lower_left_root" in outcome(found["hot_spot"])[1]


def test_the_toes_of_a_butt_joint_are_screened_and_can_be_listed():
    joint = wf.ButtJoint(model="plane_strain", bead_width=(10, 14), plate_length=50)
    results = assess(joint, pull(40, "right_end"), "top_right_toe", cycles=1e5)
    for one in results["assessments"].values():
        assert one["verdict"] == "acceptable"
        assert sorted(one["unlisted"]) == ["bottom_left_toe", "bottom_right_toe", "top_left_toe"]
    assert results["warnings"] == []
    assert results["assessments"]["structural"]["unlisted"]["bottom_left_toe"]["structural_stress"] == pytest.approx(40)
    assert results["assessments"]["hot_spot"]["misalignment"]["screened_with"] == 1.25


@pytest.mark.parametrize("offset", [0, 0.5, 2])
def test_the_least_km_is_less_what_the_mesh_holds(offset):
    joint = wf.Cruciform(**SMALL, penetration=5, axial_misalignment=offset)
    toes = ["upper_left_toe", "upper_right_toe"]
    found = assess(joint, pull(60, "right_grip"), toes, ["structural", "hot_spot"])["assessments"]
    bending = max(abs(site["bending"]) for site in found["structural"]["cuts"].values()) / 60
    held = 1 + min(bending, 3 * offset / 10)
    expected = {"least": 1.4, "in_mesh": held, "screened_with": max(1, 1.4 / held)}
    assert found["hot_spot"]["misalignment"] == pytest.approx(expected) and held >= 1 + offset / 10


def test_a_checkpoint_without_the_unlisted_sites_is_reused_and_gains_them(tmp_path, monkeypatch):
    joint = wf.Cruciform(**SMALL, lower_left={"main_leg": 3, "cross_leg": 3})
    case, whole = (
        joint_case(joint, pull(60, "right_grip"), "upper_right_toe", ["structural"]),
        nodal_forces.section_stresses,
    )
    with monkeypatch.context() as earlier:
        earlier.setattr(
            nodal_forces,
            "section_stresses",
            lambda *given: {name: one for name, one in whole(*given).items() if not name.startswith(OF_SHAPE)},
        )
        assert wf.run_case(case, tmp_path, quiet=True)["assessments"]["structural"]["unlisted"] == {}
    resumed = wf.run_case(case, tmp_path, quiet=True, resume=True)
    assert [one["step"] for one in resumed["run"]["reused"]] == ["range"]
    assert resumed["assessments"]["structural"]["worst_site"] == "lower_left_root"
    assert "Not listed, shortest life first" in (tmp_path / "report.html").read_text()


def on_cuts(geometry, loads, cuts, material=STEEL, supports=None, keys=None, kinds=("structural", "hot_spot"), **case):
    """An assessment of each kind for each cut, as KIND.CUT."""
    assessments = [
        KINDS[kind](name=f"{kind}.{name}", step="range", cuts=name, **{"cycles": 1e4} | (keys or {}))
        for kind in kinds
        for name in cuts
    ]
    cuts = {name: wf.Cut(**dict(zip(("start", "end", "weld_to"), cut, strict=False))) for name, cut in cuts.items()}
    steps, supports = [wf.StressStep(name="range", loads=loads)], supports or {"left": "xy"}
    return run(geometry, material, steps, supports, cuts=cuts, assessments=assessments, **case)["assessments"]


def test_a_cut_that_misses_the_toe_of_a_users_mesh(tmp_path):
    text = """
        Point(1) = {0, 0, 0}; Point(2) = {120, 0, 0}; Point(3) = {120, 10, 0}; Point(4) = {50, 10, 0};
        Point(5) = {44, 16, 0}; Point(6) = {0, 16, 0}; Mesh.MeshSizeMax = 3;
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
        Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
        Physical Surface("body") = {1}; Physical Curve("left") = {6}; Physical Curve("right") = {2};
    """
    cuts = {"toe": ((50, 10), (50, 0)), "beside": ((62, 10), (62, 0)), "reversed": ((50, 0), (50, 10))}
    found = on_cuts(script(tmp_path, text, "plane_strain"), [pull(50)], cuts)
    for kind in ("structural", "hot_spot"):
        assert outcome(found[f"{kind}.toe"]) == ("acceptable", "")
        assert "toes and roots other than the listed ones" in found[f"{kind}.toe"]["not_judged"]
        assert "beside the toe at [50, 10]" in outcome(found[f"{kind}.beside"])[1]
        assert "ends at a toe" in outcome(found[f"{kind}.reversed"])[1]


def test_weld_to_must_run_along_the_toe(tmp_path):
    shutil.copy(ROOT / "tests/cases/safe-toe-direction/gusset.geo", tmp_path)
    ends = {"along": (56, 0, 11), "into_the_weld": (0, 0, 0), "away": (100, 0, 0)}
    found = on_cuts(
        wf.MeshFile(file=tmp_path / "gusset.geo", model="solid", order=1),
        [pull(50)],
        {name: ((56, 0, 0), (56, -10, 0), end) for name, end in ends.items()},
        supports={"left": "xyz"},
        keys={"plate_thickness": 14},
        kinds=["hot_spot"],
    )
    assert outcome(found.pop("hot_spot.along")) == ("acceptable", "")
    assert all("does not run along the toe" in outcome(one)[1] for one in found.values())


def test_stress_along_a_flush_weld_is_screened(tmp_path):
    plate = block(tmp_path, "solid", (0, 40), (0, 10), (0, 40), cells=(2, 1, 10))
    loads, cut = [pull(150), pull(10, "front", "z")], ((0, 10, 20), (0, 0, 20), (40, 10, 20))
    found = on_cuts(
        plate,
        loads,
        {"toe": cut},
        STEEL | {"poisson_ratio": 0},
        supports={"left": "x", "back": "z", "edge": "y"},
        keys={"cycles": 1e6},
        kinds=["structural"],
    )
    for one in found.values():
        assert one["usage"] < 0.01 and one["verdict"] == "not established"
        assert one["screens"][0]["life"] == pytest.approx(2e6 * (90 / 150) ** 3)


@pytest.fixture
def bar(tmp_path):
    return block(tmp_path, "plane_stress", (0, 60), (0, 10), cells=(15, 2))


TOE = {"toe": ((32, 10), (32, 0))}
BEND = wf.Force(on="right", direction="y", value=-60)  # 100.8 MPa of tension at the toe


@pytest.mark.parametrize(
    ("loads", "material", "keys", "words"),
    [
        ([pull(0.08)], {}, {}, "next to nothing"),
        ([pull(80)], {}, {"history": [1, 1.001]}, "next to nothing"),
        ([pull(80, "left")], {}, {}, "goes straight into a support"),
        ([pull(80, "left"), pull(5)], {}, {}, "goes straight into a support"),
        ([pull(100)], {"yield_strength": 355}, {"history": [3.3, 3.6]}, "carries 360 MPa, above the yield strength"),
        ([pull(100)], {"tensile_strength": 490}, {"history": [4.8, 5]}, "above the tensile strength"),
        ([BEND], {"specified_yield_strength": 235}, {"history": [3.3, 3.6]}, "plastic hinge"),
        ([BEND, pull(-90)], {}, {"cycles": 1e6}, "from the cut's other end"),
    ],
)
def test_loads_that_leave_a_long_life_and_no_pass(bar, loads, material, keys, words):
    for one in on_cuts(bar, loads, TOE, STEEL | material, keys=keys).values():
        assert one["verdict"] == "not established" and words in outcome(one)[1]


def test_a_load_just_within_the_static_strength_passes(bar):
    found = on_cuts(bar, [pull(100)], TOE, STEEL | {"yield_strength": 355}, keys={"history": [3.2, 3.5]})
    assert [one["verdict"] for one in found.values()] == ["acceptable"] * 2


def test_hoop_stress_counts_in_the_static_strength(tmp_path):
    tube = block(tmp_path, "axisymmetric", (100, 110), (0, 60), cells=(2, 15))
    loads, cuts = [wf.Pressure(on="left", value=10), pull(20, "top", "y")], {"toe": ((110, 32), (100, 32))}
    found = on_cuts(tube, loads, cuts, STEEL | {"yield_strength": 250}, {"bottom": "y"}, {"history": [2.9, 3]})
    assert all("above the yield strength" in outcome(one)[1] for one in found.values())


def test_a_slanted_cut_is_screened_as_a_square_one(bar):
    cuts = TOE | {"slanted": ((37, 10), (27, 0))}
    found = on_cuts(bar, [pull(100)], cuts, keys={"cycles": 4e6}, kinds=["structural"])
    assert [one["verdict"] for one in found.values()] == ["not acceptable", "not established"]
    square = found["structural.toe"]["cuts"]["toe"]["life"]["minus_2_sigma"]
    assert found["structural.slanted"]["screens"][0]["life"] == pytest.approx(square, rel=1e-3)


def test_half_a_wall_is_screened_as_the_whole(bar):
    found = on_cuts(bar, [pull(100)], TOE, supports={"left": "x", "bottom": "y"}, kinds=["structural"])[
        "structural.toe"
    ]
    half = found["cuts"]["toe"]["life"]["minus_2_sigma"]
    whole = next(one for one in found["screens"] if "whole wall" in one["reading"])
    assert whole["life"] == pytest.approx(half / 2 ** (2 / 9 / 0.3195))


def test_a_hot_spot_cut_that_stops_within_the_plate(bar):
    found = on_cuts(
        bar, [pull(50)], {"toe": ((32, 10), (32, 0.5))}, keys={"extrapolation": "coarse"}, kinds=["hot_spot"]
    )
    assert "stops within the plate" in outcome(found["hot_spot.toe"])[1]


def test_a_cycle_that_cools_is_as_hot_as_its_start(bar):
    loads = [pull(50), wf.FixedTemperature(on="all", value=20)]
    supports = {"left": "x", "origin": "y"}
    found = on_cuts(bar, loads, TOE, STEEL | {"expansion": 1e-5}, supports, initial_temperature=300)
    assert all(one["verdict"] == "not established" and "100 °C" in outcome(one)[1] for one in found.values())


def test_a_hot_metal_with_one_modulus_is_screened_with_steels(bar):
    keys = {"rules": "asme", "load_ratio": -1}
    found = on_cuts(bar, [pull(50)], TOE, keys=keys, kinds=["structural"], initial_temperature=300)["structural.toe"]
    ratio = found["screens"][0]["life"] / found["cuts"]["toe"]["life"]["minus_3_sigma"]
    assert ratio == pytest.approx((185 / 202) ** (1 / 0.3195))
