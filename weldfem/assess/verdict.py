"""The verdicts, and the rules that every assessment gives them by.

"Acceptable" says that the joint passes, not that the listed sums came out below one. So it needs:

- coverage: every rule and site that the model has the data to judge was judged;
- substance: something was assessed;
- invariance: the same physical input, written another way, gives the same verdict;
- monotony: more load, more cycles, a larger flaw or a weaker metal never improves it;
- the safe side: where a rule has two readings, the harsher decides and both are shown.

An assessment returns `verdict`, `summary`, `reasons` and `not_judged`. The last is a list of short phrases, such as
"buckling", for what an engineer could take the verdict to cover and it does not.
"""

from collections.abc import Iterable

ACCEPTABLE, NOT_ESTABLISHED, NOT_ACCEPTABLE = VERDICTS = ("acceptable", "not established", "not acceptable")
# A stress below this part of the metal's strength comes from a slip of units or a load that never arrives.
NEGLIGIBLE_SHARE = 1e-3


def worst(verdicts: Iterable[str]) -> str:
    return max(verdicts, key=VERDICTS.index)
