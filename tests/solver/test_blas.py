"""The replacement of the wheel's dgemmt: its product, when it is loaded, and its record in the results."""

import ctypes
import json
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from support import command

from weldfem.fem.linear_algebra import blas

pytestmark = pytest.mark.skipif(not find_spec("dolfinx_solver"), reason="this build keeps its own dgemmt")

RUN = """
import ctypes, json, pathlib, sys
import weldfem as wf
from support import STEEL, block, run
from weldfem.fem.linear_algebra import blas

assert not hasattr(ctypes.CDLL(None), "weldfem_dgemm")
step = wf.StressStep(name="pull", loads=[wf.Traction(on="right", direction="x", value=100)])
geometry, held = block(pathlib.Path(sys.argv[1]), "solid"), {"left": "x", "bottom": "y", "back": "z"}
found = run(geometry, STEEL, [step], held, solver=wf.Solver(method="mumps"))
print(json.dumps([found["run"]["own_dgemmt"], hasattr(ctypes.CDLL(None), "weldfem_dgemm")]))
"""


@pytest.fixture(scope="module")
def library():
    """Loaded as if PETSc were not, which an earlier test may have seen to."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(sys.modules, "petsc4py.PETSc", raising=False)
        patch.delenv("WELDFEM_PLAIN_BLAS", raising=False)
        return blas.load.__wrapped__()


@pytest.mark.parametrize("size", [1, 24, 25, 131])
@pytest.mark.parametrize("flags", [u + a + b for u in "UL" for a in "NT" for b in "NT"])
def test_the_triangular_product_matches_numpy(library, size, flags):
    random, depth = np.random.default_rng(0), 7
    a, b, c = (np.asfortranarray(random.normal(size=(140, 140))) for _ in range(3))
    left, right = (a.T if flags[1] == "T" else a)[:size, :depth], (b.T if flags[2] == "T" else b)[:depth, :size]
    expected, triangle = c.copy(), np.triu if flags[0] == "U" else np.tril
    expected[:size, :size] += triangle(-2 * left @ right - 0.5 * c[:size, :size])
    n, k, stride = (ctypes.byref(ctypes.c_int(value)) for value in (size, depth, 140))
    alpha, beta = (ctypes.byref(ctypes.c_double(value)) for value in (-2, 0.5))
    letters = [letter.encode() for letter in flags]
    library.dgemmt_(*letters, n, k, alpha, a.ctypes, stride, b.ctypes, stride, beta, c.ctypes, stride)
    assert c == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("plain", ["", "1"])
def test_a_run_loads_it_and_says_so_but_an_import_does_not(tmp_path, monkeypatch, plain):
    monkeypatch.setenv("WELDFEM_PLAIN_BLAS", plain)
    done = command("-c", RUN, tmp_path, program="python")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [not plain] * 2
