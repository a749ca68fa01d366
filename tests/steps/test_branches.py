"""Steps that start from an earlier one, and what one kind of step hands to the next."""

import numpy as np
import pytest
from pytest import approx
from support import STEEL, block, run, script

import weldfem as wf
from steps.test_heat_affected_zone import COMPOSITION, FERRITIC, FREE, MIDDLE, held, speck
from steps.test_heat_treatment import METAL as CREEPING
from steps.test_heat_treatment import NORTON, relaxed, stretched, treatment
from steps.test_plastic_transients import METAL as YIELDING
from steps.test_plastic_transients import SEARCHED, event, heated_to, held_bar, ring, service, slowly
from steps.test_weld import AIR, BAR, BLOCKED, HELD
from weldfem.output.spreadsheets import _leaves

E = STEEL["young_modulus"]
MID_CUT = wf.Cut(start=(1, 0.5), end=(0, 0.5))
QUENCH = held("quench", [[0, 20], [1, 1000], [1.98, 20]])


def test_a_branch_forgets_the_hardening_creep_and_heat_of_the_steps_that_it_skips(tmp_path):
    """A bar with linear hardening, stretched to 0.2 % and then to 0.3 %, whatever happened on another branch."""
    metal = CREEPING | {"yield_strength": 200, "isotropic_modulus": 20_000}
    steps = [
        wf.StressStep(name="first", loads=stretched(400)),
        wf.StressStep(name="further", loads=stretched(2000)),
        treatment(loads=stretched(2000), final_temperature=300),
        wf.StressStep(name="branch", loads=stretched(600), start_from="first"),
        wf.StressStep(name="unloaded"),
        wf.StressStep(name="again", start_from="first"),
    ]
    found = run(block(tmp_path, "plane_stress", cells=(1, 1)), metal, steps, FREE, probes={"p": (1, 1)})["steps"]
    branch, unloaded, again = (found[name]["probes"]["p"] for name in ("branch", "unloaded", "again"))
    assert branch["stress"]["yy"] == approx(200 + 20_000 * 400 / (E + 20_000))
    assert (branch["temperature"], branch["peak_temperature"]) == approx((20, 20))
    assert unloaded["displacement"]["y"] == approx(400 / (E + 20_000))
    assert again["displacement"]["y"] == approx(200 / (E + 20_000))


def test_a_branch_from_before_any_stress_starts_free_of_it(tmp_path):
    warm = wf.HeatStep(name="warm", loads=[wf.FixedTemperature(on="all", value=70)])
    steps = [warm, heated_to(300, "yielded"), wf.StressStep(name="branch", start_from="warm")]
    found = held_bar(tmp_path, steps, probes={"p": (2000.5, 0.01)})["steps"]["branch"]["probes"]["p"]
    assert (found["stress"]["yy"], found["plastic_strain"]) == approx((-E * 1e-5 * 50, 0))


def test_a_branch_that_shares_solved_events_has_its_own_cycles_and_residual_stress(tmp_path):
    """The held bar's stress is −E α ΔT: ±100 MPa about the 160 MPa that heating by 180 K leaves, or about nothing."""
    events = [slowly(20, 70, -30, 20)]
    steps = [
        wf.StressStep(name="new"),
        heated_to(200, "hot"),
        heated_to(20, "cold"),
        service(events, "used", plasticity=True),
        service([events[0].model_copy(update={"cycles": 30})], "branch", plasticity=True, start_from="new"),
    ]
    searches = [wf.LocalFatigue(name=name, step=name, on="body") for name in ("used", "branch")]
    used, branch = held_bar(tmp_path, steps, YIELDING | SEARCHED, assessments=searches)["assessments"].values()
    assert used["residual_stress"] == approx([160, 100, 100], rel=2e-3)
    assert branch["residual_stress"] == approx([0, 0], abs=0.1)
    allowed = 2e5 * 2.5 ** (np.log(114 / (100 * 207_000 / E)) / np.log(114 / 93))  # between two rows of I-9.1
    assert (used["usage"], branch["usage"]) == approx((10 / allowed, 30 / allowed), rel=0.02)


@pytest.mark.parametrize(("start", "message"), [("later", "no earlier step"), ("branch", "no earlier step")])
def test_a_start_that_cannot_be_is_refused(tmp_path, start, message):
    steps = [
        wf.StressStep(name="new"),
        wf.WeldStep(name="weld", passes="both", source=HELD, loads=AIR),
        wf.StressStep(name="branch", start_from=start),
        wf.StressStep(name="later"),
    ]
    with pytest.raises(wf.InputError, match=message):
        run(script(tmp_path, BAR, "plane_stress"), FERRITIC, steps, FREE)


def test_the_furnace_tempers_a_quench_as_the_point_model_does(tmp_path):
    """Maynier's tempered martensite has 266 HV after 8 h at 610 °C. The ramps are too fast to add to that."""
    steps = [
        QUENCH,
        treatment(8, hold_temperature=610, heating_rate=1, cooling_rate=1),
        treatment(8, hold_temperature=450).model_copy(update={"name": "cool", "start_from": "quench"}),
    ]
    point = wf.Metallurgy(
        name="point",
        material="metal",
        cycles=[{"history": QUENCH.loads[0].value}],
        heat_treatment={"hold_temperature": 610, "hold_time": "8 h"},
    )
    found = run(speck(tmp_path), FERRITIC | {"creep": NORTON}, steps, FREE, probes=MIDDLE, assessments=[point])
    quenched, tempered, cool = (step["probes"]["p"]["hardness"] for step in found["steps"].values())
    assert tempered == approx(266, abs=2)
    assert tempered == approx(found["assessments"]["point"]["heat_treated"]["hardness"], abs=1)
    assert cool == approx(quenched, rel=0.01)
    assert [text[:9] for text in found["warnings"] if "Maynier's tempering" in text] == ["Step cool"]


def test_a_hardness_beyond_the_strength_formulas_is_warned_of(tmp_path):
    for carbon, warned in ((0.2, False), (0.45, True)):  # Maynier's martensite: 486 and 723 HV
        found = run(speck(tmp_path), FERRITIC | {"composition": COMPOSITION | {"C": carbon}}, [QUENCH])
        assert any("strength formulas" in text for text in found["warnings"]) == warned


@pytest.mark.parametrize("model", ["solid", "generalized_plane_strain"])
def test_a_bar_relaxes_by_the_closed_form_in_the_other_models(tmp_path, model):
    supports = FREE | ({"back": "z"} if model == "solid" else {})
    step = treatment(final_temperature=600, loads=stretched(400))
    found = run(block(tmp_path, model, cells=(1, 1, 1)), CREEPING, [step], supports, initial_temperature=600)
    assert found["steps"]["furnace"]["greatest_von_mises"]["after"] == approx(relaxed(400, 6), rel=0.01)


def test_a_limit_load_after_phase_transformation_says_that_it_takes_the_stated_strength(tmp_path):
    source, pull = wf.HeldTemperature(value=1000, hold=0.1), [wf.Traction(on="top", direction="y", value=100)]
    steps = [
        wf.StressStep(name="new"),
        wf.WeldStep(name="w", passes="body", deposit=False, source=source, loads=AIR, phase_transformation=True),
        wf.LimitLoadStep(name="after", loads=pull),
        wf.LimitLoadStep(name="before", loads=pull, start_from="new"),
    ]
    found = run(speck(tmp_path), FERRITIC | {"yield_strength": 400}, steps, FREE)
    assert found["steps"]["after"]["load_factor"] == approx(4, rel=1e-3)
    assert [text[:10] for text in found["warnings"] if "stated strengths" in text] == ["Step after"]


def test_hot_spot_stress_leaves_out_the_stress_of_creep(tmp_path):
    steps = [treatment(loads=stretched(300)), wf.StressStep(name="load", loads=stretched(100))]
    toe, cuts = wf.HotSpotStress(name="toe", step="load", cuts="c", plate_thickness="0.4 mm"), {"c": MID_CUT}
    found = run(block(tmp_path, "plane_stress", cells=(1, 8)), CREEPING, steps, FREE, cuts=cuts, assessments=[toe])
    assert found["assessments"]["toe"]["cuts"]["c"]["hot_spot_stress"] == approx(100, rel=1e-4)


def test_j_after_creep_is_refused(tmp_path):
    steps, cracks = [treatment(), wf.StressStep(name="load")], {"c": wf.Crack(tip=(0.5, 0), direction=(1, 0))}
    with pytest.raises(wf.InputError, match="has crept"):
        run(block(tmp_path, "plane_stress"), CREEPING, steps, FREE, cracks=cracks)


@pytest.mark.parametrize(
    ("on", "family", "message"),
    [("right", "carbon", "no point is wetted"), ("body", "martensitic", "Fen is not known")],
)
def test_water_that_cannot_act_is_refused_before_solving(tmp_path, monkeypatch, on, family, message):
    monkeypatch.delattr(wf.TransientsStep, "run")
    search = wf.LocalFatigue(name="u", step="s", on=on, water={"dissolved_oxygen": 0.005})
    with pytest.raises(wf.InputError, match=message):
        run(ring(tmp_path), YIELDING | {"family": family}, [service([event()])], {"bottom": "y"}, assessments=[search])


def test_a_search_in_a_bead_that_is_laid_later_is_refused_before_solving(tmp_path, monkeypatch):
    monkeypatch.delattr(wf.WeldStep, "run")
    first, second = (wf.WeldStep(name=name, passes=name, source=HELD, loads=AIR) for name in ("first", "second"))
    steps = [first, wf.TransientsStep(name="s", wetted="bottom", transients=[event()]), second]
    search = wf.LocalFatigue(name="u", step="s", on=["first", "second"])
    with pytest.raises(wf.InputError, match="'second' holds no metal"):
        run(script(tmp_path, BAR, "plane_stress"), YIELDING | SEARCHED, steps, FREE, assessments=[search])


def test_structural_stress_leaves_out_the_stress_of_creep(tmp_path):
    """Creep has lengthened the bar, but the range of a displacement is still E times its strain."""
    pull = wf.Displacement(on="top", direction="y", value=100 / E)
    steps, cuts = [treatment(loads=stretched(300)), wf.StressStep(name="load", loads=[pull])], {"c": MID_CUT}
    site = wf.StructuralStress(name="site", step="load", cuts="c")
    found = run(block(tmp_path, "plane_stress"), CREEPING, steps, FREE, cuts=cuts, assessments=[site])
    assert found["assessments"]["site"]["cuts"]["c"]["membrane"] == approx(100, rel=1e-4)


def bead(name, region, **keys):
    return wf.WeldStep(name=name, passes=region, source=HELD, loads=AIR, **keys)


STAGED = {
    "probes": {"plate": (52, 19.5), "first": (52, 21), "second": (52, 23)},
    "cuts": {"root": wf.Cut(start=(50, 21), end=(54, 21)), "cap": wf.Cut(start=(50, 23), end=(54, 23))},
}


def staged(folder, steps, out=None, resume=False, **keys):
    case = wf.Case(
        geometry=script(folder, BAR, "plane_stress"),
        materials={"metal": wf.Material(regions="all", **FERRITIC | {"composition": COMPOSITION})},
        supports=[wf.Support(on=on, fix=[axis]) for on, axis in BLOCKED.items()],
        steps=steps,
        **STAGED | keys,
    )
    return wf.run_case(case, out, quiet=True, resume=resume)


def assert_alike(found, expected):
    assert (list(found["probes"]), list(found["cuts"])) == (list(expected["probes"]), list(expected["cuts"]))
    for part in ("probes", "cuts"):
        assert dict(_leaves(found[part], "")) == approx(dict(_leaves(expected[part], "")), rel=1e-6, abs=1e-6)


def test_a_branch_from_before_the_last_bead_is_the_run_that_never_laid_it(tmp_path):
    """The gap is pressed on, and then closed again on the branch. A resumed run finds the same."""
    root, cap = bead("root", "first"), bead("cap", "second")
    gap = wf.StressStep(name="gap", loads=[wf.Pressure(on="exposed", value=5)])
    unbranched = staged(tmp_path, [root, gap, cap])["steps"]
    assert list(unbranched["gap"]["probes"]) == ["plate", "first"]
    assert list(unbranched["gap"]["cuts"]) == ["root"]
    steps = [root, bead("other cap", "second", preheat=200), gap.model_copy(update={"start_from": "root"}), cap]
    branched = staged(tmp_path, steps)["steps"]
    staged(tmp_path, steps[:2], tmp_path / "out")
    resumed = staged(tmp_path, steps, tmp_path / "out", resume=True)
    assert [one["step"] for one in resumed["run"]["reused"]] == ["root", "other cap"]
    for name in ("gap", "cap"):
        assert_alike(branched[name], unbranched[name])
        assert_alike(resumed["steps"][name], unbranched[name])


def test_a_cut_is_assessed_only_on_a_branch_that_has_laid_its_metal(tmp_path):
    pulled = wf.StressStep(name="early", start_from="root", loads=[wf.Pressure(on="exposed", value=5)])
    steps = [bead("root", "first"), bead("cap", "second"), pulled]
    structural = wf.StructuralStress(name="toe", step="early", cuts=["cap"])
    with pytest.raises(wf.InputError, match="cut cap crosses a bead that is not laid by step 'early'"):
        staged(tmp_path, steps, assessments=[structural])


def test_a_bead_cannot_be_remelted_on_a_branch_that_has_not_laid_it(tmp_path):
    steps = [bead("root", "first"), bead("cap", "second"), bead("dress", "second", deposit=False, start_from="root")]
    with pytest.raises(wf.InputError, match="'second' is remelted before it is laid"):
        staged(tmp_path, steps)


def test_service_and_a_joint_are_assessed_before_the_last_bead_as_in_the_unbranched_run(tmp_path):
    """The cut through the cap has no metal yet, and must stay out of every verdict and of the report."""
    pressed = [wf.Pressure(on="exposed", value=20)]
    early = [
        wf.StressStep(name="pressed", loads=pressed),
        wf.TransientsStep(name="s", wetted="exposed", transients=[event("on", pressure=20), event("off")]),
    ]
    code = {"cuts": ["root"], "design_stress_intensity": 200, "family": "low_alloy"}
    assessments = [
        wf.StructuralStress(name="toe", step="pressed", cuts=["root"]),
        wf.PrimaryStress(name="primary", step="pressed", **code),
        wf.PrimaryStress(name="in service", step="s", **code),
        wf.AsmeFatigue(name="usage", step="s", tensile_strength=550, **code),
    ]
    root, cap = bead("root", "first"), bead("cap", "second")
    unbranched = staged(tmp_path, [root, *early, cap], assessments=assessments)
    early[0] = early[0].model_copy(update={"start_from": "root"})
    branched = staged(tmp_path, [root, cap, *early], tmp_path / "out", assessments=assessments)
    found, expected = (dict(_leaves(one["assessments"], "")) for one in (branched, unbranched))
    assert found == {
        key: approx(value, rel=1e-5, abs=1e-6) if isinstance(value, float) else value for key, value in expected.items()
    }
    assert not [file for file in branched["files"] if "_cap" in file and not file.startswith("tables/cap")]
    assert "Assessment usage is of the body without second, as step s has it." in branched["assumptions"]
    assert ">nan" not in (tmp_path / "out/report.html").read_text()
