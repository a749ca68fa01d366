"""Halving every edge, against closed forms."""

import basix
import numpy as np
import pytest
from pytest import approx
from support import STEEL, block, order_of, run, script

import weldfem as wf
from weldfem.mesh.cells import cell
from weldfem.mesh.load import load_mesh
from weldfem.mesh.mesh import Group, Mesh
from weldfem.mesh.subdivision import subdivided


def volumes(mesh):
    """Signed, for each cell."""
    points, weights = basix.make_quadrature(mesh.cell.kind, 6)
    slopes = mesh.cell.shape_functions(points)[1:]
    return np.linalg.det(np.einsum("iqn,cnj->cqij", slopes, mesh.points[mesh.cells])) @ weights


def flat_area(mesh, faces):
    sides = np.diff(mesh.points[mesh.cells[:, mesh.cell.face_vertices][faces]][:, :3], axis=1)
    if mesh.cell.dimension == 2:
        return np.linalg.norm(sides, axis=2).sum()
    return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / (1 + mesh.cell.is_simplex)


def outer_faces(mesh):
    return np.bincount(mesh.face_numbers.ravel())[mesh.face_numbers] == 1


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize("model", ["plane_strain", "solid"])
def test_a_box_keeps_its_volume_and_its_groups(tmp_path, model, simplices, order):
    keys = {"x": (0, 2), "y": (0, 3), "z": (0, 5), "simplices": simplices, "order": order, "growth": 2}
    coarse, mesh = (load_mesh(block(tmp_path, model, subdivisions=times, **keys)) for times in (0, 2))
    depth = 5 if model == "solid" else 1
    assert len(mesh.cells) == len(coarse.cells) * 4**mesh.cell.dimension
    assert volumes(mesh).reshape(len(coarse.cells), -1).sum(axis=1) == approx(volumes(coarse))  # none is mirrored
    assert abs(volumes(mesh))[mesh.groups["body"].cells].sum() == approx(6 * depth)
    assert len(np.unique(mesh.points.round(9), axis=0)) == len(mesh.points) == len(np.unique(mesh.cells))
    assert flat_area(mesh, outer_faces(mesh)) == approx(62 if model == "solid" else 10)
    x, y = mesh.points.T[:2]
    assert flat_area(mesh, mesh.groups["right"].faces) == approx(3 * depth)
    assert np.array_equal(mesh.groups["right"].nodes, np.isclose(x, 2))
    if model == "solid":
        edge = mesh.groups["edge"]
        assert np.array_equal(edge.nodes, np.isclose(x, 2) & np.isclose(mesh.points[:, 2], 0))
        assert [edge.share.sum(), edge.share @ y] == approx([3, 3**2 / 2])
    else:
        assert mesh.points[mesh.groups["corner"].nodes].tolist() == [[2, 0]]
        assert mesh.groups["corner"].share @ mesh.points == approx([2, 0])


def one_cell(name, order, points=None, nodes=None):
    shape = cell(name, order)
    points = shape.nodes if points is None else np.array(points, float)
    return Mesh(shape, points, np.array([nodes or range(len(points))]), {})


@pytest.mark.parametrize("name", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_new_nodes_follow_a_curved_cell(name):
    def bent(points):
        return points + np.outer(0.3 * points[:, 0] ** 2, np.eye(points.shape[1])[1])

    mesh = subdivided(subdivided(one_cell(name, 2, bent(cell(name, 2).nodes))))
    assert mesh.points == approx(bent(subdivided(subdivided(one_cell(name, 2))).points))


@pytest.mark.parametrize("is_merged", [False, True])
def test_a_collapsed_quarter_point_cell_leaves_such_cells_at_its_tip(is_merged):
    along, across = cell("quadrilateral", 2).nodes.T
    points = along[:, None] ** 2 * np.c_[np.ones(8), across - 0.5]
    points[(along == 0.5), 1] = (across[along == 0.5] - 0.5) / 4
    nodes = np.where(along == 0, 0, np.arange(8)) if is_merged else np.arange(8)
    used, nodes = np.unique(nodes, return_inverse=True)
    mesh = subdivided(one_cell("quadrilateral", 2, points[used], nodes.tolist()))
    assert volumes(mesh).sum() == approx(1 / 2)
    assert (mesh.points[:, 0] == 0).sum() == (1 if is_merged else 5)
    assert np.unique(mesh.points[:, 0]) == approx([0, 1 / 16, 1 / 4, 9 / 16, 1])


def test_a_crack_stays_open_even_if_it_is_one_edge_long():
    upper = cell("triangle", 2).nodes
    points = np.vstack([upper, upper[2:] * [1, -1]])
    mesh = subdivided(Mesh(cell("triangle", 2), points, np.array([range(6), [0, 1, 6, 7, 8, 9]]), {}))
    assert np.sort(mesh.points[mesh.points[:, 1] == 0, 0]).tolist() == [0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75, 1]


def test_a_line_round_a_corner_takes_no_short_cut():
    mesh = one_cell("tetrahedron", 1)
    share = np.array([1, 0.5, 0.5, 0])
    mesh.groups["line"] = Group(1, share > 0, share=share)
    finer = subdivided(mesh)
    assert finer.groups["line"].nodes.sum() == 5 and finer.groups["line"].share.sum() == approx(2)
    assert not finer.points[finer.groups["line"].nodes, :2].prod(axis=1).any()


def test_tetrahedra_do_not_flatten():
    mesh, worst = one_cell("tetrahedron", 1), []
    for _ in range(4):
        corners = (mesh := subdivided(mesh)).points[mesh.cells]
        worst.append(
            (volumes(mesh) / np.linalg.norm(corners[:, None] - corners[:, :, None], axis=3).max((1, 2)) ** 3).min()
        )
    assert min(worst) == approx(worst[0])


@pytest.mark.parametrize("order", [1, 2])
def test_a_thick_cylinder_converges_at_second_order(tmp_path, order):
    """In the displacement of linear cells, and the stress of quadratic ones. Lamé's hoop stress is 125 MPa."""
    exact, errors = 125 if order == 2 else 10 * (125 * (1 - 0.3**2) + 100 * 0.3 * 1.3) / 200_000, []
    for times in (1, 2, 3):
        ring = block(tmp_path, "axisymmetric", x=(10, 30), cells=(8, 1), order=order, subdivisions=times)
        step = wf.StressStep(name="p", loads=[wf.Pressure(on="left", value=100)])
        bore = run(ring, STEEL, [step], {"bottom": "y", "top": "y"}, probes={"bore": (10, 0)})["steps"]["p"]["probes"][
            "bore"
        ]
        errors.append(abs((bore["stress"]["zz"] if order == 2 else bore["displacement"]["x"]) - exact))
    assert order_of([4, 2, 1], errors) == approx(2, abs=0.3)


def test_a_disk_keeps_its_area(tmp_path):
    text = """
        SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Physical Surface("disk") = {1};
        Mesh.MeshSizeMax = 0.5;
    """
    coarse, fine = (load_mesh(script(tmp_path, text, "plane_stress", subdivisions=times)) for times in (0, 1))
    assert abs(volumes(fine)).sum() == approx(abs(volumes(coarse)).sum(), rel=1e-12)
    assert abs(volumes(fine)).sum() == approx(np.pi, rel=2e-4)  # its straight-edged cells lack 4 %
