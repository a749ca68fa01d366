"""The mesh of a butt joint: quadrilaterals, in a regular patch under each toe and growing freely away from it."""

import math
from collections import defaultdict
from itertools import pairwise

import gmsh
import numpy as np

from weldfem.mesh.mesh import Mesh
from weldfem.mesh.sweeping import Sweep, check_memory, swept
from weldfem.shapes.butt_joint.shape import ButtJoint, Side

type _Point = tuple[float, float]

# Gmsh meshes at twice these sizes and then splits every cell, which leaves quadrilaterals alone.
_TOE_ANGLE = math.radians(6)  # of the toe's arc, to a cell
_WELD_SIZE = 0.12  # of the plate's thickness
_GROWTH = 0.5  # of the size, with distance


class _Sketch:
    """Surfaces by their corners. Those that have corners in common share their points and curves."""

    def __init__(self) -> None:
        self._points: dict[_Point, int] = {}
        self._curves: dict[tuple[int, int], int] = {}
        self.groups: dict[tuple[int, str], list[int]] = defaultdict(list)

    def point(self, at: _Point) -> int:
        key = round(at[0], 9), round(at[1], 9)
        if key not in self._points:
            self._points[key] = gmsh.model.geo.addPoint(*at, 0)
        return self._points[key]

    def curve(self, start: _Point, end: _Point, centre: _Point | None = None) -> int:
        """A line, or an arc round `centre`. Its tag is negative if it was first drawn the other way."""
        a, b, geo = self.point(start), self.point(end), gmsh.model.geo
        if (a, b) not in self._curves:
            tag = geo.addCircleArc(a, self.point(centre), b) if centre else geo.addLine(a, b)
            self._curves[a, b], self._curves[b, a] = tag, -tag
        return self._curves[a, b]

    def divide(self, start: _Point, end: _Point, cells: int, growth: float = 1) -> None:
        tag = self.curve(start, end)
        gmsh.model.geo.mesh.setTransfiniteCurve(abs(tag), cells + 1, coef=growth if tag > 0 else 1 / growth)

    def surface(self, corners: list[_Point], *regions: str, regular: bool = False) -> None:
        edges = [(a, b) for a, b in pairwise([*corners, corners[0]]) if self.point(a) != self.point(b)]
        tag = gmsh.model.geo.addPlaneSurface([gmsh.model.geo.addCurveLoop([self.curve(*edge) for edge in edges])])
        if regular:
            gmsh.model.geo.mesh.setTransfiniteSurface(tag)
        for region in regions:
            self.groups[2, region].append(tag)


def build(joint: ButtJoint) -> None:
    sketch, half = _Sketch(), joint.plate_thickness / 2
    near = max(side.toe for side in joint.sides) + 2.4 * half  # beyond it, the plates are plain
    sizes = []
    for hand, name in ((-1, "left"), (1, "right")):
        faces = []
        for up, side, first in zip((1, -1), joint.sides, (0, joint.passes[0]), strict=True):
            face, size = _quarter(sketch, joint, side, hand, up, joint.beads[first : first + side.passes], name)
            faces.append(face)
            sizes.append(size)
        inner = [(hand * near, y) for y in (half, 0, -half)]
        sketch.surface([*faces[0], *inner, *faces[1][::-1]], "plates", f"{name}_plate")
        _plain_plate(sketch, joint, inner, hand * joint.end, name)

    gmsh.model.geo.synchronize()
    for (dimension, name), tags in sketch.groups.items():
        gmsh.model.addPhysicalGroup(dimension, [abs(tag) for tag in tags], name=name)
    beyond = f"Max(Abs(x) - {near - 2 * half:.9f}, 0)"
    size = f"{2 * half * _WELD_SIZE:.9f} + {_GROWTH / 2} * {beyond}"
    for at_toe in sizes:
        size = f"Min({size}, {at_toe})"
    field = gmsh.model.mesh.field
    field.setString(tag := field.add("MathEval"), "F", f"{2 / joint.refinement:.9f} * ({size})")
    field.setAsBackgroundMesh(tag)
    options = {"MeshSizeExtendFromBoundary": 0, "RecombineAll": 1, "SubdivisionAlgorithm": 1, "Smoothing": 5}
    for option, value in options.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)


def _quarter(
    sketch: _Sketch, joint: ButtJoint, side: Side, hand: int, up: int, beads: tuple[str, ...], name: str
) -> tuple[list[_Point], str]:
    """Half of each bead on one side, and its toe. Returns the plate's outline from the root, and the size round it."""
    half, root, radius, flank = joint.plate_thickness / 2, joint.root_face / 2, side.toe_radius, side.flank

    def at(x: float, y: float) -> _Point:
        return hand * x, up * y

    def on_groove(y: float) -> _Point:
        return at(joint.root_gap / 2 + side.slope * max(y - root, 0), y)

    def under_toe(depth: float, angle: float) -> _Point:
        return at(side.toe - (radius + depth) * math.sin(angle), half + radius - (radius + depth) * math.cos(angle))

    # The top side's first bead closes the whole root.
    floor = -root if up > 0 else root
    tops = _layer_tops(joint, side, (root - floor) * joint.root_gap / 2)
    along = max(2, math.ceil(flank / (2 * _TOE_ANGLE)))
    depth = min(1.5 * radius * flank / along, (half - tops[-1]) / 2, side.crown_radius / 2)
    foot, shoulder, centre = under_toe(0, 0), under_toe(0, flank), at(side.toe, half + radius)
    below_foot, below_shoulder = under_toe(depth, 0), under_toe(depth, flank)
    reach = min(2 * radius * flank / along, half)
    out, below_out = at(side.toe + reach, half), at(side.toe + reach, half - depth)
    crown = at(0, half + side.height)

    toe = [sketch.curve(foot, shoulder, centre), sketch.curve(foot, out)]
    sketch.groups[1, "toes"] += toe
    sketch.groups[1, f"{side.name}_{name}_toe"] += toe
    sketch.curve(below_foot, below_shoulder, centre)
    sketch.curve(shoulder, crown, at(0, half + side.height - side.crown_radius))
    columns, beside, rows = (math.ceil(count * joint.refinement) for count in (along, 2, 2))
    # In a shallow patch, the arc would bulge through a long cell.
    columns = max(columns, math.ceil(2 * flank * math.sqrt(radius / depth * rows / 2)))
    for start, end in ((foot, shoulder), (below_foot, below_shoulder)):
        sketch.divide(start, end, columns)
    for start, end in ((foot, out), (below_foot, below_out)):
        sketch.divide(start, end, beside, 2 ** (1 / beside))
    for start, end in ((foot, below_foot), (shoulder, below_shoulder), (out, below_out)):
        sketch.divide(start, end, rows, 4 ** (1 / rows))
    sketch.surface([foot, shoulder, below_shoulder, below_foot], "weld", beads[-1], regular=True)
    sketch.surface([foot, below_foot, below_out, out], "plates", f"{name}_plate", regular=True)

    # The last bead takes in the plate's edge, which it melts, so that its boundary runs out at the toe.
    cap = [on_groove(tops[-1]), below_foot, below_shoulder, shoulder, crown]
    for number, (bead, low) in enumerate(zip(beads, [floor, *tops[:-1]], strict=True)):
        wall = [at(0, low), on_groove(low), *([on_groove(root)] if low < root else [])]
        lid = cap if number == len(beads) - 1 else [on_groove(tops[number]), at(0, tops[number])]
        sketch.surface([*wall, *lid], "weld", bead)

    x, y = under_toe(0, flank / 2)
    distance = f"Max(Sqrt((x - ({x:.9f}))^2 + (y - ({y:.9f}))^2) - {radius * flank / 2 + depth:.9f}, 0)"
    outline = [*map(on_groove, [root, *tops]), below_foot, below_out, out]
    return outline, f"{radius * flank / along:.9f} + {_GROWTH} * {distance}"


def _layer_tops(joint: ButtJoint, side: Side, root_area: float) -> list[float]:
    """The tops of the layers under the last bead, which have equal areas, then where that bead leaves the bevel."""
    root, gap = joint.root_face / 2, joint.root_gap / 2
    filled = (joint.plate_thickness / 2 - root) * side.passes / (side.passes + 1)
    area = filled * (gap + side.slope * filled / 2)
    parts = np.arange(1, side.passes) / max(side.passes - 1, 1)
    # A deep root face may be more than a layer, and the first bead still has to rise above it.
    areas = np.maximum(parts * (area + root_area) - root_area, parts * area / 2)
    heights = 2 * areas / (gap + np.sqrt(gap**2 + 2 * side.slope * areas))
    return [*(root + heights).tolist(), root + filled]


def _plain_plate(sketch: _Sketch, joint: ButtJoint, inner: list[_Point], end: float, name: str) -> None:
    outer = [(end, y) for _, y in inner]
    columns = math.ceil(math.log1p(0.5 * abs(end - inner[0][0]) / joint.plate_thickness) / 0.4 * joint.refinement)
    for start, stop in zip(inner, outer, strict=True):
        sketch.divide(start, stop, columns, math.exp(0.4 / joint.refinement))
    for (a, b), (c, d) in zip(pairwise(inner), pairwise(outer), strict=True):
        for edge in ((a, b), (c, d)):
            sketch.divide(*edge, math.ceil(joint.refinement))
        sketch.surface([a, b, d, c], "plates", f"{name}_plate", regular=True)
        sketch.groups[1, f"{name}_end"].append(sketch.curve(c, d))
    sketch.groups[0, f"{name}_anchor"].append(sketch.point(outer[1]))


def drawn_out(joint: ButtJoint, section: Mesh) -> Mesh:
    """The solid: the section drawn out along z."""
    check_memory(section, joint.order, joint.layers, "cells_along")
    z = np.linspace(0, joint.length, joint.order * joint.layers + 1)[:, None]
    left, right = (int(section.groups[f"{hand}_anchor"].nodes.argmax()) for hand in ("left", "right"))
    sweep = Sweep(
        np.stack(np.broadcast_arrays(*section.points.T, z), axis=2),
        ("weld_start", "weld_end"),
        {"left_anchor": (0, left), "right_anchor": (0, right), "far_anchor": (len(z) - 1, left)},
    )
    return swept(section, sweep, joint.order, joint.layers)
