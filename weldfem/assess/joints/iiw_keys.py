"""The IIW's hot-spot and effective notch stress assessments as the user states them."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from weldfem.assess.joints.load_history import LoadHistory
from weldfem.case.base import Name, Names, Stated, Switch, repeated
from weldfem.case.units import CYCLES, Length, Measure, constant

Fat = Annotated[float, constant(Measure("MPa", 10, 1000))]


class FatAssessment(Stated):
    """Life on a FAT curve, for a crack at the start of each of `cuts`.

    The loads of `step` are the range, or `history` lists factors on them. `cycles` is the life that is required, in
    cycles or in repeats of the history, which ends when the damage reaches `miner_sum`. `repeating = false` is for a
    history that happens once. `km` multiplies the stress, for misalignment that is not in the mesh.
    """

    name: Name
    kind: str
    step: Name
    cuts: Names
    fat: Fat
    history: LoadHistory | None = None
    repeating: Switch = True
    km: Annotated[float, constant(Measure("", 1, 10))] | None = None  # 1, and the verdict must bear the IIW's least
    miner_sum: Annotated[float, constant(Measure("", 0.01, 1))] | None = None  # 0.5
    cycles: Annotated[float, constant(CYCLES)] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if cut := repeated(self.cuts):
            raise ValueError(f"the cut '{cut}' is listed twice. Remove one")
        if self.miner_sum is not None and not self.history:
            raise ValueError("miner_sum is for variable amplitude. Remove it, or add a history")
        if not (self.repeating or self.history):
            raise ValueError("repeating is for a history. Remove it, or add one")
        return self


class HotSpotStress(FatAssessment):
    """Surface stress extrapolated to the toe. Each cut runs from a toe square through the plate.

    `plate_thickness` is the cut's length unless it is given. Over 25 mm, FAT falls with `thickness_exponent`.
    """

    kind: Literal["hot_spot_stress"] = "hot_spot_stress"
    fat: Fat = 90.0
    extrapolation: Literal["linear", "quadratic", "coarse", "edge", "edge_coarse"] = "linear"
    plate_thickness: Length | None = None
    thickness_exponent: Annotated[float, constant(Measure("", 0, 0.5))] = 0.3


class NotchStress(FatAssessment):
    """The largest principal stress on a toe or root that is rounded to 1 mm. Each cut starts on such a rounding."""

    kind: Literal["notch_stress"] = "notch_stress"
    fat: Fat = 225.0
