"""One mistake at a time in a sound case. The message names the file, the place and the remedy."""

import re

import pytest
from support import block

import weldfem as wf

CASE = """format = 1
[geometry]
file = "mesh_0.geo"
model = "plane_stress"
[materials.steel]
regions = "body"
young_modulus = 200000
poisson_ratio = 0.3
[[supports]]
on = "left"
fix = ["x", "y"]
[probes]
tip = [1, 1]
[cuts.wall]
start = [0.5, 0]
end = [0.5, 1]
[[steps]]
name = "pull"
kind = "stress"
loads = [{ type = "pressure", on = "right", value = -100 }]
"""
PRESSURE = '"pressure", on = "right", value = -100'


def edited(folder, old, new):
    block(folder, "plane_stress")
    assert old in CASE
    (folder / "case.toml").write_text(CASE.replace(old, new))
    return folder / "case.toml"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format = 1", "", "format: this key is required"),
        ("format = 1", "format = 2", "Upgrade"),
        ("200000", "200 GPa", "line 7.*quotes"),
        ("young_", "youngs_", "materials.steel.youngs_modulus: unknown key. Did you mean 'young_modulus'"),
        ("[probes]", "[probe]", "Did you mean 'probes'"),
        ('"stress"', '"stres"', r"steps\[1\]: unknown kind 'stres'. Did you mean 'stress'"),
        ('"pressure"', '"presure"', r"steps\[1\].loads\[1\]: .*Did you mean 'pressure'"),
        ('"plane_stress"', '"plane stress"', "geometry.model: .*'plane_stress'"),
        ('"right"', '"Right"', r"steps\[1\].loads\[1\].on: .*Did you mean 'right'"),
        ('"right"', '"body"', "not a boundary"),
        ('"body"', '"top"', "not a region"),
        ("mesh_0", "mesh_1", "geometry.file: there is no file"),
        ("mesh_0", "m" * 300, "geometry.file: there is no file"),
        ("0.3", '0.3\nlibrary = "316LL"', "materials.steel: .*Did you mean '316L'"),
        ("200000", "2e11", "young_modulus: .*unit"),
        ("200000", "200", 'young_modulus: .*"200 GPa"'),
        ("200000", "[[20, 200], [500, 160]]", 'young_modulus: .*"200 GPa"'),
        ("200000", "[[500, 160e3], [20, 200e3]]", "row 2: .*Sort"),
        ("0.3", "0.3\ndensity = 7.85e-9", "density: .*unit"),
        ("0.3", "0.3\nexpansion = 12", "expansion: .*unit"),
        ("0.3", "0.5", "poisson_ratio: .*at most"),
        ("-100", "nan", r"loads\[1\].value: nan is not a finite number"),
        ("-100", '"100 mm"', "the unit 'mm' does not fit"),
        ("-100", "[[0, 0], [1, 5]]", "no duration"),
        ("poisson_ratio = 0.3", "", "needs poisson_ratio"),
        (PRESSURE, '"temperature", on = "all", value = 100', "needs expansion"),
        (PRESSURE, '"temperature", on = "left", value = 100', "needs conductivity"),
        (PRESSURE, '"displacement", on = "top", direction = "y", value = 1', "a support holds"),
        ('["x", "y"]', '["x"]', "free to move in y"),
        ('"left"', '"origin"', "free to rotate"),
        ("[[supports]]", '[materials.other]\nregions = "all"\n[[supports]]', "materials.other.regions: .*one material"),
        ("[1, 1]", "[1.2, 1]", "probes.tip: .*outside"),
        ("[1, 1]", "[1, 1, 1]", "probes.tip: .*2 coordinates"),
        ("[0.5, 1]", "[0.5, 2]", "cuts.wall: .*outside"),
    ],
)
def test_a_mistake_is_refused_before_solving(tmp_path, monkeypatch, old, new, said):
    monkeypatch.setattr(wf.StressStep, "run", lambda *_: pytest.fail("it began to solve"))
    file = edited(tmp_path, old, new)
    with pytest.raises(wf.InputError, match=f"^{re.escape(str(file))}: .*{said}"):
        wf.run_case(wf.read_case(file), tmp_path / "out", quiet=True)
    assert not (tmp_path / "out").exists()


def test_cells_without_a_material_are_refused(tmp_path):
    file = edited(tmp_path, "", "")
    with (tmp_path / "mesh_0.geo").open("a") as text:
        text.write('Physical Surface("rest") = Translate {2, 0, 0} { Duplicata { Surface{1}; } };')
    with pytest.raises(wf.InputError, match=r"no material \(in rest\)"):
        wf.run_case(wf.read_case(file), quiet=True)


@pytest.mark.parametrize("modulus", ['"200 GPa"', "[[20, 200000], [1500, 10]]", "\N{NO-BREAK SPACE}200_000"])
def test_sound_input_is_taken(tmp_path, modulus):
    results = wf.run_case(wf.read_case(edited(tmp_path, "200000", modulus)), quiet=True)
    assert results["steps"]["pull"]["reactions"]["left"]["x"] == pytest.approx(-100)
    assert results["warnings"] == []


def test_a_soft_material_gets_a_warning_if_its_unit_is_stated(tmp_path):
    results = wf.run_case(wf.read_case(edited(tmp_path, "200000", '"900 MPa"')), quiet=True)
    assert "young_modulus" in results["warnings"][0]


def test_python_objects_are_refused_in_the_same_words():
    with pytest.raises(wf.InputError, match=r"Pressure: valeu: unknown key\. Did you mean 'value'"):
        wf.Pressure(on="bore", valeu=1)
