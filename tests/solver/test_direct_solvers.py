"""The two direct solvers against closed forms and each other, and the fallback from one to the other."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from support import command

import weldfem as wf
from solver.test_krylov import PLATE, WELD, assert_uniaxial, pulled, welded
from weldfem import parallel
from weldfem.case.solver import Solver
from weldfem.fem.linear_algebra.solvers import PetscSolver
from weldfem.fem.linear_algebra.supernodal_solver import SupernodalSolver


def recorded(patch, zero_pivot_in=lambda number: False):
    """The solver of each factorisation, in order. The chosen ones of ours get a matrix of zeros, on the last rank."""
    made, read, ours, petsc = [], SupernodalSolver.read_local, SupernodalSolver.update, PetscSolver.update

    def spoilt(self, held):
        read(self, held)
        if zero_pivot_in(made.count("ours")) and self._comm.rank == self._comm.size - 1:
            self._lower[:] = self._upper[:] = 0

    patch.setattr(SupernodalSolver, "read_local", spoilt)
    patch.setattr(SupernodalSolver, "update", lambda self: (made.append("ours"), ours(self)))
    patch.setattr(PetscSolver, "update", lambda self: (made.append(self.name), petsc(self)))
    return made


@pytest.mark.parametrize(("method", "solver"), [("auto", "ours"), ("direct", "ours"), ("mumps", "MUMPS")])
def test_a_bar_hardens_as_the_closed_form_says(tmp_path, monkeypatch, method, solver):
    made = recorded(monkeypatch)
    results = pulled(tmp_path, Solver(method=method))
    assert_uniaxial(results)
    assert set(made) == {solver}
    assert not results["warnings"]


def test_mumps_takes_a_matrix_with_a_zero_pivot(tmp_path, monkeypatch):
    made = recorded(monkeypatch, lambda number: number == 0)
    results = pulled(tmp_path, Solver())
    assert_uniaxial(results)
    assert made[:2] == ["ours", "MUMPS"]
    assert ["MUMPS solved it" in warning for warning in results["warnings"]] == [True]


def test_mumps_is_not_given_what_is_no_number(tmp_path, monkeypatch):
    made, solve = recorded(monkeypatch), SupernodalSolver.solve

    def diverged(self, right, *arguments):
        right.array[:] = np.nan
        return solve(self, right, *arguments)

    monkeypatch.setattr(SupernodalSolver, "solve", diverged)
    with pytest.raises(wf.SolveError):
        pulled(tmp_path, Solver())
    assert set(made) == {"ours"}


def test_a_weld_is_the_same_by_either_solver_and_by_both_in_turn_on_two_ranks(tmp_path):
    (tmp_path / "plate.geo").write_text(PLATE)
    for method in ("direct", "mumps"):
        (tmp_path / f"{method}.toml").write_text(WELD.replace("METHOD", method))
    ours, mumps = welded(tmp_path / "direct.toml"), welded(tmp_path / "mumps.toml")
    done = command(__file__, tmp_path / "direct.toml", ranks=2, program="python")
    assert done.returncode == 0, done.stderr
    in_turn = json.loads(done.stdout)
    assert in_turn["made"].count("ours") > 2 * in_turn["made"].count("MUMPS") > 4  # it takes no other matrices
    assert mumps["warnings"] == ours["warnings"]
    assert sum("MUMPS solved it" in warning for warning in in_turn["warnings"]) == 2  # heat and mechanics
    for results in (mumps, in_turn):
        for name, expected in ours["steps"]["weld"]["probes"].items():
            found = results["steps"]["weld"]["probes"][name]
            assert found["peak_temperature"] == pytest.approx(expected["peak_temperature"], abs=0.1)
            assert found["stress"] == pytest.approx(expected["stress"], abs=0.3)


if __name__ == "__main__":
    made = recorded(pytest.MonkeyPatch(), lambda number: number % 5 == 0)
    found = welded(Path(sys.argv[1]))
    if parallel.is_root():
        print(json.dumps(found | {"made": made}))
