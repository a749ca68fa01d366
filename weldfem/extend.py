"""All that a new kind of assessment needs. These names are public, and keep working in later releases.

A subclass of `Assessment` states its keys as fields, asks for results in `needs`, and returns an `Outcome` from
`assess`. docs/extending.md has a worked example.
"""

import math

from pydantic import Field

from weldfem.case.base import Name, Names
from weldfem.case.units import Length, Measure, Measured, Stress, Temperature, constant, convert
from weldfem.kinds.assessment import Assessment, Context, Profile
from weldfem.kinds.outcome import Figure, Outcome, Plot, Table
from weldfem.kinds.requests import Profiles

__all__ = [
    "Assessment",
    "Context",
    "Field",
    "Figure",
    "Length",
    "Name",
    "Names",
    "Outcome",
    "Plot",
    "Profile",
    "Profiles",
    "Stress",
    "Table",
    "Temperature",
    "quantity",
]


def quantity(unit: str, low: float = -math.inf, high: float = math.inf) -> Measured:
    """Declare the unit of a key's bare numbers, and the values that are possible. Users may then write any unit.

    rate: Annotated[float, quantity("mm/year", low=0)]
    """
    try:
        convert(1.0, unit or "percent", unit)
    except ValueError:
        raise ValueError(f"'{unit}' is no unit. Spell it as Pint does, such as 'mm/year'.") from None
    return constant(Measure(unit, low, high))
