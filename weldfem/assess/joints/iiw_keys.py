"""The IIW's hot-spot and effective notch stress assessments as the user states them."""

from typing import Annotated, Self

from pydantic import model_validator

from weldfem.assess.joints.load_history import LoadHistory
from weldfem.case.base import Name, Names, Switch, repeated
from weldfem.case.units import CYCLES, Measure, constant
from weldfem.kinds.assessment import Assessment, Context
from weldfem.kinds.requests import Request, SurfaceStress

Fat = Annotated[float, constant(Measure("MPa", 10, 1000))]


class FatAssessment(Assessment):
    """Life on a FAT curve, for a crack at the start of each of `cuts`.

    The loads of `step` are the range, or `history` lists factors on them. `cycles` is the life that is required, in
    cycles or in repeats of the history, which ends when the damage reaches `miner_sum`. `repeating = false` is for a
    history that happens once. `km` multiplies the stress, for misalignment that is not in the mesh.
    """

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

    def needs(self) -> list[Request]:
        return [SurfaceStress(self.step, self.cuts)]

    def check_on_mesh(self, context: Context) -> None:
        """What the method asks of the mesh shows under any stress."""
        self.assess(context)
