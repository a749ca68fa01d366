"""The metallurgical point model and its assessment, against closed forms and published figures."""

import math
import runpy
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from support import ROOT

import weldfem as wf
from weldfem.materials.metallurgy import diagrams, kinetics
from weldfem.materials.metallurgy.hardness import strengths_as_welded
from weldfem.materials.metallurgy.microstructure import PHASES, advance, austenitised, hardness, initial, strengths
from weldfem.materials.metallurgy.steel import Steel

STUDY = runpy.run_path(str(ROOT / "studies/hardness.py"))
SA508 = {"C": 0.2, "Mn": 1.4, "Si": 0.25, "Ni": 0.8, "Cr": 0.2, "Mo": 0.5}
STEEL = Steel(wf.Composition(**SA508))
QUENCH = [(0, 20), (1, 1000), (1.98, 20)]  # 1000 K/s
# Maynier's martensite at that rate.
QUENCHED = 127 + 949 * 0.2 + 27 * 0.25 + 11 * 1.4 + 8 * 0.8 + 16 * 0.2 + 21 * math.log10(3.6e6)


def through(history, state=None, steel=STEEL, pieces=1):
    state = state or initial(steel, 1)
    for (start, before), (end, after) in pairwise(history):
        for low, high in pairwise(np.linspace(before, after, pieces + 1)):
            state = advance(steel, state, low, high, (end - start) / pieces)
    return state


def assess(out=None, materials=None, **keys):
    steel = {} if "material" in keys else {"composition": SA508}
    case = wf.Case(materials=materials or {}, assessments=[wf.Metallurgy(name="zone", **steel | keys)])
    results = wf.run_case(case, out, quiet=True)
    return results["assessments"]["zone"] | {"warnings": " ".join(results["warnings"])}


def test_hardness_is_within_60_of_the_16mnd5_diagram():
    assert STUDY["cooled_steadily"](STUDY["RATES"]) == approx(STUDY["MND5_HARDNESS"], abs=60)


def test_hardness_is_within_60_of_the_measured_jominy_bar():
    assert STUDY["jominy"](STUDY["DISTANCES"]) == approx(STUDY["JOMINY_HARDNESS"], abs=60)


def test_steady_cooling_matches_a_separate_evaluation_of_the_same_formulas():
    steel = STUDY["MND5"]
    state = advance(steel, austenitised(steel, 9), 900, 20, 880 / STUDY["RATES"])
    assert state.bainite == approx([0.15, 0.19, 0.38, 0.89, 0.99, 0.74, 0.41, 0.17, 0.05], abs=0.015)
    assert hardness(steel, state) == approx([186, 195, 215, 265, 287, 328, 373, 408, 428], abs=2)
    assert state.t85 == approx(300 / STUDY["RATES"])


def test_4140_has_lis_critical_cooling_rate():
    steel = STUDY["AISI_4140"]
    state = advance(steel, austenitised(steel, 2), 900, 20, 880 / (24.8 * np.array([0.9, 1.1])))
    assert state.bainite[0] > 0.01 > state.bainite[1]


def test_a_hold_follows_the_ttt_diagram():
    assert kinetics.progress_at([0.01, 0.5, 0.99, 1]) == approx([0.10434, 1.02588, 1.94742, 2.05176], rel=1e-3)
    curve = diagrams.ttt(STEEL, 0.022)["bainite"]
    at, times = curve["temperature"][20], np.array([curve["start"][20], curve["finish"][20]])
    assert advance(STEEL, austenitised(STEEL, 2), at, at, times).bainite == approx([0.01, 0.99])


def test_equilibrium_of_iron_and_carbon_is_the_lever_rule():
    steel = Steel(wf.Composition(C=0.2, Mn=0))
    eutectoid = ((910 - 723) / 203) ** 2
    assert (steel.ae1, steel.ae3) == approx((723, 910 - 203 * 0.2**0.5))
    assert steel.equilibrium_ferrite(600) == approx((eutectoid - 0.2) / (eutectoid - 0.02))
    assert steel.equilibrium_austenite(np.array([722, 820])) == approx([0, 1])


def test_martensite_follows_koistinen_and_marburger_and_waits_while_warmer():
    state = through([(0, 900), (1e-6, STEEL.ms - 50), (9, STEEL.ms - 10), (18, STEEL.ms - 40)])
    assert state.martensite == approx(1 - math.exp(-0.55))


def test_grains_grow_when_hot_and_start_anew_after_melting_or_austenitising():
    coarse = through([(0, 1350), (1, 1350)])
    assert coarse.grain_size == approx(0.14, abs=0.003)
    assert through([(0, 930), (1e5, 930)]).grain_size == approx(0.022)
    assert through([(0, 1350), (1, 1600)], coarse).grain_size == approx(0.022)
    assert through([(0, 1350), (0.01, 20), (5, 900)], coarse).grain_size == approx(0.022)


@pytest.mark.parametrize(("hours", "martensite", "bainite"), [(1, 290, 235), (8, 266, 221)])
def test_tempering_has_mayniers_hardness(hours, martensite, bainite):
    mixed = through([(0, 900), (88, 20)])
    state = through([(0, 610), (3600 * hours, 610)], mixed, pieces=3)
    assert (state.martensite_hardness[0], state.bainite_hardness[0]) == approx((martensite, bainite), abs=1)


def test_a_later_pass_tempers_below_ae1_and_hardens_again_above_ae3():
    hard = through(QUENCH)
    soft = through([(0, 20), (10, 680), (40, 20)], hard)
    assert hardness(STEEL, hard) == approx(QUENCHED, abs=1)
    assert 290 < hardness(STEEL, soft) < QUENCHED - 100
    assert hardness(STEEL, through(QUENCH, soft)) == approx(QUENCHED, abs=1)


def test_an_intercritical_pass_hardens_only_the_austenite_that_it_forms():
    steel = Steel(wf.Composition(**SA508, hardness=200))
    share, state = steel.equilibrium_austenite(750), through([(0, 20), (0.73, 750), (1.46, 20)], steel=steel)
    assert 0.3 < share < 0.7
    assert hardness(steel, state) == approx(share * QUENCHED + (1 - share) * 200, abs=2)


def test_the_size_of_the_steps_does_not_matter():
    peaks = np.array([300, 600, 730, 790, 900, 1350, 1600])
    history = [(0, 120 + 0 * peaks), (8, peaks), (150, 250 + 0 * peaks), (160, peaks[::-1]), (230, 20 + 0 * peaks)]
    coarse, fine = (through(history, initial(STEEL, 7), pieces=pieces) for pieces in (1, 40))
    assert sum(getattr(fine, phase) for phase in PHASES) == approx(1)
    for key in (*PHASES, "grain_size", "t85"):
        assert getattr(coarse, key) == approx(getattr(fine, key), abs=0.003), key
    assert hardness(STEEL, coarse) == approx(hardness(STEEL, fine), abs=2)


def test_strengths_have_the_published_values():
    assert strengths_as_welded(300, 10) == approx((665, 883), abs=1)
    steel = Steel(wf.Composition(**SA508, hardness=200))
    assert np.ravel(strengths(steel, initial(steel, 1))) == approx([2.876 * 200 - 90.7, 3.734 * 200 - 99.8])


def test_a_cycle_has_its_t85_and_a_heat_treatment_tempers_it(tmp_path):
    cycles = [{"peak_temperature": peak, "t85": 3, "preheat": 150} for peak in (900, 1350, 450)]
    found = assess(tmp_path, cycles=cycles, heat_treatment={"hold_temperature": 610, "hold_time": 8 * 3600})
    assert [cycle["t85"] for cycle in found["cycles"]] == [approx(3), approx(3), None]
    rate = 550**2 * (1 / 350 - 1 / 650) / 3  # Rosenthal's, far behind the arc
    assert found["cycles"][1]["hardness"] == approx(QUENCHED + 21 * math.log10(rate / 1000), abs=3)
    assert found["heat_treated"]["hardness"] == approx(266, abs=4)
    assert found["verdict"] == "in range"
    assert (tmp_path / "report.html").read_text().count("<img") == 3


def test_a_material_and_a_table_file_need_no_dolfinx(tmp_path):
    (tmp_path / "pass.csv").write_text("time (s),temperature\n0,20\n1,1000\n1.98,20\n")
    (tmp_path / "case.toml").write_text(
        'format = 1\nassessments = [{ name = "a", kind = "metallurgy", material = "m", '
        'cycles = [{ history = "pass.csv" }] }]\n[materials.m]\nregions = "all"\nlibrary = "sa-508"\n'
        f"composition = {{ {', '.join(f'{key} = {value}' for key, value in SA508.items())} }}"
    )
    script = (
        "import sys; sys.modules['dolfinx'] = None; import weldfem as wf;"
        "print(wf.run_case(wf.read_case(sys.argv[1]), quiet=True)['assessments']['a']['as_welded']['hardness'])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "case.toml"])
    assert float(printed) == approx(QUENCHED, abs=1)


def test_leaving_a_formulas_range_is_said():
    found = assess(composition=SA508 | {"C": 0.08}, heat_treatment={"hold_temperature": 400, "hold_time": 3600})
    assert found["verdict"] == "out of range"
    assert "C = 0.08 % is outside the range of Maynier's hardness" in found["warnings"]
    assert "no softening is counted" in found["warnings"]


@pytest.mark.parametrize(
    ("peaks", "words"), [((400,), "stays as delivered"), ((1350, 750), "Maynier's tempering holds to 700")]
)
def test_cycles_that_the_formulas_do_not_follow_are_out_of_range(peaks, words):
    found = assess(cycles=[{"peak_temperature": peak, "t85": 12} for peak in peaks])
    assert found["verdict"] == "out of range" and words in " ".join(found["reasons"])
    assert "hardness against a limit" in found["not_judged"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"composition": {"C": 0.002, "Mn": 0.014}}, "fractions.*C = 0.2, Mn = 1.4"),
        ({"composition": {"C": 0.05, "Mn": 1.5, "Cr": 18, "Ni": 9}}, "austenitic"),
        ({"composition": {"C": 0.1, "Mn": 0.5, "Cr": 12}}, "low-alloy"),
        ({"composition": SA508 | {"grain_size": 8}}, "ASTM number 8"),
        ({"material": "m", "materials": {"m": {"regions": "a", "library": "304"}}}, "family is austenitic"),
        ({"material": "m", "materials": {"m": {"regions": "a"}}}, "needs a composition"),
        ({"materials": {"m": {"regions": "a", "composition": {"C": 0.002, "Mn": 0.01}}}}, "fractions"),
        ({"material": "m"}, "no material 'm'"),
        ({"material": "m", "composition": SA508}, "not both"),
        ({"cycles": [{"history": [[0, 1300], [9, 600]]}]}, "Continue its history"),
        ({"cycles": [{"peak_temperature": 1300}]}, "both peak_temperature and t85"),
        ({"heat_treatment": {"hold_temperature": 883, "hold_time": 3600}}, "forms austenite"),
        ({"heat_treatment": {"hold_temperature": 610, "hold_time": 8}}, '"8 h"'),
    ],
)
def test_bad_input_is_refused_with_its_remedy(keys, message):
    with pytest.raises(wf.InputError, match=message):
        assess(**keys)
