"""How far a weld step has come."""

from dataclasses import dataclass
from typing import Any

from weldfem.fem.mechanics.transformation import Phases
from weldfem.records import Array


@dataclass(frozen=True)
class Passes:
    """All that a weld carries from one pass to the next, beside the state of the body. Checkpoints store it."""

    accounts: list[dict[str, Any]]  # of the finished passes, as results.json has them
    time: float
    peak: Array  # the highest temperature of each node in this step
    felt: Phases | None  # the phases that the mechanics has taken up
    floor: Array | None = None  # the least temperature that each node can have; early checkpoints have none
