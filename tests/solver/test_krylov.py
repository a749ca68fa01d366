"""The Krylov solvers against closed forms and direct solutions, their fallbacks, and the options of a case."""

import ctypes
import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import STEEL, block, command, run

import weldfem as wf
from weldfem import parallel
from weldfem.case.solver import Solver
from weldfem.fem.linear_algebra import solver_fallback
from weldfem.fem.mechanics.solver import Mechanics

ITERATIVE = Solver(method="iterative")
SYMMETRY = {"left": "x", "bottom": "y", "back": "z"}

# A plate in flat, graded cells. Until the first bead is laid, the far side hangs on unborn metal alone.
PLATE = """
xs[] = {-42, -2, 2, 42}; counts[] = {3, 1, 3}; growths[] = {0.4, 1, 2.5};
For i In {0:3}
  Point(i + 1) = {xs[i], 0, 0};
EndFor
For i In {0:2}
  Line(i + 1) = {i + 1, i + 2}; Transfinite Curve{i + 1} = counts[i] + 1 Using Progression growths[i];
EndFor
strips[] = Extrude {0, 4, 0} { Curve{1:3}; Layers{2}; Recombine; };
made[] = Extrude {0, 0, 40} { Surface{strips[1], strips[5], strips[9]}; Layers{2}; Recombine; };
Physical Volume("plates") = {made[1], made[13]}; Physical Volume("bead") = {made[7]};
Physical Surface("clamp") = Surface In BoundingBox {-43, -1, -1, -41, 5, 41};
"""
WELD = """
format = 1
geometry = { file = "plate.geo", model = "solid" }
supports = [{ on = "clamp", fix = ["x", "y", "z"] }]
probes = { bead = [0, 2, 20], toe = [3, 4, 10], tip = [42, 0, 0] }
solver = { method = "METHOD" }

[materials.steel]
regions = "all"
young_modulus = [[20, 200000], [1400, 20000]]
poisson_ratio = 0.3
expansion = 1.5e-5
yield_strength = [[20, 280], [800, 140], [1200, 20]]
conductivity = [[20, 14], [1400, 32]]
specific_heat = 500
density = 7900

[[steps]]
name = "weld"
kind = "weld"
passes = ["bead"]
source = { type = "temperature", value = 1400, hold = 1 }
cooling_time = 5
loads = [{ type = "convection", on = "exposed", coefficient = 15, temperature = 20 }]
"""


def pulled(folder, solver, **mesh):
    """A hardening bar of flat cells, in uniaxial stress."""
    geometry = block(folder, "solid", x=(0, 40), y=(0, 10), z=(0, 2), cells=(4, 3, 3), growth=2, **mesh)
    step = wf.StressStep(name="pull", loads=[wf.Traction(on="right", direction="x", value=330)])
    material = STEEL | {"yield_strength": 300, "isotropic_modulus": 10_000}
    return run(geometry, material, [step], SYMMETRY, probes={"end": (40, 10, 2)}, solver=solver)


def assert_uniaxial(results):
    end = results["steps"]["pull"]["probes"]["end"]
    assert end["stress"]["xx"] == pytest.approx(330, rel=1e-5)
    assert end["displacement"]["x"] == pytest.approx(40 * (330 / 200_000 + 30 / 10_000), rel=1e-4)
    assert end["displacement"]["y"] == pytest.approx(-10 * (0.3 * 330 / 200_000 + 15 / 10_000), rel=1e-4)


@pytest.mark.parametrize("mesh", [{}, {"simplices": True}, {"order": 1}], ids=["hex20", "tet10", "hex8"])
def test_a_bar_hardens_as_the_closed_form_says(tmp_path, mesh):
    results = pulled(tmp_path, ITERATIVE, **mesh)
    assert_uniaxial(results)
    assert not results["warnings"]


def test_steady_heat_with_a_rising_conductivity_follows_kirchhoffs_transform(tmp_path):
    loads = [wf.FixedTemperature(on="left", value=0), wf.FixedTemperature(on="right", value=1000)]
    geometry, material = block(tmp_path, "solid", cells=(12, 2, 2)), {"conductivity": [[0, 20], [1000, 40]]}
    steps, probes = [wf.HeatStep(name="heat", loads=loads)], {"middle": (0.5, 0.5, 0.5)}
    for solver in (ITERATIVE, Solver(heat={"pc_type": "jacobi", "ksp_max_it": 1})):
        results = run(geometry, material, steps, probes=probes, solver=solver)
        found = results["steps"]["heat"]["probes"]["middle"]["temperature"]
        assert found == pytest.approx(1000 * (np.sqrt(2.5) - 1), abs=0.05)


def test_the_bordered_solve_of_generalized_plane_strain_leaves_a_linear_temperature_free_of_stress(tmp_path):
    loads = [wf.FixedTemperature(on="left", value=20), wf.FixedTemperature(on="right", value=220)]
    results = run(
        block(tmp_path, "generalized_plane_strain", cells=(6, 6)),
        STEEL | {"expansion": 1e-5, "conductivity": 20},
        [wf.StressStep(name="warm", loads=loads)],
        {"origin": "xy", "corner": "y"},
        probes={"hot": (1, 0.5)},
        solver=ITERATIVE,
    )
    assert results["steps"]["warm"]["probes"]["hot"]["von_mises"] < 1e-3


def test_a_bar_collapses_at_its_yield_strength(tmp_path):
    step = wf.LimitLoadStep(name="limit", loads=[wf.Traction(on="right", direction="x", value=100)])
    results = run(block(tmp_path, "solid"), STEEL | {"yield_strength": 300}, [step], SYMMETRY, solver=ITERATIVE)
    assert results["steps"]["limit"]["load_factor"] == pytest.approx(3, rel=1e-3)


def welded(file):
    """A weld's forces are usually balanced to about 1 MPa, which would hide the difference between two solvers."""
    ramp = Mechanics.ramp

    def closely(self, action, temperature, accuracy, *arguments, **keys):
        return ramp(self, action, temperature, replace(accuracy, balance=1e-5), *arguments, **keys)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Mechanics, "ramp", closely)
        return wf.run_case(wf.read_case(file), quiet=True)


def test_a_weld_with_an_unborn_bead_agrees_with_direct_factors_on_one_rank_and_two(tmp_path):
    (tmp_path / "plate.geo").write_text(PLATE)
    for method in ("direct", "iterative"):
        (tmp_path / f"{method}.toml").write_text(WELD.replace("METHOD", method))
    direct, alone = welded(tmp_path / "direct.toml"), welded(tmp_path / "iterative.toml")
    done = command(__file__, tmp_path / "iterative.toml", ranks=2, program="python")
    assert done.returncode == 0, done.stderr
    for results in (alone, json.loads(done.stdout)):
        assert results["warnings"] == direct["warnings"]
        for name, expected in direct["steps"]["weld"]["probes"].items():
            found = results["steps"]["weld"]["probes"][name]
            assert found["peak_temperature"] == pytest.approx(expected["peak_temperature"], abs=0.1)
            assert found["stress"] == pytest.approx(expected["stress"], abs=0.3)
            assert found["displacement"] == pytest.approx(expected["displacement"], abs=1e-3)


@pytest.fixture
def warnings(monkeypatch):
    """What the solvers tell the user."""
    told = []
    monkeypatch.setattr("weldfem.records.Notes.warn", lambda _, text: told.append(text))
    return told


@pytest.mark.parametrize(
    ("solver", "successor"),
    [
        (Solver(method="iterative", mechanics={"ksp_max_it": 1}), "MUMPS on the vertices took over"),
        (Solver(method="iterative", mechanics={"ksp_max_it": 1}, largest_direct=1), "a stronger GAMG took over"),
        (Solver(mechanics={"pc_type": "jacobi", "ksp_max_it": 1}), "and MUMPS took over"),
    ],
)
def test_a_stalled_solver_hands_over_and_says_so(tmp_path, warnings, solver, successor):
    assert_uniaxial(pulled(tmp_path, solver))
    assert [successor in warning for warning in warnings] == [True]


def test_a_stall_with_no_way_out_is_a_clean_failure(tmp_path):
    with pytest.raises(wf.SolveError, match=r"stalled.*too many for MUMPS"):
        pulled(tmp_path, Solver(mechanics={"pc_type": "jacobi", "ksp_max_it": 1}, largest_direct=1))


def test_the_size_chooses_the_solver_and_an_option_without_effect_is_reported(tmp_path, warnings, monkeypatch):
    solver = Solver(mechanics={"coarse_pc_gamg_threshold": 0.01, "mat_mumps_icntl_14": 50}, largest_direct=100)
    pulled(tmp_path, solver)
    monkeypatch.setitem(solver_fallback._FASTER["mechanics"], 3, 100)
    assert_uniaxial(pulled(tmp_path, solver))
    told = "solver.mechanics.{} had no effect: the equations were solved by {}."
    assert warnings == [
        told.format("coarse_pc_gamg_threshold", "MUMPS"),
        told.format("mat_mumps_icntl_14", "conjugate gradients with GAMG"),
    ]


def test_options_reach_petsc_and_write_no_file(tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"pc_type": "gamg", "ksp_converged_reason": True, "ksp_monitor": False}
    assert_uniaxial(pulled(tmp_path, Solver(mechanics=options)))
    ctypes.CDLL(None).fflush(None)
    assert "mechanics_ solve converged" in capfd.readouterr().out
    assert [file.suffix for file in tmp_path.iterdir()] == [".geo"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mechanics": {"ksp_rtoll": 1e-6}}, "Did you mean 'ksp_rtol'"),
        ({"mechanics": {"coarse_pc_gamg_treshold": 0.1}}, "Did you mean 'coarse_pc_gamg_threshold'"),
        ({"mechanics": {"ksp_view": "ascii:file"}}, "not a PETSc option that a case may give"),
        ({"mechanics": {"dll_append": "library.so"}}, "not a PETSc option"),
        ({"heat": {"options_file": "file"}}, "not a PETSc option"),
        ({"heat": {"mat_mumps_icntl_22": 1}}, "not a PETSc option"),
        ({"heat": {"ksp_monitor": ":file"}}, "true or false"),
        ({"heat": {"pc_type": "python"}}, "cannot be 'python'"),
        ({"heat": {"ksp_max_it": "5 -log_view :file"}}, "whole number"),
        ({"heat": {"ksp_type": "preonly"}}, "cannot be 'preonly'"),
        ({"heat": {"ksp_type": "cg"}}, "not symmetric"),
        ({"heat": {"ksp_rtol": 0.5}}, "from 1e-14 to 0.01"),
        ({"heat": {"ksp_rtol": float("nan")}}, "from 1e-14 to 0.01"),
        ({"method": "direct", "heat": {"pc_type": "gamg"}}, "no use"),
        ({"method": "mumps", "mechanics": {"ksp_type": "cg"}}, 'no use with method = "mumps"'),
    ],
)
def test_options_are_refused(keys, message):
    with pytest.raises(wf.InputError, match=message):
        Solver(**keys)


if __name__ == "__main__":
    found = welded(sys.argv[1])
    if parallel.is_root():
        print(json.dumps(found))
