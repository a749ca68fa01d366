"""Slips of units: each is warned of, its sound twin is not, and writing the bare unit confirms it.

Nothing here is solved but a table of stresses.
"""

import json
import math
import re
import tomllib

import pytest
from support import ROOT

import weldfem as wf
from weldfem.case.reading import parse_draft
from weldfem.case.slips import MODEL, Slip
from weldfem.check import check_file
from weldfem.check.plausibility.slips import with_slips
from weldfem.check.plausibility.summary import summary
from weldfem.check.stages import Checks
from weldfem.kinds.outcome import Outcome
from weldfem.records import Notes
from weldfem.studies.variations import varied

PIPE = """format = 1
geometry = { shape = "pipe", bore_radius = 97, wall = 13, passes = 1, refinement = 0.25, order = 1 }
supports = [{ on = "bottom", fix = ["y"] }]
materials.steel = { regions = "all", library = "316L" }
cuts.weld = { start = [97, 0], end = [110, 0] }
[[steps]]
name = "welding"
kind = "weld"
passes = "bead_1"
source = { type = "arc", voltage = 26, current = 250, speed = 2.5, efficiency = 0.8 }
loads = [{ type = "convection", on = "exposed", coefficient = 15, temperature = 20 }]
[[steps]]
name = "furnace"
kind = "heat_treatment"
hold_temperature = 600
hold_time = "2 h"
heating_rate = "100 K/h"
cooling_rate = "100 K/h"
[[steps]]
name = "pull"
kind = "stress"
loads = [{ type = "force", on = "top", direction = "y", value = 5e5 }, { type = "pressure", on = "bore", value = 10 }]
[[steps]]
name = "service"
kind = "transients"
start_from = "welding"
wetted = "bore"
pipe_end = "top"
piping_loads = [{ name = "quake", force = [2000, 800, 0], moment = [0, 6e7, 0] }]
[[steps.transients]]
name = "trip"
cycles = 100
piping = "quake"
history = { time = [0, 20, 1200], temperature = [280, 180, 180], pressure = 10, film_coefficient = 4000 }
[[assessments]]
name = "fatigue"
kind = "asme_fatigue"
step = "service"
cuts = "weld"
water = { dissolved_oxygen = 0.005, sensitized = false }
"""
TABLES = """format = 1
[[assessments]]
name = "flaw"
kind = "failure_assessment"
width = 200
thickness = 20
weld_width = 20
crack_length = 30
crack_depth = 5
base_yield_strength = 350
weld_yield_strength = 350
base_tensile_strength = 500
weld_tensile_strength = 500
young_modulus = 205000
toughness = 150
force = 3e5
residual_stress = 0
[[assessments]]
name = "life"
kind = "joint_life"
kt = 2
load_ratio = 0
residual_stress = 200
toe_radius = 1
yield_strength = 350
tensile_strength = 500
young_modulus = 205000
parent = { coefficient = 900, exponent = -0.1 }
"""
STEEL, LOAD, EVENT = "materials.steel.", "steps[4].piping_loads[1].", "steps[4].transients[1].history."
FLAW, LIFE, SPEED = "assessments[1].", "assessments[2].", "steps[1].source.speed"
FERRITIC = {STEEL + "library": "SA-508", "assessments[1].water": ""}
# The key, its slip, what was meant, the confirmation, whether it could be unsafe, and other changes to the case.
SLIPS = [
    (LOAD + "moment", "[0, 60, 0]", '[0, "60 kN m", 0]', '[0, "60 N mm", 0]', True, {LOAD + "force": ""}),
    (LOAD + "moment", "[0, 60000, 0]", '[0, "60000 N m", 0]', '[0, "60000 N mm", 0]', True, {LOAD + "force": ""}),
    (LOAD + "moment", '[20, "60 kN m", 0]', '["20 kN m", "60 kN m", 0]', '["20 N mm", "60 kN m", 0]', True, {}),
    (LOAD + "force", "[400, 0, 0]", "[4e5, 0, 0]", '["400 N", 0, 0]', True, {LOAD + "moment": ""}),
    (LOAD + "force", "[400, 0, 0]", "[2000, 0, 0]", '["400 N", 0, 0]', True, {LOAD + "moment": '[0, "60 kN m", 0]'}),
    ("steps[3].loads[1].value", "500", "500 kN", "500 N", True, {}),
    ("steps[3].loads[1].value", "0.0002", "0.0002 m", "0.0002 mm", True, {"steps[3].loads[1].type": "displacement"}),
    ("steps[3].loads[2].value", "155", "155 bar", "155 MPa", False, {}),
    (SPEED, "0.0025", "0.0025 m/s", "0.0025 mm/s", True, {}),
    (SPEED, "0.15", "0.15 m/min", "0.15 mm/s", True, {}),
    (SPEED, "150", "150 mm/min", "150 mm/s", True, {}),
    (SPEED, "15", "15 cm/min", "15 mm/s", True, {}),
    ("steps[1].loads[1].temperature", "293", "293 K", "293 degC", True, {}),
    ("steps[1].loads[1].coefficient", "0.015", "0.015 mW/mm2K", "0.015 W/m2K", True, {}),
    ("steps[1].interpass", "423", "423 K", "423 degC", False, {}),
    ("steps[1].cooling_time", "5", "5 min", "5 s", False, {}),
    ("steps[2].hold_time", "120", "120 min", "120 s", False, {}),
    ("steps[2].hold_temperature", "1100", "1100 degF", "1100 degC", True, FERRITIC),
    ("initial_temperature", "293.15", "293.15 K", "293.15 degC", True, {}),
    (EVENT + "time", "[0, 3, 5]", '[0, "3 h", "5 h"]', '[0, 3, "5 s"]', True, {}),
    (EVENT + "time", "[0, 0.3, 20]", '[0, "0.3 min", "20 min"]', '[0, 0.3, "20 s"]', True, {}),
    (EVENT + "film_coefficient", "4", "4 mW/mm2K", "4 W/m2K", True, {}),
    (EVENT + "pressure", "1450", "1450 psi", "1450 MPa", False, {}),
    (STEEL + "expansion", "9.5e-6", "9.5e-6 1/degF", "9.5e-6 1/K", True, {}),
    (STEEL + "expansion", "7e-6", "7e-6 1/degF", "7e-6 1/K", True, FERRITIC),
    (STEEL + "young_modulus", "28300", "28300 ksi", "28300 MPa", True, {}),
    (STEEL + "yield_strength", "30", "30 ksi", "30 MPa", True, {}),
    (STEEL + "yield_strength", "[[70, 240], [600, 150]]", '[["70 degF", 240], ["600 degF", 150]]',
     '[["70 degC", 240], [600, 150]]', True, {}),
    (STEEL + "design_stress_intensity", "1170", "1170 kgf/cm^2", "1170 MPa", True, {}),
    (STEEL + "kinematic_modulus", "2", "2 GPa", "2 MPa", False, {}),
    (STEEL + "conductivity", "108", "108 Btu in/(h ft^2 degF)", "108 W/(m K)", True, {}),
    (STEEL + "conductivity", "8.6", "8.6 Btu/(h ft degF)", "8.6 W/(m K)", True, {}),
    (STEEL + "density", "499", "499 lb/ft^3", "499 kg/m^3", True, {SPEED: "2.5 mm/s"}),
    (STEEL + "specific_heat", "120", "120 cal/(kg K)", "120 J/(kg K)", True, {}),
    (STEEL + "melting_range", "[1648, 1673]", '["1648 K", "1673 K"]', '["1648 degC", 1673]', True, {}),
    ("geometry.bevel_angle", "0.52", "0.52 rad", "0.52 degree", False, {}),
    ("assessments[1].water.dissolved_oxygen", "5", "5 ppb", "5 ppm", True, {}),
    ("assessments[1].water.sulfur", "0.00015", "0.00015 dimensionless", "0.00015 percent", True, {}),
]  # fmt: skip
SLIPS_IN_TABLES = [
    (FLAW + "crack_depth", "0.005", "0.005 m", "0.005 mm", True, {}),
    (FLAW + "crack_length", "0.03", "0.03 m", "0.03 mm", True, {}),
    (FLAW + "weld_yield_strength", "51", "51 ksi", "51 MPa", True, {}),
    (FLAW + "residual_stress", "[[0, 300], [0.02, 0]]", '[[0, 300], ["0.02 m", 0]]',
     '[[0, 300], ["0.02 mm", 0]]', True, {}),
    (LIFE + "toe_radius", "0.001", "0.001 m", "0.001 mm", True, {}),
    (LIFE + "young_modulus", "29700", "29700 ksi", "29700 MPa", True, {}),
]  # fmt: skip


def checked(text, changes, file=ROOT / "case.toml"):
    draft = parse_draft(varied(tomllib.loads(text), changes), file)
    assert not draft.mistakes.lines
    checks = Checks(draft, Notes())
    checks.before_solver()
    return checks


@pytest.mark.parametrize(
    ("text", "key", "slip", "meant", "confirmed", "is_unsafe", "others"),
    [
        pytest.param(text, *row, id=f"{row[0]}={row[1]}")
        for text, rows in ((PIPE, SLIPS), (TABLES, SLIPS_IN_TABLES))
        for row in rows
    ],
)
def test_a_slip_is_warned_of_and_its_twins_are_not(text, key, slip, meant, confirmed, is_unsafe, others):
    checks = checked(text, others | {key: slip})
    (found,) = checks.slips
    assert (found.key, bool(found.undermines)) == (key, is_unsafe)
    assert found.warning in checks.notes.warnings
    for twin in (meant, confirmed):
        assert checked(text, others | {key: twin}).slips == []


def test_the_library_alloy_182_is_not_hardened_twice():
    alloy = {STEEL + "library": "Inconel 182", "assessments[1].water": ""}
    (slip,) = checked(PIPE, alloy | {STEEL + "hardening": "isotropic"}).slips
    assert (slip.key, slip.undermines) == (STEEL + "hardening", ("steps.welding",))
    assert checked(PIPE, alloy | {STEEL + "hardening": "isotropic", STEEL + "yield_strength": "280"}).slips == []
    assert checked(PIPE, alloy | {STEEL + "hardening": "kinematic"}).slips == []


@pytest.mark.parametrize("name", ["pipe", "nozzle", "butt_joint", "cruciform", "cracked_plate"])
def test_a_starter_has_no_slip(name):
    assert checked((ROOT / f"weldfem/shapes/{name}/starter.toml").read_text(encoding="utf-8"), {}).slips == []


def test_a_small_force_is_in_order_where_it_bends_or_is_multiplied():
    plate = (ROOT / "weldfem/shapes/cruciform/starter.toml").read_text(encoding="utf-8")
    small = {"steps[1].loads": '[{ type = "force", on = "right_grip", direction = "x", value = 1 }]'}
    assert [slip.key for slip in checked(plate, small).slips] == ["steps[1].loads[1].value"]
    assert checked(plate, small | {"assessments[1].history": "[0, 1500]", "assessments[1].load_ratio": ""}).slips == []
    cantilever = {"supports": '[{ on = "left_grip", fix = ["x", "y"] }]', "steps[1].loads[1].direction": "y"}
    assert checked(plate, small | cantilever | {"assessments[1].cycles": ""}).slips == []
    # A verdict on fatigue needs more: 20 N is about 1 MPa in tension, but 70 MPa in bending.
    larger = {"steps[1].loads[1].value": "20"}
    assert checked(plate, small | larger).slips and checked(plate, small | cantilever | larger).slips == []


def test_the_derived_figures_are_those_of_a_hand_calculation():
    figures = checked(PIPE, {}).derived
    area, modulus = math.pi * (110**2 - 97**2), math.pi / 4 * (110**4 - 97**4) / 110
    assert figures["model"]["volume"] == pytest.approx(500 * area, rel=1e-3)
    assert figures["passes"][0]["heat_input"] == pytest.approx(0.8 * 26 * 250 / 2.5 / 1000)
    pull, pressure = figures["loads"]
    assert pull["nominal_stress"] == pytest.approx(5e5 / area)
    assert pressure["hoop_stress"] == pytest.approx(10 * 97 / 13, rel=1e-3)
    assert figures["piping_loads"][0]["nominal_stress"] == pytest.approx(math.hypot(2000, 800) / area + 6e7 / modulus)
    (event,) = figures["transients"]
    assert (event["duration"], event["fastest_rate"]) == (1200, 5)
    assert event["biot_number"] == pytest.approx(4000 * 0.013 / 17, rel=0.05)  # 316L conducts 17 W/(m K) at 200 °C


def test_a_solid_pipe_has_the_figures_of_its_section():
    solid = {"geometry.model": "solid", "geometry.sector": "90", "cuts": "", "assessments": ""}
    solid |= {"steps[1].source.length": "160", "steps[4].piping_loads": "", "steps[4].transients[1].piping": ""}
    flat, round_ = (checked(PIPE, changes).derived for changes in ({}, solid))
    assert round_["transients"][0]["hoop_stress"] == pytest.approx(10 * 97 / 13)
    assert round_["passes"][0]["melting_ratio"] == pytest.approx(flat["passes"][0]["melting_ratio"], rel=0.05)
    assert round_["model"]["volume"] == pytest.approx(flat["model"]["volume"] / 4, rel=0.01)
    assert round_["loads"][0]["nominal_stress"] == pytest.approx(4 * flat["loads"][0]["nominal_stress"], rel=0.01)


def test_many_passes_and_transients_take_no_more_lines():
    figures = checked(PIPE, {}).derived
    many = figures | {"passes": 100 * figures["passes"], "transients": 30 * figures["transients"]}
    assert summary(many) == summary(figures)


@pytest.mark.parametrize(
    ("part", "is_lowered"),
    [("steps.service", True), ("steps.welding", True), (MODEL, True), ("steps.pull", False), ("assessments.x", False)],
)
def test_a_slip_lowers_only_the_verdicts_that_rest_on_it(part, is_lowered):
    case = parse_draft(tomllib.loads(PIPE), ROOT / "case.toml").case

    def verdict(given):
        found = Outcome(verdict=given, summary="")
        return with_slips(found, case.assessments[0], case, [Slip("key", "", "", (part,))]).verdict

    assert verdict("acceptable") == ("not established" if is_lowered else "acceptable")
    assert verdict("not acceptable") == "not acceptable"


def test_a_table_in_hours_is_not_established_until_its_heading_says_so(tmp_path):
    (tmp_path / "case.toml").write_text(
        'format = 1\n[[assessments]]\nname = "fatigue"\nkind = "asme_fatigue"\nstresses = "stresses.csv"\n'
        'family = "austenitic"\nyoung_modulus = 195000\ndesign_stress_intensity = 115\n'
        'pressure_membrane_stress = 0\nthrough_wall = "x"\n'
        "water = { dissolved_oxygen = 0.005 }\n"
    )

    def run(time):
        states = ((0, 0), (3, 300), (6, 0))
        rows = "".join(f"up,10,{at},{x},{stress},290\n" for at, stress in states for x in (0, 20))
        (tmp_path / "stresses.csv").write_text(f"event,cycles,{time},position,yy,temperature\n{rows}")
        return wf.run_case(wf.read_case(tmp_path / "case.toml"), tmp_path / "out", quiet=True)

    found = run("time")
    assert found["suspected_slips"] == [{"key": "assessments[1].stresses", "unsafe": True}]
    assert found["assessments"]["fatigue"]["verdict"] == "not established"
    assert '"verdict": "acceptable"' not in json.dumps(found["assessments"])
    assert "suspected slip in assessments[1].stresses" in found["assessments"]["fatigue"]["reasons"][-1]
    lines = check_file(tmp_path / "case.toml", tmp_path / "out")
    assert lines[0] == f"Warning: {found['warnings'][0]}"
    assert lines[1] == "Table of fatigue: stress up to 300 MPa, up to 290 °C, events of up to 6 s"
    for page in ("check.html", "report.html"):
        assert re.search(r"Derived figures.*Longest event", (tmp_path / "out" / page).read_text(), re.DOTALL)
    for time in ("time (h)", "time (s)"):
        assert run(time)["assessments"]["fatigue"]["verdict"] == "acceptable"


@pytest.mark.parametrize(("heading", "count"), [("expansion", 1), ("expansion (1/K)", 0)])
def test_a_unit_in_the_heading_of_a_material_table_confirms_it(tmp_path, heading, count):
    (tmp_path / "steel.csv").write_text(f"temperature,{heading}\n20,8.5e-6\n300,9.8e-6\n")
    assert len(checked(PIPE, {STEEL + "properties": "steel.csv"}, tmp_path / "case.toml").slips) == count


@pytest.mark.parametrize(("modulus", "unit"), [(195, "GPa"), (28300, "ksi")])
def test_a_curve_modulus_in_another_unit_is_refused(modulus, unit):
    keys = {"name": "fatigue", "step": "service", "cuts": "weld", "curve": [[10, 6000], [1e6, 126]]}
    with pytest.raises(wf.InputError, match=f'"{modulus} {unit}"'):
        wf.AsmeFatigue(**keys, curve_modulus=modulus)
    assert wf.AsmeFatigue(**keys, curve_modulus=f"{modulus} {unit}").curve_modulus == pytest.approx(195e3, rel=1e-3)
