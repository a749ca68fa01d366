"""A pipe's girth weld under a moving torch, beside the axisymmetric model of the same section and heat input.

Two 2-inch schedule 40 pipes of Type 316L are joined in one pass. The torch strikes at 0°, goes round once, and fades
out on its own start. The axisymmetric model lays the whole ring at once, so it has no start and no stop. The
procedure is ASSUMED: this sets one model beside another, and neither beside a measurement.

    python demos/girth_weld_3d.py [--coarse]
    mpirun -n 2 python demos/girth_weld_3d.py
"""

import math

from girth_weld_3d_chart import compare
from size import OUTPUT, sized

import weldfem as wf

OUT = OUTPUT / "girth_weld_3d"

BORE, WALL, ROOT, BEVEL = 26.25, 3.9, 2, 30
SECTION = {"bore_radius": BORE, "wall": WALL, "root_width": ROOT, "bevel_angle": BEVEL, "pipe_length": 60, "passes": 1}
REFINEMENT = 0.25  # of the section: coarse, to keep the solid small

PROCEDURE = {"voltage": 13, "current": 140, "efficiency": 0.7}
SPEED = 3  # mm/s, on the outside

# The torch finds the top of the bead. It overlaps its start by 30°.
torch = wf.Goldak(**PROCEDURE, speed=SPEED, around="-y", half_width=4.5, sweep=390, start_dwell=1, ramp_down=3)

# An arc's speed is that at the bead's centroid. This one puts as much heat into each degree as the torch does.
cap = ROOT + 2 * WALL * math.tan(math.radians(BEVEL))
centroid = BORE + WALL * (ROOT + 2 * cap) / (3 * (ROOT + cap))
arc = wf.Arc(**PROCEDURE, speed=SPEED * centroid / (BORE + WALL))


def girth_weld(title, pipe, source, angles=(0,)):
    air = {"on": "exposed", "excluding": ["bottom", "top"], "temperature": 20}
    loads = [wf.Convection(coefficient=15, **air), wf.Radiation(emissivity=0.7, **air)]
    walls = {f"at_{angle}": pipe.wall_at(0, angle) for angle in angles}
    return wf.Case(
        title=title,
        assumptions=["The welding procedure is assumed. The pipes are free, and neither tacked nor clamped."],
        geometry=pipe,
        materials={"stainless": wf.Material(library="316L", regions="all")},
        supports=pipe.supports,
        probes={f"bore_{angle}": pipe.wall_at(6, angle)[0] for angle in angles},
        cuts={name: wf.Cut(start=bore, end=outside) for name, (bore, outside) in walls.items()},
        steps=[wf.WeldStep(name="welding", passes=pipe.beads, source=source, loads=loads)],
        refine_steps=sized(1, coarse=0.5),
    )


cells = sized({"cells_around": 32}, coarse={"cells_around": 36, "order": 1})  # straight edges must be shorter
ring = wf.Pipe(**SECTION, refinement=REFINEMENT, model="solid", **cells)
cases = {
    "solid": girth_weld("Girth weld under a moving torch", ring, torch, angles=(0, 90, 180, 270)),
    "axisymmetric": girth_weld("Girth weld, all at once", wf.Pipe(**SECTION, refinement=REFINEMENT), arc),
    # It shows what the coarse section costs.
    "fine": girth_weld("Girth weld, all at once, on a fine section", wf.Pipe(**SECTION), arc),
}

if __name__ == "__main__":
    for name, case in cases.items():
        wf.run_case(case, OUT / name)
    compare(ring, OUT)
