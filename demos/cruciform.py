"""Where a load-carrying cruciform joint with unequal welds cracks, and when, beside published tests on two steels.

After S.-M. Kim, Y.-N. Kim, S.-H. Lee and M.-H. Kim (2012). The plates' thicknesses and the fits to the tests are
theirs. The welds, the root gap, the length between the grips and the exact places of the four sites are ASSUMED.

    python demos/cruciform.py [--coarse]
    mpirun -n 2 python demos/cruciform.py
"""

from cruciform_comparison import compare
from size import OUTPUT, sized

import weldfem as wf

OUT = OUTPUT / "cruciform"
NOMINAL = 100  # MPa, the range in the main plate
PLATES = {"ATOS70": (16, 14), "SM490A": (19, 16)}  # main and cross, mm
STEELS = sized(list(PLATES), coarse=["ATOS70"])  # the study sets the sizes of the cells


def joint_of(steel, **mesh):
    """ASSUMED: the first pass fills a 45° bevel through half the plate, and the second one through a fifth."""
    main, cross = PLATES[steel]
    first = {"penetration": main / 2, "main_leg": main / 2 + 4, "cross_leg": main / 2}
    second = {"penetration": main / 5, "main_leg": main / 5 + 4, "cross_leg": main / 2}
    welds = {"upper_left": first, "upper_right": first, "lower_left": second, "lower_right": second}
    return wf.Cruciform(main_thickness=main, cross_thickness=cross, length=300, root_gap=0.2, **welds, **mesh)


def sites_of(joint):
    """The study's four: the toes of the second and the first pass, and two ways from the smaller weld's root."""
    leg = joint.cuts["lower_right_root"]
    return {
        "SS_1": joint.cuts["lower_right_toe"],
        "SS_2": joint.cuts["upper_right_toe"],
        "SS_3": wf.Cut(start=leg.start, end=leg.end),
        "SS_4": joint.cuts["lower_right_throat"],
    }


def solve(steel, stretch, assessments=(), out=None, **mesh):
    """Both grips are clamped, and one moves by `stretch`."""
    joint = joint_of(steel, **mesh)
    case = wf.Case(
        title=f"A cruciform joint of {steel}",
        assumptions=["The welds' legs and bevels, the root gap, the length and the places of the sites are assumed."],
        geometry=joint,
        materials={steel: wf.Material(regions="all", young_modulus=206_000, poisson_ratio=0.3)},
        supports=joint.supports,
        cuts=sites_of(joint),
        steps=[wf.StressStep(name="range", loads=[wf.Displacement(on="right_grip", direction="x", value=stretch)])],
        assessments=assessments,
    )
    results = wf.run_case(case, out, quiet=True)
    return results["assessments"] | {
        "nominal": results["steps"]["range"]["reactions"]["right_grip"]["x"] / joint.main_thickness
    }


def study(steel):
    stretch = 0.1 * NOMINAL / solve(steel, 0.1, element_size=2)["nominal"]
    structural = wf.StructuralStress(name="structural", step="range", cuts=["SS_1", "SS_2", "SS_3", "SS_4"])
    roots = wf.StructuralStress(name="roots", step="range", cuts=["upper_right_root", "lower_right_root"])
    hot_spot = wf.HotSpotStress(name="hot_spot", step="range", cuts=["SS_1", "SS_2"])
    notch = wf.NotchStress(name="notch", step="range", cuts=["SS_1", "SS_2", "SS_3", "upper_right_root"])
    return {
        "1 mm": solve(steel, stretch, [structural], element_size=1, order=1),  # 4-node elements, as in the study
        "2 mm": solve(steel, stretch, [structural], element_size=2, order=1),
        "quadratic": solve(steel, stretch, [structural, roots, hot_spot], OUT / steel, element_size=2),
        "rounded": solve(
            steel, stretch, [notch], OUT / "notch" if steel == "ATOS70" else None, element_size=2, rounded=True
        ),
    }


if __name__ == "__main__":
    compare({steel: study(steel) for steel in STEELS}, NOMINAL, OUT)
