"""Many variations of one case file. Each rank takes the next case that is free and runs it alone."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from weldfem import parallel
from weldfem.case.case import Case
from weldfem.case.reading import parse_case, read_toml
from weldfem.errors import InputError, SolveError
from weldfem.output import folder, spreadsheets
from weldfem.run import describe, run_case
from weldfem.studies.variations import Variation, varied

DONE, REFUSED, FAILED, WAITING = "done", "refused", "failed", "not run"


@dataclass
class _Entry:
    variation: Variation
    case: Case | None = None
    checksum: str = ""
    status: str = WAITING
    message: str = ""
    values: dict[str, Any] | None = None


def run_sweep(
    file: Path, variations: list[Variation], out: Path, columns: Sequence[str], say: Callable[[str], None]
) -> list[str]:
    """Write out/sweep.csv and return each case's status. Cases that `out` holds already are not run again.

    `columns` are paths in results.json; without any, the headline results are tabulated.
    """
    given = read_toml(file)
    entries = [_entry(varied(given, variation), variation, file) for variation in variations]
    if all(entry.status == REFUSED for entry in entries):
        raise InputError(entries[0].message)
    claims = parallel.on_root(lambda: _prepare(out))
    sweep = _Sweep(entries, out, parallel.shared(claims and Path(claims.name)), columns)
    for number, entry in enumerate(entries, 1):
        if entry.status == REFUSED and parallel.is_root():
            say(f"case {number} of {len(entries)}: refused: {entry.message}")
    try:
        with parallel.alone():
            for number, entry in enumerate(entries, 1):
                if sweep.claim(entry):
                    sweep.run(entry)
                    say(
                        f"case {number} of {len(entries)}: "
                        f"{entry.status}{f': {entry.message}' if entry.message else ''}"
                    )
        parallel.wait_for_all()
        parallel.on_root(sweep.tabulate)
    finally:
        if claims:
            claims.cleanup()
    if missing := [path for path in columns if not any(path in (entry.values or {path: 0}) for entry in entries)]:
        say(f"No case has a result at {', '.join(missing)}. Correct --column and run again: no case is solved twice.")
    return list(parallel.shared([entry.status for entry in entries]))


def _entry(given: dict[str, Any], variation: Variation, file: Path) -> _Entry:
    try:
        case = parse_case(given, file)
        return _Entry(variation, case, describe(case)["checksum"])
    except InputError as error:
        return _Entry(variation, status=REFUSED, message=str(error))


def _prepare(out: Path) -> TemporaryDirectory[str]:
    folder.check_writable(out / "cases")
    (out / "cases").mkdir(parents=True, exist_ok=True)
    return TemporaryDirectory(dir=out, prefix=".running-", ignore_cleanup_errors=True)


class _Sweep:
    """Ranks meet only in the file system: a rank that is busy solving could not answer a message."""

    def __init__(self, entries: list[_Entry], out: Path, claims: Path, columns: Sequence[str]) -> None:
        self.entries, self.out, self.claims, self.columns = entries, out, claims, columns

    def _kept(self, entry: _Entry) -> Path:
        return self.out / "cases" / f"{entry.checksum[:16]}.json"

    def _look_up(self, entry: _Entry) -> None:
        """Take in what any rank, or an earlier sweep with this version, has found for it."""
        if entry.status != WAITING:
            return
        with suppress(OSError, ValueError, KeyError, TypeError):
            results = json.loads(self._kept(entry).read_bytes())
            if (results["input"]["checksum"], results["versions"]["weldfem"]) == (entry.checksum, version("weldfem")):
                entry.values = spreadsheets.chosen(results, self.columns)
                entry.status, entry.message = DONE, " ".join(results["warnings"])
                return
        with suppress(OSError, ValueError):
            entry.status, entry.message = json.loads((self.claims / entry.checksum).read_bytes())

    def claim(self, entry: _Entry) -> bool:
        self._look_up(entry)
        if entry.status != WAITING:
            return False
        try:
            (self.claims / entry.checksum).touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def run(self, entry: _Entry) -> None:
        assert entry.case is not None
        try:
            results = run_case(entry.case, quiet=True)
            self._publish(self._kept(entry), lambda path: path.write_text(json.dumps(results), encoding="utf-8"))
        except Exception as error:  # whatever ends one case must not end the others
            said = str(error) if isinstance(error, InputError | SolveError) else repr(error)
            outcome = REFUSED if isinstance(error, InputError) else FAILED, said
            (self.claims / entry.checksum).write_text(json.dumps(outcome))
        self.tabulate()

    def _publish(self, path: Path, write: Callable[[Path], object]) -> None:
        draft = Path(mkdtemp(dir=self.claims), path.name)
        write(draft)
        draft.replace(path)

    def tabulate(self) -> None:
        for entry in self.entries:
            self._look_up(entry)
        header, rows = spreadsheets.as_table(
            {
                **{key: _cell(text) for key, text in entry.variation.items()},
                "status": entry.status,
                **(entry.values or {}),
                "message": entry.message,
            }
            for entry in self.entries
        )
        order = sorted(range(len(header)), key=lambda column: header[column] == "message")
        header, rows = [header[column] for column in order], [[row[column] for column in order] for row in rows]
        self._publish(self.out / "sweep.csv", lambda path: spreadsheets.write_csv(path, header, rows))


def _cell(text: str) -> Any:
    """A number stays one, with all its digits. Any other text, such as 1_000 or nan, stays as it was typed."""
    return Decimal(text) if re.fullmatch(r"[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?", text) else text
