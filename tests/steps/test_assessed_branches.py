"""An assessment judges a step by what leads to it, not by its place in the list."""

import pytest
from fracture.test_failure_assessment import SURFACE, stated
from pytest import approx
from support import STEEL, run, script

import weldfem as wf
from steps.test_branches import bead
from steps.test_heat_treatment import NORTON, treatment
from steps.test_plastic_transients import event, service
from steps.test_weld import BAR, BLOCKED

METAL = STEEL | {
    "yield_strength": 300,
    "expansion": 1.2e-5,
    "conductivity": 30,
    "density": 7800,
    "specific_heat": 500,
    "creep": NORTON,
}
CUTS = {"root": wf.Cut(start=(50, 21), end=(54, 21)), "plate": wf.Cut(start=(50, 10), end=(54, 10))}
FIRST, SECOND = bead("one", "first"), bead("two", "second")


def flaw(step):
    keys = {"thickness": 4, "crack_depth": 1, "residual_stress": None, "step": step, "cut": "root"}
    return stated(**SURFACE | keys).model_copy(update={"name": step})


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([FIRST, service([event()], residual_stress=False), wf.StressStep(name="last")], "step 's' has wiped it"),
        ([wf.StressStep(name="new"), FIRST, wf.StressStep(name="last", start_from="new")], "no weld step leads to it"),
        ([FIRST, service([event()], name="last")], "does not record the stress in which it leaves the body"),
    ],
)
def test_a_flaw_is_refused_a_step_without_the_residual_stress(tmp_path, steps, words):
    with pytest.raises(wf.InputError, match=words):
        run(script(tmp_path, BAR, "plane_strain"), METAL, steps, BLOCKED, cuts=CUTS, assessments=[flaw("last")])


def test_stages_of_welding_a_heat_treatment_and_a_range_after_them(tmp_path):
    pull = [wf.Traction(on="top", direction="y", value=50)]
    steps = [FIRST, SECOND, treatment(), wf.StressStep(name="range", loads=pull)]
    toe = wf.HotSpotStress(name="toe", step="range", cuts="plate", extrapolation="edge_coarse", plate_thickness=4)
    supports = {name: axes for name, axes in BLOCKED.items() if name != "top"}
    assessments = [flaw("one"), flaw("furnace"), toe]
    found = run(script(tmp_path, BAR, "plane_strain"), METAL, steps, supports, cuts=CUTS, assessments=assessments)
    early, treated, toe = (found["assessments"][name] for name in ("one", "furnace", "toe"))
    assert early["not_judged"][0] == "the residual stress that the later step two leaves"
    assert "after step furnace" in treated["residual_stress"]["origin"] and "later" not in treated["not_judged"][0]
    assert treated["residual_stress"]["stress"] != early["residual_stress"]["stress"]
    assert toe["cuts"]["plate"]["hot_spot_stress"] == approx(50, rel=1e-3)
