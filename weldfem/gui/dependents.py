"""What follows a change of a shape's dimensions: the cuts and probes on its wall, and a weld of all its beads."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

from weldfem.case.geometry import Geometry
from weldfem.errors import InputError
from weldfem.gui.editing import edited
from weldfem.gui.review import marks, read_key
from weldfem.gui.sections import Key, loads

_ON_THE_FACE = 1e-3  # mm


def update_dependents(text: str, sound_geometry: Any, file: Path) -> str:
    """`sound_geometry` is the last that had no mistake, since a number is often wrong while it is half typed."""
    given = loads(text)
    with suppress(InputError):
        old, new = (read_key("geometry", geometry, file) for geometry in (sound_geometry, given.get("geometry")))
        if old and type(old) is type(new):
            changes = (*_radii(marks(given, file), old, new), *_passes(given.get("steps"), old, new))
            return reduce(lambda so_far, change: edited(so_far, "set", *change), changes, text)
    return text


def _radii(marked: dict[str, Any], old: Geometry, new: Geometry) -> Iterator[tuple[Key, float]]:
    """A cut moves only if both its ends were on the bore or the outside."""
    if not marked["has_wall"]:
        return
    groups: list[dict[Key, Any]] = [{("probes", name): point} for name, point in marked["probes"].items()]
    groups += [{("cuts", name, "start"): a, ("cuts", name, "end"): b} for name, (a, b) in marked["cuts"].items()]
    for points in groups:
        radii = {key: radius for key, point in points.items() if (radius := _radius(point, old, new))}
        if len(radii) == len(points):
            yield from (((*key, 0), radius) for key, radius in radii.items() if radius != points[key][0])


def _radius(point: tuple[float, ...], old: Geometry, new: Geometry) -> float | None:
    """Of the face that the point was on, at the same y."""
    with suppress(InputError):  # there is no wall at that y
        for was, now in zip(old.wall_at(point[1]), new.wall_at(point[1]), strict=True):
            if len(was) == len(point) and math.dist(was, point) < _ON_THE_FACE:
                radius = point[0] if was == now else round(now[0], 9)
                return int(radius) if radius.is_integer() else radius
    return None


def _passes(steps: Any, old: Geometry, new: Geometry) -> Iterator[tuple[Key, list[str]]]:
    """Beads that are shared among several welds, or laid in another order, are the user's to place."""
    listed = enumerate(steps) if isinstance(steps, list) else ()
    welds = [(at, step["passes"]) for at, step in listed if isinstance(step, dict) and "passes" in step]
    was, now = (list(shape.beads) for shape in (old, new))
    if len(welds) == 1 and welds[0][1] == was != now:
        yield ("steps", welds[0][0], "passes"), now
