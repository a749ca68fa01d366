"""The manual's worked example, taken from its page and offered by an entry point, through every part of weldfem."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from typing import Literal

import numpy as np
import pytest
from pytest import approx
from support import PROBLEMS, ROOT, command

import weldfem as wf
from weldfem import extend

PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
(MODULE,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
ASSESSMENT, ENTRY_POINT = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
CASE = """
format = 1
geometry = { file = "pipe.geo", model = "axisymmetric" }
materials.steel = { regions = "all", young_modulus = 200000, poisson_ratio = 0.3 }
supports = [{ on = "foot", fix = ["y"] }]
cuts.wall = { start = [100, 50], end = [120, 50] }
steps = [{ name = "pressed", kind = "stress", loads = [{ type = "pressure", on = "bore", value = 30 }] }]
"""
HOOP = 30 * (120**2 + 100**2) / (120**2 - 100**2)  # at the bore, by Lamé


@pytest.fixture
def installed(tmp_path):
    """The options that run a program in a folder with the case, where the example's package is installed."""
    (tmp_path / "surface_tension.py").write_text(MODULE, encoding="utf-8")
    (info := tmp_path / "corrosion-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: corrosion\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[" + ENTRY_POINT.split("[project.entry-points.")[1].replace('"', ""))
    shutil.copy(PROBLEMS / "pipe-primary/pipe.geo", tmp_path)
    (tmp_path / "case.toml").write_text(CASE + ASSESSMENT)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    return {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}}


def python(program, **options):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True, **options).stdout


def test_it_reaches_the_terminal_the_results_the_tables_the_report_and_the_sensitivity_study(tmp_path, installed):
    ran = command("run", "case.toml", "--out", "out", "--sensitivity", ranks=2, **installed)
    assert "corrosion: ACCEPTABLE" in ran.stdout and "Not judged: the surface between the cuts" in ran.stdout
    results = json.loads((tmp_path / "out/results.json").read_text())
    assert results["assessments"]["corrosion"]["tension"] == approx(HOOP, rel=2e-3)
    (figure,) = results["sensitivity"]["assessments"]["corrosion"]["figures"]
    assert figure["name"] == "surface tension" and len(figure["values"]) > 1
    assert list(figure["values"].values()) == approx([HOOP] * len(figure["values"]), rel=2e-3)
    with (tmp_path / "out/tables/corrosion_cuts.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["cut"], float(row["stress (MPa)"])) == ("wall", approx(HOOP, rel=2e-3))
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "The stress at the wetted surface" in report and "<figcaption>The greater of the meridional" in report
    assert "against a threshold.</p>" in report and "module surface_tension of corrosion 1.0" in report
    assert "206.84272 MPa" in report  # 30 ksi, among the inputs


def test_it_can_be_swept(tmp_path, installed):
    command("sweep", "case.toml", "--out", "out", "--vary", "assessments.corrosion.threshold=160,170", **installed)
    with (tmp_path / "out/sweep.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["assessments.corrosion.verdict"] for row in rows] == ["not acceptable", "acceptable"]
    assert float(rows[0]["assessments.corrosion.tension"]) == approx(HOOP, rel=2e-3)


def test_a_sweep_keeps_no_verdict_of_a_class_that_has_changed(tmp_path, installed):
    for module, verdict in (
        (MODULE, "acceptable"),
        (MODULE.replace("(values[0])", "(2 * values[0])"), "not acceptable"),
    ):
        (tmp_path / "surface_tension.py").write_text(module, encoding="utf-8")
        command("sweep", "case.toml", "--out", "out", "--vary", "assessments.corrosion.threshold=170", **installed)
        with (tmp_path / "out/sweep.csv").open(encoding="utf-8-sig") as file:
            assert [row["assessments.corrosion.verdict"] for row in csv.DictReader(file)] == [verdict]


def test_the_form_has_its_keys(installed):
    program = "import json, weldfem.case.schema as s, weldfem; print(json.dumps(s.describe(weldfem.Case)))"
    assessments = next(one for one in json.loads(python(program, **installed))["fields"] if one["key"] == "assessments")
    threshold = assessments["item"]["options"]["surface_tension"]["fields"][-1]
    assert (threshold["key"], threshold["unit"], threshold["default"]) == ("threshold", "MPa", 240)
    assert "cracks may start" in json.dumps(threshold)


def test_its_mistakes_are_refused_before_solving(tmp_path, installed):
    wrong = ASSESSMENT.replace('"30 ksi"', "-1") + ASSESSMENT.replace('"corrosion"', '"other"').replace(
        '"wall"', '"wal"'
    )
    (tmp_path / "case.toml").write_text(CASE + wrong)
    ran = command("run", "case.toml", **installed)
    assert ran.returncode == 2
    assert "assessment 'corrosion': threshold is a tensile stress" in ran.stderr
    assert "assessment 'other': there is no cut 'wal'. Did you mean 'wall'?" in ran.stderr


def test_a_file_in_the_assess_folder_is_found_without_being_named(tmp_path):
    (tmp_path / "surface_tension.py").write_text(MODULE, encoding="utf-8")
    program = f"""
import weldfem.assess, weldfem.kinds.assessment as kinds
weldfem.assess.__path__.append({str(tmp_path)!r})
print(kinds.ASSESSMENTS.classes()["surface_tension"].__module__)
"""
    assert python(program).strip() == "weldfem.assess.surface_tension"


def test_a_broken_package_stops_only_the_cases_that_use_it(tmp_path, installed):
    (tmp_path / "surface_tension.py").write_text("import a_missing_package")
    ran = command("run", "case.toml", **installed)
    assert ran.returncode == 2 and "surface_tension could not be loaded" in ran.stderr
    (tmp_path / "surface_tension.py").write_text("")
    assert "no class in it has a kind" in command("run", "case.toml", **installed).stderr
    assert command("run", PROBLEMS / "usage-table/case.toml", **installed).returncode == 0


def test_a_faulty_kind_fails_where_it_is_defined():
    with pytest.raises(TypeError, match="must define assess"):

        class Idle(extend.Assessment):
            kind: Literal["idle"] = "idle"

    with pytest.raises(TypeError, match="belongs to weldfem"):

        class Usurper(wf.AsmeFatigue):
            kind: Literal["asme_fatigue"] = "asme_fatigue"

    with pytest.raises(ValueError, match="is no verdict"):
        extend.Outcome(verdict="ok", summary="")
    with pytest.raises(TypeError, match="lists of phrases"):
        extend.Outcome(verdict="in range", summary="", not_judged="pitting")
    with pytest.raises(TypeError, match="in that order"):
        extend.Figure("wall left", 12.0, "mm")
    with pytest.raises(ValueError, match="'yeer' is no unit"):
        extend.quantity("yeer")
    assert extend.quantity("mm/year").measure("0.004 inch/year") == approx(0.1016)
    assert extend.quantity("").measure(0.9) == 0.9


def test_a_wrong_name_of_a_material_or_a_property_gets_the_right_ones():
    context = extend.Context(case=None, metals={"steel": None})
    with pytest.raises(ValueError, match=r"no material '316L'\. Known: steel"):
        context.material_property("316L", "yield_strength", 20)
    with pytest.raises(ValueError, match="Did you mean 'yield_strength'"):
        context.material_property("steel", "yield_stress", 20)


def test_numpy_values_reach_the_results_as_plain_ones():
    outcome = extend.Outcome(verdict="in range", summary="", data={"row": np.arange(2.0), "n": [np.int64(3), np.True_]})
    assert json.dumps([outcome.as_result("k")[key] for key in ("row", "n")]) == "[[0.0, 1.0], [3, true]]"
