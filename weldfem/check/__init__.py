"""Every mistake that shows without solving, and a page that draws the mesh with its names."""

from pathlib import Path

from weldfem import parallel
from weldfem.case.case import Case
from weldfem.case.draft import Draft
from weldfem.case.reading import parse_draft, read_toml
from weldfem.check.plausibility.summary import summary
from weldfem.check.stages import Checks
from weldfem.errors import InputError, printable
from weldfem.records import Notes


def read_to_run(file: Path) -> Case:
    """As `read_case`, but a file with mistakes goes through all the checks before it is refused."""
    draft = parse_draft(read_toml(file), file)
    if draft.mistakes:
        _checked(draft).mistakes.refuse(file)
    return draft.case


def check_file(case: Path, out: Path) -> list[str]:
    """Call it on every rank. It writes out/check.html, then raises the mistakes or returns the lines to print."""
    from weldfem.check.page import write_page  # late: a run has no use for it

    try:
        checks = _checked(parse_draft(read_toml(case), case), mesh_anyway=True)
    except InputError as error:
        if case.is_file():  # or the page of an earlier check would pass for this one's
            unread = Checks(Draft(Case.model_construct()), Notes())
            unread.mistakes.add(str(error).removeprefix(f"{case}: "))
            with unread.mistakes.noting():
                parallel.on_root(lambda: write_page(unread, case, out))
        raise
    lines = [f"Warning: {text}" for text in checks.notes.warnings]
    if checks.derived and not checks.mistakes:
        lines += summary(checks.derived)
    with checks.mistakes.noting():
        lines.append(f"Names and drawing: {parallel.on_root(lambda: write_page(checks, case, out))}")
    if checks.mistakes and lines and parallel.is_root():
        print(printable("\n".join(lines)), flush=True)
    checks.mistakes.refuse(case)
    return [*lines, "No mistake found."]


def _checked(draft: Draft, mesh_anyway: bool = False) -> Checks:
    checks = Checks(draft, Notes())
    with parallel.one_thread_each():
        checks.before_solver(mesh_anyway)
        checks.with_solver()
    return checks
