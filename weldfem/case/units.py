"""Numbers with units. A bare number is in the unit of its key; a string carries its own."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator

from weldfem.case.spelling import LONGEST_UNIT, spellings

ABSOLUTE_ZERO = -273.15
STEFAN_BOLTZMANN = 5.670374419e-11  # mW/(mm² K⁴)
SOFTEST_METAL = 1000  # MPa. A lower modulus was meant in GPa
SOFTEST_STRUCTURAL_METAL = 40_000  # MPa. In ksi, every steel's modulus is lower

type Rows = tuple[tuple[float, float], ...]
type NumberOrRows = float | Rows

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


@cache
def _registry() -> Any:
    import pint  # late: most case files hold bare numbers only

    registry: Any = pint.UnitRegistry()
    registry.define("ppb = 1e-9")
    return registry


def convert(value: Any, unit: str, target: str) -> Any:
    """Convert a number or an array from `unit` to `target`; ValueError if it cannot be done."""
    for spelt in spellings(unit):
        with suppress(Exception):  # Pint's parser raises errors of many unrelated types
            return _registry().Quantity(value, spelt).to(target).magnitude
    wanted = f"a unit that converts to {target}" if target else "a plain number"
    raise ValueError(f"the unit '{unit}' does not fit here. Use {wanted}")


@dataclass(frozen=True)
class Measure:
    """One kind of quantity: its bare unit and the values that are possible at all."""

    unit: str
    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False  # the lower bound itself is impossible

    def __call__(self, given: Any) -> float:
        if isinstance(given, str) and len(given) > 2 * LONGEST_UNIT:
            raise ValueError(f"{given!r:.60}… is too long for a number and its unit. Shorten it")
        if isinstance(given, str) and (match := _NUMBER_AND_UNIT.fullmatch(given.replace("−", "-"))):
            if re.match(r"[,.']?\d", match[2]) and not re.match(r"1\s*/", match[2]):
                raise ValueError(f"{given!r:.60} is not one plain number. Use a decimal point and no thousands mark")
            value = float(convert(float(match[1]), match[2], self.unit) if match[2] else match[1])
        elif isinstance(given, float | Real) and not isinstance(given, bool):
            try:
                value = float(given)
            except OverflowError:
                raise ValueError("the number is too large. Check it") from None
        else:
            example = f', or a number with its unit in quotes, such as "1 {self.unit}"' if self.unit else ""
            raise ValueError(f"{given!r:.60} is not a number. Give a number{example}")
        if not math.isfinite(value):
            raise ValueError(f"{given} is not a finite number")
        if value < self.low or value > self.high or (self.exclusive and value == self.low):
            slip = " Check the number and its unit" if self.unit else " Check the number"
            raise ValueError(f"{f'{value:g} {self.unit}'.strip()} is impossible: it must be {self.bounds()}.{slip}")
        return value

    def bounds(self) -> str:
        """In words, such as "above 0 and at most 100 mm". Empty if there are none."""
        low = [f"{'above' if self.exclusive else 'at least'} {self.low:g}"] if self.low > -math.inf else []
        high = [f"at most {self.high:g}"] if self.high < math.inf else []
        return f"{' and '.join(low + high)} {self.unit}".strip() if low or high else ""


def positive(unit: str, high: float = math.inf) -> Measure:
    return Measure(unit, 0, high, exclusive=True)


def is_sequence(given: Any) -> bool:
    return isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0


@dataclass(frozen=True)
class Columns:
    """The two columns of `[[argument, value], …]`, and a parser of such rows. The argument, called `label`, rises."""

    argument: Measure
    value: Measure
    label: str

    def __call__(self, given: Any) -> Rows:
        if not is_sequence(given) or len(given) == 0 or not all(is_sequence(row) and len(row) == 2 for row in given):
            raise ValueError(f"write the table as rows of two numbers: [[{self.label}, value], …]")
        parsed = []
        for number, (first, second) in enumerate(given, 1):
            try:
                parsed.append((self.argument(first), self.value(second)))
            except ValueError as error:
                raise ValueError(f"row {number}: {error}") from None
        for number, (before, after) in enumerate(pairwise(parsed), 2):
            if after[0] <= before[0]:
                raise ValueError(f"row {number}: the {self.label} must rise from row to row. Sort the rows")
        return tuple(parsed)


@dataclass(frozen=True)
class Measured(BeforeValidator):
    """A validator that says what it reads, for the form and the key reference."""

    measure: Measure | None = None
    columns: Columns | None = None


def measured(parse: Callable[..., Any], measure: Measure | None = None, *, columns: Columns | None = None) -> Measured:
    """Read a key with `parse`, and declare the `measure` of its number (or numbers) and the `columns` of its table.

    The declaration only informs: `parse` converts the unit and refuses what is out of bounds.

        kt: Annotated[float, measured(_parse_kt, Measure("", 1, 100))]
    """
    return Measured(parse, measure=measure, columns=columns)


def constant(value: Measure) -> Measured:
    """Accept one number."""
    return measured(lambda given: value(given), value)


def number_or_rows(columns: Columns) -> Measured:
    """Accept one number, or a table of it."""
    return measured(
        lambda given: columns(given) if is_sequence(given) else columns.value(given), columns.value, columns=columns
    )


def with_temperature(value: Measure) -> Measured:
    """Accept a number or `[[temperature, value], …]`."""
    return number_or_rows(Columns(TEMPERATURE, value, "temperature"))


def modulus_in_mpa(given: Any) -> Any:
    """Refuse a bare modulus that is evidently in GPa. Only the greatest tells, because hot metal is soft."""
    values = [row[-1] for row in given if is_sequence(row) and len(row)] if is_sequence(given) else [given]
    if values and all(isinstance(value, int | float) for value in values) and 0 < (most := max(values)) < SOFTEST_METAL:
        raise ValueError(f'{most:g} is read as MPa, too soft for a metal. Write "{most:g} GPa" or "{most:g} MPa"')
    return given


def with_time(value: Measure) -> Measured:
    """Accept a number or `[[step time, value], …]`."""
    return number_or_rows(Columns(TIME, value, "time"))


TEMPERATURE = Measure("degC", ABSOLUTE_ZERO, 10_000)
TIME = Measure("s", 0)
STRESS = Measure("MPa", -1e5, 1e5)
STRENGTH = positive("MPa", 1e4)
MODULUS = positive("MPa", 2e6)
CYCLES = positive("")
FILM_COEFFICIENT = Measure("W/(m^2 K)", 0)

Temperature = Annotated[float, constant(TEMPERATURE)]
Duration = Annotated[float, constant(positive("s"))]
Coordinate = Annotated[float, constant(Measure("mm"))]
Length = Annotated[float, constant(positive("mm"))]
Gap = Annotated[float, constant(Measure("mm", 0))]
Stress = Annotated[float, constant(STRESS)]
Fraction = Annotated[float, constant(Measure("", 0, 1))]
Positive = Annotated[float, constant(positive(""))]
