"""The microstructure in a weld, its feedback on the stress, the brittle zone and lumped passes."""

import csv

import numpy as np
import pytest
from support import block, run, script

import weldfem as wf
from steps.test_weld import AIR, BAR, MELTS, METAL

COMPOSITION = {"C": 0.2, "Mn": 1.4, "Si": 0.25, "Ni": 0.8, "Cr": 0.2, "Mo": 0.5}
MS = 539 - 423 * 0.2 - 30.4 * 1.4 - 17.7 * 0.8 - 12.1 * 0.2 - 7.5 * 0.5 - 7.5 * 0.25
FERRITIC = METAL | {"composition": COMPOSITION}
FREE = {"bottom": "y", "left": "x"}
MIDDLE = {"p": [0.05, 0.05]}


def speck(folder):
    """So small that it has one temperature."""
    return block(folder, "plane_stress", x=(0, 0.1), y=(0, 0.1), cells=(1, 1))


def held(name, rows, **keys):
    return wf.HeatStep(name=name, duration=rows[-1][0], loads=[wf.FixedTemperature(on="all", value=rows)], **keys)


def test_a_quench_gives_its_t85_and_martensite_and_a_branch_forgets_the_tempering(tmp_path):
    steps = [
        held("quench", [[0, 20], [1, 1000], [1.98, 20]]),
        held("temper", [[0, 20], [1, 610], [3601, 610], [3602, 20]]),
        held("branch", [[0, 20], [1, 20]], start_from="quench"),
    ]
    results = run(speck(tmp_path), FERRITIC, steps, probes=MIDDLE)["steps"]
    quenched, tempered, branch = (step["probes"]["p"] for step in results.values())
    assert quenched["t85"] == pytest.approx(0.3)
    assert quenched["martensite"] == pytest.approx(1 - np.exp(-0.011 * (MS - 20)), abs=2e-3)
    maynier = 127 + 949 * 0.2 + 27 * 0.25 + 11 * 1.4 + 8 * 0.8 + 16 * 0.2 + 21 * np.log10(1000 * 3600)
    assert quenched["hardness"] == pytest.approx(maynier, abs=1)
    assert tempered["hardness"] == pytest.approx(290, abs=8)  # Maynier's tempered martensite
    assert branch["hardness"] == quenched["hardness"]
    assert results["quench"]["extremes"]["hardness"]["greatest"]["value"] == pytest.approx(maynier, abs=1)


def remelted(folder, air, loads=(), material=FERRITIC, **keys):
    """The strain of a bar that is quenched from 1000 °C to the temperature of the `air`, and its probe."""
    step = wf.WeldStep(
        name="w",
        passes="body",
        deposit=False,
        source=wf.HeldTemperature(value=1000, hold=0.1),
        loads=[wf.Convection(on="exposed", coefficient=2000, temperature=air), *loads],
        phase_transformation=True,
    )
    probe = run(speck(folder), material, [step], FREE, probes=MIDDLE, **keys)["steps"]["w"]["probes"]["p"]
    return probe["displacement"]["y"] / 0.05, probe


@pytest.mark.parametrize("air", [900, 300])
def test_a_dilatometer_bar_lies_between_the_lines_of_austenite_and_ferrite(tmp_path, air):
    strain, probe = remelted(tmp_path, air)
    austenite = min(1, np.exp(-0.011 * (MS - air)))
    lines = 23e-6 * (air - 20) - 0.009, 1e-5 * (air - 20)
    assert probe["austenite"] == pytest.approx(austenite, abs=0.01)
    assert strain == pytest.approx(probe["austenite"] * lines[0] + (1 - probe["austenite"]) * lines[1], rel=1e-4)
    assert probe["von_mises"] < 0.01


def test_a_bar_that_transforms_under_load_flows_below_yield(tmp_path):
    """Greenwood and Johnson: K σ z (2 − z) along the bar, and half of that across it."""
    strain, probe = remelted(tmp_path, 20, [wf.Traction(on="top", direction="y", value=40)])
    austenite = np.exp(-0.011 * (MS - 20))
    flow, shrinkage = 1e-4 * 40 * (1 - austenite**2), 0.009 * austenite
    assert strain == pytest.approx(40 / 200_000 + flow - shrinkage, rel=3e-3)
    assert probe["displacement"]["x"] / 0.05 == pytest.approx(-0.3 * 40 / 200_000 - flow / 2 - shrinkage, rel=3e-3)


def test_a_blocked_bar_of_austenite_yields_at_the_strength_of_austenite(tmp_path):
    loads = [wf.Displacement(on="top", direction="y", value=0)]
    _, probe = remelted(tmp_path, 400, loads, FERRITIC | {"yield_strength": 400})
    assert probe["stress"]["yy"] == pytest.approx(150, rel=0.03)


def banded(folder, *steps, material=METAL | MELTS | {"yield_strength": 250}, welded=True, **keys):
    """The bar's beads are held at the solidus, so the fusion lines are their faces, at y = 20 and 24."""
    source = wf.HeldTemperature(value=1400, hold=1)
    weld = wf.WeldStep(name="weld", passes="both", source=source, loads=AIR)
    material = material | {"expansion": 0}
    return run(script(folder, BAR, "plane_stress"), material, [weld] * welded + list(steps), FREE, **keys)


def test_bands_branch_from_one_weld_and_have_their_area_and_strength(tmp_path):
    """The bar is stretched to 90 MPa, and its stress falls to the yield strength of the band."""
    pull = {"loads": [wf.Displacement(on="top", direction="y", value=0.02)], "start_from": "weld"}
    steps = [
        wf.BrittleZoneStep(name="weak", width=6, yield_fraction=0.1, **pull),
        wf.BrittleZoneStep(name="offset", width=4, offset=2, regions="plates", yield_fraction=0.15, **pull),
    ]
    whole = banded(tmp_path, *steps, probes={"p": [52, 4]})
    assert not any("smallest increments" in warning for warning in whole["warnings"])
    results = whole["steps"]
    assert results["weld"]["probes"]["p"]["fusion_distance"] == pytest.approx(16, abs=0.01)
    for name, width, fraction in (("weak", 6, 0.1), ("offset", 4, 0.15)):
        assert results[name]["zone"]["size"] == pytest.approx(2 * 4 * width)
        # The neighbours hold the band's sides, which raises what it carries by at most 2 / √3.
        assert 0.995 < results[name]["probes"]["p"]["stress"]["yy"] / (250 * fraction) < 2 / np.sqrt(3)
        assert results[name]["extremes"]["yield_fraction"]["least"]["value"] == pytest.approx(fraction)


@pytest.mark.parametrize(
    ("keys", "case", "message"),
    [
        ({"width": 25}, {}, "the part ends 20 mm from the weld"),
        ({}, {"welded": False}, "Put a weld step before it"),
        ({}, {"material": METAL | {"yield_strength": 250}}, "needs melting_range"),
        ({}, {"material": METAL | MELTS}, "is elastic"),
        ({"regions": "plate"}, {}, "plates"),
        ({"yield_fraction": "predicted"}, {}, "needs a composition"),
        ({"yield_fraction": 70}, {}, "at most 3"),
        ({"width": None}, {}, "needs a width"),
    ],
)
def test_a_band_that_cannot_be_is_refused(tmp_path, keys, case, message):
    with pytest.raises(wf.InputError, match=message):
        banded(tmp_path, wf.BrittleZoneStep(**{"name": "z", "width": 5, "yield_fraction": 0.7} | keys), **case)


def test_a_limit_load_that_would_miss_the_band_is_refused(tmp_path):
    limit = wf.LimitLoadStep(name="limit", loads=[wf.Traction(on="top", direction="x", value=1)])
    with pytest.raises(wf.InputError, match="would miss the zone"):
        banded(tmp_path, wf.BrittleZoneStep(name="z", width=5, yield_fraction=0.7), limit)


def test_lumped_beads_of_a_metal_without_composition_on_a_steel_with_one(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # most of the time of a report
    plain = METAL | MELTS | {"yield_strength": [[20, 400], [1400, 10]]}
    arc = wf.Arc(voltage=12, current=50, speed=5, efficiency=0.75, pool_length=2, lumped_passes=4)
    case = wf.Case(
        geometry=script(tmp_path, BAR, "plane_stress"),
        materials={
            "steel": wf.Material(regions="plates", composition=COMPOSITION, **plain),
            "filler": wf.Material(regions="both", **plain),
        },
        supports=[wf.Support(on="bottom", fix=["y"]), wf.Support(on="left", fix=["x"])],
        probes={"filler": [52, 22], "zone": [52, 18], "far": [52, 0]},
        cuts={"across": wf.Cut(start=[52, 0], end=[52, 44])},
        steps=[
            wf.WeldStep(name="weld", passes="both", source=arc, loads=AIR),
            wf.BrittleZoneStep(name="zone", yield_fraction="predicted"),
        ],
    )
    results = wf.run_case(case, tmp_path / "out", quiet=True)
    weld = results["steps"]["weld"]
    assert weld["passes"][0]["heat_input"] == pytest.approx(4 * 0.75 * 12 * 50 / 5)
    assert any("hardness too low" in warning for warning in results["warnings"])
    assert "hardness" not in weld["probes"]["filler"] and "t85" not in weld["probes"]["far"]
    assert weld["probes"]["zone"]["hardness"] > weld["probes"]["far"]["hardness"]
    strongest = weld["extremes"]["predicted_yield_strength"]["greatest"]["value"]
    assert 400 * results["steps"]["zone"]["zone"]["greatest_yield_fraction"] == pytest.approx(strongest, rel=0.05)
    with (tmp_path / "out/tables/weld_cut_across.csv").open(encoding="utf-8-sig") as file:
        assert all((row["hardness (HV)"] == "") == (row["material"] == "filler") for row in csv.DictReader(file))
    assert "Along cut across" in (tmp_path / "out/report.html").read_text()
