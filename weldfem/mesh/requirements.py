"""What must be installed to mesh and to solve. Nothing heavy is loaded to find out."""

import os
import shlex
import shutil
import sysconfig
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from weldfem.errors import InputError

_MESHING = ("basix", "gmsh")
_SOLVING = ("dolfinx", *_MESHING, "iapws", "numba", "scipy")
_GUIDE = "See docs/guide/installation.md."


def _require(modules: tuple[str, ...], work: str) -> None:
    if missing := [name for name in modules if not find_spec(name)]:
        extra = "fem" if find_spec("dolfinx") else "solver"
        raise InputError(
            f"{work} needs {', '.join(missing)}. Add weldfem's extra: pip install 'weldfem[{extra}]' or, "
            f"in a checkout, pip install '.[{extra}]'. {_GUIDE}"
        )


def can_mesh() -> bool:
    return all(map(find_spec, _MESHING))


def require_mesher(*more: str) -> None:
    _require((*_MESHING, *more), "meshing")
    try:
        import_module("gmsh")
    except OSError as error:
        raise InputError(
            f"Gmsh does not load ({error}). On Debian or Ubuntu: "
            "sudo apt-get install libglu1-mesa libgl1 libxcursor1 libxinerama1 libxft2 libxrender1"
        ) from None


def require_solver() -> None:
    _require(_SOLVING, "a case with steps")
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
    if not shutil.which(compiler):
        raise InputError(
            f"the solver compiles its equations, and there is no C compiler '{compiler}'. "
            f"Name one in the variable CC or, on Debian or Ubuntu: sudo apt-get install gcc. {_GUIDE}"
        )
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise InputError(
            "the solver compiles its equations, and Python's header files are missing. On Debian or Ubuntu: "
            f"sudo apt-get install python{sysconfig.get_python_version()}-dev. {_GUIDE}"
        )
