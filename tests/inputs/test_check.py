"""All the mistakes of a case at once, none that follows from another, and the page that draws the names."""

import copy
import random
import re
import tomllib
from functools import reduce
from operator import getitem

import pytest
from runs.test_command import TABLE, contents
from support import ROOT, command, script

import weldfem as wf
from inputs.test_refusals import CASE, edited
from weldfem.body import sequence
from weldfem.case.reading import parse_draft
from weldfem.check import check_file, page, read_to_run
from weldfem.mesh import requirements
from weldfem.shapes.starters import starter_text

FIVE = {
    'kind = "stress"': 'kind = "stress"\nduraton = 5',
    "200000": "2e11",
    '"right"': '"rihgt"',
    '["x", "y"]': '["x"]',
    "[1, 1]": "[3, 1]",
}
WELD = """
[[steps]]
name = "weld"
kind = "weld"
passes = "bead"
source = { type = "temperature", value = 1500, hold = 1 }
loads = [{ type = "convection", on = "exposed", coefficient = 10, temperature = 20 }]
"""


def changed(folder, changes):
    file = edited(folder, "", "")
    file.write_text(reduce(lambda text, change: text.replace(*change), changes.items(), CASE))
    return file


def refusal(file):
    with pytest.raises(wf.InputError) as error:
        wf.run_case(read_to_run(file), quiet=True)
    return [line.removeprefix(f"{file}: ") for line in str(error.value).split("\n")]


def assert_said(lines, *patterns):
    mistakes = [line for line in lines if not line.startswith("Not checked yet")]
    assert len(mistakes) == len(patterns), lines
    assert all(any(re.search(pattern, line) for line in mistakes) for pattern in patterns), lines


@pytest.fixture(autouse=True)
def nothing_is_solved(monkeypatch):
    monkeypatch.setattr(sequence._Sequence, "run", lambda _: pytest.fail("it began to solve"))


def test_mistakes_of_every_stage_come_at_once_and_the_same_on_two_ranks(tmp_path):
    file, out = changed(tmp_path, FIVE), tmp_path / "out"
    lines = refusal(file)
    assert_said(lines, "duraton: unknown key", "young_modulus", "no group 'rihgt'.*Known", "move in y", "probes.tip")
    assert lines[-1].startswith("Not checked yet") and "material 'steel'" in lines[-1]

    wf.run_case(wf.read_case(TABLE), out, quiet=True)
    before = contents(out)
    done = command("check", file, "--out", out, ranks=2)
    assert done.returncode == 2 and done.stderr.replace(f"{file}: ", "").splitlines() == lines
    after = contents(out)
    text = after.pop(out / "check.html").decode()
    assert after == before and "rihgt" in text and "<b>origin</b>" in text and text.count("data:image/png") > 3


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"poisson_": "poison_"}, ["poison_ratio: unknown key"]),  # not also a missing poisson_ratio
        ({"regions": "region"}, ["region: unknown key"]),
        ({"[[supports]]": "[[support]]"}, ["support: unknown key"]),
        ({"format = 1": "format = 2\nnew = 1", "[1, 1]": "[3, 1]"}, ["Upgrade"]),
        ({'"left"': '"lfet"'}, ["no group 'lfet'"]),  # it may hold the body once it is right
        ({'"left"': '"lfet"', '["x", "y"]': '["x"]'}, ["no group 'lfet'", "free to move in y"]),
        ({'["x", "y"]': '["x", "q"]'}, [r"fix\[2\]"]),
        ({'"body"': '"bdy"'}, ["no group 'bdy'"]),  # not also cells without a material
        ({"file =": "shap ="}, ["file or the key shape"]),
        ({"[1, 1]": "[nan, 1]", "[0.5, 1]": "[0.5, 1]\nhoop = [inf, 0, 0]"}, ["tip.*finite", "hoop.*finite"]),
        ({"[1, 1]": "[1, 1, 1]", "[0.5, 1]": "[0.5, 2]"}, ["2 coordinates", "cuts.wall.*outside"]),
        (
            {"-100 }": '1e8 }, { type = "pressure", on = ["a", "b"], value = 1 }'},
            [r"loads\[1\].value", r"loads\[2\].on.*'a'", r"loads\[2\].on.*'b'"],
        ),
        (
            {'["x", "y"]': '["x"]', "-100 }": '1 }, { type = "displacement", on = "top", direction = "y" }'},
            [r"loads\[2\].value: this key is required"],
        ),
        (
            {
                '["x", "y"]': '["x"]',
                "poisson_ratio = 0.3": "",
                "[[steps]]": '[[steps]]\nname="a"\nkind="stress"\n[[steps]]',
            },
            ["needs poisson_ratio", "free to move"],
        ),
        (
            {"[[steps]]": '[[steps]]\nname="a"\nkind="stres"\n[[steps]]\nstart_from="a"', '"right"': '"r"'},
            [r"steps\[1\]: unknown kind", r"steps\[2\].loads\[1\].on"],
        ),
        (
            {"[1, 1]": "[3, 1]", '"stress"': '"limit_load"'},  # the second is found only with the solver
            ["probes.tip", "needs yield_strength"],
        ),
    ],
)
def test_each_mistake_is_said_once_and_nothing_that_follows_from_it(tmp_path, changes, said):
    assert_said(refusal(changed(tmp_path, changes)), *said)


@pytest.mark.parametrize(("kind", "said"), [("hot_spot_stress", "no flat surface"), ("notch_stress", "not rounded")])
def test_a_mesh_that_does_not_suit_an_assessment_is_refused_before_solving(tmp_path, kind, said):
    keys = "fat = 90\nplate_thickness = 5" if kind == "hot_spot_stress" else ""
    added = f'[[assessments]]\nname = "a"\nkind = "{kind}"\nstep = "pull"\ncuts = ["wall"]\n{keys}\n[[steps]]'
    assert_said(refusal(changed(tmp_path, {"[[steps]]": added})), said)


def test_a_cut_or_a_notch_on_a_bead_that_is_laid_later_is_refused_before_solving(tmp_path):
    text = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence;
        Physical Surface("body") = {1, 2}; Physical Surface("bead") = {2}; Mesh.MeshSizeMin = 1;
        Physical Curve("left") = Curve In BoundingBox{-1, -1, -1, 0.1, 2, 1};
        Physical Curve("right") = Curve In BoundingBox{1.9, -1, -1, 3, 2, 1};"""
    script(tmp_path, text, "plane_stress")
    early = """[[steps]]\nname = "service"\nkind = "transients"\nwetted = "left"
        transients = [{ name = "a", cycles = 1, history = { time = [0, 1], temperature = 20, pressure = [0, 1] } }]
        [[steps]]\nname = "cycles"\nkind = "load_cycles"\nnotch = "right"\nlevels = [1]
        loads = [{ type = "pressure", on = "left", value = 1 }]
        [[assessments]]\nname = "usage"\nkind = "asme_fatigue"\nstep = "service"\ncuts = ["wall"]"""
    case = CASE.split("[[steps]]")[0].replace("0.5,", "1.5,").replace("0.3", '0.3\nlibrary = "316L"')
    (file := tmp_path / "case.toml").write_text(case + early + WELD)
    assert_said(refusal(file), "cut wall crosses a bead", "notch lies on a bead")


def test_a_solid_alone_shows_its_names_as_text(tmp_path):
    text = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 1;'
    mesh = script(tmp_path, text + 'Physical Surface("<i>$x^") = {1}; Physical Volume("body") = {1};', "solid").file
    (file := tmp_path / "case.toml").write_text(f'format = 1\n[geometry]\nfile = "{mesh.name}"\nmodel = "solid"')
    with pytest.raises(wf.InputError, match="nothing to do"):
        check_file(file, tmp_path)
    assert "<b>&lt;i&gt;$x^</b>" in (tmp_path / "check.html").read_text()

    file.write_text("format = ")
    with pytest.raises(wf.InputError, match="not valid TOML"):
        check_file(file, tmp_path)
    assert "<img" not in (tmp_path / "check.html").read_text()


def test_a_sound_case_passes_with_its_warnings(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_described", lambda *_: None)
    lines = check_file(changed(tmp_path, {"-100": "15500"}), tmp_path / "out")
    assert "15500 kPa" in lines[0] and lines[-1] == "No mistake found."


def test_without_the_solver_tables_are_checked_and_steps_say_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(requirements, "find_spec", lambda _: None)
    assert check_file(TABLE, tmp_path / "out")[-1] == "No mistake found."
    (folder := tmp_path / "case").mkdir()
    lines = refusal(changed(folder, {"200000": "2e11"}))
    assert_said(lines, "young_modulus", r"pip install 'weldfem\[solver\]'.*docs/guide/installation.md")


def test_without_a_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "absent-cc -O2")
    assert_said(refusal(changed(tmp_path, {})), "no C compiler 'absent-cc'")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("#" * 10_000_001, "10 MB"),
        ("a = " + "[" * 30 + "]" * 30, "nested over 20"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested over 20"),
        ("a." * 100_000 + "a = 1", "nested over 20"),
        ("[[steps]]\n" * 1001, "steps: there are 1,001 items"),
        ("[probes]\n" + "".join(f"p{n} = 1\n" for n in range(10_001)), "limit is 10,000"),
        ("[a]\nb = [" + "0," * 200_001 + "]", "a.b: .*limit is 200,000"),
    ],
    ids=range(7),
)
def test_limits(tmp_path, text, said):
    (file := tmp_path / "case.toml").write_text(f"format = 1\n{text}")
    with pytest.raises(wf.InputError, match=said):
        wf.read_case(file)


def places_in(given, keys=()):
    for key, item in given.items() if isinstance(given, dict) else list(enumerate(given))[:2]:
        yield (*keys, key), item
        if isinstance(item, dict | list):
            yield from places_in(item, (*keys, key))


@pytest.mark.parametrize("file", sorted(ROOT.glob("weldfem/shapes/*/starter.toml")), ids=lambda file: file.parent.name)
def test_any_misspelt_key_or_nan_is_one_mistake(file):
    sound = tomllib.loads(file.read_text())
    places = list(places_in(sound))
    for (*way, key), item in random.Random(1).sample(places, min(len(places), 40)):
        holder = reduce(getitem, way, given := copy.deepcopy(sound))
        if isinstance(item, int | float):
            holder[key] = float("nan")
        elif isinstance(key, str) and key not in ("kind", "type", "shape") and way[-1:] in ([], ["geometry"], [0], [1]):
            holder[key + key[-1]] = holder.pop(key)
        else:
            continue
        assert len(lines := parse_draft(given, file).mistakes.listed()) == 1, lines


def test_a_bead_that_no_step_lays_is_warned_of(tmp_path):
    (file := tmp_path / "nozzle.toml").write_text(starter_text("nozzle").replace("passes = 3 ", "passes = 4 "))
    assert any("no step lays bead_4" in line for line in check_file(file, tmp_path / "out"))
