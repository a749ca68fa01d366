"""Abaqus and CalculiX decks: each way to write one gives the same mesh and the same result."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from support import STEEL, block, command, run

import weldfem as wf
from mesh.decks import block_deck, outline
from weldfem.export.calculix import export_case
from weldfem.mesh.load import load_mesh
from weldfem.mesh.readers.script_guard import included_files

NODES = "*NODE\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n"
ELEMENTS = "*ELEMENT, TYPE=CPS4, ELSET=Body\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n"
PLATE = NODES + ELEMENTS  # ten lines
NAMES = "*NSET, NSET=Left\n1, 4\n*SURFACE, NAME=Right\n2, S2\n"
PART = f"*Part, name=Plate\n{PLATE}*End Part\n*Assembly, name=Assembly\n"
END = "*End Assembly\n"
PLANE = [
    [("CPS", 3)],
    [("CPS", 4, "R")],
    [("CPS", 6, "M")],
    [("CPS", 8)],
    [("CPS", 3), ("CPS", 4)],
    [("CPS", 8), ("CPS", 6)],
]
SOLID = [[("C3D", 4)], [("C3D", 10, "MH")], [("C3D", 8, "I")], [("C3D", 20, "RT")]]


def deck(folder, text, model="plane_stress", **keys):
    (folder / "deck.inp").write_bytes(text if isinstance(text, bytes) else text.encode())
    return wf.MeshFile(file=folder / "deck.inp", model=model, **keys)


def read(folder, text, model="plane_stress", **keys):
    return load_mesh(deck(folder, text, model, **keys))


def at(mesh, name):
    return sorted(mesh.points[mesh.groups[name].nodes].round(9).tolist())


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kinds", PLANE + SOLID, ids=str)
def test_every_element_gives_hookes_law(tmp_path, kinds, order):
    solid = kinds in SOLID
    text = block_deck(*kinds, mirrored=0.5, unit=25.4)
    geometry = deck(tmp_path, text, "solid" if solid else "plane_stress", order=order, length_unit="in")
    loads = [wf.Pressure(on="Right", value=-100), wf.Pressure(on="n_top", value=40)]
    supports = {"n_left": "x", "Bottom": "y"} | ({"N_Back": "z"} if solid else {})
    probes = {"far": [2, 1, 1][: 2 + solid]}
    step = run(geometry, STEEL, [wf.StressStep(name="pull", loads=loads)], supports, probes=probes)["steps"]["pull"]
    moved = step["probes"]["far"]["displacement"]
    assert [moved["x"], moved["y"]] == pytest.approx([2 * (100 + 0.3 * 40) / 2e5, (-40 - 0.3 * 100) / 2e5])
    assert step["reactions"]["n_left"]["x"] == pytest.approx(-100)


@pytest.mark.parametrize("kind", [("CAX", 8, "R"), ("DCAX", 4), ("CAX", 6, "H")], ids=str)
def test_axisymmetric_elements_give_lames_solution(tmp_path, kind):
    geometry = deck(tmp_path, block_deck(kind, shift=10), "axisymmetric")
    step = wf.StressStep(name="fill", loads=[wf.Pressure(on="left", value=10)])
    found = run(geometry, STEEL, [step], {"n_bottom": "y"}, probes={"bore": [10, 0]})["steps"]["fill"]["probes"]["bore"]
    assert found["displacement"]["x"] == pytest.approx(10 * 10 / 2e5 * ((144 + 100) / (144 - 100) + 0.3), rel=1e-4)


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
@pytest.mark.parametrize(
    "kind", [("CPE", 3), ("CPE", 4), ("CPE", 6), ("CPE", 8), *(("C3D", n) for n in (4, 10, 8, 20))], ids=str
)
def test_calculix_loads_the_same_faces(tmp_path, kind):
    """One deck, read by both. A wrong face or a wrong order of nodes would not give the same even strain."""
    solid = kind[0] == "C3D"
    text = block_deck(kind, seed=1) + (
        "*MATERIAL, NAME=STEEL\n*ELASTIC\n200000., 0.3\n*SOLID SECTION, ELSET=BODY, MATERIAL=STEEL\n"
        f"*BOUNDARY\nN_LEFT, 1\nN_BOTTOM, 2\n{'N_BACK, 3\n' * solid}*STEP\n*STATIC\n"
        "*DSLOAD\nRIGHT, P, -100.\nTOP, P, 40.\n*NODE PRINT, NSET=N_RIGHT\nU\n*END STEP\n"
    )
    geometry = deck(tmp_path, text, "solid" if solid else "plane_strain")
    subprocess.run(["ccx", "deck"], cwd=tmp_path, capture_output=True, check=True)
    theirs = np.loadtxt(tmp_path / "deck.dat", skiprows=3)[:, 1]
    step = wf.StressStep(name="pull", loads=[wf.Pressure(on="RIGHT", value=-100), wf.Pressure(on="TOP", value=40)])
    supports = {"N_LEFT": "x", "N_BOTTOM": "y"} | ({"N_BACK": "z"} if solid else {})
    results = run(geometry, STEEL, [step], supports, probes={"end": [2, 0, 0][: 2 + solid]})
    assert theirs == pytest.approx(results["steps"]["pull"]["probes"]["end"]["displacement"]["x"], rel=1e-5)
    assert results["warnings"] == []


@pytest.mark.parametrize(
    "text",
    [
        b"\xef\xbb\xbf" + (PLATE + NAMES).replace("\n", "\r\n").encode(),
        (PLATE + NAMES).encode("utf-16"),
        f"*Heading\nDüse, 5 °C\n{PLATE}{NAMES}".encode("cp1252"),
        (PLATE + NAMES).replace("\n", ",\n** a comment, *NODE\n\n").lower(),
        (PLATE + NAMES).replace(", ", "\t,  ").replace("*", " *").replace("=", " = ").rstrip(),
        PLATE.replace("3, 2, 0", "3, 0.2D+01, , 0.").replace("4, 0, 1", "4,, 1.d0\n99, 5, 5, 5") + NAMES,
        PLATE.replace("CPS4, ", "CPS4,\n").replace("2, 3, 6", "2,\n3, 6") + NAMES.replace("Right", '"Right"'),
        PLATE + "*NSET, NSET=Left, GENERATE\n1, 5, 3\n*SURFACE, NAME=Right, TYPE=NODE\n3, 1.\n6\n",
        PLATE + "*NSET, NSET=Left\n1\n*NSET, NSET=Right\n3, 6\n*NSET, NSET=LEFT\nleft, 4\n",
        PLATE + NAMES + "*System\n*Step\n*Static\n*Dsload\nRight, P, 5.\n*Node Output\nU\n*End Step\n",
        f"*Part, name=Plate\n{PLATE}{NAMES}*End Part\n",
    ],
)
def test_ways_to_write_the_same_deck(tmp_path, text):
    mesh = read(tmp_path, text)
    assert outline(mesh) == outline(read(tmp_path, PLATE + NAMES))
    assert mesh.warnings == ()


def test_what_node_sets_and_surfaces_stand_for(tmp_path):
    sets = '*NSET, NSET="Far, apart"\n1, 6\n*ELSET, ELSET=One\n1\n*NSET, NSET=Of_one, ELSET=One\n'
    mesh = read(tmp_path, PLATE + sets + "*SURFACE, NAME=Free\none\n*NSET, NSET=Mixed\n1, 4, 6\n")
    assert (at(mesh, "far, apart"), mesh.groups["far, apart"].dimension) == ([[0, 0], [2, 1]], 0)
    assert at(mesh, "of_one") == at(mesh, "one")
    assert at(mesh, "free") == [point for point in at(mesh, "one") if point != [1, 0.5]]
    assert (at(mesh, "mixed"), mesh.groups["mixed"].faces.sum()) == ([[0, 0], [0, 0.5], [0, 1], [2, 1]], 1)


def test_a_node_set_takes_no_short_cut_across_a_corner(tmp_path):
    text = NODES + "*ELEMENT, TYPE=CPS3\n1, 1, 2, 4\n2, 2, 5, 4\n3, 2, 3, 5\n4, 3, 6, 5\n*NSET, NSET=L\n4, 1, 2, 3\n"
    assert all(0 in point for point in at(read(tmp_path, text), "l"))


def test_a_node_set_that_repeats_a_surface_holds_nothing_between_its_faces(tmp_path):
    sets = "*SURFACE, NAME=Skin\n1, S1\n1, S3\n*NSET, NSET=Skin\n1, 2, 4, 5\n"
    assert at(read(tmp_path, PLATE + sets), "skin") == [[x, y] for x in (0, 0.5, 1) for y in (0, 1)]


def test_a_node_set_along_an_edge_spreads_a_force_by_length(tmp_path):
    text = block_deck(("C3D", 8))
    edge = re.findall(r"\n(\d+), [\d.]+, 0, 0(?=\n)", text)
    group = read(tmp_path, f"{text}*NSET, NSET=Edge\n{', '.join(edge)}", "solid").groups["edge"]
    assert (group.dimension, group.nodes.sum(), group.share.sum()) == (1, 7, pytest.approx(2))


@pytest.mark.parametrize("subdivisions", [0, 1])
def test_one_name_for_a_node_set_an_element_set_and_a_surface(tmp_path, subdivisions):
    text = PLATE + "*NSET, NSET=BODY\n1, 4\n*SURFACE, NAME=body\n2, S2\n*NSET, NSET=Pin\n1\n"
    case = wf.Case(
        geometry=deck(tmp_path, text, subdivisions=subdivisions),
        materials={"steel": wf.Material(regions="Body", **STEEL)},
        supports=[wf.Support(on="Body", fix=["x"]), wf.Support(on="pin", fix=["y"])],
        probes={"end": [2, 0]},
        steps=[wf.StressStep(name="pull", loads=[wf.Pressure(on="Body", value=-100)])],
    )
    found = wf.run_case(case, quiet=True)["steps"]["pull"]["probes"]["end"]
    assert found["displacement"]["x"] == pytest.approx(2 * 100 / 2e5)


CAE = f"""{PART.replace("*End Part", "*Elset, elset=Wall, generate\n 1, 2, 1\n*End Part")}
*Instance, name=Plate-1, part=Plate
 10., 0., 0.
 10., 0., 0., 10., 0., 1., 90.
*End Instance
*Node
 1, 50., 50., 0.
*Nset, nset=Foot, instance=Plate-1
 1, 4
*Elset, elset=Foot, instance=Plate-1
 1,
*Nset, nset=_PickedSet5, internal
 Plate-1.1
*Elset, elset=_Head_S2, internal, instance=Plate-1
 2,
*Surface, type=ELEMENT, name=Head
_Head_S2, S2
"""


def test_an_instance_is_moved_and_then_turned(tmp_path):
    mesh = read(tmp_path, CAE + END, order=1)
    assert (at(mesh, "foot"), at(mesh, "head")) == ([[9, 0], [10, 0]], [[9, 2], [10, 2]])
    assert at(mesh, "_pickedset5") == [[10, 0]]
    assert mesh.groups["wall"].cells.all() and mesh.groups["plate-1.WALL"].cells.all()
    assert "_Head_S2" not in mesh.groups


def test_several_instances_keep_their_own_numbers_and_names(tmp_path):
    second = "*Instance, name=B, part=Plate\n0., 5., 0.\n*End Instance\n*Surface, name=Head\nB.2, S2\n"
    mesh = read(tmp_path, CAE + second + END, order=1)
    assert at(mesh, "head") == [[2, 5], [2, 6], [9, 2], [10, 2]]
    assert [mesh.centre_of(mesh.groups[name].nodes) for name in ("plate-1.wall", "b.wall")] == [[9.5, 1], [1, 5.5]]
    assert "wall" not in mesh.groups


def test_two_ranks_match_names_as_one_does(tmp_path):
    deck(tmp_path, CAE + END)
    (tmp_path / "case.toml").write_text("""format = 1
        geometry = { file = "deck.inp", model = "plane_stress" }
        materials.steel = { regions = "WALL", young_modulus = 2e5, poisson_ratio = 0.3 }
        supports = [{ on = "foot", fix = ["y"] }, { on = "_pickedset5", fix = ["x"] }]
        probes.end = [10, 2]
        steps = [{ name = "pull", kind = "stress", loads = [{ type = "pressure", on = "head", value = -100 }] }]
    """)
    done = command("run", tmp_path / "case.toml", "--out", tmp_path / "out", ranks=2)
    assert done.returncode == 0, done.stderr
    step = json.loads((tmp_path / "out/results.json").read_text())["steps"]["pull"]
    assert step["probes"]["end"]["displacement"]["y"] == pytest.approx(2 * 100 / 2e5)


def test_included_files_are_read_and_count_in_the_checksum(tmp_path):
    clean = outline(read(tmp_path, PLATE + NAMES))
    (tmp_path / "my mesh").mkdir()
    files = [tmp_path / "my mesh" / name for name in ("Mesh.inp", "nodes.txt", "more.txt")]
    files[0].write_text(f"*NODE, INPUT=nodes.txt\n{ELEMENTS}")
    files[1].write_text(NODES.removeprefix("*NODE\n"))
    files[2].write_text("4")
    text = '*Include, input="my mesh\\Mesh.inp"\n' + NAMES.replace("1, 4", "1\n*INCLUDE,INPUT=my mesh/more.txt")
    geometry, step = deck(tmp_path, text), wf.HeatStep(name="warm", loads=[wf.FixedTemperature(on="all", value=50)])
    assert outline(load_mesh(geometry)) == clean
    assert included_files(geometry.file) == files
    before = run(geometry, {}, [step])["input"]["checksum"]
    files[1].write_text(files[1].read_text().replace("6, 2, 1", "6, 2, 1.5"))
    assert run(geometry, {}, [step])["input"]["checksum"] != before
    files[1].write_text("1, 0, 0\n2, x, 0")
    with pytest.raises(wf.InputError, match=r"nodes\.txt, line 2: 'x' is no number"):
        load_mesh(geometry)


def test_inclusion_has_a_depth_limit(tmp_path):
    for depth in range(30):
        (tmp_path / f"{depth}.inp").write_text(f"*INCLUDE, INPUT={depth + 1}.inp")
    with pytest.raises(wf.InputError, match=r"19\.inp, line 1: .*20 files deep"):
        read(tmp_path, "*INCLUDE, INPUT=0.inp")


@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize("model", ["axisymmetric", "solid"])
def test_an_exported_deck_is_read_back(tmp_path, model, simplices):
    geometry = block(tmp_path, model, x=(5, 7), simplices=simplices)
    case = wf.Case(
        geometry=geometry,
        materials={"steel": wf.Material(regions="all", **STEEL)},
        supports=[wf.Support(on="bottom", fix=["x", "y", "z"][: geometry.dimension])],
        steps=[wf.StressStep(name="push", loads=[wf.Pressure(on="top", value=1)])],
    )
    export_case(case, tmp_path / "out")
    back = load_mesh(wf.MeshFile(file=next((tmp_path / "out").glob("*.inp")), model=model))
    ours, theirs = outline(load_mesh(geometry)), outline(back)
    assert (theirs["eall"], theirs["n_bottom"], back.warnings) == (ours["body"], ours["bottom"], ())
