"""The numbers in a mesh file, each with its line, and the numbering of nodes and elements."""

import codecs
from pathlib import Path

import numpy as np

from weldfem.records import Array, Indices, Mask

_AT_ONCE = 2**24  # bytes; as Python objects, their words take twenty times the room
_LARGEST_NUMBER = 2**53  # that a float holds exactly


class LineError(ValueError):
    """A mistake on a line of a mesh file. Line 0 stands for a binary file, which has none."""

    def __init__(self, line: int | np.integer, cause: str) -> None:
        super().__init__(cause)
        self.line = int(line)


def as_utf8(data: bytes) -> bytes:
    """A text file without its byte-order mark, and with Unix line ends.

    No code page is guessed, as it is for tables: that would take minutes on a large mesh, for the sake of a comment.
    """
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode("cp1252", "replace").encode()
    return data.removesuffix(b"\x1a").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def place(file: Path, line: int) -> str:
    return f"{file}, line {line}" if line else str(file)


def read_numbers(text: bytes, line: int) -> tuple[Array, Indices]:
    """The numbers between the blanks of a text that starts on `line`, and the line of each."""
    values, lines, start = [np.zeros(0)], [np.zeros(0, int)], 0
    while start < len(text):
        end = text.find(b"\n", start + _AT_ONCE) + 1 or len(text)
        codes, words = np.frombuffer(text[start:end], np.uint8), text[start:end].split()
        blank = np.r_[True, (codes == 32) | ((codes >= 9) & (codes <= 13))]
        breaks = np.flatnonzero(codes == 10)
        lines.append(line + np.searchsorted(breaks, np.flatnonzero(blank[:-1] & ~blank[1:])))
        try:
            values.append(np.fromiter(map(float, words), float, len(words)))
        except ValueError:
            at = next(at for at, word in enumerate(words) if not is_number(word))
            word = words[at][:40].decode(errors="replace")
            raise LineError(lines[-1][at], f"{word!r} is no number. Correct it") from None
        start, line = end, line + len(breaks)
    return np.concatenate(values), np.concatenate(lines)


def is_number(word: bytes | str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def refuse(wrong: Mask, lines: Indices, cause: str, values: Array | Indices | None = None) -> None:
    """Raise for the first of the `wrong` items, whose value takes the place of {} in `cause`."""
    if wrong.any():
        at = int(wrong.argmax())
        said = cause if values is None else cause.replace("{}", f"{values.flat[at]:.16g}")
        raise LineError(np.broadcast_to(lines, wrong.shape).flat[at], said)


def whole(values: Array, lines: Indices) -> Indices:
    fits = (np.abs(values) < _LARGEST_NUMBER) & (values == np.floor(values))
    refuse(~fits, lines, "{} stands where a whole number belongs. Correct it", values)
    return values.astype(int)


class Numbering:
    """Finds nodes or elements by the numbers that the file gives them, in any order and with any gaps."""

    def __init__(self, what: str, numbers: Indices, lines: Indices) -> None:
        self._what, self._order = what, np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        again = np.diff(self._sorted) == 0
        refuse(again, lines[self._order[1:]], f"{what} {{}} is defined a second time. Renumber it", self._sorted[1:])

    def find(self, numbers: Indices, lines: Indices) -> Indices:
        """Where each stands in the file's list."""
        at = np.searchsorted(self._sorted, numbers)
        missing = (at == len(self._sorted)) | (np.append(self._sorted, 0)[at] != numbers)
        refuse(missing, lines, f"{self._what} {{}} is not defined. Correct it, or export the whole mesh again", numbers)
        return self._order[at]

    def within(self, first: int, last: int, step: int) -> Indices:
        """Those that exist of a range of numbers."""
        span = slice(*np.searchsorted(self._sorted, [first, last + 1]))
        return self._order[span][(self._sorted[span] - first) % step == 0]


def check_finite(points: Array, lines: Indices) -> None:
    refuse(~np.isfinite(points), lines, "a node has the coordinate {}, which is no number. Correct it", points)
