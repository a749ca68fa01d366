"""What structural, hot-spot and notch stress have in common: a load range, and sites where a crack may start."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from weldfem.assess.joints import slips
from weldfem.assess.joints.load_history import ServiceLoad
from weldfem.case.base import Name, Names, repeated
from weldfem.case.slips import Slip
from weldfem.kinds.assessment import Assessment, Context
from weldfem.steps.stress.step import StressStep

if TYPE_CHECKING:
    from weldfem.case.case import Case
    from weldfem.check.plausibility.review import Review

# The help texts of keys that stand at different places in the kinds.
HISTORY = (
    "The peaks and valleys of the load, as factors on the step's loads: a list, or a CSV or xlsx file with the column "
    "factor and, if you like, time. They are counted by rainflow, and lives are then in repeats of the history."
)
REPEATING = (
    "Whether the history runs on from its last value to its first, and so has whole cycles only. "
    "False is for one that happens once, and keeps its half cycles."
)


class JointAssessment(Assessment):
    """Fatigue life for a crack at the start of each of `cuts`, under the elastic range of one stress `step`."""

    step: Name = Field(
        description="A stress step without a duration. Its loads are the whole range, not the amplitude, "
        "unless a history lists factors on them."
    )
    cuts: Names = Field(
        description="The sites: a crack starts where each cut does. "
        "A built-in joint's other toes and roots are screened."
    )

    @model_validator(mode="after")
    def _lists_each_cut_once(self) -> Self:
        if cut := repeated(self.cuts):
            raise ValueError(f"the cut '{cut}' is listed twice. Remove one")
        return self

    def loaded_step(self, case: "Case") -> StressStep:
        step = case.timeline.step(self.step).load_case
        assert step is not None  # its request has seen to that
        return step

    def slips_in_service(
        self, review: "Review", path: str, load: ServiceLoad, fewest: float = slips.FEWEST_REQUIRED
    ) -> Iterator[Slip]:
        """For a kind that has been given its `cycles`. Without them, a unit load is in order."""
        if not load.history:
            yield from slips.in_required_life(self, path, "cycles", fewest)
        if step := next((one.load_case for one in review.case.steps if one.name == self.step), None):
            yield from slips.in_forces(self, step, load.largest_range, review)

    def check(self, context: Context) -> None:
        if self.loaded_step(context.case).duration is not None:
            raise self.refusal(
                f"step '{self.step}' has a duration, so its loads are not one range. "
                "Remove the duration, and give loads that vary as a history of factors."
            )
