"""A crack tip at which J is wanted."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from weldfem.case.base import Stated, Switch
from weldfem.case.units import Coordinate, Length, Measure, constant


class Crack(Stated):
    """The tip of a sharp crack in a plane or axisymmetric mesh, at which a domain integral finds J and K = √(E′ J).

    The crack is straight within the domain. If both its sides are meshed, its faces have separate nodes at the same
    places, and share the one at the tip.

    Example:
        Crack(tip=[50, 0], direction=[1, 0], symmetric=True)
    """

    tip: Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=2)] = Field(
        description="[x, y] of the node where the crack ends."
    )
    direction: Annotated[tuple[Annotated[float, constant(Measure(""))], ...], Field(min_length=2, max_length=2)] = (
        Field(description="[x, y] along which the crack would advance, of any length.")
    )
    symmetric: Switch = Field(
        False, description="Only one side of the crack's plane is meshed, and the ligament is held across that plane."
    )
    radius: Length | None = Field(
        None,
        description="The radius of the largest domain. If left out, it is 0.8 of the distance to the nearest boundary, "
        "support, load or other obstacle.",
    )

    @model_validator(mode="after")
    def _points_somewhere(self) -> Self:
        if not any(self.direction):
            raise ValueError("direction is zero. Point it from the tip into the ligament, such as [1, 0]")
        if self.symmetric and all(self.direction):
            raise ValueError("a plane of symmetry lies along x or y. Turn direction, or mesh both sides of the crack")
        return self
