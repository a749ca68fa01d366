"""The mesh of a cruciform joint: quadrilaterals of one size round the welds, with edges along the cuts."""

import cmath
import math

import gmsh

from weldfem.shapes.cruciform.outline import Edge, Place
from weldfem.shapes.cruciform.section import Section
from weldfem.shapes.cruciform.shape import Cruciform

_NOTCH_SIZE = 0.115  # mm; what Gmsh makes of it stays under the IIW's 0.25
_GROWTH = 0.35  # of the element size, per distance
_SLIVER, _WEDGE = 0.04, math.radians(3)  # a cut this close to another line, in mm or in angle, would spoil the mesh
_SAME = 1e-5  # mm


def build(joint: Cruciform) -> None:
    occ, section = gmsh.model.occ, joint.section
    body = [_surface(section.outline())]
    welds = [_surface(bead.region()) for bead in section.beads.values()]
    gaps = [_surface(gap) for gap in section.gaps()]
    lines = [(1, _curve(path)) for path in _meshed_paths(section)]
    _, pieces = occ.fragment(body, [*welds, *gaps, *lines])
    void = {piece for made in pieces[1 + len(welds) :][: len(gaps)] for piece in made}
    occ.remove(sorted(void), recursive=True)
    occ.synchronize()

    plates = set(pieces[0]) - void
    for name, made in zip(section.beads, pieces[1:], strict=False):
        _name(f"{name}_weld", 2, [tag for _, tag in plates & set(made)])
        plates -= set(made)
    _name("welds", 2, [tag for _, tag in set(pieces[0]) - void - plates])
    in_cross = {tag: abs(occ.getCenterOfMass(2, tag)[0]) < joint.cross_thickness / 2 for _, tag in plates}
    _name("cross_plate", 2, [tag for tag, inside in in_cross.items() if inside])
    _name("main_plates", 2, [tag for tag, inside in in_cross.items() if not inside])
    _name_boundaries(section)
    _size(joint, section)


def _point(place: Place) -> int:
    return int(gmsh.model.occ.addPoint(place.real, place.imag, 0))


def _curve(edge: Edge) -> int:
    occ, start, end = gmsh.model.occ, _point(edge.start), _point(edge.end)
    if edge.centre is None:
        return int(occ.addLine(start, end))
    arc = occ.addCircleArc(start, centre := _point(edge.centre), end)
    occ.remove([(0, centre)])
    return int(arc)


def _surface(loop: list[Edge]) -> tuple[int, int]:
    occ = gmsh.model.occ
    return 2, occ.addPlaneSurface([occ.addCurveLoop([_curve(edge) for edge in loop])])


def _meshed_paths(section: Section) -> list[Edge]:
    """The cuts that get mesh edges. One that all but meets a corner or another line is left to cross the cells."""
    corners = [edge.start for edge in section.outline()]
    lines, meshed = [edge for bead in section.beads.values() for edge in bead.region() if edge.centre is None], []
    for path in section.crack_paths().values():
        misses = [abs(end - corner) for end in (path.start, path.end) for corner in corners]
        if not any(_SAME < miss < _SLIVER for miss in misses) and not any(_grazes(path, line) for line in lines):
            meshed.append(path)
            corners.append(path.end)
    return meshed


def _grazes(path: Edge, line: Edge) -> bool:
    """Do the two leave one place, or one keyhole, in almost the same direction?"""
    angle = abs(cmath.phase((line.end - line.start) / (path.end - path.start)))
    return abs(line.start - path.start) < 1.01 and 1e-9 < angle < _WEDGE


def _name(name: str, dimension: int, tags: list[int]) -> None:
    gmsh.model.addPhysicalGroup(dimension, sorted(tags), name=name)


def _name_boundaries(section: Section) -> None:
    """The four ends and, for each toe and root, its corner or its rounding."""
    # Drawing leaves loose points and lines behind, so take only those of the body's outline.
    outline = gmsh.model.getBoundary(gmsh.model.getEntities(2), oriented=False)
    corners = gmsh.model.getBoundary(outline, combined=False, oriented=False)
    points = {tag: complex(*gmsh.model.getValue(0, tag, [])[:2]) for _, tag in corners}
    curves = {}  # the ends and the middle of each
    for _, tag in outline:
        (low,), (high,) = gmsh.model.getParametrizationBounds(1, tag)
        along = gmsh.model.getValue(1, tag, [low, (low + high) / 2, high]).reshape(3, 3)
        curves[tag] = along[:, 0] + 1j * along[:, 1]
    for name, sign in (("left_grip", -1), ("right_grip", 1)):
        _name(name, 1, [tag for tag, at in curves.items() if (sign * at.real > section.length / 2 - _SAME).all()])
    for name, sign in (("cross_bottom", -1), ("cross_top", 1)):
        _name(name, 1, [tag for tag, at in curves.items() if (sign * at.imag > section.cross_length / 2 - _SAME).all()])
    for weld, bead in section.beads.items():
        sites = {"toe": bead.toe_arc, "cross_toe": bead.cross_toe_arc}
        if section.has_root(bead.side):
            sites["root"] = bead.gap_end()[0]
        for site, edge in sites.items():
            if edge.centre is not None and bead.radius:
                on_arc = [tag for tag, at in curves.items() if (abs(abs(at - edge.centre) - bead.radius) < _SAME).all()]
                _name(f"{weld}_{site}", 1, on_arc)
            else:
                _name(f"{weld}_{site}", 0, [tag for tag, at in points.items() if abs(at - edge.start) < _SAME])


def _size(joint: Cruciform, section: Section) -> None:
    """Mesh at twice the size and split every cell, which leaves quadrilaterals alone whatever the outline."""
    field, size, reach = gmsh.model.mesh.field, joint.element_size, section.reach
    largest = max(size, min(joint.main_thickness, joint.cross_thickness) / 4)

    def zone(kind: str, inside: float, **numbers: float) -> int:
        tag = field.add(kind)
        graded = {"VIn": 2 * inside, "VOut": 2 * largest, "Thickness": (largest - inside) / _GROWTH}
        for key, number in (graded | numbers).items():
            field.setNumber(tag, key, number)
        return int(tag)

    zones = [zone("Box", size, XMin=-reach.real, XMax=reach.real, YMin=-reach.imag, YMax=reach.imag, ZMin=-1, ZMax=1)]
    for bead in section.beads.values() if joint.rounded else ():
        for centre in (bead.toe_arc.centre, bead.cross_toe_arc.centre, bead.keyhole if bead.hole else None):
            if centre is not None:
                zones.append(zone("Ball", min(_NOTCH_SIZE, size), XCenter=centre.real, YCenter=centre.imag, Radius=1.4))
    field.setNumbers(least := field.add("Min"), "FieldsList", zones)
    field.setAsBackgroundMesh(least)
    options = {
        "MeshSizeExtendFromBoundary": 0,
        "MeshSizeFromPoints": 0,
        "MinimumCirclePoints": 3,
        "MinimumCurvePoints": 2,
        "LcIntegrationPrecision": 1e-4,
        "Algorithm": 8,  # right-angled triangles, which pair up well
        "RecombineAll": 1,
        "RecombinationAlgorithm": 0,  # Blossom pairs up every triangle, at the price of flat corners
        "SubdivisionAlgorithm": 1,
    }
    for key, number in options.items():
        gmsh.option.setNumber(f"Mesh.{key}", number)
