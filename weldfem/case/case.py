"""The whole case."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, PrivateAttr, Tag, ValidationInfo, field_validator, model_validator

from weldfem.assess.asme.fatigue_keys import AsmeFatigue
from weldfem.assess.asme.local_fatigue_keys import LocalFatigue
from weldfem.assess.asme.primary_stress_keys import PrimaryStress
from weldfem.assess.fracture.failure_assessment_keys import FailureAssessment
from weldfem.assess.fracture.mismatch_keys import Mismatch
from weldfem.assess.joints.iiw_keys import HotSpotStress, NotchStress
from weldfem.assess.joints.life.joint_life_keys import JointLife
from weldfem.assess.joints.structural_stress_keys import StructuralStress
from weldfem.assess.metallurgy.metallurgy_keys import Metallurgy
from weldfem.case.base import Name, Stated
from weldfem.case.crack import Crack
from weldfem.case.cut import Cut, Point
from weldfem.case.geometry import MeshFile
from weldfem.case.loads import Support
from weldfem.case.material import Material
from weldfem.case.references import contradictions
from weldfem.case.solver import Solver
from weldfem.case.units import Temperature
from weldfem.errors import nearest
from weldfem.shapes.butt_joint.shape import ButtJoint
from weldfem.shapes.cracked_plate.shape import CrackedPlate
from weldfem.shapes.cruciform.shape import Cruciform
from weldfem.shapes.girth_keys import Nozzle, Pipe
from weldfem.steps.brittle_zone_keys import BrittleZoneStep
from weldfem.steps.heat_treatment_keys import HeatTreatmentStep
from weldfem.steps.keys import HeatStep, LimitLoadStep, StressStep, WeldStep
from weldfem.steps.load_cycles.keys import LoadCyclesStep
from weldfem.steps.transients.keys import TransientsStep

FORMAT = 1


def newer_format(number: int) -> str:
    return f"format {number} is newer than this weldfem, which reads format {FORMAT}. Upgrade it"


def _shape(given: Any) -> str:
    return str(given.get("shape", "") if isinstance(given, Mapping) else getattr(given, "shape", ""))


_Geometry = Annotated[
    Annotated[MeshFile, Tag("")]
    | Annotated[Nozzle, Tag("nozzle")]
    | Annotated[Pipe, Tag("pipe")]
    | Annotated[CrackedPlate, Tag("cracked_plate")]
    | Annotated[Cruciform, Tag("cruciform")]
    | Annotated[ButtJoint, Tag("butt_joint")],
    Discriminator(_shape),
]
Step = Annotated[
    HeatStep
    | StressStep
    | WeldStep
    | LimitLoadStep
    | HeatTreatmentStep
    | BrittleZoneStep
    | LoadCyclesStep
    | TransientsStep,
    Field(discriminator="kind"),
]
Assessment = Annotated[
    AsmeFatigue
    | PrimaryStress
    | Mismatch
    | FailureAssessment
    | StructuralStress
    | HotSpotStress
    | NotchStress
    | JointLife
    | Metallurgy
    | LocalFatigue,
    Field(discriminator="kind"),
]


class Case(Stated):
    """A body, the steps that it goes through in order, and the assessments made afterwards.

    The body starts stress-free at `initial_temperature`. `refine_steps` = 2 about halves the time steps and
    load increments, to show whether they matter. `assumptions` are repeated in the report.
    """

    format: Literal[1] = 1
    title: str = "Untitled case"
    assumptions: tuple[str, ...] = ()
    initial_temperature: Temperature = 20
    refine_steps: Annotated[float, Field(ge=0.5, le=30, strict=True)] = 1
    solver: Solver = Solver()
    geometry: _Geometry | None = None
    materials: dict[Name, Material] = {}  # noqa: RUF012 - pydantic copies defaults
    supports: tuple[Support, ...] = ()
    probes: dict[Name, Point] = {}  # noqa: RUF012
    cuts: dict[Name, Cut] = {}  # noqa: RUF012
    cracks: dict[Name, Crack] = {}  # noqa: RUF012
    steps: tuple[Step, ...] = ()
    assessments: tuple[Assessment, ...] = ()

    _file: Path | None = PrivateAttr(None)

    @field_validator("format", mode="before")
    @classmethod
    def _is_not_newer(cls, number: Any) -> Any:
        if isinstance(number, int) and number > FORMAT:
            raise ValueError(newer_format(number))
        return number

    @field_validator("geometry", mode="before")
    @classmethod
    def _has_a_source(cls, given: Any) -> Any:
        """Or every dimension of a shape would be called an unknown key."""
        if isinstance(given, Mapping) and "shape" not in given and not nearest("file", map(str, given), surely=True):
            raise ValueError("the key file or the key shape is required. Add one")
        return given

    def take_cuts_of_shape(self) -> None:
        """Those that an assessment names, or all if it names an unknown one, so that the refusal lists them."""
        offered = getattr(self.geometry, "cuts", {})
        named = {name for assessment in self.assessments for name in getattr(assessment, "cuts", ())}
        if named <= {*offered, *self.cuts}:
            offered = {name: cut for name, cut in offered.items() if name in named}
        object.__setattr__(self, "cuts", offered | self.cuts)

    @model_validator(mode="after")
    def _parts_agree(self, info: ValidationInfo) -> Self:
        if not (info.context or {}).get("in_part"):
            self.take_cuts_of_shape()
            if faults := [text for _, text in contradictions(self)]:
                raise ValueError("\n".join(faults))
        return self
