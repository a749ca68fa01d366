"""Finite element J of a cracked, welded plate beside the reference-stress estimate of option 2.

    python studies/plastic_j.py [--picture docs/images/plastic-j.png] [--refinement 2]

Lr is the load over the formulas' limit load itself. The failure assessment takes an allowance off that load.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import weldfem as wf
from weldfem import parallel
from weldfem.assess.fracture.diagram import j_ratio
from weldfem.assess.fracture.limit_loads import estimate
from weldfem.assess.fracture.plate import Plate
from weldfem.records import Array

YOUNG, POISSON, YIELD = 200_000, 0.3, 400
WIDTH, THICKNESS, CRACK, WELD = 200, 10, 100, 20
MISMATCHES = (0.7, 1.0, 1.3)
LR = np.array([0.1, 0.4, 0.6, 0.8, 0.9, 1.0, 1.1, 1.2])


def curve(strength: float) -> Array:
    """Power-law hardening with an exponent of 0.1, as rows of plastic strain and stress."""
    strains = 0.002 * (np.geomspace(1, 1001, 15) - 1)
    return np.c_[strains, strength * (1 + strains / 0.002) ** 0.1]


def compare(mismatch: float, refinement: float) -> dict[str, Array]:
    """At each Lr: the handbook's elastic J, the estimate, and the finite element J with its spread."""
    limit = estimate(Plate("plane_strain", WIDTH, THICKNESS, CRACK, THICKNESS, WELD, YIELD, mismatch * YIELD))
    stresses = LR * limit.load / (WIDTH * THICKNESS)
    plate = wf.CrackedPlate(
        width=WIDTH, thickness=THICKNESS, crack_length=CRACK, weld_width=WELD, refinement=refinement
    )
    case = wf.Case(
        geometry=plate,
        materials={
            region: wf.Material(
                regions=region,
                young_modulus=YOUNG,
                poisson_ratio=POISSON,
                stress_strain=[wf.StressStrain(points=curve(strength))],
                hardening="isotropic",
            )
            for region, strength in (("base", YIELD), ("weld", mismatch * YIELD))
        },
        supports=plate.supports,
        cracks={"centre": wf.Crack(tip=(CRACK / 2, 0), direction=(1, 0), symmetric=True)},
        steps=[
            wf.StressStep(name=f"Lr {lr:g}", loads=[wf.Traction(on="end", direction="y", value=stress)])
            for lr, stress in zip(LR, stresses, strict=True)
        ],
    )
    found = [step["cracks"]["centre"] for step in wf.run_case(case, quiet=True)["steps"].values()]
    elastic = stresses**2 * np.pi * CRACK / 2 / np.cos(np.pi * CRACK / (2 * WIDTH)) * (1 - POISSON**2) / YOUNG
    # The two curves have one shape, so the equivalent material is the base metal's curve times r.
    ratios = np.array([j_ratio(curve(limit.ratio * YIELD), YOUNG, lr) for lr in LR])
    computed = {key: np.array([at[key] for at in found], dtype=float) for key in ("j", "spread")}
    return {"elastic": elastic, "estimate": elastic * ratios, **computed}


def draw(found: dict[float, dict[str, Array]], path: Path) -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    views = figure.subplots(1, len(found), sharey=True)
    for axes, (mismatch, one) in zip(views, found.items(), strict=True):
        axes.plot(LR, one["estimate"] / one["elastic"], color="#b2182b", label="reference stress, option 2")
        axes.plot(LR, one["j"] / one["elastic"], "o", color="#2166ac", label="finite elements")
        axes.set(title=f"M = {mismatch:g}", xlabel="Lr")
        axes.grid(alpha=0.3)
    views[0].set_ylabel("J / elastic J")
    views[-1].legend(loc="upper left", fontsize=9)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description="Finite element J beside the reference-stress estimate.")
    parser.add_argument("--picture", type=Path)
    parser.add_argument("--refinement", type=float, default=1)
    options = parser.parse_args()
    found = {mismatch: compare(mismatch, options.refinement) for mismatch in MISMATCHES}
    if not parallel.is_root():
        return
    print("| M | Lr | Elastic J | Finite element J | Spread, % | Estimate | Estimate / finite element |")
    print("|---|---|---|---|---|---|---|")
    for mismatch, one in found.items():
        for lr, elastic, j, spread, estimated in zip(
            LR, one["elastic"], one["j"], one["spread"], one["estimate"], strict=True
        ):
            print(
                f"| {mismatch:g} | {lr:g} | {elastic:.4g} | {j:.4g} | {100 * spread:.1f} | {estimated:.4g} "
                f"| {estimated / j:.2f} |"
            )
    if options.picture:
        draw(found, options.picture)


if __name__ == "__main__":
    main()
