"""Users' meshes: every form of a 2 × 1 plate must give the same answer, and a broken one a refusal."""

import gmsh
import meshio
import numpy as np
import pytest
from support import STEEL, block, run, script

import weldfem as wf
from mesh.decks import outline
from weldfem.mesh.load import load_mesh
from weldfem.mesh.session import gmsh_session

PLATE = """
    SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 0.5; Mesh.MeshSizeMax = 0.5;
    Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; BooleanFragments{Surface{1, 2}; Delete;}{}
    Physical Surface("one") = {1}; Physical Surface("both") = {1, 2}; Physical Point("origin") = {1};
    Physical Curve("left") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 2, 1};
    Physical Curve("right") = Curve In BoundingBox{1.9, -1, -1, 2.1, 2, 1};
    Physical Curve("again") = Curve In BoundingBox{1.9, -1, -1, 2.1, 2, 1};
"""
QUADRILATERALS = "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};"


FORMATS = [(2.2, False), (2.2, True), (4.1, False), (4.1, True), ("inp", False)]


def saved(geometry, version=4.1, binary=False, order=1, complete=True, mirrored=False, gaps=True):
    """With `gaps`, its numbers also run backwards. If `mirrored`, every other cell is of the other hand."""
    file = geometry.file.with_suffix(".inp" if version == "inp" else ".msh")
    with gmsh_session():
        gmsh.merge(str(geometry.file))
        mesh = gmsh.model.mesh
        mesh.generate(geometry.dimension)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", not complete)
        mesh.setOrder(order)
        if mirrored:
            mesh.reverseElements(np.concatenate(mesh.getElements(geometry.dimension)[1])[::2])
        if gaps:
            mesh.renumberNodes(tags := mesh.getNodes()[0], 2_000_000_000 - 1000 * tags)
        options = {"MshFileVersion": 4.1 if version == "inp" else version, "Binary": binary, "SaveGroupsOfNodes": 1}
        for name, value in (options | {"PreserveNumberingMsh2": 1}).items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.write(str(file))
    return geometry.model_copy(update={"file": file})


def check_pull(geometry, length=2):
    pull = wf.StressStep(name="pull", loads=[wf.Pressure(on="right", value=-100)])
    step = run(geometry, STEEL, [pull], {"left": "x", "origin": "y"}, probes={"end": [length, 0]})["steps"]["pull"]
    assert step["probes"]["end"]["displacement"]["x"] == pytest.approx(100 * length / 200_000)
    assert step["reactions"]["left"]["x"] == pytest.approx(-100 * length / 2)


@pytest.mark.parametrize(("order", "complete"), [(1, True), (2, True), (2, False)])
@pytest.mark.parametrize(
    "cells", ["", QUADRILATERALS, QUADRILATERALS.replace("ace{:}", "ace{1}")], ids=["3", "4", "34"]
)
@pytest.mark.parametrize(("version", "binary"), FORMATS)
def test_every_plane_mesh_gives_hookes_law(tmp_path, version, binary, cells, order, complete):
    geometry = script(tmp_path, PLATE + cells, "plane_stress", length_unit="cm")
    check_pull(saved(geometry, version, binary, order, complete, mirrored=True), length=20)


@pytest.mark.parametrize(("order", "complete"), [(1, True), (2, True), (2, False)])
@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize(("version", "binary"), FORMATS)
def test_every_solid_mesh_is_that_of_its_script(tmp_path, version, binary, simplices, order, complete):
    geometry = block(tmp_path, "solid", simplices=simplices)
    other = saved(geometry, version, binary, order, complete, mirrored=True)
    clean, mesh = outline(load_mesh(geometry)), load_mesh(other)
    assert {name: found for name, found in outline(mesh).items() if name in clean} == clean
    assert mesh.groups["edge"].share.sum() == pytest.approx(1)
    if binary and version == 4.1:
        pull = wf.StressStep(name="pull", loads=[wf.Pressure(on="right", value=-100)])
        found = run(other, STEEL, [pull], {"left": "x", "bottom": "y", "back": "z"}, probes={"end": [1, 1, 1]})
        assert found["steps"]["pull"]["probes"]["end"]["displacement"]["x"] == pytest.approx(100 / 200_000)


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_cubic_mesh(tmp_path, version):
    check_pull(saved(script(tmp_path, PLATE + QUADRILATERALS, "plane_stress"), version, order=3))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cells", ["", QUADRILATERALS], ids=["3", "4"])
def test_a_deck_converted_by_meshio(tmp_path, cells, order):
    geometry = saved(script(tmp_path, PLATE + cells, "plane_stress"), order=order, gaps=False)
    mesh = meshio.read(geometry.file, "gmsh")
    blocks = [(one.type, one.data) for one in mesh.cells[1:]]  # it has no type for the point
    sets = {name: mesh.cell_sets[name][1:] for name in ("left", "right")}
    meshio.Mesh(mesh.points, blocks, cell_sets=sets, point_sets={"origin": mesh.cells[0].data[0]}).write(
        tmp_path / "a.inp"
    )
    check_pull(geometry.model_copy(update={"file": tmp_path / "a.inp"}))


def test_gmsh_calls_axisymmetric_elements_cps(tmp_path):
    assert load_mesh(saved(script(tmp_path, PLATE, "axisymmetric"), "inp")).warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_msh_saved_by_a_windows_editor(tmp_path, version, encoding):
    geometry = saved(script(tmp_path, PLATE.replace("again", "Düse"), "plane_stress"), version)
    clean = outline(load_mesh(geometry))
    geometry.file.write_text(geometry.file.read_text(), encoding, newline="\r\n")
    assert outline(mesh := load_mesh(geometry)) == clean
    assert "Düse" in mesh.groups and "düse" not in mesh.groups


@pytest.mark.parametrize(
    "more", ["", "ReverseMesh Surface{1};", "ReverseMesh Surface{:};", QUADRILATERALS.replace("ace{:}", "ace{1}")]
)
def test_triangles_either_way_round_or_beside_quadrilaterals(tmp_path, more):
    geometry = script(tmp_path, PLATE + more, "plane_stress")
    check_pull(geometry)
    check_pull(saved(geometry, 2.2))


def test_length_unit(tmp_path):
    check_pull(script(tmp_path, PLATE, "plane_stress", length_unit="in"), length=50.8)


def exported(folder, quadrilaterals, version="gmsh22"):
    """As other programs write it: groups, but no entities."""
    points = [[x, y, 0.0] for y in (0, 1) for x in (0, 1, 2)]
    count = len(quadrilaterals)
    tags = {"gmsh:physical": [np.arange(count) + 1], "gmsh:geometrical": [np.zeros(count, int)]}
    meshio.Mesh(points, [("quad", quadrilaterals)], cell_data=tags, field_data={"a": [1, 2]}).write(
        folder / "other.msh", version
    )
    return wf.MeshFile(file=folder / "other.msh", model="plane_stress")


def test_groups_that_share_an_entity_stay_apart(tmp_path):
    mesh = load_mesh(exported(tmp_path, [[0, 1, 4, 3], [1, 2, 5, 4]]))
    assert [mesh.centre_of(mesh.groups[name].nodes) for name in ("a", "2")] == [[0.5, 0.5], [1.5, 0.5]]


def test_a_twisted_cell_is_refused(tmp_path):
    with pytest.raises(wf.InputError, match="inside out"):
        load_mesh(exported(tmp_path, [[0, 1, 3, 4]]))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_file_cut_short_is_refused(tmp_path, version, binary):
    geometry = saved(script(tmp_path, PLATE, "plane_stress"), version, binary)
    geometry.file.write_bytes(geometry.file.read_bytes()[:-60])
    with pytest.raises(wf.InputError, match="cut short"):
        load_mesh(geometry)


@pytest.mark.parametrize(
    ("text", "model", "said"),
    [
        ("Point(1) = {0, 0, 0};\nLine(1) = {1 2};", "plane_stress", r"mesh_0\.geo.*line 2"),
        ("", "plane_stress", "surfaces or volumes"),
        (PLATE, "solid", "the mesh is 2D"),
        (PLATE + "Box(1) = {5, 0, 0, 1, 1, 1};", "plane_stress", "the mesh is 3D"),
        (PLATE + "Rectangle(9) = {-3, 0, 0, 1, 1};", "axisymmetric", "x is the radius"),
        (PLATE + "Rectangle(9) = {0, 0, 1, 1, 1};", "plane_stress", "x-y plane"),
        (PLATE + "Mesh.ScalingFactor = 1000;", "plane_stress", "length_unit"),
        (PLATE + 'Physical Surface("all") = {1};', "plane_stress", "kept for the whole body"),
    ],
)
def test_a_script_that_does_not_fit_is_refused(tmp_path, text, model, said):
    with pytest.raises(wf.InputError, match=said):
        load_mesh(script(tmp_path, text, model))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Rectangle(1) = {0, 0, 0, 0.1, 0.1};", "length_unit"),
        ("Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};", "2 parts"),
        ("Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 1, 0, 1, 1}; Coherence;", "hinge"),
    ],
)
def test_a_doubtful_mesh_gets_a_warning(tmp_path, text, said):
    geometry = script(tmp_path, f'SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 1; {text}', "plane_stress")
    step = wf.HeatStep(name="warm", loads=[wf.FixedTemperature(on="all", value=50)])
    assert [said in warning for warning in run(geometry, {}, [step])["warnings"]] == [True]


@pytest.mark.parametrize("errors", [1, 50])
def test_a_broken_script_leaves_nothing_behind_for_the_next(tmp_path, errors):
    with pytest.raises(wf.InputError, match="line 1"):
        load_mesh(script(tmp_path, "Point(1) = {0 0};\n" * errors + PLATE, "plane_stress"))
    assert len(load_mesh(block(tmp_path, "plane_stress")).cells) == 4
