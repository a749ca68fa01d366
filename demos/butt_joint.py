"""Does heat treatment pay? An X-groove butt weld, from its passes to its S-N curves, all on one mesh.

After B.-C. Goo, S.-Y. Yang and others, whose as-welded specimens of SM490A outlasted heat-treated ones at short lives,
and the reverse at long lives. Only the steel's grade, the kind of groove and the load ratio are theirs. Everything
marked ASSUMED is ours, and none of it is fitted to their tests.

    python demos/butt_joint.py [--coarse]
    mpirun -n 2 python demos/butt_joint.py
"""

from butt_joint_chart import compare
from size import OUTPUT, sized

import weldfem as wf

OUT = OUTPUT / "butt_joint"

# Every dimension is ASSUMED. Two passes go on top, and then two below.
joint = wf.ButtJoint(
    plate_thickness=10,
    bevel_angle=30,
    passes=2,
    bead_width=10,
    reinforcement=1.5,
    toe_radius=1,
    refinement=sized(0.75, coarse=0.5),
)

# The strengths are ASSUMED: the library's yield strength of 355 MPa, and 5 % less of both after heat treatment.
AS_ROLLED, HEAT_TREATED = 520, 494
steel = wf.Material(library="SM490A", regions="all", tensile_strength=AS_ROLLED)


def smooth_line(tensile_strength):
    """ASSUMED: the uniform material law's elastic line, 1.5 Su (2 N)^-0.087."""
    return {"coefficient": 1.5 * tensile_strength * 2**-0.087, "exponent": -0.087}


# The procedure is ASSUMED, with the heat that each bead needs to fuse. The plates are free to shrink and to bend.
root, cap = (wf.Arc(voltage=26, current=220, speed=speed, efficiency=0.8) for speed in (6, 4.5))
welding = wf.WeldStep(
    name="welding",
    passes=joint.beads,
    source=[root, cap, root, cap],
    interpass=150,
    loads=[
        wf.Convection(on="exposed", coefficient=15, temperature=20),
        wf.Radiation(on="exposed", emissivity=0.7, temperature=20),
    ],
)

# The load is 1 MPa, so each level is a maximum nominal stress, and the notch's elastic stress is Kt.
cycling = wf.LoadCyclesStep(
    name="cycling",
    loads=[wf.Traction(on="right_end", direction="x", value=1)],
    notch="toes",
    levels=sized([50, 100, 150, 200, 250, 300, 355], coarse=[150, 355]),
    load_ratio=0.1,
    cycles=2,
)

life = wf.JointLife(
    name="life",
    step="cycling",
    nominal_stress=1,
    parent=smooth_line(AS_ROLLED),
    heat_treated={**smooth_line(HEAT_TREATED), "tensile_strength": HEAT_TREATED},
)

case = wf.Case(
    title="X-groove butt weld, as welded and heat treated",
    assumptions=[
        "All dimensions, the welding procedure, the strengths and the smooth metal's S-N lines are assumed.",
        "The plates are welded without restraint, and are loaded whole: cutting specimens would release the stress "
        "along the weld. Weld metal and heat-affected zone have the plate's properties.",
        "The joint's angular distortion adds no bending under load.",
    ],
    geometry=joint,
    materials={"steel": steel},
    supports=joint.supports,
    steps=[welding, cycling],
    assessments=[life],
)

if __name__ == "__main__":
    compare(wf.run_case(case, OUT), OUT)
