"""Kinds of key that several shapes have."""

from typing import Annotated

from weldfem.case.units import Measure, constant

BevelAngle = Annotated[float, constant(Measure("degree", 0, 45))]
Refinement = Annotated[float, constant(Measure("", 0.25, 8))]
