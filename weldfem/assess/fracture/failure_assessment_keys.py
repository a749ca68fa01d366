"""The failure assessment as the user states it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from weldfem.assess.fracture.mismatch_keys import PlateAssessment
from weldfem.case.base import Name, Switch
from weldfem.case.units import (
    MODULUS,
    STRENGTH,
    STRESS,
    Measure,
    NumberOrRows,
    constant,
    convert,
    is_sequence,
    modulus_in_mpa,
    positive,
    rows,
)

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


def _profile(given: Any) -> NumberOrRows:
    return rows(Measure("mm", 0), STRESS, "position")(given) if is_sequence(given) else STRESS(given)


TensileStrength = Annotated[float, constant(STRENGTH)]


class FailureAssessment(PlateAssessment):
    """Whether the crack is acceptable on a failure assessment diagram, and with what margin.

    The primary load is a `force` on the whole plate, or a `membrane_stress` on its uncracked section. The secondary
    stress is `residual_stress`, a number or `[[position, stress], …]`, or comes from a `step` along a `cut`.
    Without `yield_plateau`, option 1 takes the lower of its two curves.
    """

    kind: Literal["failure_assessment"] = "failure_assessment"
    force: Annotated[float, constant(positive("N"))] | None = None
    membrane_stress: Annotated[float, constant(STRENGTH)] | None = None
    toughness: Annotated[float, BeforeValidator(_toughness)]
    option: Literal[1, 2] = 1
    yield_plateau: Switch | None = None
    base_tensile_strength: TensileStrength | None = None
    weld_tensile_strength: TensileStrength | None = None
    young_modulus: Annotated[float, constant(MODULUS), BeforeValidator(modulus_in_mpa)] | None = None
    residual_stress: Annotated[NumberOrRows, BeforeValidator(_profile)] | None = None
    step: Name | None = None
    cut: Name | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if (self.force is None) == (self.membrane_stress is None):
            raise ValueError("give the primary load once: as force, or as membrane_stress")
        if (self.step is None) != (self.cut is None):
            raise ValueError("step and cut go together. Add the one that is missing")
        if (self.residual_stress is None) == (self.step is None):
            raise ValueError(
                "give the residual stress once: as residual_stress, or as step and cut. "
                "If there is none, write residual_stress = 0"
            )
        if self.option == 2 and self.yield_plateau is not None:
            raise ValueError("option 2 finds any plateau in the stress_strain curves. Remove yield_plateau")
        return self
