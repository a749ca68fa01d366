"""The incomplete factors on several ranks: as good as on one, and sound however little a rank has."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI
from support import STEEL, block, command, run

import weldfem as wf
from weldfem.case.solver import Solver
from weldfem.fem.linear_algebra.incomplete_cholesky import IncompleteCholesky

MESHES = {
    "ranks without cells": ("solid", {"cells": (1, 1, 1)}),
    "a rank without interior": ("solid", {"cells": (3, 1, 1), "order": 1}),
    "tetrahedra": ("solid", {"cells": (3, 3, 3), "simplices": True}),
    "plane": ("plane_stress", {"cells": (8, 8)}),
    "flat cells": ("solid", {"cells": (8, 8, 6), "z": (0, 0.25)}),
}


def measured(folder, model, mesh):
    """The stretch of a pulled block, how often the factors were used, and their products with two random vectors."""
    world, solve, used = MPI.COMM_WORLD, IncompleteCholesky.solve, []

    def counted(self, right, solution):
        used.append((self, len(right)))
        solve(self, right, solution)

    geometry = world.bcast(block(folder, model, **mesh) if world.rank == 0 else None)
    step = wf.StressStep(name="pull", loads=[wf.Traction(on="right", direction="x", value=200)])
    supports, end = {"left": "x", "bottom": "y"}, (1, 0)
    if model == "solid":
        supports, end = supports | {"back": "z"}, (1, 0, 0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(IncompleteCholesky, "solve", counted)
        results = run(geometry, STEEL, [step], supports, probes={"end": end}, solver=Solver(method="iterative"))
    factors, size = used[-1]
    vectors, images = np.random.default_rng(world.rank).normal(size=(2, size)), np.empty((2, size))
    for vector, image in zip(vectors, images, strict=True):
        factors.solve(vector, image)
    return {
        "stretch": results["steps"]["pull"]["probes"]["end"]["displacement"]["x"],
        "warnings": results["warnings"],
        "uses": len(used),
        "products": world.allreduce(vectors @ images.T).tolist(),
    }


@pytest.mark.parametrize("ranks", [2, 3])
def test_several_ranks_take_about_the_iterations_of_one(tmp_path, ranks):
    done = command(__file__, tmp_path, ranks=ranks, program="python")
    assert done.returncode == 0, done.stderr
    for name, found in json.loads(done.stdout).items():
        assert found["stretch"] == pytest.approx(200 / 200_000, rel=1e-6), name
        assert not found["warnings"], name
        (first, one_way), (other_way, second) = found["products"]
        assert min(first, second) > 0, name
        assert one_way == pytest.approx(other_way, abs=1e-10 * first), name
        assert found["uses"] <= 1.2 * measured(tmp_path, *MESHES[name])["uses"] + 3, name


if __name__ == "__main__":
    everything = {name: measured(Path(sys.argv[1]), *mesh) for name, mesh in MESHES.items()}
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(everything))
