"""A cracked, welded plate as its assessments state it."""

from typing import Annotated

from weldfem.case.base import Name
from weldfem.case.units import STRENGTH, Length, Temperature, constant
from weldfem.kinds.assessment import Assessment
from weldfem.shapes.cracked_plate.shape import PlateModel

YieldStrength = Annotated[float, constant(STRENGTH)]


class PlateAssessment(Assessment):
    """All lengths are those of the whole plate.

    What is left out comes from the case's cracked_plate shape, and from the materials of its regions base and weld
    (or those named here) at `temperature`.
    """

    model: PlateModel | None = None
    width: Length | None = None
    thickness: Length | None = None
    crack_length: Length | None = None
    crack_depth: Length | None = None
    weld_width: Length | None = None
    base_yield_strength: YieldStrength | None = None
    weld_yield_strength: YieldStrength | None = None
    base_material: Name | None = None
    weld_material: Name | None = None
    temperature: Temperature | None = None
