"""The same input written another way gives the same verdict, and a harsher one never gives a better."""

import csv
from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from steps.test_transients import AREA, INERTIA, METAL, A, B, event
from support import block, run

import weldfem as wf
from asme.test_local_fatigue import assess as search
from asme.test_local_fatigue import event as watched
from weldfem.kinds.verdict import VERDICTS
from weldfem.records import COMPONENTS
from weldfem.tensors import rotated

KNOWN = {
    "family": "austenitic",
    "young_modulus": 195_000,
    "design_stress_intensity": 170,
    "specified_yield_strength": 200,
    "tensile_strength": 500,
    "pressure_membrane_stress": 20,
    "water": {"dissolved_oxygen": 0.005},
}
SEEDS = range(12)


@dataclass(frozen=True)
class Loop:
    """A history that ends where it began. A row is the temperature, the stress in a thin skin, and that beneath it."""

    cycles: float
    durations: np.ndarray
    rows: np.ndarray

    @classmethod
    def random(cls, rng):
        count = rng.integers(2, 7)
        skin, beneath = rng.uniform(-450, 450, count), rng.uniform(-100, 100, count)
        direction = np.array([0, 1, rng.uniform(0, 1), 0, rng.uniform(-0.2, 0.2), 0])
        rows = np.c_[rng.uniform(20, 320, count), np.outer(skin, direction), np.outer(beneath, direction)]
        return cls(float(10 ** rng.uniform(1.5, 3.7)), 10 ** rng.uniform(0, 3.5, count), rows)

    def closed(self):
        return np.r_[0, np.cumsum(self.durations)], np.r_[self.rows, self.rows[:1]]

    def finer(self, parts):
        time, rows = self.closed()
        at = np.interp(np.arange(parts * len(self.rows) + 1) / parts, np.arange(len(time)), time)
        return Loop(self.cycles, np.diff(at), np.transpose([np.interp(at[:-1], time, column) for column in rows.T]))

    def started_later(self):
        return Loop(self.cycles, np.roll(self.durations, -1), np.roll(self.rows, -1, axis=0))

    def stressed(self, change):
        return replace(self, rows=np.c_[self.rows[:, 0], change(self.rows[:, 1:].reshape(-1, 2, 6)).reshape(-1, 12)])


def loops(seed):
    rng = np.random.default_rng(seed)
    return [Loop.random(rng) for _ in range(rng.integers(1, 4))]


@pytest.fixture
def table(tmp_path):
    def assess(events, unit="MPa", **keys):
        with (file := tmp_path / "stresses.csv").open("w", newline="") as text:
            writer = csv.writer(text)
            writer.writerow(
                ["event", "cycles", "time", "position", "temperature", *(f"{c} ({unit})" for c in COMPONENTS)]
            )
            for name, loop in enumerate(events):
                for time, row in zip(*loop.closed(), strict=True):
                    for position, stress in ((0, row[1:7]), (1, row[7:]), (20, row[7:])):
                        writer.writerow([f"e{name}", loop.cycles, time, position, row[0], *stress])
        assessment = wf.AsmeFatigue(name="f", stresses=file, **(KNOWN | keys))
        return wf.run_case(wf.Case(assessments=[assessment]), quiet=True)["assessments"]["f"]

    return assess


def point(events, **keys):
    histories = []
    for name, loop in enumerate(events):
        time, rows = loop.closed()
        histories.append(watched(rows[:, 1:7], cycles=loop.cycles, name=f"e{name}", time=list(time)))
        histories[-1].temperature[:, 0] = rows[:, 0]
    material = {key: KNOWN[key] for key in ("family", "young_modulus", "specified_yield_strength")}
    return search(histories, material=material | {"design_stress_intensity": 350} | keys, water=KNOWN["water"])[0]


def usages(found):
    return [one[key] if key == "usage" else one[key]["usage"] for one in (found, found.get("local_thermal", found))
            for key in ("usage", "water")]  # fmt: skip


def deciding(found):
    """The highest of all the usages that are checked."""
    checks = [check for at in found.get("locations", {"": found}).values() for check in at["checks"]]
    return max(check["value"] or 0 for check in checks if check["rule"].startswith("usage"))


def rewritten(events, seed):
    frame = Rotation.random(rng=seed).as_matrix()
    yield "more rows", [loop.finer(5) for loop in events]
    yield "another start", [loop.started_later() for loop in events]
    yield "another order", events[::-1]
    yield "turned axes", [loop.stressed(lambda stress: rotated(stress, frame)) for loop in events]
    yield "an event in two parts", [*[replace(events[0], cycles=events[0].cycles / 2)] * 2, *events[1:]]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_same_history_has_the_same_usage(table, seed):
    for assess in (table, point):
        found = assess(loops(seed))
        for how, events in rewritten(loops(seed), seed):
            other = assess(events)
            assert usages(other) == approx(usages(found), rel=0.01, abs=1e-6), how
            assert other["verdict"] == found["verdict"], how
    in_ksi = table([loop.stressed(lambda stress: stress / 6.894757) for loop in loops(seed)], "ksi")
    assert usages(in_ksi) == approx(usages(table(loops(seed))), rel=1e-4)


@pytest.mark.parametrize("seed", [*SEEDS, 111, 156, 238])  # in the last three, Ke or Kv reorders the pairs
def test_a_harsher_history_never_has_a_better_verdict(table, seed):
    events = loops(seed)
    for assess in (table, point):
        found = assess(events)
        harsher = {
            "more load": assess([loop.stressed(lambda stress: 1.1 * stress) for loop in events]),
            "more cycles": assess([replace(loop, cycles=1.5 * loop.cycles) for loop in events]),
            "slower": assess([replace(loop, durations=3 * loop.durations) for loop in events]),
            "weaker": assess(events, design_stress_intensity=60, specified_yield_strength=100),
        }
        for how, other in harsher.items():
            assert VERDICTS.index(other["verdict"]) >= VERDICTS.index(found["verdict"]), how
            assert deciding(other) >= deciding(found), how


# Ripples on the rise itself do make a part of it fast. That they cost it under a tenth is a guard, not a derivation.
@pytest.mark.parametrize("where, kept", [("before", 0.9999), ("after", 0.9999), ("during", 0.9)])
def test_ripples_do_not_dilute_fen(table, where, kept):
    def rise(ripple):
        time = np.arange(1201) * 2.5
        stress = np.interp(time, [0, 500, 1500, 2000, 2100], [0, 0, 500, 500, 0])
        start, end = {"before": (50, 450), "during": (600, 1400), "after": (1550, 1950)}[where]
        stress += (1 if where == "before" else -1) * ripple * (np.arange(1201) % 4 == 1) * (time > start) * (time < end)
        stresses = np.outer(stress[:-1], np.eye(6)[1])
        return table([Loop(1000, np.diff(time), np.c_[np.full(1200, 300), stresses, stresses])])

    smooth, rippled = (rise(size)["locations"]["start"]["pairs"][0]["fen"] for size in (0, 60))
    assert smooth == approx((7 / 0.0004) ** (0.8 * 0.29))
    assert rippled >= kept * smooth


@pytest.mark.parametrize("seed", range(3))
def test_piping_loads_may_be_given_in_any_axes_and_order_and_more_of_them_is_worse(tmp_path, seed):
    rng = np.random.default_rng(seed)
    kinds = {"weight": {"reversing": False}, "quake": {}, "expansion": {"at_temperature": 300}}
    forces, moments = rng.uniform(-1, 1, (2, 3, 3)) * np.array([3 * AREA, 40 * INERTIA / B])[:, None, None]
    rows = {"time": [0, 10, 600, 610, 1200], "temperature": [300, 100, 100, 300, 300], "film_coefficient": 5e3}
    events = [
        event("shock", 5e4, ["weight", "expansion"], pressure=8, **rows),
        event("shaken", 100, list(kinds), temperature=300, pressure=8),
        event("cold", 300, ["weight", "expansion"]),
    ]
    steps, turned = [], Rotation.from_euler("x", rng.uniform(0, 360), degrees=True).as_matrix()
    for name, change, order in (("given", np.eye(3), 1), ("turned", turned, -1), ("more", 1.3 * np.eye(3), 1)):
        loads = [
            wf.PipingLoad(name=load, force=change @ force, moment=change @ moment, **keys)
            for (load, keys), force, moment in zip(kinds.items(), forces, moments, strict=True)
        ]
        keys = {"transients": events[::order], "piping_loads": loads[::order]}
        steps.append(wf.TransientsStep(name=name, wetted="left", pipe_end="top", **keys))
    found = run(
        block(tmp_path, "axisymmetric", x=(A, B), y=(0, 200), cells=(5, 4), growth=1.3),
        METAL
        | {key: KNOWN[key] for key in ("design_stress_intensity", "specified_yield_strength", "tensile_strength")},
        steps,
        {"bottom": "y"},
        cuts={"wall": wf.Cut(start=(A, 50), end=(B, 50))},
        assessments=[
            kind(name=f"{kind.__name__} {step.name}", step=step.name, cuts="wall")
            for kind in (wf.AsmeFatigue, wf.PrimaryStress)
            for step in steps
        ],
    )["assessments"]
    # The angles that are tried miss a sum of moments by up to 0.9 %, and the usage goes with about its fourth power.
    for kind, key, tolerance in (("AsmeFatigue", "usage", 0.03), ("PrimaryStress", "ratio", 0.01)):
        given, turned, more = (found[f"{kind} {step.name}"] for step in steps)
        assert (turned[key], turned["verdict"]) == (approx(given[key], rel=tolerance), given["verdict"])
        assert more[key] > given[key] > 0
