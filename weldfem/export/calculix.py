"""A case as decks for CalculiX: case → mesh → refusals → stages → files. Nothing is solved."""

import shlex
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from textwrap import wrap

from weldfem.case.case import Case
from weldfem.case.draft import Draft
from weldfem.check.plausibility import review_inputs
from weldfem.errors import InputError, Mistakes
from weldfem.export.text import comment
from weldfem.materials.metal import metals_of
from weldfem.mesh.requirements import require_mesher
from weldfem.output.folder import staging
from weldfem.records import Notes

_MARK = comment("Written by weldfem")


def export_case(case: Case, out: Path) -> list[str]:
    """Write the decks to the folder `out`, and return what to tell the user. An InputError leaves `out` as it was."""
    notes = Notes()
    try:
        decks, advice = _translate(case, notes)
    except InputError as error:
        Mistakes(str(error).split("\n")).refuse(case._file)
    head = [f"{_MARK} {version('weldfem')} for CalculiX 2.20, in mm, N, t, s and degrees Celsius."]
    head += [comment(part) for line in (case.title, *advice) for part in wrap(line, 117)]
    _write(out, {f"{job}.inp": "\n".join([*head, *lines, ""]) for job, lines in decks.items()})
    commands = " && ".join([f"cd {shlex.quote(str(out))}", *(f"ccx {job}" for job in decks)])
    return [*(f"Warning: {text}" for text in notes.warnings), *advice, f"Run: {commands}"]


def _translate(case: Case, notes: Notes) -> tuple[dict[str, Iterable[str]], list[str]]:
    if not case.steps or case.geometry is None:
        raise InputError("there is nothing to export, as assessments are not. Add [[steps]].")
    draft = Draft(case)
    metals = list((by_name := metals_of(draft)).values())
    require_mesher("scipy")
    from weldfem.check.fit import check_fit
    from weldfem.export import guide  # late: Gmsh and Basix are optional
    from weldfem.export.deck import HEAT, STRESS, Decks
    from weldfem.export.grid import Grid
    from weldfem.export.plan import Plan
    from weldfem.export.refusals import refusals
    from weldfem.mesh.load import load_mesh

    with draft.mistakes.noting():
        mesh = load_mesh(case.geometry)
        material = check_fit(draft, mesh, metals, notes)
    draft.mistakes.refuse()
    review_inputs(draft, by_name, mesh, material, notes)
    grid = Grid(mesh, case.geometry)
    if reasons := list(refusals(case, grid, metals)):
        raise InputError("\n".join(reasons))

    translations = [one for step in case.steps if (one := step.calculix())]
    plan, writer = Plan(case, translations, grid, metals, material), Decks(case, grid, metals, material)
    decks: dict[str, Iterable[str]] = {}
    advice: list[str] = []
    for job, stages in ((HEAT, plan.heat), (STRESS, plan.stress)):
        if stages:
            decks[job] = writer.history(stages, mechanical=job == STRESS)
            advice += guide.of_history(job, stages, writer, grid)
    for step, temperature in plan.limits:
        forces = abs(writer.applied(step.loads, 0)).max()
        if forces and abs(writer.free_forces(step)).max() <= 1e-9 * forces:
            raise InputError(f"step '{step.name}': the supports take these loads directly. Check them both.")
        job = writer.names("limit", step.name).lower()
        decks[job] = writer.collapse(step, temperature)
        advice.append(guide.of_collapse(job, step, writer, grid))
    return decks, [*advice, *guide.of_case(case, writer, grid, stressed=list(decks) != [HEAT])]


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_MARK)) == _MARK.encode()


def _write(out: Path, files: dict[str, str]) -> None:
    """No deck is moved in until all are written."""
    try:
        for path in (out / name for name in files):
            if path.exists() and not _is_ours(path):
                raise InputError(f"{path} was not written by weldfem. Move it, or choose another folder with --out.")
        with staging(out) as staged:
            for name, text in files.items():
                (staged / name).write_text(text, encoding="ascii")
            for name in files:
                (staged / name).replace(out / name)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}. Choose another folder with --out.") from None
