"""Honest mistakes in the input of a joint's assessment: each lowers the verdict, or shows in the summary."""

import pytest
from fracture import test_failure_assessment as flaws
from support import STEEL

import weldfem as wf
from joints import test_joint_life as nominal

JOINT = wf.Cruciform(
    main_thickness=10, cross_thickness=10, length=120, cross_length=60, penetration=5, element_size=3, rounded=True
)
METHODS = {"structural": wf.StructuralStress, "hot_spot": wf.HotSpotStress, "notch": wf.NotchStress}


def pull(name, value, direction="x"):
    return wf.StressStep(name=name, loads=[wf.Traction(on="right_grip", direction=direction, value=value)])


def solve(steps, joint=JOINT, slips=(), **assessments):
    """Each assessment is a method and its keys. There is no warning but for the keys in `slips`."""
    usual = {"step": "range", "cuts": "upper_right_toe", "cycles": 1e6}
    case = wf.Case(
        geometry=joint,
        materials={"steel": wf.Material(regions="all", **STEEL)},
        supports=[wf.Support(on="left_grip", fix=["x", "y"])],
        steps=steps,
        assessments=[METHODS[method](name=name, **usual | keys) for name, (method, keys) in assessments.items()],
    )
    results = wf.run_case(case, quiet=True)
    assert [warning.partition(":")[0] for warning in results["warnings"]] == list(slips)
    return results["assessments"]


def is_open(found, words):
    return found["verdict"] == "not established" and words in " ".join(found["reasons"])


def screen(found, words):
    return next((one["life"] for one in found["screens"] if words in one["reading"]), None)


def test_steps_that_nothing_assesses_are_screened_and_named():
    steps = [pull("range", 60), pull("half", 30), pull("least", -120), pull("proof", 180), pull("bent", 8, "y")]
    found = solve(
        steps,
        **{method: (method, {}) for method in METHODS},
        proof=("structural", {"step": "proof", "cycles": "1 cycle"}),
    )
    for method in METHODS:
        one = found[method]
        assert is_open(one, "step least, which nothing assesses") and is_open(one, "step bent")
        assert screen(one, "step half") is None and screen(one, "step proof") is None
        assert (
            "the loads of steps half, least, proof, bent, and any range from one step to another" in one["not_judged"]
        )
    life = found["structural"]["cuts"]["upper_right_toe"]["life"]["minus_2_sigma"]
    assert screen(found["structural"], "step least") == pytest.approx(life / 3 ** (1 / 0.3195), rel=0.02)


@pytest.fixture(scope="module")
def variants():
    ranges = {"history": [1.2, 1.1, 1], "km": 1}
    return solve(
        [pull("range", 100)],
        dong=("structural", {"load_ratio": 0.5}),
        asme=("structural", {"load_ratio": -1, "rules": "asme"}),
        dong_reversed=("structural", {"load_ratio": -1, "rules": "dong"}),
        unstated=("structural", {"load_ratio": -1}),
        unstated_sound=("structural", {"load_ratio": -1, "cycles": 1e5}),
        hot_spot_225=("hot_spot", {"fat": 225}),
        hot_spot_confirmed=("hot_spot", {"fat": "225 MPa"}),
        notch_630=("notch", {"fat": 630}),
        notch_confirmed=("notch", {"fat": "630 MPa"}),
        structural_ranges=("structural", {"history": ranges["history"]}),
        hot_spot_ranges=("hot_spot", ranges),
        closed=("hot_spot", ranges | {"history": [1.2, 1.1, 1, 1.2]}),
        tiny=("structural", {"history": [0, 0.02, 0, 0.01]}),
        endless=("notch", {"history": [0, 1e-7]}),
    )


def test_dongs_form_says_what_it_leaves_out(variants):
    dong, asme = variants["dong_reversed"], variants["asme"]
    assert (dong["verdict"], asme["verdict"]) == ("acceptable", "not acceptable")
    assert dong["asme_life"] == pytest.approx(asme["cuts"]["upper_right_toe"]["life"]["minus_3_sigma"], rel=0.02)
    assert 'rules = "asme" gives only' in dong["summary"] and "mean stress" in dong["not_judged"][0]


def test_without_rules_a_joint_must_pass_by_both_forms(variants):
    assert is_open(variants["unstated"], "rules is not stated")
    assert variants["unstated"]["cuts"] == variants["dong_reversed"]["cuts"]
    assert variants["unstated_sound"]["verdict"] == "acceptable"


def test_a_required_life_in_millions_or_with_a_thousands_dot():
    asme = {"rules": "asme", "load_ratio": -1}
    suspected = {method: (method, {"cycles": 200.000}) for method in METHODS}
    suspected["millions"] = ("structural", asme | {"cycles": 0.5})
    meant = {
        "confirmed": ("hot_spot", {"cycles": "200 cycles"}),
        "few_thousand": ("notch", {"cycles": 2000}),
        "repeats": ("structural", {"cycles": 2, "history": [0, 1]}),
        "lasts_either_way": ("structural", asme | {"cycles": 100}),
        "asme_confirmed": ("structural", asme | {"cycles": "900 cycles"}),
    }
    slips = [f"assessments[{number}].cycles" for number in range(1, 5)]
    found = solve([pull("range", 100)], slips=slips, **suspected, **meant, dot=("structural", asme | {"cycles": 900}))
    assert all(is_open(found[name], key) for name, key in zip(suspected, slips, strict=True))
    assert is_open(found["dot"], "would not last 900 thousand")
    assert {found[name]["verdict"] for name in meant} == {"acceptable"}
    assert "against 200 required" in found["confirmed"]["summary"]


def force(name, value):
    return wf.StressStep(name=name, loads=[wf.Force(on="right_grip", direction="x", value=value)])


def test_a_stress_that_is_given_as_a_force():
    meant = {
        "confirmed": ("notch", {"step": "confirmed"}),
        "ordinary": ("notch", {"step": "ordinary"}),
        "multiplied": ("notch", {"history": [0, 5], "cycles": 1e5}),
    }
    steps = [force("range", 60), force("confirmed", "60 N"), force("ordinary", 400)]
    found = solve(steps, slips=["steps[1].loads[1].value"], **meant, **{one: (one, {}) for one in METHODS})
    assert all(is_open(found[method], "slip in steps[1].loads[1].value") for method in METHODS)
    assert {found[name]["verdict"] for name in meant} == {"acceptable"}
    # Both lie beyond the knee, where the life soars, but only one is far below it.
    assert [name for name in ("notch", "ordinary") if "10,000 times" in found[name]["summary"]] == ["notch"]


@pytest.mark.parametrize(
    ("shape", "keys", "slips"),
    [
        (wf.Cruciform, {"thickness": 16}, ["geometry.thickness"]),
        (wf.Cruciform, {"thickness": "16 mm"}, ["geometry.thickness"]),
        (wf.Cruciform, {"thickness": 16, "main_thickness": 16}, []),
        (wf.Cruciform, {"thickness": 200}, []),
        (wf.ButtJoint, {"thickness": 12}, ["geometry.thickness"]),
        (wf.ButtJoint, {"thickness": 12, "plate_thickness": 10}, []),
        (wf.Cruciform, {"axial_misalignment": -0.133}, ["geometry.axial_misalignment"]),
        (wf.Cruciform, {"axial_misalignment": "0.133 mm"}, []),
        (wf.Cruciform, {"axial_misalignment": 0.5}, []),
        (wf.Cruciform, {"axial_misalignment": 0}, []),
    ],
)
def test_dimensions_that_are_taken_for_others(shape, keys, slips):
    assert [slip.key for slip in shape(**keys).slips()] == slips


def test_an_offset_that_is_given_as_a_ratio_lowers_the_verdict():
    joint = wf.Cruciform(penetration=8, element_size=4, axial_misalignment=0.133)
    found = solve([pull("range", 60)], joint, ["geometry.axial_misalignment"], toe=("hot_spot", {"km": 1}))
    assert is_open(found["toe"], "slip in geometry.axial_misalignment")


@pytest.mark.parametrize(("method", "fat", "own"), [("hot_spot", 225, 100), ("notch", 630, 225)])
def test_a_fat_class_of_another_method_needs_its_unit(variants, method, fat, own):
    assert is_open(variants[f"{method}_{fat}"], f"on FAT {own}, the highest")
    confirmed = variants[f"{method}_confirmed"]
    assert confirmed["verdict"] == "acceptable" and f"on FAT {fat}" in confirmed["summary"]


def test_ranges_that_are_typed_as_a_history(variants):
    assert is_open(variants["structural_ranges"], "a list of ranges")
    assert is_open(variants["hot_spot_ranges"], "a list of ranges")
    assert variants["closed"]["verdict"] == "acceptable"


def test_the_summary_shows_the_cycle_and_a_huge_margin(variants):
    assert "each cycle runs from 100 to 200 MPa" in variants["dong"]["summary"]
    assert "each cycle runs from -50 to 50 MPa" in variants["asme"]["summary"]
    assert "each repeat counts 1 cycle, from 100 to 120 MPa" in variants["structural_ranges"]["summary"]
    assert "2 cycles, the largest from 0 to 2 MPa" in variants["tiny"]["summary"]
    assert [name for name in ("tiny", "dong", "notch_630") if "10,000 times" in variants[name]["summary"]] == ["tiny"]
    assert is_open(variants["endless"], "next to nothing") and "beyond 10³⁰" in variants["endless"]["summary"]


def test_a_thickness_exponent_too_low_for_a_cruciform():
    joint = wf.Cruciform(
        main_thickness=60,
        cross_thickness=60,
        penetration=30,
        length=500,
        cross_length=300,
        main_leg=32,
        cross_leg=32,
        element_size=12,
    )
    keys = {"km": 1, "cycles": 1.5e6}
    found = solve(
        [pull("range", 80)],
        joint,
        flush=("hot_spot", keys | {"thickness_exponent": 0.1}),
        ground=("hot_spot", keys | {"thickness_exponent": 0.2}),
    )
    assert is_open(found["flush"], "thickness exponent of this joint as welded, 0.3")
    life = found["flush"]["cuts"]["upper_right_toe"]["life"]
    assert screen(found["flush"], "exponent") == pytest.approx(life * (25 / 60) ** (3 * 0.2), rel=0.02)
    assert found["ground"]["verdict"] == "acceptable" and "toes as welded" in found["ground"]["not_judged"][0]


SERVICE = {"stress_range": 160, "required_cycles": 2e5, "safety_factors": {"life": 20, "stress": 2}}
TWICE_THE_LINE = {"exponent": nominal.PARENT["exponent"], "coefficient": 1900}


@pytest.mark.parametrize(
    ("mistake", "words", "confirmed"),
    [
        ({"kt": 1, "toe_radius": 1, "tensile_strength": 600}, "Kt = 1 is no notch", {"toe_radius": 10}),
        ({"parent": TWICE_THE_LINE}, "parent.coefficient", {"parent": TWICE_THE_LINE | {"coefficient": "1900 MPa"}}),
        ({"required_cycles": 200.000}, "assessments[1].required_cycles", {"required_cycles": "200 cycles"}),
        ({"safety_factors": {"life": 2}}, "within the scatter", {"safety_factors": {"life": 3}}),
        ({"safety_factors": {"stress": 1.15}}, "within the scatter", {"safety_factors": {"stress": 1.4}}),
    ],
)
def test_mistakes_in_a_joint_life(mistake, words, confirmed):
    assert is_open(nominal.assess(**SERVICE | mistake), words)
    found = nominal.assess(**SERVICE | mistake | confirmed)
    assert (found["verdict"], found["warnings"]) == ("acceptable", "")


def test_a_sound_joint_life_shows_its_cycle_and_has_no_warning():
    keys = {"stress_range": 36, "load_ratio": 0.1, "residual_stress": 350, "safety_factors": {"life": 2}}
    found = nominal.assess(**SERVICE | keys)
    assert (found["verdict"], found["warnings"]) == ("acceptable", "") and "from 4 to 40 MPa" in found["summary"]
    assert "against 200,000 required" in found["summary"]
    assert "if no higher load relaxes" in nominal.assess(residual_stress=350)["summary"]


@pytest.mark.parametrize(
    ("key", "bare", "confirmed", "words"),
    [
        ("residual_stress", [[0, 1], [10, 0.9]], [[0, "1 MPa"], [10, 0.9]], "slip in assessments[1].residual_stress"),
        ("residual_stress", 0.3, "0.3 MPa", "slip in assessments[1].residual_stress"),
        ("residual_stress", -300, "-300 MPa", "compressive all over"),
        ("toughness", 500, "500 MPa√m", "slip in assessments[1].toughness"),
        ("crack_depth", 0.3, "0.3 mm", "slip in assessments[1].crack_depth"),
    ],
)
def test_mistakes_in_a_flaw(key, bare, confirmed, words):
    assert is_open(flaws.assess(**flaws.SURFACE | {key: bare}), words)
    assert flaws.assess(**flaws.SURFACE | {key: confirmed})["verdict"] == "acceptable"


def test_a_through_crack_in_inches():
    assert is_open(flaws.assess(crack_length=3.15), "slip in assessments[1].crack_length")
    for keys in (
        {"crack_length": "3.15 mm"},
        {"crack_length": 6},
        flaws.SURFACE | {"crack_length": 4, "crack_depth": 1},
    ):
        assert flaws.assess(**keys)["verdict"] == "acceptable"


def test_the_summary_shows_the_flaw():
    through, surface = flaws.assess(), flaws.assess(**flaws.SURFACE, residual_stress=43.5)
    assert through["summary"].endswith("a through crack 100 mm from tip to tip, under 75 MPa and no residual stress")
    assert "5 mm deep and 100 mm from tip to tip, under 75 MPa and a residual stress of 43.5 MPa" in surface["summary"]
