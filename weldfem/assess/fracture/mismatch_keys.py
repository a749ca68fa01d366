"""A cracked, welded plate as its assessments state it."""

from typing import Annotated, Literal

from weldfem.case.base import Name, Stated
from weldfem.case.units import STRENGTH, Length, Temperature, constant, positive
from weldfem.shapes.cracked_plate.shape import PlateModel

YieldStrength = Annotated[float, constant(STRENGTH)]


class PlateAssessment(Stated):
    """All lengths are those of the whole plate.

    What is left out comes from the case's cracked_plate shape, and from the materials of its regions base and weld
    (or those named here) at `temperature`.
    """

    name: Name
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


class Mismatch(PlateAssessment):
    """The limit load of a plate with a crack on the centre line of a weaker or stronger weld, by formulas.

    `step` names a limit_load step to compare with. On a mesh of your own, `meshed_share` is the part of the
    plate's cross-section that the mesh holds.
    """

    kind: Literal["mismatch"] = "mismatch"
    step: Name | None = None
    meshed_share: Annotated[float, constant(positive("", 1))] | None = None
