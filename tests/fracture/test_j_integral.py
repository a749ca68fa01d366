"""The domain integral against handbook K and closed forms, and the cases in which it gives no number."""

import json

import numpy as np
import pytest
from support import STEEL, command, run, script

import weldfem as wf

E, NU = STEEL["young_modulus"], STEEL["poisson_ratio"]
HALF = {"tip": (10, 0), "direction": (1, 0), "symmetric": True}
WHOLE = HALF | {"symmetric": False}
HELD = {"ligament": "y", "left": "x"}
YIELDS = STEEL | {"yield_strength": 300, "isotropic_modulus": 2000}


def cracked(folder, model="plane_strain", width=20, height=40, whole=False, turn=0, fine=0.05, quads=False, **keys):
    """A rectangle with a crack from (0, 0) to (10, 0): its upper half, or the `whole`, turned about the origin."""
    text = f"""
        Point(1) = {{0, 0, 0}}; Point(2) = {{10, 0, 0}}; Point(3) = {{{width}, 0, 0}};
        Point(4) = {{{width}, {height}, 0}}; Point(5) = {{0, {height}, 0}};
        Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 4}}; Line(4) = {{4, 5}}; Line(5) = {{5, 1}};
        Curve Loop(1) = {{1:5}}; Plane Surface(1) = {{1}};
        Physical Surface("upper") = {{1}}; Physical Curve("top") = {{4}}; Physical Point("far") = {{3}};
        Field[1] = Distance; Field[1].PointsList = {{2}};
        Field[2] = MathEval; Field[2].F = "{fine} + 0.3 * F1"; Background Field = 2;
        Mesh.MeshSizeExtendFromBoundary = 0; Mesh.RecombineAll = {int(quads)};
    """
    if whole:
        text += f"""
            Geometry.AutoCoherence = 0;
            Point(6) = {{0, 0, 0}}; Point(7) = {{0, -{height}, 0}}; Point(8) = {{{width}, -{height}, 0}};
            Line(6) = {{2, 6}}; Line(7) = {{6, 7}}; Line(8) = {{7, 8}}; Line(9) = {{8, 3}};
            Curve Loop(2) = {{6:9, -2}}; Plane Surface(2) = {{2}};
            Rotate {{{{0, 0, 1}}, {{0, 0, 0}}, {turn}}} {{ Surface{{1, 2}}; }}
            Physical Surface("lower") = {{2}}; Physical Curve("bottom") = {{8}}; Physical Curve("crack") = {{1, 6}};
        """
    else:
        text += """
            Physical Curve("crack") = {1}; Physical Curve("ligament") = {2};
            Physical Curve("right") = {3}; Physical Curve("left") = {5};
        """
    return script(folder, text, model, **keys)


def pull(stress, name="load", on="top"):
    return wf.StressStep(name=name, loads=[wf.Pressure(on=on, value=-stress)])


def solved(geometry, steps, supports=HELD, crack=HALF, material=STEEL):
    """The crack's results after the last step, and the warnings."""
    results = run(geometry, material, steps, supports, cracks={"a": wf.Crack(**crack)})
    return results["steps"][steps[-1].name]["cracks"]["a"], " ".join(results["warnings"])


def centre_crack(stress, c, w):
    """Feddersen's K, in MPa√m, which is good to 0.3 %."""
    return stress * np.sqrt(np.pi * c / 1000 / np.cos(np.pi * c / (2 * w)))


@pytest.mark.parametrize(("model", "length"), [("plane_strain", 40), ("plane_strain", 140), ("plane_stress", 100)])
def test_the_builders_plate_has_the_handbook_k(model, length):
    plate = wf.CrackedPlate(model=model, crack_length=length)
    found, warnings = solved(
        plate, [pull(100, on="end")], {"ligament": "y", "centre": "x"}, HALF | {"tip": (length / 2, 0)}
    )
    k = centre_crack(100, length / 2, 100)
    assert found["k"] == pytest.approx(k, rel=0.005)
    assert found["j"] == pytest.approx(1000 * k**2 / E * (1 - NU**2 * (model == "plane_strain")), rel=0.01)
    assert found["spread"] < 0.005 and not found["yielded"] and not warnings


@pytest.mark.parametrize(("order", "quads", "within"), [(2, False, 0.005), (2, True, 0.005), (1, True, 0.05)])
def test_pressure_on_the_faces_equals_a_remote_pull(tmp_path, order, quads, within):
    found, warnings = solved(cracked(tmp_path, height=60, order=order, quads=quads), [pull(-100, on="crack")])
    assert found["k"] == pytest.approx(centre_crack(100, 10, 20), rel=within)
    assert ("linear cells" in warnings) == (order == 1)


@pytest.mark.parametrize("load", [pull(100, on=["top", "bottom"]), pull(-100, on="crack")])
def test_a_slanting_edge_crack_with_both_faces_meshed(tmp_path, load):
    along = np.array([np.cos(2.5), np.sin(2.5)])
    geometry = cracked(tmp_path, whole=True, turn=2.5)
    geometry.file.write_text(geometry.file.read_text() + 'Physical Point("corner") = {4};')
    crack = {"tip": (10 * along).round(4).tolist(), "direction": along.round(3).tolist()}
    found, warnings = solved(geometry, [load], {"far": "xy", "corner": "x"}, crack)
    assert found["k"] == pytest.approx(2.826 * 100 * np.sqrt(np.pi * 0.01), rel=0.005)  # Tada, a/w = 0.5
    assert not warnings


@pytest.mark.parametrize("load", [pull(100), pull(-100, on="crack")])
def test_a_penny_shaped_crack(tmp_path, load):
    found, _ = solved(cracked(tmp_path, "axisymmetric", 200, 200), [load], {"ligament": "y"})
    assert found["k"] == pytest.approx(2 * 100 * np.sqrt(0.01 / np.pi), rel=0.005)  # Sneddon
    assert found["spread"] < 0.005


def cooled_on_the_left():
    ends = [wf.FixedTemperature(on="left", value=-80), wf.FixedTemperature(on="right", value=20)]
    return wf.StressStep(name="cool", loads=ends)


def test_a_thermal_gradient_along_the_crack(tmp_path):
    """Uncracked, the held plate has σ = E α 100 K (1 − x/w), and the weight function of a wide plate gives K."""
    material = STEEL | {"expansion": 1e-5, "conductivity": 40}
    geometry = cracked(tmp_path, "plane_stress", 300, 300)
    geometry.file.write_text(geometry.file.read_text().replace("0.3 * F1", "0.2 * F1"))
    found, _ = solved(geometry, [cooled_on_the_left()], {"ligament": "y", "top": "y", "left": "x"}, material=material)
    assert found["k"] == pytest.approx(200 * np.sqrt(np.pi * 0.01) * (1 - 2 * 10 / (np.pi * 300)), rel=0.004)
    assert found["spread"] < 0.002


def test_j_is_path_independent_when_the_modulus_follows_the_temperature(tmp_path):
    material = {"young_modulus": [[-80, 2e5], [20, 1e5]], "poisson_ratio": 0.3, "expansion": 1e-5, "conductivity": 40}
    found, _ = solved(cracked(tmp_path), [cooled_on_the_left()], HELD | {"top": "y"}, material=material)
    assert found["j"] > 0 and found["spread"] < 0.005


@pytest.mark.parametrize("rule", ["isotropic", "kinematic"])
def test_plastic_j_of_a_stretched_strip(tmp_path, rule):
    """Rice's strip: J is its height times the stress work far ahead, where the strain is uniaxial."""
    geometry = cracked(tmp_path, width=20, height=1, fine=0.02)
    geometry.file.write_text(geometry.file.read_text().replace("0.02 + 0.3 * F1", "Min(0.02 + 0.3 * F1, 0.5)"))
    step = wf.StressStep(name="load", loads=[wf.Displacement(on="top", direction="y", value=0.004)])
    material = STEEL | {"yield_strength": 300, f"{rule}_modulus": 20_000}
    found, _ = solved(geometry, [step], {"ligament": "y", "top": "x", "right": "x"}, material=material)
    shear, bulk = E / (2 + 2 * NU), E / (3 - 6 * NU)
    plastic = (2 * shear * 0.004 - 300) / (3 * shear + 20_000)
    flow = 300 + 20_000 * plastic
    work = bulk * 0.004**2 / 2 + flow**2 / (6 * shear) + (300 + flow) / 2 * plastic
    assert found["yielded"] and found["j"] == pytest.approx(2 * work, rel=0.02)


def test_j_is_withheld_after_unloading(tmp_path):
    found, warnings = solved(cracked(tmp_path, fine=0.2), [pull(120), pull(110, "less")], material=YIELDS)
    assert found["j"] is found["k"] is None and "has unloaded" in warnings


def test_j_is_withheld_when_strength_varies_with_temperature(tmp_path):
    material = YIELDS | {"yield_strength": [[-80, 400], [20, 300]], "expansion": 1e-5, "conductivity": 40}
    found, _ = solved(cracked(tmp_path, fine=0.2), [cooled_on_the_left()], HELD | {"top": "y"}, material=material)
    assert found["j"] is None and "temperature" in found["withheld"]


@pytest.mark.parametrize("whole", [False, True])
def test_a_closed_crack_has_no_j(tmp_path, whole):
    supports = {"bottom": "xy"} if whole else HELD
    found, warnings = solved(cracked(tmp_path, whole=whole), [pull(-100)], supports, WHOLE if whole else HALF)
    assert found["j"] is None and "pass through each other" in warnings


@pytest.mark.parametrize("steps", [[pull(100), pull(0, "off")], [pull(100, on="right")]])
def test_a_crack_that_nothing_opens_has_zero_j(tmp_path, steps):
    found, warnings = solved(cracked(tmp_path), steps)
    assert found["j"] == found["k"] == 0 and not warnings


def test_shear_adds_mode_two_with_a_warning(tmp_path):
    """The half of a wide plate in shear is held along its middle by antisymmetry, and K_II = τ √(π c)."""
    geometry = cracked(tmp_path, width=200, height=200, whole=True)
    more = 'Physical Curve("left") = {5, 7}; Physical Curve("right") = {3, 9};'
    geometry.file.write_text(geometry.file.read_text() + more)
    shear = [("top", "x", 100), ("bottom", "x", -100), ("right", "y", 100)]
    step = wf.StressStep(name="load", loads=[wf.Traction(on=on, direction=d, value=v) for on, d, v in shear])
    found, warnings = solved(geometry, [step], {"left": "y", "far": "xy"}, WHOLE)
    assert found["k"] == pytest.approx(100 * np.sqrt(np.pi * 0.01), rel=0.005) and "modes I and II" in warnings


def test_a_coarse_tip_is_warned_of(tmp_path):
    assert "J may be too low" in solved(cracked(tmp_path, fine=1), [pull(100)])[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tip": (10, -5)}, r"cracks.a.tip: .* nearest is \[10, 0\]"),
        ({"tip": (20, 0)}, "no sharp crack"),
        ({"direction": (-1, 0)}, "no sharp crack"),
        ({"direction": (0, 1)}, "no sharp crack"),
        ({"direction": (0, 0)}, "direction is zero"),
        ({"symmetric": False}, "add symmetric = true"),
        ({"radius": 11}, "cracks.a.radius: the domain crosses a boundary, 10 mm"),
        ({"radius": 0.05}, "cracks.a.radius: it must span"),
    ],
)
def test_a_wrong_crack_is_refused(tmp_path, change, message):
    with pytest.raises(wf.InputError, match=message):
        solved(cracked(tmp_path), [pull(100)], crack=HALF | change)


def test_what_the_integral_leaves_out_is_refused(tmp_path):
    traction = wf.StressStep(name="load", loads=[wf.Traction(on="crack", direction="y", value=1)])
    air = wf.Convection(on="exposed", coefficient=10, temperature=20)
    weld = wf.WeldStep(name="weld", passes="upper", source=wf.HeldTemperature(value=1500, hold=1), loads=[air])
    for geometry, steps, supports, message in [
        (cracked(tmp_path), [traction], HELD, "with a pressure"),
        (cracked(tmp_path), [pull(1)], {"ligament": "xy"}, "held across itself only"),
        (cracked(tmp_path, whole=True), [pull(1)], {"bottom": "xy"}, "remove symmetric"),
        (cracked(tmp_path), [weld, pull(1)], HELD, "residual stress"),
        (cracked(tmp_path, "generalized_plane_strain"), [pull(1)], HELD, "there is no J"),
        (wf.CrackedPlate(model="solid"), [pull(1)], HELD, "there is no J"),
    ]:
        with pytest.raises(wf.InputError, match=message):
            solved(geometry, steps, supports)


def test_a_domain_may_not_cross_an_interface_ahead(tmp_path):
    geometry = cracked(tmp_path, width=13)
    more = """
        more[] = Extrude {7, 0, 0} { Curve{3}; }; Physical Surface("beyond") = {more[1]};
    """
    geometry.file.write_text(geometry.file.read_text() + more + 'Physical Curve("ligament") += {Abs(more[3])};')
    with pytest.raises(wf.InputError, match=r"crosses a material interface .*, 3 mm"):
        case = wf.Case(
            geometry=geometry,
            materials={name: wf.Material(regions=name, **STEEL) for name in ("upper", "beyond")},
            supports=[wf.Support(on=name, fix=[axis]) for name, axis in HELD.items()],
            cracks={"a": wf.Crack(**HALF, radius=5)},
            steps=[pull(1)],
        )
        wf.run_case(case, quiet=True)


def test_two_ranks_give_the_same_j_and_report_it(tmp_path):
    geometry = cracked(tmp_path, whole=True, fine=0.2)
    (tmp_path / "case.toml").write_text(f"""
        format = 1
        refine_steps = 0.5
        geometry = {{ file = "{geometry.file.name}", model = "plane_strain" }}
        materials.metal = {{ regions = "all", {", ".join(f"{key} = {value}" for key, value in YIELDS.items())} }}
        supports = [{{ on = "bottom", fix = ["x", "y"] }}]
        cracks.a = {{ tip = [10, 0], direction = [1, 0] }}
        steps = [{{ name = "load", kind = "stress", loads = [{{ type = "pressure", on = "crack", value = 25 }}] }}]
    """)
    done = command("run", tmp_path / "case.toml", "--out", tmp_path / "out", ranks=2)
    assert done.returncode == 0, done.stderr
    two = json.loads((tmp_path / "out/results.json").read_text())["steps"]["load"]["cracks"]["a"]
    one = wf.run_case(wf.read_case(tmp_path / "case.toml"), quiet=True)["steps"]["load"]["cracks"]["a"]
    assert one["yielded"] and [d["j"] for d in two["domains"]] == pytest.approx([d["j"] for d in one["domains"]], 1e-5)
    assert "J by domain" in (tmp_path / "out/report.html").read_text()
