"""Units as engineers type them. The factors are those of NIST SP 811."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from weldfem.case.spelling import spellings
from weldfem.case.units import Measure, convert

FILM, CONDUCTIVITY = "W/(m^2 K)", "W/(m K)"


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        *[(f"2250 {psi}", "MPa", 2250 * 6.894757e-3) for psi in ("psi", "psig", "psia", "lbf/in^2", "lb/in2")],
        *[(f"15 {mpa}", "MPa", 15) for mpa in ("MPa", "Mpa", "N/mm2", "N/mm²", "N mm-2", "")],
        *[(f"550{degrees}", "degC", 518 / 1.8) for degrees in (" degF", "°F", " F", " deg F", " ºF", " ℉")],
        *[(f"6.5e-6 {per}", "1/K", 11.7e-6) for per in ("/degF", "1/°F", "in/in/F", "in/(in °F)")],
        *[(f"25 W/{per}", FILM, 25) for per in ("m2/K", "m2K", "m²·K", "(m^2 K)", "m2-K", "m**2/degC", "m2.K")],
        *[(f"16 {per}", CONDUCTIVITY, 16) for per in ("W/mK", "W/m K", "W/m/K", "W m⁻¹ K⁻¹", "mW/mm/K")],
        *[(f"2 {moment}", "N mm", 2e6) for moment in ("kN m", "kNm", "kN·m", "kN*m", "kN-m")],
        ("1 Btu/hr-ft2-F", FILM, 5.678263),
        ("1 Btu/hr-ft-°F", CONDUCTIVITY, 1.730735),
        ("1 Btu/lb-°F", "J/(kg K)", 4186.8),
        *[(f"10 {gauge}", "MPa", 0.980665) for gauge in ("kg/cm²g", "KG/CM2", "kgf/cm2 (g)")],
        *[(f"212 {degrees}", "degC", 100) for degrees in ("oF", "Fahrenheit")],
        ("15 MPaG", "MPa", 15),
        ("30 Msi", "MPa", 206842.7),
        ("1 ft-lb", "N mm", 1355.818),
        ("1 lb/in3", "kg/m^3", 27679.9),
        ("7.85e-9 tonne/mm³", "kg/m^3", 7850),
        ("0.5 kJ/kgK", "J/(kg K)", 500),
        ("12 cm/min", "mm/s", 2),
        ("6 ipm", "mm/s", 2.54),
        ("300 K", "degC", 26.85),
        ("−40 degF", "degC", -40),
        ("70 %", "", 0.7),
        ("200 cycles", "", 200),
        ("100 kg/cm2", "MPa", 9.80665),
        ("10 bar(g)", "MPa", 1),
        ("2 MIN", "s", 120),
        ("212 degrees f", "degC", 100),
        ("25 w/m2k", FILM, 25),
        ("1 lbf/square inch", "MPa", 6.894757e-3),
    ],
)
def test_a_string_carries_its_unit(text, unit, expected):
    assert Measure(unit)(text) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "given",
    [
        *("20 mm", "20 furlongs of it", "200 mPa", "2,250 psi", "2 250 psi", "1,5", "1/2 psi", "MPa", "", "1e999"),
        *("1 MPa*10", "1 MPa^9^9^9", "1 (MPa^9)^9", 10**400, float("nan"), float("inf"), True, None),
    ],
)
def test_what_is_no_stress_is_refused(given):
    with pytest.raises(ValueError):
        Measure("MPa")(given)


def test_a_ton_is_not_taken_for_the_short_one():
    with pytest.raises(ValueError, match="Write tonne or short_ton"):
        Measure("kg/m^3")("7.85e-9 ton/mm3")
    assert Measure("kg")("1 short_ton") == pytest.approx(907.1847)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.text("0123456789.,e-+ */^()°%²MPakNm", max_size=12))
def test_any_text_gives_a_number_or_a_refusal(text):
    try:
        assert isinstance(Measure("MPa")(f"1{text}"), float)
    except ValueError as error:
        assert str(error)


@pytest.mark.parametrize(
    "unit",
    [
        *("9**9**9", "m^9^9^9", "m⁹^⁹^⁹", "m**(9**9)", "min cubed cubed cubed cubed", "sq square cubic min^9"),
        *("min^9 cubed", "((((min^9 s)^9 s)^9 s)^9 s)^9", "(" * 40 + "MPa" + ")" * 40, "m/m " * 30 + "MPa"),
    ],
)
def test_pint_is_never_asked_for_a_tower_of_powers(monkeypatch, unit):
    asked = []
    monkeypatch.setattr("weldfem.case.units._registry", lambda: asked.append(unit))
    with pytest.raises(ValueError):
        convert(1.0, unit, "MPa")
    assert not asked


# Exact by definition: the size of each unit in the bare one, and where its zero lies.
INCH, POUND, GRAVITY = Fraction("25.4"), Fraction("0.45359237"), Fraction("9.80665")
DEFINED = [
    ("in", "mm", INCH, 0),
    ("ft", "mm", 12 * INCH, 0),
    ("h", "s", 3600, 0),
    ("lbf", "N", POUND * GRAVITY, 0),
    ("psi", "MPa", POUND * GRAVITY / INCH**2, 0),
    ("ksi", "MPa", 1000 * POUND * GRAVITY / INCH**2, 0),
    ("bar", "MPa", Fraction(1, 10), 0),
    ("kgf/mm2", "MPa", GRAVITY, 0),
    ("in-kip", "N mm", 1000 * POUND * GRAVITY * INCH, 0),
    ("lb/ft3", "kg/m^3", POUND / (12 * INCH / 1000) ** 3, 0),
    ("1/°F", "1/K", Fraction(9, 5), 0),
    ("°F", "degC", Fraction(5, 9), Fraction(-160, 9)),
    ("K", "degC", 1, Fraction("-273.15")),
]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(DEFINED), st.floats(-1e9, 1e9))
def test_conversions_are_those_defined_and_can_be_undone(defined, value):
    unit, bare, size, zero = defined
    found = Measure(bare)(f"{value!r} {unit}")
    close = {"rel": 1e-13, "abs": 1e-12 if zero else 1e-300}
    assert found == pytest.approx(float(Fraction(value) * size + zero), **close)
    assert convert(found, bare, spellings(unit)[0]) == pytest.approx(value, **close)
