"""From weld to verdict: residual stress and fatigue of welded joints.

The names in `__all__` are the whole public interface. Each class takes the keys of the case file.

    >>> import weldfem
    >>> results = weldfem.run_case(weldfem.read_case("case.toml"), "out/case")
"""

from importlib.metadata import version
from os import PathLike

from weldfem import parallel  # first, because it limits threads before NumPy loads
from weldfem.case.brittle_zone import BrittleZoneStep
from weldfem.case.butt_joint import ButtJoint
from weldfem.case.case import Case
from weldfem.case.composition import Composition
from weldfem.case.crack import Crack
from weldfem.case.creep import Creep
from weldfem.case.cruciform import Cruciform
from weldfem.case.cut import Cut
from weldfem.case.failure import FailureAssessment
from weldfem.case.fatigue import AsmeFatigue, Concentration
from weldfem.case.fracture import Mismatch
from weldfem.case.geometry import MeshFile
from weldfem.case.goldak import Goldak
from weldfem.case.heat_treatment import HeatTreatmentStep
from weldfem.case.iiw import HotSpotStress, NotchStress
from weldfem.case.joint_life import JointLife
from weldfem.case.load_cycles import LoadCyclesStep
from weldfem.case.loads import (
    Convection,
    Displacement,
    FixedTemperature,
    Force,
    HeatFlux,
    Pressure,
    Radiation,
    Support,
    Traction,
)
from weldfem.case.local_fatigue import LocalFatigue
from weldfem.case.material import Material, StressStrain
from weldfem.case.metallurgy import Metallurgy
from weldfem.case.plate import CrackedPlate
from weldfem.case.primary import PrimaryStress
from weldfem.case.reading import read_case
from weldfem.case.shapes import Nozzle, Pipe
from weldfem.case.solver import Solver
from weldfem.case.steps import Arc, HeatStep, HeldTemperature, LimitLoadStep, StressStep, WeldStep
from weldfem.case.structural import StructuralStress
from weldfem.case.transients import History, PipingLoad, Transient, TransientsStep
from weldfem.errors import InputError, SolveError
from weldfem.geometry.requirements import require_mesher
from weldfem.run import run_case

__version__ = version("weldfem")
__all__ = [
    "Arc",
    "AsmeFatigue",
    "BrittleZoneStep",
    "ButtJoint",
    "Case",
    "Composition",
    "Concentration",
    "Convection",
    "Crack",
    "CrackedPlate",
    "Creep",
    "Cruciform",
    "Cut",
    "Displacement",
    "FailureAssessment",
    "FixedTemperature",
    "Force",
    "Goldak",
    "HeatFlux",
    "HeatStep",
    "HeatTreatmentStep",
    "HeldTemperature",
    "History",
    "HotSpotStress",
    "InputError",
    "JointLife",
    "LimitLoadStep",
    "LoadCyclesStep",
    "LocalFatigue",
    "Material",
    "MeshFile",
    "Metallurgy",
    "Mismatch",
    "NotchStress",
    "Nozzle",
    "Pipe",
    "PipingLoad",
    "Pressure",
    "PrimaryStress",
    "Radiation",
    "SolveError",
    "Solver",
    "StressStep",
    "StressStrain",
    "StructuralStress",
    "Support",
    "Traction",
    "Transient",
    "TransientsStep",
    "WeldStep",
    "read_case",
    "run_case",
    "write_mesh",
]


def write_mesh(shape: ButtJoint | CrackedPlate | Cruciform | Nozzle | Pipe, path: str | PathLike[str]) -> None:
    """Mesh a built-in shape and save it, with its named groups, as a Gmsh .msh file."""
    require_mesher()
    from weldfem.geometry import session  # late: assessments of tables run without Gmsh

    parallel.on_root(lambda: session.write_mesh(shape, path))
