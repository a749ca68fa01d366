"""A case repeated with a finer mesh, finer steps and each rule of hardening."""

import json

import pytest
from fracture.test_failure_assessment import USUAL
from fracture.test_j_integral import HALF, centre_crack, cracked, pull
from fracture.test_mismatch import KEYS
from joints.test_joint_life import JOINT
from pytest import approx
from support import STEEL, block, command

import weldfem as wf
from weldfem.kinds.outcome import Figure, Governing, Outcome
from weldfem.materials.metal import Metal
from weldfem.studies.sensitivity import repeat, spread
from weldfem.studies.sensitivity.variants import variants

E, YIELD, SLOPE, STRAIN = 200_000, 300, 20_000, 0.01
LINEAR = STEEL | {"yield_strength": YIELD, "kinematic_modulus": SLOPE / 4, "isotropic_modulus": 3 * SLOPE / 4}
CURVE = STEEL | {"stress_strain": [{"points": [[0, YIELD], [0.1, YIELD + 0.1 * SLOPE]]}], "hardening": "mixed"}
LIBRARY = STEEL | {"library": "304", "yield_strength": YIELD, "kinematic_modulus": SLOPE}
HELD = [wf.Support(on="left", fix=["x"]), wf.Support(on="origin", fix=["y"])]
PULL = wf.StressStep(name="pull", loads=[wf.Traction(on="right", direction="x", value=100)])


def bar(folder, material, steps=(PULL,), **keys):
    keys = {"geometry": block(folder, "plane_stress", cells=(1, 1)), "supports": HELD} | keys
    return wf.Case(materials={"metal": wf.Material(regions="all", **material)}, steps=steps, **keys)


def moved(name, strain):
    return wf.StressStep(name=name, loads=[wf.Displacement(on="right", direction="x", value=strain)])


def values(rows, name):
    return next(row for row in rows if row["name"] == name)


def statuses(case, nodes=100, most=10**6):
    return {key: variant.status for key, variant in variants(case, nodes, most).items()}


@pytest.mark.parametrize("material", [LINEAR, CURVE, LIBRARY])
def test_a_reversed_bar_under_each_rule(tmp_path, material):
    case = bar(tmp_path, material, [moved("out", STRAIN), moved("back", -STRAIN)], probes={"middle": (0.5, 0.5)})
    steps = wf.run_case(case, quiet=True, sensitivity=True)["sensitivity"]["steps"]
    tangent = E * SLOPE / (E + SLOPE)
    peak = YIELD + tangent * (STRAIN - YIELD / E)
    isotropic = -peak - tangent * (2 * STRAIN - 2 * peak / E)
    out, back = (values(steps[name]["stresses"], "probe middle: stress xx") for name in ("out", "back"))
    assert [out["least"], out["greatest"]] == approx([peak, peak], rel=1e-4)
    assert ("kinematic" in back["values"]) == (material is not LIBRARY)
    assert back["values"].get("kinematic", back["values"]["case"]) == approx(-peak, rel=1e-4)
    assert back["values"]["isotropic"] == approx(isotropic, rel=1e-4)
    assert back["spread"] == approx((isotropic + peak) / back["values"]["case"], rel=1e-3)


def test_the_library_curves_are_kept(tmp_path):
    case = bar(tmp_path, {"library": "316L"})
    given, changed = (
        Metal("metal", one.materials["metal"]).hardening for one in (case, variants(case, 9, 999)["isotropic"].case)
    )
    for temperature in (20, 333, 900):
        assert changed.isotropic[0](temperature) == approx(given.kinematic[0](temperature))
        assert changed.kinematic[0](temperature) == 0


def test_what_cannot_matter_is_not_run(tmp_path):
    def made(*arguments, **keys):
        return [key for key, status in statuses(bar(tmp_path, *arguments, **keys)).items() if status == "made"]

    assert made(STEEL) == ["mesh"]
    assert made(STEEL | {"yield_strength": 300}) == ["mesh", "steps"]
    assert made(LINEAR, [wf.LimitLoadStep(name="collapse", loads=PULL.loads)]) == ["mesh", "steps"]
    assert made(CURVE | {"hardening": "isotropic"}) == ["mesh", "steps", "kinematic"]
    assert statuses(bar(tmp_path, LINEAR, refine_steps=30))["steps"] == "not made"


def test_a_large_solid_is_refined_less_or_not_at_all(tmp_path):
    pipe = bar(tmp_path, STEEL, geometry=wf.Pipe(model="solid", sector=90, cells_around=12, order=1))
    for most, refinement, around in ((2400, 2, 24), (2399, 1.5, 20), (600, 1.25, 16)):
        finer = variants(pipe, 100, most)["mesh"].case.geometry
        assert (finer.refinement, finer.cells_around, finer.sector) == (refinement, around, 90)
    assert statuses(pipe, most=500)["mesh"] == "not made"
    assert statuses(bar(tmp_path, STEEL, geometry=block(tmp_path, "solid")), most=2399)["mesh"] == "not made"
    for shape in (wf.Pipe(), wf.ButtJoint(refinement=8)):
        assert variants(bar(tmp_path, STEEL, geometry=shape), 9, 999)["mesh"].case.geometry.subdivisions == 1


CANTILEVER = """
format = 1
supports = [{{ on = "left", fix = ["x", "y"] }}]
geometry = {{ file = "{file}", model = "plane_stress", order = 1 }}
cuts.toe = {{ start = [20, 10], end = [20, 0] }}
assessments = [{{ name = "life", kind = "structural_stress", step = "range", cuts = "toe", cycles = 1e5 }}]
materials.steel = {{ regions = "all", library = "carbon steel" }}
[[steps]]
name = "range"
kind = "stress"
loads = [{{ type = "force", on = "right", direction = "y", value = -20 }}]
"""


def test_the_command_on_one_and_two_ranks(tmp_path):
    file = block(tmp_path, "plane_stress", x=(0, 100), y=(0, 10), cells=(10, 2)).file
    (tmp_path / "case.toml").write_text(CANTILEVER.format(file=file.name))
    case = wf.read_case(tmp_path / "case.toml")
    plain, alone = (wf.run_case(case, quiet=True, sensitivity=flag) for flag in (False, True))
    assert all(alone[key] == plain[key] for key in plain.keys() - {"run"})
    ran = command("run", "case.toml", "--out", "out", "--sensitivity", ranks=2, cwd=tmp_path)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.count("Sensitivity: over the case and 3 repeats, design life") == 1
    assert "A spread is no error bound" in (tmp_path / "out/report.html").read_text()
    assert len(list((tmp_path / "out/checkpoints").iterdir())) == 1
    shared = json.loads((tmp_path / "out/results.json").read_text())
    one, two = (results["sensitivity"]["assessments"]["life"] for results in (alone, shared))
    assert one["verdict_changes"] is two["verdict_changes"] is False
    for own, other in zip(one["figures"], two["figures"], strict=True):
        assert own["values"] == approx(other["values"], rel=1e-6)


def test_a_refused_repeat_is_no_agreement(tmp_path):
    steepening = {"stress_strain": [{"points": [[0, 300], [0.01, 310], [0.02, 400]]}], "hardening": "isotropic"}
    life = wf.StructuralStress(name="life", step="pull", cuts="toe")
    case = bar(tmp_path, STEEL | steepening, cuts={"toe": wf.Cut(start=(0.5, 1), end=(0.5, 0))}, assessments=[life])
    found = wf.run_case(case, quiet=True, sensitivity=True)["sensitivity"]
    assert (
        found["repeats"]["kinematic"]["status"] == "not made" and "steepens" in found["repeats"]["kinematic"]["remark"]
    )
    life = found["assessments"]["life"]
    assert life["verdict_changes"] is None and list(life["verdicts"]) == ["case", "mesh", "steps"]
    assert life["flags"] == ["The repeat with kinematic hardening was not made, so its effect is unknown"]


@pytest.mark.parametrize("error", [wf.SolveError("no balance"), MemoryError()])
def test_a_failed_repeat_leaves_no_spread(tmp_path, error):
    def fail(_):
        raise error

    case = bar(tmp_path, STEEL)
    found = spread(case, wf.run_case(case, quiet=True), repeat(case, fail, lambda *_: None))
    assert found["repeats"]["mesh"]["status"] == "not made"
    assert found["steps"]["pull"]["figures"][0]["spread"] is None and "no repeat" in found["steps"]["pull"]["summary"]


def compared(tmp_path, own, finer):
    """The spread of an assessment whose results are `own` in the case and `finer` on a finer mesh."""
    case = bar(tmp_path, STEEL)
    results = {"mesh": {"nodes": 99, "cells": 4}, "run": {"seconds": 0}, "warnings": [], "steps": {}}
    repeats = repeat(case, lambda _: results | {"assessments": {"a": finer}}, lambda *_: None)
    assessed = case.model_copy(update={"assessments": [wf.PrimaryStress(name="a", step="pull", cuts="any")]})
    return spread(assessed, results | {"assessments": {"a": own}}, repeats)["assessments"]["a"]


def outcome(verdict, figure, governing):
    return Outcome(verdict=verdict, summary="", headline=[figure], governing=governing).as_result("any")


def usage(verdict="acceptable", **usages):
    worst = max(usages, key=usages.get)
    return outcome(verdict, Figure("usage", "", usages[worst]), Governing(worst, severity=usages))


def test_a_change_of_verdict_or_place_is_flagged(tmp_path):
    found = compared(tmp_path, usage(bore=0.8, outside=0.7), usage("not acceptable", bore=0.9, outside=1.2))
    assert found["verdict_changes"] and found["place_changes"] and found["figures"][0]["spread"] == approx(0.5)
    assert found["flags"] == [
        "The verdict changes to not acceptable with finer mesh",
        "The governing place changes to outside with finer mesh",
    ]
    tied = compared(tmp_path, usage(left=0.5001, right=0.5), usage(left=0.6, right=0.6001))
    assert tied["place_changes"] is False and not tied["flags"]


@pytest.mark.parametrize(("x", "has_moved"), [(0.5, False), (3, True)])
def test_a_point_has_moved_once_it_leaves_its_cell(tmp_path, x, has_moved):
    found = [outcome("acceptable", Figure("usage", "", 0.1), Governing("metal", [at, 0, 0])) for at in (0, x)]
    assert compared(tmp_path, *found)["place_changes"] is has_moved


def test_zero_and_unlimited_values(tmp_path):
    def toe(life):
        return outcome("life estimate", Figure("design life", "cycles", life), Governing("toe"))

    assert compared(tmp_path, usage(bore=0), usage(bore=0))["figures"][0]["spread"] == 0
    assert compared(tmp_path, usage(bore=0), usage(bore=0.1))["figures"][0]["spread"] is None
    found = compared(tmp_path, toe(None), toe(1e9))
    assert found["figures"][0]["spread"] is None and "no finite value with the case as given" in found["summary"]
    assert "design life has no finite value" in compared(tmp_path, toe(None), toe(None))["summary"]


def test_assessments_that_read_no_step_claim_no_agreement(tmp_path):
    assessments = [
        wf.FailureAssessment(name="flaw", **USUAL),
        wf.JointLife(**JOINT | {"stress_range": 200}),
        wf.Mismatch(name="m", weld_yield_strength=400, **KEYS),
        wf.Metallurgy(name="zone", composition={"C": 0.2, "Mn": 1.3}, cycles=[{"peak_temperature": 1300, "t85": 10}]),
    ]
    found = wf.run_case(wf.Case(assessments=assessments), quiet=True, sensitivity=True)["sensitivity"]
    assert {one["status"] for one in found["repeats"].values()} == {"not needed"}
    for one in found["assessments"].values():
        assert one["verdict_changes"] is None and "reads no solved step" in one["summary"] and one["figures"]


def test_j_on_a_finer_mesh(tmp_path):
    crack = {"a": wf.Crack(**HALF)}
    supports = [wf.Support(on="ligament", fix=["y"]), wf.Support(on="left", fix=["x"])]
    case = bar(tmp_path, STEEL, [pull(100)], geometry=cracked(tmp_path, fine=0.3), supports=supports, cracks=crack)
    j = values(wf.run_case(case, quiet=True, sensitivity=True)["sensitivity"]["steps"]["load"]["figures"], "J at a")
    exact = 1000 * centre_crack(100, 10, 20) ** 2 * (1 - 0.3**2) / E
    assert j["values"]["case"] < j["values"]["mesh"] == approx(exact, rel=0.01)


def test_usage_in_a_pipe_under_pressure(tmp_path):
    history = {"time": [0, 100, 200], "temperature": 200, "pressure": [0, 70, 0], "film_coefficient": 1000}
    service = wf.TransientsStep(name="s", wetted="left", transients=[{"name": "p", "cycles": 100, "history": history}])
    water = {"dissolved_oxygen": 0.005}
    pipe = {
        "geometry": block(tmp_path, "axisymmetric", x=(50, 60), y=(0, 2), cells=(2, 1)),
        "supports": [wf.Support(on="bottom", fix=["y"])],
        "cuts": {"wall": wf.Cut(start=(50, 1), end=(60, 1))},
        "assessments": [
            wf.AsmeFatigue(name="cut", step="s", cuts="wall", water=water),
            wf.LocalFatigue(name="point", step="s", on="body", water=water),
        ],
    }
    results = wf.run_case(bar(tmp_path, {"library": "304"}, [service], **pipe), tmp_path / "out", sensitivity=True)
    for name, found in results["sensitivity"]["assessments"].items():
        assert list(found["verdicts"]) == ["case", "mesh", "steps", "isotropic"] and found["place_changes"] is False
        own, in_water = results["assessments"][name], values(found["figures"], "usage in water")
        assert values(found["figures"], "usage")["values"]["case"] == own["usage"]
        assert in_water["values"]["case"] == own["water"]["usage"] and 0 < in_water["spread"] < 0.05


def test_the_limit_load_of_a_bar_has_no_spread(tmp_path):
    case = bar(tmp_path, LINEAR, [wf.LimitLoadStep(name="collapse", loads=PULL.loads)])
    (load,) = wf.run_case(case, quiet=True, sensitivity=True)["sensitivity"]["steps"]["collapse"]["figures"]
    assert load["values"] == approx(dict.fromkeys(["case", "mesh", "steps"], YIELD), rel=1e-4)
