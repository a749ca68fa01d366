"""weldfem sweep: one table, kept cases and isolated failures."""

import csv
import json
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import pytest
from support import BIN, block, command

import weldfem as wf
from runs.test_checkpoints import CASE as WELD
from runs.test_checkpoints import leaves, nearly, written
from weldfem.output import spreadsheets
from weldfem.studies import sweep as sweeps
from weldfem.studies.variations import variations

CASE = """
format = 1
geometry = {{ file = "{file}", model = "plane_stress" }}
materials.steel = {{ regions = ["body"], young_modulus = 200000, poisson_ratio = 0.3, yield_strength = 300 }}
supports = [{{ on = "left", fix = ["x"] }}, {{ on = "bottom", fix = ["y"] }}]
probes.top = [1, 1]
steps = [{{ name = "pull", kind = "stress", loads = [
  {{ type = "traction", on = "top", direction = "y", value = 100 }}] }}]
"""
LOAD, MODULUS = "steps.pull.loads[1].value", "materials.steel.young_modulus"
USAGE = '[[assessments]]\nname = "usage"\nkind = "asme_fatigue"\nstep = "service"\ncuts = ["wall"]\n'
STRETCH = "steps.pull.probes.top.displacement.y"


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE.format(file=block(tmp_path, "plane_stress").file.name))
    return tmp_path / "case.toml"


def sweep(case, *arguments, **options):
    ran = command("sweep", case, "--out", case.parent / "out", *arguments, **options)
    return ran, table_of(case)


def table_of(case):
    table = case.parent / "out/sweep.csv"
    return list(csv.DictReader(table.read_text("utf-8-sig").splitlines())) if table.exists() else []


@pytest.mark.parametrize("ranks", [1, 2])
def test_every_combination_is_run_and_a_failure_loses_no_other(case, ranks):
    ran, rows = sweep(case, "--vary", f"{LOAD}=50,400,-0.2 GPa", "--vary", f"{MODULUS}=100000,-1", ranks=ranks)
    assert ran.returncode == 3
    assert [row["status"] for row in rows] == ["done", "refused", "failed", "refused", "done", "refused"]
    assert [float(rows[at][STRETCH]) for at in (0, 4)] == pytest.approx([50 / 100_000, -200 / 100_000])
    assert rows[2][STRETCH] == "" and "no equilibrium" in rows[2]["message"]
    assert "young_modulus" in rows[1]["message"]


def test_a_table_of_cases_carries_labels_as_text_and_an_empty_cell_leaves_its_key_out(case):
    (cases := case.parent / "cases.csv").write_text(
        f"#name,{LOAD},materials.steel.yield_strength\n=A1,400,\nb,100,300\n"
    )
    ran, rows = sweep(case, "--table", cases, "--column", STRETCH)
    assert ran.returncode == 0
    assert list(rows[0]) == ["#name", LOAD, "materials.steel.yield_strength", "status", STRETCH, "message"]
    assert [(row["#name"], float(row[STRETCH])) for row in rows] == [
        ("'=A1", pytest.approx(2e-3)),
        ("b", pytest.approx(5e-4)),
    ]


def test_a_killed_sweep_keeps_its_finished_cases_and_goes_on_from_them(case):
    vary = ["--vary", f"{LOAD}={','.join(map(str, range(1, 41)))}"]
    process = subprocess.Popen([BIN / "weldfem", "sweep", case, "--quiet", "--out", case.parent / "out", *vary])
    while process.poll() is None and not table_of(case):
        time.sleep(0.01)
    process.send_signal(signal.SIGKILL)
    process.wait()
    kept = {file: file.stat().st_mtime_ns for file in case.parent.glob("out/cases/*.json")}
    assert 0 < len(kept) < 40 and {row["status"] for row in table_of(case)} == {"done", "not run"}
    ran, rows = sweep(case, *vary, ranks=2)
    assert ran.returncode == 0
    assert [float(row[STRETCH]) for row in rows] == pytest.approx([load / 200_000 for load in range(1, 41)])
    assert all(file.stat().st_mtime_ns == written for file, written in kept.items())


def test_a_rank_may_be_left_without_a_case(case):
    ran, rows = sweep(case, "--vary", f"{LOAD}=100", ranks=2)
    assert (ran.returncode, float(rows[0][STRETCH])) == (0, pytest.approx(100 / 200_000))


def test_a_changed_mesh_is_not_taken_for_a_finished_case(case):
    sweep(case, "--vary", f"{LOAD}=100")
    mesh = next(case.parent.glob("*.geo"))
    mesh.write_text(mesh.read_text().replace("{0, 0, 0}", "{0, -1, 0}").replace("{1, 0, 0}", "{1, -1, 0}"))
    assert float(sweep(case, "--vary", f"{LOAD}=100")[1][0][STRETCH]) == pytest.approx(2 * 100 / 200_000)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([], "Nothing is varied"),
        (["--vary", MODULUS], "KEY=VALUE"),
        (["--vary", "materials.stel.young_modulus=1"], "Did you mean 'steel'"),
        (["--vary", "materials.steel.yung_modulus=1,2"], "Did you mean 'young_modulus'"),
        (["--vary", "steps[2].name=a"], "no '[2]'"),
        (["--table", "missing.csv"], "missing.csv"),
    ],
)
def test_a_wrong_sweep_is_refused_before_anything_runs(case, arguments, said):
    ran, _ = sweep(case, *arguments)
    assert (ran.returncode, said in ran.stderr, (case.parent / "out").exists()) == (2, True, False)


def results_of(out):
    return [json.loads(file.read_text()) for file in out.glob("cases/*.json")]


def solves(out):
    """How often each step was solved, and not borrowed."""
    return Counter(
        step
        for one in results_of(out)
        for step in one["steps"]
        if step not in [at["step"] for at in one["run"]["reused"]]
    )


@pytest.mark.parametrize("ranks", [1, 2])
def test_what_cases_share_is_solved_once_and_they_end_as_runs_of_their_own(tmp_path, ranks):
    case, out = written(tmp_path, WELD + USAGE), tmp_path / "out"
    keys = "assessments.usage.young_modulus", "steps.service.transients.warming.history.temperature[2]"
    ran, rows = sweep(case, "--vary", f"{keys[0]}=207000,190000", "--vary", f"{keys[1]}=120,200", ranks=ranks)
    assert ran.returncode == 0, ran.stderr
    assert solves(out) == {"weld": 1, "zone": 1, "furnace": 1, "service": 2}
    assert sorted(file.name for file in out.iterdir()) == ["cases", "sweep.csv"]
    alone = wf.read_case(written(tmp_path, f"{WELD.replace('[20, 120,', '[20, 200,')}{USAGE}young_modulus = 190000"))
    expected = json.loads(json.dumps(wf.run_case(alone, quiet=True)))
    (found,) = (one for one in results_of(out) if one["input"] == expected["input"])
    for part in ("steps", "assessments", "warnings", "assumptions"):
        assert leaves(found[part]) == nearly(leaves(expected[part]), rel=1e-9, abs=1e-9)
    figure = expected["assessments"]["usage"]["headline"][0]
    assert float(rows[3][f"assessments.usage.headline.{figure['name']}"]) == pytest.approx(figure["value"])
    assert rows[3]["assessments.usage.verdict"] == expected["assessments"]["usage"]["verdict"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_shared_step_outlives_a_case_that_is_refused_or_fails_after_it(case, ranks):
    more = '{ name = "more", kind = "stress", loads = [{ type = "traction", on = "top", direction = "y", value = 1 }] }'
    case.write_text(case.read_text().replace("100 }] }]", f"100 }}] }}, {more}]"))
    (cases := case.parent / "cases.csv").write_text(
        f"{LOAD},steps.more.loads[1].on,steps.more.loads[1].value\n"
        "100,nowhere,1\n400,top,1\n100,top,400\n100,top,50\n400,top,2\n100,top,60\n"
    )
    _, rows = sweep(case, "--table", cases, ranks=ranks)
    assert [row["status"] for row in rows] == ["refused", "failed", "failed", "done", "failed", "done"]
    assert [float(rows[at][STRETCH.replace("pull", "more")]) for at in (3, 5)] == pytest.approx([2.5e-4, 3e-4])
    assert solves(case.parent / "out")["pull"] <= ranks - 1  # on one rank, the case that fails has solved it


@pytest.mark.parametrize("count", [20, 200])
def test_the_bookkeeping_grows_as_the_cases_do(case, monkeypatch, count):
    def stand_in(one, *_):
        given = {"input": sweeps.describe(one), "versions": {"weldfem": wf.__version__}}
        return given | {"warnings": [], "steps": {}, "assessments": {}}

    calls, read, write = Counter(), Path.read_bytes, spreadsheets.write_csv
    monkeypatch.setattr(sweeps, "run", lambda *given: calls.update(["run"]) or stand_in(*given))
    monkeypatch.setattr(Path, "read_bytes", lambda path: calls.update([path.suffix]) or read(path))
    monkeypatch.setattr(spreadsheets, "write_csv", lambda *given: calls.update(["table"]) or write(*given))
    monkeypatch.setattr(sweeps, "_PATIENCE", 1e9)
    loads = variations([f"{LOAD}={','.join(map(str, range(count)))}"], None)
    for expected in ((count, count, 11), (0, count, 1)):  # the second time, every case is there
        calls.clear()
        assert sweeps.run_sweep(case, loads, case.parent / "out", [], print) == count * ["done"]
        assert (calls["run"], calls[".json"], calls["table"]) == expected
