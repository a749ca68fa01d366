"""The stresses at one place, whatever they came from."""

from dataclasses import dataclass, field
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from weldfem.assess.asme.usage.code_data import CodeData
from weldfem.assess.linearisation import IN_PLANE, linearise
from weldfem.case.base import Stated
from weldfem.case.units import Measure, constant
from weldfem.records import Array

ENDS = ("start", "end")


_Factor = Annotated[float, constant(Measure("", 1, 100))]


class Concentration(Stated):
    """Factors on membrane plus bending stress at one place, for a notch that the mesh does not hold.

    The total stress of each component is factor × (membrane + bending) + peak, in the cut's own directions.
    """

    meridional: _Factor = Field(1, description="Along the wall, in the model's plane: the axial stress of a pipe.")
    hoop: _Factor = Field(1, description="Round the pipe. In a solid, one unlike `meridional` needs `hoop` on the cut.")
    through_wall: _Factor = Field(1, description="Along the cut.")
    shear: _Factor = Field(1, description="On all three shear stresses.")

    @property
    def by_component(self) -> Array:
        return np.array([self.through_wall, self.meridional, self.hoop, self.shear, self.shear, self.shear])


@dataclass(frozen=True)
class Surface:
    """Stress at one end of a cut, split by the Code's categories. Tensors are in the cut's frame."""

    total: Array
    linear: Array  # membrane plus bending
    membrane: Array
    peak: Array  # what no straight line through the wall holds, before any concentration factor

    @classmethod
    def at_end(
        cls,
        end: int,
        stress: Array,
        position: Array,
        radius: Array | None,
        in_plane: bool,
        factors: Concentration | None,
    ) -> Self:
        """Total stress is factor × (membrane + bending) + peak. `end` is 0 for the start and 1 for the end."""
        parts = linearise(stress, position, radius)
        linear = parts.membrane + parts.bending[..., end, :] * (IN_PLANE if in_plane else 1)
        excess = (factors or Concentration()).by_component - 1
        peak = stress[..., -end, :] - parts.membrane - parts.bending[..., end, :]
        return cls(stress[..., -end, :] + excess * linear, linear, parts.membrane, peak)


@dataclass(frozen=True)
class Event:
    """Rows of stress that occur `cycles` times. With `time` they are a history; without, each is a load state."""

    name: str
    cycles: float
    # Each is (rows, 6): "total" and, as far as they are known, "linear", "membrane", "without_thermal_bending",
    # "thermal" (membrane plus bending), "thermal_membrane" and "local_thermal".
    stress: dict[str, Array]
    time: Array | None = None
    hottest: float = np.nan  # °C at the place
    temperature: Array | None = None  # of the metal, in each row
    fluid_temperature: Array | None = None  # likewise, for the piping loads that follow it
    missed: float = 0  # K of a shock at the surface that the stress lacks, because the cells are thick


@dataclass(frozen=True)
class Piping:
    """One way for the piping loads to act: a place round the circumference, and a sign for each sustained load.

    Each of "total" and "linear" holds (events, 6). The stress of thermal expansion is its part of `sustained`, at
    0 °C, plus `per_kelvin` times the fluid's temperature.
    """

    sustained: dict[str, Array]
    reversing: dict[str, Array]
    angle: float = 0
    signs: dict[str, int] = field(default_factory=dict)
    per_kelvin: dict[str, Array] = field(default_factory=dict)  # empty if no load follows the fluid


@dataclass(frozen=True)
class Place:
    name: str
    events: list[Event]
    data: CodeData
    material: str | None = None
    frame: Array = field(default_factory=lambda: np.eye(3))
    piping: list[Piping] = field(default_factory=list)  # the alternatives, of which the worst counts
    pressure_membrane: float | None = None  # the largest membrane stress due to pressure
    residual: dict[str, Array] = field(default_factory=dict)  # by state, in the cut's frame
    spans_wall: bool = True
    positions: tuple[float, float] | None = None  # of the two faces of the wall, in a table
