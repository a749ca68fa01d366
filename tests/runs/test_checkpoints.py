"""A run that goes on from checkpoints must end as an unbroken one does."""

import json
import shutil
import signal

import meshio
import numpy as np
import pytest
from pytest import approx
from support import ROOT, block, command

import weldfem as wf
from weldfem.checkpoint import archive
from weldfem.fem import numbering
from weldfem.output import report, results, vtu

HERE = ROOT / "tests/checkpoint"
CASE = (HERE / "case.toml").read_text()
# The command, with SIGKILL at the first message that matches, and without the seconds that the report takes.
DRIVER = """
import os, re, signal, sys
from weldfem import cli
from weldfem.output import report, terminal
def progress(self, step, doing, *_):
    if re.search(sys.argv[1], f"{step}: {doing}"):
        os.kill(os.getpid(), signal.SIGKILL)
terminal.Terminal.progress, report.render = progress, lambda *_: ""
cli.app(sys.argv[2:])
"""


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    monkeypatch.setattr(report, "_pictures", lambda *_: {"mesh_picture": "", "pictures": {}, "assessment_pictures": {}})


def launch(file, out, *flags, until="never", ranks=1):
    return command("-c", DRIVER, until, "run", file, "--out", out, *flags, program="python", ranks=ranks)


def written(folder, text=CASE):
    shutil.copy(HERE / "plate.msh", folder)
    (folder / "case.toml").write_text(text)
    return folder / "case.toml"


def resumed(file, out):
    return wf.run_case(wf.read_case(file), out, quiet=True, resume=True)


def reused(found):
    return {one["step"]: one["passes"] for one in found["run"]["reused"]}


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {key: leaf for name, item in items for key, leaf in leaves(item, f"{path}.{name}").items()}


def nearly(values, **tolerance):
    return {path: approx(one, **tolerance) if isinstance(one, float) else one for path, one in values.items()}


def assert_same(one, other, tolerance):
    """Two output folders. Of equal extremes, rounding picks the place."""
    found = [json.loads((out / "results.json").read_text()) for out in (one, other)]
    first, second = (
        {path: value for path, value in leaves(of).items() if not path.startswith(".run") and "extremes" not in path}
        | {path: value for path, value in leaves(of["steps"]).items() if path.endswith(".value")}
        for of in found
    )
    assert first == nearly(second, rel=tolerance, abs=100 * tolerance)
    for name in found[0]["files"]:
        if name.endswith(".vtu"):
            first, second = (meshio.read(out / name) for out in (one, other))
            assert np.array_equal(first.cells[0].data, second.cells[0].data)
            assert np.array_equal(first.points, second.points) and list(first.point_data) == list(second.point_data)
            for key, values in first.point_data.items():
                size = np.abs(np.nan_to_num(values)).max()
                assert second.point_data[key] == approx(values, abs=tolerance * size + 1e-12, nan_ok=True), (name, key)
        elif name.endswith("thermal_cycles.csv"):
            first, second = (np.genfromtxt(out / name, delimiter=",", skip_header=1) for out in (one, other))
            assert first == approx(second, rel=tolerance, nan_ok=True)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "render", lambda *_: "")
        wf.run_case(wf.read_case(HERE / "case.toml"), out, quiet=True)
    return out


@pytest.fixture
def finished(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "out")


def test_a_run_that_is_killed_in_mid_pass_goes_on_to_the_same_answer(unbroken, tmp_path):
    assert launch(HERE / "case.toml", tmp_path, until=r"pass 2 .*, 2\.\d+ s").returncode == -signal.SIGKILL
    (kept,) = contents(tmp_path)
    assert kept.name.endswith("-pass-001.npz")
    kept.with_name(f".writing-{32 * '0'}").write_bytes(kept.read_bytes()[:5000])  # as a kill while writing leaves
    found = resumed(HERE / "case.toml", tmp_path)
    assert reused(found) == {"weld": 1} and "weld, up to pass 1" in (tmp_path / "report.html").read_text()
    assert found["steps"]["weld"]["increments"] > 10
    assert_same(unbroken, tmp_path, 1e-9)
    assert sorted(contents(tmp_path)) == sorted(tmp_path / name for name in found["files"])
    assert len(contents(tmp_path / "checkpoints")) == len(found["steps"])


def test_a_weld_goes_from_two_ranks_to_one(unbroken, tmp_path):
    assert launch(HERE / "case.toml", tmp_path, until="pass 2 ", ranks=2).returncode not in (0, 1, 2, 3)
    assert reused(resumed(HERE / "case.toml", tmp_path)) == {"weld": 1}
    assert_same(unbroken, tmp_path, 1e-6)


@pytest.mark.parametrize("simplices", [False, True])
def test_a_solid_goes_from_one_rank_to_three_to_two_and_ends_as_on_one(tmp_path, simplices):
    """It is bent until it yields, so every integration point has a history of its own."""
    mesh = block(tmp_path, "solid", x=(0, 4), cells=(4, 1, 1), simplices=simplices, growth=1.2).file
    file = tmp_path / "case.toml"
    text = f"""
        format = 1
        geometry = {{ file = "{mesh.name}", model = "solid" }}
        supports = [{{ on = "left", fix = ["x", "y", "z"] }}]
        probes = {{ root = [0.5, 1, 0.3] }}
        refine_steps = 0.5
        [materials.steel]
        regions = "all"
        young_modulus = 200000
        poisson_ratio = 0.3
        yield_strength = 300
        kinematic_modulus = 50000
        composition = {{ C = 0.2, Mn = 1.4 }}
        [[steps]]
        name = "bent"
        kind = "stress"
        loads = [
          {{ type = "force", on = "right", direction = "y", value = 30 }},
          {{ type = "force", on = "right", direction = "z", value = 15 }},
        ]
        [[steps]]
        name = "eased"
        kind = "stress"
        loads = [
          {{ type = "force", on = "right", direction = "y", value = 20 }},
          {{ type = "force", on = "right", direction = "z", value = 10 }},
        ]
        [[steps]]
        name = "released"
        kind = "stress"
    """
    for count, ranks in enumerate((1, 3, 2), 1):
        file.write_text("[[steps]]".join(text.split("[[steps]]")[: count + 1]))
        if ranks == 1:
            resumed(file, tmp_path / "many")
        else:
            done = launch(file, tmp_path / "many", "--resume", ranks=ranks)
            assert done.returncode == 0, done.stderr
        assert len(reused(json.loads((tmp_path / "many/results.json").read_text()))) == count - 1
    found = wf.run_case(wf.read_case(file), tmp_path / "one", quiet=True)
    assert found["steps"]["released"]["extremes"]["von_mises"]["greatest"]["value"] > 5
    assert_same(tmp_path / "one", tmp_path / "many", 1e-6)


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ('family = "low_alloy"', 'family = "low_alloy"\ndesign_stress_intensity = 180', 4),
        ("120, 120]", "150, 150]", 3),
        ('on = "brittle_zone"', 'on = "bottom"', 3),
        ('law = "2.25Cr-1Mo"', 'law = "none"', 2),
    ],
)
def test_what_a_change_leaves_alone_is_reused(unbroken, finished, tmp_path, old, new, kept):
    file = written(tmp_path, CASE.replace(old, new))
    found, before = resumed(file, finished), json.loads((unbroken / "results.json").read_text())
    assert reused(found) == dict.fromkeys(list(found["steps"])[:kept])
    assert all(found["steps"][name] == before["steps"][name] for name in list(found["steps"])[: min(kept, 3)])
    usage, earlier = (next(iter(of["assessments"].values()))["strain_range"] for of in (found, before))
    if kept != 3:  # the service starts from the zone, whatever the furnace does
        assert leaves(usage) == nearly(leaves(earlier), rel=1e-9)
    else:
        assert usage["pairs"][0]["range"] != approx(earlier["pairs"][0]["range"], rel=0.01)
    assert len(contents(finished / "checkpoints")) == 4


def test_a_new_cut_and_a_new_zone_are_sampled_from_the_finished_weld(tmp_path):
    plain = "\n".join(line for line in CASE.splitlines() if not line.startswith(("composition", "phase_")))
    head, weld, zone, *_ = plain.split("[[steps]]")
    wf.run_case(wf.read_case(written(tmp_path, f"{head}[[steps]]{weld}")), tmp_path / "out", quiet=True)
    file = written(tmp_path, f"{head}[cuts.new]\nstart = [3, 0]\nend = [3, 4]\n[[steps]]{weld}[[steps]]{zone}")
    assert reused(resumed(file, tmp_path / "out")) == {"weld": None}
    assert reused(resumed(file, tmp_path / "fresh")) == {}
    assert_same(tmp_path / "fresh", tmp_path / "out", 1e-9)


def test_format_1_still_opens(unbroken, tmp_path):
    """Never write these files again: they stand for those that users have. Solvers may change in the meantime."""
    expected = json.loads((unbroken / "results.json").read_text())
    for pattern, kept in (("*-pass-*", {"weld": 1}), ("*", dict.fromkeys(expected["steps"]))):
        out = tmp_path / str(len(kept))
        (out / "checkpoints").mkdir(parents=True)
        for file in (HERE / "format-1").glob(pattern):
            shutil.copy(file, out / "checkpoints")
        found = resumed(HERE / "case.toml", out)
        assert reused(found) == kept
        for name, step in found["steps"].items():
            toe, fresh = step["probes"]["toe"], expected["steps"][name]["probes"]["toe"]
            assert toe["stress"] == approx(fresh["stress"], abs=0.05 * 400)
            assert toe["hardness"] == approx(fresh["hardness"], rel=0.02)


def test_a_solid_is_streamed_whole_in_small_blocks_and_only_its_skin_is_gathered(tmp_path, monkeypatch):
    for module, size in ((numbering, 50), (archive, 200), (vtu, 7)):
        monkeypatch.setattr(module, "_BLOCK", size)
    seen, extremes = [], results._extremes
    monkeypatch.setattr(results, "_extremes", lambda field, names: seen.append(field) or extremes(field, names))
    heated = [wf.FixedTemperature(on="all", value=120)]
    sides = [wf.FixedTemperature(on="exposed", value=20)]
    case = wf.Case(
        geometry=block(tmp_path, "solid", cells=(4, 4, 4), order=1),
        materials={"steel": wf.Material(regions="all", conductivity=10, specific_heat=500, density=8000)},
        steps=[wf.HeatStep(name="hot", loads=heated), wf.HeatStep(name="cooled", duration=0.05, loads=sides)],
    )
    wf.run_case(case.model_copy(update={"steps": case.steps[:1]}), tmp_path / "out", quiet=True)
    found = wf.run_case(case, tmp_path / "out", quiet=True, resume=True)
    hottest, whole = found["steps"]["cooled"]["extremes"]["temperature"]["greatest"], tmp_path / "out/fields/cooled.vtu"
    assert hottest["point"] == approx([0.5, 0.5, 0.5]) and reused(found) == {"hot": None}
    field = meshio.read(whole)
    assert (len(field.points), len(field.cells[0]), field.point_data["temperature"].max()) == (
        125,
        64,
        hottest["value"],
    )
    assert len(seen[-1].cells) == 6 * 16 and 125 - 27 < len(seen[-1].points) < 125 - 20


def test_a_built_in_shape_goes_on_with_its_stored_mesh_whatever_gmsh_would_make_now(tmp_path, monkeypatch):
    from weldfem.mesh import load

    def joint(**keys):
        return wf.Case(
            geometry=wf.Cruciform(element_size=4, **keys),
            materials={"steel": wf.Material(regions="all", young_modulus=200e3, poisson_ratio=0.3)},
            supports=[wf.Support(on="left_grip", fix=["x", "y"])],
            steps=[wf.StressStep(name="pull", loads=[wf.Traction(on="right_grip", direction="x", value=100)])],
        )

    first, made = wf.run_case(joint(), tmp_path, quiet=True), load.load_mesh
    monkeypatch.setattr(load, "load_mesh", lambda shape: made(shape.model_copy(update={"element_size": 3})))
    again = wf.assess_case(joint(), tmp_path, quiet=True)
    assert again["mesh"] == first["mesh"] and again["steps"] == first["steps"] and again["run"]["reused"]
    with pytest.raises(wf.InputError, match=r"geometry\.main_thickness was"):
        wf.assess_case(joint(main_thickness=14), tmp_path, quiet=True)
