"""An iteration that runs out says so, the increment is cut back, and what that cannot mend is no result."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from materials.test_plasticity import LAWS, law_of
from support import ROOT, STEEL, block, command, run

import weldfem as wf
from weldfem.materials.laws import creep, return_map
from weldfem.materials.laws.combined import CombinedLaw

METAL = STEEL | {"yield_strength": 200, "isotropic_modulus": 20_000}
SUPPORTS = {"bottom": "y", "left": "x"}
NORTON = {"stress": 100, "rate_per_hour": 1e-4, "exponent": 5, "temperature": 600, "activation_energy": 3e5}
CREEPING = METAL | {"expansion": 1e-6, "creep": NORTON}


def pulled(folder, material=METAL, strain=0.01):
    step = wf.StressStep(name="pull", loads=[wf.Displacement(on="top", direction="y", value=strain)])
    return run(block(folder, "plane_stress", cells=(4, 4)), material, [step], SUPPORTS, probes={"p": [0.5, 0.5]})


def failing_beyond(flow, ranks=(0,)):
    """A law that does not converge, and is 1 % out, in increments of more than this plastic strain."""
    from mpi4py import MPI

    respond = CombinedLaw.respond

    def failing(law, *arguments):
        response = respond(law, *arguments)
        if response.flow.max(initial=0) > flow and MPI.COMM_WORLD.rank in ranks:
            history = replace(response.history, plastic_strain=1.01 * response.history.plastic_strain)
            return replace(response, history=history, converged=False)
        return response

    return failing


@pytest.mark.parametrize("first_corner", [1e-5, 1e-7, 1e-9])
def test_the_return_converges_on_a_curve_far_steeper_than_youngs_modulus(first_corner):
    """In pure shear from the virgin state, the von Mises stress lies on the curve."""
    points = [[0, 200], [first_corner, 400], [0.1, 500]]
    curve = {"stress_strain": [{"temperature": 20, "points": points}], "hardening": "kinematic"}
    law = law_of(STEEL | curve, 401, components=6)
    strain = np.linspace(2e-3, 2.5e-3, 401)[:, None] * np.eye(1, 6, 3)
    response = law.respond(strain, law.virgin(), law.conditions(np.full(401, 20.0)))
    assert response.converged and (response.flow > first_corner).any()
    assert 1.5**0.5 * response.stress[:, 3] == pytest.approx(np.interp(response.flow, *np.transpose(points)), rel=1e-7)


@pytest.mark.parametrize("limit", ["_MOST_SUBSTITUTIONS", "_MOST_THICKNESSES"])
def test_the_return_reports_an_iteration_that_runs_out(monkeypatch, limit):
    law = law_of(STEEL | LAWS["kinematic curve"], plane_stress=True)
    arguments = np.array([[0.01, 0, 0, 0]]), law.virgin(), law.conditions(np.array([20.0]))
    monkeypatch.setattr(return_map, "return_map", return_map.return_map.py_func)
    assert law.respond(*arguments).converged
    monkeypatch.setattr(return_map, limit, 1)
    assert not law.respond(*arguments).converged


def check_cut_back(results):
    step, plastic = results["steps"]["pull"], (0.01 * 200_000 - 200) / 220_000
    assert step["probes"]["p"]["stress"]["yy"] == pytest.approx(200 + 20_000 * plastic, rel=1e-5)
    assert step["probes"]["p"]["plastic_strain"] == pytest.approx(plastic, rel=1e-5)
    assert step["increments"] >= plastic / 5e-4 and not results["warnings"]


def test_the_increment_is_cut_back_until_the_law_converges(tmp_path, monkeypatch):
    monkeypatch.setattr(CombinedLaw, "respond", failing_beyond(5e-4))
    check_cut_back(pulled(tmp_path))


def test_all_ranks_cut_back_when_the_law_fails_on_one(tmp_path):
    done = command(ROOT / "tests/solver/test_non_convergence.py", tmp_path, ranks=2, program="python")
    assert done.returncode == 0 and "cut back" in done.stdout, done.stderr


PULL = wf.Traction(on="top", direction="y", value=300)
HEATING = wf.HeatTreatmentStep(
    name="s",
    hold_temperature=600,
    hold_time=3600,
    heating_rate=0.03,
    cooling_rate=0.03,
    loads=[wf.Traction(on="top", direction="y", value=100)],
)


@pytest.mark.parametrize(
    "step", [wf.StressStep(name="s", loads=[PULL]), wf.LimitLoadStep(name="s", loads=[PULL])], ids=lambda s: s.kind
)
def test_a_law_that_never_converges_is_no_result(tmp_path, monkeypatch, step):
    monkeypatch.setattr(CombinedLaw, "respond", failing_beyond(0))
    with pytest.raises(wf.SolveError, match=r"yield surface.* did not converge"):
        run(block(tmp_path, "plane_stress"), METAL, [step], SUPPORTS)


def test_creep_that_never_settles_is_no_result(tmp_path, monkeypatch):
    monkeypatch.setattr(creep, "_TOLERANCE", -1)
    monkeypatch.setattr(creep, "_MOST_ITERATIONS", 2)
    with pytest.raises(wf.SolveError, match="creep law, did not converge"):
        run(block(tmp_path, "plane_stress"), CREEPING, [HEATING], SUPPORTS)


def turned(folder, yield_strains):
    """A sheet that has yielded along y is stretched along x, so its stress swings round within a few yield strains."""
    strength = 0.1 * 200_000 / yield_strains
    up = wf.Displacement(on="top", direction="y", value=3 * strength / 200_000)
    across = wf.Displacement(on="right", direction="x", value=0.1)
    steps = [wf.StressStep(name="up", loads=[up]), wf.StressStep(name="across", loads=[up, across])]
    geometry, material = block(folder, "plane_stress", cells=(1, 1)), STEEL | {"yield_strength": f"{strength} MPa"}
    return run(geometry, material, steps, SUPPORTS, probes={"p": [0.5, 0.5]}), strength


def test_increments_go_below_a_thousandth_of_a_ramp_for_accuracy(tmp_path):
    results, strength = turned(tmp_path, 1000)
    assert results["steps"]["across"]["probes"]["p"]["stress"]["xx"] == pytest.approx(2 / 3**0.5 * strength, rel=1e-4)
    assert not results["warnings"]


def test_an_error_that_the_smallest_increments_leave_is_warned_of_with_its_size(tmp_path):
    warnings = turned(tmp_path, 10_000)[0]["warnings"]
    assert any("smallest increments" in warning and "% of the yield strength" in warning for warning in warnings)


def test_a_large_error_that_the_smallest_increments_leave_is_no_result(tmp_path, monkeypatch):
    monkeypatch.setattr("weldfem.fem.mechanics.ramp._SHORTFALLS", (0.001, 0.01))
    with pytest.raises(wf.SolveError, match="smallest increments leave an error"):
        turned(tmp_path, 10_000)


if __name__ == "__main__":
    from pathlib import Path

    from mpi4py import MPI

    own = Path(sys.argv[1]) / str(MPI.COMM_WORLD.rank)
    own.mkdir()
    CombinedLaw.respond = failing_beyond(5e-4, ranks=(1,))
    found = pulled(own)
    if MPI.COMM_WORLD.rank == 0:
        check_cut_back(found)
        print("cut back")
