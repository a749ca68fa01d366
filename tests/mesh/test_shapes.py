"""The built-in shapes, against closed forms."""

import math
import random
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from support import ROOT

from weldfem.errors import InputError
from weldfem.shapes.nozzle.shape import Nozzle
from weldfem.shapes.pipe.shape import Pipe

gmsh = pytest.importorskip("gmsh")


LINE_3, QUADRILATERAL_9 = 8, 10
NOZZLES = [
    Nozzle(),
    Nozzle(cladding_thickness=0, buttering_thickness=0, pipe_wall=29.718, passes=1),
    Nozzle(buttering_thickness=0, bevel_angle=0, root_width=12, passes=70, barrel_wall=29.718, refinement=0.5),
]
PIPES = [Pipe(), Pipe(wall=3, passes=1, bevel_angle=45), Pipe(bore_radius=400, wall=80, passes=70, bevel_angle=5)]


class Mesh:
    """A shape's second-order mesh, read out of Gmsh."""

    def __init__(self, shape):
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            shape.draw()
            gmsh.model.mesh.generate(2)
            gmsh.model.mesh.setOrder(2)
            self._read(gmsh.model.mesh)
        finally:
            gmsh.finalize()

    def _read(self, mesh):
        assert list(mesh.getElementTypes(2)) == [QUADRILATERAL_9]
        tags, coordinates, _ = mesh.getNodes()
        self.points = np.zeros((int(tags.max()) + 1, 2))
        self.points[tags] = coordinates.reshape(-1, 3)[:, :2]
        self.cells = mesh.getElementsByType(QUADRILATERAL_9)[1].reshape(-1, 9)
        self.regions, self.boundaries = self._groups(2, QUADRILATERAL_9, 9), self._groups(1, LINE_3, 3)
        samples = [value for u in np.linspace(-1, 1, 5) for v in np.linspace(-1, 1, 5) for value in (u, v, 0)]
        jacobians = mesh.getJacobians(QUADRILATERAL_9, samples)[0].reshape(-1, 3, 3)[:, :2, :2]
        # The sine of the angle between the mesh lines: 1 in a rectangle, and negative in an inverted cell.
        self.squareness = (np.linalg.det(jacobians) / np.linalg.norm(jacobians, axis=2).prod(axis=1)).min()

    @staticmethod
    def _groups(dimension, kind, nodes):
        model = gmsh.model
        return {
            model.getPhysicalName(*group): np.concatenate(
                [model.mesh.getElementsByType(kind, entity)[1] for entity in model.getEntitiesForPhysicalGroup(*group)]
            ).reshape(-1, nodes)
            for group in model.getPhysicalGroups(dimension)
        }

    def area(self, *regions):
        """The polygons of the corners, and a parabolic segment on each edge."""
        cells = self.points[np.concatenate([self.regions[name] for name in regions])]
        start, middle = cells[:, :4] - cells[:, :1], cells[:, 4:8] - cells[:, :1]
        end = np.roll(start, -1, axis=1)
        return (cross(start, end) / 2 + 2 / 3 * cross(middle - start, end - start)).sum()

    def on(self, boundary):
        return self.points[np.unique(self.boundaries[boundary])]

    def assert_sound(self):
        assert self.squareness > 0.1
        edges = Counter(self.cells[:, 4:8].ravel().tolist())  # an edge is known by its midside node
        assert set(edges.values()) == {1, 2}
        named = np.concatenate([lines[:, 2] for lines in self.boundaries.values()])
        assert sorted(named) == sorted(edge for edge, count in edges.items() if count == 1)


def cross(first, second):
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def groove_area(shape):
    return shape.wall * (shape.root_width + shape.wall * math.tan(math.radians(shape.bevel_angle)))


def area_under_face(radius, bore, rounding, top):
    """Between the axis, the equator, a sphere, a rounding, a cylinder of radius `bore` and the plane at `top`."""
    x = bore + rounding
    y = math.sqrt((radius + rounding) ** 2 - x**2)
    latitude = math.atan2(y, x)
    return (radius**2 - rounding**2) * latitude / 2 + x * y / 2 + bore * (top - y)


@pytest.mark.parametrize("shape", PIPES)
def test_pipe_has_its_groups_and_areas(shape):
    mesh = Mesh(shape)
    mesh.assert_sound()
    assert set(mesh.regions) == {"lower_pipe", "upper_pipe", "pipe", "weld", *shape.beads}
    half = shape.wall * shape.pipe_length - groove_area(shape) / 2
    assert [mesh.area(name) for name in ("lower_pipe", "upper_pipe", "pipe")] == pytest.approx([half, half, 2 * half])
    assert mesh.on("bore")[:, 0] == pytest.approx(shape.bore_radius)
    assert mesh.on("outside")[:, 0] == pytest.approx(shape.bore_radius + shape.wall)
    assert mesh.on("bottom")[:, 1] == pytest.approx(-shape.pipe_length)
    assert mesh.on("top")[:, 1] == pytest.approx(shape.pipe_length)
    assert mesh.points[mesh.regions["upper_pipe"]][..., 1].min() == pytest.approx(shape.root_width / 2)


@pytest.mark.parametrize("shape", NOZZLES)
def test_nozzle_has_its_groups_and_areas(shape):
    mesh, at = Mesh(shape), shape.stations
    mesh.assert_sound()
    layers = [name for name in ("cladding", "buttering") if getattr(shape, f"{name}_thickness")]
    assert set(mesh.regions) == {"head", "nozzle", "weld", "safe_end", "pipe", *layers, *shape.beads}
    assert set(mesh.boundaries) == {"bore", "outside", "head_cut", "pipe_end"}
    assert mesh.on("head_cut")[:, 1] == pytest.approx(at["head_cut"])
    assert mesh.on("pipe_end")[:, 1] == pytest.approx(shape.safe_end_length + shape.pipe_length)

    assert mesh.area("pipe") == pytest.approx(shape.pipe_wall * shape.pipe_length)
    cut_away = (shape.wall - shape.pipe_wall) * shape.safe_end_taper_length / 2 + groove_area(shape) / 2
    assert mesh.area("safe_end") == pytest.approx(shape.wall * shape.safe_end_length - cut_away)

    top, step = -at["head_cut"], shape.barrel_wall - shape.wall
    wetted = area_under_face(shape.head_radius, shape.bore_radius, shape.corner_radius, top)
    outer = area_under_face(
        shape.head_radius + shape.head_wall, shape.bore_radius + shape.barrel_wall, shape.fillet_radius, top
    )
    cut_away = step * (shape.neck_length + shape.nozzle_taper_length / 2) + groove_area(shape) / 2
    assert mesh.area("head", "nozzle", *layers) == pytest.approx(outer - wetted - cut_away, rel=1e-4)


def test_cladding_and_buttering_have_their_thicknesses():
    shape = Nozzle()
    mesh, clad, top = Mesh(shape), 5, shape.stations["buttering"] - shape.stations["head_cut"]
    lining = area_under_face(1067 + clad, 65.913 + clad, 30 - clad, top) - area_under_face(1067, 65.913, 30, top)
    assert mesh.area("cladding") == pytest.approx(lining - clad**2 * math.tan(math.radians(15)) / 2, rel=1e-4)
    assert mesh.area("buttering") == pytest.approx(10 * 29.718)


@pytest.mark.parametrize("shape", [*PIPES, *NOZZLES[:2]])
def test_beads_are_equal_and_laid_from_the_bore(shape):
    mesh = Mesh(shape)
    assert mesh.area("weld") == pytest.approx(groove_area(shape))
    assert [mesh.area(bead) for bead in shape.beads] == pytest.approx(
        [groove_area(shape) / shape.passes] * shape.passes
    )
    radii = [mesh.points[mesh.regions[bead]][..., 0].min() for bead in shape.beads]
    assert radii == sorted(radii)
    assert radii[0] == pytest.approx(shape.bore_radius)


@pytest.mark.parametrize("boundary_height", [-1e-7, 0, 0.01])
def test_cladding_level_with_a_bead_leaves_no_sliver(boundary_height):
    mesh = Mesh(Nozzle(wall=30, bevel_angle=0, passes=6, cladding_thickness=5 + boundary_height))
    assert np.ptp(mesh.points[mesh.regions["weld"]][..., 0], axis=1).min() > 0.2


@pytest.mark.parametrize(("shape", "fewest", "most"), [(Pipe(), 500, 800), (Nozzle(), 1500, 1900)])
def test_default_meshes_are_small_square_and_thin_at_the_bore(shape, fewest, most):
    mesh = Mesh(shape)
    assert fewest <= len(mesh.cells) <= most
    assert mesh.squareness > math.cos(math.radians(50))
    wetted = mesh.points[mesh.cells[np.isin(mesh.cells[:, 7], mesh.boundaries["bore"])]]
    assert len(wetted) == len(mesh.boundaries["bore"])
    assert np.linalg.norm(wetted[:, 5] - wetted[:, 7], axis=1).max() < 0.6


@pytest.mark.parametrize("kind", [Pipe, Nozzle])
def test_refinement_of_two_halves_the_elements(kind):
    assert len(Mesh(kind(refinement=2)).cells) / len(Mesh(kind()).cells) == pytest.approx(4, rel=0.15)


def test_wall_at_follows_the_tapers():
    shape = Nozzle()
    for y, wall in ((-150, 70), (-75, (70 + 29.718) / 2), (0, 29.718), (82.5, (29.718 + 18.24) / 2), (350, 18.24)):
        assert np.array(shape.wall_at(y)) == pytest.approx(np.array([(65.913, y), (65.913 + wall, y)]))
    assert list(shape.stations.values()) == sorted(shape.stations.values())
    assert Pipe(bore_radius=50, wall=10).wall_at(-20) == ((50, -20), (60, -20))


@pytest.mark.parametrize(("shape", "y"), [(Nozzle(), -176), (Nozzle(), 351), (Pipe(), -251), (Pipe(), math.nan)])
def test_wall_at_refuses_a_place_without_a_straight_wall(shape, y):
    with pytest.raises(InputError, match="Use a y from"):
        shape.wall_at(y)


def test_dimensions_carry_units():
    shape = Pipe(wall="0.5 in", bevel_angle="0.5 rad")
    assert (shape.wall, shape.bevel_angle) == pytest.approx((12.7, math.degrees(0.5)))


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (Pipe, {"pipe_length": 9}, r"pipe_length .* at least 10\.2 mm"),
        (Pipe, {"wall": 0.0127}, "wall .* unit"),
        (Pipe, {"passes": 0}, "passes"),
        (Pipe, {"bevel_angle": 60}, "bevel_angle.* at most 45"),
        (Nozzle, {"model": "solid"}, "axisymmetric"),
        (Nozzle, {"neck_length": 20}, "neck_length .* at least"),
        (Nozzle, {"safe_end_length": 40}, "safe_end_length .* at least"),
        (Nozzle, {"barrel_wall": 20}, "barrel_wall .* at least 29.718"),
        (Nozzle, {"pipe_wall": 35}, "pipe_wall .* at most 29.718"),
        (Nozzle, {"nozzle_taper_length": 5}, "nozzle_taper_length .* steeper"),
        (Nozzle, {"corner_radius": 6}, "cladding_thickness .* half of corner_radius"),
        (Nozzle, {"head_radius": 150}, "head_radius .* at least"),
        (Nozzle, {"corner_radius": 130}, "corner_radius .* Lower it"),
        (Nozzle, {"head_wall": 400, "fillet_radius": 10}, "barrel_wall is too thin"),
    ],
)
def test_dimensions_that_do_not_fit_are_refused(kind, keys, message):
    with pytest.raises(InputError, match=message):
        kind(**keys)


def random_shape(generator, kind):
    """Dimensions spread widely about the defaults, drawn until they are accepted."""
    lengths = {key: value for key, value in kind() if isinstance(value, float) and key != "thickness"}
    while True:
        scale = 4 ** generator.uniform(-1, 1)
        keys = {key: value * scale * 5 ** generator.uniform(-1, 1) for key, value in lengths.items()}
        keys |= {key: 0 for key in lengths if key.endswith("_thickness") and generator.random() < 0.25}
        keys |= {
            "passes": round(70 ** generator.random()),
            "bevel_angle": generator.uniform(0, 45),
            "refinement": generator.uniform(0.25, 1),
        }
        try:
            return kind(**keys)
        except InputError:
            continue


@pytest.mark.parametrize("kind", [Pipe, Nozzle])
@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_accepted_meshes_soundly(kind, seed):
    Mesh(random_shape(random.Random(seed), kind)).assert_sound()


@pytest.mark.parametrize("script", ["pipe_girth_weld", "pressurizer_nozzle"])
def test_scripts_write_named_groups(script, tmp_path):
    path = ROOT / "meshes" / f"{script}.py"
    subprocess.run([sys.executable, path, tmp_path / "out.msh"], check=True)
    assert all(name in (tmp_path / "out.msh").read_bytes() for name in (b'"bore"', b'"bead_1"', b'"weld"'))
