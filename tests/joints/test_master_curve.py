"""The master curve, rainflow counting and verdicts, against the published constants and ASTM E1049's example."""

import numpy as np
import pytest
from support import STEEL, block, run

import weldfem as wf
from weldfem.assess.joints.cycle_counting import count_cycles
from weldfem.assess.joints.structural import master_curve

ASTM_HISTORY = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ASTM_COUNTS = {9: 0.5, 8: 1, 6: 0.5, 4: 1.5, 3: 0.5}
ASTM_REPEATED = {9: 1, 7: 1, 4: 1, 3: 1}  # the same history by the standard's rule for one that repeats
# A range of 100 MPa of membrane stress in a wall of 10 mm.
DONG = 100 * 10 ** (2 / 9) / 1.2223
ASME = 100 / (1 - 0.3**2) * 16 ** (2 / 9) / (1.23 / 1.007)


def life(stress, constant=19930.2):
    return (constant / stress) ** (1 / 0.3195)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bar")
    (folder / "history.csv").write_text(
        "Time (s),Factor\n" + "".join(f"{t},{f / 4}\n" for t, f in enumerate(ASTM_HISTORY))
    )
    keys = {
        "dong": {},
        "long_enough": {"cycles": 0.99 * life(DONG, 13875.7), "rules": "dong"},
        "too_short": {"cycles": 1.01 * life(DONG, 13875.7)},
        "history": {"history": folder / "history.csv"},
        "once": {"history": folder / "history.csv", "repeating": False},
        "not_once": {"history": folder / "history.csv", "repeating": False, "cycles": 97_000, "rules": "dong"},
        "asme": {"rules": "asme", "load_ratio": 0.1},
        "high_mean": {"rules": "asme", "load_ratio": 0.7, "environment_factor": 4},
        "pushed": {"rules": "asme", "load_ratio": 0.7, "step": "push"},
        "hot": {"rules": "asme", "load_ratio": 0, "step": "hot"},
    }
    pull, push = (wf.Traction(on="right", direction="x", value=value) for value in (100, -100))
    steps = {"pull": [pull], "push": [push], "hot": [pull, wf.FixedTemperature(on="all", value=400)]}
    steel = STEEL | {"yield_strength": 350, "young_modulus": [[20, 200e3], [400, 170e3]], "expansion": 1e-5}
    return run(
        block(folder, "plane_stress", (0, 20), (0, 10)),
        steel,
        [wf.StressStep(name=name, loads=loads) for name, loads in steps.items()],
        {"left": "x", "origin": "y"},
        cuts={"slanted": wf.Cut(start=(5, 10), end=(15, 0)), "toe": wf.Cut(start=(10, 10), end=(10, 0))},
        assessments=[
            wf.StructuralStress(name=name, cuts=["slanted", "toe"], **{"step": "pull"} | more)
            for name, more in keys.items()
        ],
    )["assessments"]


def test_dongs_form_ranks_the_sites_and_gives_every_band(found):
    toe = found["dong"]["cuts"]["toe"]
    constants = (11577.9, 13875.7, 16629.7, 19930.2, 23885.8, 28626.5, 34308.1)
    assert list(toe["life"].values()) == pytest.approx([life(DONG, constant) for constant in constants], rel=1e-5)
    assert found["dong"]["ranking"] == ["toe", "slanted"]
    assert "first at toe" in found["dong"]["summary"]


def test_a_verdict_needs_a_required_life_and_a_steel_that_does_not_creep(found):
    verdicts = [found[name]["verdict"] for name in ("dong", "long_enough", "too_short", "hot")]
    assert verdicts == ["life estimate", "acceptable", "not acceptable", "not established"]
    assert found["too_short"]["usage"] == pytest.approx(1.01, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "stress", "factor"),
    [("asme", ASME, 1), ("high_mean", ASME / 0.3 ** (1 / 3.6), 4), ("pushed", ASME, 1), ("hot", ASME / 0.85, 1)],
)
def test_the_asme_form_allows_for_mean_stress_environment_and_modulus(found, name, stress, factor):
    assert found[name]["cuts"]["toe"]["life"]["minus_3_sigma"] == pytest.approx(
        life(stress, 11577.9) / factor, rel=1e-4
    )


def test_the_asme_form_without_the_data_for_mean_stress_gives_a_life_but_no_pass(tmp_path):
    keys = {"no_ratio": {}, "no_yield": {"load_ratio": 0.1}, "needs_neither": {"load_ratio": 0}}
    results = run(
        block(tmp_path, "plane_stress", (0, 20), (0, 10)),
        STEEL,
        [wf.StressStep(name="pull", loads=[wf.Traction(on="right", direction="x", value=100)])],
        {"left": "x", "origin": "y"},
        cuts={"toe": wf.Cut(start=(10, 10), end=(10, 0))},
        assessments=[
            wf.StructuralStress(name=name, step="pull", cuts=["toe"], rules="asme", cycles=1000, **more)
            for name, more in keys.items()
        ],
    )
    found = results["assessments"].values()
    assert [one["cuts"]["toe"]["life"]["mean"] for one in found] == pytest.approx([life(ASME)] * 3, rel=1e-4)
    assert [one["verdict"] for one in found] == ["not established", "not established", "acceptable"]
    assert sum("may be too long" in warning for warning in results["warnings"]) == 2


def test_neubers_rule_finds_a_point_of_the_hysteresis_curve():
    strain = 700 / 200e3 + 2 * (700 / (2 * 757)) ** (1 / 0.128)
    elastic = np.sqrt([200e3 * 700 * strain])
    steel = master_curve.Steel(200e3, 0.3, 350, "carbon steel")
    assert master_curve.neuber_strain(elastic, steel) == pytest.approx([strain])


def test_both_forms_agree_on_the_effect_of_bending():
    ratio, stress, steel = np.linspace(0, 1, 11), np.full(11, 50.0), master_curve.Steel(200e3, 0, 350, "carbon steel")
    dong = master_curve.dong_stress(stress, ratio, 20)
    assert master_curve.asme_stress(stress, 0 * stress, ratio, 20, steel) == pytest.approx(dong, rel=2e-3)


def test_rainflow_counts_the_standards_example_and_a_single_half_cycle():
    ranges, _, counts = count_cycles(ASTM_HISTORY)
    assert {size: counts[ranges == size].sum() for size in ranges} == ASTM_COUNTS
    assert np.ravel(count_cycles([1, 1, 3])).tolist() == [2, 2, 0.5]


@pytest.mark.parametrize(("name", "counts"), [("history", ASTM_REPEATED), ("once", ASTM_COUNTS)])
def test_a_history_is_summed_by_miners_rule(found, name, counts):
    damage = sum(count / life(DONG * size / 4) for size, count in counts.items())
    assert found[name]["cuts"]["toe"]["life"]["mean"] == pytest.approx(1 / damage, rel=1e-5)


def test_a_history_that_must_be_borne_many_times_does_not_pass_as_happening_once(found):
    assert found["not_once"]["usage"] < 1 and found["not_once"]["verdict"] == "not established"
    assert "if the history repeats" in found["not_once"]["reasons"][0]


@pytest.mark.parametrize(
    ("curve", "temperature", "strength", "exponent"),
    [("type 304", 400, 590, 0.095), ("type 304", 210, 908.5, 0.133), ("carbon steel", 300, 741, 0.093)],
)
def test_the_cyclic_curve_is_that_of_the_temperature(curve, temperature, strength, exponent):
    strain = 600 / 200e3 + 2 * (600 / (2 * strength)) ** (1 / exponent)
    steel = master_curve.Steel(200e3, 0.3, 350, curve, temperature)
    assert master_curve.neuber_strain(np.sqrt([200e3 * 600 * strain]), steel) == pytest.approx([strain])
