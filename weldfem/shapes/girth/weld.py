"""The keys of a girth weld.

x is radial and y axial, with the weld's centre line at y = 0. Radii are those of the wetted face, so walls include
their cladding.
"""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from weldfem.case.base import Count
from weldfem.case.geometry import BUTT_WELD_KM, Wall
from weldfem.case.units import Length
from weldfem.errors import InputError
from weldfem.kinds.shape import Shape
from weldfem.shapes.dimensions import BevelAngle, Refinement

Passes = Annotated[Count, Field(le=200)]

_SHORTEST, _LONGEST = 0.1, 100_000  # mm; beyond them lies a unit slip
_NOT_LENGTHS = ("thickness", "bevel_angle", "refinement", "sector")


def rounded_up(length: float) -> str:
    """A lower limit that still holds when it is copied from the message."""
    return f"{math.floor(length * 10 + 1) / 10:g} mm"


class GirthWeld(Shape):
    """A V groove in the wall of a tube, filled with layers of equal area from the bore outwards."""

    bore_radius: Length = Field(description="The radius of the wetted face, which is the same along the whole bore.")
    wall: Length = Field(description="The wall's thickness at the weld.")
    passes: Passes = Field(
        description="The number of beads. They are layers of equal area and full width, laid from the bore outwards "
        "and flush with both faces. Each takes at least one row of cells."
    )
    root_width: Length = Field(description="The groove's width at the bore.")
    bevel_angle: BevelAngle = Field(description="Of each face from the radial direction: half the included angle.")
    refinement: Refinement = Field(1.0, description="A value of 2 halves the cells' sizes.")

    has_wall: ClassVar[bool] = True
    has_flush_welds: ClassVar[bool] = True
    least_km: ClassVar[float] = BUTT_WELD_KM

    @property
    def beads(self) -> tuple[str, ...]:
        """The beads' regions, in the order of laying."""
        return tuple(f"bead_{number}" for number in range(1, self.passes + 1))

    def lacks_notch_at(self, point: Sequence[float]) -> bool:
        return abs(point[1]) <= self._half_groove

    @property
    def _half_groove(self) -> float:
        return self.root_width / 2 + self.wall * math.tan(math.radians(self.bevel_angle))

    def refined(self, factor: float) -> dict[str, float]:
        return {"refinement": factor * self.refinement}

    @model_validator(mode="after")
    def _lengths_are_in_millimetres(self) -> Self:
        for key, value in self:
            if isinstance(value, float) and key not in _NOT_LENGTHS and value and not _SHORTEST <= value <= _LONGEST:
                raise ValueError(
                    f"{key} is {value:g} mm, outside {_SHORTEST:g} to {_LONGEST:g} mm. Check the number and its unit"
                )
        return self

    def _must_clear_the_groove(self, key: str, what: str, beyond: float = 0) -> None:
        """`key` reaches from the weld's centre line past the groove's edge and `beyond`, with some plain wall left."""
        least = self._half_groove + beyond + self.wall / 10
        if getattr(self, key) < least:
            raise ValueError(
                f"{key} is measured from the weld's centre line, and leaves no room beside {what}. "
                f"Make it at least {rounded_up(least)}"
            )

    def _wall(self, y: float, wall: float, low: float, high: float) -> Wall:
        if not low <= y <= high:
            raise InputError(f"No straight cut crosses the wall at y = {y:g} mm. Use a y from {low:g} to {high:g} mm.")
        return (self.bore_radius, y), (self.bore_radius + wall, y)
