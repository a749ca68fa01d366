"""The moving torch against closed forms: near its path, when it melts nothing, and when it stands."""

import numpy as np
import pytest
from scipy.integrate import quad
from support import block, run, script

import weldfem as wf
from steps.test_moving_source import ARC, METAL, THICK_PLATE, beads, thermal_cycles, weld
from weldfem.output import report

SIZES = ("half_width", "depth", "front_length", "rear_length")


def test_near_the_arc_the_temperature_is_that_of_a_moving_gaussian(tmp_path, monkeypatch):
    """The heat of each instant spreads as a Gaussian of variance a²/6 + 2αt. The surface doubles it."""
    monkeypatch.setattr(report, "render", lambda *_: "")
    plate = THICK_PLATE.replace("84", "48").replace("{28}", "{32}").replace("{1, 1, 1, 1, 1}", "{2, 2, 1, 1, 1}")
    way = {"start": (0, 0, 0), "end": (0, 0, 30), "symmetry": "middle"}
    torch = wf.Goldak(**ARC | {"current": 10, "speed": 2.5}, **dict.fromkeys(SIZES, 1.5), **way)
    places = [(1.5, 0, 21), (3.6, 0, 21), (3.6, 0, 19.5), (3.6, -3.6, 21), (6.6, 0, 21)]
    sink = wf.FixedTemperature(on="bottom", value=20)
    case = wf.Case(
        geometry=script(tmp_path, plate, "solid"),
        materials={"metal": wf.Material(regions="all", **METAL | {"expansion": 0})},
        supports=[wf.Support(on="all", fix=["x", "y", "z"])],
        probes={f"p{number}": place for number, place in enumerate(places)},
        steps=[wf.WeldStep(name="weld", passes="plate", deposit=False, source=torch, loads=[sink])],
    )
    wf.run_case(case, tmp_path / "out", quiet=True)
    rows = thermal_cycles(tmp_path / "out")
    times, *cycles = rows[rows[:, 0] <= 12].T

    def rate(then, now, x, y, z):
        variance = 1.5**2 / 6 + 2 * 7.5 * (now - then)
        squared = x**2 + y**2 + (z - 2.5 * then) ** 2
        return 2 * 80 / 4e-3 * (2 * np.pi * variance) ** -1.5 * np.exp(-squared / (2 * variance))

    for place, cycle in zip(places, cycles, strict=True):
        rise = np.array([quad(rate, 0, now, args=(now, *place))[0] for now in times])
        assert cycle - 20 == pytest.approx(rise, abs=0.01 * rise.max())


def test_a_torch_that_only_warms_the_metal_leaves_the_stress_of_its_peak(tmp_path):
    """A foil that is held in its plane yields when hot, and keeps E α ΔT / (1 − ν) − σy. It cools behind the torch."""
    foil = block(tmp_path, "solid", x=(0, 0.01), y=(-1, 0), z=(0, 24), cells=(1, 1, 24))
    torch = dict(zip(SIZES, (50, 50, 4, 4), strict=True)) | {"start": (0, 0, -9), "end": (0, 0, 33), "current": 0.01}
    metal = METAL | {"conductivity": 1e-2, "yield_strength": 400}
    loads = [wf.Convection(on="right", coefficient=40, temperature=20)]
    probes = {f"at_{z}": (0.005, -0.5, z) for z in (7, 10, 12, 15)}
    step, _ = weld(foil, torch, metal, {"all": "yz", "left": "x"}, probes, passes="body", deposit=False, loads=loads)
    for probe in step["probes"].values():
        blocked = 2 / 0.7 * (probe["peak_temperature"] - 20)
        assert 500 < blocked < 800
        assert probe["stress"]["zz"] == pytest.approx(blocked - 400, abs=0.02 * blocked)


def test_a_long_dwell_is_not_held_to_the_time_steps_of_travel(tmp_path):
    torch = dict.fromkeys(SIZES, 1) | {"start": (0, 0, 0), "end": (0, 0, 1), "current": 0.01, "start_dwell": 100}
    step, _ = weld(block(tmp_path, "solid", order=1), torch, METAL, {"all": "xyz"}, passes="body", deposit=False)
    assert step["passes"][0]["energy"]["input"] == pytest.approx(0.08 * 100.2, rel=1e-3)
    assert step["time_steps"] < 100  # of the 1,000 in which the torch would move half its length


def test_filler_that_a_fading_arc_cannot_pay_for_is_warned_of(tmp_path):
    torch = {"around": "y", "speed": 10, "ramp_down": 6, "current": 50}
    step, warnings = weld(beads(tmp_path, ring=True), torch, METAL, preheat=500)
    nominal = 400 * (2 * np.pi - 3)
    excess = step["passes"][0]["energy"]["input"] - nominal
    assert any(f"takes {excess:.3g} J more than the arc's {nominal:.4g} J" in warning for warning in warnings)


TALL_BEAD = """
    Point(1) = {0, 0, 0}; a[] = Extrude {2, 0, 0} { Point{1}; Layers{1}; };
    b[] = Extrude {0, -2, 0} { Curve{a[1]}; Layers{1}; Recombine; };
    c[] = Extrude {0, 4, 0} { Curve{a[1]}; Layers{2}; Recombine; };
    d[] = Extrude {0, 0, 8} { Surface{b[1]}; Layers{4}; Recombine; };
    e[] = Extrude {0, 0, 8} { Surface{c[1]}; Layers{4}; Recombine; };
    Physical Volume("plate") = {d[1]}; Physical Volume("bead") = {e[1]};
"""


def test_a_torch_that_reaches_only_its_bead_runs_on_with_nothing_to_heat(tmp_path):
    torch = wf.Goldak(**ARC | {"current": 20}, along="z", depth=1, front_length=2)
    step = wf.WeldStep(
        name="weld", passes="bead", source=torch, loads=[wf.Convection(on="exposed", coefficient=100, temperature=20)]
    )
    found = run(script(tmp_path, TALL_BEAD, "solid", order=1), METAL, [step], {"plate": "xyz"})["steps"]["weld"]
    assert found["passes"][0]["energy"]["input"] == pytest.approx(160 * 8 / 5, rel=1e-3)
