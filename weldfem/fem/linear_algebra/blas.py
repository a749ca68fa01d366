"""A faster `dgemmt` for the PyPI build of DOLFINx. Nothing happens until `load` is called.

MUMPS spends most of a symmetric factorisation in that routine, and the wheel's OpenBLAS works it out one column at a
time. This one hands all but a narrow band to the same library's `dgemm`. Where it cannot be built, nothing changes
but the time.
"""

import ctypes
import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from weldfem.fem import jit

_SOURCE = """
typedef const int *Int;
typedef const double *Real;
void (*weldfem_dgemm)(const char *, const char *, Int, Int, Int, Real, Real, Int, Real, Int, Real, double *, Int);
enum { BAND = 24 };

/* One triangle of C = alpha op(A) op(B) + beta C, by halves. */
void dgemmt_(const char *uplo, const char *ta, const char *tb, Int size, Int k, Real alpha, Real a, Int lda,
             Real b, Int ldb, Real beta, double *c, Int ldc) {
  const int n = *size, upper = (*uplo | 32) == 'u';
  const long ld = *ldc, row = (*ta | 32) == 'n' ? 1 : *lda, column = (*tb | 32) == 'n' ? *ldb : 1;
  if (n <= 0) return;
  if (n <= BAND) {
    double square[BAND * BAND] = {0}, zero = 0;
    weldfem_dgemm(ta, tb, size, size, k, alpha, a, lda, b, ldb, &zero, square, size);
    for (int j = 0; j < n; j++)
      for (int i = upper ? 0 : j; i < (upper ? j + 1 : n); i++)
        c[i + j * ld] = square[i + j * n] + (*beta == 0 ? 0 : *beta * c[i + j * ld]);
    return;
  }
  const int first = (n / BAND + 1) / 2 * BAND, rest = n - first;
  Real later_a = a + first * row, later_b = b + first * column;
  dgemmt_(uplo, ta, tb, &first, k, alpha, a, lda, b, ldb, beta, c, ldc);
  if (upper) weldfem_dgemm(ta, tb, &first, &rest, k, alpha, a, lda, later_b, ldb, beta, c + first * ld, ldc);
  else weldfem_dgemm(ta, tb, &rest, &first, k, alpha, later_a, lda, b, ldb, beta, c + first, ldc);
  dgemmt_(uplo, ta, tb, &rest, k, alpha, later_a, lda, later_b, ldb, beta, c + first * (ld + 1), ldc);
}
"""


def _built() -> Path:
    """Beside the compiled forms. Ranks may race, so the file appears whole."""
    folder = jit.cache()
    library = folder / f"weldfem_dgemmt_{platform.machine()}_{hashlib.sha256(_SOURCE.encode()).hexdigest()[:16]}.so"
    if not library.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            made = Path(scratch) / library.name
            compiler = [*os.environ.get("CC", "cc").split(), "-O2", "-shared", "-fPIC", "-Wl,-Bsymbolic"]
            subprocess.run(
                [*compiler, "-xc", "-", "-o", made], input=_SOURCE.encode(), capture_output=True, check=True, timeout=60
            )
            made.replace(library)
    return library


@cache
def load() -> ctypes.CDLL | None:
    """Put the routine before OpenBLAS's own, for the whole process, and return its library.

    Returns None, and changes nothing, if PETSc is loaded already or is not the wheel's, if WELDFEM_PLAIN_BLAS is set,
    or if the routine cannot be built.
    """
    wheel = find_spec("dolfinx_solver")
    if not (wheel and wheel.origin) or "petsc4py.PETSc" in sys.modules or os.environ.get("WELDFEM_PLAIN_BLAS"):
        return None
    with suppress(OSError, AttributeError, RuntimeError, subprocess.SubprocessError):
        dgemm = ctypes.CDLL(str(Path(wheel.origin).parent / "lib/libopenblas.so.0")).dgemm_
        library = ctypes.CDLL(str(_built()), ctypes.RTLD_GLOBAL)
        ctypes.c_void_p.in_dll(library, "weldfem_dgemm").value = ctypes.cast(dgemm, ctypes.c_void_p).value
        return library
    return None
