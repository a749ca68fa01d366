"""A material as the user states it."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator

from weldfem.case.base import Names, Stated
from weldfem.case.composition import Composition
from weldfem.case.creep import Creep
from weldfem.case.properties import MEASURES, from_files
from weldfem.case.units import (
    MODULUS,
    STRENGTH,
    Columns,
    Fraction,
    Measure,
    NumberOrRows,
    Rows,
    Temperature,
    constant,
    measured,
    modulus_in_mpa,
    with_temperature,
)

type Family = Literal["carbon", "low_alloy", "martensitic", "austenitic", "nickel"]

Modulus = Annotated[NumberOrRows, with_temperature(MODULUS), BeforeValidator(modulus_in_mpa)]
Strength = Annotated[NumberOrRows, with_temperature(STRENGTH)]
HardeningModulus = Annotated[NumberOrRows, with_temperature(MEASURES["kinematic_modulus"])]
_CURVE = Columns(Measure("", 0, 10), STRENGTH, "plastic strain")


class StressStrain(Stated):
    """A uniaxial curve at one temperature: `points = [[plastic strain, stress], …]`, from the yield point on."""

    temperature: Temperature = 20
    points: Annotated[Rows, measured(_CURVE, columns=_CURVE)]

    @model_validator(mode="after")
    def _from_yield_upwards(self) -> Self:
        if self.points[0][0] != 0:
            raise ValueError("points must start at [0, yield strength]. Give plastic strain, not total strain")
        if any(after[1] < before[1] for before, after in pairwise(self.points)):
            raise ValueError("the stress falls along the curve. Give true stress, or end the curve at its maximum")
        return self


class Material(Stated):
    """The metal of some regions. A property is a number, `[[temperature, value], …]` or a table file with its column.

    `library` starts from a shipped material. The table `properties` overrides it, and the other keys override both.
    """

    regions: Names
    library: str | None = None
    properties: Path | None = None

    young_modulus: Modulus | None = None
    poisson_ratio: Annotated[NumberOrRows, with_temperature(MEASURES["poisson_ratio"])] | None = None
    expansion: Annotated[NumberOrRows, with_temperature(MEASURES["expansion"])] | None = None

    yield_strength: Strength | None = None
    kinematic_modulus: HardeningModulus | None = None
    isotropic_modulus: HardeningModulus | None = None
    stress_strain: Annotated[tuple[StressStrain, ...], Field(min_length=1)] | None = None
    hardening: Literal["kinematic", "isotropic", "mixed"] | None = None
    kinematic_fraction: Fraction | None = None
    annealing_temperature: Temperature | None = None

    conductivity: Annotated[NumberOrRows, with_temperature(MEASURES["conductivity"])] | None = None
    specific_heat: Annotated[NumberOrRows, with_temperature(MEASURES["specific_heat"])] | None = None
    density: Annotated[NumberOrRows, with_temperature(MEASURES["density"])] | None = None
    melting_range: tuple[Temperature, Temperature] | None = None
    latent_heat: Annotated[float, constant(Measure("J/kg", 0, 1e7))] | None = None

    composition: Composition | None = None
    creep: Creep | None = None

    family: Family | None = None
    tensile_strength: Strength | None = None
    specified_yield_strength: Strength | None = None
    design_stress_intensity: Strength | None = None

    _files: dict[str, str] = PrivateAttr({})

    @model_validator(mode="wrap")
    @classmethod
    def _with_its_files(cls, given: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        """The values take the files' place, so that checksums and checkpoints rest on them alone."""
        if not isinstance(given, Mapping):
            return validate(given)
        read = from_files(given, info)
        material = validate({**given, "properties": None, **{key: values for key, (values, _) in read.items()}})
        material._files = {key: file for key, (_, file) in read.items()}
        return material

    def source_of(self, key: str) -> str:
        return f"The table {self._files[key]}." if key in self._files else "This case."

    @model_validator(mode="after")
    def _one_account_of_hardening(self) -> Self:
        has_moduli = self.kinematic_modulus is not None or self.isotropic_modulus is not None
        if self.stress_strain:
            if has_moduli or self.yield_strength is not None:
                raise ValueError("stress_strain holds the yield strength and the hardening. Remove the other keys")
            if self.hardening is None:
                raise ValueError('stress_strain needs a rule. Add hardening = "kinematic", "isotropic" or "mixed"')
            if any(after.temperature <= before.temperature for before, after in pairwise(self.stress_strain)):
                raise ValueError("list the stress_strain curves by rising temperature")
        elif self.hardening and (has_moduli or not self.library):
            raise ValueError(
                "hardening applies to stress_strain or to a library material. "
                "With kinematic_modulus and isotropic_modulus, leave it out"
            )
        if self.kinematic_fraction is not None and self.hardening != "mixed":
            raise ValueError('kinematic_fraction needs hardening = "mixed"')
        if has_moduli and self.yield_strength is None and not self.library:
            raise ValueError("a hardening modulus needs a yield_strength. Add it, or remove the modulus")
        return self

    @model_validator(mode="after")
    def _melts_over_a_range(self) -> Self:
        if self.melting_range and self.melting_range[1] < self.melting_range[0] + 1:
            raise ValueError("melting_range is [solidus, liquidus], at least 1 K apart")
        if self.latent_heat and not (self.melting_range or self.library):
            raise ValueError("latent_heat needs a melting_range = [solidus, liquidus]")
        if self.latent_heat and self.latent_heat < 5000:
            raise ValueError(f'latent_heat is in J/kg. If you meant kJ/kg, write "{self.latent_heat:g} kJ/kg"')
        return self
