"""The whole case."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, PrivateAttr, Tag, ValidationInfo, field_validator, model_validator

from weldfem.case.base import Name, Stated
from weldfem.case.brittle_zone import BrittleZoneStep
from weldfem.case.butt_joint import ButtJoint
from weldfem.case.crack import Crack
from weldfem.case.cruciform import Cruciform
from weldfem.case.cut import Cut, Point
from weldfem.case.failure import FailureAssessment
from weldfem.case.fatigue import AsmeFatigue
from weldfem.case.fracture import Mismatch
from weldfem.case.geometry import MeshFile
from weldfem.case.heat_treatment import HeatTreatmentStep
from weldfem.case.iiw import HotSpotStress, NotchStress
from weldfem.case.joint_life import JointLife
from weldfem.case.load_cycles import LoadCyclesStep
from weldfem.case.loads import Support
from weldfem.case.local_fatigue import LocalFatigue
from weldfem.case.material import Material
from weldfem.case.metallurgy import Metallurgy
from weldfem.case.plate import CrackedPlate
from weldfem.case.primary import PrimaryStress
from weldfem.case.references import contradictions
from weldfem.case.shapes import Nozzle, Pipe
from weldfem.case.solver import Solver
from weldfem.case.steps import HeatStep, LimitLoadStep, StressStep, WeldStep
from weldfem.case.structural import StructuralStress
from weldfem.case.transients import TransientsStep
from weldfem.case.units import Temperature
from weldfem.errors import nearest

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
