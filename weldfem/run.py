"""The one path: case → mesh → steps → assessments → results."""

import time
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from weldfem import parallel
from weldfem.assess.sections import section_results
from weldfem.case.case import Case
from weldfem.case.draft import Draft
from weldfem.case.geometry import MeshFile
from weldfem.check.plausibility.slips import with_slips
from weldfem.check.stages import Checks
from weldfem.checkpoint import archive, description
from weldfem.errors import InputError, Mistakes
from weldfem.kinds.assessment import Context
from weldfem.mesh.readers.script_guard import included_files
from weldfem.output import folder, results
from weldfem.output.terminal import Terminal
from weldfem.records import Notes, Solution
from weldfem.studies.sensitivity import repeat, spread


def run_case(
    case: Case,
    out: str | PathLike[str] | None = None,
    *,
    quiet: bool = False,
    resume: bool = False,
    sensitivity: bool = False,
) -> dict[str, Any]:
    """Run a case, write its results and report to the folder `out`, and return what results.json holds.

    Under MPI, call it on every rank. It raises InputError before solving if the case is wrong, and SolveError if a
    step finds no solution; either leaves the results in `out` as they were. `out` also gets a checkpoint after every
    pass and step, and `resume` goes on from those that still hold for the case. `sensitivity` repeats the case with a
    finer mesh, finer steps and each rule of hardening, and adds the spread to the results.
    """
    started, notes = time.perf_counter(), Notes(assumptions=list(case.assumptions))
    silent = quiet or not parallel.is_root()
    with parallel.together(), parallel.one_thread_each(), Terminal(case.title, silent=silent) as terminal:
        checks = Checks(Draft(case), notes)
        checks.before_solver()
        with checks.mistakes.noting():
            if out is not None:
                parallel.on_root(lambda: folder.check_writable(Path(out)))
            elif resume:
                raise InputError("resume needs the folder that holds the checkpoints. Give out.")
        if checks.mistakes:
            checks.with_solver()
            checks.mistakes.refuse(case._file)
        try:
            checkpoints, metals = None if out is None else Path(out, folder.CHECKPOINTS), checks.metals
            given = parallel.on_root(lambda: describe(case)) or {}
            solution, saved = _solve(checks, terminal, checkpoints, resume) if case.steps else (Solution(), [])
            repeats = repeat(case, partial(run_case, quiet=True), terminal.progress) if sensitivity else None

            def conclude() -> dict[str, Any]:
                terminal.progress("results", "assessing and writing", 0, False)
                for record in solution.steps.values():
                    record.results["cuts"] = section_results(record, solution.lines)
                context = Context(case, metals, solution, notes)
                outcomes = {
                    one.name: with_slips(one.assess(context), one, case, checks.slips) for one in case.assessments
                }
                assessments = {one.name: outcomes[one.name].as_result(one.kind) for one in case.assessments}
                seconds = time.perf_counter() - started
                found = results.assemble(case, given, metals, solution, assessments, notes, seconds)
                found["derived"] = checks.derived
                found["suspected_slips"] = [{"key": one.key, "unsafe": bool(one.undermines)} for one in checks.slips]
                if repeats is not None:
                    found["sensitivity"] = spread(case, found, repeats)
                if checkpoints:
                    folder.write(checkpoints.parent, case, solution, found, outcomes, saved)
                    archive.prune(checkpoints, saved)  # only now, so that a failed run loses nothing
                return found

            found: dict[str, Any] = parallel.shared(parallel.on_root(conclude))
        except InputError as error:
            Mistakes(str(error).split("\n"), checks.mistakes.unchecked).refuse(case._file)
        terminal.summarise(found, out)
    return found


def describe(case: Case) -> dict[str, Any]:
    """The input as results.json records it, with its checksum."""
    try:
        return results.describe_input(case, _included(case))
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Put the file back, or make it readable.") from None


def _included(case: Case) -> list[Path]:
    return included_files(case.geometry.file) if isinstance(case.geometry, MeshFile) else []


def _solve(checks: Checks, terminal: Terminal, checkpoints: Path | None, resume: bool) -> tuple[Solution, list[Path]]:
    """Also returns, on the first rank, the checkpoints that are the solution's."""
    from weldfem.body.sequence import solve
    from weldfem.checkpoint.checkpointer import Keeper  # late: a refusal should not wait for DOLFINx

    case, keeper = checks.draft.case, None
    if checkpoints:
        meshed = (
            description.of_mesh(checks.mesh, checks.material) if checks.mesh and checks.material is not None else {}
        )
        keeper = Keeper(checkpoints, resume, meshed, parallel.on_root(lambda: _included(case)) or [])
    domain = checks.domain()
    checks.mesh = checks.material = None  # from here on, no rank holds the whole of a large mesh
    solution = solve(case, domain, checks.notes, terminal.progress, checks.on_body, keeper)
    return solution, list(keeper.files.values()) if keeper else []
