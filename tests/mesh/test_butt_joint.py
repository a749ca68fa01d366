"""The butt joint's mesh against its dimensions, its Kt against a finer mesh and a closed form, and its refusals."""

import math

import numpy as np
import pytest
from support import ROOT, STEEL, command

import weldfem as wf
from weldfem.mesh.load import load_mesh


def kt(geometry):
    case = wf.Case(
        geometry=geometry,
        materials={"steel": wf.Material(regions="all", **STEEL)},
        supports=wf.ButtJoint().supports,
        steps=[
            wf.LoadCyclesStep(
                name="pull", loads=[wf.Traction(on="right_end", direction="x", value=1)], notch="toes", levels=[1]
            )
        ],
    )
    results = wf.run_case(case, quiet=True)
    assert not results["warnings"]
    return results["steps"]["pull"]["notch"]["elastic_stress"]


def area(mesh, region):
    slopes = mesh.cell.shape_functions(0.5 + np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / math.sqrt(12))[1:]
    jacobians = np.einsum("iqn,cnj->cqij", slopes, mesh.points[mesh.cells[mesh.groups[region].cells]])
    return np.abs(np.linalg.det(jacobians)).sum() / 4


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"passes": 1, "root_face": 0, "toe_radius": 0.1, "root_gap": 0.1},
        {"plate_thickness": 40, "passes": (9, 4), "bevel_angle": (25, 35), "reinforcement": (3, 1)},
        {"bevel_angle": 0, "root_face": 8, "bead_width": 10, "toe_radius": 6, "plate_length": 25},
        {"bead_width": 6.7, "reinforcement": 2.7, "refinement": 0.5},
    ],
)
def test_the_mesh_has_the_stated_shape(keys):
    joint = wf.ButtJoint(**keys)
    mesh, half, radius = load_mesh(joint), joint.plate_thickness / 2, joint.toe_radius
    assert mesh.cell.name == "quadrilateral"
    expected = 4 * half * joint.end
    for side, up in zip(joint.sides, (1, -1), strict=True):
        # Two tangent arcs of the same angle: the triangle under their chords, plus one segment and less the other.
        angle = 2 * math.atan(side.height / side.toe)
        crown = (side.toe**2 + side.height**2) / (2 * side.height) - radius
        expected += side.toe * side.height + (crown**2 - radius**2) * (angle - math.sin(angle))
        assert (up * mesh.points[:, 1]).max() == pytest.approx(half + side.height)
        for name, hand in (("left", -1), ("right", 1)):
            x, y = (mesh.points[mesh.groups[f"{side.name}_{name}_toe"].nodes] * [hand, up]).T
            assert np.hypot(np.maximum(side.toe - x, 0), y - half - radius) == pytest.approx(radius)
    assert area(mesh, "all") == pytest.approx(expected, abs=0.002 * half**2)
    assert area(mesh, "weld") + area(mesh, "plates") == pytest.approx(area(mesh, "all"))
    assert sum(area(mesh, bead) for bead in joint.beads) == pytest.approx(area(mesh, "weld"))
    # Each bead is laid on both plates.
    for bead in joint.beads:
        assert all((mesh.nodes_of((bead,)) & mesh.nodes_of((plate,))).any() for plate in ("left_plate", "right_plate"))


def test_the_layers_under_the_last_bead_are_equal():
    mesh = load_mesh(wf.ButtJoint(plate_thickness=30, passes=4))
    assert [area(mesh, "bead_2"), area(mesh, "bead_3")] == pytest.approx([area(mesh, "bead_1")] * 2)


@pytest.mark.parametrize("keys", [{}, {"toe_radius": 0.2, "reinforcement": 3}])
def test_the_default_mesh_has_converged(keys):
    assert kt(wf.ButtJoint(**keys)) == pytest.approx(kt(wf.ButtJoint(refinement=2, **keys)), rel=0.005)


def test_a_low_bead_has_the_kt_of_a_slightly_wavy_surface():
    """To first order, a half plane with the surface h(x) has σ / S = 1 + (2 / π) ∫ h′(ξ) / (ξ − x) dξ."""
    height, toe, radius = 0.15, 5, 10
    crown = toe**2 / (2 * height) - radius
    shoulder, x = toe * crown / (crown + radius), np.linspace(4, 5, 400)[:-1]
    kinks = {toe: -1 / radius, shoulder: 1 / radius + 1 / crown}  # the jumps of h″
    kinks |= {-at: -jump for at, jump in kinks.items()}
    rise = 2 / math.pi * sum(jump * (at - x) * np.log(np.abs(at - x)) for at, jump in kinks.items())
    joint = wf.ButtJoint(plate_thickness=100, bevel_angle=0, bead_width=10, reinforcement=height, toe_radius=radius)

    assert kt(joint) == pytest.approx(1 + np.abs(rise).max(), rel=0.01)


def test_the_script_writes_a_mesh_with_the_same_groups(tmp_path):
    assert command(ROOT / "meshes/butt_joint.py", tmp_path / "joint.msh", program="python").returncode == 0
    from_file = wf.MeshFile(file=tmp_path / "joint.msh", model="generalized_plane_strain")
    assert kt(from_file) == pytest.approx(kt(wf.ButtJoint(bead_width=10)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"root_face": 10}, "root_face .* at most 8 mm"),
        ({"root_gap": 30}, "root_gap does not fit"),
        ({"bead_width": (10, 5)}, "bead_width does not cover the groove on the bottom side. Make it at least 6.7 mm"),
        ({"bead_width": 40}, "bead_width .* at most 26.6 mm"),
        ({"reinforcement": 6}, "reinforcement .* Lower it"),
        ({"reinforcement": 0.01}, "reinforcement .* Raise it"),
        ({"toe_radius": 9}, "toe_radius does not fit the bead"),
        ({"plate_length": 12}, "plate_length .* Make it 25 to"),
        ({"plate_thickness": 0.01}, "plate_thickness .* unit"),
        ({"passes": (1, 2, 3)}, r"passes: .*\[top, bottom\]"),
        ({"passes": 0}, "passes"),
        ({"model": "axisymmetric"}, "model"),
    ],
)
def test_a_weld_that_does_not_fit_is_refused(keys, message):
    with pytest.raises(wf.InputError, match=message):
        wf.ButtJoint(**keys)
