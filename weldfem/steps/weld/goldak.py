"""The torch that moves through a solid."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from weldfem.case.base import Name, Stated
from weldfem.case.units import TIME, Coordinate, Length, Measure, constant, positive

_SHORTEST = 1e-3  # mm of path


def _named_axis(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if (axis := given.removeprefix("-").removeprefix("+")) not in ("x", "y", "z"):
        raise ValueError(f'{given!r:.60} is no direction. Give an axis such as "z" or "-y", or [x, y, z]')
    return tuple((-1.0 if given[0] == "-" else 1.0) if name == axis else 0.0 for name in "xyz")


def _has_length(vector: tuple[float, ...]) -> tuple[float, ...]:
    if not any(vector):
        raise ValueError('this points nowhere. Give an axis such as "z", or a vector that is not zero')
    return vector


Place = Annotated[tuple[Coordinate, ...], Field(min_length=3, max_length=3)]
Direction = Annotated[Place, BeforeValidator(_named_axis), AfterValidator(_has_length)]
Voltage = Annotated[float, constant(positive("V", 1000))]
Current = Annotated[float, constant(positive("A", 10_000))]
Speed = Annotated[float, constant(positive("mm/s"))]
Efficiency = Annotated[float, constant(positive("", 1))]
_Seconds = Annotated[float, constant(TIME)]


class Goldak(Stated):
    """Goldak's double ellipsoid of efficiency × voltage × current, moving at `speed` and laying the bead as it goes.

    It follows the top of the bead straight `along` a direction or `around` an axis, and takes its size from the bead.
    With `start` it runs from that very point instead, to `end` or `around` the axis. The four sizes are semi-axes.
    """

    type: Literal["goldak"] = "goldak"
    voltage: Voltage
    current: Current
    speed: Speed
    efficiency: Efficiency

    half_width: Length | None = None
    depth: Length | None = None
    front_length: Length | None = None  # the half width
    rear_length: Length | None = None  # twice the front length

    along: Direction | None = None
    around: Direction | None = None  # the torch turns right-handed about it
    centre: Place | None = None  # any point on that axis; the origin
    start_angle: Annotated[float, constant(Measure("degree", -360, 360))] | None = None
    sweep: Annotated[float, constant(positive("degree", 720))] | None = None  # 360
    start: Place | None = None
    end: Place | None = None
    pointing: Direction | None = None  # into the metal, at the start; square to the open faces
    symmetry: Name | None = None  # the boundary at which a half model is cut along the weld

    start_dwell: _Seconds = 0
    stop_dwell: _Seconds = 0
    ramp_up: _Seconds = 0
    ramp_down: _Seconds = 0

    @property
    def power(self) -> float:
        """What the whole joint absorbs, in W."""
        return self.efficiency * self.voltage * self.current

    @model_validator(mode="after")
    def _has_one_path(self) -> Self:
        if [self.along, self.around, self.end].count(None) != 2:
            raise ValueError(
                'give the torch one path: along = "z" or around = "y" to follow the bead, or a start and an end'
            )
        if self.along and self.start:
            raise ValueError("along follows the bead from end to end. Remove start, or replace along by end")
        if self.end and not self.start:
            raise ValueError("the path has an end but no start. Add one")
        if self.start and self.end and math.dist(self.start, self.end) < _SHORTEST:
            raise ValueError("the path has no length: start and end are the same point. Move one")
        for key in ("centre", "start_angle", "sweep"):
            if getattr(self, key) is not None and not self.around:
                raise ValueError(f"{key} is for a circular path. Remove it, or give the axis as around")
        if self.start and self.start_angle is not None:
            raise ValueError("start and start_angle both say where the torch starts. Remove one")
        if self.start and not (self.half_width and self.depth):
            raise ValueError("a torch with a start takes no size from the bead. Add half_width and depth")
        return self
