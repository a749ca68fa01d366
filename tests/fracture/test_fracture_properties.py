"""Invariance and monotony of the failure, mismatch and metallurgy assessments, on seeded random input.

EXAMPLES=1000 pytest tests/fracture/test_fracture_properties.py searches more widely.
"""

import os
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

import weldfem as wf
from weldfem.kinds.assessment import Context
from weldfem.kinds.verdict import VERDICTS
from weldfem.records import Notes

EXAMPLES = int(os.environ.get("EXAMPLES", 10))
seeded = settings(derandomize=True, deadline=None, max_examples=EXAMPLES, phases=[Phase.generate])
fewer = settings(seeded, max_examples=EXAMPLES // 2)  # each run of metallurgy draws a CCT diagram
LENGTHS = ("width", "thickness", "crack_length", "crack_depth", "weld_width")
KSI = 6.894757293168361  # MPa
# Hypothesis's own floats crowd at the ends of their ranges, where one cause of failure hides all others.
generators = st.integers(0, 2**32).map(np.random.default_rng)


def run(kind, keys):
    assessment, notes = kind(name="it", **keys), Notes()
    found = assessment.assess(Context(wf.Case(assessments=[assessment]), notes=notes)).as_result(assessment.kind)
    return found | {"assumed": " ".join(notes.assumptions)}


def spread(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def any_plate(random):
    model = str(random.choice(["solid", "solid", "solid", "plane_stress", "plane_strain"]))
    thickness, base = spread(random, 5, 60), random.uniform(250, 600)
    width = thickness * spread(random, 1.5, 60)
    return {
        "model": model,
        "width": width,
        "thickness": thickness,
        "crack_length": width * random.uniform(0.02, 0.82),
        "crack_depth": thickness * (random.uniform(0.03, 0.82) if model == "solid" and random.random() < 0.7 else 1),
        "weld_width": width * spread(random, 0.015, 0.3),
        "base_yield_strength": base,
        "weld_yield_strength": base * (1 if random.random() < 0.2 else spread(random, 0.4, 2.3)),
    }


def any_flaw(random):
    plate = any_plate(random)
    weaker = min(plate["base_yield_strength"], plate["weld_yield_strength"])
    reach = plate["thickness"] if plate["crack_depth"] < plate["thickness"] else plate["width"] / 2
    profile = np.c_[np.linspace(0, reach, 4), weaker * random.uniform(-0.7, 1, 4)].tolist()
    return plate | {
        "base_tensile_strength": plate["base_yield_strength"] * random.uniform(1.05, 1.8),
        "weld_tensile_strength": plate["weld_yield_strength"] * random.uniform(1.05, 1.8),
        "young_modulus": 205_000,
        "yield_plateau": [None, True, False][random.integers(3)],
        "toughness": spread(random, 40, 300),
        "membrane_stress": weaker * random.uniform(0.1, 0.8),
        "residual_stress": [0, weaker * random.uniform(-0.3, 1), profile][random.integers(3)],
    }


def with_more_rows(rows, random):
    cut = [np.linspace(first, second, random.integers(1, 12), endpoint=False) for first, second in pairwise(rows)]
    return np.vstack([*cut, rows[-1]]).tolist()


def scaled(keys, factor, *names):
    return keys | {name: keys[name] * factor for name in names}


def in_us_units(keys):
    units = dict.fromkeys(LENGTHS, (25.4, "in")) | {"toughness": (KSI * 0.0254**0.5, "ksi sqrt(in)")}
    units |= {name: (KSI, "ksi") for name in keys if name.endswith(("_strength", "membrane_stress", "_modulus"))}
    return keys | {name: f"{keys[name] / size!r} {unit}" for name, (size, unit) in units.items() if name in keys}


def as_a_force(keys, random):
    return keys | {"membrane_stress": None, "force": keys["membrane_stress"] * keys["width"] * keys["thickness"]}


def four_times_the_size(keys, random):
    """K grows with the root of the size."""
    residual = keys["residual_stress"]
    residual = (np.array(residual) * [4, 1]).tolist() if isinstance(residual, list) else residual
    return scaled(scaled(keys, 4, *LENGTHS), 2, "toughness") | {"residual_stress": residual}


def in_other_units(keys, random):
    return in_us_units(keys)


def with_a_finer_profile(keys, random):
    rows = keys["residual_stress"]
    if not isinstance(rows, list):
        reach = keys["thickness"] if keys["crack_depth"] < keys["thickness"] else keys["width"] / 2
        rows = [[0, rows], [reach, rows]]
    return keys | {"residual_stress": with_more_rows(rows, random)}


@pytest.mark.parametrize("rewritten", [as_a_force, four_times_the_size, in_other_units, with_a_finer_profile])
@seeded
@given(generators)
def test_a_flaw_written_another_way_has_the_same_verdict(rewritten, random):
    keys = any_flaw(random)
    first, second = (run(wf.FailureAssessment, one) for one in (keys, rewritten(keys, random)))
    assert (second["verdict"], second["collapse"]) == (first["verdict"], first["collapse"])
    for key in ("lr", "kr", "reserve_factor"):
        assert second[key] == approx(first[key], rel=1e-6), key
    sizes = [(one["critical_crack_size"] or 0) / one["plate"]["width"] for one in (first, second)]
    assert sizes[1] == approx(sizes[0], rel=1e-6)


def worsened(keys, change, random):
    """Steps run from a thousandth, which finds jumps and wrong slopes, to a fifth."""
    step = 1 + spread(random, 1e-3, 0.2)
    match change:
        case "membrane_stress" | "crack_length":
            return scaled(keys, step, change)
        case "crack_depth":
            return keys | {change: min(keys[change] * step, keys["thickness"])}
        case "residual_stress":
            given, more = keys[change], 500 * (step - 1)
            return keys | {change: [[at, stress + more] for at, stress in given] if np.ndim(given) else given + more}
        case "base" | "weld":
            return scaled(keys, 1 / step, *(name for name in keys if name.startswith(change) and "strength" in name))
        case "base_tensile_strength" | "weld_tensile_strength":
            return keys | {change: max(keys[change] / step, keys[change.replace("tensile", "yield")])}
    return scaled(keys, 1 / step, change)


@pytest.mark.parametrize(
    "change",
    ["membrane_stress", "residual_stress", "toughness", "crack_length", "crack_depth", "base", "weld",
     "base_yield_strength", "weld_yield_strength", "base_tensile_strength", "weld_tensile_strength"],
)  # fmt: skip
@seeded
@given(generators)
def test_a_worse_flaw_never_fares_better_unless_the_report_says_why(change, random):
    keys = any_flaw(random)
    before, after = (run(wf.FailureAssessment, one) for one in (keys, worsened(keys, change, random)))
    if change.startswith("crack") and "a larger crack can fare better" in after["assumed"]:
        assert before["verdict"] != "not acceptable" or after["verdict"] != "acceptable"
        return
    if change.startswith(("base", "weld")) and "relaxes the residual stress" in after["assumed"]:
        return
    if change in ("base", "weld", "base_yield_strength", "weld_yield_strength") and "spreads" in after["assumed"]:
        assert after["reserve_factor"] <= 1.05 * before["reserve_factor"]  # a guard: 1.04 is the most seen
        return
    assert after["reserve_factor"] <= before["reserve_factor"] * (1 + 1e-6)
    assert VERDICTS.index(after["verdict"]) >= VERDICTS.index(before["verdict"])


@seeded
@given(generators)
def test_a_limit_load_scales_with_the_plate_in_any_units(random):
    keys = any_plate(random)
    first, second = (run(wf.Mismatch, one) for one in (keys, in_us_units(scaled(keys, 3, *LENGTHS))))
    assert second["verdict"] == first["verdict"]
    for key in ("limit_load", "safe_limit_load", "local_limit_load"):
        assert (second[key] or 0) == approx(9 * (first[key] or 0), rel=1e-6), key


@pytest.mark.parametrize("change", ["crack_length", "crack_depth", "base", "weld"])
@seeded
@given(generators)
def test_less_metal_or_a_weaker_one_never_raises_the_safe_load(change, random):
    keys = any_plate(random)
    before, after = (run(wf.Mismatch, one) for one in (keys, worsened(keys, change, random)))
    assert after["safe_limit_load"] <= before["safe_limit_load"] * (1 + 1e-6)
    assert (after["local_limit_load"] or 0) <= (before["local_limit_load"] or 0) * (1 + 1e-6)


def any_steel(random):
    ranges = {"C": (0.1, 0.3), "Mn": (0.5, 1.6), "Si": (0.1, 0.5), "Ni": (0, 1), "Cr": (0, 1), "Mo": (0.05, 0.6)}
    return {element: random.uniform(*ends) for element, ends in ranges.items()}


def any_history(random):
    peak = random.uniform(550, 1500)
    temperatures = [20, peak, *np.sort(random.uniform(200, peak, 2))[::-1], 100]
    return np.c_[np.cumsum([spread(random, 1, 200) for _ in temperatures]), temperatures].tolist()


@fewer
@given(generators)
def test_cooling_curves_with_more_rows_or_a_later_start_give_the_same_hardness(random):
    steel, histories = any_steel(random), [any_history(random) for _ in range(2)]
    finer = [(np.array(with_more_rows(rows, random)) + np.array([500, 0])).tolist() for rows in histories]
    first, second = (
        run(wf.Metallurgy, {"composition": steel, "cycles": [{"history": rows} for rows in given]})
        for given in (histories, finer)
    )
    assert second["verdict"] == first["verdict"]
    for coarse, fine in zip(first["cycles"], second["cycles"], strict=True):
        assert fine["t85"] == approx(coarse["t85"])
        assert fine["hardness"] == approx(coarse["hardness"], abs=2)


@fewer
@given(generators)
def test_a_faster_quench_or_less_tempering_never_softens(random):
    """The time above 900 °C is held, since coarser grains harden more."""
    steel, seconds = any_steel(random), spread(random, 3, 3000)
    temperature, hold = random.uniform(520, 660), spread(random, 600, 1e5)

    def hardness(seconds, temperature, hold):
        cycle = {"history": [[0, 20], [5, 1300], [10, 900], [10 + seconds, 20]]}
        treatment = {"hold_temperature": temperature, "hold_time": hold}
        found = run(wf.Metallurgy, {"composition": steel, "cycles": [cycle], "heat_treatment": treatment})
        return found["as_welded"]["hardness"], found["heat_treated"]["hardness"]

    welded, treated = hardness(seconds, temperature, hold)
    assert hardness(seconds * random.uniform(0.5, 1), temperature, hold)[0] >= welded - 1e-6
    milder = hardness(seconds, temperature - random.uniform(0, 20), hold * random.uniform(0.5, 1))
    assert milder[1] >= treated - 1e-6
