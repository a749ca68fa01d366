"""The limit load of a cracked plate whose weld is weaker or stronger than the rest, and a verdict on one flaw.

A plate 2w = 200 mm wide is pulled across a butt weld 2h wide, with a crack 2c = 100 mm long on the weld's centre
line. M is the weld's yield strength over the base metal's, ψ = (w − c) / h, and r is the limit load over that of
base metal alone. The strengths, the toughness and the load are ASSUMED.

    python demos/cracked_plate.py [--coarse]
    mpirun -n 2 python demos/cracked_plate.py
"""

from cracked_plate_chart import chart, say
from size import OUTPUT, sized

import weldfem as wf

OUT = OUTPUT / "cracked_plate"
BASE_YIELD = 400
SLENDERNESSES = sized((0.5, 1, 2, 4, 10, 20), coarse=[0.5])  # ψ of the plane plates
THICKNESSES = sized((5, 20, 50, 100), coarse=[20])  # mm, of the solid ones


def plate_case(mismatch, assessments=(), **dimensions):
    plate = wf.CrackedPlate(width=200, crack_length=100, refinement=sized(1, coarse=0.25), **dimensions)
    steel = {"young_modulus": 200_000, "poisson_ratio": 0.3}
    return wf.Case(
        title="A crack in a strength-mismatched weld",
        assumptions=["The strengths, the toughness, the load and the residual stress are assumed."],
        geometry=plate,
        materials={
            "base": wf.Material(regions="base", yield_strength=BASE_YIELD, **steel),
            "weld": wf.Material(regions="weld", yield_strength=mismatch * BASE_YIELD, **steel),
        },
        supports=plate.supports,
        steps=[wf.LimitLoadStep(name="collapse", loads=[wf.Displacement(on="end", direction="y", value=1)])],
        assessments=[wf.Mismatch(name="mismatch", step="collapse"), *assessments],
    )


def solve(mismatch, **dimensions):
    return say(wf.run_case(plate_case(mismatch, **dimensions), quiet=True)["assessments"]["mismatch"])


# A surface crack through 40 % of the wall, in a weld that has three quarters of the plate's strength.
flaw = wf.FailureAssessment(
    name="flaw",
    membrane_stress=150,
    toughness="120 MPa√m",
    base_tensile_strength=540,
    weld_tensile_strength=460,
    residual_stress=[[0, 250], [5, 0], [10, -250], [15, 0], [20, 250]],
)
surface_crack = plate_case(0.75, [flaw], model="solid", thickness=20, crack_depth=8, weld_width=20)

if __name__ == "__main__":
    plane = [
        solve(mismatch, model=model, weld_width=100 / psi)
        for model in ("plane_stress", "plane_strain")
        for mismatch in (0.5, 2)
        for psi in SLENDERNESSES
    ]
    # The thicker the plate, the more the base metal holds a soft weld back.
    solids = [solve(0.5, model="solid", thickness=thickness, weld_width=20) for thickness in THICKNESSES]
    surface = say(wf.run_case(surface_crack, OUT)["assessments"]["mismatch"])
    chart(plane, solids, surface, OUT)
