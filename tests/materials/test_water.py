"""Film coefficients against hand calculations with printed steam-table properties."""

import math

import numpy as np
import pytest

from weldfem.materials.water import TURBULENT_REYNOLDS, film_coefficient

pytest.importorskip("iapws")


def at(flow_rate, temperature, pressure, diameter=50, fluid="water"):
    film, reynolds = film_coefficient([flow_rate], [temperature], [pressure], diameter, fluid)
    return film[0], reynolds[0]


def test_turbulent_water_matches_a_hand_calculation():
    # Water at 300 K: viscosity 855e-6 Pa s, conductivity 0.613 W/(m K), Pr 5.83. With 2 kg/s in a 50 mm bore,
    # Re = 59 570, f = 0.02014, Nu = 859.7 / 2.427 = 354.2 and h = 4343.
    assert at(2, 26.85, 0) == pytest.approx((4343, 59_570), rel=0.01)


@pytest.mark.parametrize(
    ("fluid", "temperature", "pressure", "viscosity", "conductivity", "prandtl"),
    [
        ("water", 20, 0, 1002e-6, 0.598, 7.01),
        ("water", 100, 0.1, 282e-6, 0.679, 1.75),
        ("water", 300, 8.5, 86e-6, 0.548, 0.902),
        ("steam", 100, 0, 12.27e-6, 0.0251, 1.00),
        ("steam", 200, 1.45, 15.71e-6, 0.0401, 1.11),
    ],
)
@pytest.mark.parametrize("reynolds", [2e4, 5e4, 1.2e5])  # beyond, Dittus-Boelter falls further short in cold water
def test_dittus_boelter_lies_within_its_scatter(
    fluid, temperature, pressure, viscosity, conductivity, prandtl, reynolds
):
    film, found = at(reynolds * math.pi * 0.05 * viscosity / 4, temperature, pressure, fluid=fluid)
    assert found == pytest.approx(reynolds, rel=0.01)
    assert 0.023 * reynolds**0.8 * prandtl**0.4 * conductivity / 0.05 == pytest.approx(film, rel=0.25)


@pytest.mark.parametrize("flow_rate", [0, 0.05])
def test_still_and_laminar_water_have_the_laminar_nusselt_number(flow_rate):
    film, reynolds = at(flow_rate, 20, 0)
    assert film == pytest.approx(4.36 * 0.598 / 0.05, rel=0.005)
    assert reynolds < TURBULENT_REYNOLDS


def test_the_film_rises_without_a_jump_through_the_transition():
    flow_rate = np.linspace(0, 1, 5001)
    film, reynolds = film_coefficient(flow_rate, np.full(5001, 20), np.zeros(5001), 50, "water")
    assert reynolds[-1] > 2 * TURBULENT_REYNOLDS
    assert np.diff(film).min() >= 0
    assert np.diff(film).max() < 0.001 * film[-1]


def test_each_sample_of_a_history_keeps_its_own_state():
    film, _ = film_coefficient(np.zeros(4), [300, 20, 100, 20], [8.5, 0, 0.1, 0], 50, "water")
    assert film * 0.05 / 4.36 == pytest.approx([0.548, 0.598, 0.679, 0.598], rel=0.015)


def test_the_direction_of_flow_does_not_matter():
    assert at(-2, 26.85, 0) == pytest.approx((4343, 59_570), rel=0.01)


@pytest.mark.parametrize(
    ("fluid", "temperature", "pressure", "viscosity"),
    [("water", 300, 0, 86e-6), ("water", 20, -0.2, 1002e-6), ("steam", 100, 10, 12.27e-6)],
)
def test_the_fluid_keeps_its_phase_whatever_the_pressure(fluid, temperature, pressure, viscosity):
    assert at(1, temperature, pressure, fluid=fluid)[1] == pytest.approx(4 / (math.pi * 0.05 * viscosity), rel=0.01)


def test_steam_may_be_hotter_than_the_critical_point():
    # The viscosity of steam at 500 °C and 1 bar is 28.6e-6 Pa s.
    assert at(1, 500, 0, fluid="steam")[1] == pytest.approx(4 / (math.pi * 0.05 * 28.6e-6), rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((1, -5, 0), "ice"),
        ((1, 400, 25), 'use fluid = "steam"'),
        ((1, 373.9, 0), "too near the critical point"),
        ((1, 900, 1, 50, "steam"), "beyond the steam tables"),
        ((1, 20, 155), "Check the units"),
        ((math.nan, 20, 0), "not a finite number"),
        ((1, 20, 0, 0), "positive diameter"),
        ((1, 20, 0, 50, "sodium"), 'Use "water" or "steam"'),
    ],
)
def test_states_out_of_range_are_refused_with_a_remedy(arguments, words):
    with pytest.raises(ValueError, match=words):
        at(*arguments)
