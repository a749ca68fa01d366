"""Fracture toughness as the user writes it, in any of its usual units."""

import re
from typing import Annotated, Any

from weldfem.case.units import convert, measured, positive

_TOUGHNESS = positive("MPa√m", 2000)
_TOUGHEST_BARE = 600  # MPa√m. Few metals exceed it, and nearly all do in MPa√mm.
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
# Without spaces, brackets, carets and signs of multiplication: MPa√m, MPasqrtm, MPam0.5; N/mm1.5, Nmm-3/2.
_TIMES_ROOT = re.compile(rf"{_NUMBER}([A-Za-z]+?|N/mm[2²])(?:(?:√|sqrt)(mm|m|in)|(mm|m|in)(?:0?\.5|1/2|½))")
_OVER_LENGTH = re.compile(rf"{_NUMBER}([kM]?N)(?:/(mm|m)|(mm|m)-)(?:1\.5|3/2)")


def _toughness(given: Any) -> float:
    """The other units go through Pint, but `spellings` lets no fractional power reach it."""
    if not isinstance(given, str) or re.fullmatch(_NUMBER, given.strip()):
        if (value := positive("MPa√m")(given)) > _TOUGHEST_BARE:
            raise ValueError(
                f'{value:g} is read as MPa√m, too tough for most metals. Write "{value:g} MPa√mm" or "{value:g} MPa√m"'
            )
        return value
    text = re.sub(r"(?<!\d)\s|\s(?!\d)|[()^*·⋅]|-(?=[a-z√])", "", given.replace("−", "-"))
    if not (match := _TIMES_ROOT.fullmatch(text) or _OVER_LENGTH.fullmatch(text)):
        raise ValueError(f'{given!r:.60} is no toughness. Write it as "90 MPa√m", "82 ksi sqrt(in)" or "2850 N/mm^1.5"')
    length = match[3] or match[4]
    stress = match[2] if match.re is _TIMES_ROOT else f"{match[2]}/{length}^2"
    return _TOUGHNESS(convert(float(match[1]), stress, "MPa") * convert(1.0, length, "m") ** 0.5)


Toughness = Annotated[float, measured(_toughness, _TOUGHNESS)]
