"""Table files: text, or one sheet of a workbook, which may be named as in plant.xlsx#Trip."""

import io
import re
import zipfile
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pydantic import ValidationInfo

from weldfem.case.base import existing_file
from weldfem.case.tables.grids import LONGEST_TITLE, Fit, Grid, best_fit, check_size, filled, text_grid
from weldfem.case.text import decoded, read_bytes
from weldfem.errors import suggest

MOST_UNPACKED = 500_000_000  # bytes

_BOOK_AND_SHEET = re.compile(r"(.*?\.(?:xls[xmb]?|ods))#([^/\\]+)", re.IGNORECASE)
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*(?<!/)>"""
# Calamine reads both an error and a formula that was never calculated as an empty cell.
_FAULT = re.compile(
    _CELL + rb"(?P<formula><(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>))?"
    rb"(?:<(?:\w+:)?v>(?P<error>#[^<]*)<|(?(formula)(?:<(?:\w+:)?v\s*/>|<v></v>)?</(?:\w+:)?c>|(?!)))"
)


type _Sheet = tuple[str, Any, dict[tuple[int, int], str]]  # title, cells, and errors by row and column from 1


class SheetPath(Path):
    """It opens as the workbook, and its name holds the sheet, so that a checksum covers both."""

    def __fspath__(self) -> str:
        return _parted(self)[0]


def _parted(path: str | PathLike[str]) -> tuple[str, str]:
    match = _BOOK_AND_SHEET.fullmatch(text := str(Path(path)))
    return (match[1], match[2]) if match else (text, "")


def table_file(given: str | PathLike[str], info: ValidationInfo) -> Path:
    file, sheet = _parted(given)
    path = existing_file(file, info)
    return SheetPath(f"{path}#{sheet}") if sheet else path


def read_grid(path: Path, fit: Fit) -> Grid:
    """ValueError names the file. Its contents say what it is: exports are often text by the name of .xls."""
    file, sheet = _parted(path)
    name = Path(file).name
    try:
        data = read_bytes(Path(file))
    except OSError as error:
        raise ValueError(f"{name} cannot be read ({error.strerror or error}). Check the path") from None
    if not (sheet or data.startswith((_ZIP, _XLS)) or name.lower().endswith(".xlsx")):
        return text_grid(decoded(data, name), name, fit)
    try:
        return _Workbook(data, name).grid(sheet, fit)
    except BaseException as error:  # the parsers raise many types, and a panic in Rust is no Exception
        if type(error) is ValueError or isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise ValueError(
            f"{name} cannot be read as a workbook ({error}). Save it again without a password, or as CSV"
        ) from None


class _Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook

        self.name = name
        self.archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        if self.archive and sum(part.file_size for part in self.archive.infolist()) > MOST_UNPACKED:
            raise ValueError(f"{name} unpacks to more than {MOST_UNPACKED / 1e6:g} MB. Save the table on its own")
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def grid(self, wanted: str, fit: Fit) -> Grid:
        title, sheet, faults = self._named(wanted) if wanted else self._only_table(fit)
        rows = sheet.to_python(skip_empty_area=False)
        for (row, column), text in faults.items():
            rows += [[] for _ in range(row - len(rows))]
            rows[row - 1] += [""] * (column - len(rows[row - 1]))
            rows[row - 1][column - 1] = text
        merged = [(top + 1, bottom + 1, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
        source = f"{self.name}#{title}" if len(self.book.sheet_names) > 1 else self.name
        return Grid(source, *filled(source, enumerate(rows, 1)), merged=merged)

    def _named(self, wanted: str) -> _Sheet:
        for title in self.book.sheet_names:
            if title.strip().casefold() == wanted.strip().casefold():
                return self._load(title)
        raise ValueError(f"{self.name} has no sheet '{wanted}'. {suggest(wanted, self.book.sheet_names)}")

    def _only_table(self, fit: Fit) -> _Sheet:
        """Notes and charts may stand beside it, but nothing that could be taken for it."""
        best, rivals, most = None, list[str](), -1
        for title in self.book.sheet_names:
            loaded = self._load(title)
            top = loaded[1].to_python(nrows=LONGEST_TITLE)
            count = min(best_fit(top, fit), 2) if top else -1
            if count > most:
                best, rivals, most = loaded, [], count
            rivals += [title] if count == most else []
        if best is None:
            raise ValueError(f"{self.name} is empty. Save it again")
        if len(rivals) > 1:
            raise ValueError(
                f"{self.name}: the table may be on any of the sheets {', '.join(rivals)}. "
                f'Name one, as in "{self.name}#{rivals[0]}"'
            )
        return best

    def _load(self, title: str) -> _Sheet:
        source, faults, rows, columns = f"{self.name}#{title}", {}, 0, 0
        # Calamine fills the whole rectangle, so one stray cell far away would take all the memory.
        for xml in self._xml(title):
            if cells := re.findall(_CELL, xml):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows, columns = max(rows, *map(int, numbers)), max(columns, *map(_column, letters))
            check_size(source, rows, columns, rows * columns)
            for cell in _FAULT.finditer(xml) if re.search(rb"v>#|f[>\s]", xml) else ():
                if cell["error"] or not re.search(rb"""\bt=["']str""", cell[0]):  # a formula may give empty text
                    text = (cell["error"] or b"#UNCALCULATED").decode(errors="replace")
                    faults[int(cell[2]), _column(cell[1])] = text
        sheet = self.book.get_sheet_by_name(title)
        rows, columns = (last + 1 for last in sheet.end or (0, 0))
        check_size(source, rows, columns, rows * columns)
        return title, sheet, faults

    def _xml(self, title: str) -> Iterator[bytes]:
        """The sheet of an xlsx file, in pieces of whole rows."""
        if not self.archive or "xl/workbook.xml" not in self.archive.namelist():
            return
        book, links = (
            ElementTree.fromstring(self.archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
        with self.archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as file:
            rest = b""
            while piece := file.read(1 << 22):
                whole, _, rest = (rest + piece).rpartition(b"row>")
                yield whole


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:4])))
