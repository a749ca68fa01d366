"""The moving torch: its temperatures, its energy, the birth of its bead, and what it refuses."""

import csv
import json
import math

import numpy as np
import pytest
from support import STEEL, block, command, run, script

import weldfem as wf

METAL = STEEL | {"expansion": 1e-5, "conductivity": 30, "specific_heat": 500, "density": 8000}
MELTS = {"melting_range": [1400, 1450], "latent_heat": 250e3}
AIR = [wf.Convection(on="exposed", coefficient=100, temperature=20)]
ARC = {"voltage": 10, "current": 100, "speed": 5, "efficiency": 0.8}  # 800 W and 160 J/mm


def beads(folder, ring=False, simplices=False, half=False, order=1):
    """Two beads of 4 by 2 mm, one on the other on a plate. They run 24 mm along z, or round the y axis at x = 10."""
    recombine = "" if simplices else "Recombine;"
    move = "{{0, 1, 0}, {0, 0, 0}, Pi / 2}" if ring else "{0, 0, 24}"
    text = f"""
        Point(1) = {{{10 if half else 8}, 0, 0}};
        a[] = Extrude {{{2 if half else 4}, 0, 0}} {{ Point{{1}}; Layers{{{1 if half else 2}}}; }};
        b[] = Extrude {{0, -3, 0}} {{ Curve{{a[1]}}; Layers{{1}}; {recombine} }};
        c[] = Extrude {{0, 2, 0}} {{ Curve{{a[1]}}; Layers{{1}}; {recombine} }};
        d[] = Extrude {{0, 2, 0}} {{ Curve{{c[0]}}; Layers{{1}}; {recombine} }};
        faces[] = {{b[1], c[1], d[1]}};
        For k In {{0:2}}
            face = faces[k]; all[] = {{}};
            For quarter In {{1:{4 if ring else 1}}}
                made[] = Extrude {move} {{ Surface{{face}}; Layers{{{4 if ring else 8}}}; {recombine} }};
                face = made[0]; all[] += made[1];
            EndFor
            Physical Volume(StrChoice(k == 0, "plate", StrChoice(k == 1, "first", "second"))) = {{all[]}};
        EndFor
        Physical Surface("bottom") = Surface In BoundingBox {{-99, -3.1, -99, 99, -2.9, 99}};
        Physical Surface("middle") = Surface In BoundingBox {{9.9, -99, -99, 10.1, 99, 99}};
        Physical Surface("back") = Surface In BoundingBox {{0, -99, -0.1, 99, 99, 0.1}};
    """
    return script(folder, text, "solid", order=order)


def weld(geometry, torch, material=METAL | MELTS, supports=None, probes=None, **keys):
    step = wf.WeldStep(name="weld", source=wf.Goldak(**ARC | torch), **{"passes": "second", "loads": AIR} | keys)
    results = run(geometry, material, [step], supports or {"bottom": "xyz"}, probes=probes or {})
    return results["steps"]["weld"], results["warnings"]


def thermal_cycles(folder):
    with (folder / "tables/weld_thermal_cycles.csv").open(encoding="utf-8-sig") as file:
        return np.array([[float(cell or "nan") for cell in row] for row in list(csv.reader(file))[1:]])


# Half of a thick plate, whose cells grow away from the weld line on the z axis.
THICK_PLATE = """
    Point(1) = {0, 0, -9}; sizes[] = {1, 1, 1, 1, 1}; ends[] = {0.05, 0.12, 0.22, 0.45, 1};
    a[] = Extrude {30, 0, 0} { Point{1}; Layers{sizes[], ends[]}; };
    b[] = Extrude {0, -30, 0} { Curve{a[1]}; Layers{sizes[], ends[]}; Recombine; };
    c[] = Extrude {0, 0, 84} { Surface{b[1]}; Layers{28}; Recombine; };
    Physical Volume("plate") = {c[1]};
    Physical Surface("middle") = Surface In BoundingBox {-0.1, -99, -99, 0.1, 99, 99};
    Physical Surface("bottom") = Surface In BoundingBox {-99, -30.1, -99, 99, -29.9, 99};
"""


def test_away_from_the_arc_the_temperature_is_rosenthals(tmp_path):
    """T − T₀ = Q / (2π k R) exp(−v (R + ξ) / 2α), with ξ ahead of the source: Rosenthal (1946).

    A source with semi-axes a is no point: it leads by v a² / 12α, which is worth 1 % here. It is weak, so that the
    time steps are the longest that its travel allows.
    """
    sizes = dict.fromkeys(("half_width", "depth", "front_length", "rear_length"), 1.5)
    torch = wf.Goldak(
        **ARC | {"current": 10, "speed": 2.5}, **sizes, start=(0, 0, 0), end=(0, 0, 66), symmetry="middle"
    )
    sink = wf.FixedTemperature(on="bottom", value=20)
    # 5 to 10 mm from the weld line. Nearer, these cells are too large: see test_torch_accuracy.py.
    places = [(3.6, -3.6, 54), (6.6, 0, 54), (6.6, 0, 52.5), (0, -6.6, 54), (5, -5, 53), (6.6, -6.6, 54), (10, 0, 54)]
    probes = {f"p{number}": place for number, place in enumerate(places)}
    case = wf.Case(
        geometry=script(tmp_path, THICK_PLATE, "solid"),
        materials={"metal": wf.Material(regions="all", **METAL | {"expansion": 0})},
        supports=[wf.Support(on="all", fix=["x", "y", "z"])],
        probes=probes,
        steps=[wf.WeldStep(name="weld", passes="plate", deposit=False, source=torch, loads=[sink])],
    )
    wf.run_case(case, tmp_path / "out", quiet=True)
    times, *cycles = thermal_cycles(tmp_path / "out").T
    for (x, y, z), cycle in zip(probes.values(), cycles, strict=True):
        ahead = z - 2.5 * times
        distance = np.sqrt(x**2 + y**2 + ahead**2)
        rise = 80 / (2 * np.pi * 30e-3 * distance) * np.exp(-2.5 * (distance + ahead) / (2 * 7.5))
        behind, burning = (ahead <= 0) & (times <= 26.4), times <= 26.4
        assert behind.sum() >= 8
        assert cycle[behind] - 20 == pytest.approx(rise[behind], rel=0.03)
        assert cycle[burning] - 20 == pytest.approx(rise[burning], abs=0.03 * rise.max())


def test_metal_that_hardly_conducts_keeps_the_trace_of_goldaks_ellipsoid(tmp_path):
    """q = 6√3 f Q / (a b c π√π) exp(−3 s²/a² − 3 u²/b² − 3 w²/c²) in a half space, integrated along the way."""
    sizes = {"half_width": 3, "depth": 2, "front_length": 3, "rear_length": 5}
    torch = sizes | {"start": (0, 0, 0), "end": (0, 0, 12), "symmetry": "left", "current": 4}
    probes = {"middle": (0, 0, 6), "beside": (1.5, 0, 6), "below": (0, -1, 6), "start": (0, 0, 0), "end": (0, 0, 12)}
    geometry = block(tmp_path, "solid", x=(0, 4.5), y=(-3, 0), z=(-7.5, 18), cells=(3, 3, 17))
    loads = [wf.Convection(on="bottom", coefficient=100, temperature=20)]
    metal = METAL | {"conductivity": 1e-3, "expansion": 0}
    step, _ = weld(geometry, torch, metal, {"all": "xyz"}, probes, passes="body", deposit=False, loads=loads)
    front = 2 * 3 / (3 + 5)
    for name, (x, y, z) in probes.items():
        passed = front * math.erf(z / 3 * 3**0.5) + (2 - front) * math.erf((12 - z) / 5 * 3**0.5)
        heat = 32 / 5 * 3 / (np.pi * 3 * 2) * passed * np.exp(-3 * (x / 3) ** 2 - 3 * (y / 2) ** 2)
        assert step["probes"][name]["peak_temperature"] - 20 == pytest.approx(heat / 4e-3, rel=0.05)


@pytest.mark.parametrize(
    ("mesh", "torch", "seconds"),
    [
        ({}, {"along": "z"}, 24 / 5),  # it runs on and off, so each length gets the same
        ({"half": True}, {"along": "-z", "symmetry": "middle"}, 24 / 5 / 2),
        ({"simplices": True}, {"along": "z", "start_dwell": 1, "stop_dwell": 0.5, "ramp_up": 0.4, "ramp_down": 2}, 5.1),
        ({}, {"start": (10, 4, 1), "end": (10, 4, 23), "half_width": 0.01, "depth": 0.01}, 22 / 5),
        ({"ring": True}, {"around": "y", "start_angle": 10, "sweep": 400, "speed": 10}, np.radians(400)),
    ],
)
def test_the_nominal_energy_is_absorbed_and_the_account_closes(tmp_path, mesh, torch, seconds):
    """With preheat, new cells share nodes with metal that is warmer than their filler."""
    step, warnings = weld(beads(tmp_path, **mesh), torch, METAL, preheat=200)
    energy = step["passes"][0]["energy"]
    assert energy["input"] == pytest.approx(800 * seconds, rel=1e-3)
    assert abs(energy["imbalance"]) < 1e-3 * energy["input"]
    assert any("cells are too large for a depth" in warning for warning in warnings) == ("depth" in torch)


def test_the_arc_pays_for_heating_the_filler(tmp_path):
    """An insulated body ends at the temperature that the energy gives, the filler's included."""
    still = [wf.Convection(on="exposed", coefficient=[[0, 0], [200, 0], [201, 100]], temperature=20)]
    second = wf.Goldak(**ARC | {"current": 20}, along="z")
    step = wf.WeldStep(
        name="weld", passes=["first", "second"], source=second, preheat=300, cooling_time=90, loads=still
    )
    passes = run(beads(tmp_path), METAL, [step], {"bottom": "xyz"})["steps"]["weld"]["passes"]
    plate, bead = 4e-3 * 4 * 3 * 24, 4e-3 * 4 * 2 * 24  # J/K
    assert passes[1]["start_temperature"] == pytest.approx(
        (plate * 300 + bead * 20 + 32 * 24) / (plate + bead), rel=1e-3
    )
    assert [one["torch"]["start"]["y"] for one in passes] == [2, 4]
    assert [one["heat_input"] for one in passes] == pytest.approx([32, 32], rel=1e-3)


def test_a_cell_is_stress_free_when_molten(tmp_path):
    """Held everywhere, the elastic bead keeps all its shrinkage from the liquidus."""
    metal = METAL | {"poisson_ratio": 0, "expansion": 1e-6, "melting_range": [1400, 1401]}
    probes = {f"at_{z}": (10, 4, z) for z in (0, 12, 24)}
    step, warnings = weld(beads(tmp_path), {"along": "z"}, metal, {"all": "xyz"}, probes)
    assert [probe["stress"]["zz"] for probe in step["probes"].values()] == pytest.approx([0.2 * 1381] * 3, rel=1e-3)
    assert step["passes"][0]["fusion_zone"]["molten_fraction"] == 1
    assert not warnings


def test_a_circular_path_turns_right_handed_from_its_start(tmp_path):
    torch = {"around": "y", "start": (0, 4, 10), "sweep": 90, "half_width": 2, "depth": 2, "speed": 10}
    probes = {"passed": (7.07, 4, 7.07), "mirrored": (-7.07, 4, 7.07)}
    step, _ = weld(beads(tmp_path, ring=True), torch, METAL, probes=probes, deposit=False)
    assert step["passes"][0]["torch"]["end"] == pytest.approx({"x": 10, "y": 4, "z": 0})
    assert step["probes"]["passed"]["peak_temperature"] > 1000 > 200 > step["probes"]["mirrored"]["peak_temperature"]


CASE = """
    format = 1
    geometry = {{ file = "{file}", model = "solid", order = 1 }}
    materials.steel = {{ regions = "all", library = "SA-508", composition = {{ C = 0.2, Mn = 1.4, Si = 0.25 }} }}
    supports = [{{ on = "bottom", fix = ["x", "y", "z"] }}]
    probes = {{ late = [10, 4, 19.5], early = [10, 3, 4.5], below = [9, 1, 12] }}
    [[steps]]
    name = "weld"
    kind = "weld"
    passes = "second"
    phase_transformation = true
    source = {{ type = "goldak", voltage = 10, current = 100, speed = 8, efficiency = 0.8, along = "z" }}
    loads = [
        {{ type = "convection", on = "exposed", coefficient = 1000, temperature = 20 }},
        {{ type = "pressure", on = "exposed", value = 0.1 }},
    ]
"""


def test_cells_are_born_as_the_torch_meets_them_and_two_ranks_agree_with_one(tmp_path):
    (tmp_path / "case.toml").write_text(CASE.format(file=beads(tmp_path).file.name))
    one = wf.run_case(wf.read_case(tmp_path / "case.toml"), tmp_path / "one", quiet=True)["steps"]["weld"]
    times, late, *_ = thermal_cycles(tmp_path / "one").T
    # The torch starts 4 mm before the plate, and its front, 2 mm long, meets that cell at z = 18.
    assert times[np.isnan(late)].max() == pytest.approx((4 + 18 - 2) / 8)
    assert one["probes"]["early"]["hardness"] > 400  # quenched from the melt

    done = command("run", tmp_path / "case.toml", "--out", tmp_path / "two", ranks=2)
    assert done.returncode == 0, done.stderr
    two = json.loads((tmp_path / "two/results.json").read_text())["steps"]["weld"]
    assert two["time_steps"] == one["time_steps"]
    for name, probe in one["probes"].items():
        assert two["probes"][name]["peak_temperature"] == pytest.approx(probe["peak_temperature"], rel=1e-6)
        assert two["probes"][name]["stress"] == pytest.approx(probe["stress"], abs=0.01)


SIZED = {"half_width": 2, "depth": 2}


@pytest.mark.parametrize(
    ("mesh", "torch", "words"),
    [
        ({}, {}, "one path"),
        ({}, {"along": "w"}, "no direction"),
        ({}, {"along": "z", "sweep": 90}, "for a circular path"),
        ({}, {"start": (10, 4, 0), "end": (10, 4, 0)}, "no length"),
        ({}, {"start": (10, 4, 0), "end": (10, 4, 24)}, "Add half_width and depth"),
        ({}, SIZED | {"start": (40, 4, 0), "end": (40, 4, 24)}, "misses the bead"),
        ({}, SIZED | {"start": (10, 4, 30), "end": (10, 4, 60)}, "misses the bead"),
        ({}, SIZED | {"start": (10, 4, 0), "end": (10, 4, 12)}, "leaves 6 of the bead's 16 cells unlaid"),
        ({}, {"along": "x"}, "does not run the way"),
        ({}, {"along": "z", "pointing": "z"}, "Point it into the metal"),
        ({}, {"along": "z", "symmetry": "bottom"}, "no plane that cuts the bead"),
        ({}, {"along": "z", "ramp_up": 4, "ramp_down": 4}, "ramps take longer"),
        ({"ring": True}, {"around": "y", "sweep": 180}, "unlaid"),
        ({"ring": True}, {"around": "y", "centre": (3, 0, 0)}, "Check around and centre"),
        ({"ring": True}, SIZED | {"around": "y", "start": (0, 4, 0)}, "start lies on the axis"),
    ],
)
def test_a_torch_that_does_not_fit_is_refused(tmp_path, mesh, torch, words):
    with pytest.raises(wf.InputError, match=words):
        weld(beads(tmp_path, **mesh), torch)


def test_a_section_has_no_moving_torch_and_a_sector_no_whole_turn(tmp_path):
    with pytest.raises(wf.InputError, match='Use a solid, or type = "arc"'):
        weld(block(tmp_path, "plane_strain"), {"along": "z"}, supports={"bottom": "xy"}, passes="body")
    sector = wf.Pipe(model="solid", sector=90, cells_around=6, passes=1, refinement=0.25)
    with pytest.raises(wf.InputError, match="no metal under the torch"):
        weld(sector, {"around": "-y"}, passes="bead_1")
