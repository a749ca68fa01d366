"""Heating never cools: what the mechanics, the metallurgy and the probes see beside a new bead."""

import numpy as np
import pytest
from support import STEEL, block, run, script

import weldfem as wf
from weldfem.body.body import Body
from weldfem.fem.heat.undershoot import TemperatureFloor

METAL = STEEL | {"expansion": 1e-6, "conductivity": 30, "specific_heat": 500, "density": 8000}
METAL |= {"melting_range": [1400, 1450]}
TELL_TALE = METAL | {"yield_strength": [[-20, 5], [0, 1500]]}  # yields only below 0 °C
AIR = [wf.Convection(on="exposed", coefficient=15, temperature=20)]
HELD = wf.HeldTemperature(value=1500, hold=3)
ARC = wf.Arc(voltage=10, current=40, speed=5, efficiency=0.8, pool_length=0.5)
TORCH = wf.Goldak(voltage=10, current=150, speed=20, efficiency=0.8, half_width=2, along="z")


def weld(folder, monkeypatch, order=2, simplices=False, solid=False, size=2, source=HELD, **keys):
    """A bead on five cells of plate. Returns the results and, by time step, the coldest that each part saw."""
    recombine = "" if simplices else "Recombine;"
    text = f"""
        Point(1) = {{0, 0, 0}}; edge[] = Extrude {{{size}, 0, 0}} {{ Point{{1}}; Layers{{1}}; }};
        plate[] = Extrude {{0, {5 * size}, 0}} {{ Curve{{edge[1]}}; Layers{{5}}; {recombine} }};
        bead[] = Extrude {{0, {size}, 0}} {{ Curve{{plate[0]}}; Layers{{1}}; {recombine} }};
    """ + (
        f"""
        a[] = Extrude {{0, 0, {3 * size}}} {{ Surface{{plate[1]}}; Layers{{3}}; {recombine} }};
        b[] = Extrude {{0, 0, {3 * size}}} {{ Surface{{bead[1]}}; Layers{{3}}; {recombine} }};
        Physical Volume("plate") = {{a[1]}}; Physical Volume("bead") = {{b[1]}}; Physical Surface("foot") = {{a[2]}};
        """
        if solid
        else 'Physical Surface("plate") = {plate[1]}; Physical Surface("bead") = {bead[1]};'
        'Physical Curve("foot") = {edge[1]};'
    )
    seen, note = [], Body.note_temperature

    def watch(body, time=None, floor=None):
        note(body, time, floor)
        mechanics = body.mechanics
        felt = mechanics.at_points(body.heat.temperature)[mechanics.born]
        seen.append([time, body.heat.temperature[body.domain.nodes_of(["plate"])].min(), felt.min()])
        seen[-1] += [
            body.metallurgy.temperature[body.metallurgy.born].min(),
            body.recorder.thermal_cycles[-1][1:].min(),
        ]

    monkeypatch.setattr(Body, "note_temperature", watch)
    material = TELL_TALE | {"composition": {"C": 0.15, "Mn": 1.2, "Si": 0.3}}
    geometry = script(folder, text, "solid" if solid else "plane_strain", order=order)
    step = wf.WeldStep(name="weld", passes="bead", source=source, loads=AIR, **keys)
    probes = {f"p{k}": [size / 2, size * k / 4, size][: 2 + solid] for k in range(12, 20)}
    results = run(geometry, material, [step], {"foot": "xyz"[: 2 + solid]}, probes=probes)
    return results, dict(zip(("time", "solver", "mechanics", "metallurgy", "probes"), np.transpose(seen), strict=True))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"order": 1},
        {"simplices": True},
        {"solid": True, "order": 1},
        {"source": ARC, "order": 1},
        {"source": TORCH, "solid": True, "order": 1},
    ],
    ids=["quadratic", "linear", "triangles", "solid", "arc", "torch"],
)
def test_nothing_is_seen_colder_than_the_start(tmp_path, monkeypatch, keys):
    results, seen = weld(tmp_path, monkeypatch, **keys)
    assert seen["solver"].min() < 10
    assert min(seen[part].min() for part in ("mechanics", "metallurgy", "probes")) > 20 - 1e-9
    step = results["steps"]["weld"]
    assert step["extremes"]["plastic_strain"]["greatest"]["value"] == 0
    assert abs(step["passes"][0]["energy"]["imbalance"]) < 1e-3 * step["passes"][0]["energy"]["input"]


@pytest.mark.parametrize("order", [1, 2])
def test_preheated_metal_is_not_seen_to_cool_beside_the_bead(tmp_path, monkeypatch, order):
    """The air takes about 1 K in a second."""
    _, seen = weld(tmp_path, monkeypatch, order, preheat=250)
    early = seen["time"] < 1
    assert seen["solver"][early].min() < 150
    assert min(seen[part][early].min() for part in ("mechanics", "metallurgy", "probes")) > 245


@pytest.mark.parametrize(("size", "is_warned"), [(1, False), (10, True)])
def test_cells_that_the_heat_cannot_cross_in_the_hold_are_warned_of(tmp_path, monkeypatch, size, is_warned):
    results, _ = weld(tmp_path, monkeypatch, size=size)
    assert any("undershoots" in warning for warning in results["warnings"]) == is_warned


@pytest.mark.parametrize(
    "load",
    [
        wf.Convection(on="exposed", coefficient=20_000, temperature=-100),
        wf.Radiation(on="exposed", emissivity=1, temperature=-100),
        wf.FixedTemperature(on="left", value=[[0, 1500], [1, -100]]),
    ],
    ids=lambda load: type(load).__name__,
)
def test_true_cooling_is_left_alone(tmp_path, monkeypatch, load):
    """A block that is heated as a whole, and then quenched, has no ripple below its temperature."""
    lifts, advance = [], TemperatureFloor.advance

    def watch(floor):
        advance(floor)
        lifts.append((floor.nodal - floor._heat.temperature).max())

    monkeypatch.setattr(TemperatureFloor, "advance", watch)
    source = wf.HeldTemperature(value=1500, hold=1e-3)
    step = wf.WeldStep(name="w", passes="body", deposit=False, source=source, cooling_time=2, loads=[load])
    run(
        block(tmp_path, "plane_strain", x=(0, 10), y=(0, 10), cells=(8, 8)), METAL, [step], {"bottom": "y", "left": "x"}
    )
    assert max(lifts) < 1


@pytest.mark.parametrize(("material", "is_warned"), [(TELL_TALE, True), (METAL | {"yield_strength": 1500}, False)])
def test_a_stress_step_warns_if_metal_yields_in_a_passing_undershoot(tmp_path, material, is_warned):
    step = wf.StressStep(name="s", duration=60, loads=[wf.FixedTemperature(on="left", value=1300)])
    geometry = block(tmp_path, "plane_strain", x=(0, 10), cells=(5, 1), order=1)
    results = run(geometry, material, [step], {"bottom": "y", "left": "x"})
    assert any("too thick" in warning for warning in results["warnings"]) == is_warned


def test_a_body_that_is_not_cold_after_a_month_is_warned_of(tmp_path):
    still = [wf.Convection(on="exposed", coefficient=1e-3, temperature=20)]
    step = wf.WeldStep(name="w", passes="body", deposit=False, source=HELD, loads=still)
    results = run(block(tmp_path, "plane_strain", x=(0, 10), y=(0, 10)), METAL, [step], {"bottom": "y", "left": "x"})
    left = 1480 * np.exp(-30 * 86400 * 1e-3 * 0.04 / (8000 * 500 * 1e-4))
    (warning,) = (warning for warning in results["warnings"] if "30 days" in warning)
    assert float(warning.partition("is still ")[2].split()[0]) == pytest.approx(left, rel=0.01)
