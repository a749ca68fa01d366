"""The fatigue data of the parent metal, and the safety factors on them, as a joint_life assessment states them."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from weldfem.case.base import Stated
from weldfem.case.units import STRENGTH, Measure, constant, measured, positive


def _exponent(given: Any) -> float:
    if not -1 < (exponent := Measure("")(given)) <= -0.01:
        raise ValueError(
            f"{exponent:g} is no exponent of life: it must be above -1 and at most -0.01. "
            "For an S-N slope of 10, write -0.1"
        )
    return exponent


Strength = Annotated[float, constant(STRENGTH)]
Exponent = Annotated[float, measured(_exponent, Measure("", -1, -0.01, exclusive=True))]


class BasquinLine(Stated):
    """Smooth parent metal under fully reversed load: Sa = A Nᵐ, with N in cycles."""

    coefficient: Strength = Field(description="A: the stress amplitude, not the range, of the line at one cycle.")
    exponent: Exponent = Field(description="m. An S-N slope of 10 is −0.1.")


class HeatTreated(BasquinLine):
    """The parent metal after heat treatment."""

    tensile_strength: Strength = Field(description="After the heat treatment.")
    yield_strength: Strength | None = Field(None, description="By default it changes as the tensile strength does.")

    @model_validator(mode="after")
    def _yields_before_it_breaks(self) -> Self:
        if (self.yield_strength or 0) > self.tensile_strength:
            raise ValueError("yield_strength is above tensile_strength. Correct one of them")
        return self


class StrainLife(Stated):
    """Cyclic data: εa = σa / E + (σa / K′)^(1/n′), and εa = σf′ (2N)ᵇ / E + εf′ (2N)ᶜ with 2N in reversals."""

    cyclic_coefficient: Strength = Field(description="K′ of the cyclic stress-strain curve.")
    cyclic_exponent: Annotated[float, constant(Measure("", 0.02, 0.5))] = Field(description="n′ of that curve.")
    strength_coefficient: Strength = Field(description="σf′, the fatigue strength coefficient.")
    strength_exponent: Exponent = Field(description="b, the fatigue strength exponent.")
    ductility_coefficient: Annotated[float, constant(positive("", 10))] = Field(
        description="εf′, the fatigue ductility coefficient."
    )
    ductility_exponent: Exponent = Field(description="c, the fatigue ductility exponent.")


class SafetyFactors(Stated):
    """The design life is the lesser of the mean life over `life`, and the mean life at `stress` times the range."""

    life: Annotated[float, constant(Measure("", 1, 1000))] = Field(
        1.0, description="It divides the mean life. The ASME design curves have 20."
    )
    stress: Annotated[float, constant(Measure("", 1, 10))] = Field(
        1.0, description="It multiplies the stress range. The ASME design curves have 2."
    )
