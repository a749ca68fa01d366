"""The command's exit statuses, on one rank and on two."""

import os
import re

import pytest
from inputs.test_refusals import CASE
from support import PROBLEMS, ROOT, block, command

import weldfem as wf

TABLE = PROBLEMS / "usage-table/case.toml"


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_failed_run_says_why_once_and_leaves_earlier_results(tmp_path, ranks):
    block(tmp_path, "plane_stress")
    file, out = tmp_path / "case.toml", tmp_path / "out"
    assert command("run", TABLE, "--out", out, ranks=ranks).returncode == 0
    before = contents(out)
    for old, new, status, said in [
        ("poisson_", "poison_", 2, "unknown key"),
        ('"right"', '"rihgt"', 2, "no group"),
        ("[1, 1]", "[3, 1]", 2, "outside the body"),
        ("0.3", "0.3\nyield_strength = 50", 3, "no equilibrium"),
    ]:
        file.write_text(CASE.replace(old, new))
        done = command("run", file, "--out", out, ranks=ranks)
        assert (done.returncode, done.stderr.count(said)) == (status, 1), done.stderr
        assert "Traceback" not in done.stderr and "Finished" not in done.stdout
        assert contents(out) == before


def test_an_unforeseen_error_on_one_rank_ends_both():
    text = "from weldfem import parallel as p\nwith p.all_or_none(): p.on_root(lambda: 1 / 0)"
    done = command("-c", text, program="python", ranks=2)
    assert done.returncode != 0 and "ZeroDivisionError" in done.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["run", ROOT / "tests/cases/refuse-misspelt-key/case.toml"]])
def test_help_and_a_schema_refusal_load_nothing_slow(arguments):
    done = command(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    slow = re.findall(r"\| +(dolfinx|gmsh|matplotlib|mpi4py|numba|pint|scipy)$", done.stderr, re.MULTILINE)
    assert set(slow) <= ({"gmsh"} if "run" in arguments else set())  # a refusal goes on to the mesh


@pytest.mark.parametrize("verb", ["run", "check", "export"])
def test_without_the_solver_it_says_what_to_install(tmp_path, verb):
    block(tmp_path, "plane_stress")
    (tmp_path / "case.toml").write_text(CASE)
    hide = "import sys; sys.modules.update(dict.fromkeys('basix dolfinx gmsh mpi4py numba scipy'.split()))"
    done = command(
        "-c", f"{hide}; from weldfem.cli import app; app()", verb, "case.toml", program="python", cwd=tmp_path
    )
    assert done.returncode == 2 and done.stderr.count("pip install 'weldfem[solver]'") == 1, done.stderr


def test_a_missing_case_file(tmp_path):
    done = command("run", tmp_path / "absent.toml")
    assert done.returncode == 2 and "absent.toml: No such file" in done.stderr


def test_any_title_prints_as_text_on_any_terminal(tmp_path):
    text = TABLE.read_text().replace('title = "', r'title = "[red]é\u001b[2J ')
    (tmp_path / "a.toml").write_text(text.replace("stresses.csv", str(TABLE.with_name("stresses.csv"))))
    done = command("run", "a.toml", cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and done.stdout.startswith("[red]? [2J")
    assert (tmp_path / "out/a/report.html").exists()


def test_a_refusal_after_meshing_is_all_that_is_printed(tmp_path):
    """The frames of a caught error hold the mesh, and Basix reports whatever of its own is alive at exit."""
    starter = wf.Cruciform.starter().read_text().partition("[[assessments]]")[0]
    notch = 'name = "life"\nkind = "notch_stress"\nstep = "range"\ncuts = ["upper_right_toe"]\n'
    (tmp_path / "sharp.toml").write_text(f"{starter}[[assessments]]\n{notch}")
    done = command("run", "sharp.toml", cwd=tmp_path)
    assert done.returncode == 2 and "Add rounded = true" in done.stderr
    assert len(done.stderr.splitlines()) == 2
