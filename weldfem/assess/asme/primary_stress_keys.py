"""The assessment of primary stress as the user states it."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from weldfem.case.base import Name, Names, OptionalNames, Stated, repeated
from weldfem.case.material import Family, Strength
from weldfem.case.units import Measure, Temperature, constant
from weldfem.errors import suggest

type Rules = Literal["III", "VIII-2"]
type Level = Literal["design", "B", "C", "D", "test"]
type CutClass = Literal["general", "local", "discontinuity"]


class PrimaryStress(Stated):
    """Pm, PL and PL + Pb on `cuts`, against the limits of ASME III NB-3220 (Tresca) or VIII-2 5.2.2 (von Mises).

    The stress is the elastic response to the pressures and forces of a stress `step`, or to the pressure and the
    piping loads of each of the `events` of a transients step. Thermal stress, residual stress, imposed displacements
    and thermal expansion of the piping stay out. Material data that are not given here come from the materials.
    """

    name: Name
    kind: Literal["primary_stress"] = "primary_stress"
    step: Name
    cuts: Names
    rules: Rules = "III"
    level: Level = "design"
    classes: dict[str, CutClass] = {}  # noqa: RUF012 - pydantic copies defaults

    events: OptionalNames = ()  # by default, those that no other assessment of primary stress names
    pressure: Annotated[float, constant(Measure("MPa", 0, 2000))] | None = None  # for every event that has less
    temperature: Temperature | None = None  # for the limits, wherever the metal is colder

    family: Family | None = None
    design_stress_intensity: Strength | None = None  # Sm, or the S of VIII-2
    specified_yield_strength: Strength | None = None
    tensile_strength: Strength | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if name := repeated(self.cuts) or repeated(self.events):
            raise ValueError(f"'{name}' is listed twice")
        for cut in self.classes:
            if cut not in self.cuts:
                raise ValueError(f"classes: '{cut}' is not among the cuts. {suggest(cut, self.cuts)}")
        if self.rules == "VIII-2" and self.level not in ("design", "test"):
            raise ValueError(f'VIII-2 has no level {self.level}. Use rules = "III", or level = "design" or "test"')
        return self
