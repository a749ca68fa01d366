"""What an engineer is told of names, units and syntax that may not be what was meant."""

import pytest

import weldfem as wf
from weldfem.check import check_file

# Three squares in a row. "End" is as Abaqus/CAE writes a set of an edge.
DECK = """*NODE
1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 3, 0\n5, 0, 1\n6, 1, 1\n7, 2, 1\n8, 3, 1
*ELEMENT, TYPE=CPS4, ELSET=Body\n1, 1, 2, 6, 5\n2, 2, 3, 7, 6\n3, 3, 4, 8, 7
*NSET, NSET=End\n1, 5\n*ELSET, ELSET=End\n1
*ELSET, ELSET=Layer\n1
*ELSET, ELSET=Half\n1, 2\n*SURFACE, NAME=Half\n1, S4
*NSET, NSET=Tip\n4, 8
*NSET, NSET=Stray\n4, 8, 2
"""
CASE = """format = 1
geometry = { file = "deck.inp", model = "plane_stress" }
supports = [{ on = "end", fix = ["x", "y"] }]
[materials.steel]
regions = "body"
young_modulus = 200000
poisson_ratio = 0.3
conductivity = 30
expansion = 1e-5
[[steps]]
name = "pull"
kind = "stress"
loads = [{ type = "force", on = "tip", direction = "x", value = 1 }]
"""


def checked(folder, old="", new="", heading=""):
    (folder / "deck.inp").write_text(heading + DECK)
    (folder / "case.toml").write_text(CASE.replace(old, new))
    return [line for line in check_file(folder / "case.toml", folder) if line.startswith("Warning")]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"end"', '"layer"', "supports[1].on: 'layer' is a region, so every node"),
        ("1 }]", '1 }, { type = "temperature", on = "half", value = 90 }]', "For its cells, write 'half:elements'"),
        ('"tip"', '"stray"', "steps[1].loads[1].on: 'stray' has 1 nodes apart from its faces"),
    ],
)
def test_a_name_that_reaches_further_or_less_far_than_it_seems(tmp_path, old, new, said):
    (warning,) = checked(tmp_path, old, new)
    assert said in warning


def test_a_film_coefficient_in_the_units_of_a_model_in_mm(tmp_path):
    air = '1 }, { type = "convection", on = "tip", coefficient = 0.015, temperature = 90 }]'
    (warning,) = checked(tmp_path, "1 }]", air)
    assert '"0.015 mW/mm2K"' in warning
    assert not checked(tmp_path, "1 }]", air.replace("0.015", '"0.015 mW/mm2K"'))
    shock = """kind = "transients"
wetted = "tip"
transients = [{ name = "trip", cycles = 1, history = { temperature = 90, pressure = 1, film_coefficient = 8 } }]"""
    (warning,) = checked(tmp_path, CASE[CASE.index('kind = "stress"') :], shock)
    assert "history.film_coefficient: 8 is read as W/m2K" in warning


def test_the_unit_in_a_heading_of_prepomax(tmp_path):
    heading = "*Heading\nDate: 04/23/2022, Unit system: M_KG_S_C\n"
    (warning,) = checked(tmp_path, heading=heading)
    assert 'set length_unit = "m"' in warning
    assert not checked(tmp_path, "model =", 'length_unit = "m", model =', heading)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"end"', '"ende"', "Did you mean 'End'? Known: Body, End, Half, Layer, Stray, Tip, all."),
        ("[[steps]]", "[probes]\nfar = [30, 0]\n[[steps]]", "(x = 0 to 3, y = 0 to 1 mm)"),
        ("[[steps]]", "[steps]", "[[double]]"),
        ("0.3", "0,3", "`poisson_ratio = 0,3`. A number has a digit on each side of its point"),
        ("0.3", ".3", "A number has a digit on each side"),
        ("value = 1 }", "value = 1, }", "no comma at its end"),
        ("value = 1 }", "\nvalue = 1 }", "takes one line"),
        ("0.3", "0.3\npoisson_ratio = 0.29", "stands once"),
        ("0.3", "True", "in small letters"),
        ("200000", "200 GPa", "straight quotes"),
    ],
)
def test_the_remedy_fits_the_mistake(tmp_path, old, new, said):
    with pytest.raises(wf.InputError) as refusal:
        checked(tmp_path, old, new)
    assert said in str(refusal.value)
