"""The four joint assessments give one verdict for one physical input, and no better one for a worse input.

A few small bodies are solved, each with many assessments that are drawn from a seeded generator.
"""

import itertools

import meshio
import numpy as np
import pytest
from support import STEEL, run

import weldfem as wf
from weldfem.kinds.assessment import Context
from weldfem.kinds.verdict import VERDICTS
from weldfem.mesh.load import load_mesh

JOINT = wf.Cruciform(
    main_thickness=10, cross_thickness=10, length=90, cross_length=60, main_leg=7, cross_leg=7, penetration=5,
    lower_right={"main_leg": 9}, element_size=3, rounded=True,
)  # fmt: skip
SITES = ["upper_right_toe", "lower_right_toe", "upper_left_toe"]
METHODS = {
    "dong": (wf.StructuralStress, {}),
    "asme": (wf.StructuralStress, {"rules": "asme"}),
    "hot_spot": (wf.HotSpotStress, {}),
    "notch": (wf.NotchStress, {}),
}
METAL = STEEL | {"yield_strength": 355, "family": "carbon"}
LOAD = 20  # MPa; the histories scale it, so that the step itself stays elastic


def draws(count):
    """Histories, and required lives that give every verdict."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        history = random.uniform(-1, 1, random.integers(3, 9)) * random.uniform(2, 7) + random.choice([0, 0, 6])
        yield {"history": history.round(3).tolist(), "cycles": float(round(10 ** random.uniform(4, 6.3)))}


def assess(variants, geometry=JOINT, material=METAL, loads=None, supports=None, sites=SITES[:1], **case):
    """By method, the result of each variant of the assessment's keys."""
    assessments = [
        kind(name=f"{method} {number}", step="range", **{"cuts": sites} | own | keys)
        for method, (kind, own) in METHODS.items()
        for number, keys in enumerate(variants)
        if keys.keys() <= kind.model_fields.keys()
    ]
    step = wf.StressStep(name="range", loads=loads or [wf.Traction(on="right_grip", direction="x", value=LOAD)])
    found = run(geometry, material, [step], supports or {"left_grip": "xy"}, assessments=assessments, **case)
    return {
        method: [one for name, one in found["assessments"].items() if name.startswith(method)] for method in METHODS
    }


def assert_same(first, second):
    assert (first["verdict"], len(first["reasons"])) == (second["verdict"], len(second["reasons"]))
    assert first["usage"] == pytest.approx(second["usage"], rel=1e-4)


def assert_no_better(results, by_usage=True):
    for better, worse in itertools.pairwise(results):
        assert VERDICTS.index(worse["verdict"]) >= VERDICTS.index(better["verdict"])
        assert not by_usage or worse["usage"] >= better["usage"] * (1 - 1e-9)


def in_groups(results, size):
    return [results[at : at + size] for at in range(0, len(results), size)]


def test_a_history_written_another_way_and_cuts_in_another_order():
    def rewritten(keys):
        history = keys["history"]
        ramps = np.interp(np.arange(4 * len(history) - 3) / 4, range(len(history)), history)
        others = [ramps, np.roll(history, 2), np.repeat(history, 2), [*history, history[0]]]
        return [keys, *(keys | {"history": list(one)} for one in others), keys | {"cuts": SITES[1::-1]}]

    for results in assess([one for keys in draws(3) for one in rewritten(keys)], sites=SITES[:2]).values():
        for first, *others in in_groups(results, 6):
            for other in others:
                assert_same(first, other)


def test_more_load_more_cycles_and_a_larger_km():
    def scaled(keys):
        return [
            keys | {"history": [factor * value for value in keys["history"]]} for factor in (0.4, 0.7, 1, 1.6, 3, 6)
        ]

    variants = [one for keys in draws(2) for one in scaled(keys)]
    variants += [next(draws(1)) | {"cycles": 10.0**power} for power in range(3, 9)]
    variants += [next(draws(1)) | {"km": km} for km in (1, 1.1, 1.4, 2, 3, 6)]
    for results in assess(variants).values():
        assert {one["verdict"] for one in results} >= {"acceptable", "not acceptable"}
        for group in in_groups(results, 6):
            assert_no_better(group)


def test_a_weaker_and_a_hotter_metal():
    variants = list(draws(4))
    table = {"young_modulus": [[20, 200e3], [500, 150e3]], "family": "austenitic"}
    stages = [(20, 500), (20, 235), (150, 235), (400, 150), (480, 120)]
    found = [
        assess(variants, material=METAL | table | {"yield_strength": strength}, initial_temperature=temperature)
        for temperature, strength in stages
    ]
    for method in METHODS:
        assert any(one["verdict"] == "acceptable" for one in found[0][method])
        assert all(one["verdict"] != "acceptable" for one in found[-1][method])
        for results in zip(*(stage[method] for stage in found), strict=True):
            assert_no_better(results)


def moved_mesh(file, place, seed):
    """The joint as a user's mesh, with its points mapped by `place` and its nodes and cells shuffled."""
    mesh, random = load_mesh(JOINT), np.random.default_rng(seed)
    order = random.permutation(len(mesh.points))
    number, points = np.argsort(order), np.pad([place(*point) for point in mesh.points[order]], ((0, 0), (0, 1)))
    cells = [("quad8", number[random.permutation(mesh.cells)[:, mesh.cell.vtk[1]]])]
    for name in ("left_grip", "right_grip"):
        cells.append(("line3", number[mesh.cells[:, mesh.cell.face_nodes][mesh.groups[name].faces]]))
    tags = [np.full(len(block), tag) for tag, (_, block) in enumerate(cells, 1)]
    names = {"body": [1, 2], "left_grip": [2, 1], "right_grip": [3, 1]}
    written = meshio.Mesh(points, cells, cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags}, field_data=names)
    meshio.write(file, written, "gmsh22", binary=False)
    cuts = {name: wf.Cut(start=place(*JOINT.cuts[name].start), end=place(*JOINT.cuts[name].end)) for name in SITES}
    return wf.MeshFile(file=file, model="plane_strain"), cuts


def test_a_turned_mirrored_or_renumbered_mesh_other_units_and_a_reversed_load(tmp_path):
    def found(seed, place, sign=1, material=METAL, unit=None):
        geometry, cuts = moved_mesh(tmp_path / f"{seed}.msh", place, seed)
        force = np.array(place(sign * 10 * LOAD, sign * -1.0))
        values = [f"{value / 1000} {unit}" if unit else value for value in force]
        loads = [
            wf.Force(on="right_grip", direction=axis, value=value) for axis, value in zip("xy", values, strict=True)
        ]
        variants = [keys | {"history": [sign * value for value in keys["history"]]} for keys in draws(3)]
        return assess(variants, geometry, material, loads, sites=SITES, cuts=cuts)

    first = found(0, lambda x, y: (x, y))
    in_other_units = METAL | {"young_modulus": "200 GPa", "yield_strength": "3.55e8 Pa"}
    for other in (
        found(1, lambda x, y: (0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y)),
        found(2, lambda x, y: (y, x), material=in_other_units, unit="kN"),
        found(3, lambda x, y: (-x, -y), sign=-1),
    ):
        for method in METHODS:
            for pair in zip(first[method], other[method], strict=True):
                assert_same(*pair)


def nominal_joint(seed):
    random = np.random.default_rng(seed)
    strength = random.uniform(420, 800)
    return {
        "kt": random.uniform(1.2, 3),
        "toe_radius": random.uniform(0.3, 2),
        "load_ratio": random.choice([-1, 0, 0.1, 0.4]),
        "residual_stress": random.uniform(0, 0.6) * strength,
        "yield_strength": 0.7 * strength,
        "tensile_strength": strength,
        "young_modulus": 206e3,
        "parent": {"coefficient": 1.5 * strength, "exponent": -0.087},
        "stress_range": random.uniform(0.1, 0.3) * strength,
        "required_cycles": 10 ** random.uniform(3.5, 6.5),
        "safety_factors": random.choice([None, {"life": 20, "stress": 2}, {"life": 3}]),
    }


def nominal(keys, temperature=20):
    case = wf.Case(initial_temperature=temperature, assessments=[wf.JointLife(name="toe", **keys)])
    return case.assessments[0].assess(Context(case)).as_result("joint_life")


@pytest.mark.parametrize("seed", range(8))
def test_joint_life_is_monotone(seed):
    keys = nominal_joint(seed)
    greatest = 0.99 * keys["tensile_strength"] * (1 - keys["load_ratio"])
    worsening = {
        "stress_range": np.linspace(keys["stress_range"], greatest, 6),
        "required_cycles": np.geomspace(100, 1e8, 5),
        "kt": [1.05, 2, 4],
        "residual_stress": np.linspace(-0.2, 0.69, 4) * keys["tensile_strength"],
    }
    for key, values in worsening.items():
        assert_no_better([nominal(keys | {key: float(value)}) for value in values], by_usage=False)
    # By a table, since a plastic bar of weaker metal keeps less residual stress.
    keys["residual_stress"] = [[0, keys["residual_stress"]], [keys["tensile_strength"], keys["residual_stress"]]]
    strengths = [share * keys["tensile_strength"] for share in (0.95, 0.7, 0.4, 0.2)]
    passes = [nominal(keys | {"yield_strength": strength})["verdict"] == "acceptable" for strength in strengths]
    assert passes == sorted(passes, reverse=True)
    assert_no_better([nominal(keys, temperature) for temperature in (20, 200)], by_usage=False)


@pytest.mark.parametrize("seed", range(4))
def test_joint_life_in_other_units_and_with_more_rows(seed):
    keys = nominal_joint(seed)
    rows = np.array([[0, 0.5], [0.2, 0.5], [0.7, 0]]) * keys["tensile_strength"]
    loads = np.union1d(rows[:, 0], np.linspace(0, rows[-1, 0], 9)[1:-1] + 0.1)
    other = {
        "residual_stress": np.c_[loads, np.interp(loads, *rows.T)].tolist(),
        "stress_range": f"{keys['stress_range'] * 1e6} Pa",
        "toe_radius": f"{keys['toe_radius'] / 25.4} in",
    }
    first, second = nominal(keys | {"residual_stress": rows.tolist()}), nominal(keys | other)
    assert (first["verdict"], first["summary"]) == (second["verdict"], second["summary"])
