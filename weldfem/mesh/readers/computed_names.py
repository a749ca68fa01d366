"""`S2N` and `StringToName` turn text into a name, and Gmsh takes a name that opens a statement for a command.

The text is known only when the script runs, so a computed name is judged by where it stands.
"""

import re

COMPUTED_NAME = re.compile(r"(?<![A-Za-z_])(?:S2N|StringToName)(?![A-Za-z0-9_])")
_BRACKET_OR_STRING = re.compile(r"\"[^\"]*\"|'[^']*'|[][(){};]")
_OPENING = re.compile(r"\s*~?\s*(?=[\[({])")
_ASSIGNED = re.compile(r"\s*(?:[-+*/]?=(?!=)|(?:\+\+|--)\s*;)")
_BEFORE_VALUE = re.compile(r"[-+*/%^=<>!&|?:,#(\[{]\Z")
_AFTER_VALUE = re.compile(r"\s*[-+*/%^=<>!&|?:,;)\]}]")
_TYPE_OF_FIELD = re.compile(r"Field[^;]*\]\s*=\Z")


def is_variable(text: str, name: re.Match[str]) -> bool:
    """Whether the computed `name`, in a script without comments, is surely a variable."""
    end: int | None = name.end()
    while end is not None and (opening := _OPENING.match(text, end)):  # its text, and any indices
        end = _closing(text, opening.end())
    if end is None:
        return False
    if _ASSIGNED.match(text, end):
        return not text[: name.start()].rstrip().endswith(".")
    before = text[text.rfind(";", 0, name.start()) + 1 : name.start()].rstrip()
    return bool(_BEFORE_VALUE.search(before) and _AFTER_VALUE.match(text, end) and not _TYPE_OF_FIELD.search(before))


def _closing(text: str, start: int) -> int | None:
    """Just beyond the bracket that closes the one at `start`, if that is within the statement."""
    depth = 0
    for match in _BRACKET_OR_STRING.finditer(text, start):
        if match[0] == ";":
            break
        depth += (match[0] in "[({") - (match[0] in "])}")
        if not depth:
            return match.end()
    return None
