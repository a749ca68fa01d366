"""The timeline follows start_from, not the order of the list."""

import numpy as np

import weldfem as wf
from weldfem.kinds.step import Step
from weldfem.kinds.timeline import Effects, Timeline

CELLS = {"plate": [0, 1], "root": [2], "cap": [3], "groove": [2, 3], "cavity": [1]}


def cells_of(regions):
    return np.isin(np.arange(4), [cell for region in regions for cell in CELLS[region]])


def weld(name, *passes, **keys):
    air = wf.Convection(on="exposed", coefficient=10, temperature=20)
    source = wf.HeldTemperature(value=1500, hold=1)
    return wf.WeldStep(name=name, passes=passes, source=source, cooling_time=10, loads=[air], **keys)


def service(name, **keys):
    event = wf.Transient(name="idle", cycles=1, history=wf.History(temperature=20, pressure=1))
    return wf.TransientsStep(name=name, wetted="bore", transients=[event], **keys)


def furnace(name, **keys):
    rates = {"heating_rate": "100 K/h", "cooling_rate": "100 K/h"}
    return wf.HeatTreatmentStep(name=name, hold_temperature=600, hold_time="1 h", **rates, **keys)


def test_each_branch_has_its_own_metal():
    timeline = Timeline(
        [
            wf.StressStep(name="fit-up"),
            weld("root", "root"),
            weld("cap", "cap"),
            wf.StressStep(name="half", start_from="root"),
            weld("lumped", "groove", start_from="fit-up"),
        ]
    )
    assert [step.name for step in timeline.leading_to("half")] == ["root", "fit-up"]
    assert timeline.metal_at("half").laid == ("root",)
    assert "cap" in timeline.metal_at("half").absent
    counts = {name: timeline.metal_at(name).cells(4, cells_of).sum() for name in timeline.effects}
    assert counts == {"fit-up": 2, "root": 3, "cap": 4, "half": 3, "lumped": 4}
    assert timeline.metal_before("lumped") == timeline.metal_at_start


def test_metal_that_is_removed_and_refilled_is_there_at_the_start():
    class Grinding(Step):
        def effects(self):
            return Effects(removes=("cavity",))

    timeline = Timeline([Grinding(name="grind", kind="grinding"), weld("repair", "cavity")])
    assert timeline.metal_at_start.cells(4, cells_of).all()
    assert timeline.metal_at("grind").absent == ("cavity",)
    assert timeline.metal_at("repair").cells(4, cells_of).all()


def test_residual_stress_comes_from_the_weld_unless_it_is_wiped_or_bypassed():
    timeline = Timeline(
        [
            wf.StressStep(name="fit-up"),
            weld("weld", "groove"),
            furnace("relief"),
            service("kept"),
            service("wiped", residual_stress=False),
            wf.StressStep(name="after"),
            wf.StressStep(name="bypass", start_from="fit-up"),
        ]
    )
    holding = [name for name in timeline.effects if timeline.residual_source(name) is timeline.step("weld")]
    assert holding == ["weld", "relief", "kept"]
    assert [timeline.residual_source(name) for name in ("fit-up", "wiped", "after", "bypass")] == [None] * 4


def test_only_a_body_without_primary_loads_records_residual_stress_alone():
    pressure = [wf.Pressure(on="bore", value=10)]
    steps = [
        weld("weld", "groove"),
        furnace("relief"),
        wf.StressStep(name="jig", loads=[wf.Displacement(on="end", direction="y", value=0)]),
        wf.StressStep(name="test", loads=pressure),
        wf.LimitLoadStep(name="collapse", loads=pressure),
        wf.HeatStep(name="wait", duration=1),
        service("service"),
    ]
    timeline = Timeline(steps)
    assert [step.name for step in steps if timeline.records_unloaded_stress(step.name)] == ["weld", "relief", "jig"]
