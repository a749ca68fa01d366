"""Material properties from a table."""

import numpy as np
import pytest
from inputs.test_workbooks import workbook
from pytest import approx
from support import block

import weldfem as wf
from weldfem.materials.metal import Metal

TABLE = """Steel, heat 4711
Temperature (°F);Young's modulus (GPa);Poisson's ratio;Expansion (10⁻⁶/°F);Yield strength;Source
68;200;0,3;5;400;mill
392;;;;300;
752;160;-;10;;handbook
"""


def material(folder, table=TABLE, **keys):
    (folder / "steel.csv").write_text(table, "utf-8")
    return wf.Material(regions="all", **{"properties": folder / "steel.csv"} | keys)


def test_each_column_is_a_property_over_its_own_temperatures(tmp_path):
    steel = material(tmp_path)
    assert np.array(steel.young_modulus) == approx(np.array([[20, 200_000], [400, 160_000]]))
    assert np.array(steel.expansion) == approx(np.array([[20, 9e-6], [400, 18e-6]]))
    assert np.array(steel.yield_strength) == approx(np.array([[20, 400], [200, 300]]))
    assert np.array(steel.poisson_ratio) == approx(np.array([[20, 0.3]]))


@pytest.mark.parametrize("unit", ["1e-6/K", "10^-6 /°C", "x10-6 1/K", "E-6/K", "µm/(m K)", "ppm/K"])
def test_ways_to_say_a_millionth(tmp_path, unit):
    assert material(tmp_path, f"temperature,expansion [{unit}]\n20,12\n").expansion[0][1] == approx(12e-6)


def test_a_key_overrides_the_table_which_overrides_the_library(tmp_path):
    steel = Metal("steel", material(tmp_path, library="316L", yield_strength=250))
    library = Metal("steel", wf.Material(regions="all", library="316L"))
    found = [steel.table(key)(400) for key in ("yield_strength", "young_modulus", "conductivity")]
    assert found == approx([250, 160_000, library.table("conductivity")(400)])
    curve = material(tmp_path, hardening="isotropic", stress_strain=[{"points": [[0, 280], [0.1, 400]]}])
    assert Metal("steel", curve).hardening.yield_strength(20) == 280


def test_one_property_may_name_a_file(tmp_path):
    book = workbook(tmp_path, A="temperature,density,conductivity\n20,7900,15", B="temperature,density\n20,8400")
    steel = material(tmp_path, density=f"{book}#A", young_modulus="190 GPa")
    assert (steel.density, steel.conductivity, steel.young_modulus) == (((20, 7900),), None, 190_000)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("temperature,young_modulus\n20,\n100,2e11", "line 3, column young_modulus: .* impossible"),
        ("temperature,young_modulus\n20,200", r"too soft .* young_modulus \(GPa\)"),
        ("temperature,expansion\n20,12.5", "line 2, column expansion: .* impossible"),
        ("temperature,expansion (1e-6)\n20,12.5", "column expansion: the unit"),
        ("temperature,density\n20,7.85", "impossible"),
        ("temperature,density\n100,7850\n20,7900", "line 3: the temperature must rise"),
        ("temperature,density\n,7850", "line 2, column temperature: the cell is empty"),
        ("temperature,density\n20,", "gives no property"),
        ("temperature,densty\n20,7850", "Did you mean 'density'"),
    ],
)
def test_a_slip_is_refused(tmp_path, table, said):
    with pytest.raises(wf.InputError, match=f"properties: steel.csv.*{said}"):
        material(tmp_path, table)


def test_an_error_in_a_workbook_is_not_taken_for_a_gap(tmp_path):
    with pytest.raises(wf.InputError, match=r"line 3, column density: .* #DIV/0!"):
        material(tmp_path, properties=workbook(tmp_path, S="temperature,density\n20,7900\n100,#DIV/0!"))


def test_results_and_checkpoints_rest_on_the_values(tmp_path):
    geometry = block(tmp_path, "plane_stress", cells=(1, 1))

    def run(table, **options):
        case = wf.Case(
            geometry=geometry,
            materials={"steel": material(tmp_path, table)},
            supports=[wf.Support(on="left", fix=["x"]), wf.Support(on="bottom", fix=["y"])],
            probes={"top": [1, 1]},
            steps=[wf.StressStep(name="pull", loads=[wf.Traction(on="top", direction="y", value=100)])],
        )
        return wf.run_case(case, tmp_path / "out", quiet=True, **options)

    first = run(TABLE)
    assert first["steps"]["pull"]["probes"]["top"]["displacement"]["y"] == approx(100 / 200_000)
    assert "160000" in (tmp_path / "out/report.html").read_text("utf-8").replace(",", "")
    assert run(TABLE.replace("mill", "lab"), resume=True)["run"]["reused"]
    changed = TABLE.replace("68;200", "68;190")
    with pytest.raises(wf.InputError, match=r"materials\.steel\.young_modulus"):
        run(changed, resume=True)
    assert run(changed)["input"]["checksum"] != first["input"]["checksum"]


def test_the_table_is_named_as_the_source(tmp_path):
    origins = Metal("steel", material(tmp_path, density=7900)).origins
    assert [origins[key]["source"] for key in ("expansion", "density")] == ["The table steel.csv.", "This case."]
