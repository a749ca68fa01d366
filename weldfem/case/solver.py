"""How the linear equations are solved.

PETSc can write files, load libraries and accept an unfinished solve, all through options. So a case may give only
those that are listed here, and only with numbers or listed words as their values.
"""

import math
import re
from difflib import get_close_matches
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from weldfem.case.base import Count, Stated
from weldfem.errors import suggest

_KRYLOV = ("cg", "fcg", "gmres", "fgmres", "lgmres", "bcgs", "minres")
_PRECONDITIONERS = ("gamg", "bjacobi", "asm", "jacobi", "pbjacobi", "sor", "lu", "cholesky", "none")
# An option's words, None for a switch, or the least and the most of its number. Whole limits ask for a whole number.
_ANYWHERE: dict[str, Any] = {
    "ksp_type": (*_KRYLOV, "preonly", "richardson", "chebyshev"),
    "ksp_rtol": (1e-14, 0.9),
    "ksp_max_it": (1, 100_000),
    "ksp_gmres_restart": (1, 1000),
    "ksp_gmres_modifiedgramschmidt": None,
    "ksp_monitor": None,
    "ksp_converged_reason": None,
    "pc_type": (*_PRECONDITIONERS, "ilu", "icc"),
    "pc_asm_overlap": (0, 10),
    "pc_sor_omega": (0.1, 1.9),
    "pc_factor_levels": (0, 10),
    "pc_factor_shift_type": ("none", "nonzero", "positive_definite", "inblocks"),
    "pc_factor_mat_ordering_type": ("natural", "nd", "rcm", "qmd"),
    "pc_factor_mat_solver_type": ("petsc", "mumps", "superlu_dist"),
    "pc_mg_cycle_type": ("v", "w"),
    "pc_gamg_threshold": (-1.0, 1.0),
    "pc_gamg_threshold_scale": (0.0, 1.0),
    "pc_gamg_agg_nsmooths": (0, 3),
    "pc_gamg_aggressive_coarsening": (0, 10),
    "pc_gamg_aggressive_square_graph": None,
    "pc_gamg_coarse_eq_limit": (1, 1_000_000),
    "pc_gamg_process_eq_limit": (1, 1_000_000),
    "pc_gamg_repartition": None,
    "pc_gamg_reuse_interpolation": None,
    "mat_mumps_icntl_7": (0, 7),
    "mat_mumps_icntl_14": (0, 1000),
    "mat_mumps_icntl_23": (0, 10_000_000),
    "mat_mumps_icntl_28": (0, 2),
    "mat_mumps_icntl_29": (0, 1),
}
# Newton's method trusts what the outermost solver returns, and that solver must work on any number of ranks.
_OUTERMOST = _ANYWHERE | {"ksp_type": _KRYLOV, "ksp_rtol": (1e-14, 1e-2), "pc_type": _PRECONDITIONERS}
_NESTING = re.compile(r"(?:coarse_|sub_|mg_levels_|mg_coarse_){0,4}")


def _check(name: str, value: Any) -> None:
    nesting = match[0] if (match := _NESTING.match(name)) else ""
    known, option = _ANYWHERE if nesting else _OUTERMOST, name.removeprefix(nesting)
    if option not in known:
        guess = "".join(f"Did you mean '{nesting}{near}'? " for near in get_close_matches(option, known, 1, 0.8))
        raise ValueError(f"'{name}' is not a PETSc option that a case may give. {guess}See docs/reference/solver.md")
    allowed: Any = known[option]
    if allowed is None:
        if not isinstance(value, bool):
            raise ValueError(f"'{name}' takes true or false")
    elif isinstance(allowed[0], str):
        if value not in allowed:
            raise ValueError(f"'{name}' cannot be {value!r}. {suggest(str(value), allowed)}")
    else:
        least, most = allowed
        is_whole = isinstance(least, int)
        if not least <= (value if type(value) is int or (type(value) is float and not is_whole) else math.nan) <= most:
            raise ValueError(f"'{name}' takes a {'whole ' * is_whole}number from {least:g} to {most:g}")


class Solver(Stated):
    """How the linear equations are solved. The defaults suit any size of model.

    `heat` and `mechanics` take only listed PETSc options, because others could write files, load libraries or accept an
    unfinished solve. An option that PETSc never reads gets a warning.

    Example:
        Solver(method="iterative", heat={"pc_type": "gamg"})
    """

    method: Literal["auto", "direct", "iterative", "mumps"] = Field(
        "auto",
        description='"auto" chooses by the size of the mesh, and takes an iterative solver for equations that are '
        'given a `ksp_type` or a `pc_type`. "direct" takes the built-in factors for a small model and MUMPS for a '
        'large one. "mumps" takes MUMPS at any size.',
    )
    largest_direct: Count | None = Field(
        None,
        description="The most unknowns that MUMPS is given after a stall, or for a thin wall. If left out, it is "
        "400,000 in 3D and 5,000,000 in 2D. Raise it if you have the memory.",
    )
    heat: dict[str, Any] = Field(
        default_factory=dict,
        description="PETSc options for the first solver of the heat equations, without the leading dash.",
    )
    mechanics: dict[str, Any] = Field(
        default_factory=dict,
        description="PETSc options for the first solver of the mechanical equations, without the leading dash.",
    )

    @field_validator("heat", "mechanics")
    @classmethod
    def _are_listed(cls, options: dict[str, Any]) -> dict[str, Any]:
        for name, value in options.items():
            _check(name, value)
        return options

    @model_validator(mode="after")
    def _suit_the_method(self) -> Self:
        for name in (*self.heat, *self.mechanics):
            if self.method in ("direct", "mumps") and not name.startswith("mat_mumps_"):
                raise ValueError(f"'{name}' has no use with method = \"{self.method}\". Remove one of the two")
        if self.heat.get("ksp_type") in ("cg", "fcg", "minres") or self.heat.get("pc_type") == "cholesky":
            raise ValueError("the equations of heat are not symmetric. Use gmres or bcgs, and lu for cholesky")
        return self
