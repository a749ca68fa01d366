"""A finished run, opened from its folder."""

import json
import re
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from weldfem.errors import InputError, suggest
from weldfem.output.results import FORMAT
from weldfem.reader import vtu
from weldfem.reader.fields import Fields

_FIELD_FILE = re.compile(r"fields/[\w-]+\.vtu")
_MISREAD = (AttributeError, IndexError, KeyError, TypeError, ValueError, ParseError, RecursionError)


class Results:
    """The results in an output folder, as `open_results` returns them.

    Attributes:
        verdicts: The verdict of each assessment, by name. Its `reasons`, and what it has `not_judged`, stand in
            `data["assessments"]`.
        steps: The names of the steps, in order.
        data: All that results.json holds, as `run_case` returns it.
    """

    def __init__(self, folder: Path) -> None:
        self._file = folder / "results.json"
        self._text = self._read()
        try:
            self.data: dict[str, Any] = json.loads(self._text)
            if (number := self.data["format"]) > FORMAT:
                raise InputError(
                    f"{self._file} has format {number}, which is newer than this weldfem reads ({FORMAT}). "
                    "Upgrade weldfem."
                )
            self.verdicts: dict[str, str] = {name: one["verdict"] for name, one in self.data["assessments"].items()}
            self.steps: tuple[str, ...] = tuple(self.data["steps"])
            # A file's name is its step's, made safe for the file system, so they are paired by their order.
            self._files = dict(zip(self.steps, filter(_FIELD_FILE.fullmatch, self.data["files"]), strict=True))
        except _MISREAD:
            raise InputError(f"{self._file} is damaged, or is not weldfem's. Run the case again.") from None

    def __repr__(self) -> str:
        return f"<results in {self._file.parent}: steps {list(self.steps)}, verdicts {self.verdicts}>"

    def _read(self) -> bytes:
        try:
            return self._file.read_bytes()
        except OSError as error:
            raise InputError(f"{self._file}: {error.strerror}. Give the output folder of a finished run.") from None

    def fields(self, step: str) -> Fields:
        """Read the fields at the end of a step from its ParaView file. Keep them, to sample them more than once.

        Raises:
            InputError: There is no such step, its file is missing or damaged, or another run has since written to
                the folder, so that the fields would not be those of these verdicts.
        """
        if step not in self._files:
            raise InputError(f"{self._file.parent} has no step '{step}'. {suggest(str(step), self.steps)}")
        file, remedy = self._file.parent / self._files[step], "`weldfem run --resume` writes it again."
        try:
            fields = Fields(step, vtu.read(file), list(self.data["materials"]))
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}. {remedy}") from None
        except _MISREAD as error:
            raise InputError(f"{file} is damaged, or another program has saved it ({error}). {remedy}") from None
        if self._read() != self._text:
            raise InputError(f"Another run has written to {self._file.parent} since it was opened. Open it again.")
        return fields


def open_results(folder: str | PathLike[str]) -> Results:
    """Open the output folder of a finished run, without solving, and without DOLFINx, Gmsh or MPI.

    It reads results.json and, on demand, the files in fields/. It needs neither the case file nor the checkpoints.

        >>> results = weldfem.open_results("out/nozzle")
        >>> results.verdicts["fatigue"]
        'acceptable'
        >>> welded = results.fields("weld")
        >>> welded["von_mises"].max()                            # MPa, over all the nodes
        >>> welded.at([140, 0])["stress"]                        # xx, yy, zz, xy, yz and xz at a point
        >>> wall = welded.along([130, 0], [160, 0], count=50)    # wall["position"], wall["stress"], …

    Returns:
        An object with the `verdicts`, the names of the `steps`, results.json as `data`, and `fields(step)`.

    Raises:
        InputError: The folder holds no finished run, or one of a newer format.
    """
    return Results(Path(folder).absolute())
