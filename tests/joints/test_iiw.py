"""Hot-spot and notch stress against beam theory and Kirsch's hole, and lives against the FAT curves' definition."""

import pytest
from support import STEEL, block, run, script

import weldfem as wf

DEPTH, SPAN, TOE = 10, 100, 30


def cantilever(folder, assessments, depth=DEPTH, force=50, cells=(40, 4), material=STEEL, **keys):
    """A beam with a load on its end, and a cut from its top face."""
    beam = block(folder, "plane_stress", (0, SPAN * depth / DEPTH), (0, depth), cells=cells, **keys)
    step = wf.StressStep(name="range", loads=[wf.Force(on="right", direction="y", value=-force)])
    at = TOE * depth / DEPTH
    cuts = {"toe": wf.Cut(start=(at, depth), end=(at, 0))}
    return run(beam, material, [step], {"left": "xy"}, cuts=cuts, assessments=assessments)


def hot_spot(name="toe", **keys):
    return wf.HotSpotStress(**{"name": name, "step": "range", "cuts": "toe"} | keys)


@pytest.mark.parametrize("simplices", [False, True])
def test_every_rule_extrapolates_a_linear_surface_stress(tmp_path, simplices):
    rules = ("linear", "quadratic", "coarse", "edge", "edge_coarse")
    assessments = [hot_spot(rule, extrapolation=rule, plate_thickness=DEPTH) for rule in rules]
    found = cantilever(tmp_path, assessments, simplices=simplices)["assessments"]
    for rule in rules:
        assert found[rule]["cuts"]["toe"]["hot_spot_stress"] == pytest.approx(6 * 50 * 70 / DEPTH**2, rel=3e-3)


def test_hot_spot_stress_in_a_solid(tmp_path):
    beam = block(tmp_path, "solid", (0, SPAN), (0, DEPTH), (0, 4), cells=(25, 2, 1))
    step = wf.StressStep(name="range", loads=[wf.Force(on="right", direction="y", value=-200)])
    cuts = {"toe": wf.Cut(start=(32, DEPTH, 1), end=(32, 0, 1), weld_to=(32, DEPTH, 4))}
    found = run(beam, STEEL, [step], {"left": "xyz"}, cuts=cuts, assessments=[hot_spot()])["assessments"]["toe"]
    assert found["cuts"]["toe"]["hot_spot_stress"] == pytest.approx(6 * 50 * 68 / DEPTH**2, rel=0.01)


def test_lives_follow_the_fat_curve(tmp_path):
    # The hot-spot stress is 210 MPa, and the knee of FAT 90 is at 52.63 MPa.
    history = [0, 1, 0, 0.2, 0, 0.2, 0]
    assessments = [
        hot_spot("short", cycles=2e5),
        hot_spot("long", fat="210 MPa", cycles=1e6, km=1),
        hot_spot("screened", fat="210 MPa", cycles=1e6),
        hot_spot("misaligned", fat="210 MPa", cycles=1e6, km=1.2),
        hot_spot("beyond_the_knee", fat=400),
        hot_spot("variable", history=history),
        hot_spot("whole_sum", history=history, miner_sum=1),
        hot_spot("low_cycle", fat=30),
    ]
    found = cantilever(tmp_path, assessments)["assessments"]
    life = {name: one["cuts"]["toe"]["life"] for name, one in found.items()}
    damage = (210 / 90) ** 3 / 2e6 + 2 * (42 / 52.63) ** 5 / 1e7
    assert life["short"] == pytest.approx(2e6 * (90 / 210) ** 3, rel=0.005)
    assert life["beyond_the_knee"] == pytest.approx(1e7 * (400 * 0.5848 / 210) ** 22, rel=0.03)
    assert life["variable"] == pytest.approx(0.5 / damage, rel=0.005)
    assert life["whole_sum"] == pytest.approx(1 / damage, rel=0.005)
    assert found["long"]["usage"] == pytest.approx(0.5, rel=0.005)
    verdicts = [found[name]["verdict"] for name in ("short", "long", "variable", "low_cycle")]
    assert verdicts == ["not acceptable", "acceptable", "life estimate", "not established"]
    assert life["misaligned"] == pytest.approx(life["long"] / 1.2**3) and life["screened"] == life["long"]
    assert found["screened"]["screens"][0]["life"] == pytest.approx(life["long"] / 1.4**3)
    assert [found[name]["verdict"] for name in ("misaligned", "screened")] == ["acceptable", "not established"]


def test_a_thick_plate_has_a_lower_fat_and_compression_counts(tmp_path):
    site = cantilever(tmp_path, [hot_spot()], depth=50, force=-100)["assessments"]["toe"]["cuts"]["toe"]
    assert site["fat"] == pytest.approx(90 * 0.5**0.3)
    assert site["hot_spot_stress"] == pytest.approx(6 * 100 * 350 / 50**2, rel=3e-3)


def test_half_a_plate_needs_the_thickness_of_the_whole(tmp_path):
    half = block(tmp_path, "plane_stress", (0, 100), (0, 25), cells=(10, 2))
    step = wf.StressStep(name="range", loads=[wf.Traction(on="right", direction="x", value=100)])

    def assess(**keys):
        cuts, supports = {"toe": wf.Cut(start=(33, 25), end=(33, 0))}, {"left": "x", "bottom": "y"}
        return run(half, STEEL, [step], supports, cuts=cuts, assessments=[hot_spot(**keys)])["assessments"]["toe"]

    with pytest.raises(wf.InputError, match="plane of symmetry"):
        assess()
    assert assess(plate_thickness=50)["cuts"]["toe"]["life"] == pytest.approx(2e6 * (0.9 * 0.5**0.3) ** 3)


def test_a_step_that_yields_is_assessed_by_its_elastic_range(tmp_path):
    yielding = STEEL | {"yield_strength": 230, "kinematic_modulus": 2000}
    found = cantilever(tmp_path, [hot_spot()], material=yielding, cells=(25, 2))
    assert found["assessments"]["toe"]["cuts"]["toe"]["hot_spot_stress"] == pytest.approx(210, rel=3e-3)
    assert any("elastic response to this step's loads alone" in text for text in found["assumptions"])


def test_aluminium_gets_no_verdict(tmp_path):
    found = cantilever(tmp_path, [hot_spot(cycles=10)], material=STEEL | {"young_modulus": 70_000})
    assert found["assessments"]["toe"]["verdict"] == "not established"


@pytest.mark.parametrize(
    ("assessment", "keys", "message"),
    [
        ({}, {"cells": (10, 2)}, "10 mm long, and the linear extrapolation allows 4 mm"),
        ({"extrapolation": "coarse"}, {"order": 1}, "for quadratic elements"),
        ({"extrapolation": "edge"}, {}, "Add plate_thickness"),
        ({"plate_thickness": 90}, {}, "no flat surface for 90 mm"),
        ({"step": "ragne"}, {}, "Did you mean 'range'"),
        ({"cuts": "to"}, {}, "no cut 'to'"),
        ({"miner_sum": 1}, {}, "add a history"),
    ],
)
def test_hot_spot_refusals(tmp_path, assessment, keys, message):
    with pytest.raises(wf.InputError, match=message):
        cantilever(tmp_path, [hot_spot(**assessment)], **keys)


def holed_plate(folder, radius=1, size=0.15, pull=100, out=None, **keys):
    """A quarter of a wide plate with a hole, pulled along x. The cut starts where the hoop stress is least."""
    text = f"""
        Point(1) = {{0, 0, 0}}; Point(2) = {{{radius}, 0, 0, {size}}}; Point(3) = {{60, 0, 0, 12}};
        Point(4) = {{60, 60, 0, 12}}; Point(5) = {{0, 60, 0, 12}}; Point(6) = {{0, {radius}, 0, {size}}};
        Line(1) = {{2, 3}}; Line(2) = {{3, 4}}; Line(3) = {{4, 5}}; Line(4) = {{5, 6}}; Circle(5) = {{6, 1, 2}};
        Curve Loop(1) = {{1:5}}; Plane Surface(1) = {{1}}; Physical Surface("body") = {{1}};
        Physical Curve("bottom") = {{1}}; Physical Curve("right") = {{2}}; Physical Curve("left") = {{4}};
    """
    case = wf.Case(
        geometry=script(folder, text, "plane_strain", **keys),
        materials={"steel": wf.Material(regions="all", **STEEL)},
        supports=[wf.Support(on="left", fix=["x"]), wf.Support(on="bottom", fix=["y"])],
        steps=[wf.StressStep(name="range", loads=[wf.Traction(on="right", direction="x", value=pull)])],
        cuts={"hole": wf.Cut(start=(radius, 0), end=(60, 0)), "toe": wf.Cut(start=(10, 60), end=(10, 0))},
        assessments=[
            wf.NotchStress(name="notch", step="range", cuts="hole"),
            hot_spot(plate_thickness=40, history=[0, 1, 0], cycles=1000),
        ],
    )
    return wf.run_case(case, out, quiet=True)["assessments"]["notch"]["cuts"]["hole"]


def test_both_assessments_are_reported(tmp_path):
    holed_plate(tmp_path, out=tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text()
    assert "Notch stress, MPa" in report and "Design life, repeats" in report


@pytest.mark.parametrize("pull", [100, -100])
def test_notch_stress_finds_kirschs_peak(tmp_path, pull):
    site = holed_plate(tmp_path, pull=pull)
    assert site["notch_stress"] == pytest.approx(300, rel=0.02)
    assert site["point"] == pytest.approx([0, 1], abs=0.1)
    assert site["radius"] == pytest.approx(1)
    assert site["life"] == pytest.approx(2e6 * (225 / 300) ** 3, rel=0.06)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"radius": 2}, "radius of 2 mm"), ({"size": 0.4}, "allows 0.25 mm"), ({"order": 1}, "needs quadratic")],
)
def test_notch_refusals(tmp_path, keys, message):
    with pytest.raises(wf.InputError, match=message):
        holed_plate(tmp_path, **keys)


def test_a_sharp_notch_on_a_users_mesh_is_refused(tmp_path):
    with pytest.raises(wf.InputError, match="is not rounded"):
        cantilever(tmp_path, [wf.NotchStress(name="notch", step="range", cuts="toe")])


def test_a_mild_notch_gets_no_verdict(tmp_path):
    """A tube of 1 mm bore under pressure is hollow and has the radius, but concentrates nothing."""
    text = """
        Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1.5, 0, 0};
        Point(4) = {0, 1.5, 0}; Point(5) = {0, 1, 0};
        Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2}; Mesh.MeshSizeMax = 0.12;
        Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Physical Surface("body") = {1};
        Physical Curve("bottom") = {1}; Physical Curve("left") = {3}; Physical Curve("bore") = {4};
    """
    found = run(
        script(tmp_path, text, "plane_strain"),
        STEEL,
        [wf.StressStep(name="range", loads=[wf.Pressure(on="bore", value=100)])],
        {"left": "x", "bottom": "y"},
        cuts={"wall": wf.Cut(start=(1, 0), end=(1.5, 0))},
        assessments=[wf.NotchStress(name="notch", step="range", cuts="wall", cycles=10)],
    )["assessments"]["notch"]
    assert found["cuts"]["wall"]["notch_stress"] == pytest.approx(260, rel=0.01)  # Lamé
    assert found["verdict"] == "not established" and "too mild" in found["reasons"][0]


def joint_case(assessments, **dimensions):
    joint = wf.Cruciform(main_thickness=10, cross_thickness=10, length=120, cross_length=60, **dimensions)
    return wf.Case(
        geometry=joint,
        materials={"steel": wf.Material(regions="all", **STEEL)},
        supports=[wf.Support(on="left_grip", fix=["x", "y"])],
        steps=[wf.StressStep(name="range", loads=[wf.Force(on="right_grip", direction="y", value=-30)])],
        assessments=assessments,
    )


def test_a_bent_joint_is_ranked_by_its_moments():
    toes = ["upper_right_toe", "upper_left_toe"]
    notch = wf.NotchStress(name="notch", step="range", cuts=toes[0])
    case = joint_case(
        [hot_spot(cuts=toes), notch], rounded=True, penetration=5, element_size=2, lower_right={"main_leg": 12}
    )
    results = wf.run_case(case, quiet=True)
    found = results["assessments"]["toe"]
    assert found["ranking"] == toes[::-1]
    arm = 60 - case.cuts["upper_left_toe"].start[0]
    assert found["cuts"]["upper_left_toe"]["hot_spot_stress"] == pytest.approx(6 * 30 * arm / 100, rel=0.03)
    assert found["cuts"][toes[0]]["plate_thickness"] == 10  # although its cut runs on through the lower weld
    assert results["assessments"]["notch"]["worst_site"].endswith("left_toe")  # nearer the grip, and not listed


@pytest.mark.parametrize(
    ("assessment", "message"),
    [
        (hot_spot(cuts="upper_left_root"), "starts at a root"),
        (wf.NotchStress(name="notch", step="range", cuts="upper_left_toe"), "Add rounded = true"),
    ],
)
def test_a_method_that_does_not_fit_the_joint_is_refused(assessment, message):
    with pytest.raises(wf.InputError, match=message):
        wf.run_case(joint_case([assessment], element_size=5), quiet=True)
