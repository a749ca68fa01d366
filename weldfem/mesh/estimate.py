"""About how many cells the open Gmsh model would get, found by meshing it far too coarsely first."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import gmsh
import numpy as np

# By dimension: no body whose curves have fewer segments than this is near the limit, unless it is refined within.
_FEW_SEGMENTS = {2: 5000, 3: 1000}
_ENOUGH_CELLS = 10_000  # to tell how fast their number grows


def estimate_cell_count(dimension: int) -> float:
    """0 if it is plainly not many, or cannot be told. The model is left without a mesh."""
    try:
        return _extrapolated_count(dimension)
    except Exception:  # Gmsh raises nothing more specific. What it cannot mesh coarsely, it may well mesh finely.
        return 0


def _extrapolated_count(dimension: int) -> float:
    curves, layered = len(gmsh.model.getEntities(1)), 0.0
    for coarser in (1e8, 1e6, 1e4, 100, 1):
        with _trial_mesh(1, coarser):
            # The layers of an extrusion take no notice of the cells' size, and so are all there at once.
            layered = layered or _extruded_count(dimension)
            if (segments := _count(1) - 10 * curves) > _FEW_SEGMENTS[dimension]:
                break
    else:
        return 0
    if coarser == 1e8 and layered > _ENOUGH_CELLS:
        return layered
    coarser, before = coarser * segments / 10, 0
    while coarser > 2:
        with _trial_mesh(dimension, coarser):
            count = _count(dimension)
        if count > _ENOUGH_CELLS and before:
            return count * coarser ** min(math.log2(count / before), dimension)
        coarser, before = coarser / 2, count
    return 0


def _extruded_count(dimension: int) -> float:
    """The cells of those surfaces or volumes that have the edges of a square or a cube, were they meshed as grids."""
    total = 0.0
    for entity in gmsh.model.getEntities(dimension):
        curves = gmsh.model.getBoundary([entity], combined=False, oriented=False)
        if dimension == 3:
            curves = gmsh.model.getBoundary(curves, combined=False, oriented=False)
        if len(set(curves)) == dimension * 2 ** (dimension - 1):
            total += np.prod([float(_count(*curve)) for curve in set(curves)]) ** (dimension / len(set(curves)))
    return total


def _count(dimension: int, entity: int = -1) -> int:
    return sum(map(len, gmsh.model.mesh.getElements(dimension, entity)[1]))


@contextmanager
def _trial_mesh(dimension: int, coarser: float) -> Iterator[None]:
    options = {
        "MeshSizeFactor": coarser * gmsh.option.getNumber("Mesh.MeshSizeFactor"),
        "FlexibleTransfinite": 1,
        "LcIntegrationPrecision": 1e-3,
        "ElementOrder": 1,
        "Optimize": 0,
        "OptimizeNetgen": 0,
    }
    own = {name: gmsh.option.getNumber(f"Mesh.{name}") for name in options}
    try:
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(dimension)
        yield
    finally:
        gmsh.model.mesh.clear()
        for name, value in own.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
