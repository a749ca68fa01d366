"""The finite element solvers: one for heat and one for mechanics, for every model and every step."""

from contextlib import suppress

# The PyPI build of DOLFINx must load before DOLFINx itself. Other builds have no such module.
with suppress(ImportError):
    import dolfinx_solver  # noqa: F401
