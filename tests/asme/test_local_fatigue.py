"""The search for the worst point, usage by strain range, and Fen: against closed forms and the published maxima."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from support import STEEL, block, run

import weldfem as wf
from weldfem.assess.asme.usage.fen import Fen, Water
from weldfem.kinds.assessment import Context
from weldfem.materials.metal import Metal
from weldfem.records import Field, ServiceRecord, Solution, StepRecord, Watched, WatchedEvent

E = 195_000  # that of curve I-9.2, which allows 1e3 cycles at 745 MPa, 1e4 at 368, 2e4 at 300 and 1e5 at 196
METAL = {"young_modulus": E, "family": "austenitic", "design_stress_intensity": 300}
PWR = {"dissolved_oxygen": 0.005}
AXIAL, FLOW = np.eye(6)[0], np.array([1, -0.5, -0.5, 0, 0, 0])


def event(stress, plastic=None, *, cycles=100, name="event", group=None, time=None, temperature=300.0, scales=(1,)):
    """Uniaxial values or whole tensors against time, times a scale for each point."""

    def at_points(values, direction):
        values = np.array(values, float)
        return (np.outer(values, direction) if values.ndim == 1 else values)[:, None] * np.array(scales)[:, None]

    transient = wf.Transient(name=name, cycles=cycles, group=group, history={"temperature": 20, "pressure": 0})
    return WatchedEvent(
        transient,
        np.array(time or range(len(stress)), float),
        at_points(stress, AXIAL),
        None if plastic is None else at_points(plastic, FLOW),
        np.full((len(stress), len(scales)), temperature),
    )


def assess(events, response="shakedown", residual=0, wetted=True, material=METAL, **keys):
    """The result and its map."""
    count = events[0].stress.shape[1]
    point, everywhere = np.arange(count), np.ones(count, bool)
    before = [np.outer(everywhere * residual, AXIAL)]
    watched = Watched(point, 0 * point, {"skin": everywhere}, everywhere & wetted, events, before)
    field = Field("quad", np.outer(np.arange(count + 1.0), [1, 0, 0]), point, point, {}, {})
    record = StepRecord({"cycling": {"response": response}}, fields=field)
    record.service = ServiceRecord([SimpleNamespace(missed_on_wetted=0)] * len(events), {}, {}, {}, None, watched)
    step = wf.TransientsStep(name="s", wetted="skin", transients=[e.transient for e in events])
    case = wf.Case.model_construct(steps=[step])
    metals = {"metal": Metal("metal", wf.Material(regions="all", **material))}
    assessment = wf.LocalFatigue(name="f", step="s", on="skin", **keys)
    assessment.check(Context(case, metals))
    outcome = assessment.assess(Context(case, metals, Solution(steps={"s": record})))
    return outcome.as_result("local_fatigue"), field.point_data["usage_f"]


def test_the_strain_range_counts_the_flow_that_the_stress_range_misses():
    flow = (2 * 745 - 2 * 196) / E
    found, _ = assess([event([-196, 196, 196, -196, -196], [0, 0, flow, flow, 0])], "alternating plasticity")
    assert found["usage"] == found["strain_range"]["usage"] == approx(100 / 1e3)
    assert found["stress_range"]["usage"] == approx(100 / 1e5)
    assert found["verdict"] == "acceptable"


def test_plastic_shear_is_a_tensor_component():
    shear = np.outer([0, 1, 0], np.eye(6)[3])
    found, _ = assess([event(shear * 100, shear * 0.002)])
    assert found["strain_range"]["pairs"][0]["range"] == approx(np.sqrt(3) * 100 + E * 0.004 / np.sqrt(3))
    assert found["stress_range"]["pairs"][0]["range"] == approx(200)


@pytest.mark.parametrize("response, verdict", [("ratcheting", "not acceptable"), ("not stable", "not established")])
def test_an_unsettled_step_shows_in_the_verdict(response, verdict):
    assert assess([event([0, 300, 0], [0, 0, 0])], response)[0]["verdict"] == verdict


def test_an_elastic_range_beyond_three_sm_is_not_established():
    assert assess([event([0, 899, 0])])[0]["verdict"] == "acceptable"
    found, _ = assess([event([0, 901, 0], scales=[0.5, 1])])
    assert found["verdict"] == "not established"
    assert "Put a cut there" in found["reasons"][0]


def test_groups_share_the_usage_of_a_pair():
    events = [
        event([0, 400, 0], name="up", group="swing"),
        event([0, 100, 0], name="ripple", group="swing"),
        event([0, -336, 0], name="down"),
    ]
    groups = assess(events)[0]["strain_range"]["groups"]
    assert groups["swing"] == approx({"usage": 0.005, "alternating_stress": 368, "alternating_stress_alone": 200})
    assert groups["down"] == approx({"usage": 0.005, "alternating_stress": 368, "alternating_stress_alone": 168})


@pytest.mark.parametrize("residual, strength, allowed", [(208, 900, 2e4), (350, 404, 2e4), (-208, 900, 1e5)])
def test_residual_stress_is_a_goodman_mean_stress(residual, strength, allowed):
    # 196 / (1 − 208 / 600) = 300, and a yield strength of 404 leaves a mean of 208.
    material = METAL | {"specified_yield_strength": strength, "tensile_strength": 600}
    found, _ = assess([event([0, 392, 0])], residual=residual, material=material)
    assert found["usage"] == approx(100 / 1e5)
    expected = {"first_cycle": 99 / 1e5 + 1 / allowed, "all_cycles": 100 / allowed}
    assert found["strain_range"]["mean_stress"] == approx(expected)


def test_the_search_finds_the_worst_point_and_maps_the_rest():
    scales = np.r_[np.linspace(50, 150, 30), 368, 196, 300]
    found, usage = assess([event([0, 1, -1, 0], scales=scales)])
    assert found["point"] == [30, 0, 0]
    assert usage[30:] == approx([100 / 1e4, 100 / 1e5, 100 / 2e4, 0])
    assert found["search"]["counted_in_full"] < 12


def test_the_screen_counts_inner_cycles():
    _, usage = assess([event([0, 736, 100, 492, 0], scales=np.r_[1, np.full(12, 1.5)])])
    assert usage[0] == approx(100 / 1e4 + 100 / 1e5)


@pytest.mark.parametrize("family, most", [("low_alloy", 6.276), ("austenitic", 12.807), ("nickel", 3.746)])
def test_fen_has_the_maxima_of_the_reference(family, most):
    assert Fen(family, Water(**PWR))(1e-6, np.array(325.0)) == approx(most, rel=2e-4)


def test_fen_follows_oxygen_and_sulfur():
    def at(family, rate, temperature, **water):
        return np.log(Fen(family, Water(**water))(rate, np.array(temperature)))

    assert at("carbon", 2.2 / np.e, 265, dissolved_oxygen=1, sulfur=0.01) == approx(0.034 * 2.98 * 4.02)
    assert at("carbon", 9, 20, dissolved_oxygen=0.09) == approx(0.003 * 3.47 * 0.395 * np.log(10))
    assert at("austenitic", 7 / np.e, 225, dissolved_oxygen=0.2) == approx(0.29 / 2)
    assert at("austenitic", 7 / np.e, 225, dissolved_oxygen=0.2, sensitized=False) == approx(0.14 / 2)
    assert at("nickel", 5 / np.e, 325, dissolved_oxygen=0.2) == approx(0.06)


def stainless(strain, seconds):
    """Fen at 300 °C."""
    return (7 / max(100 * strain / seconds, 0.0004)) ** (0.8 * 0.29)


def test_fen_weights_each_rising_step_at_the_worst_wetted_point():
    history = event([0, 184, 736, 0], time=[0, 1, 101, 9000], scales=[1.2, 1])
    found, _ = assess([history], wetted=np.array([False, True]), water=PWR)
    expected = stainless(184 / E, 1) / 4 + 3 * stainless(552 / E, 100) / 4
    assert (found["point"][0], found["water"]["point"][0]) == (0, 1)
    assert (found["water"]["fen"], found["water"]["usage"]) == approx((expected, expected * 100 / 1e4))


def test_biaxial_flow_in_tension_is_a_rising_strain():
    stress = np.outer([-200, 200, 200, -200, -200], [1, 1, 0, 0, 0, 0])
    plastic = np.outer([0, 0, 1e-3, 1e-3, 0], [1, 1, -2, 0, 0, 0])
    found, _ = assess([event(stress, plastic, time=[0, 1, 101, 102, 103])], water=PWR)
    elastic = 400 / E
    expected = (elastic * stainless(elastic, 1) + 2e-3 * stainless(2e-3, 100)) / (elastic + 2e-3)
    assert found["water"]["fen"] == approx(expected)


def test_fen_of_a_rise_that_no_event_holds_and_of_a_small_strain():
    found, _ = assess([event([736, 0], cycles=2000)], water=PWR)
    assert found["water"]["fen"] == approx(stainless(0, 1))
    assert (found["usage"], found["verdict"]) == (approx(0.2), "not acceptable")
    assert assess([event([388, 0])], water=PWR)[0]["water"]["fen"] == 1
    assert assess([event([736, 0], temperature=330.0)], water=PWR)[0]["verdict"] == "not established"


def test_an_elastic_point_that_local_thermal_stress_could_fail_is_not_established():
    # 9,000 cycles of Salt = 368 MPa use 0.9. With Sa = 379 MPa and Sy = 150, Kv is 1.21 and they would use 1.7.
    material, splash = METAL | {"specified_yield_strength": 150}, event([0, 736, 0], cycles=9000)
    assert assess([splash], material=material)[0]["verdict"] == "acceptable"
    splash.temperature[1] = 200
    found, _ = assess([splash], material=material)
    assert (found["usage"], found["verdict"]) == (approx(0.9), "not established")
    assert "NB-3227.6" in found["reasons"][0]


def test_a_point_without_a_range_is_not_established():
    assert assess([event([100, 100.5])])[0]["verdict"] == "not established"


def test_what_cannot_be_assessed_is_refused():
    for keys, words in [
        ({"material": {"young_modulus": E}}, "needs family"),
        ({"material": METAL | {"family": "martensitic"}, "water": PWR}, "Fen is known for"),
        ({"wetted": False, "water": PWR}, "no point is wetted"),
    ]:
        with pytest.raises(wf.InputError, match=words):
            assess([event([0, 1])], **keys)


def test_fen_of_a_table_takes_ke_into_the_rate(tmp_path):
    def found(header):
        rows = [f"a,10,{time},{x},{stress},300" for time, stress in [(0, 0), (50, 600), (60, 0)] for x in (0, 1)]
        (tmp_path / "s.csv").write_text("\n".join([header, *rows]))
        keys = METAL | {"design_stress_intensity": 100, "water": PWR, "wetted": "start"}
        assessment = wf.AsmeFatigue(name="f", stresses=tmp_path / "s.csv", **keys)
        return wf.run_case(wf.Case(assessments=[assessment]), tmp_path / "out", quiet=True)["assessments"]["f"]

    result = found("event,cycles,time,position,yy,temperature")
    assert result["water"]["fen"] == approx(stainless(600 / E / 0.3, 50))
    assert "water" not in result["locations"]["end"]
    with pytest.raises(wf.InputError, match="Add the columns time and temperature"):
        found("event,cycles,state,position,yy,temperature")


@pytest.mark.parametrize("plasticity", [False, True])
def test_an_elastic_load_gives_the_same_usage_at_a_point_as_at_a_cut(tmp_path, plasticity):
    """At the bore of a closed tube the stress is pure shear, so von Mises is √3 / 2 of Tresca."""
    tresca = 2 * 368 * 200_000 / E
    pressure = tresca * (60**2 - 50**2) / (2 * 60**2)

    def transient(factor):
        history = wf.History(time=[0, 10, 20], temperature=300, pressure=[0, factor * pressure, 0])
        return wf.Transient(name="fill", cycles=100, history=history)

    keys = {"wetted": "left", "pipe_end": "top"}
    found = run(
        block(tmp_path, "axisymmetric", x=(50, 60), y=(0, 4), cells=(6, 1)),
        METAL
        | STEEL
        | {"yield_strength": 900, "expansion": 1e-5, "conductivity": 20, "specific_heat": 500, "density": 8000},
        [
            wf.TransientsStep(name="cut", transients=[transient(1)], **keys),
            wf.TransientsStep(name="point", transients=[transient(2 / np.sqrt(3))], plasticity=plasticity, **keys),
        ],
        {"bottom": "y"},
        cuts={"wall": wf.Cut(start=(50, 2), end=(60, 2))},
        assessments=[
            wf.AsmeFatigue(name="cut", step="cut", cuts="wall", water=PWR),
            wf.LocalFatigue(name="point", step="point", on="body", water=PWR),
            wf.AsmeFatigue(name="same_load", step="cut" if plasticity else "point", cuts="wall"),
        ],
    )["assessments"]
    assert found["point"]["point"][0] == approx(50)
    assert found["cut"]["usage"] == approx(100 / 1e4, rel=5e-3)
    assert found["point"]["usage"] == approx(found["cut"]["usage"], rel=2e-3)
    assert found["cut"]["water"]["fen"] == approx(stainless(tresca / 200_000, 10), rel=2e-3)
    assert found["point"]["water"]["usage"] == approx(found["cut"]["water"]["usage"], rel=2e-3)
    if not plasticity:
        assert found["point"]["stress_range"]["usage"] == approx(found["same_load"]["usage"], rel=2e-3)
