"""The pipe and the butt joint as solids, against closed forms and their own sections."""

import math

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from support import STEEL

import weldfem as wf
from weldfem.mesh.cells import cell
from weldfem.mesh.load import load_mesh
from weldfem.mesh.mesh import Mesh, numbered

BORE, WALL, HALF = 50.0, 8.0, 40.0
OUTSIDE = BORE + WALL
PIPE = {"bore_radius": BORE, "wall": WALL, "pipe_length": HALF, "passes": 2, "refinement": 0.25}
JOINT = {"passes": 1, "toe_radius": 3, "plate_length": 40, "refinement": 0.5}


def ring(**keys):
    return wf.Pipe(**{"model": "solid", **PIPE, **keys})


def joint(**keys):
    return wf.ButtJoint(**{"model": "solid", **JOINT, "weld_length": 30, "cells_along": 2, **keys})


def size(mesh, name):
    """A region's signed volume or a boundary's area, by Gauss's rule."""
    group = mesh.groups[name]
    if group.cells is not None:
        shape, nodes = mesh.cell, mesh.cells[group.cells]
    else:
        shape, nodes = cell("quadrilateral", mesh.cell.order), mesh.cells[:, mesh.cell.face_nodes][group.faces]
    at, weights = np.polynomial.legendre.leggauss(4)
    grid = np.indices((4,) * shape.dimension).reshape(shape.dimension, -1).T
    slopes = np.einsum("iqn,cnj->cqij", shape.shape_functions((at[grid] + 1) / 2)[1:], mesh.points[nodes])
    if shape.dimension == mesh.cell.dimension:
        scales = np.linalg.det(slopes)
    else:
        scales = np.linalg.norm(np.cross(slopes[:, :, 0], slopes[:, :, 1]), axis=2)
    return (scales @ (weights[grid] / 2).prod(axis=1)).sum()


def solve(shape, step, supports=None, material=STEEL, **keys):
    materials = {"steel": wf.Material(regions="all", **material)}
    case = wf.Case(geometry=shape, materials=materials, supports=supports or shape.supports, steps=[step], **keys)
    return wf.run_case(case, quiet=True)


@pytest.mark.parametrize(("sector", "cells", "order"), [(None, 24, 2), (90, 6, 2), (35, 3, 2), (None, 36, 1)])
def test_volumes_and_areas_of_a_ring(sector, cells, order):
    mesh = load_mesh(ring(sector=sector, cells_around=cells, order=order))
    step = math.radians(sector or 360) / cells
    # What stands for the angle in an area and in a length: a polygon's own, and for parabolas the circle's.
    turn, arc = (cells * math.sin(step), 2 * cells * math.sin(step / 2)) if order == 1 else (cells * step,) * 2
    end, slope = turn * (OUTSIDE**2 - BORE**2) / 2, math.tan(math.radians(30))
    weld = turn * (3 * WALL * (BORE + WALL / 2) + slope * WALL**2 * (BORE + 2 * WALL / 3))
    expected = {"all": 2 * HALF * end, "weld": weld, "upper_pipe": HALF * end - weld / 2, "top": end, "bottom": end}
    expected |= {"bore": 2 * HALF * BORE * arc, "outside": 2 * HALF * OUTSIDE * arc}
    if sector:
        expected |= dict.fromkeys(("sector_start", "sector_end"), 2 * HALF * WALL)
    assert {name: size(mesh, name) for name in expected} == pytest.approx(expected, rel=step**4 / 400)


def test_a_ring_has_no_seam_and_its_nodes_lie_on_the_circle():
    mesh, section = load_mesh(ring(cells_around=26)), load_mesh(wf.Pipe(**PIPE))
    assert len(np.unique(mesh.points.round(6), axis=0)) == len(mesh.points) == mesh.cells.max() + 1
    is_open = np.bincount(mesh.face_numbers.ravel())[mesh.face_numbers] == 1
    assert np.array_equal(is_open, sum(mesh.groups[name].faces for name in ("bore", "outside", "top", "bottom")))
    x, y, z = mesh.points.T
    for name, radius in (("bore", BORE), ("outside", OUTSIDE)):
        assert np.hypot(x, z)[mesh.groups[name].nodes] == pytest.approx(radius, rel=1e-12)
    assert np.array_equal(np.c_[x, y][(z == 0) & (x > 0)], section.points)
    assert set(mesh.groups) == {*section.groups, "anchor_1", "anchor_2", "anchor_3"}
    anchors = [mesh.centre_of(mesh.groups[f"anchor_{number}"].nodes) for number in (1, 2, 3)]
    assert anchors == [[BORE, -HALF, 0], [0, -HALF, BORE], [-BORE, -HALF, 0]]


@pytest.mark.parametrize(("sector", "angle"), [(None, 200), (90, 0), (90, 37), (180, 100), (270, 260)])
def test_lames_stress_and_nothing_held_back(sector, angle):
    pipe, pressure = ring(sector=sector, cells_around=(sector or 360) // 15), 10
    probes = dict(zip(("bore", "outside"), pipe.wall_at(0, angle), strict=True))
    step = wf.StressStep(name="s", loads=[wf.Pressure(on="bore", value=pressure)])
    found = solve(pipe, step, probes=probes)["steps"]["s"]
    mean = pressure * BORE**2 / (OUTSIDE**2 - BORE**2)
    c, s = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    # Recovery is linear through the two Gauss points, and cos² is not: this is what a line misses of that parabola.
    missed = math.radians(7.5) ** 2 * ((angle % 15 / 7.5 - 1) ** 2 - 1 / 3)
    for name, radius in (("bore", BORE), ("outside", OUTSIDE)):
        hoop, radial = (mean * (1 + sign * (OUTSIDE / radius) ** 2) for sign in (1, -1))
        stress, moved = found["probes"][name]["stress"], found["probes"][name]["displacement"]
        around = s * s * stress["xx"] + c * c * stress["zz"] - 2 * s * c * stress["xz"]
        assert around == pytest.approx(hoop + missed * (hoop - radial), rel=2e-3)
        growth = radius * (hoop - 0.3 * radial) / 200_000
        assert (moved["x"], moved["z"]) == pytest.approx((c * growth, s * growth), abs=1e-3 * growth)
    for name, forces in found["reactions"].items():
        assert "anchor" not in name or max(map(abs, forces.values())) < 1e-3


def test_a_sectors_cut_end_takes_the_pressures_end_load():
    history = wf.History(time=[0, 1], temperature=[20, 20], pressure=[10, 10], film_coefficient=[0, 0])
    events = [wf.Transient(name="hold", cycles=1, history=history)]
    pipe = ring(sector=90, cells_around=6)
    supports = [*pipe.supports[:2], wf.Support(on="bottom", fix=["y"])]
    found = solve(pipe, wf.TransientsStep(name="s", wetted="bore", pipe_end="top", transients=events), supports)
    assert found["steps"]["s"]["reactions"]["bottom"]["y"] == pytest.approx(-10 * math.pi * BORE**2 / 4, rel=1e-4)


def test_a_butt_joint_is_its_section_drawn_out():
    mesh, section = load_mesh(joint()), load_mesh(wf.ButtJoint(**JOINT))
    assert set(mesh.groups) == {*section.groups, "weld_start", "weld_end", "far_anchor"}
    assert np.array_equal(mesh.points[mesh.groups["weld_start"].nodes, :2], section.points)
    assert set(mesh.points[mesh.groups["weld_end"].nodes, 2]) == {30}
    side = joint().sides[0]
    # A bead is the segment under the crown's arc, less what the two toe arcs take from or add to it.
    reach = side.crown_radius + side.toe_radius
    bead = reach**2 * math.sin(2 * side.flank) / 2 - side.toe_radius**2 * side.flank
    bead += side.crown_radius**2 * side.flank - 2 * side.toe * (side.crown_radius - side.height)
    area = 800 + 2 * bead
    expected = {"all": 30 * area, "weld_start": area, "weld_end": area, "left_end": 300, "right_end": 300}
    assert {name: size(mesh, name) for name in expected} == pytest.approx(expected, rel=1e-6)
    assert size(mesh, "top_left_toe") == pytest.approx(size(mesh, "toes") / 4)


@pytest.mark.parametrize("free", [False, True])
def test_a_butt_joints_supports_let_it_expand(free):
    shape = joint(cells_along=1)
    fixed = {"left_anchor": "xyz", "far_anchor": "xy", "right_anchor": "y"}
    anchors = [wf.Support(on=name, fix=list(axes)) for name, axes in fixed.items()]
    step = wf.StressStep(name="s", loads=[wf.FixedTemperature(on="all", value=120)])
    found = solve(shape, step, free and anchors, {**STEEL, "expansion": 1e-5}, probes={"p": (40, 5, 30)})
    probe = found["steps"]["s"]["probes"]["p"]
    assert probe["displacement"] == pytest.approx({"x": 0.08, "y": 0.005, "z": 0.03}, rel=1e-6)
    assert probe["von_mises"] < 1e-3


def test_a_solid_joint_without_contraction_has_the_kt_of_its_section():
    load = wf.Traction(on="right_end", direction="x", value=1)
    step = wf.LoadCyclesStep(name="s", loads=[load], notch="toes", levels=[10])
    metal = {"young_modulus": 200_000, "poisson_ratio": 0, "yield_strength": 350}
    solid, plane = (
        solve(shape, step, material=metal)["steps"]["s"]["notch"]["elastic_stress"]
        for shape in (joint(cells_along=1), wf.ButtJoint(**JOINT))
    )
    assert solid == pytest.approx(plane, rel=1e-5)


@pytest.mark.parametrize("shape", [ring(cells_around=24), ring(sector=40, order=1), joint()], ids=range(3))
def test_a_written_mesh_reads_back(shape, tmp_path):
    wf.write_mesh(shape, tmp_path / "solid.msh")
    made, read = load_mesh(shape), load_mesh(wf.MeshFile(file=tmp_path / "solid.msh", model="solid", order=shape.order))
    assert read.points == pytest.approx(made.points, abs=1e-12)
    assert set(read.groups) == set(made.groups)
    for name, group in made.groups.items():
        assert np.array_equal(read.groups[name].nodes, group.nodes)
        assert not group.dimension or size(read, name) == pytest.approx(size(made, name))


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: wf.Pipe(sector=90), "sector is for a solid"),
        (lambda: wf.Pipe(cells_around=24), "cells_around is for a solid"),
        (lambda: ring(cells_around=8), "too wide.*Use 24 to"),
        (lambda: ring(cells_around=24, order=1), "too wide.*Use 36 to"),
        (lambda: ring(cells_around=25), "multiple of 2, such as 26"),
        (lambda: ring(cells_around=10**400), "needlessly narrow"),
        (lambda: ring(sector=400), "at most 360"),
        (lambda: ring(thickness=2), "thickness is for plane models"),
        (lambda: ring(sector=60).supports, "sector of 90 or 180"),
        (lambda: ring(sector=90).wall_at(0, 120), "from 0 to 90"),
        (lambda: load_mesh(ring(cells_around=36_000, passes=200)), "unknowns.*GB.*Lower cells_around"),
        (lambda: wf.ButtJoint(weld_length=100), "weld_length is for a solid"),
        (lambda: wf.ButtJoint(cells_along=4), "cells_along is for a solid"),
        (lambda: joint(weld_length=0.2), "Check the number and its unit"),
        (lambda: joint(cells_along=601), "at most 600"),
        (lambda: load_mesh(joint(weld_length=100_000, cells_along=2_000_000)), "GB.*Lower cells_along"),
    ],
)
def test_refusals(make, said):
    with pytest.raises(wf.InputError, match=said):
        make()


def test_an_angle_may_carry_a_unit():
    assert ring(sector="1.5708 rad").supports == ring(sector=90).supports
    assert ring(sector="1 turn").is_closed


@pytest.mark.parametrize("count", [1, 50, 150, 900])
def test_parts_and_face_numbers_of_scattered_cells(count):
    cells = np.random.default_rng(count).integers(0, 600, (count, 3))
    links = coo_array((np.ones(cells.size), (cells.ravel(), np.roll(cells, 1, axis=1).ravel())), shape=(600, 600))
    mesh = Mesh(cell("triangle", 1), np.zeros((600, 2)), cells, {})
    assert np.array_equal(mesh.parts, connected_components(links, directed=False)[1])
    assert np.array_equal(numbered(cells % 5), np.unique(np.sort(cells % 5), axis=0, return_inverse=True)[1])
