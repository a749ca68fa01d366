"""The table of a sweep, and the results of its cases that lie beside it."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from weldfem.output import spreadsheets
from weldfem.studies.variations import Variation

DONE, REFUSED, FAILED, WAITING = "done", "refused", "failed", "not run"


@dataclass(frozen=True)
class Row:
    status: str = WAITING
    message: str = ""
    values: dict[str, Any] = field(default_factory=dict)


class SweepTable:
    """What one rank knows of the cases, by the checksums of their input. It reads a case's results once at most.

    `columns` are paths in results.json. `scratch` is a folder within `out` that all the ranks of this sweep share.
    """

    def __init__(self, out: Path, scratch: Path, columns: Sequence[str]) -> None:
        self._out, self._scratch, self._columns, self._version = out, scratch, columns, version("weldfem")
        self.rows: dict[str, Row] = {}

    def _results_file(self, checksum: str) -> Path:
        return self._out / "cases" / f"{checksum[:16]}.json"

    def _failure_file(self, checksum: str) -> Path:
        return self._scratch / f"{checksum}.failure"

    def _publish(self, path: Path, write: Callable[[Path], object]) -> None:
        write(draft := self._scratch / f"draft-{uuid4().hex}")
        draft.replace(path)

    def _take(self, checksum: str, results: dict[str, Any]) -> None:
        values = spreadsheets.chosen(results, self._columns) | ({} if self._columns else _headlines(results))
        self.rows[checksum] = Row(DONE, " ".join(results["warnings"]), values)

    def add_results(self, checksum: str, results: dict[str, Any]) -> None:
        text = json.dumps(results)
        self._publish(self._results_file(checksum), lambda path: path.write_text(text, encoding="utf-8"))
        self._take(checksum, json.loads(text))  # as the other ranks will read them

    def add_failure(self, checksum: str, status: str, message: str) -> None:
        self.rows[checksum] = Row(status, message)
        self._publish(self._failure_file(checksum), lambda path: path.write_text(json.dumps([status, message])))

    def look_up(self, checksum: str) -> None:
        """Take in what another rank, or an earlier sweep with this version, has found for a case."""
        if checksum in self.rows:
            return
        with suppress(OSError, ValueError, KeyError, TypeError):
            results = json.loads(self._results_file(checksum).read_bytes())
            if (results["input"]["checksum"], results["versions"]["weldfem"]) == (checksum, self._version):
                self._take(checksum, results)
                return
        with suppress(OSError, ValueError):
            self.rows[checksum] = Row(*json.loads(self._failure_file(checksum).read_bytes()))

    def write(self, lines: Sequence[tuple[Variation, Row]]) -> None:
        header, rows = spreadsheets.as_table(
            {
                **{key: _cell(text) for key, text in variation.items()},
                "status": row.status,
                **row.values,
                "message": row.message,
            }
            for variation, row in lines
        )
        order = sorted(range(len(header)), key=lambda column: header[column] == "message")
        header, rows = [header[column] for column in order], [[row[column] for column in order] for row in rows]
        self._publish(self._out / "sweep.csv", lambda path: spreadsheets.write_csv(path, header, rows))


def _headlines(results: dict[str, Any]) -> dict[str, Any]:
    """By their names, since their places in the list may differ from case to case."""
    return {
        f"assessments.{name}.headline.{one['name']}{f' ({one["unit"]})' if one['unit'] else ''}": one["value"]
        for name, assessment in results["assessments"].items()
        for one in assessment.get("headline", ())
    }


def _cell(text: str) -> Any:
    """A number stays one, with all its digits. Any other text, such as 1_000 or nan, stays as it was typed."""
    return Decimal(text) if re.fullmatch(r"[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?", text) else text
