"""The composition of a ferritic steel as the user states it."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from weldfem.case.base import Stated
from weldfem.case.units import Measure, constant, measured, positive

ELEMENTS = ("C", "Mn", "Si", "Ni", "Cr", "Mo", "V", "Cu")


def _grain_size(given: Any) -> float:
    if not 0.001 <= (size := positive("mm")(given)) < 1:
        raise ValueError(
            f'{size:g} mm is no grain size of a steel. Give the mean diameter, such as "22 um" for ASTM number 8'
        )
    return size


_Percent = Annotated[float, constant(Measure("percent", 0, 100))]


class Composition(Stated):
    """A carbon or low-alloy steel in per cent by weight, and its state as delivered.

    Fractions in place of per cent are refused, and so are austenitic and nickel alloys.

    Example:
        Composition(C=0.2, Mn=1.4, Si=0.25, Ni=0.8, Cr=0.2, Mo=0.5)
    """

    C: _Percent = Field(description="Carbon, by weight. The model takes 0.02 to 0.77.")
    Mn: _Percent = Field(description="Manganese, by weight.")
    Si: _Percent = Field(0, description="Silicon, by weight.")
    Ni: _Percent = Field(0, description="Nickel, by weight.")
    Cr: _Percent = Field(0, description="Chromium, by weight.")
    Mo: _Percent = Field(0, description="Molybdenum, by weight.")
    V: _Percent = Field(0, description="Vanadium, by weight.")
    Cu: _Percent = Field(0, description="Copper, by weight.")
    grain_size: Annotated[float, measured(_grain_size, Measure("mm", 0.001, 1))] = Field(
        0.022, description="The mean diameter of the austenite grains as delivered. The default is ASTM number 8."
    )
    hardness: Annotated[float, constant(Measure("", 100, 500))] | None = Field(
        None, description="The Vickers hardness (HV) as delivered. It is estimated if left out."
    )

    @model_validator(mode="after")
    def _is_a_ferritic_steel_in_per_cent(self) -> Self:
        if self.C < 0.02 and self.Mn < 0.05:
            raise ValueError(
                f"C = {self.C:g} and Mn = {self.Mn:g} look like fractions. Give per cent by weight, "
                f"as in C = {100 * self.C:g}, Mn = {100 * self.Mn:g}"
            )
        if (self.Cr >= 15 and self.Ni >= 4) or self.Ni >= 20 or self.Mn >= 10:
            raise ValueError(
                "this alloy is austenitic, wholly or in part, and the metallurgical model is for ferritic steels. "
                "Remove the composition: such a metal does not harden by cooling"
            )
        if not 0.02 <= self.C <= 0.77:
            raise ValueError(
                f"C = {self.C:g} is beyond the model, which takes 0.02 to 0.77. Give per cent by weight, "
                "or remove the composition"
            )
        return self
