"""A mesh as flat polygons with names, for the page to draw. A solid is seen from a corner."""

from typing import Any

import numpy as np

from weldfem.errors import InputError
from weldfem.mesh.mesh import Mesh
from weldfem.records import Array, Indices

_MOST_POLYGONS = 200_000
# To the right, upwards, and towards the eye.
_FROM_A_CORNER = np.array([[0.8, 0, -0.6], [-0.28, 0.8844, -0.3733], [0.5307, 0.4667, 0.7075]])


def _perimeter_order(nodes: Array) -> Indices:
    """The order in which the nodes of a flat reference face go round it."""
    arms = nodes - nodes.mean(axis=0)
    return np.argsort(np.arctan2(*(np.linalg.svd(arms)[2][:2] @ arms.T)))


def picture(mesh: Mesh) -> dict[str, Any]:
    """The `polygons` are in the order of painting. Each group has some of them, or `lines`, or `dots`."""
    dimension = mesh.cell.dimension
    view = _FROM_A_CORNER if dimension == 3 else np.eye(2)
    seen = mesh.points @ view.T
    if dimension == 3:
        cells, sides = np.nonzero(np.bincount(mesh.face_numbers.ravel())[mesh.face_numbers] == 1)
        rings = np.array([nodes[_perimeter_order(mesh.cell.nodes[nodes])] for nodes in mesh.cell.face_nodes])
        polygons = mesh.cells[cells[:, None], rings[sides]]
        order = np.argsort(seen[polygons, 2].mean(axis=1))
        cells, sides, polygons = cells[order], sides[order], polygons[order]
    else:
        cells, polygons = np.arange(len(mesh.cells)), mesh.cells[:, _perimeter_order(mesh.cell.nodes)]
    if len(polygons) > _MOST_POLYGONS:
        raise InputError(f"The form draws up to {_MOST_POLYGONS:,} faces, and this has {len(polygons):,}. Use Check.")

    groups = []
    for name, group in mesh.groups.items():
        drawn: dict[str, Any] = {"name": name, "is_region": group.cells is not None}
        if group.cells is not None:
            drawn |= {"polygons": np.flatnonzero(group.cells[cells]).tolist(), "cells": int(group.cells.sum())}
        elif group.faces is None:
            drawn["dots"] = np.flatnonzero(group.nodes).tolist()
        elif dimension == 3:
            drawn["polygons"] = np.flatnonzero(group.faces[cells, sides]).tolist()
        else:
            drawn["lines"] = mesh.cells[:, mesh.cell.face_nodes[:, [0, -1, 1]]][group.faces].tolist()
        groups.append(drawn)
    return {
        "points": np.round(seen[:, :2], 4).tolist(),
        "polygons": polygons.tolist(),
        "groups": groups,
        "view": view[:2].tolist(),
        "cells": len(mesh.cells),
        "extent": np.c_[mesh.points.min(axis=0), mesh.points.max(axis=0)].tolist(),
    }
