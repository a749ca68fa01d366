"""A torch on the built-in solids, from a case file, and the warnings that a sector gets."""

import math

import pytest
from runs import test_checkpoints
from runs.test_checkpoints import assert_same, contents, resumed, reused

import weldfem as wf
from steps.test_moving_source import beads
from weldfem.output.terminal import Terminal
from weldfem.steps.weld.track import track_of

without_pictures = test_checkpoints.without_pictures

CASE = """
    format = 1
    geometry = {{ model = "solid", order = 1, {geometry} }}
    supports = [{supports}]
    [materials.steel]
    regions = "all"
    young_modulus = 200000
    poisson_ratio = 0.3
    expansion = 1e-5
    conductivity = 30
    specific_heat = 500
    density = 8000
    {material}
    [[steps]]
    name = "weld"
    kind = "weld"
    passes = {passes}
    interpass = 150
    source = {{ type = "goldak", voltage = 10, current = 100, speed = 8, efficiency = 0.8, {path} }}
    loads = [{{ type = "convection", on = "exposed", coefficient = 1000, temperature = 20{excluding} }}]
"""
PIPE = 'shape = "pipe", refinement = 0.25, passes = 1, bore_radius = 12, wall = 3, pipe_length = 20, sector = {}'
CUT_FACES = ', excluding = ["sector_start", "sector_end"]'


def written(folder, geometry, supports, path, passes=("bead_1",), material="", excluding=""):
    held = ", ".join(f'{{ on = "{name}", fix = {list(axes)} }}' for name, axes in supports.items())
    keys = {"geometry": geometry, "path": path, "material": material, "excluding": excluding}
    (file := folder / "case.toml").write_text(CASE.format(supports=held, passes=list(passes), **keys))
    return file


class Stopped(Exception):
    pass


def before_solving(file, monkeypatch):
    """The warnings, and each pass's track."""

    def stop(step, body, _):
        raise Stopped(body.notes.warnings, [track_of(step, number + 1, body) for number in range(len(step.passes))])

    monkeypatch.setattr(wf.WeldStep, "run", stop)
    with pytest.raises(Stopped) as stopped:
        wf.run_case(wf.read_case(file), quiet=True)
    return stopped.value.args


def test_a_sector_takes_the_energy_of_its_arc(tmp_path):
    supports = {"sector_start": "z", "sector_end": "x", "anchor_1": "y"}
    file = written(tmp_path, PIPE.format(90), supports, 'around = "-y", sweep = 90', excluding=CUT_FACES)
    (one,) = wf.run_case(wf.read_case(file), quiet=True)["steps"]["weld"]["passes"]
    assert one["torch"]["end"] == pytest.approx({"x": 0, "y": 0, "z": 15})
    assert one["energy"]["input"] == pytest.approx(100 * 15 * math.pi / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("degrees", "supports", "excluding", "said"),
    [
        (90, {"bottom": "xyz"}, CUT_FACES, "sector_start or sector_end in its plane"),
        (180, {"sector_start": "z", "sector_end": "x", "bottom": "y"}, CUT_FACES, "and z on sector_end"),
        (60, {"sector_start": "z", "sector_end": "x", "bottom": "y"}, CUT_FACES, "sector of 90 or 180"),
        (90, {"sector_start": "z", "sector_end": "x", "bottom": "y"}, CUT_FACES, "mirror the torch"),
        (90, {"sector_start": "z", "sector_end": "x", "bottom": "y"}, "", "acts on the sector's cut faces"),
    ],
)
def test_a_sector_that_is_no_pipe_is_warned_of(tmp_path, monkeypatch, degrees, supports, excluding, said):
    file = written(tmp_path, PIPE.format(degrees), supports, f'around = "-y", sweep = {degrees}', excluding=excluding)
    warnings = [one for one in before_solving(file, monkeypatch)[0] if "sector" in one]
    assert said in warnings[0] and len(warnings) == 1 + (not excluding)


def test_the_torch_finds_both_sides_of_a_butt_joint(tmp_path, monkeypatch):
    geometry = 'shape = "butt_joint", refinement = 0.5, weld_length = 20'
    file = written(tmp_path, geometry, {"left_end": "xyz"}, 'along = "z"', [f"bead_{n}" for n in (1, 2, 3, 4)])
    warnings, tracks = before_solving(file, monkeypatch)
    for track, side in zip(tracks, (1, 1, -1, -1), strict=True):
        x, y, _ = track.path.point(track.place, 0)
        assert (x, track.length, *track.path.vector(track.pointing, 0)) == pytest.approx((0, 20, 0, -side, 0), abs=1e-9)
        assert 1 < side * y < 5 + 1.5
    assert not warnings


def test_a_torch_weld_that_is_stopped_in_mid_pass_goes_on_to_the_same_answer(tmp_path, monkeypatch):
    material = "yield_strength = 300\nkinematic_modulus = 20000\nmelting_range = [1400, 1450]"
    mesh = beads(tmp_path).file
    file = written(tmp_path, f'file = "{mesh.name}"', {"bottom": "xyz"}, 'along = "z"', ["first", "second"], material)
    resumed(file, tmp_path / "unbroken")

    def stop(_, step, doing, done, *__):
        if doing.startswith("pass 2") and done > 0.6:
            raise Stopped

    with monkeypatch.context() as patch, pytest.raises(Stopped):
        patch.setattr(Terminal, "progress", stop)
        resumed(file, tmp_path / "out")
    kept = contents(tmp_path / "out")
    changes = [
        (file, "speed = 8", "speed = 9", "speed was 8.0"),
        (file, 'along = "z"', 'along = "z", stop_dwell = 1', "stop_dwell was 0.0"),
        (file, 'along = "z"', 'along = "-z"', "along was"),
        (file, 'on = "bottom"', 'on = "plate"', r"supports\[1\].on"),
        (mesh, "{0, -3, 0}", "{0, -3.05, 0}", "geometry.file has changed"),
    ]
    for changed, old, new, said in changes:
        changed.write_text((text := changed.read_text()).replace(old, new))
        with pytest.raises(wf.InputError, match=f"different model: .*{said}"):
            resumed(file, tmp_path / "out")
        changed.write_text(text)
    assert contents(tmp_path / "out") == kept
    assert reused(resumed(file, tmp_path / "out")) == {"weld": 1}
    assert_same(tmp_path / "unbroken", tmp_path / "out", 1e-9)
