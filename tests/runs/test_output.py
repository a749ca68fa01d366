"""The files of a run, read back."""

import csv
import json
import re
from pathlib import Path

import meshio
import numpy as np
import pytest
from support import ROOT, STEEL, block

import weldfem as wf
from runs.test_command import TABLE, contents
from weldfem.output.report import number

# The edges on which VTK puts its quadratic nodes, in order.
EDGES = {
    "triangle6": "01 12 20",
    "quad8": "01 12 23 30",
    "tetra10": "01 12 20 03 13 23",
    "hexahedron20": "01 12 23 30 45 56 67 74 04 15 26 37",
}


def pulled(geometry, names=("pull",), label="a"):
    """A unit square or cube under 100 MPa along x."""
    held = {"left": "x", "bottom": "y"} | ({"back": "z"} if geometry.model == "solid" else {})
    return wf.Case(
        title=label,
        geometry=geometry,
        materials={label: wf.Material(regions="all", **STEEL)},
        supports=[wf.Support(on=name, fix=[axis]) for name, axis in held.items()],
        probes={label: [1, 1, 0]},
        cuts={label: wf.Cut(start=[0.5, 0, 0], end=[0.5, 1, 0])},
        steps=[wf.StressStep(name=name, loads=[wf.Pressure(on="right", value=-100)]) for name in names],
    )


@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize("model", ["plane_stress", "solid"])
def test_fields_have_vtk_node_order_and_the_right_values(tmp_path, model, simplices):
    wf.run_case(pulled(block(tmp_path, model, cells=(2, 1, 1), simplices=simplices)), tmp_path / "out", quiet=True)
    field = meshio.read(tmp_path / "out/fields/pull.vtu")
    (cells,) = field.cells
    nodes, edges = field.points[cells.data], [[int(end) for end in edge] for edge in EDGES[cells.type].split()]
    assert nodes[:, -len(edges) :] == pytest.approx(nodes[:, edges].mean(axis=2))
    if model == "solid":
        assert (np.linalg.det(nodes[:, [1, 2, 3] if simplices else [1, 3, 4]] - nodes[:, :1]) > 0).all()
    assert field.point_data["displacement"] == pytest.approx(field.points * [5e-4, -1.5e-4, -1.5e-4], abs=1e-9)
    assert np.allclose(field.point_data["stress"], [100, 0, 0, 0, 0, 0], atol=1e-4)


def test_names_stay_text_and_files_stay_apart(tmp_path):
    label, out = "=<script>$\\x{$ {{ 7 * 7 }}", tmp_path / "out"
    results = wf.run_case(pulled(block(tmp_path, "plane_stress"), ("../a", "..:A"), label), out, quiet=True)
    assert json.loads((out / "results.json").read_text()) == results
    assert sorted(contents(out)) == sorted(out / name for name in results["files"])
    assert len({name.lower() for name in results["files"]}) == 10
    page = (out / "report.html").read_text()
    assert "<script" not in page and "=&lt;script&gt;$\\x{$ {{ 7 * 7 }}" in page
    with (out / results["files"][0]).open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["probe"], float(row["stress.xx"])) == (f"'{label}", pytest.approx(100))


def test_a_new_run_removes_the_last_ones_files_and_no_others(tmp_path):
    out = tmp_path / "out"
    wf.run_case(pulled(block(tmp_path, "plane_stress")), out, quiet=True)
    (out / "tables/mine.csv").write_text("kept")
    files = wf.run_case(wf.read_case(TABLE), out, quiet=True)["files"]
    assert set(contents(out)) == {out / name for name in [*files, "tables/mine.csv"]}


def test_a_write_that_fails_half_way_is_undone(tmp_path, monkeypatch):
    case, replace = wf.read_case(TABLE), Path.replace
    wf.run_case(case, tmp_path, quiet=True)
    before = contents(tmp_path)

    def failing(source, target):
        if source.name == "results.json" and target.parent == tmp_path:
            raise OSError(28, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(wf.SolveError, match="No space left"):
        wf.run_case(case.model_copy(update={"title": "Another"}), tmp_path, quiet=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("out", ["file", "file/below", "link", "taken", "x" * 300])
def test_an_unusable_folder_is_refused(tmp_path, out):
    (tmp_path / "file").touch()
    (tmp_path / "link").symlink_to("absent")
    (tmp_path / "taken/report.html").mkdir(parents=True)
    with pytest.raises(wf.InputError, match="--out"):
        wf.run_case(wf.read_case(TABLE), tmp_path / out, quiet=True)


def test_the_checksum_covers_included_scripts(tmp_path):
    inner = block(tmp_path, "plane_stress").file
    (tmp_path / "outer.geo").write_text(f'Include "{inner.name}";')
    case = pulled(wf.MeshFile(file=tmp_path / "outer.geo", model="plane_stress"))
    first, again = (wf.run_case(case, quiet=True)["input"]["checksum"] for _ in range(2))
    inner.write_text(inner.read_text().replace("= 3", "= 4"))
    assert first == again != wf.run_case(case, quiet=True)["input"]["checksum"]


@pytest.mark.parametrize(
    ("value", "text"), [(1234.4, "1,234"), (0.07183, "0.0718"), (-2.0, "−2"), (100, "100"), (2e-6, "2.00e−06")]
)
def test_numbers_in_the_report(value, text):
    assert number(value) == text


def test_the_example_in_the_docs_gives_lames_stress(tmp_path, monkeypatch):
    page = (ROOT / "docs/reference/case-file.md").read_text() + (ROOT / "docs/guide/python.md").read_text()
    geo, toml, python = (re.search(f"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("c", "toml", "python"))
    monkeypatch.chdir(tmp_path)
    Path("wall.geo").write_text(geo)
    Path("wall.toml").write_text(toml)
    names = {}
    exec(python, names)
    assert names["case"].model_dump() == wf.read_case("wall.toml").model_dump()
    hoop = names["results"]["steps"]["pressurise"]["probes"]["bore"]["stress"]["zz"]
    assert hoop == pytest.approx(15.513 * (120**2 + 100**2) / (120**2 - 100**2), rel=1e-3)


def test_many_probes_get_one_line_and_a_dozen_curves_and_the_tables_hold_all(tmp_path, capsys):
    material = wf.Material(regions="all", conductivity=20, specific_heat=500, density=8000)
    case = wf.Case(
        geometry=block(tmp_path, "plane_strain"),
        materials={"steel": material},
        probes={f"p{number}": [number / 100, 0.5] for number in range(100)},
        steps=[wf.HeatStep(name="warm", duration=1, loads=[wf.FixedTemperature(on="left", value=100)])],
    )
    found = wf.run_case(case, tmp_path / "out")
    assert len(found["steps"]["warm"]["probes"]) == 100
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "after warm" in line]
    assert re.fullmatch(r"100 probes, after warm: [\d.]+ to 100.0 °C", line)
    report = (tmp_path / "out/report.html").read_text()
    assert "the first 12 of the 100 probes" in report and "<td>p99</td>" in report
    assert "p99 (°C)" in (tmp_path / "out/tables/warm_thermal_cycles.csv").read_text()
