"""The heat_treatment step: heat, hold and cool in a furnace, while the stress creeps and yields away."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from weldfem.case.base import OptionalNames, is_bare
from weldfem.case.loads import Load, Support
from weldfem.case.slips import Slip, write_unit
from weldfem.case.units import Measure, Temperature, measured, positive
from weldfem.errors import suggest
from weldfem.kinds.timeline import Effects
from weldfem.records import Progress, StepRecord
from weldfem.steps.loaded import LoadedStep

if TYPE_CHECKING:
    from weldfem.body.body import Body
    from weldfem.check.fit import Fit
    from weldfem.check.plausibility.review import Review
    from weldfem.check.properties import RequiredProperties
    from weldfem.mesh.mesh import Mesh
    from weldfem.output.step_pictures import Picture, SolvedStep


def _furnace_rate(given: Any) -> float:
    """Procedures state K/h, and a bare number is in K/s."""
    if (rate := positive("K/s")(given)) > 1:
        raise ValueError(f'{rate:g} K/s is too fast for a uniform temperature. If you meant K/h, write "{rate:g} K/h"')
    return rate


def _hold_time(given: Any) -> float:
    if (time := positive("s")(given)) < 60:
        raise ValueError(f'{time:g} s is too short for a furnace. If you meant hours, write "{time:g} h"')
    return time


Rate = Annotated[float, measured(_furnace_rate, positive("K/s", 1))]

_FERRITIC = ("carbon", "low_alloy", "martensitic")
_HOTTEST_STRESS_RELIEF = 800  # °C, of a ferritic steel. 1100 °F and 870 K are both usual, and lie above it


class HeatTreatmentStep(LoadedStep):
    """Heats the body evenly to `hold_temperature`, holds it and cools it, with creep and plasticity throughout."""

    loads: tuple[Load, ...] = Field(
        default=(),
        description="Constant mechanical loads, which are taken up before the heating. Those of earlier steps are "
        "gone.",
    )
    kind: Literal["heat_treatment"] = "heat_treatment"
    hold_temperature: Temperature = Field(
        description="The temperature of the hold. It must be below that at which austenite forms."
    )
    hold_time: Annotated[float, measured(_hold_time, Measure("s", 60))] = Field(
        description='How long the hold lasts. A bare number is in seconds, so write "2 h".'
    )
    heating_rate: Rate = Field(
        description='How fast the furnace heats. A bare number is per second, so write "100 K/h".'
    )
    cooling_rate: Rate = Field(
        description='How fast the furnace cools. A bare number is per second, so write "100 K/h".'
    )
    final_temperature: Temperature = Field(
        default=20, description="The temperature at which the cooling ends, at most hold_temperature."
    )
    release: OptionalNames = Field(
        default=(),
        description="Groups whose supports let go during the step, such as a clamp that would not go into the "
        "furnace. A later step takes them back to their meshed position.",
    )

    rules_out_j: ClassVar[str] = (
        "J does not hold in metal that has crept in a heat_treatment step. Remove one of the two"
    )
    can_be_resampled: ClassVar[bool] = True
    material_keys: ClassVar[tuple[str, ...]] = ("creep",)
    template: ClassVar[str] = "steps/heat_treatment/report.html"
    is_always_drawn: ClassVar[bool] = True

    @model_validator(mode="after")
    def _is_a_furnace_cycle(self) -> Self:
        if self.thermal_loads:
            raise ValueError(f"the furnace sets the temperature. Remove the {self.thermal_loads[0].type} load")
        if any(load.tables for load in self.loads):
            raise ValueError("the loads of a heat treatment are constant. Give them as plain numbers")
        if self.final_temperature > self.hold_temperature:
            raise ValueError("final_temperature is above hold_temperature. Lower it")
        return self

    def effects(self) -> Effects:
        return Effects(heats=True, residual_stress="relaxes", primary_loads=self.primary_loads)

    def acting_supports(self, supports: Sequence[Support]) -> list[Support]:
        left = [([name for name in support.on if name not in self.release], support.fix) for support in supports]
        return [Support(on=tuple(names), fix=fix) for names, fix in left if names]

    kept = acting_supports  # its name in the first release

    def thermal_properties(self, mesh: Mesh) -> list[str]:
        """The furnace sets the temperature, so nothing is conducted."""
        return []

    def check_fit(self, fit: Fit, key: str) -> None:
        if fit.draft.has_flaw("supports"):
            return
        held = [name for support in fit.case.supports for name in support.on]
        for name in (name for name in self.release if name not in held):
            fit.wrong(f"{key}.release: no support is on '{name}'. {suggest(name, held)}")

    def check_materials(self, required: RequiredProperties, key: str) -> None:
        from weldfem.steps.heat_treatment import suitability

        suitability.check_treatable(self, required, key)

    def slips(self, review: Review, path: str) -> Iterator[Slip]:
        """Too hot a furnace wipes out residual stress that would stay."""
        yield from super().slips(review, path)
        is_ferritic = any(metal.stated.family in _FERRITIC for metal in review.metals.values())
        if is_ferritic and self.hold_temperature > _HOTTEST_STRESS_RELIEF and is_bare(self, "hold_temperature"):
            yield Slip(
                f"{path}.hold_temperature",
                f"{self.hold_temperature:g} is read as °C, far above the stress relief of a ferritic steel",
                write_unit(self.hold_temperature, "degC", "degF", "K"),
                (f"steps.{self.name}",),
            )

    def check(self, body: Body) -> None:
        from weldfem.steps.heat_treatment import suitability

        suitability.note_limits(self, body)

    @property
    def may_refuse_on_body(self) -> bool:
        return False

    def run(self, body: Body, progress: Progress) -> StepRecord:
        from weldfem.steps.heat_treatment.furnace import treat

        return treat(self, body, progress)

    def pictures(self, solved: SolvedStep) -> Iterator[Picture]:
        welds = (one for one in solved.case.timeline.leading_to(self.name) if one.effects().welds)
        as_welded = next((solved.solution.steps[one.name] for one in welds), None)
        yield from (*solved.temperature(), *solved.microstructure(as_welded), *solved.stress())
