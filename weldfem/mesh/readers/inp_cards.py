"""An Abaqus or CalculiX deck as cards: each a keyword with its parameters and data, from whichever file they are in."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from weldfem.case.geometry import check_file_size
from weldfem.mesh.readers.listing import LineError, as_utf8, place, read_numbers
from weldfem.records import Array, Indices

DEEPEST_INCLUSION, MOST_INCLUSIONS = 20, 10_000
_WITH_INPUT = ("INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET", "SURFACE")
# A comment, or a keyword line. It goes on after a last comma only if parameters follow: CalculiX lets it end so.
_KEYWORD = re.compile(
    rb"\n[ \t]*\*(?:\*.*|(.*(?:(?<=,)[ \t]*\n(?=[^*\n]*=|[ \t]*(?:generate|internal|unsorted)\b).*)*))", re.IGNORECASE
)
_CONVERTERS = b"\n******* E L E M E N T S *************\n", b"\nwritten by meshio v"
_OF_MESHIO = {"B31H": "T3D2", "B33H": "T3D3", "R3D3": "CPS3", "S8R5": "CPS8", "S9R5": "M3D9"}
_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
_EMPTY_FIELD = re.compile(rb",(?=[ \t]*,[ \t,]*[^\s,])")
_AS_BLANKS_AND_E = bytes.maketrans(b",dD", b" eE")


def fields(line: str) -> list[str]:
    """Without their quotes. Empty ones are left out."""
    return [text for found in _FIELD.findall(line) if (text := found.strip().replace('"', ""))]


@dataclass
class Card:
    title: str  # the keyword as written, in capitals
    parameters: dict[str, str]
    line: int  # counted through all files: see `Deck.place`
    data: list[tuple[int, bytes]] = field(default_factory=list)  # runs of lines, each with its first line

    @property
    def keyword(self) -> str:
        return "".join(self.title.split())

    def error(self, cause: str) -> LineError:
        return LineError(self.line, f"*{self.title} {cause}")

    def required(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise self.error(f"lacks {parameter}=. Add it")
        return self.parameters[parameter]

    def allow(self, *parameters: str) -> None:
        if other := next((name for name in self.parameters if name not in (*parameters, "INPUT")), None):
            raise self.error(f"has the parameter {other}, which is not read. Export the mesh without it")

    def numbers(self) -> tuple[Array, Indices]:
        """All the data, and the line of each number. An empty field before the last number of a line is zero."""
        runs = [read_numbers(_EMPTY_FIELD.sub(b",0", text).translate(_AS_BLANKS_AND_E), at) for at, text in self.data]
        values, lines = zip(read_numbers(b"", 0), *runs, strict=True)
        return np.concatenate(values), np.concatenate(lines)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for first, text in self.data:
            for line, row in enumerate(text.decode().split("\n"), first):
                if found := fields(row):
                    yield line, found


class Deck:
    def __init__(self, file: Path) -> None:
        self.cards: list[Card] = []
        self.files: list[Path] = []  # as often as they are read
        self.converted = False  # by Gmsh or meshio, whose types of element tell only the shape
        self._file, self._bytes, self._lines_before = file, 0, [0]

    def place(self, line: int) -> str:
        if not line:
            return str(self._file)
        index = bisect_left(self._lines_before, line) - 1
        return place(self.files[index], line - self._lines_before[index])

    def read(self, *chain: Path) -> None:
        """Read the last of a `chain` of files that include each other, or the deck's own."""
        chain = chain or (self._file,)
        text = b"\n" + as_utf8(chain[-1].read_bytes())
        self._bytes += len(text)
        self.converted |= any(mark in text for mark in _CONVERTERS)
        line, done = self._lines_before[-1], 0
        self.files.append(chain[-1])
        self._lines_before.append(line + text.count(b"\n"))
        for match in _KEYWORD.finditer(text):
            self._add_data(line, text[done : match.start()])
            line += text.count(b"\n", done, match.start())
            if match[1] is not None:
                self._add_card(match[1].decode(), line + 1, chain)
            line, done = line + match[0].count(b"\n"), match.end()
        self._add_data(line, text[done:])

    def _add_data(self, line: int, text: bytes) -> None:
        if self.cards and text.strip():
            self.cards[-1].data.append((line, text))

    def _add_card(self, text: str, line: int, chain: tuple[Path, ...]) -> None:
        title, *rest = fields(text) or [""]
        pairs = (parameter.partition("=") for parameter in rest)
        card = Card(title.upper()[:80], {"".join(key.upper().split()): value.strip() for key, _, value in pairs}, line)
        if self.converted and (kind := card.parameters.get("TYPE")) in _OF_MESHIO:
            card.parameters["TYPE"] = _OF_MESHIO[kind]
        if card.keyword != "INCLUDE":
            self.cards.append(card)
        if card.keyword == "INCLUDE" or (card.keyword in _WITH_INPUT and "INPUT" in card.parameters):
            self._include(card, chain)

    def _include(self, card: Card, chain: tuple[Path, ...]) -> None:
        name = card.required("INPUT").replace("\\", "/")
        try:
            # The solvers look beside the deck that they run. Some writers mean beside the file that names it.
            file = next((found for own in (chain[0], chain[-1]) if (found := own.parent / name).is_file()), None)
            if file is None:
                raise card.error(f"reads {chain[0].parent / name}, which does not exist. Correct the name")
            if any(file.samefile(other) for other in chain):
                raise card.error(f"goes round in a circle, back to {file.name}. Remove it")
            if len(chain) > DEEPEST_INCLUSION or len(self.files) > MOST_INCLUSIONS:
                limits = f"{DEEPEST_INCLUSION} files deep or {MOST_INCLUSIONS:,} in all"
                raise card.error(f"goes beyond the limit of {limits}. Join some of them")
            check_file_size(self._bytes + file.stat().st_size)
            self.read(*chain, file)
        except LineError:
            raise
        except OSError as error:
            raise card.error(f"cannot read {name}: {error.strerror}. Make it readable") from None
        except ValueError as error:
            raise card.error(f"reads {name}: {error}") from None


def files_of(file: Path) -> list[Path]:
    """Those that a deck includes. What is wrong with them is found when its mesh is read."""
    deck = Deck(file)
    with suppress(OSError, LineError):
        deck.read()
    return list(dict.fromkeys(found.resolve() for found in deck.files[1:]))
