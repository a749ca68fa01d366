"""A damaged or oversized mesh is refused with its cause, and a renumbered or respelt one is the same mesh."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import block, script

import weldfem as wf
from mesh.decks import block_deck, outline
from mesh.test_inp import CAE, END, PLANE, SOLID, read
from mesh.test_mesh_files import FORMATS, PLATE, QUADRILATERALS, saved
from weldfem.mesh.limits import check_cell_count
from weldfem.mesh.load import load_mesh

SEEDED = {"derandomize": True, "deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
MSH2 = """$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4
1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n$Elements\n2\n1 2 0 1 2 3\n2 2 0 1 3 4\n$EndElements\n"""
MSH4 = """$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 4 1 4\n2 1 0 4\n1\n2\n3\n4
0 0 0\n1 0 0\n1 1 0\n0 1 0\n$EndNodes\n$Elements\n1 2 1 2\n2 1 2 2\n1 1 2 3\n2 1 3 4\n$EndElements\n"""
WORDS = [b"", b"\n", b",", b"*", b'"', b"-1", b"0", b"nan", b"1e308", b"9" * 10, b"9" * 30, b"\xff" * 8, b"\0", b"."]
DAMAGE = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 9), st.sampled_from(WORDS) | st.binary(max_size=4), st.booleans()),
    min_size=1,
    max_size=3,
)


def msh(folder, data, model="plane_stress"):
    (folder / "mesh.msh").write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_mesh(wf.MeshFile(file=folder / "mesh.msh", model=model))


def damaged(data, damage):
    for where, length, word, overwrite in damage:
        at = where * 7919 % len(data)
        data = data[:at] + word + data[at + (len(word) if overwrite else length) :]
    return data


@settings(max_examples=15, **SEEDED)
@given(st.sampled_from([kinds for kinds in PLANE + SOLID if len(kinds) == 1]), st.randoms(use_true_random=True))
def test_numbering_order_hand_and_letter_case_do_not_matter(tmp_path, kinds, random):
    model = "solid" if kinds in SOLID else "plane_stress"
    text = block_deck(*kinds, seed=random.randrange(2**32), mirrored=random.random())
    cards = re.split(r"(?m)^(?=\*)", text)
    random.shuffle(cards)
    text = "".join(random.choice([letter, letter.lower()]) for letter in "".join(cards))
    assert outline(read(tmp_path, text, model)) == outline(read(tmp_path, block_deck(*kinds), model))


@settings(max_examples=20, **SEEDED)
@given(st.lists(st.integers(1, 2**31 - 1), min_size=4, max_size=4, unique=True), st.sampled_from([MSH2, MSH4]))
def test_a_msh_may_number_its_nodes_anyhow(tmp_path, numbers, text):
    def renumbered(match):
        return " ".join(str(numbers[int(number) - 1]) for number in match[0].split())

    nodes = r"(?m)^\d(?= \d \d 0$)|(?<=^\d 2 0 ).*" if text == MSH2 else r"(?m)^\d$|(?<=^1 )1 2 3$|(?<=^2 )1 3 4$"
    assert outline(msh(tmp_path, re.sub(nodes, renumbered, text))) == outline(msh(tmp_path, text))


@pytest.mark.parametrize(("version", "binary"), FORMATS)
def test_damaged_bytes_raise_nothing_but_input_error(tmp_path, version, binary):
    geometry = saved(script(tmp_path, PLATE + QUADRILATERALS, "plane_stress"), version, binary)
    clean = [geometry.file.read_bytes(), *[(CAE + END).encode()] * (version == "inp")]

    @settings(max_examples=60, **SEEDED)
    @given(st.sampled_from(clean), DAMAGE)
    def load(data, damage):
        geometry.file.write_bytes(damaged(data, damage))
        with suppress(wf.InputError):
            assert np.isfinite(load_mesh(geometry).points).all()

    load()


@pytest.mark.parametrize(
    ("text", "old", "new", "said"),
    [
        (MSH2, "3 1 1 0", "3 1 nan 0", ", line 8: .*nan"),
        (MSH4, "1 1 0\n", "1 inf 0\n", ", line 13: .*inf"),
        (MSH2, "3 1 1 0", "3 1 1,0 0", ", line 8: '1,0' is no number"),
        (MSH2, "4 0 1 0", "3 0 1 0", ", line 9: node 3 is defined a second time"),
        (MSH4, "3\n4\n", "3\n3\n", ", line 10: node 3 is defined a second time"),
        (MSH2, "0 1 3 4", "0 1 3 5", ", line 14: node 5 is not defined"),
        (MSH4, "2 1 3 4", "2 1 3 5", ", line 20: node 5 is not defined"),
        (MSH2, "2 2 0", "2 999 0", ", line 14: 999 is no type"),
        (MSH2, "$Nodes\n4", "$Nodes\n4000000000000", ", line 5: .*count of 4,000,000,000,000"),
        (MSH2, "$Elements\n2", "$Elements\n4000000000000", ", line 14: .*count of 4,000,000,000,000"),
        (MSH4, "2 1 0 4", "2 1 0 4000000000000", ", line 6: .*count of 4,000,000,000,000"),
        (MSH4, "1 4 1 4", "1 4000000000000 1 4", ".*says 4,000,000,000,000"),
        (MSH4, "1 2 1 2", "4000000000000 2 1 2", ".*cut short"),
        (MSH4, "4.1", "5.0", ", line 2: .*format"),
        (MSH2, "4 0 1 0", "4 0.9 0.1 0", ": .*folded over"),
        (MSH2, "4 0 1 0", "4 0.3 0.3 0", ": .*flat"),
        (MSH2, "4 0 1 0", "4 0 1 1", ": .*x-y plane"),
        (MSH2, MSH2, "", ": .*empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_msh_is_refused_by_line(tmp_path, text, old, new, said):
    assert len(msh(tmp_path, text).cells) == 2
    with pytest.raises(wf.InputError, match=rf"mesh\.msh{said}"):
        msh(tmp_path, text.replace(old, new))


def test_a_tetrahedron_folded_over_its_neighbours_is_refused(tmp_path):
    text = re.sub(r"0\.6+7, 0\.5, 0\.5", "0.7, 0.5, 1.2", block_deck(("C3D", 4), mirrored=0.5))
    with pytest.raises(wf.InputError, match="inside out"):
        read(tmp_path, text, "solid")


def test_an_error_in_gmsh_does_not_spoil_the_next_mesh(tmp_path):
    with pytest.raises(wf.InputError, match="no type"):
        msh(tmp_path, MSH2.replace("2 2 0", "2 199 0"))
    assert len(msh(tmp_path, MSH2).points) == 9


def test_wedges_are_refused(tmp_path):
    text = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;}'
    with pytest.raises(wf.InputError, match="Prism"):
        load_mesh(saved(script(tmp_path, text + "\n", "solid")))


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("Rectangle(1) = {0, 0, 0, 100, 100}; Mesh.MeshSizeMax = 1e-6;", "plane_stress"),
        ("Rectangle(1) = {0, 0, 0, 1, 1}; Transfinite Curve{:} = 1e5; Transfinite Surface{1};", "plane_stress"),
        (
            "Point(1) = {0, 0, 0}; Extrude{1, 0, 0}{Point{1}; Layers{2e4};} Extrude{0, 1, 0}{Curve{1}; Layers{2e4};}",
            "plane_stress",
        ),
        ("Box(1) = {0, 0, 0, 100, 100, 100}; MeshSize{:} = 0.1;", "solid"),
    ],
)
def test_a_script_of_far_too_many_cells_is_refused_unmeshed(tmp_path, text, model):
    with pytest.raises(wf.InputError, match=r"would have about .* cells, and 30,000,000 are allowed"):
        load_mesh(script(tmp_path, f'SetFactory("OpenCASCADE"); {text}', model))


def test_the_limit_on_cells_counts_subdivisions_and_allows_ten_million_unknowns(tmp_path):
    check_cell_count(6 * 10_000_000 // 3, block(tmp_path, "solid"))  # six tetrahedra to a node
    with pytest.raises(wf.InputError, match=r"32,768,000 cells.*Lower subdivisions"):
        load_mesh(block(tmp_path, "solid", cells=(40, 40, 40), subdivisions=3))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.msh").open("wb") as file:
        file.truncate(9 * 10**9)  # takes no room
    with pytest.raises(wf.InputError, match="8 GB are allowed"):
        wf.MeshFile(file=tmp_path / "huge.msh", model="solid")
    with pytest.raises(wf.InputError, match=r"line 1: .*8 GB are allowed"):
        read(tmp_path, "*INCLUDE, INPUT=huge.msh")
    (tmp_path / "huge.msh").unlink()
