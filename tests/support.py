"""Small meshes and a way to run the command, for all the tests."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import weldfem as wf

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parents[1]
PROBLEMS = ROOT / "weldfem/verification/problems"
STEEL = {"young_modulus": 200_000, "poisson_ratio": 0.3}


def block(folder, model, x=(0, 1), y=(0, 1), z=(0, 1), cells=(2, 2, 2), simplices=False, growth=1, **keys):
    """A rectangle or box of the region `body`, with the boundaries left, right, bottom, top (and back, front).

    A rectangle also names its points `origin` and `corner`, the two ends of `bottom`. Cells grow along x by `growth`.
    """
    recombine = "" if simplices else "Recombine"
    text = f"""
        Point(1) = {{{x[0]}, {y[0]}, {z[0]}}}; Point(2) = {{{x[1]}, {y[0]}, {z[0]}}};
        Point(3) = {{{x[1]}, {y[1]}, {z[0]}}}; Point(4) = {{{x[0]}, {y[1]}, {z[0]}}};
        Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{4, 3}}; Line(4) = {{1, 4}};
        Curve Loop(1) = {{1, 2, -3, -4}}; Plane Surface(1) = {{1}};
        Transfinite Curve{{1, 3}} = {cells[0] + 1} Using Progression {growth};
        Transfinite Curve{{2, 4}} = {cells[1] + 1};
        Transfinite Surface{{1}}; {recombine and "Recombine Surface{1};"}
    """
    if model == "solid":
        text += f"""
            made[] = Extrude {{0, 0, {z[1] - z[0]}}} {{
                Surface{{1}}; Layers{{{cells[2]}}}; {recombine and "Recombine;"}
            }};
            Physical Volume("body") = {{made[1]}};
            Physical Surface("back") = {{1}}; Physical Surface("front") = {{made[0]}};
            Physical Surface("bottom") = {{made[2]}}; Physical Surface("right") = {{made[3]}};
            Physical Surface("top") = {{made[4]}}; Physical Surface("left") = {{made[5]}};
            Physical Curve("edge") = {{2}};
        """
    else:
        text += """
            Physical Surface("body") = {1}; Physical Point("origin") = {1}; Physical Point("corner") = {2};
            Physical Curve("bottom") = {1}; Physical Curve("right") = {2};
            Physical Curve("top") = {3}; Physical Curve("left") = {4};
        """
    return script(folder, text, model, **keys)


def script(folder, text, model, **keys):
    """The geometry of a Gmsh script."""
    file = folder / f"mesh_{len(list(folder.iterdir()))}.geo"
    file.write_text(text)
    return wf.MeshFile(file=file, model=model, **keys)


def run(geometry, material, steps, supports=None, **keys):
    """The results of a case of one material. `supports` maps boundaries to the axes that they fix, as in "xy"."""
    case = wf.Case(
        geometry=geometry,
        materials={"metal": wf.Material(regions="all", **material)},
        supports=[wf.Support(on=name, fix=list(axes)) for name, axes in (supports or {}).items()],
        steps=steps,
        **keys,
    )
    return wf.run_case(case, quiet=True)


def command(*arguments, ranks=1, program="weldfem", **options):
    launch = [BIN / "mpirun", "-n", str(ranks)] if ranks > 1 else []
    if program == "python":  # a test module that is run as a script imports its neighbours
        path = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
        options.setdefault("env", os.environ | {"PYTHONPATH": path})
    return subprocess.run(
        [*launch, BIN / program, *map(str, arguments)], capture_output=True, text=True, timeout=900, **options
    )


def look_up(results, path):
    for key in path.split("."):
        results = results[int(key)] if isinstance(results, list) else results[key]
    return results


def order_of(sizes, errors):
    """The slope of error against size on logarithmic axes."""
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]
