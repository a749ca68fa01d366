"""What a deck may not hold is refused by file and line, and what is passed over gets a warning."""

import pytest

import weldfem as wf
from mesh.decks import block_deck
from mesh.test_inp import NODES, PART, PLATE, read


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        *(
            (f"{PLATE}*{word}\n1, 2", 11, word.upper())
            for word in ("System", "NGEN", "NFill", "ELGEN", "Tie", "Equation")
        ),
        *((f"{PLATE}*{word}", 11, word.upper()) for word in ("MPC", "Contact Pair", "Shell Section", "Rigid Body")),
        *((PLATE.replace("CPS4", kind), 8, kind) for kind in ("S4R", "B31", "CGAX4", "COH2D4", "CPS5")),
        (PLATE.replace("CPS4", "C3D6"), 8, "wedges"),
        (PLATE.replace("CPS4", "C3D4"), 8, "the mesh is 3D"),
        (PLATE.replace("CPS4", "CAX4"), 8, 'axisymmetric type CAX4, but the case has model = "plane_stress"'),
        (PLATE.replace("CPS4", "CPS3"), 9, "element 1 does not have the 3 nodes"),
        (PLATE.replace("*NODE", "*NODE, SYSTEM=C"), 1, "cylindrical"),
        (PLATE.replace("ELSET", "OFFSET"), 8, "OFFSET"),
        (PLATE + "*ELEMNT, TYPE=CPS3\n3, 1, 2, 4", 11, r"Did you mean \*ELEMENT"),
        (PLATE.replace("5, 1, 1", "5, 1, NaN"), 6, "nan, which is no number"),
        (PLATE.replace("5, 1, 1", "5, 1e999, 1"), 6, "inf, which is no number"),
        (PLATE.replace("5, 1, 1", "5, 1,0, 1,0"), 6, "4 coordinates"),
        (PLATE.replace("5, 1, 1", "4, 1, 1"), 6, "node 4 is defined a second time"),
        (PLATE.replace("2, 2, 3", "1, 2, 3"), 10, "element 1 is defined a second time"),
        (PLATE.replace("3, 6, 5", "3, 7, 5"), 10, "node 7 is not defined"),
        (PLATE.replace("3, 6, 5", "3, 5, 6"), 10, "element 2: .*inside out"),
        (PLATE.replace("3, 2, 0", "3, .5, 0").replace("6, 2, 1", "6, .5, 1"), 9, "folded over"),
        (PLATE + "3, 3, 6, 5, 2", 11, "element 3: .*on top of others"),
        (PLATE[:-4], 10, "cut short"),
        (PART, 13, "cut short"),
        (PLATE + "*NSET, NSET=A\n1\n2, 9", 13, "node 9 is not defined"),
        (PLATE + "*ELSET, ELSET=A\nBody, Weld", 12, "'Weld'"),
        (PLATE + "*NSET, NSET=A, GENERATE\n1, 6, 0", 12, "GENERATE"),
        (PLATE + "*SURFACE, NAME=A\n1, S1\n2, S5", 13, "no face 'S5'"),
        (PLATE + "*ELEMENT, TYPE=T3D2, ELSET=A\n3, 1, 5", 12, "marks no face"),
        (PLATE + "*ELEMENT, TYPE=T3D2, ELSET=A\n3, 1, 2\n*SOLID SECTION, ELSET=A", 13, "T3D2 elements a stiffness"),
        (PLATE + "*ELEMENT, TYPE=CPS6\n3, 1, 2, 3, 4, 5, 6", 11, "linear and quadratic"),
        (PLATE + "*INCLUDE, INPUT=deck.inp", 11, "circle"),
        (PLATE + "*INCLUDE, INPUT=lost.inp", 11, r"lost\.inp, which does not exist"),
        (PLATE.replace("5, 1, 1", "5, 1, 1, 1"), None, "x-y plane"),
        (PLATE + "*ELSET, ELSET=All\n1", None, "kept for the whole body"),
        (NODES, None, r"no \*ELEMENT"),
        ("", None, "empty"),
    ],
)
def test_refusals(tmp_path, text, line, said):
    with pytest.raises(wf.InputError, match=rf"deck\.inp{f', line {line}' if line else ''}: .*{said}"):
        read(tmp_path, text)


def test_a_wedge_written_as_a_hexahedron_is_refused(tmp_path):
    with pytest.raises(wf.InputError, match="line 9: element 1 repeats a node"):
        read(tmp_path, NODES + "*ELEMENT, TYPE=C3D8\n1, 1, 2, 3, 3, 4, 5, 6, 6", "solid")


def test_refusals_of_an_axisymmetric_model(tmp_path):
    with pytest.raises(wf.InputError, match="plane type CPS4"):
        read(tmp_path, PLATE, "axisymmetric")
    with pytest.raises(wf.InputError, match="x is the radius"):
        read(tmp_path, block_deck(("CAX", 4), shift=-1), "axisymmetric")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PLATE.replace("CPS4", "CPE4"), 'for model = "plane_strain"'),
        (PLATE + "*Solid Section, elset=Body, material=Steel\n12.5,", "12.5 mm thick"),
        (PLATE.replace("3, 6, 5", "3, 5, 5"), "repeat a node"),
        (PLATE + "*Rebar", "*REBAR"),
        (PLATE + "*Surface, name=Die, type=SEGMENTS\nSTART, 0., 0.", "Die"),
    ],
)
def test_warnings(tmp_path, text, said):
    assert [said in warning for warning in read(tmp_path, text).warnings] == [True]


def test_a_huge_range_takes_no_memory(tmp_path):
    assert read(tmp_path, PLATE + "*ELSET, ELSET=A, GENERATE\n1, 999999999999999").groups["a"].cells.all()
