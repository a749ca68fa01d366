"""A suspected slip, and what it does to the verdicts that rest on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from weldfem.assess.verdict import ACCEPTABLE, NOT_ACCEPTABLE, NOT_ESTABLISHED
from weldfem.case.case import Assessment, Case
from weldfem.steps.keys import leading_to

MODEL = "model"  # the geometry and the materials


@dataclass(frozen=True)
class Slip:
    """An input that is possible, but probably not what was meant.

    `undermines` holds the parts of the case whose results could be unsafe for it: MODEL, "steps.NAME" or
    "assessments.NAME". It is empty where the suspicion is weak or the slip is on the safe side.
    """

    key: str
    as_read: str
    remedy: str
    undermines: tuple[str, ...] = ()

    @property
    def warning(self) -> str:
        return f"{self.key}: {self.as_read}. {self.remedy}."


def write_unit(value: float, bare: str, *others: str) -> str:
    """The remedy for a bare number: its likely units, and the way to confirm it."""
    meant = " or ".join(f'"{value:g} {unit}"' for unit in others)
    likely = f"{meant} if you meant that, or " if others else ""
    return f'Write it with its unit: {likely}"{value:g} {bare}" to confirm it'


def values_in(part: Any) -> Iterator[tuple[str, Any]]:
    """Every key of a part of the case with its value, and those of the parts within it."""
    if isinstance(part, BaseModel):
        for key, value in part:
            yield key, value
            yield from values_in(value)
    elif isinstance(part, tuple) and part and isinstance(part[0], BaseModel):
        for item in part:
            yield from values_in(item)


def _rests_on(assessment: Assessment, case: Case) -> set[str]:
    named = {value for key, value in values_in(assessment) if key == "step"}
    steps = [one for step in case.steps if step.name in named for one in (step, *leading_to(step, case.steps))]
    parts = {f"assessments.{assessment.name}", *(f"steps.{step.name}" for step in steps)}
    return parts if getattr(assessment, "stresses", None) else parts | {MODEL}


def with_slips(found: dict[str, Any], assessment: Assessment, case: Case, slips: Sequence[Slip]) -> dict[str, Any]:
    """What an assessment `found`, but not "acceptable" while it rests on a slip that could be unsafe."""
    parts = _rests_on(assessment, case)
    keys = list(dict.fromkeys(slip.key for slip in slips if parts.intersection(slip.undermines)))
    if not keys or found["verdict"] == NOT_ACCEPTABLE:
        return found
    listed = ", ".join(keys[:3]) + (f" and {len(keys) - 3} more" if len(keys) > 3 else "")
    reason = f"It rests on a suspected slip in {listed}. Correct or confirm that, as the warning says"
    return dict(_lowered(found), reasons=[*found["reasons"], reason])


def _lowered(found: Any) -> Any:
    """The verdicts of its places and rules too."""
    if isinstance(found, list):
        return list(map(_lowered, found))
    if not isinstance(found, dict):
        return found
    lowered = {key: _lowered(value) for key, value in found.items()}
    return lowered | {"verdict": NOT_ESTABLISHED} if found.get("verdict") == ACCEPTABLE else lowered
