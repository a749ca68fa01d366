"""Imports point one way, and the public names are the promised ones."""

import ast
import re

import pytest
from support import ROOT
from typer.main import get_command

import weldfem
from weldfem.cli import app

# A part imports only from the rows above its own.
LAYERS = """
    errors
    interruption
    parallel records
    tensors
    case kinds materials mesh shapes fem output body steps assess check checkpoint export reader studies run extend \
    __init__
    verification
    gui
    cli
    __main__
"""
LAYER = {part: row for row, parts in enumerate(LAYERS.splitlines()) for part in parts.split()}
FILES = [file.relative_to(ROOT / "weldfem") for file in ROOT.glob("weldfem/**/*.py")]
COMMANDS = {
    "run": "--out --quiet --resume --sensitivity",
    "assess": "--out --quiet",
    "check": "--out",
    "new": "",
    "materials": "--plot",
    "gui": "--port --browser",
    "verify": "--out --quiet",
    "sweep": "--vary --table --column --out --quiet",
    "export": "--out",
}
RELEASED = """
    Arc AsmeFatigue BrittleZoneStep ButtJoint Case Composition Concentration Convection Crack CrackedPlate Creep
    Cruciform Cut Displacement FailureAssessment FixedTemperature Force Goldak HeatFlux HeatStep HeatTreatmentStep
    HeldTemperature History HotSpotStress InputError JointLife LimitLoadStep LoadCyclesStep LocalFatigue Material
    MeshFile Metallurgy Mismatch NotchStress Nozzle Pipe PipingLoad Pressure Radiation SolveError Solver StressStep
    StressStrain StructuralStress Support Traction Transient TransientsStep WeldStep read_case run_case write_mesh
"""


ADDED = ["PrimaryStress", "assess_case", "open_results"]


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in node.names:
                package, *within = f"{getattr(node, 'module', '')}.{name.name}".strip(".").split(".")
                if package == "weldfem":
                    yield within[0] if within and within[0] in LAYER else "__init__"


@pytest.mark.parametrize("part", sorted({file.parts[0].removesuffix(".py") for file in FILES}))
def test_imports_point_one_way(part):
    files = [file for file in FILES if file.parts[0].removesuffix(".py") == part]
    others = {other for file in files for other in imported_by(ROOT / "weldfem" / file)} - {part}
    assert {other for other in others if LAYER[other] > LAYER[part]} <= {"steps"} & {"steps" * (part == "records")}


def test_the_public_names_are_the_released_ones_and_those_added():
    assert sorted(weldfem.__all__) == sorted([*RELEASED.split(), *ADDED])
    assert all(hasattr(weldfem, name) for name in weldfem.__all__)


def test_the_manual_lists_every_public_name():
    page = (ROOT / "docs/reference/python.md").read_text()
    assert set(re.findall(r"`(\w+)[`(]", page[page.index("## Public names") :])) >= set(weldfem.__all__)


@pytest.mark.parametrize(("name", "options"), COMMANDS.items())
def test_the_commands_keep_their_flags(name, options):
    parameters = get_command(app).commands[name].params
    assert [flag for one in parameters for flag in one.opts if flag.startswith("--")] == options.split()
