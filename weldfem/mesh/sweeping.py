"""Hexahedra from a meshed section that is swept in layers, round an axis or along one."""

from dataclasses import dataclass

import numpy as np

from weldfem import parallel
from weldfem.errors import InputError
from weldfem.mesh.cells import cell
from weldfem.mesh.limits import memory_size
from weldfem.mesh.mesh import Group, Mesh
from weldfem.records import Array, Indices, Mask

# Bytes, at the least: to make and check a cell on the first rank, and for a node's rows of the stiffness matrix.
_PER_CELL, _PER_NODE = 3000, {1: 3000, 2: 6500}
_DIAGONALS = (0, 3), (1, 2)  # of a quadrilateral


@dataclass(frozen=True)
class Sweep:
    """A station is a copy of the section's nodes. Those half-way along a quadratic cell have its vertices alone."""

    points: Array  # (stations, nodes of the section, 3)
    ends: tuple[str, ...]  # the names of the first and last station; none if the body closes on itself
    anchors: dict[str, tuple[int, int]]  # station, and node of the section


def swept(section: Mesh, sweep: Sweep, order: int, layers: int) -> Mesh:
    """The section's regions and boundaries keep their names."""
    count = len(sweep.points)
    hexahedron = cell("hexahedron", order)
    exists = np.ones(sweep.points.shape[:2], bool)
    if order == 2:
        exists[1::2, section.cells[:, 4:]] = False
    number = np.cumsum(exists).reshape(exists.shape) - 1

    # A clockwise cell is swept backwards, which gives it a positive volume and keeps the numbers of its sides.
    first, second = (section.points[section.cells[:, b]] - section.points[section.cells[:, a]] for a, b in _DIAGONALS)
    clockwise = first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]
    rise = np.rint(order * hexahedron.nodes[:, 2]).astype(int)
    stations = order * np.arange(layers)[:, None, None] + np.where(clockwise[:, None], order - rise, rise)
    beneath = np.linalg.norm(hexahedron.nodes[:, None, :2] - section.cell.nodes, axis=2).argmin(axis=1)
    cells = number[stations % count, section.cells[:, beneath]].reshape(-1, len(rise))

    def repeated(mask: Mask) -> Mask:
        return np.concatenate([mask] * layers)

    groups = {}
    for name, group in section.groups.items():
        nodes = (exists & group.nodes)[exists]
        if group.cells is not None:
            groups[name] = Group(3, nodes, cells=repeated(group.cells))
        elif group.faces is not None:  # Basix numbers a hexahedron's floor, then its base's sides, then its lid
            groups[name] = Group(2, nodes, faces=repeated(np.pad(group.faces, ((0, 0), (1, 1)))))
    station_of: Indices = np.nonzero(exists)[0]
    for name, station in zip(sweep.ends, (0, count - 1), strict=False):
        nodes = station_of == station
        groups[name] = Group(2, nodes, faces=nodes[cells][:, hexahedron.face_vertices].all(axis=2))
    for name, place in sweep.anchors.items():
        nodes = np.arange(len(station_of)) == number[place]
        groups[name] = Group(0, nodes, share=nodes.astype(float))
    return Mesh(hexahedron, sweep.points[exists], cells, groups)


def check_memory(section: Mesh, order: int, layers: int, key: str) -> None:
    """Refuse a solid that this machine cannot hold. `key` is the one that sets `layers`."""
    cells = layers * len(section.cells)
    nodes = layers * (len(section.points) + (order - 1) * len(np.unique(section.cells[:, :4])))
    needed = _PER_CELL * cells + _PER_NODE[order] * nodes / parallel.ranks()
    if needed > (memory := memory_size()):
        raise InputError(
            f"geometry: {layers:,} layers of {len(section.cells):,} cells make {3 * nodes:,} unknowns. They need "
            f"over {needed / 1e9:,.0f} GB on the first rank, and this machine has {memory / 1e9:,.0f} GB. "
            f"Lower {key} or refinement, or run on more machines."
        )
