"""The assessment of a table of stresses: its numbers by hand, and each rule in the verdict."""

import json
import subprocess
import sys

import pytest
from pytest import approx

import weldfem as wf
from weldfem.assess.asme.from_table import stress_table

KNOWN = {
    "family": "austenitic",
    "young_modulus": 195_000,
    "design_stress_intensity": 100,
    "specified_yield_strength": 140,
    "tensile_strength": 500,
    "pressure_membrane_stress": 30,
}
CUBIC = {"curve": [[1, 1e4], [1e12, 1]], "curve_modulus": 200_000}  # N = (10000 / Salt)³


@pytest.fixture
def assess(tmp_path):
    def assess(table, out=None, **keys):
        file = tmp_path / "stresses.csv"
        file.write_text("\n".join(table.split()))
        case = wf.Case(assessments=[wf.AsmeFatigue(name="f", stresses=file, **keys)])
        return wf.run_case(case, out, quiet=True)["assessments"]["f"]

    return assess


def wall(start, end, cycles=100, temperature=300):
    """One event, from no stress to a straight profile."""
    rows = [("off", 0, 0), ("off", 10, 0), ("on", 0, start), ("on", 10, end)]
    return "event,cycles,temperature,state,position,yy " + " ".join(
        f"a,{cycles},{temperature},{state},{position},{stress}" for state, position, stress in rows
    )


def rule(found, words, place="start"):
    (check,) = [check for check in found["locations"][place]["checks"] if words in check["rule"]]
    return check


def test_the_modulus_is_taken_at_the_hotter_event(assess):
    table = "event,cycles,temperature,xy hot,100,300,298 cold,40,20,0"
    found = assess(table, curve="I-9.2", young_modulus=[[20, 195_000], [300, 156_000]])
    (pair,) = found["locations"]["point"]["pairs"]
    assert (pair["range"], pair["alternating_stress"], pair["cycles"]) == approx((596, 372.5, 40))
    found = assess("event,cycles,xx a,100,0 a,100,1192", curve="I-9.2", young_modulus=[[20, 195_000], [300, 156_000]])
    assert found["usage"] == approx(100 / 1000)  # Salt = 745, with the least modulus


def test_states_through_the_wall_give_ke(assess):
    table = "event,cycles,state,position,yy a,10,on,2,0 a,10,on,0,600 a,10,on,1,100 b,7,off,0,0 b,7,off,2,0"
    found = assess(table, **CUBIC, design_stress_intensity=125, m=2, n=0.2)["locations"]
    # Membrane 200 and bending 300.
    (start,) = found["start"]["pairs"]
    assert (start["range"], start["linear_range"], start["ke"]) == approx((600, 500, 7 / 3))
    assert start["usage"] == approx(7 * 0.07**3)
    assert found["end"]["usage"] == 0


def test_a_history_is_sorted_and_reduced(assess):
    rows = [(2, 400), (0, 0), (1, 200), (3, 100), (5, -200), (4, 300), (6, 0)]
    at_point = assess("event,cycles,time,xx " + " ".join(f"a,5,{t},{s}" for t, s in rows), **CUBIC)
    pairs = at_point["locations"]["point"]["pairs"]
    assert [sorted(pair["times"]) for pair in pairs] == [[2, 5], [3, 4]]
    assert at_point["usage"] == approx(5 * (0.03**3 + 0.01**3))
    table = "event,cycles,time,position,xx " + " ".join(f"a,5,{t},0,{s} a,5,{t},8,{-s / 2}" for t, s in rows)
    through = assess(table, **CUBIC)["locations"]
    assert (through["start"]["usage"], 8 * through["end"]["usage"]) == approx((at_point["usage"],) * 2)


@pytest.mark.parametrize("axis, meridional, hoop", [("x", "yy", "zz"), ("y", "xx", "zz"), ("z", "xx", "yy")])
def test_concentration_follows_the_axes_of_the_wall(assess, axis, meridional, hoop):
    table = f"event,cycles,position,{meridional},{hoop} a,1,0,100,-10 a,1,5,100,-10 b,1,0,0,0 b,1,5,0,0"
    factors = {"end": wf.Concentration(meridional=2, hoop=3)}
    found = assess(table, **CUBIC, through_wall=axis, concentration=factors)["locations"]
    assert [found[end]["pairs"][0]["range"] for end in ("start", "end")] == approx([110, 230])
    assert found["end"]["pairs"][0]["linear_range"] == approx(110)


def test_a_table_with_all_its_data_can_be_acceptable(assess):
    found = assess(wall(280, -100), **KNOWN)
    assert (found["verdict"], found["reasons"]) == ("acceptable", [])
    assert (rule(found, "NB-3222.2")["value"], rule(found, "NB-3222.2")["limit"]) == approx((280, 300))


@pytest.mark.parametrize(
    "table, keys, words, status",
    [
        (wall(280, -100, cycles=1e6), {}, "usage", "failed"),
        (wall(350, 350), {}, "without thermal bending", "failed"),
        (wall(350, -350), {}, "without thermal bending", "not made"),
        (wall(350, -350), {"specified_yield_strength": 400}, "below 0.8", "failed"),
        (wall(350, -350), {"tensile_strength": None}, "below 0.8", "not made"),
        (wall(350, -350), {"family": None, "curve": "I-9.2"}, "Ke (NB", "not made"),
        (wall(350, -350), {"family": None, **CUBIC, "m": 2, "n": 0.2}, "temperature", "not made"),
        (wall(4000, -4000, cycles=1), {}, "on the curve", "out of range"),
        (wall(280, -100, temperature=430), {}, "temperature", "out of range"),
        (wall(280, -100, temperature=380), {"family": "carbon"}, "temperature", "out of range"),
        (wall(280, -100), {"family": "low_alloy", "tensile_strength": 950}, "tensile", "out of range"),
        (wall(280, -100), {"family": "carbon", "curve": "I-9.2"}, "fits the material", "out of range"),
        (wall(99, 0, 1e7), {**CUBIC, "curve": [[10, 900], [1e6, 90]]}, "curve's end", "out of range"),
        (wall(280, -100), {"design_stress_intensity": None}, "NB-3222.2", "not made"),
        (wall(280, -100), {"young_modulus": None}, "modulus", "not made"),
        (wall(280, -100), {"pressure_membrane_stress": None}, "ratchet", "not made"),
        # 180 MPa are allowed, and a thermal stress of -205 with a pressure stress of 105 looks like this.
        (wall(-100, 100), {"pressure_membrane_stress": 105}, "ratchet", "not made"),
        (wall(250, 250), {}, "thermal membrane", "not made"),
        (wall(280, -100), {"design_stress_intensity": [[20, 110], [200, 100]]}, "strengths known", "out of range"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_each_rule_shows_in_the_verdict(assess, table, keys, words, status):
    found = assess(table, **(KNOWN | keys))
    assert rule(found, words)["status"] == status
    assert found["verdict"] == ("not acceptable" if status == "failed" else "not established")
    assert any(words in reason and status in reason for reason in found["reasons"])


def skin(peak, cycles):
    """A stress in so thin a skin that it is all peak stress."""
    rows = [("off", 0, 0), ("off", 10, 0), ("on", 0, peak), ("on", 1e-6, 0), ("on", 10, 0)]
    return "event,cycles,temperature,state,position,yy " + " ".join(f"a,{cycles},300,{s},{x},{y}" for s, x, y in rows)


@pytest.mark.parametrize("cycles, amplitude", [(1000, 1000), (125_000, 200), (1e6, 100)])
def test_peak_stress_of_a_table_is_also_read_as_local_thermal_stress(assess, cycles, amplitude):
    found = assess(skin(1.9 * amplitude, cycles), **KNOWN | CUBIC | {"young_modulus": 200_000})
    factor = 0.7 / (1 - max(0.5 - 0.2 * 140 / amplitude, 0.3))
    assert found["usage"] == approx(0.95**3)
    assert found["local_thermal"]["usage"] == approx((0.95 * factor) ** 3, rel=1e-5)
    assert found["local_thermal"]["range"] == approx(1.9 * amplitude * factor, rel=1e-5)
    assert found["verdict"] == ("not acceptable" if factor > 1 else "acceptable")
    assert found["summary"].startswith(f"usage {(0.95 * factor) ** 3:.3g} at start")


@pytest.mark.parametrize("peak, verdict", [(1400, "acceptable"), (1450, "not established")])
def test_without_a_yield_strength_local_thermal_stress_passes_only_with_the_greatest_factor(assess, peak, verdict):
    found = assess(skin(peak, 1000), **KNOWN | CUBIC | {"young_modulus": 200_000, "specified_yield_strength": None})
    assert "local_thermal" not in found
    assert found["verdict"] == verdict  # 1.4 × peak / 2 against 1000 MPa


@pytest.mark.parametrize(
    "table, keys, words",
    [
        (wall(0.28, -0.1), {}, "a range of stress to assess"),
        (wall(20, 20), {"pressure_membrane_stress": 101}, "primary stress"),
        (wall(900, 900).replace(",0 ", ",880 "), {}, "lasting membrane stress"),
        (
            "event,cycles,temperature,position,yy off,9,20,0,0 off,9,20,5,0 on,1e8,20,0,220 on,1e8,20,5,220",
            {},
            "'on' occurs",
        ),
        (wall(150, -150, 1e8), {"through_wall": "x", "concentration": {"start": {"hoop": 2}}}, "factor of 2"),
        (wall(8.7, 8.7), {"pressure_membrane_stress": 60}, "suspected slip"),
    ],
    ids=["in GPa", "pressure", "dead weight", "unpaired", "idle factor", "in ksi"],
)
def test_what_no_range_shows_is_screened(assess, table, keys, words):
    found = assess(table, **(KNOWN | keys))
    assert found["verdict"] == "not established"
    assert words in found["reasons"][0]


@pytest.mark.parametrize("membrane, limit", [(30, 750), (75, 300), (120, 120), (160, 0)])
def test_the_ratchet_limit_is_brees(assess, membrane, limit):
    found = assess(wall(50, -50), **(KNOWN | {"pressure_membrane_stress": membrane}))
    assert rule(found, "ratchet")["limit"] == approx(limit)  # 1.5 Sm = 150 MPa stands for yield


@pytest.mark.parametrize("residual, mean", [(80, 180), (400, 200), (-400, 0)])
def test_residual_stress_moves_the_studies_and_not_the_usage(assess, tmp_path, residual, mean):
    keys = {"specified_yield_strength": 300, "tensile_strength": 500, "stress_free_event": "off"}
    given = {"point": {"xx": residual}}
    out = tmp_path / "out" if residual == 80 else None
    found = assess("event,cycles,xx off,1000,0 on,1000,200", out, **CUBIC, **keys, residual_stress=given)

    def usage(amplitude):
        return approx(1000 * (amplitude / 1e4) ** 3)

    study = found["locations"]["point"]["residual_stress"]
    assert found["usage"] == usage(100)
    assert study["usage"] == {
        "stress_free_state": {"without": usage(100), "initial": usage(abs(200 + residual) / 2)},
        "mean_stress": {"without": usage(100 / (1 - 100 / 500)), "initial": usage(100 / (1 - mean / 500))},
    }
    assert study["moved_by"] == ["stress_free_state", "mean_stress"][residual < 0 :]
    assert not out or "Usage without and with residual stress" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    "table, keys, message",
    [
        ("event,cycles,xx a,1,0 a,2,9", {}, "one count"),
        ("event,cycles,xx a,1,9", {}, "a range needs two"),
        ("event,cycles a,1 b,1", {}, "no stress column"),
        ("event,cycles,state,time,xx a,1,s,0,0 a,1,t,1,9", {}, "both a state and a time"),
        ("event,cycles,time,xx a,1,0,0 a,1,0,9", {}, "stands above"),
        ("event,cycles,position,xx a,1,0,0 a,1,9,0 b,1,0,5 b,1,4,5", {}, "span the wall"),
        (wall(1, 1), {"concentration": {"start": {"hoop": 2}}}, "through_wall"),
        (wall(1, 1), {"stress_free_event": "b"}, "there is no 'b'"),
        (wall(1, 1), {"curve": [[0, 900], [1e6, 90]]}, "above 0"),
    ],
)
def test_a_doubtful_table_is_refused(assess, table, keys, message):
    with pytest.raises(wf.InputError, match=message):
        assess(table, **(CUBIC | keys))


def test_a_table_needs_no_solver(tmp_path):
    (tmp_path / "stresses.csv").write_text("event,cycles,xx\na,100,0\na,100,1490\n")
    (tmp_path / "case.toml").write_text(
        'format = 1\n[[assessments]]\nname = "f"\nkind = "asme_fatigue"\nstresses = "stresses.csv"\ncurve = "I-9.2"\n'
    )
    program = """
import sys
class Missing:
    def find_spec(self, name, *_):
        if name in ("dolfinx", "dolfinx_solver", "gmsh", "numba", "scipy", "mpi4py", "petsc4py"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Missing())
import weldfem
weldfem.run_case(weldfem.read_case("case.toml"), "out")
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "out/results.json").read_text())["assessments"]["f"]["usage"] == approx(0.1)
    assert (tmp_path / "out/report.html").exists()


def test_a_table_that_changes_after_it_was_read_is_read_again(tmp_path):
    (file := tmp_path / "stresses.csv").write_text("event,cycles,xx\na,1,0\nb,1,100\n")
    assert stress_table(file) is stress_table(file)
    file.write_text("event,cycles,xx\na,1,0\nb,1,900\n")
    assert stress_table(file).columns["xx"] == [0, 900]
