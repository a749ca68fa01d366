"""weldfem verify: run the problems, and say what became of them."""

import hashlib
import platform
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from weldfem import parallel
from weldfem.errors import InputError, SolveError, suggest
from weldfem.verification import report
from weldfem.verification.problem import FAILED, NOT_RUN, PASSED, attempt, checksum

FORMAT = 1
PROBLEMS = Path(__file__).with_name("problems")
_PACKAGE = Path(__file__).parents[1]

_STANDING = (
    "This is a record of software verification: weldfem's results beside references that were found without it. "
    "It is no certification, and no approval or qualification under any code or standard."
)
_NOT_COVERED = (
    "Your own model: its mesh, time steps, loads, supports and material data, and whether a method suits the joint.",
    "Agreement with real welds. No residual stress, distortion, creep or fatigue life is compared with a measurement. "
    "The hardness of one Jominy bar is the only measured reference.",
    "The texts of the ASME Code, BS 7910, R6, the IIW recommendations and NUREG/CR-6909, which were not seen. A "
    "formula by hand shows that weldfem evaluates what its manual states. The manual marks which rules are recalled.",
    "The library of materials. Every problem states its own properties.",
    "Options that no problem uses. Among them are the stresses of a moving torch, lumped passes, piping loads, film "
    "from a flow rate, plastic J, J of surface cracks, option 2 of the failure assessment, the mismatch fit for "
    "solids, the ASME form of structural stress, and the local-strain rules of joint life.",
    "Tetrahedra and linear cells, the iterative solver of large models, and the shapes other than the cracked plate.",
    "Mesh files other than Gmsh scripts, workbooks, checkpoints, sweeps, the form, the export to CalculiX, and the "
    "report, tables and fields that a run writes.",
    "Any other computer, number of ranks or version of the software. Run it again after a change.",
)


def run_suite(problems: list[str], out: Path, say: Callable[[str], None]) -> None:
    """Run the named `problems`, or all, and write the report. Call it on every rank.

    With the report written, it raises SolveError if a problem failed, or else InputError if one could not be run.
    """
    known = sorted(path.parent.name for path in PROBLEMS.glob("*/expected.toml"))
    if not known:
        raise InputError(f"{PROBLEMS} holds no problems. Install weldfem again.")
    for name in problems:
        if name not in known:
            raise InputError(f"There is no verification problem '{name}'. {suggest(name, known)}")
    parallel.on_root(lambda: report.check_folder(out))

    started, records = time.perf_counter(), {}
    solvers: dict[str, str] = {}
    for name in dict.fromkeys(problems) or known:
        records[name], versions = parallel.shared(attempt(PROBLEMS / name))
        solvers |= versions
        say(f"{name:<20} {records[name]['status']:<8} {_remark(records[name])}")

    left_out = [name for name in known if name not in records]
    failed, not_run = ([name for name in records if records[name]["status"] == one] for one in (FAILED, NOT_RUN))
    counts = {"failed": failed, "could not be run": not_run, "not asked for": left_out}
    summary = f"{len(records) - len(failed) - len(not_run)} of {len(known)} problems passed"
    summary += "".join(f", {len(names)} {what}" for what, names in counts.items() if names)
    outcome = FAILED if failed else "incomplete" if not_run or left_out else PASSED
    found = {
        "format": FORMAT,
        "outcome": outcome,
        "summary": summary,
        "standing": _STANDING,
        "run": {
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "seconds": round(time.perf_counter() - started, 1),
            "ranks": parallel.ranks(),
        },
        "problems": records,
        "not_asked_for": left_out,
        "not_covered": _NOT_COVERED,
    }
    parallel.on_root(lambda: report.write(out, found | {"installation": _installation(solvers)}))

    closing = f"Verification {outcome}: {summary}. Report: {out / report.PAGE}"
    if failed:
        raise SolveError("\n".join([*(f"{name}: {_remark(records[name])}" for name in failed), closing]))
    if not_run:
        reasons = dict.fromkeys(f"Not run: {records[name]['reason']}" for name in not_run)
        raise InputError("\n".join([*reasons, closing]))
    say(closing)


def _remark(record: dict[str, Any]) -> str:
    if record["status"] != FAILED:
        return record["title"]
    misses = [check for check in record["checks"] if check["status"] == FAILED]
    return record["reason"] or "; ".join(
        f"{miss['quantity']}: found {report.shown(miss['result'])}, and the reference is "
        + report.shown(miss["reference"])
        + (f" ± {report.shown(miss['tolerance'], 3)}" if miss["tolerance"] else "")
        for miss in misses
    )


def _installation(solvers: dict[str, str]) -> dict[str, Any]:
    versions = {"weldfem": metadata.version("weldfem"), "python": platform.python_version()} | solvers
    needed = [re.split(r"[^\w.-]", line)[0] for line in metadata.requires("weldfem") or () if '"dev"' not in line]
    for name in sorted({*needed, "fenics-basix", "fenics-ffcx", "fenics-ufl", "mpi4py"} - set(versions)):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    if mpi := sys.modules.get("mpi4py.MPI"):
        versions["mpi"] = " ".join(mpi.Get_library_version().strip("\0").splitlines()[0].split())
    # Two checkouts can differ under one version number.
    code = sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py"))
    listing = "".join(f"{checksum(_PACKAGE / name)}  {name}\n" for name in code)
    return {
        "computer": platform.node(),
        "platform": platform.platform(),
        "folder": str(_PACKAGE),
        "code_checksum": hashlib.sha256(listing.encode()).hexdigest(),
        "versions": versions,
    }
