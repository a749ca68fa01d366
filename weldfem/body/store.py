"""What the sequence of steps asks of checkpoints."""

from dataclasses import dataclass
from typing import Any, Protocol

from weldfem.body.body import Body
from weldfem.body.passes import Passes
from weldfem.records import Notes, StepRecord


@dataclass(frozen=True)
class Kept:
    """A step, or the first passes of one, that need not be solved again."""

    origin: dict[str, Any]  # for results.json; its `passes` is None if the step is finished
    notes: Notes  # that the step has made
    counts: dict[str, int]  # of an unfinished step: as `Body.counts`
    is_stale: bool  # the case has other cuts now, so the step must be sampled again


class Store(Protocol):
    """All ranks call every method together. Steps are numbered from 1."""

    def open(self, body: Body) -> tuple[list[Kept], str]:
        """The leading steps that are kept and, if there is anything to say, why the next is not."""

    def load(self, number: int) -> None:
        """Put the body in the state that a kept step left."""

    def save_passes(self, number: int, passes: Passes, notes: Notes, counts: dict[str, int]) -> None: ...

    def save(self, number: int, finished: StepRecord, notes: Notes) -> None: ...

    def record(self, number: int) -> StepRecord:
        """As it was saved. Empty beyond the first rank."""
