"""Conduction against closed forms, and the conservation of energy."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf
from support import block, run

import weldfem as wf

METAL = {"conductivity": 30, "specific_heat": 500, "density": 8000}


@pytest.mark.parametrize("model", ["plane_strain", "axisymmetric", "solid"])
def test_energy_is_conserved_through_melting(tmp_path, model):
    """An insulated body takes a pulse of heat, melts and evens out at the temperature that its enthalpy gives."""
    material = METAL | {"specific_heat": [[20, 400], [1020, 600]], "melting_range": [1020, 1070], "latent_heat": 250e3}
    enthalpy = 8000 * (500 * 1000 + 250e3 + 600 * 180)  # J/m³, from 20 to 1200 °C
    pulse = wf.HeatFlux(on="top", value=[[0, 0], [1, enthalpy * 0.004 / 2], [4, 0]])
    geometry = block(tmp_path, model, x=(5, 7), y=(0, 4), cells=(1, 8, 1))
    step = wf.HeatStep(name="melt", duration=100, loads=[pulse])
    temperature = run(geometry, material, [step])["steps"]["melt"]["extremes"]["temperature"]
    assert temperature["least"]["value"] == pytest.approx(1200, abs=0.3)
    assert temperature["greatest"]["value"] == pytest.approx(1200, abs=0.3)


def test_a_freezing_front_follows_neumanns_solution(tmp_path):
    """Melt at its freezing point, chilled by 500 K at one face."""
    diffusivity, stefan = 30 / (500 * 8000) * 1e6, 500 * 500 / 250e3
    root = brentq(lambda x: x * np.exp(x * x) * erf(x) - stefan / np.sqrt(np.pi), 0.01, 3)
    expected = 1000 + 500 * erf(5 / (2 * np.sqrt(diffusivity * 10))) / erf(root)
    material = METAL | {"melting_range": [1498, 1502], "latent_heat": 250e3}
    step = wf.HeatStep(name="chill", duration=10, loads=[wf.FixedTemperature(on="left", value=1000)])
    geometry = block(tmp_path, "plane_strain", x=(0, 20), cells=(40, 1))
    results = run(geometry, material, [step], initial_temperature=1502, probes={"p": [5, 0]})
    assert results["steps"]["chill"]["probes"]["p"]["temperature"] == pytest.approx(expected, abs=2)


def test_a_pipe_wall_has_the_logarithmic_profile(tmp_path):
    loads = [wf.FixedTemperature(on="left", value=300), wf.Convection(on="right", coefficient=500, temperature=20)]
    geometry = block(tmp_path, "axisymmetric", x=(20, 60), cells=(12, 1))
    results = run(geometry, {"conductivity": 30}, [wf.HeatStep(name="s", loads=loads)], probes={"outside": [60, 0]})
    wall, film = np.log(3) / 30, 1 / (500 * 0.06)
    assert results["steps"]["s"]["probes"]["outside"]["temperature"] == pytest.approx(
        20 + 280 * film / (wall + film), abs=0.01
    )


def test_a_thin_sheet_radiates_as_a_lump_and_keeps_its_peak(tmp_path):
    """ρ c t dT/dt = −ε σ T⁴ into space at absolute zero."""
    expected = (1273.15**-3 + 3 * 0.8 * 5.670374e-8 * 30 / (8000 * 500 * 1e-3)) ** (-1 / 3) - 273.15
    step = wf.HeatStep(name="s", duration=30, loads=[wf.Radiation(on="top", emissivity=0.8, temperature="0 K")])
    geometry = block(tmp_path, "plane_strain", cells=(1, 1))
    results = run(geometry, METAL | {"conductivity": 5000}, [step], initial_temperature=1000, probes={"p": [0, 0.5]})
    assert results["steps"]["s"]["probes"]["p"]["temperature"] == pytest.approx(expected, abs=0.5)
    assert results["steps"]["s"]["probes"]["p"]["peak_temperature"] == pytest.approx(1000, abs=0.01)


@pytest.mark.parametrize(("cells", "is_warned"), [(2, True), (40, False)])
def test_cells_too_thick_for_a_shock_are_reported(tmp_path, cells, is_warned):
    step = wf.HeatStep(name="s", duration=5, loads=[wf.FixedTemperature(on="left", value=300)])
    results = run(block(tmp_path, "plane_strain", x=(0, 25), cells=(cells, 1)), METAL, [step], probes={"p": [8, 0]})
    assert any("too thick" in warning for warning in results["warnings"]) == is_warned
