"""The verdicts, and the rules that every assessment gives them by.

"Acceptable" says that the joint passes, not that the listed sums came out below one. So it needs:

- coverage: every rule and site that the model has the data to judge was judged;
- substance: something was assessed;
- invariance: the same physical input, written another way, gives the same verdict;
- monotony: more load, more cycles, a larger flaw or a weaker metal never improves it;
- the safe side: where a rule has two readings, the harsher decides and both are shown.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

from weldfem.kinds.outcome import Verdict

ACCEPTABLE: Verdict = "acceptable"
NOT_ESTABLISHED: Verdict = "not established"
NOT_ACCEPTABLE: Verdict = "not acceptable"
VERDICTS = (ACCEPTABLE, NOT_ESTABLISHED, NOT_ACCEPTABLE)
# A stress below this part of the metal's strength comes from a slip of units or a load that never arrives.
NEGLIGIBLE_SHARE = 1e-3
# The like for Sm, which is a third of the strength. It is wider, so that stresses in GPa fall below it.
LEAST_SHARE_OF_SM = 1e-2

# "exceeded" is the 3 Sm limit passed by way of NB-3228.5, whose conditions are then checks of their own.
type Status = Literal["passed", "exceeded", "failed", "out of range", "not made"]


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=VERDICTS.index)


@dataclass(frozen=True)
class Check:
    """One rule of a code, as it was applied."""

    rule: str
    status: Status
    value: float | None = None
    limit: float | None = None
    remark: str = ""

    @property
    def verdict(self) -> Verdict:
        return {"failed": NOT_ACCEPTABLE, "passed": ACCEPTABLE, "exceeded": ACCEPTABLE}.get(
            self.status, NOT_ESTABLISHED
        )

    def as_result(self) -> dict[str, Any]:
        return asdict(self) | {"verdict": self.verdict}


def limited(rule: str, value: float, limit: float, beyond: Status = "failed", remark: str = "") -> Check:
    passed = value <= limit
    return Check(rule, "passed" if passed else beyond, float(value), float(limit), "" if passed else remark)


def reasons_of(checks: dict[str, list[Check]]) -> list[str]:
    """A line for each check that stands in the way, with the places that share it. Those under "" have no place."""
    places: dict[tuple[str, str, str], list[str]] = {}
    for place, at_place in checks.items():
        for made in at_place:
            if made.verdict != ACCEPTABLE:
                places.setdefault((made.rule, made.status, made.remark), []).append(place)
    return [
        f"{rule}: {status}{f' at {", ".join(names)}' if any(names) else ''}{f'; {remark}' if remark else ''}"
        for (rule, status, remark), names in places.items()
    ]
