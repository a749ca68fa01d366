"""Hexahedra from a meshed section: a pipe's is turned about y, and a butt joint's is drawn out along z."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from weldfem import parallel
from weldfem.errors import InputError
from weldfem.mesh.cells import cell
from weldfem.mesh.mesh import Group, Mesh
from weldfem.records import Array, Indices, Mask
from weldfem.shapes.butt_joint.shape import ButtJoint
from weldfem.shapes.girth_keys import Pipe

# Bytes, at the least: to make and check a cell on the first rank, and for a node's rows of the stiffness matrix.
_PER_CELL, _PER_NODE = 3000, {1: 3000, 2: 6500}
_DIAGONALS = (0, 3), (1, 2)  # of a quadrilateral


@dataclass(frozen=True)
class _Sweep:
    """A station is a copy of the section's nodes. Those half-way along a quadratic cell have its vertices alone."""

    points: Array  # (stations, nodes of the section, 3)
    ends: tuple[str, ...]  # the names of the first and last station; none if the body closes on itself
    anchors: dict[str, tuple[int, int]]  # station, and node of the section


def swept(shape: Pipe | ButtJoint, section: Mesh) -> Mesh:
    """The section's regions and boundaries keep their names."""
    _check_size(shape, section)
    sweep = _turned(shape, section) if isinstance(shape, Pipe) else _drawn_out(shape, section)
    order, count = shape.order, len(sweep.points)
    hexahedron = cell("hexahedron", order)
    exists = np.ones(sweep.points.shape[:2], bool)
    if order == 2:
        exists[1::2, section.cells[:, 4:]] = False
    number = np.cumsum(exists).reshape(exists.shape) - 1

    # A clockwise cell is swept backwards, which gives it a positive volume and keeps the numbers of its sides.
    first, second = (section.points[section.cells[:, b]] - section.points[section.cells[:, a]] for a, b in _DIAGONALS)
    clockwise = first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]
    rise = np.rint(order * hexahedron.nodes[:, 2]).astype(int)
    stations = order * np.arange(shape.layers)[:, None, None] + np.where(clockwise[:, None], order - rise, rise)
    beneath = np.linalg.norm(hexahedron.nodes[:, None, :2] - section.cell.nodes, axis=2).argmin(axis=1)
    cells = number[stations % count, section.cells[:, beneath]].reshape(-1, len(rise))

    def repeated(mask: Mask) -> Mask:
        return np.concatenate([mask] * shape.layers)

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


def _turned(pipe: Pipe, section: Mesh) -> _Sweep:
    steps = pipe.order * pipe.layers
    angles = np.radians(np.linspace(0, pipe.degrees, steps + 1))[: steps if pipe.is_closed else None, None]
    radius, y = section.points.T
    # Rounded, so that a face at a right angle lies exactly in its plane.
    x, z = radius * np.cos(angles).round(15), radius * np.sin(angles).round(15)
    corner = int((section.groups["bore"].nodes & section.groups["bottom"].nodes).argmax())
    apart = steps // (4 if pipe.is_closed else 2)
    return _Sweep(
        np.stack(np.broadcast_arrays(x, y, z), axis=2),
        () if pipe.is_closed else ("sector_start", "sector_end"),
        {f"anchor_{index + 1}": (index * apart, corner) for index in range(3)},
    )


def _drawn_out(joint: ButtJoint, section: Mesh) -> _Sweep:
    z = np.linspace(0, joint.length, joint.order * joint.layers + 1)[:, None]
    left, right = (int(section.groups[f"{hand}_anchor"].nodes.argmax()) for hand in ("left", "right"))
    return _Sweep(
        np.stack(np.broadcast_arrays(*section.points.T, z), axis=2),
        ("weld_start", "weld_end"),
        {"left_anchor": (0, left), "right_anchor": (0, right), "far_anchor": (len(z) - 1, left)},
    )


def _check_size(shape: Pipe | ButtJoint, section: Mesh) -> None:
    cells = shape.layers * len(section.cells)
    nodes = shape.layers * (len(section.points) + (shape.order - 1) * len(np.unique(section.cells[:, :4])))
    needed = _PER_CELL * cells + _PER_NODE[shape.order] * nodes / parallel.ranks()
    if needed > (memory := memory_size()):
        key = "cells_around" if isinstance(shape, Pipe) else "cells_along"
        raise InputError(
            f"geometry: {shape.layers:,} layers of {len(section.cells):,} cells make {3 * nodes:,} unknowns. They need "
            f"over {needed / 1e9:,.0f} GB on the first rank, and this machine has {memory / 1e9:,.0f} GB. "
            f"Lower {key} or refinement, or run on more machines."
        )


def memory_size() -> int:
    """In bytes: the machine's, or its container's if that is less."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):  # no container, or no limit
        return min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return memory
