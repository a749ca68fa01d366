"""The curves, points and lives of a joint_life assessment, as results.json holds them."""

from dataclasses import asdict
from typing import Any

import numpy as np

from weldfem.assess.joints.life import local_strain
from weldfem.assess.joints.life.fatigue_data import StrainLife
from weldfem.assess.joints.life.sn_curves import LONG_LIFE, SHORT_LIFE, AsWelded, Basquin, Notched, crossings
from weldfem.assess.joints.life.verdict import in_words, life
from weldfem.records import Array


def of_curves(welded: AsWelded, treated: Notched | None) -> dict[str, Any]:
    """`treated` is the joint after heat treatment."""
    notched, relaxation = welded.notched, welded.relaxation
    amplitudes = np.union1d(np.geomspace(welded.h, welded.b, 60)[1:-1].clip(welded.h, welded.b), welded.corners)
    lettered = {"b": welded.b, "d": welded.d, "h": welded.h}
    found: dict[str, Any] = {
        "relaxation": {
            "origin": relaxation.origin,
            "maximum_stress": relaxation.maximum_stress.tolist(),
            "residual_stress": relaxation.residual_stress.tolist(),
        },
        "valid": {"cycles": [SHORT_LIFE, LONG_LIFE], "stress_range": 2 * notched.yielding},
        "points": {
            "a": _point(1, notched.line.coefficient),
            "f": _point(LONG_LIFE, notched.strength),
            **{letter: _point(welded.cycles(amplitude), amplitude) for letter, amplitude in lettered.items()},
        },
        "curves": {
            "parent": _straight(notched.parent),
            "notched": _straight(notched.line),
            "as_welded": _curve(welded.cycles(amplitudes), amplitudes),
            "shortcut": _curve(welded.shortcut(amplitudes), amplitudes),
        },
    }
    if treated:
        found["points"] |= {"c": _point(1, treated.line.coefficient), "g": _point(LONG_LIFE, treated.strength)}
        found["curves"]["heat_treated"] = _straight(treated.line)
        found["heat_treatment"] = _heat_treatment(welded, treated)
    return found


def lives_at(stress_range: float, welded: AsWelded, treated: Notched | None) -> dict[str, Any]:
    amplitude = stress_range / 2
    lives = {
        "as_welded": life(welded.notched, amplitude, float(welded.cycles(amplitude))),
        "shortcut": life(welded.notched, amplitude, float(welded.shortcut(amplitude))),
    }
    if treated:
        lives["heat_treated"] = life(treated, amplitude, treated.line.cycles(amplitude))
    return lives


def by_local_strain(data: StrainLife, welded: AsWelded, stress_range: float | None) -> dict[str, Any]:
    """For each rule of the notch and of mean stress: the curve, and the life at `stress_range`."""
    notched, stated = welded.notched, (stress_range or 0) / 2
    grid = np.geomspace(notched.yielding / 20, notched.yielding, 120)
    elastic = notched.kf * np.r_[grid, stated or 1]
    maximum, residual = elastic * notched.maximum_per_amplitude, max(welded.relaxation.initial, 0)
    found: dict[str, Any] = {"strain_life": dict(data)}
    for rule in local_strain.RULES:
        lives = local_strain.lives(rule, maximum, elastic, residual, data, notched.steel.young_modulus)
        found[rule] = {}
        for name, cycles in lives.items():
            shown = cycles[:-1] <= 5 * LONG_LIFE
            found[rule][name] = {"curve": _curve(cycles[:-1][shown], grid[shown])}
            if stated:
                found[rule][name]["life"] = life(notched, stated, float(cycles[-1]))
    return found


def _point(cycles: Any, amplitude: float) -> dict[str, float]:
    return {"cycles": float(cycles), "stress_amplitude": amplitude, "stress_range": 2 * amplitude}


def _curve(cycles: Array, amplitudes: Array) -> dict[str, list[float]]:
    """By rising life."""
    return {"cycles": cycles[::-1].tolist(), "stress_range": (2 * amplitudes[::-1]).tolist()}


def _straight(line: Basquin) -> dict[str, list[float]]:
    cycles = np.geomspace(LONG_LIFE, 1, 40)
    return _curve(cycles, line.amplitude(cycles))


def _heat_treatment(welded: AsWelded, treated: Notched) -> dict[str, Any]:
    amplitudes, helps = crossings(welded, treated)
    found = [_point(treated.line.cycles(amplitude), amplitude) for amplitude in amplitudes]
    places = " and ".join(f"{one['stress_range']:.4g} MPa ({in_words(one['cycles'])})" for one in found)
    effect = "lengthens" if helps else "shortens"
    if welded.h > welded.notched.yielding or treated.strength > treated.yielding:
        summary, helps = "the curves cannot be compared, because the net section yields before one begins", None
    elif found:
        summary = f"the curves cross at a stress range of {places}; below that, heat treatment {effect} the life"
    elif helps is None:
        summary = "the curves coincide"
    else:
        summary = f"the curves do not cross where both hold: heat treatment {effect} the life"
    return {
        "summary": summary,
        "helps_at_long_life": helps,
        "crossings": found,
        "kf": treated.kf,
        "metal": asdict(treated.steel),
    }
