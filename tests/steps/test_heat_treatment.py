"""The heat treatment step against the closed forms of Norton creep."""

import numpy as np
import pytest
from scipy.integrate import quad
from support import STEEL, block, run

import weldfem as wf

E, N, RATE, Q = STEEL["young_modulus"], 5, 1e-4, 300e3
A = RATE / 100**N  # per hour, at 600 °C
NORTON = {"stress": 100, "rate_per_hour": RATE, "exponent": N, "temperature": 600, "activation_energy": Q}
METAL = STEEL | {"expansion": 0, "creep": NORTON}
BAR = {"left": "x", "bottom": "y"}


def arrhenius(temperature):
    return np.exp(-Q / 8.314462618 * (1 / (temperature + 273.15) - 1 / 873.15))


def relaxed(stress, hours, a=A, n=N, modulus=E):
    return (stress ** (1 - n) + (n - 1) * modulus * a * hours) ** (1 / (1 - n))


def treatment(hours=6, **keys):
    cycle = {"hold_temperature": 600, "heating_rate": "100 K/h", "cooling_rate": "50 K/h"} | keys
    return wf.HeatTreatmentStep(name="furnace", hold_time=f"{hours} h", **cycle)


def stretched(stress, modulus=E):
    return [wf.Displacement(on="top", direction="y", value=stress / modulus)]


def bar(folder, metal, step, model="axisymmetric", **keys):
    return run(block(folder, model, cells=(1, 1)), metal, [step], BAR, probes={"end": (1, 1)}, **keys)


def held(folder, metal, loads, hours=6, at=600, **keys):
    step = treatment(hours, hold_temperature=at, final_temperature=at, loads=loads)
    return bar(folder, metal, step, initial_temperature=at, **keys)


@pytest.mark.parametrize(("model", "hours"), [("axisymmetric", 0.02), ("axisymmetric", 100), ("plane_stress", 6)])
def test_a_bar_relaxes_by_the_closed_form(tmp_path, model, hours):
    step = held(tmp_path, METAL, stretched(400), hours, model=model)["steps"]["furnace"]
    stress = relaxed(400, hours)
    assert step["probes"]["end"]["stress"]["yy"] == pytest.approx(stress, rel=0.01)
    assert step["greatest_von_mises"] == pytest.approx({"before": 400, "end_of_hold": stress, "after": stress}, 0.01)
    assert step["greatest_creep_strain"] == pytest.approx((400 - stress) / E, rel=0.01)


def test_finer_steps_come_closer(tmp_path):
    step = held(tmp_path, METAL, stretched(400), refine_steps=4)["steps"]["furnace"]
    assert step["greatest_von_mises"]["after"] == pytest.approx(relaxed(400, 6), rel=0.001)


def test_the_stand_in_relaxes_by_its_constants_and_is_called_an_estimate(tmp_path):
    metal = METAL | {"young_modulus": 170e3, "creep": {"law": "2.25Cr-1Mo"}}
    results = held(tmp_path, metal, stretched(400, 170e3))
    expected = relaxed(400, 6, 2.54e-17, 6.714, 170e3)
    assert results["steps"]["furnace"]["greatest_von_mises"]["after"] == pytest.approx(expected, rel=0.01)
    assert results["materials"]["metal"]["properties"]["creep"]["status"] == "estimated"
    assert not results["warnings"]


@pytest.mark.parametrize(
    "creep", [NORTON, {"stress": 100, "exponent": N, "rate_per_hour": [[t, RATE * arrhenius(t)] for t in (550, 650)]}]
)
def test_creep_acts_through_heating_and_cooling(tmp_path, creep):
    step = bar(tmp_path, METAL | {"creep": creep}, treatment(0.5, loads=stretched(300)))["steps"]["furnace"]
    kelvins = quad(arrhenius, 20, 600)[0]  # over the rate, the hours at 600 °C that a ramp is worth
    stresses = [300, relaxed(300, kelvins / 100 + 0.5), relaxed(300, kelvins / 100 + 0.5 + kelvins / 50)]
    assert list(step["greatest_von_mises"].values()) == pytest.approx(stresses, rel=0.01)
    assert step["duration"] == pytest.approx(3600 * (5.8 + 0.5 + 11.6))
    assert step["probes"]["end"]["temperature"] == pytest.approx(20)


@pytest.mark.parametrize("model", ["axisymmetric", "plane_stress"])
def test_a_loaded_bar_creeps_and_yields_as_it_softens(tmp_path, model):
    metal = METAL | {"yield_strength": [[20, 300], [600, 100]], "isotropic_modulus": 5000, "expansion": 12e-6}
    loads = [wf.Traction(on="top", direction="y", value=150)]
    end = bar(tmp_path, metal, treatment(loads=loads), model)["steps"]["furnace"]["probes"]["end"]
    creep = A * 150**N * (6 + quad(arrhenius, 20, 600)[0] * (1 / 100 + 1 / 50))
    assert end["creep_strain"] == pytest.approx(creep, rel=0.01)
    assert end["plastic_strain"] == pytest.approx(50 / 5000, rel=1e-3)
    assert end["displacement"]["y"] == pytest.approx(150 / E + 50 / 5000 + creep, rel=0.005)


def test_a_metal_without_creep_relaxes_to_its_hot_yield_strength(tmp_path):
    metal = METAL | {"yield_strength": [[20, 300], [600, 100]], "creep": {"law": "none"}}
    step = bar(tmp_path, metal, treatment(loads=stretched(250)))["steps"]["furnace"]
    assert step["greatest_von_mises"]["after"] == pytest.approx(100, rel=1e-4)
    assert step["greatest_creep_strain"] == pytest.approx(0)


def test_a_thick_tube_reaches_steady_creep(tmp_path):
    tube = block(tmp_path, "axisymmetric", x=(10, 20), cells=(12, 1))
    step = treatment(200, final_temperature=600, loads=[wf.Pressure(on="left", value=80)])
    probes = {str(radius): (radius, 0.5) for radius in (10, 15, 20)}
    results = run(tube, METAL, [step], {"bottom": "y", "top": "y"}, probes=probes, initial_temperature=600)
    for radius, found in results["steps"]["furnace"]["probes"].items():
        hoop = 80 * (1 + (2 / N - 1) * (20 / int(radius)) ** (2 / N)) / (2 ** (2 / N) - 1)
        assert found["stress"]["zz"] == pytest.approx(hoop, rel=0.01)


def test_doubtful_temperatures_and_laws_are_warned_of(tmp_path):
    stand_in = METAL | {"creep": {"law": "2.25Cr-1Mo"}}
    warnings = " ".join(held(tmp_path, stand_in | {"family": "low_alloy"}, [], at=720)["warnings"])
    assert "600 to 649 °C" in warnings and "Ac1" in warnings
    assert "not ferritic" in held(tmp_path, stand_in | {"family": "austenitic"}, [])["warnings"][0]


def test_runaway_creep_fails(tmp_path):
    with pytest.raises(wf.SolveError, match="creep strain passes"):
        held(tmp_path, METAL, [wf.Traction(on="top", direction="y", value=600)])


@pytest.mark.parametrize(
    ("metal", "temperature", "message"),
    [
        ({"library": "SA-508"}, 600, "needs creep"),
        (STEEL | {"creep": NORTON}, 600, "needs expansion"),
        ({"library": "SA-508", "creep": NORTON}, 900, "forms austenite"),
        (METAL | {"composition": {"C": 0.2, "Mn": 1}}, 715, "forms austenite.* 712 °C"),  # 723 − 10.7 Mn
        ({"library": "316L", "creep": NORTON}, 1500, "melts"),
    ],
)
def test_a_treatment_that_cannot_be_modelled_is_refused(tmp_path, metal, temperature, message):
    with pytest.raises(wf.InputError, match=message):
        bar(tmp_path, metal, treatment(hold_temperature=temperature))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: treatment(heating_rate=55), "55 K/h"),
        (lambda: treatment(hours=6 / 3600), "6 h"),
        (lambda: treatment(final_temperature=700), "above hold_temperature"),
        (lambda: treatment(loads=[wf.FixedTemperature(on="top", value=600)]), "furnace sets"),
        (lambda: treatment(loads=[wf.Pressure(on="top", value=[[0, 0], [1, 1]])]), "constant"),
        (lambda: wf.Creep(), "needs stress and rate_per_hour and exponent"),
        (lambda: wf.Creep(law="none", exponent=5), "Remove exponent"),
        (lambda: wf.Creep(stress=100, exponent=5, rate_per_hour=1e-4), "in the cold too"),
        (lambda: wf.Creep(stress=100, exponent=5, rate_per_hour=[[500, 1e-4], [600, 1e-5]]), "must rise"),
        (lambda: wf.Creep(**NORTON | {"activation_energy": 300}), "300 J/mol is impossible"),
    ],
)
def test_slips_are_refused(make, message):
    with pytest.raises(wf.InputError, match=message):
        make()


def test_a_free_body_expands_and_comes_back_without_stress(tmp_path):
    steel = {"library": "SA-508", "creep": {"law": "2.25Cr-1Mo"}, "composition": {"C": 0.2, "Mn": 1.4, "Mo": 0.5}}
    step = bar(tmp_path, steel, treatment())["steps"]["furnace"]
    assert max(step["greatest_von_mises"].values()) < 1e-3
    assert step["probes"]["end"]["displacement"]["y"] == pytest.approx(0, abs=1e-9)
    assert step["probes"]["end"]["peak_temperature"] == pytest.approx(600)


def test_a_released_clamp_lets_the_bar_grow_freely_and_an_unknown_one_is_refused(tmp_path):
    geometry, metal = block(tmp_path, "axisymmetric", cells=(1, 1)), METAL | {"expansion": 1e-5}
    step = treatment(release="top", final_temperature=120)
    end = run(geometry, metal, [step], BAR | {"top": "y"}, probes={"end": (1, 1)})["steps"]["furnace"]["probes"]["end"]
    assert (end["displacement"]["y"], end["von_mises"]) == pytest.approx((1e-3, 0), abs=1e-6)
    with pytest.raises(wf.InputError, match="no support is on 'top'"):
        run(geometry, metal, [step], BAR)
    with pytest.raises(wf.InputError, match="free to"):
        run(geometry, metal, [treatment(release="bottom")], BAR)
