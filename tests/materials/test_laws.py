"""A second law of plasticity, defined here, beside the shipped one: all that it needs is its class and its keys."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from steps.test_heat_treatment import NORTON
from steps.test_weld import AIR, BAR, HELD, METAL
from support import STEEL, script

import weldfem as wf
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.materials.laws import registry
from weldfem.materials.laws.combined import CombinedLaw
from weldfem.materials.laws.flow_curve import FlowCurve
from weldfem.materials.laws.law import History, Law, Response
from weldfem.materials.laws.mandel import deviator, norm
from weldfem.materials.metal import Metal
from weldfem.materials.table import Table
from weldfem.output import report

E, YIELD, GAIN, RATE, SLOPE = STEEL["young_modulus"], 200, 150, 80, 20_000
ROOT = np.sqrt(1.5)


class VoceMaterial(wf.Material):
    voce_gain: float | None = None
    voce_rate: float | None = None


class Voce(Law):
    """R = yield + gain · z, with dz = rate · (1 − z) dp. It also counts its increments. Not for plane stress."""

    keys = frozenset({"voce_gain", "voce_rate"})
    rules = frozenset({"isotropic"})

    def __init__(self, material):
        self.yield_strength = Table(material.yield_strength)
        self.variables = {"saturated": (), "age": ()}
        self.constants = {"gain": [Table(material.voce_gain)], "rate": [material.voce_rate]}

    @classmethod
    def of(cls, material):
        return cls(material) if getattr(material, "voce_gain", None) else None

    @classmethod
    def yield_surface(cls, history, conditions):
        gained = conditions.constants["gain"][:, 0] * history.variables["saturated"]
        return np.zeros_like(history.inelastic_strain), conditions.yield_strength + gained

    @classmethod
    def respond(cls, strain, history, conditions):
        gain, rate = (conditions.constants[name][:, 0] for name in ("gain", "rate"))
        shear, bulk, unit = conditions.shear_modulus, conditions.bulk_modulus, 1.0 * (np.arange(strain.shape[1]) < 3)
        elastic = strain - history.inelastic_strain - np.outer(conditions.thermal_strain, unit)
        trial, left = 2 * shear[:, None] * deviator(elastic), 1 - history.variables["saturated"]
        size, flow = norm(trial) + 1e-30, np.zeros(len(strain))
        excess = np.maximum(ROOT * size - cls.yield_surface(history, conditions)[1], 0)
        for _ in range(8):
            slope = gain * left * rate * np.exp(-rate * flow)
            misfit = excess - 3 * shear * flow + gain * left * np.expm1(-rate * flow)
            flow += misfit / (3 * shear + slope)
        normal, across = trial / size[:, None], 2 * shear * ROOT * flow / size
        stress = (1 - across)[:, None] * trial + np.outer(bulk * (elastic @ unit), unit)
        along, volume = (flow > 0) / (1 + slope / (3 * shear)), np.outer(unit, unit)
        tangent = (
            np.multiply.outer(bulk, volume)
            + np.multiply.outer(2 * shear * (1 - across), np.eye(len(unit)) - volume / 3)
            - np.einsum("p,pi,pj->pij", 2 * shear * (along - across), normal, normal)
        )
        variables = {"saturated": 1 - left * np.exp(-rate * flow), "age": history.variables["age"] + 1}
        after = History(
            history.inelastic_strain + ROOT * flow[:, None] * normal, history.plastic_strain + flow, variables
        )
        return Response(stress, lambda expected=None: tangent, after, flow, bool(np.abs(misfit).max() < 1e-6))

    def flow_curve(self, temperature):
        (gain,), (rate,) = self.constants.values()
        strain = np.linspace(0, 12 / rate, 190)
        gained = np.multiply.outer(gain(temperature), -np.expm1(-rate * strain))
        return FlowCurve(strain, self.yield_strength(temperature)[..., None] + gained, np.zeros_like(temperature))


@pytest.fixture(autouse=True)
def with_voce(monkeypatch):
    monkeypatch.setattr(registry, "LAWS", [Voce, *registry.LAWS])
    monkeypatch.setattr(report, "render", lambda *_, **__: "")


def voce(regions, **keys):
    return VoceMaterial(regions=regions, yield_strength=YIELD, voce_gain=GAIN, voce_rate=RATE, **(METAL | keys))


def linear(regions, **keys):
    return wf.Material(regions=regions, yield_strength=YIELD, kinematic_modulus=SLOPE, **(METAL | keys))


def voce_stress(plastic):
    return YIELD + GAIN * (1 - np.exp(-RATE * plastic))


def plastic_after(strain, flow_stress):
    return brentq(lambda plastic: plastic + flow_stress(plastic) / E - strain, 0, 1, xtol=1e-14)


# Two rings, one cell each and 1 mm high, which do not touch. Pulled along their axis, both are in uniaxial stress.
RINGS = """
    SetFactory("OpenCASCADE");
    Rectangle(1) = {10, 0, 0, 1, 1}; Rectangle(2) = {20, 0, 0, 1, 1};
    Transfinite Curve{1:8} = 2; Transfinite Surface{1, 2}; Recombine Surface{1, 2};
    Physical Surface("inner") = {1}; Physical Surface("outer") = {2};
    Physical Curve("bottom") = {1, 5}; Physical Curve("top") = {3, 7};
"""


def rings(geometry, steps, **keys):
    return wf.Case(
        geometry=geometry,
        materials={"voce": voce("inner", **keys), "linear": linear("outer", **keys)},
        supports=[wf.Support(on="bottom", fix=["y"])],
        probes={"voce": (10.5, 0.5), "linear": (20.5, 0.5)},
        steps=steps,
    )


def stretched(strain):
    return [wf.Displacement(on="top", direction="y", value=strain)]


def stresses(results, step):
    return [probe["stress"]["yy"] for probe in results["steps"][step]["probes"].values()]


def test_its_state_goes_through_a_step_a_branch_and_a_checkpoint(tmp_path):
    """Each ring follows its own law's closed form. Had `saturated` been lost or kept too long, the first would not."""
    geometry, out = script(tmp_path, RINGS, "axisymmetric"), tmp_path / "out"
    steps = [
        wf.StressStep(name="first", loads=stretched(0.01)),
        wf.StressStep(name="further", loads=stretched(0.04)),
        wf.StressStep(name="branch", loads=stretched(0.015), start_from="first"),
    ]
    found = wf.run_case(rings(geometry, steps), out, quiet=True)
    for step, strain in (("first", 0.01), ("further", 0.04), ("branch", 0.015)):
        expected = [voce_stress(plastic_after(strain, voce_stress)), (YIELD + SLOPE * strain) / (1 + SLOPE / E)]
        assert stresses(found, step) == approx(expected, rel=1e-5)

    back = wf.StressStep(name="back", loads=stretched(0))
    found = wf.run_case(rings(geometry, [*steps, back]), out, quiet=True, resume=True)
    assert [one["step"] for one in found["run"]["reused"]] == ["first", "further", "branch"]
    forwards = plastic_after(0.015, voce_stress)
    backwards = plastic_after(forwards, lambda plastic: voce_stress(forwards + plastic))
    assert stresses(found, "back") == approx([-voce_stress(forwards + backwards), -YIELD / (1 + SLOPE / E)], rel=1e-5)


def test_a_limit_load_takes_its_yield_strength_without_its_hardening(tmp_path):
    step = wf.LimitLoadStep(name="limit", loads=[wf.Traction(on="top", direction="y", value=100)])
    case = rings(script(tmp_path, RINGS, "axisymmetric"), [step]).model_copy(update={"materials": {"m": voce("all")}})
    assert wf.run_case(case, quiet=True)["steps"]["limit"]["load_factor"] == approx(YIELD / 100, rel=1e-3)


def test_it_creeps_as_any_metal_does(tmp_path):
    """Once it has yielded, σ^(1 − n) grows by (n − 1) E A t while the strain is held."""
    furnace = wf.HeatTreatmentStep(
        name="furnace",
        hold_temperature=600,
        final_temperature=600,
        hold_time="1 h",
        heating_rate=1,
        cooling_rate=1,
        loads=stretched(0.01),
    )
    case = rings(script(tmp_path, RINGS, "axisymmetric"), [furnace], creep=NORTON)
    found = wf.run_case(case.model_copy(update={"initial_temperature": 600}), quiet=True)
    n, start = NORTON["exponent"], voce_stress(plastic_after(0.01, voce_stress))
    grown = (n - 1) * E * NORTON["rate_per_hour"] / NORTON["stress"] ** n
    assert stresses(found, "furnace")[0] == approx((start ** (1 - n) + grown) ** (1 / (1 - n)), rel=0.01)


def test_a_new_bead_starts_with_its_variables_at_zero(tmp_path, monkeypatch):
    ages, lay = [], Mechanics.lay

    def watched(mechanics, cells, *arguments):
        before = mechanics.state.history.variables["age"]
        lay(mechanics, cells, *arguments)
        bead, after = mechanics.rule.spread(cells), mechanics.state.history.variables["age"]
        ages.append((before[bead].min() > 0, after[bead].max(), (after == before)[~bead].all()))

    monkeypatch.setattr(Mechanics, "lay", watched)
    case = wf.Case(
        geometry=script(tmp_path, BAR, "axisymmetric", order=1),
        materials={"filler": voce("both"), "plate": linear("plates")},
        supports=[wf.Support(on=["bottom", "top"], fix=["y"])],
        steps=[wf.WeldStep(name="weld", passes=["first", "second"], source=HELD, loads=AIR, cooling_time=1)],
        refine_steps=0.5,
    )
    wf.run_case(case, quiet=True)
    assert ages == [(True, 0, True)] * 2


def test_the_metals_of_a_body_answer_as_each_does_alone():
    """Two laws, an elastic metal, and curves with different numbers of terms, on a path that turns."""
    curve = {"stress_strain": [{"points": [[0, 200], [0.002, 300], [0.01, 380], [0.05, 450]]}], "hardening": "mixed"}
    stated = [voce("a"), linear("b"), wf.Material(regions="c", **STEEL), wf.Material(regions="d", **STEEL, **curve)]
    metals, material = [Metal("m", one) for one in stated], np.arange(40) % 4
    path = np.cumsum(np.random.default_rng(2).normal(scale=3e-3, size=(3, 40, 6)), axis=0)

    def answers(law, points):
        history, conditions = law.virgin(), law.conditions(np.full(law.size, 20.0))
        for strain in path[:, points]:
            history = (response := law.respond(strain, history, conditions)).history
        return response.stress, response.tangent(), law.yield_ratio(response.stress, history, conditions)

    together = answers(CombinedLaw(metals, material, 6), slice(None))
    for index, metal in enumerate(metals):
        alone = answers(CombinedLaw([metal], np.zeros(10, int), 6), material == index)
        for whole, own in zip(together, alone, strict=True):
            assert whole[material == index] == approx(own, rel=1e-10, abs=1e-8)


def test_the_plastic_work_is_the_area_under_each_metals_flow_curve():
    law = CombinedLaw([Metal("a", voce("a")), Metal("b", linear("b"))], np.array([0, 1]), 4)
    stress, work = law.on_flow_curve(np.array([0.02, 0.02]), np.full(2, 20.0))
    assert stress == approx([voce_stress(0.02), YIELD + SLOPE * 0.02], rel=1e-4)
    assert work == approx([quad(voce_stress, 0, 0.02)[0], YIELD * 0.02 + SLOPE * 0.02**2 / 2], rel=2e-4)
