"""A section turned about the y axis into a solid ring, or a sector of one.

Angle 0 is the section itself, in the plane z = 0 at x > 0. Angles grow towards +z, the section's hoop direction.
"""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from weldfem.case.base import Count
from weldfem.case.loads import Support
from weldfem.case.units import Measure, constant
from weldfem.errors import InputError
from weldfem.kinds.shape import Shape

_USUAL_CELL = 7.5  # degrees
# Degrees, by order. A polygon loses angle² / 6 of the volume, and stress that is recovered as straight along a
# quadratic cell misses the turning hoop stress by as much: 0.5 and 1.1 % here.
_WIDEST_CELL = {1: 10, 2: 15}
_NARROWEST_CELL = 0.01
_FREE_RING = {"anchor_1": "yz", "anchor_2": "xy", "anchor_3": "yz"}
_MIRRORED = {
    90: {"sector_start": "z", "sector_end": "x", "anchor_1": "y"},
    180: {"sector_start": "z", "sector_end": "z", "anchor_1": "y", "anchor_2": "x", "anchor_3": "y"},
    270: {"sector_start": "z", "sector_end": "x", "anchor_1": "y"},
}


class Ring(Shape):
    """The keys that an axisymmetric shape takes as a solid."""

    sector: Annotated[float, constant(Measure("degree", 1, 360))] | None = Field(
        None,
        description="For a solid, the part of the circumference that is modelled, from angle 0. If left out, it is the "
        "whole ring. A sector stands for a pipe only if both its faces are held as planes of symmetry.",
    )
    cells_around: Count | None = Field(
        None,
        description="For a solid, the number of cells over the sector; one to 7.5° if left out. A cell spans at most "
        "15°, or 10° at `order = 1`. A ring takes an even number. At `order = 1` it takes a multiple of 4, "
        "and a sector an even number.",
    )

    @property
    def degrees(self) -> float:
        """Of the circumference that the solid covers. Radians that stand for a right angle give exactly that."""
        return round(self.sector or 360, 2)

    @property
    def is_closed(self) -> bool:
        return self.degrees == 360

    @property
    def open_sector(self) -> float | None:
        return None if self.is_closed else self.degrees

    @property
    def layers(self) -> int:
        """Of cells, round the axis."""
        return self.cells_around or 2 * math.ceil(self.degrees / _USUAL_CELL / 2)

    @property
    def supports(self) -> tuple[Support, ...]:
        """They leave a whole ring free to deform, and make a sector's faces planes of symmetry."""
        fixed = {"bottom": "y"} if self.dimension == 2 else _FREE_RING if self.is_closed else None
        if not (fixed := fixed or next((held for at, held in _MIRRORED.items() if at == self.degrees), None)):
            raise InputError(
                f"Supports act along x, y and z, so none makes a face at {self.degrees:g}° a plane of symmetry. "
                "Use a sector of 90 or 180, or the whole ring."
            )
        return tuple(Support.model_validate({"on": name, "fix": list(axes)}) for name, axes in fixed.items())

    def point_at(self, radius: float, y: float, angle: float = 0) -> tuple[float, ...]:
        """The section's point (`radius`, `y`), turned by `angle` degrees. An axisymmetric model is alike at all."""
        if self.dimension == 2:
            return radius, y
        if not self.is_closed and not 0 <= angle <= self.degrees:
            raise InputError(f"The sector has no metal at {angle:g}°. Use an angle from 0 to {self.degrees:g}.")
        cosine, sine = (round(part(math.radians(angle)), 15) for part in (math.cos, math.sin))
        return radius * cosine, y, radius * sine

    @model_validator(mode="after")
    def _goes_round(self) -> Self:
        if self.dimension == 2:
            for key in ("sector", "cells_around"):
                if getattr(self, key) is not None:
                    raise ValueError(f'{key} is for a solid. Remove it, or set model = "solid"')
            return self
        least, most = math.ceil(self.degrees / _WIDEST_CELL[self.order]), round(self.degrees / _NARROWEST_CELL)
        if not least <= self.layers <= most:
            fault = "too wide to follow the circle" if self.layers < least else "needlessly narrow"
            raise ValueError(f"cells_around makes cells {fault}. Use {least} to {most} for {self.degrees:g}°")
        # The anchors stand on nodes: at quarter turns of a ring, and in the middle of a sector.
        if self.layers % (step := (4 if self.is_closed else 2) // self.order):
            raise ValueError(
                f"cells_around leaves no node for anchor_2. Use a multiple of {step}, "
                f"such as {step * math.ceil(self.layers / step)}"
            )
        return self
