"""The joint_life assessment as the user states it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from weldfem.case.base import Name, Stated
from weldfem.case.units import (
    CYCLES,
    MODULUS,
    STRENGTH,
    STRESS,
    Length,
    Measure,
    NumberOrRows,
    constant,
    is_sequence,
    modulus_in_mpa,
    positive,
    rows,
)


def _load_ratio(given: Any) -> float:
    if not -1 <= (ratio := Measure("")(given)) < 1:
        why = "leaves no stress range" if ratio == 1 else "is a cycle mainly in compression, which is not covered"
        raise ValueError(f"{ratio:g} {why}. Give minimum over maximum stress, from -1 to below 1")
    return ratio


def _kt(given: Any) -> float:
    if (kt := Measure("", high=100)(given)) < 1:
        raise ValueError(f"{kt:g} is below 1. Give the elastic stress at the notch over the nominal stress")
    return kt


def _exponent(given: Any) -> float:
    if not -1 < (exponent := Measure("")(given)) <= -0.01:
        raise ValueError(
            f"{exponent:g} is no exponent of life: it must be above -1 and at most -0.01. "
            "For an S-N slope of 10, write -0.1"
        )
    return exponent


def _relaxing(given: Any) -> NumberOrRows:
    if not is_sequence(given):
        return STRESS(given)
    table = rows(Measure("MPa", 0, 1e4), STRESS, "maximum nominal stress")(given)
    if table[0][0] != 0 or len(table) < 2:
        raise ValueError("start the table with [0, residual stress before loading], and add a row for each load")
    return table


Strength = Annotated[float, constant(STRENGTH)]
Exponent = Annotated[float, BeforeValidator(_exponent)]


class BasquinLine(Stated):
    """Smooth parent metal under fully reversed load: stress amplitude = coefficient · cycles ^ exponent."""

    coefficient: Strength
    exponent: Exponent


class HeatTreated(BasquinLine):
    """The parent metal after heat treatment. Without `yield_strength`, that falls as the tensile strength does."""

    tensile_strength: Strength
    yield_strength: Strength | None = None

    @model_validator(mode="after")
    def _yields_before_it_breaks(self) -> Self:
        if (self.yield_strength or 0) > self.tensile_strength:
            raise ValueError("yield_strength is above tensile_strength. Correct one of them")
        return self


class StrainLife(Stated):
    """Cyclic data: K′ and n′ of Ramberg–Osgood, and σf′, b, εf′ and c against reversals."""

    cyclic_coefficient: Strength
    cyclic_exponent: Annotated[float, constant(Measure("", 0.02, 0.5))]
    strength_coefficient: Strength
    strength_exponent: Exponent
    ductility_coefficient: Annotated[float, constant(positive("", 10))]
    ductility_exponent: Exponent


class SafetyFactors(Stated):
    """The design life is the lesser of the mean life over `life`, and the mean life at `stress` times the range."""

    life: Annotated[float, constant(Measure("", 1, 1000))] = 1.0
    stress: Annotated[float, constant(Measure("", 1, 10))] = 1.0


class JointLife(Stated):
    """The S-N curves of a joint in nominal stress, as welded and heat treated.

    The notch comes from a load_cycles `step`, with the `nominal_stress` of its loads at factor 1. Or it is given:
    `kt`, `load_ratio` and `residual_stress`, which is a number or `[[maximum nominal stress, what is left], …]`.
    `material` is the parent metal; the strengths and the modulus override it.
    `mean_stress = "twice"` is the model as printed, which subtracts the applied mean stress in two of its steps.
    The curves are mean ones, so a joint is acceptable only with `safety_factors`.
    """

    name: Name
    kind: Literal["joint_life"] = "joint_life"
    step: Name | None = None
    nominal_stress: Strength | None = None
    kt: Annotated[float, BeforeValidator(_kt)] | None = None
    load_ratio: Annotated[float, BeforeValidator(_load_ratio)] | None = None
    residual_stress: Annotated[NumberOrRows, BeforeValidator(_relaxing)] | None = None
    toe_radius: Length | None = None

    material: Name | None = None
    yield_strength: Strength | None = None
    tensile_strength: Strength | None = None
    young_modulus: Annotated[float, constant(MODULUS), BeforeValidator(modulus_in_mpa)] | None = None
    parent: BasquinLine
    heat_treated: HeatTreated | None = None
    strain_life: StrainLife | None = None

    notch_factor: Literal["peterson", "neuber"] = "peterson"
    mean_stress: Literal["once", "twice"] = "once"
    stress_range: Strength | None = None
    required_cycles: Annotated[float, constant(CYCLES)] | None = None
    safety_factors: SafetyFactors | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        given = {key: getattr(self, key) is not None for key in ("kt", "load_ratio", "residual_stress")}
        if (self.step is None) != (self.nominal_stress is None):
            raise ValueError("step and nominal_stress go together. Add the one that is missing")
        if self.step is not None and any(given.values()):
            raise ValueError(f"the step gives {' and '.join(filter(given.get, given))}. Remove that here, or the step")
        if self.step is None and not all(given.values()):
            missing = " and ".join(key for key in given if not given[key])
            raise ValueError(f"add {missing}, or name a load_cycles step in step")
        for key in ("required_cycles", "safety_factors"):
            if getattr(self, key) is not None and self.stress_range is None:
                raise ValueError(f"{key} needs a stress_range. Add it")
        return self
