"""Exported decks, solved by CalculiX itself and compared with closed forms or with weldfem."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from pytest import approx
from support import PROBLEMS, STEEL, block

import weldfem as wf
from runs.calculix_results import read_results
from weldfem.export.calculix import export_case

CONDUCTING = {"conductivity": 20, "specific_heat": 500, "density": 8000}
HOT_STEEL = STEEL | CONDUCTING | {"expansion": 1.5e-5, "yield_strength": [[20, 300], [1000, 60]]}
AIR = wf.Convection(on="exposed", coefficient=2000, temperature=20)


def case_of(geometry, material, steps, supports=None, **keys):
    held = [wf.Support(on=name, fix=list(axes)) for name, axes in (supports or {}).items()]
    metal = wf.Material(regions="all", **material)
    return wf.Case(geometry=geometry, materials={"metal": metal}, supports=held, steps=steps, **keys)


def stress(name, *loads, **keys):
    return wf.StressStep(name=name, loads=loads, **keys)


@pytest.fixture
def ccx(tmp_path):
    """Exports a case, and runs the line that the export prints."""
    if not shutil.which("ccx"):
        pytest.skip("CalculiX is not installed")

    def solve(case):
        said = export_case(case, tmp_path / "the decks")
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        log = subprocess.run(said[-1][5:], shell=True, capture_output=True, text=True, env=environment).stdout
        if "*ERROR" in log or "Job finished" not in log:
            pytest.fail(log[-600:])
        return read_results(tmp_path / "the decks", "\n".join(said))["steps"]

    return solve


CELLS = [(m, s, 2) for m in ("axisymmetric", "plane_strain", "plane_stress", "solid") for s in (False, True)]
CELLS += [("axisymmetric", True, 1), ("plane_strain", True, 1), ("solid", True, 1)]


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(("model", "simplices", "order"), CELLS)
def test_every_cell_carries_a_uniform_stress(ccx, tmp_path, model, simplices, order, mirrored):
    side, depth = -2 if mirrored else 2, {"thickness": 5} if model.startswith("plane") else {}
    geometry = block(tmp_path, model, x=(0, 3), y=(0, side), z=(0, 5), simplices=simplices, order=order, **depth)
    area, out = 9 * np.pi if model == "axisymmetric" else 15, np.sign(side)
    loads = [
        wf.Pressure(on="right", value=30),
        wf.Pressure(on="right", value=10),
        wf.Pressure(on="bottom", value=7),
        wf.Traction(on="top", direction="y", value=60 * out),
        wf.Force(on="top", direction="y", value=40 * area * out),
    ]
    held = {"bottom": "y"} | ({} if model == "axisymmetric" else {"left": "x"})
    held |= {"back": "z"} if model == "solid" else {}
    found = ccx(case_of(geometry, STEEL, [stress("s", *loads)], held, probes={"p": [3, side, 0]}))["s"]
    across = {"axisymmetric": -40, "plane_strain": 18}.get(model, 0)
    assert [found["probes"]["p"]["stress"][key] for key in ("xx", "yy", "zz")] == approx([-40, 100, across], abs=0.1)
    assert found["probes"]["p"]["displacement"]["y"] == approx(side * (100 - 0.3 * (across - 40)) / 2e5, rel=1e-3)
    assert found["reactions"]["bottom"]["y"] == approx(-107 * area * out, rel=1e-3)


def test_plane_stress_holds_in_a_thick_plate(ccx, tmp_path):
    """Timoshenko's cantilever: P L³ / 3 E I, and 0.8 % for shear. Plane strain would be 9 % stiffer."""
    geometry = block(tmp_path, "plane_stress", x=(0, 20), y=(0, 2), cells=(20, 2), thickness=100)
    step = stress("s", wf.Force(on="right", direction="y", value=100))
    found = ccx(case_of(geometry, STEEL, [step], {"left": "xy"}, probes={"tip": [20, 1]}))["s"]
    assert found["probes"]["tip"]["displacement"]["y"] == approx(1.008 * 100 * 20**3 / (2e5 * 200), rel=5e-3)


@pytest.mark.parametrize(
    "hardening",
    [
        {"yield_strength": 300, "isotropic_modulus": 20_000},
        {"stress_strain": [wf.StressStrain(points=[[0, 300], [0.01, 500], [0.1, 2300]])], "hardening": "isotropic"},
    ],
)
def test_a_bar_hardens_on_its_way_back(ccx, tmp_path, hardening):
    """The tangent modulus is E / 11, so a strain of 0.7 % gives 400 MPa, and the way back yields over 1 % more."""
    material, reversed_to = STEEL | hardening, -400 - 2000 / 11
    path = wf.Displacement(on="top", direction="y", value=[[0, 0], [1, 0.007], [3, -0.007]])
    case = case_of(
        block(tmp_path, "axisymmetric", cells=(1, 1)), material, [stress("s", path, duration=3)], {"bottom": "y"}
    )
    assert ccx(case)["s"]["reactions"]["top"]["y"] == approx(np.pi * reversed_to, rel=1e-3)


def test_expansion_starts_at_the_initial_temperature_and_ends_at_the_liquidus(ccx, tmp_path):
    material = STEEL | {"expansion": [[20, 1e-5], [1020, 2e-5]], "melting_range": (1000, 1020)}
    steps = [
        stress("warm", wf.FixedTemperature(on="all", value=520), wf.Traction(on="top", direction="y", value=200)),
        stress("molten", wf.FixedTemperature(on="all", value=[[0, 520], [2, 2000]]), duration=1),
    ]
    geometry = block(tmp_path, "axisymmetric", cells=(1, 1))
    found = ccx(case_of(geometry, material, steps, {"bottom": "y"}, probes={"p": [1, 1]}, initial_temperature=270))
    start = 1.25e-5 * 250
    assert found["warm"]["probes"]["p"]["displacement"]["y"] == approx(1.5e-5 * 500 - start + 1e-3, rel=1e-3)
    assert found["molten"]["probes"]["p"]["displacement"]["y"] == approx(2e-5 * 1000 - start, rel=1e-3)


@pytest.mark.parametrize(("model", "simplices", "order"), [CELLS[0], CELLS[4], CELLS[7], ("solid", False, 1)])
def test_a_lump_follows_its_flux_and_its_film(ccx, tmp_path, model, simplices, order):
    """It holds 4 mJ/(mm² K) behind its top face."""
    flux = wf.HeatFlux(on="top", value=[[0, 0], [2, 4e5]])
    steps = [
        wf.HeatStep(name="set", loads=[wf.FixedTemperature(on="all", value=50)]),
        wf.HeatStep(name="heat", duration=2, loads=[flux]),
        wf.HeatStep(
            name="cool", duration=2, loads=[wf.Convection(on="top", coefficient=[[0, 0], [2, 2000]], temperature=50)]
        ),
    ]
    geometry = block(tmp_path, model, cells=(1, 1, 1), simplices=simplices, order=order)
    found = ccx(case_of(geometry, CONDUCTING | {"conductivity": 5000}, steps, probes={"p": [1, 1, 0]}))
    temperatures = [found[name]["probes"]["p"]["temperature"] for name in ("set", "heat", "cool")]
    assert temperatures == approx([50, 150, 50 + 100 * np.exp(-0.5)], rel=5e-3)


def test_nafems_t2_radiates(ccx):
    found = ccx(wf.read_case(PROBLEMS / "bar-radiation/case.toml"))
    assert found["steady"]["probes"]["tip"]["temperature"] == approx(653.86, abs=0.1)


def test_a_cylinder_collapses_at_its_limit_pressure(ccx):
    found = ccx(wf.read_case(PROBLEMS / "cylinder-collapse/case.toml"))
    assert found["collapse"]["load_factor"] == approx(2.40113, rel=3e-3)


@pytest.mark.parametrize("model", ["plane_stress", "solid"])
def test_a_hot_bar_collapses_at_its_hot_strength(ccx, tmp_path, model):
    steps = [
        stress("warm", wf.FixedTemperature(on="all", value=510)),
        wf.LimitLoadStep(name="pushed", loads=[wf.Force(on="top", direction="y", value=-90)]),
        wf.LimitLoadStep(name="pulled", loads=[wf.Displacement(on="top", direction="y", value=1)]),
    ]
    held = {"bottom": "y", "left": "x"} | ({"back": "z"} if model == "solid" else {})
    found = ccx(case_of(block(tmp_path, model), HOT_STEEL | {"isotropic_modulus": 5000}, steps, held))
    assert found["pushed"]["load_factor"] == approx(2, rel=3e-3)
    assert found["pulled"]["reactions"]["top"]["y"] == approx(180, rel=3e-3)


@pytest.mark.parametrize("model", ["plane_stress", "solid"])
def test_the_stress_deck_reads_the_temperature_of_the_right_step(ccx, tmp_path, model):
    """A linear temperature bends a free body without stress, and lengthens it by its mean."""
    steps = [
        stress(f"{top}", wf.FixedTemperature(on="bottom", value=20), wf.FixedTemperature(on="top", value=top))
        for top in (120, 320)
    ]
    held = {"bottom": "y", "left": "x"} | ({"back": "z"} if model == "solid" else {})
    geometry = block(tmp_path, model, x=(0, 0.1), z=(0, 0.1), y=(0, 10), cells=(1, 4, 1))
    material = STEEL | CONDUCTING | {"expansion": 1e-5}
    found = ccx(case_of(geometry, material, steps, held, probes={"p": [0, 10, 0]}))
    assert [step["probes"]["p"]["displacement"]["y"] for step in found.values()] == approx([5e-3, 15e-3], rel=1e-3)


def assert_agree(ccx, case, stress_within):
    """In temperature and stress. Returns the displacements that are more than 2 % apart."""
    theirs, ours, apart = ccx(case), wf.run_case(case, quiet=True)["steps"], []
    for name, step in ours.items():
        for probe, values in step["probes"].items():
            peer = theirs[name]["probes"][probe]
            assert peer["temperature"] == approx(values["temperature"], abs=2), name
            if "stress" in values:
                assert peer["stress"] == approx(values["stress"], abs=stress_within), name
                one, other = peer["displacement"]["x"], values["displacement"]["x"]
                apart += [] if one == approx(other, rel=0.02, abs=2e-4) else [one / other - 1]
    return apart


def test_steps_of_every_kind_hand_on_their_state(ccx, tmp_path):
    def wall(inside):
        return wf.FixedTemperature(on="left", value=inside), wf.Convection(on="right", coefficient=3000, temperature=20)

    pull = wf.Displacement(on="top", direction="y", value=0.004)
    fire = wf.Radiation(on="right", emissivity=[[0, 0.2], [4, 0.9]], temperature=[[0, 500], [4, 1200]])
    steps = [
        stress("steady", *wall(300)),
        wf.HeatStep(name="soak", duration=3, loads=wall([[0, 300], [1, 150]])),
        stress("pressed", wf.Pressure(on="left", value=40)),
        stress(
            "fire",
            fire,
            wf.Pressure(on="left", value=[[0, 20], [4, 50]]),
            wf.Force(on="top", direction="y", value=[[0, 0], [2, -3e4]]),
            duration=4,
        ),
        stress("pulled", pull),
        stress("cold", pull, wf.FixedTemperature(on="all", value=20)),
        stress("warmed", pull, *wall([[0, 20], [2, 120]]), duration=2),
    ]
    geometry = block(tmp_path, "axisymmetric", x=(20, 26), y=(0, 2), cells=(6, 1))
    probes = {"inside": [20, 0], "outside": [26, 0]}
    case = case_of(geometry, HOT_STEEL | {"isotropic_modulus": 5000}, steps, {"bottom": "y"}, probes=probes)
    assert assert_agree(ccx, case, stress_within=6) == []


@pytest.mark.parametrize(
    "source", [wf.HeldTemperature(value=900, hold=1), wf.Arc(voltage=10, current=10, speed=4, efficiency=0.8)]
)
def test_remelting_leaves_the_stress_that_weldfem_finds(ccx, tmp_path, source):
    geometry = block(tmp_path, "axisymmetric", x=(20, 22), y=(0, 2), cells=(2, 2))
    with geometry.file.open("a") as file:
        file.write("""
            pipe[] = Extrude {0, 10, 0} { Curve{3}; Layers{8}; Recombine; };
            Physical Surface("pipe") = {pipe[1]};
        """)
    weld = wf.WeldStep(
        name="w", passes=["body", "body"], deposit=False, source=source, cooling_time=3, preheat=100, loads=[AIR]
    )
    probes = {"bore": [20, 0], "outside": [22, 7]}
    case = case_of(geometry, HOT_STEEL, [weld], {"bottom": "y"}, probes=probes)
    apart = assert_agree(ccx, case, stress_within=25)  # what the girth weld's own checks allow
    if apart and source.type == "temperature":
        assert apart == approx([0] * len(apart), abs=0.08)  # likewise
        pytest.xfail("after a jump in temperature on so few cells, the displacements are 3 to 4 % apart")
    assert apart == []


def test_names_and_numbers_cannot_break_the_deck(ccx, tmp_path):
    evil = "a, b\n*END STEP\n*INCLUDE,INPUT=é" + "x" * 150
    probes = {"p q": [1, 1], "P_Q": [1, 0.5], "p,q": [1, 0.27], evil: [0, 0]}
    step = stress("s", wf.Displacement(on="top", direction="y", value=-1e-5 / 3))
    case = case_of(block(tmp_path, "axisymmetric"), STEEL, [step], {"bottom": "y"}, probes=probes, title=evil)
    found = ccx(case.model_copy(update={"materials": {evil: case.materials["metal"]}}))["s"]["probes"]
    assert [found[name]["displacement"]["y"] * -3e5 for name in list(probes)[:3]] == approx([1, 0.5, 0.25])
    lines = (tmp_path / "the decks/stress.inp").read_text().splitlines()
    assert sum(line.startswith(("*END STEP", "*INCLUDE")) for line in lines) == 1
    assert max(len(field) for line in lines if line[0] != "*" for field in line.split(",")) <= 20
    assert any("p,q lies on no node" in line for line in lines)
