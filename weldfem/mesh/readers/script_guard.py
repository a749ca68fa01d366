"""Gmsh's language can run programs and write files. Only checked copies of a user's files reach it."""

import re
import shutil
from contextlib import suppress
from pathlib import Path

from weldfem.case.text import read_text
from weldfem.errors import InputError
from weldfem.mesh.readers.computed_names import COMPUTED_NAME, is_variable
from weldfem.mesh.readers.inp_cards import files_of
from weldfem.mesh.readers.listing import as_utf8

_STRING = r"\"[^\"]*\"|'[^']*'"
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*.*?\*/", re.DOTALL)
_NO_LETTER_BEFORE = r"(?<![A-Za-z_])"
_FORBIDDEN = re.compile(
    _NO_LETTER_BEFORE
    + r"(?:(?:SystemCall|NonBlockingSystemCall|System|Save|Print|CreateDir|Plugin|OnelabRun|OnelabAction|SendToServer"
    r"|ExternalProcess|Exit|Abort|Sleep|GetValue|GetStringValue|MergeWithBoundingBox|SetChanged)(?![A-Za-z0-9_])"
    r"|Solver\s*\.|General\s*\.(?!\s*(?:NumThreads|Verbosity|ExpertMode|Axes)\b))"
)
_MESSAGE = re.compile(_NO_LETTER_BEFORE + r"(Printf|Warning|Error)\s*[(\[]")
_INCLUDING = re.compile(_NO_LETTER_BEFORE + r"(Include|Merge|ShapeFromFile)(?![A-Za-z0-9_])")
_INCLUSION = re.compile(_INCLUDING.pattern + rf"(\s*\(?\s*)({_STRING})?")
# A group's name or a message: text that Gmsh does nothing with.
_LABEL = re.compile(r"(?:Physical\s+(?:Point|Curve|Line|Surface|Volume)|Printf|Warning|Error)\s*\(\s*\Z")
# The words at which Gmsh stops when it skips a block, without regard to quotes.
_SKIP_ENDS = re.compile("Else|EndIf|EndFor|Return")
_LONGEST_STRING = 1000  # Gmsh reads the rest of a longer one as code
_CAD_SUFFIXES = (".step", ".stp", ".brep", ".iges", ".igs")
_DEEPEST_INCLUSION = 20


def included_files(path: Path) -> list[Path]:
    """The files that a script or deck reads, directly or through others. What is wrong with them is found later."""
    if path.suffix.lower() == ".inp":
        return files_of(path)
    files = [path.resolve()]
    for file in files:
        with suppress(OSError, ValueError):
            text = "" if file.suffix.lower() in (".msh", *_CAD_SUFFIXES) else _without_comments(read_text(file))
            for name in (match[3][1:-1] for match in _INCLUSION.finditer(text) if match[3]):
                if (found := (file.parent / name).resolve()).is_file() and found not in files:
                    files.append(found)
    return files[1:]


def _without_comments(text: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)


def mesh_bytes(path: Path) -> bytes:
    """A .msh file from its first word on. Gmsh would run one that opens otherwise as a script."""
    data = path.read_bytes()
    if not re.match(rb"\$MeshFormat\s+\S+\s+1", data):  # not binary
        data = as_utf8(data).lstrip()
    if not data.startswith(b"$MeshFormat"):
        command = _FORBIDDEN.search(data[:100_000].decode(errors="replace"))
        found = f" and holds the command {command[0]}" if command else ""
        what = "it is empty" if not data else f"it lacks $MeshFormat{found}"
        raise InputError(f"{path}: this is no Gmsh mesh: {what}. Export it again as .msh.")
    return data


def checked_copy(path: Path, folder: Path, depth: int = 0) -> Path:
    """Copy `path` into `folder`, away from the option files that Gmsh would run from beside it."""
    suffix = path.suffix.lower()
    # Gmsh's messages name the copy, so it keeps what is harmless of the name.
    stem = f"{len(list(folder.iterdir()))}-{re.sub(r'[^A-Za-z0-9_-]', '_', path.stem)[:60]}"
    copy = folder / f"{stem}{suffix if suffix in ('.msh', *_CAD_SUFFIXES) else '.geo'}"
    copy.touch()
    if suffix == ".msh":
        if re.match(rb"\$MeshFormat\s+2", data := mesh_bytes(path)):
            raise InputError(f"{path}: Gmsh misreads groups when a script merges format 2. Name it in geometry.file.")
        copy.write_bytes(data)
    elif suffix in _CAD_SUFFIXES and depth:
        shutil.copyfile(path, copy)
    else:
        copy.write_text(_checked_script(path, folder, depth), encoding="utf-8")
    return copy


def _checked_script(path: Path, folder: Path, depth: int) -> str:
    try:
        text = read_text(path)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Make it readable.") from None
    text = _without_comments(text)
    strings = list(re.finditer(_STRING, text))
    quoted = [match.span() for match in strings]
    # Strings are checked like code, but for labels in a script where Gmsh cannot lose count of the quotes.
    in_step = not any(_SKIP_ENDS.search(match[0]) or len(match[0]) > _LONGEST_STRING for match in strings)
    labels = [(start, end) for start, end in quoted if in_step and _LABEL.search(text, max(0, start - 80), start)]

    def is_code(match: re.Match[str]) -> bool:
        return not any(start < match.start() < end for start, end in labels)

    def refuse(match: re.Match[str], why: str) -> InputError:
        return InputError(f"{path}, line {text.count('\n', 0, match.start()) + 1}: {why}")

    def in_string(match: re.Match[str]) -> bool:
        return any(start < match.start() < end for start, end in quoted)

    if match := next(filter(is_code, _FORBIDDEN.finditer(text)), None):
        raise refuse(match, f"{match[0]} can run programs, write files or stop Gmsh, so it is refused. Remove it.")
    for match in filter(is_code, COMPUTED_NAME.finditer(text)):
        if not in_step or in_string(match) or not is_variable(text, match):
            raise refuse(match, f"{match[0]} may compute a command's name here, so it is refused. Write the name out.")
    for match in filter(is_code, _MESSAGE.finditer(text)):
        statement = re.sub(_STRING, "", text[match.end() :]).partition(";")[0]
        if in_string(match) or re.search(r"[)\]]\s*>", statement):
            raise refuse(match, f"{match[1]} with > writes a file, so it is refused. Remove it.")

    def include(match: re.Match[str]) -> str:
        if not match[3] or in_string(match):
            raise refuse(match, f"the file that {match[1]} reads cannot be checked. Give its name as plain text.")
        file = path.parent / match[3][1:-1]
        if not file.is_file():
            raise refuse(match, f"{match[1]} reads {file}, which does not exist. Correct the name.")
        if depth >= _DEEPEST_INCLUSION:
            raise refuse(match, f"{match[1]} goes round in a circle. Remove it.")
        return f'{match[1]}{match[2]}"{checked_copy(file, folder, depth + 1)}"'

    pieces, done = [], 0
    for word in filter(is_code, _INCLUDING.finditer(text)):
        if word.start() >= done and (match := _INCLUSION.match(text, word.start())):
            pieces += [text[done : match.start()], include(match)]
            done = match.end()
    # Gmsh drops a last statement that no line end follows.
    return "".join([*pieces, text[done:], "\n"])
