"""Fits the solid plate's formulas to the map, and prints how far the shipped formulas lie from it.

python studies/mismatch_map/fit.py
"""

import csv
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from weldfem import CrackedPlate
from weldfem.assess.fracture.limit_loads import FITTED, estimate
from weldfem.assess.fracture.plate import Plate
from weldfem.assess.fracture.solid_plate import Fit

BASE_YIELD = 400


def read(name, held_out=None):
    """Each plate of a table with its finite element limit load."""
    with Path(__file__).with_name(name).open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if held_out is None or int(row["#held_out"]) == held_out]
    solved = []
    for row in rows:
        keys = {key.removeprefix("geometry."): value for key, value in row.items() if key.startswith("geometry.")}
        model = keys.pop("model", "solid")
        shape = CrackedPlate(model=model, **{key: float(value) for key, value in keys.items()})
        lengths = shape.width, shape.thickness, shape.crack_length, shape.crack_depth or shape.thickness
        plate = Plate(model, *lengths, shape.weld_width, BASE_YIELD, float(row["materials.weld.yield_strength"]))
        solved.append((plate, float(row["steps.collapse.limit_load"]) / shape.meshed_share))
    return solved


def errors(solved, fit=FITTED):
    """Positive is unsafe."""
    return np.array([estimate(plate, fit).load / load - 1 for plate, load in solved])


def fitted():
    solved = read("solids.csv", held_out=False)
    start = Fit(1, 0.5, 0.5, 1, 3, 0.5, 0.5, 2, 2)
    return Fit(*least_squares(lambda values: errors(solved, Fit(*values)), start, bounds=(0, np.inf)).x)


if __name__ == "__main__":
    print(", ".join(f"{name} = {value:.3g}" for name, value in fitted()._asdict().items()))
    planes = read("planes.csv")
    for name, solved in {
        "solids, fitted": read("solids.csv", held_out=False),
        "solids, held out": read("solids.csv", held_out=True),
        "plane stress": [one for one in planes if one[0].model == "plane_stress"],
        "plane strain": [one for one in planes if one[0].model == "plane_strain"],
    }.items():
        found = errors(solved)
        print(
            f"{name}: {(np.abs(found) <= 0.05).sum()} of {len(found)} within 5 %, root mean square "
            f"{np.sqrt(np.mean(found**2)):.1%}, from {found.min():+.1%} to {found.max():+.1%}, "
            f"the last for {solved[found.argmax()][0]}"
        )
