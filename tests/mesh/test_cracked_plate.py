"""The cracked plate's mesh, and its limit loads on that mesh."""

from functools import cache

import numpy as np
import pytest
from support import ROOT, STEEL, command

import weldfem as wf
from weldfem.mesh.load import load_mesh

# ψ: r at M = 0.5 and M = 2, for c / w = 0.5, by an independent finite element solution.
RATIOS = {
    "plane_strain": {
        0.5: (0.5, 1.975),
        1: (0.504, 1.781),
        2: (0.617, 1.411),
        4: (0.841, 1.219),
        10: (0.943, 1.094),
        20: (0.973, 1.049),
    },
    "plane_stress": {
        0.5: (0.5, 1.964),
        1: (0.5, 1.847),
        2: (0.514, 1.459),
        4: (0.543, 1.238),
        10: (0.562, 1.1),
        20: (0.568, 1.051),
    },
}


def plate_case(mismatch, **dimensions):
    plate = wf.CrackedPlate(**dimensions)
    return wf.Case(
        geometry=plate,
        materials={
            name: wf.Material(regions=name, yield_strength=400 * m, **STEEL)
            for name, m in (("base", 1), ("weld", mismatch))
        },
        supports=plate.supports,
        steps=[wf.LimitLoadStep(name="c", loads=[wf.Displacement(on="end", direction="y", value=1)])],
        assessments=[wf.Mismatch(name="m", step="c")],
    )


@cache
def solved(mismatch, **dimensions):
    return wf.run_case(plate_case(mismatch, **dimensions), quiet=True)["assessments"]["m"]["finite_elements"]


@pytest.mark.parametrize("model", RATIOS)
@pytest.mark.parametrize("psi", RATIOS["plane_strain"])
def test_the_default_mesh_gives_the_exact_load_of_one_metal_and_the_known_ratios(model, psi):
    base, under, over = (solved(mismatch, model=model, weld_width=100 / psi)["limit_load"] for mismatch in (1, 0.5, 2))
    exact = 400 * 100 * 10 * (2 / np.sqrt(3) if model == "plane_strain" else 1)
    assert base == pytest.approx(exact, rel=0.015)
    assert (under / base, over / base) == pytest.approx(RATIOS[model][psi], rel=0.03)


@pytest.mark.parametrize(
    ("mismatch", "dimensions", "pattern"),
    [
        (0.5, {"weld_width": 100.0}, "confined to the weld"),
        (0.5, {"weld_width": 10.0}, "under-matched and spreading into the base metal"),
        (2, {"weld_width": 25.0}, "over-matched and spreading into the base metal"),
        (2, {"weld_width": 100.0, "crack_length": 40}, "base plate alone"),
    ],
)
def test_the_four_patterns_of_flow_are_told_apart(mismatch, dimensions, pattern):
    assert solved(mismatch, model="plane_strain", **dimensions)["pattern"] == pattern


def test_a_surface_crack_in_a_strong_weld_leaves_the_base_plate_to_yield(tmp_path):
    case = plate_case(2, model="solid", thickness=40, crack_depth=8, crack_length=50, weld_width=40, refinement=0.4)
    result = wf.run_case(case, tmp_path, quiet=True)["assessments"]["m"]
    assert result["finite_elements"]["limit_load"] == pytest.approx(400 * 200 * 40, rel=2e-3)
    assert result["finite_elements"]["pattern"] == result["mechanism"] == "base plate alone"
    assert "base plate alone" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("thickness", "depth", "length", "weld"), [(100, 20, 50, 5), (5, 4, 160, 40), (5, 5, 160, 5), (100, None, 50, 40)]
)
def test_the_corners_of_the_range_mesh_with_the_crack_where_it_belongs(thickness, depth, length, weld):
    plate = wf.CrackedPlate(model="solid", thickness=thickness, crack_depth=depth, crack_length=length, weld_width=weld)
    mesh = load_mesh(plate)

    def area(name):
        corners = mesh.points[mesh.cells[:, mesh.cell.face_vertices][mesh.groups[name].faces]]
        return np.ptp(corners, axis=1)[:, [0, 2]].prod(axis=1).sum() / plate.meshed_share

    crack = length * (depth or thickness)
    assert (area("crack"), area("ligament"), area("end")) == pytest.approx(
        (crack, 200 * thickness - crack, 200 * thickness)
    )
    assert mesh.points[mesh.groups["weld"].nodes, 1].max() == pytest.approx(weld / 2)
    at_front = mesh.cells[mesh.groups["front"].nodes[mesh.cells].any(axis=1)]
    assert np.ptp(mesh.points[at_front, 1]) < weld / 20


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"crack_length": 200}, "leaves nothing of the width"),
        ({"model": "solid", "crack_depth": 12}, "1.2 times the thickness"),
        ({"crack_depth": 5}, 'needs model = "solid"'),
        ({"weld_width": 600}, "no base metal"),
    ],
)
def test_a_crack_or_a_weld_that_does_not_fit_is_refused(keys, said):
    with pytest.raises(wf.InputError, match=said):
        wf.CrackedPlate(**keys)


def test_the_script_writes_a_mesh_that_a_case_can_read(tmp_path):
    assert command(ROOT / "meshes/cracked_plate.py", tmp_path / "plate.msh", program="python").returncode == 0
    mesh = load_mesh(wf.MeshFile(file=tmp_path / "plate.msh", model="solid"))
    assert {"weld", "base", "ligament", "centre", "anchor", "end"} <= set(mesh.groups)
