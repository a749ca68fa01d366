"""The mesh of a cracked plate: a grid whose lines crowd geometrically towards the crack front."""

from collections.abc import Callable
from itertools import pairwise

import gmsh
import numpy as np

from weldfem.records import Array
from weldfem.shapes.cracked_plate.shape import CrackedPlate

type _Size = Callable[[Array], Array]


def build(plate: CrackedPlate) -> None:
    w, c, h, t = plate.width / 2, plate.crack_length / 2, plate.weld_width / 2, plate.thickness
    end, ligament = (plate.length or 2.5 * plate.width) / 2, w - c
    solid, depth = plate.model == "solid", None if plate.is_cracked_through else plate.crack_depth
    # The first cell's size, how fast cells grow away from the front, and their largest size where the plate flows.
    scale = min(c, ligament, 4 * h, *([2 * t] if solid else []), *([4 * depth, 4 * (t - depth)] if depth else []))
    first, growth, largest = (scale / 100, 0.85, ligament / 5) if solid else (scale / 500, 0.3, ligament / 12)

    def size(distance: Array, limit: Array | float = np.inf) -> Array:
        return np.minimum(first + growth * np.abs(distance), limit) / plate.refinement

    def along_pull(y: Array) -> Array:
        # Slip leaves the tip at 45°, and in a soft weld also runs along the fusion line.
        flowing = np.minimum(largest + growth * np.maximum(y - ligament, 0) * 1.5, growth * (h / 2 + np.abs(y - h)))
        return size(y, flowing)

    blunt = 4 * first if depth else 0  # the short ends of a surface crack matter less than its bottom
    grid = [
        ([0, c, w], lambda x: size(np.abs(x - c) + blunt, np.where(x > c, largest, np.inf))),
        ([0, h, end], along_pull),
    ]
    if depth:
        grid.append(([0, depth, t], lambda z: size(z - depth) * 1.5))
    elif solid:
        grid.append(([0, t / 2], lambda z: (t / 10 + 0.4 * (t / 2 - z)) / plate.refinement))
    _extrude(grid)

    def group(name: str, dimension: int, *boxes: dict[str, tuple[float, float]]) -> None:
        tags, gap = [], first / 100 / plate.refinement
        for box in boxes:
            low, high = np.transpose([box.get(axis, (-1, end + w + t)) for axis in "xyz"])
            tags += [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(*(low - gap), *(high + gap), dimension)]
        gmsh.model.addPhysicalGroup(dimension, sorted(set(tags)), name=name)

    body, face = plate.dimension, plate.dimension - 1
    cracked: dict[str, tuple[float, float]] = {"x": (0, c), "y": (0, 0), "z": (0, depth or t)}
    group("weld", body, {"y": (0, h)})
    group("base", body, {"y": (h, end)})
    group("crack", face, cracked)
    group("ligament", face, {"x": (c, w), "y": (0, 0)}, *([{"y": (0, 0), "z": (depth, t)}] if depth else []))
    group("front", face - 1, cracked | {"x": (c, c)}, *([cracked | {"z": (depth, depth)}] if depth else []))
    group("centre", face, {"x": (0, 0)})
    group("edge", face, {"x": (w, w)})
    group("end", face, {"y": (end, end)})
    if depth:
        group("anchor", 0, {"x": (0, 0), "y": (end, end), "z": (0, 0)})
    elif solid:
        group("anchor", face, {"z": (0, 0)})


def _extrude(grid: list[tuple[list[float], _Size]]) -> None:
    """Sweep a point along x, the lines along y and the faces along z, in layers of the given size between stations."""
    geo = gmsh.model.geo
    swept = [(0, geo.addPoint(0, 0, 0))]
    for axis, (stations, size) in enumerate(grid):
        front, swept = swept, []
        for start, stop in pairwise(stations):
            heights = _layers(start, stop, size)
            made = geo.extrude(front, *np.eye(3)[axis] * (stop - start), [1] * len(heights), heights, recombine=True)
            # Each swept entity is listed just after its far side.
            bodies = [at for at, (dimension, _) in enumerate(made) if dimension == axis + 1]
            front, swept = [made[at - 1] for at in bodies], swept + [made[at] for at in bodies]
    geo.synchronize()


def _layers(start: float, stop: float, size: _Size) -> list[float]:
    """Where each layer ends, as a part of the way."""
    parts = (1 - np.cos(np.linspace(0, np.pi, 4001))) / 2
    middles = start + (stop - start) * (parts[1:] + parts[:-1]) / 2
    counted = np.r_[0, np.cumsum((stop - start) * np.diff(parts) / size(middles))]
    return np.interp(np.linspace(0, counted[-1], max(2, round(counted[-1])) + 1)[1:], counted, parts).tolist()
