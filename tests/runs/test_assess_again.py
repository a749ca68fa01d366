"""weldfem assess, and probes that change: the answer is that of a new run, or a refusal that loses nothing."""

import json
import shutil

import numpy as np
import pytest
from pytest import approx
from support import STEEL, block, command

import weldfem as wf
from runs import test_checkpoints
from runs.test_checkpoints import CASE, DRIVER, HERE, assert_same, contents, leaves, nearly, resumed, reused, written
from weldfem import run
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.materials.metallurgy.phase_properties import MICROSTRUCTURE

unbroken, finished = test_checkpoints.unbroken, test_checkpoints.finished
without_pictures = test_checkpoints.without_pictures

BAR = """
format = 1
geometry = {{ file = "{file}", model = "plane_strain" }}
supports = [{{ on = "left", fix = ["x"] }}, {{ on = "origin", fix = ["y"] }}]
probes = {{ middle = [20, 5] }}
cuts.wall = {{ start = [20, 10], end = [20, 0] }}
[materials.steel]
regions = "all"
library = "316L"
[[steps]]
name = "pull"
kind = "stress"
loads = [{{ type = "traction", on = "right", direction = "x", value = 60 }}]
"""
AGAIN = '[[steps]]\nname = "again"\nkind = "stress"\nloads = [{ type = "pressure", on = "right", value = 50 }]\n'
SERVICE = """
[[steps]]
name = "service"
kind = "transients"
wetted = "bottom"
[[steps.transients]]
name = "warming"
cycles = 1000
history = { time = [0, 10, 20], temperature = [20, 120, 120], pressure = 0, film_coefficient = 10000 }
"""
LIFE = '[[assessments]]\nname = "life"\nkind = "structural_stress"\nstep = "pull"\ncuts = ["wall"]\n'
USAGE = '[[assessments]]\nname = "usage"\nkind = "asme_fatigue"\nstep = "service"\ncuts = ["wall"]\n'
SEARCH = '[[assessments]]\nname = "search"\nkind = "local_fatigue"\nstep = "service"\non = "bottom"\n'
PRIMARY = '[[assessments]]\nname = "primary"\nkind = "primary_stress"\nstep = "pull"\ncuts = ["wall"]\n'
OTHER_CUT = "cuts.other = { start = [10, 10], end = [10, 0] }\ncuts.wall"


@pytest.fixture
def bar(tmp_path):
    """Returns the function that makes a case of the bar and more text."""
    head = BAR.format(file=block(tmp_path, "plane_strain", x=(0, 40), y=(0, 10), cells=(4, 2)).file.name)

    def case(more="", old="", new=""):
        (tmp_path / "case.toml").write_text((head + more).replace(old, new))
        return wf.read_case(tmp_path / "case.toml")

    return case


def assessed(case, out):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Mechanics, "ramp", lambda *_, **__: pytest.fail("it solved"))
        found = wf.assess_case(case, out, quiet=True)
    assert reused(found) == dict.fromkeys(found["steps"])
    return found


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((SERVICE,), (SERVICE + USAGE + LIFE,)),
        ((LIFE,), (LIFE.replace("wall", "other"), "cuts.wall", OTHER_CUT)),
        ((LIFE,), (LIFE, "[20, 10], end = [20, 0]", "[30, 10], end = [30, 0]")),
        ((SERVICE + USAGE + SEARCH + PRIMARY, "cuts.wall", OTHER_CUT), (SERVICE + USAGE,)),
    ],
    ids=["added", "new cut", "moved cut", "removed"],
)
def test_assessing_again_writes_what_a_new_run_does(bar, tmp_path, before, after):
    wf.run_case(bar(*before), tmp_path / "out", quiet=True)
    found = assessed(bar(*after), tmp_path / "out")
    assert found["assessments"] and sorted(contents(tmp_path / "out")) == sorted(
        tmp_path / "out" / name for name in found["files"]
    )
    fresh = wf.run_case(bar(*after), tmp_path / "fresh", quiet=True)
    for one in (found, fresh):  # a checkpoint is named for what it was first asked to keep
        one["files"], one["run"] = [name for name in one["files"] if not name.endswith(".npz")], None
        one["warnings"] = [text for text in one["warnings"] if "At cut other" not in text]  # a step's own stay
    assert leaves(found) == nearly(leaves(fresh), rel=1e-9, abs=1e-7)


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        (
            "",
            (LIFE, "value = 60", "value = 90"),
            r"different model: steps\[1\].loads\[1\].value was 60.0 and is now 90",
        ),
        (AGAIN, (AGAIN, "value = 50", "value = 70"), r"step 'again' would have to be solved, as .*value was 50"),
        ("", (SERVICE + USAGE,), "step 'service' would have to be solved, as it has no checkpoint"),
        (AGAIN, (LIFE,), "has the step 'again', which the case lacks"),
        (SERVICE, (SERVICE + SEARCH,), r"step 'service' .* watched was \[\] and is now \[\"bottom\"\]"),
        (SERVICE, (SERVICE + USAGE, "cuts.wall", OTHER_CUT), "step 'service' .* cuts.other"),
        ("", (PRIMARY,), "step 'pull' .* primary stress"),
        (AGAIN, (AGAIN + LIFE.replace("pull", "again"), "cuts.wall", OTHER_CUT), "elastic response .* 'again'"),
    ],
)
def test_what_the_stored_run_does_not_answer_is_refused_and_nothing_is_lost(bar, tmp_path, before, after, said):
    out = tmp_path / "out"
    wf.run_case(bar(before), out, quiet=True)
    stored = contents(out)
    with pytest.raises(wf.InputError, match=f"{said}.*weldfem run --resume"):
        assessed(bar(*after), out)
    assert contents(out) == stored
    if "different model" not in said:  # the remedy
        resumed(tmp_path / "case.toml", out)
        assessed(bar(*after), out)


def test_a_run_that_is_missing_or_unfinished_is_not_assessed(tmp_path):
    case = wf.read_case(HERE / "case.toml")
    with pytest.raises(wf.InputError, match="there is no checkpoint"):
        assessed(case, tmp_path / "out")
    assert not (tmp_path / "out").exists()
    (tmp_path / "checkpoints").mkdir()
    shutil.copy(next((HERE / "format-1").glob("*-pass-*")), tmp_path / "checkpoints")
    with pytest.raises(wf.InputError, match="stopped within step 'weld'"):
        assessed(case, tmp_path)


def test_the_command_assesses_and_refuses_on_two_ranks(bar, tmp_path):
    def launch():
        arguments = "never", "assess", tmp_path / "case.toml", "--out", tmp_path / "out"
        return command("-c", DRIVER, *arguments, program="python", ranks=2)

    wf.run_case(bar(SERVICE), tmp_path / "out", quiet=True)
    case = bar(SERVICE + USAGE + LIFE, "[20, 5]", "[23, 1]")
    done = launch()
    assert done.returncode == 0, done.stderr
    found, fresh = json.loads((tmp_path / "out/results.json").read_text()), wf.run_case(case, quiet=True)
    for one in (found, fresh):
        one["probes"] = [step["probes"] for step in one["steps"].values()]
    for part in ("assessments", "probes"):
        assert leaves(found[part]) == nearly(leaves(json.loads(json.dumps(fresh[part]))), rel=1e-6, abs=1e-6)
    bar(SERVICE + SEARCH)
    done = launch()
    assert (done.returncode, done.stderr.count("weldfem run --resume")) == (2, 1), done.stderr


def test_a_solution_can_be_assessed_twice(bar):
    checked = run.check(bar(SERVICE + SEARCH))
    solution = run.solve(checked).solution
    first, second = (run.assess(checked, solution).results for _ in range(2))
    assert first["assessments"] == second["assessments"] and first["steps"] == second["steps"]


# The toe keeps its place under another name, its old name goes to a new place, and the cap is removed.
MOVED = CASE.replace("toe = [3.5, 3.5]\ncap = [7, 3]", "toe = [2.5, 2.2]\nold_toe = [3.5, 3.5]\nbead = [6.5, 3.2]")


def cycles(out):
    return np.genfromtxt(out / "tables/weld_thermal_cycles.csv", delimiter=",", skip_header=1)


@pytest.fixture(scope="module")
def with_moved_probes(tmp_path_factory):
    return wf.run_case(wf.read_case(written(tmp_path_factory.mktemp("moved"), MOVED)), quiet=True)


@pytest.mark.parametrize("steps_kept", [4, 2])
def test_new_probes_are_sampled_and_what_is_followed_in_time_is_left_out(
    unbroken, finished, with_moved_probes, tmp_path, steps_kept
):
    for file in sorted(finished.glob("checkpoints/*"))[steps_kept:]:
        file.unlink()
    for _ in range(2):  # the second time from the checkpoints that the first has written
        found = resumed(written(tmp_path, MOVED), finished)
        assert len(reused(found)) >= steps_kept
        for name, step in with_moved_probes["steps"].items():
            expected = {
                probe: {key: one for key, one in values.items() if probe == "old_toe" or key not in MICROSTRUCTURE}
                for probe, values in step["probes"].items()
            }
            probes = found["steps"][name]["probes"]
            assert "hardness" in expected["old_toe"] and list(probes) == ["toe", "old_toe", "bead"]
            assert leaves(probes) == nearly(leaves(expected), rel=1e-7, abs=1e-7)
        assert np.isnan(cycles(finished)[:, [1, 3]]).all() and cycles(finished)[:, 2] == approx(cycles(unbroken)[:, 1])
        for what in ("thermal cycle", "microstructure"):
            assert any(f"The {what} at bead, toe is left out" in warning for warning in found["warnings"])


def test_a_probe_that_is_put_back_has_lost_nothing(unbroken, finished, tmp_path):
    assessed(wf.read_case(written(tmp_path, MOVED)), finished)
    assessed(wf.read_case(HERE / "case.toml"), finished)
    assert_same(unbroken, finished, 1e-12)


@pytest.mark.parametrize("pattern", ["*", "*-pass-*"])
def test_the_released_checkpoints_take_new_probes(with_moved_probes, tmp_path, pattern):
    (tmp_path / "checkpoints").mkdir()
    for file in (HERE / "format-1").glob(pattern):
        shutil.copy(file, tmp_path / "checkpoints")
    found = resumed(written(tmp_path, MOVED), tmp_path)
    assert len(reused(found)) == (4 if pattern == "*" else 1)
    for name, step in found["steps"].items():
        probes, fresh = step["probes"], with_moved_probes["steps"][name]["probes"]
        assert probes["toe"]["stress"] == approx(fresh["toe"]["stress"], abs=0.05 * 400)
        assert probes["old_toe"]["hardness"] == approx(fresh["old_toe"]["hardness"], rel=0.02)
        assert "hardness" not in probes["toe"]
    assert np.isnan(cycles(tmp_path)[0, 1]) and cycles(tmp_path)[0, 2] == approx(20)


def test_a_new_probe_inside_a_solid_reports_the_collapse_and_not_the_state_after_it(tmp_path):
    case = wf.Case(
        geometry=block(tmp_path, "solid", order=1),
        materials={"steel": wf.Material(regions="all", yield_strength=100, **STEEL)},
        supports=[wf.Support(on=side, fix=[axis]) for side, axis in (("left", "x"), ("bottom", "y"), ("back", "z"))],
        steps=[wf.LimitLoadStep(name="limit", loads=[wf.Force(on="right", direction="x", value=1)])],
    )
    wf.run_case(case, tmp_path / "out", quiet=True)
    case = case.model_copy(update={"probes": {"inside": (0.4, 0.5, 0.6)}})
    found = assessed(case, tmp_path / "out")
    probe = found["steps"]["limit"]["probes"]["inside"]
    assert probe["stress"]["xx"] == approx(100, rel=1e-3) and not found["warnings"]
    fresh = wf.run_case(case, quiet=True)["steps"]["limit"]["probes"]["inside"]
    assert leaves(probe) == nearly(leaves(fresh), abs=1e-7)
