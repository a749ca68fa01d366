"""The mismatch formulas against the handbook's table and the map of finite element limit loads."""

import runpy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

import weldfem as wf
from weldfem.assess.fracture.limit_loads import FITTED, estimate, outside, safe_load
from weldfem.assess.fracture.plate import Plate

MAP = runpy.run_path(str(ROOT / "studies/mismatch_map/fit.py"))
KEYS = {"width": 200, "thickness": 10, "crack_length": 100, "weld_width": 20, "base_yield_strength": 400}


def assess(**keys):
    case = wf.Case(assessments=[wf.Mismatch(name="m", **KEYS | keys)])
    results = wf.run_case(case, quiet=True)
    return results["assessments"]["m"] | {"warnings": results["warnings"]}


@pytest.mark.parametrize(
    ("model", "mismatch", "ratios"),
    [
        ("plane_strain", 0.5, (0.5, 0.5, 0.605, 0.875, 0.95, 0.975)),
        ("plane_strain", 2, (2, 1.826, 1.433, 1.236, 1.119, 1.079)),
        ("plane_stress", 0.5, (0.5, 0.5, 0.522, 0.55, 0.566, 0.572)),
        ("plane_stress", 2, (2, 1.828, 1.434, 1.237, 1.119, 1.079)),
    ],
)
def test_the_plane_formulas_give_the_handbooks_ratios(model, mismatch, ratios):
    found = [
        assess(model=model, weld_yield_strength=400 * mismatch, weld_width=100 / psi)["ratio"]
        for psi in (0.5, 1, 2, 4, 10, 20)
    ]
    assert found == pytest.approx(ratios, abs=6e-4)


def test_the_shipped_fit_is_that_of_the_map_and_holds_on_the_solids_held_out():
    assert tuple(FITTED) == pytest.approx(tuple(MAP["fitted"]()), rel=0.01)
    errors = MAP["errors"](MAP["read"]("solids.csv", held_out=True))
    assert len(errors) == 60 and np.mean(np.abs(errors) <= 0.05) >= 0.9


@pytest.mark.parametrize(("table", "mesh_error"), [("solids.csv", 1.05), ("planes.csv", 1.01)])
def test_the_safe_load_is_below_every_solved_plate(table, mesh_error):
    for plate, load in MAP["read"](table):
        weaker_metal = min(plate.mismatch, 1) * 400 * plate.net_area * (1.155 if plate.model == "plane_strain" else 1)
        assert not outside(plate)
        assert safe_load(plate) <= max(load / mesh_error, min(weaker_metal * (1 + 1e-9), load))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(1, 400), st.floats(0.01, 199), st.floats(0.001, 1), st.floats(0.1, 300), st.floats(0.1, 5))
def test_any_solid_lies_between_its_weaker_net_section_and_its_gross_section(t, length, depth, weld, mismatch):
    plate = Plate("solid", 200, t, length, depth * t, weld, 400, 400 * mismatch)
    assert min(mismatch, 1) * 400 * plate.net_area <= safe_load(plate) * (1 + 1e-9)
    assert safe_load(plate) <= estimate(plate).load * (1 + 1e-9) <= 400 * 200 * t * (1 + 1e-8)


def test_a_surface_crack_becomes_a_through_crack_without_a_jump():
    through = Plate("solid", 200, 10, 100, 10, 20, 400, 800)
    assert estimate(replace(through, crack_depth=10 - 1e-7)).load == pytest.approx(estimate(through).load, rel=5e-3)


def test_outside_the_range_there_is_a_warning_and_the_safe_load_is_that_of_a_weaker_plate():
    short, checked = (assess(crack_length=length, weld_yield_strength=200, thickness=100) for length in (45, 50))
    assert (short["verdict"], checked["verdict"], checked["warnings"]) == ("out of range", "in range", [])
    assert "c/w is 0.225" in short["warnings"][0]
    assert short["safe_limit_load"] == checked["safe_limit_load"]
    assert assess(weld_yield_strength=100, weld_width=50)["safe_limit_load"] == pytest.approx(100 * 100 * 10)


@pytest.mark.parametrize(
    ("stated", "weaker"),
    [({"weld_yield_strength": 100}, {"base_yield_strength": 200}),
     ({"weld_yield_strength": 410, "weld_width": 2, "thickness": 100}, {"weld_yield_strength": 400})],
)  # fmt: skip
def test_a_metal_too_strong_for_the_formulas_counts_as_a_weaker_one(stated, weaker):
    assert assess(**stated)["safe_limit_load"] == assess(**stated | weaker)["safe_limit_load"]


def test_a_surface_crack_has_the_load_at_which_its_ligament_yields():
    found = assess(weld_yield_strength=300, crack_depth=6)
    assert found["local_limit_load"] == pytest.approx(300 * (1 - 0.6 / (1 + 10 / 50)) * 2000)


def test_next_to_no_crack_is_out_of_range():
    assert assess(weld_yield_strength=400, model="plane_stress", crack_length=0.1)["verdict"] == "out of range"


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "Add weld_yield_strength"),
        ({"weld_yield_strength": 300, "crack_length": 250}, "leaves nothing of the width"),
        ({"weld_yield_strength": 300, "crack_depth": 11}, "1.1 times the thickness"),
        ({"weld_yield_strength": 300, "step": "pull"}, "no limit_load step"),
    ],
)
def test_a_wrong_plate_is_refused(keys, said):
    with pytest.raises(wf.InputError, match=said):
        assess(**keys)


def test_it_runs_and_reports_without_the_solver(tmp_path):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["dolfinx", "gmsh", "scipy", "numba", "mpi4py"]))
import weldfem as wf
wf.run_case(wf.Case(assessments=[wf.Mismatch(name="m", weld_yield_strength=400, model="plane_stress", **{KEYS})]), ".")
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "limit load 400 kN, or 400 kN" in ran.stdout
    assert "400 kN" in (tmp_path / "report.html").read_text()
