"""Commented cases to start from, one for each built-in shape."""

from importlib.resources import files
from pathlib import Path

from weldfem.errors import InputError, suggest

SHAPES = ("nozzle", "pipe", "butt_joint", "cruciform", "cracked_plate")

_PREFACE = """\
# EVERY NUMBER HERE IS AN EXAMPLE. Put in your own, and then rewrite `assumptions`, which the report prints.
# Bare numbers are mm, N, MPa, s and °C. A string carries its own unit: "2250 psi", "550 degF", "40 kN m".
#
#     weldfem check {shape}.toml    finds mistakes and draws the mesh, without solving
#     weldfem run {shape}.toml      writes out/{shape}/report.html

"""


def starter_text(shape: str) -> str:
    if shape not in SHAPES:
        raise InputError(f"There is no shape '{shape}'. {suggest(shape, SHAPES)}")
    return _PREFACE.format(shape=shape) + files(f"weldfem.shapes.{shape}").joinpath("starter.toml").read_text(
        encoding="utf-8"
    )


def write_starter(shape: str, folder: Path) -> list[str]:
    """Write SHAPE.toml, but never over another file. Returns the lines to print."""
    text, path = starter_text(shape), folder / f"{shape}.toml"
    try:
        path.touch(exist_ok=False)
        try:
            path.write_text(text, encoding="utf-8")
        except OSError:
            path.unlink()  # half a case might still run
            raise
    except FileExistsError:
        raise InputError(f"{path} exists, and is left as it is. Rename it, or work in another folder.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Work in a folder that can be written to.") from None
    return [f"Wrote {path}. Its numbers are examples: put in your own.", f"Run it with: weldfem run {path}"]
