"""open_results: sampling against closed forms, and against the run's own probes and cuts."""

import shutil

import numpy as np
import pytest
from pytest import approx
from support import STEEL, block, command, script

import weldfem as wf
from weldfem.output import report
from weldfem.reader import cells

ROLLERS = [wf.Support(on="left", fix=["x"]), wf.Support(on="bottom", fix=["y"])]
LAYERS = """
    Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
    Line(1) = {1, 2}; Line(2) = {2, 3};
    a[] = Extrude {0, 1, 0} { Curve{1}; }; b[] = Extrude {0, 1, 0} { Curve{2}; };
    Physical Surface("soft") = {a[1]}; Physical Surface("stiff") = {b[1]};
    Physical Curve("bottom") = {1, 2}; Physical Curve("top") = {a[0], b[0]}; Physical Point("left") = {1};
    Mesh.MeshSizeMax = 0.4;
"""
RING = """
    Point(1) = {0, 0, 0}; Point(2) = {10, 0, 0}; Point(3) = {20, 0, 0}; Point(4) = {0, 20, 0}; Point(5) = {0, 10, 0};
    Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
    Transfinite Curve{1, 3} = 25; Transfinite Curve{2, 4} = 13; Transfinite Surface{1}; Recombine Surface{1};
    Physical Surface("body") = {1};
    Physical Curve("bottom") = {1}; Physical Curve("left") = {3}; Physical Curve("bore") = {4};
"""


def opened(out, **keys):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "render", lambda *_: "")
        wf.run_case(wf.Case(**{"materials": {"steel": wf.Material(regions="all", **STEEL)}} | keys), out, quiet=True)
    shutil.rmtree(out / "checkpoints")
    return wf.open_results(out)


@pytest.fixture(scope="module")
def layers(tmp_path_factory):
    """Two bars side by side are stretched by 0.1 %, so each has the stress E ε."""
    folder = tmp_path_factory.mktemp("layers")
    moduli = {"soft": 100_000, "stiff": 200_000}
    pull = [wf.Displacement(on="top", direction="y", value=1e-3)]
    opened(
        folder / "out",
        geometry=script(folder, LAYERS, "plane_stress"),
        materials={name: wf.Material(regions=name, young_modulus=e, poisson_ratio=0.3) for name, e in moduli.items()},
        supports=ROLLERS,
        steps=[wf.StressStep(name="a b", loads=pull), wf.StressStep(name="a_b")],
    )
    return folder / "out"


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize("model", ["plane_stress", "solid"])
def test_samples_are_the_probes_and_cuts_of_the_run(tmp_path, model, simplices, order):
    axes, random = "xyz" if model == "solid" else "xy", np.random.default_rng(1)
    points = np.r_[random.random((6, len(axes))), [[1, 1, 1][: len(axes)], [0.5, 0.5, 0.5][: len(axes)]]]
    start, end = [0.3, 0, 0.2][: len(axes)], [0.6, 1, 0.7][: len(axes)]
    results = opened(
        tmp_path / "out",
        geometry=block(tmp_path, model, cells=(3, 2, 2), simplices=simplices, order=order, growth=1.3),
        supports=[wf.Support(on="left", fix=list(axes))],
        probes={str(number): point.tolist() for number, point in enumerate(points)},
        cuts={"wall": wf.Cut(start=start, end=end)},
        steps=[wf.StressStep(name="bent", loads=[wf.Force(on="right", direction=axis, value=30) for axis in axes])],
    )
    fields, probes = results.fields("bent"), results.data["steps"]["bent"]["probes"].values()
    sampled = fields.at(points)
    assert sampled["stress"] == approx(np.array([list(probe["stress"].values()) for probe in probes]), abs=1e-7)
    assert sampled["von_mises"] == approx([probe["von_mises"] for probe in probes])
    assert sampled["displacement"][:, 1] == approx([probe["displacement"]["y"] for probe in probes])
    table = np.loadtxt(tmp_path / "out/tables/bent_cut_wall.csv", delimiter=",", skiprows=1, usecols=range(2, 12))
    assert fields.at(table[:, :3])["stress"] == approx(table[:, 4:], abs=1e-3)
    assert fields.along(start, end, count=3)["stress"] == approx(table[[0, 80, -1], 4:], abs=1e-3)


def test_curved_cells_give_lames_solution_out_to_the_surface(tmp_path, monkeypatch):
    """Between the nodes, the outer surface lies 0.04 mm beyond the cells' chords, a tenth of their depth."""
    monkeypatch.setattr(cells, "_PAIRS_AT_ONCE", 500)
    fields = opened(
        tmp_path / "out",
        geometry=script(tmp_path, RING, "plane_stress"),
        supports=ROLLERS,
        steps=[wf.StressStep(name="pressed", loads=[wf.Pressure(on="bore", value=30)])],
    ).fields("pressed")
    radius, angle = np.meshgrid(np.linspace(10, 20, 9), np.linspace(0, np.pi / 2, 17))
    sampled = fields.at(np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1))
    mean, deviator = 10, 10 * 400 / radius**2
    assert sampled["stress"][..., 0] == approx(mean - deviator * np.cos(2 * angle), abs=0.02 * 50)
    outwards = np.linalg.norm(sampled["displacement"], axis=-1)
    assert outwards == approx(radius * (0.7 * mean + 1.3 * deviator) / 200_000, rel=1e-3)
    with pytest.raises(wf.InputError, match="outside the metal"):
        fields.at([9.985 * np.cos(0.065), 9.985 * np.sin(0.065)])  # in the bore, but on the metal's side of the chord


def test_stress_jumps_sharply_between_materials(layers):
    fields = wf.open_results(layers).fields("a b")
    assert fields.at([[1 - 1e-4, 0.3], [1, 0.3], [1 + 1e-4, 0.3]])["stress"][:, 1] == approx([100, 100, 200])
    on_it = fields.at([1, 0.3], material="stiff")
    assert (on_it["material"], on_it["von_mises"], on_it["stress"].shape) == ("stiff", approx(200), (6,))
    assert fields["stress"][:, 1] == approx(np.where(fields.material == "soft", 100, 200))
    for start, end in (([1, 0.3], [2, 0.3]), ([2, 0.3], [1, 0.3])):
        assert fields.along(start, end)["stress"][:, 1] == approx(200)
    path = fields.along([0.5, 0], [0.5, 1], [2, 1], count=6)
    assert path["position"] == approx([0, 0.5, 1, 1.5, 2, 2.5]) and path["points"][4] == approx([1.5, 1, 0])
    assert path["displacement"][:, 1] == approx([0, 5e-4, 1e-3, 1e-3, 1e-3, 1e-3])
    assert list(path["material"]) == 3 * ["soft"] + 3 * ["stiff"]
    assert fields.at(np.zeros((0, 2)))["stress"].shape == (0, 6)


def test_steps_whose_names_make_the_same_file_name_are_kept_apart(layers):
    results = wf.open_results(layers)
    assert [results.fields(step)["von_mises"].max() for step in results.steps] == approx([200, 0], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda fields: fields.at([[1, 1], [2.1, 1], [3, 1]]), r"\[2.1, 1.0\] lies outside the metal.*1 more.*spans"),
        (lambda fields: fields.at([0.5, 0.5], "stiff"), "outside the material 'stiff'"),
        (lambda fields: fields.at([0.5, 0.5], "stif"), "Did you mean 'stiff'"),
        (lambda fields: fields.at([1, 1, 1]), "plane z = 0"),
        (lambda fields: fields.at([1, np.nan]), "finite numbers"),
        (lambda fields: fields.at("toe"), "2 coordinates"),
        (lambda fields: fields.along([0, 0], [3, 0]), "lies outside"),
        (lambda fields: fields.along([0, 0]), "two points"),
        (lambda fields: fields.along([0, 0], [0, 0]), "no length"),
    ],
)
def test_a_place_that_cannot_be_sampled_is_refused(layers, ask, said):
    with pytest.raises(wf.InputError, match=said):
        ask(wf.open_results(layers).fields("a b"))


def test_what_is_missing_damaged_or_replaced_is_named(layers, tmp_path):
    with pytest.raises(wf.InputError, match=r"results\.json: No such file"):
        wf.open_results(tmp_path)
    out = shutil.copytree(layers, tmp_path / "out")
    results, text = wf.open_results(out), (out / "results.json").read_text()
    with pytest.raises(wf.InputError, match=r"no step 'weld'\. Known: a b, a_b"):
        results.fields("weld")
    with pytest.raises(KeyError, match="Did you mean 'stress'"):
        results.fields("a b")["stres"]
    (out / "fields/a_b_.vtu").write_bytes((out / "fields/a_b_.vtu").read_bytes()[:2000])
    with pytest.raises(wf.InputError, match=r"a_b_\.vtu is damaged"):
        results.fields("a_b")
    for changed, said in ((text.replace('"format": 1', '"format": 2'), "newer"), (text[:100], "damaged")):
        (out / "results.json").write_text(changed)
        with pytest.raises(wf.InputError, match="Another run has written"):
            results.fields("a b")
        with pytest.raises(wf.InputError, match=said):
            wf.open_results(out)


def test_numpy_alone_samples_a_folder(layers):
    program = f"""
import sys
sys.modules.update(dict.fromkeys(["dolfinx", "basix", "ufl", "gmsh", "mpi4py", "petsc4py", "scipy", "numba", "meshio"]))
import weldfem
print(weldfem.open_results({str(layers)!r}).fields("a b").at([1.5, 0.5])["von_mises"])
"""
    done = command("-c", program, program="python")
    assert float(done.stdout) == approx(200), done.stderr
