"""The cruciform builder against plane geometry, and its structural stress against statics and finer meshes."""

import numpy as np
import pytest
from support import STEEL

import weldfem as wf
from weldfem.mesh.load import load_mesh

WELDS = ("upper_left", "upper_right", "lower_left", "lower_right")
ASYMMETRIC = {
    "main_thickness": 16,
    "cross_thickness": 14,
    "length": 200,
    "cross_length": 70,
    "penetration": 3,
    "main_leg": 8,
    "cross_leg": 8,
    "upper_left": {"main_leg": 12, "penetration": 7},
    "upper_right": {"main_leg": 11, "cross_leg": 6, "penetration": 6},
    "axial_misalignment": 1,
}


def random_joint(seed):
    """Every third is rounded. Whole millimetres make lines meet exactly, and fractions make them all but meet."""
    random = np.random.default_rng(seed)

    def draw(low, high):
        return float(np.round(random.uniform(low, high), 0 if seed % 2 else 2))

    thickness, gap = draw(10, 24), random.choice([0.02, 0.1, 1])
    welds = {}
    for name in WELDS:
        depth, angle = random.choice([0, draw(1, (thickness - 5.5) / 2)]), random.choice([45, draw(20, 55)])
        leg = max(np.ceil(gap + depth * np.tan(np.radians(angle)) + 0.2), draw(5, 12))
        welds[name] = {"penetration": depth, "bevel_angle": angle, "main_leg": leg, "cross_leg": draw(5, 12)}
    return {
        "main_thickness": thickness,
        "cross_thickness": draw(8, 24),
        "length": 120,
        "cross_length": 90,
        "root_gap": gap,
        "axial_misalignment": random.choice([0, draw(-2, 2)]),
        "angular_misalignment": random.choice([0, draw(-3, 3)]),
        "element_size": draw(2, 4),
        "rounded": seed % 3 == 0,
        **welds,
    }


def area(mesh, group):
    x, y = mesh.points[mesh.cells[mesh.groups[group].cells][:, [0, 4, 1, 6, 3, 7, 2, 5]]].T
    return np.abs((x * np.roll(y, 1, axis=0) - y * np.roll(x, 1, axis=0)).sum(axis=0)).sum() / 2


@pytest.mark.parametrize("seed", range(12))
def test_random_joints_mesh_with_their_areas_and_names(seed):
    given = random_joint(seed)
    joint = wf.Cruciform(**given)
    mesh = load_mesh(joint)
    assert mesh.cell.name == "quadrilateral" and mesh.pieces.max() == 0
    sites = {f"{weld}_{site}" for weld in WELDS for site in ("weld", "toe", "cross_toe", "root")}
    assert sites | {"left_grip", "right_grip", "cross_top", "cross_bottom"} <= set(mesh.groups)
    assert (sum(mesh.groups[name].cells.astype(int) for name in ("welds", "main_plates", "cross_plate")) == 1).all()
    surface = mesh.cells[:, mesh.cell.face_nodes][np.bincount(mesh.face_numbers.ravel())[mesh.face_numbers] == 1]
    for cut in joint.cuts.values():
        assert np.linalg.norm(mesh.points[surface] - cut.start, axis=2).min() < 0.05
    if joint.rounded:
        on_notches = mesh.nodes_of([name for name in sites if not name.endswith("weld")])
        corners = mesh.points[mesh.cells[on_notches[mesh.cells].sum(axis=1) > 1][:, [0, 1, 3, 2]]]
        assert np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() <= 0.25
        return
    assert area(mesh, "cross_plate") == pytest.approx(joint.cross_thickness * joint.cross_length)
    for name in WELDS:
        weld, tilt = given[name], np.radians(joint.angular_misalignment) * ("right" in name)
        groove = weld["penetration"] * (
            joint.root_gap + weld["penetration"] * np.tan(np.radians(weld["bevel_angle"])) / 2
        )
        fillet = weld["main_leg"] * weld["cross_leg"] / 2
        assert area(mesh, f"{name}_weld") == pytest.approx(fillet + groove / np.cos(tilt))


def test_cuts_follow_the_edges_of_the_mesh():
    joint = wf.Cruciform(**ASYMMETRIC, element_size=2, order=1)
    mesh = load_mesh(joint)
    edges = np.unique(np.sort(mesh.cells[:, mesh.cell.face_vertices].reshape(-1, 2)), axis=0)
    for cut in joint.cuts.values():
        along = (mesh.points @ [1, 1j] - complex(*cut.start)) / (complex(*cut.end) - complex(*cut.start))
        on_cut = (abs(along.imag) < 1e-6) & (abs(along.real - 0.5) < 0.5 + 1e-6)
        assert np.abs(np.diff(along.real[edges[on_cut[edges].all(axis=1)]])).sum() == pytest.approx(1)


def test_full_penetration_leaves_no_root():
    joint = wf.Cruciform(penetration=8, element_size=4)
    assert not [name for name in (*joint.cuts, *load_mesh(joint).groups) if name.endswith(("root", "throat"))]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"penetration": 9}, "penetration: the left welds reach 18 mm into a plate of 16 mm"),
        ({"upper_left": {"penetration": 12}}, r"main_leg \(10 mm\) does not cover .* upper_left .* at least 12.\d mm"),
        ({"lower_right": {"main_leg": 140, "cross_leg": 30}}, "length leaves no plate beyond the lower_right weld"),
        ({"cross_length": 40}, "cross_length leaves no plate .* at least 52 mm"),
        ({"axial_misalignment": 10}, "does not rise above both main plates"),
        ({"rounded": True, "penetration": 7}, "two keyholes need"),
        ({"rounded": True, "root_gap": 2}, "root_gap is too wide"),
        ({"rounded": True, "main_thickness": 4}, "at least 5 mm"),
        ({"element_size": 0.01}, "element_size would give over"),
        ({"upper_left": {"main_legg": 8}}, "upper_left.main_legg: unknown key. Did you mean 'main_leg'"),
    ],
)
def test_a_joint_that_does_not_fit_is_refused(keys, message):
    with pytest.raises(wf.InputError, match=message):
        wf.Cruciform(**keys)


def solve(joint, load, cuts, supports=None):
    case = wf.Case(
        geometry=joint,
        materials={"steel": wf.Material(regions="all", **STEEL)},
        supports=supports or joint.supports,
        steps=[wf.StressStep(name="range", loads=[load])],
        assessments=[wf.StructuralStress(name="life", step="range", cuts=cuts)],
    )
    results = wf.run_case(case, quiet=True)
    return results["steps"]["range"], results["assessments"]["life"]["cuts"]


def test_misalignment_bends_the_plates_as_statics_says():
    joint = wf.Cruciform(axial_misalignment=2, angular_misalignment=1, element_size=4)
    pull, held = wf.Force(on="right_grip", direction="x", value=1600), [wf.Support(on="left_grip", fix=["x", "y"])]
    _, found = solve(joint, pull, ["upper_left_toe", "upper_right_toe"], held)
    slope = np.tan(np.radians(1))
    assert found["upper_left_toe"]["bending"] == pytest.approx(6 * 1600 * (2 + 142 * slope) / 16**2, rel=1e-3)
    assert found["upper_right_toe"]["bending"] == pytest.approx(6 * 1600 * 132 * slope / 16**2, rel=5e-3)


def mesh_study(order):
    """Structural stress by cut, and the peak stress, on 2, 1 and 0.5 mm meshes at a nominal 100 MPa."""
    rows = []
    for size in (2, 1, 0.5):
        joint = wf.Cruciform(**ASYMMETRIC, element_size=size, order=order)
        cuts = [name for name in joint.cuts if "right" in name and "cross" not in name]
        step, found = solve(joint, wf.Displacement(on="right_grip", direction="x", value=0.1), cuts)
        scale = 100 * joint.main_thickness / step["reactions"]["right_grip"]["x"]
        rows.append({name: scale * found[name]["structural_stress"] for name in cuts})
        rows[-1]["peak"] = scale * step["cuts"]["lower_right_toe"]["start"]["stress"]["xx"]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def test_structural_stress_ignores_the_mesh_while_the_peak_diverges():
    found = mesh_study(order=2)
    peak = found.pop("peak")
    for name, stresses in found.items():
        assert np.ptp(stresses) / stresses.min() < (0.02 if name.endswith("toe") else 0.05), name
    # Williams: at a 135° corner stress grows as the distance to the power −0.326, which is 1.25 for each halving.
    assert (peak[1:] / peak[:-1] > 1.1).all()
    assert peak[2] / peak[0] == pytest.approx(4**0.326, rel=0.15)
