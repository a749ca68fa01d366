"""The ASME fatigue assessment as the user states it."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from weldfem.case.base import Name, OptionalNames, Stated, Switch, is_bare, repeated
from weldfem.case.loads import Direction
from weldfem.case.material import Family, Modulus, Strength
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import (
    CYCLES,
    MODULUS,
    SOFTEST_STRUCTURAL_METAL,
    STRESS,
    Measure,
    Rows,
    Stress,
    constant,
    positive,
    rows,
)
from weldfem.errors import suggest

CODE_CURVES = ("I-9.1", "I-9.2")


def _curve(given: Any) -> str | Rows:
    if isinstance(given, str):
        if given not in CODE_CURVES:
            raise ValueError(
                f"there is no curve '{given}'. {suggest(given, CODE_CURVES)} Or give [[cycles, amplitude], …]"
            )
        return given
    table = rows(CYCLES, positive("MPa", STRESS.high), "cycles")(given)
    if len(table) < 2 or any(after[1] >= before[1] for before, after in pairwise(table)):
        raise ValueError("a curve has at least two rows, and its amplitude falls as the cycles rise")
    return table


_Factor = Annotated[float, constant(Measure("", 1, 100))]


class Concentration(Stated):
    """Factors on membrane plus bending stress, in the cut's own directions."""

    meridional: _Factor = 1
    hoop: _Factor = 1
    through_wall: _Factor = 1
    shear: _Factor = 1


class StressTensor(Stated):
    xx: Stress = 0
    yy: Stress = 0
    zz: Stress = 0
    xy: Stress = 0
    yz: Stress = 0
    xz: Stress = 0


class Water(Stated):
    """Reactor water, for the Fen of NUREG/CR-6909. The defaults give the highest Fen.

    `dissolved_oxygen` is in ppm. `sulfur` is that of a ferritic steel, in per cent by weight. `sensitized` says that
    a stainless steel is sensitized or cast.
    """

    dissolved_oxygen: Annotated[float, constant(Measure("ppm", 0, 50))]
    sulfur: Annotated[float, constant(Measure("percent", 0, 0.5))] | None = None
    sensitized: Switch = True


class AsmeFatigue(Stated):
    """Fatigue usage by ASME III NB-3200, at both ends of `cuts` after a transients `step`, or from a table.

    Material data that are not given here come from the material at each place.
    """

    name: Name
    kind: Literal["asme_fatigue"] = "asme_fatigue"
    step: Name | None = None
    cuts: OptionalNames = ()
    stresses: Annotated[Path, AfterValidator(table_file)] | None = None

    curve: Annotated[str | Rows, BeforeValidator(_curve)] | None = None
    curve_modulus: Annotated[float, constant(MODULUS)] | None = None
    family: Family | None = None
    young_modulus: Modulus | None = None
    design_stress_intensity: Strength | None = None
    specified_yield_strength: Strength | None = None
    tensile_strength: Strength | None = None
    m: Annotated[float, constant(Measure("", 1, 100, exclusive=True))] | None = None
    n: Annotated[float, constant(positive("", 1))] | None = None

    concentration: dict[str, Concentration] = {}  # noqa: RUF012 - pydantic copies defaults
    bending: Literal["in_plane", "all"] | None = None
    through_wall: Direction | None = None
    pressure_membrane_stress: Annotated[float, constant(Measure("MPa", 0, STRESS.high))] | None = None

    residual_stress: dict[str, StressTensor] = {}  # noqa: RUF012
    stress_free_event: Name | None = None

    water: Water | None = None
    wetted: OptionalNames = ()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.stresses and (self.step or self.cuts):
            raise ValueError("give stresses, or step and cuts, not both")
        if not self.stresses and not (self.step and self.cuts):
            raise ValueError("say where the stresses come from: step and cuts, or a table in stresses")
        if cut := repeated(self.cuts):
            raise ValueError(f"the cut '{cut}' is listed twice")
        for key in ("through_wall", "pressure_membrane_stress"):
            if getattr(self, key) is not None and not self.stresses:
                raise ValueError(f"{key} is for a table of stresses; on a cut it is found from the model. Remove it")
        if isinstance(self.curve, tuple) != (self.curve_modulus is not None):
            raise ValueError("curve_modulus goes with a curve of your own, and only with it. Give both or neither")
        if self.wetted and not self.water:
            raise ValueError("wetted names the places that take Fen. Add water, or remove it")
        if (self.m is None) != (self.n is None):
            raise ValueError("Ke needs both m and n. Give both or neither")
        return self

    @model_validator(mode="after")
    def _curve_modulus_is_in_mpa(self) -> Self:
        """It scales every alternating stress. Beside a young_modulus in the same wrong unit, the ratio still holds."""
        modulus, own = self.curve_modulus or 0, self.young_modulus or math.inf
        softest = min(SOFTEST_STRUCTURAL_METAL, 0.5 * (own[0][1] if isinstance(own, tuple) else own))
        if is_bare(self, "curve_modulus") and modulus < softest:
            raise ValueError(
                f"curve_modulus: {modulus:g} is read as MPa, too soft for a metal, and would shrink every stress. "
                f'Write it with its unit, as in "{modulus:g} {"GPa" if modulus < 1000 else "ksi"}"'
            )
        return self
