"""The structural stress assessment as the user states it."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from weldfem.assess.joints.load_history import LoadHistory, LoadRatio
from weldfem.case.base import Name, Names, Stated, Switch, repeated
from weldfem.case.units import CYCLES, Measure, constant

type CyclicCurve = Literal["carbon steel", "carbon steel, 50 mm", "1Cr-0.5Mo", "type 304", "type 304, annealed"]


class StructuralStress(Stated):
    """Fatigue life by the master curve, for a crack at the start of each of `cuts`.

    The loads of `step` are the range, at `load_ratio`; or `history` lists factors on them. `cycles` is the life that
    is required, in cycles or in repeats of the history. `repeating = false` is for a history that happens once.
    """

    name: Name
    kind: Literal["structural_stress"] = "structural_stress"
    step: Name
    cuts: Names
    rules: Literal["dong", "asme"] = "dong"
    load_ratio: LoadRatio | None = None
    history: LoadHistory | None = None
    repeating: Switch = True
    cycles: Annotated[float, constant(CYCLES)] | None = None
    environment_factor: Annotated[float, constant(Measure("", 1, 100))] | None = None
    cyclic_curve: CyclicCurve | None = None  # by the material's family

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if cut := repeated(self.cuts):
            raise ValueError(f"the cut '{cut}' is listed twice. Remove one")
        if self.history and self.load_ratio is not None:
            raise ValueError("each cycle of a history has its own ratio. Remove load_ratio")
        if not (self.repeating or self.history):
            raise ValueError("repeating is for a history. Remove it, or add one")
        for key in ("environment_factor", "cyclic_curve"):
            if self.rules != "asme" and getattr(self, key) is not None:
                raise ValueError(f'{key} belongs to the ASME rules. Remove it, or add rules = "asme"')
        return self
