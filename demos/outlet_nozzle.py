"""A reactor's outlet nozzle: the weld, its heat-affected zone, and fatigue with and without plasticity.

After S.-H. Lee and others (2006). An SA-508 Grade 3 nozzle is welded with E7016 to a Grade 1a pipe, and both ends are
held axially. One weld simulation serves the study's ten cases, and a heat treatment branches from it too. Everything
marked ASSUMED is ours, so expect the paper's trends and not its digits.

    python demos/outlet_nozzle.py [--coarse]
    mpirun -n 2 python demos/outlet_nozzle.py
"""

from pathlib import Path

from outlet_nozzle_cases import write_cases
from outlet_nozzle_service import transients
from size import OUTPUT, sized

import weldfem as wf

OUT = OUTPUT / "outlet_nozzle"

# As in the study, all three have the nozzle's properties. The compositions are ASSUMED within their specifications.
compositions = {
    "nozzle": wf.Composition(C=0.2, Mn=1.35, Si=0.25, Ni=0.7, Cr=0.2, Mo=0.5),
    "pipe": wf.Composition(C=0.22, Mn=1.1, Si=0.25, Ni=0.2, Cr=0.15, Mo=0.05),
    "weld": wf.Composition(C=0.08, Mn=1.2, Si=0.55, Ni=0.2, Cr=0.1),
}
steel = {"library": "SA-508", "poisson_ratio": 0.29, "creep": wf.Creep(law="2.25Cr-1Mo")}
materials = {name: wf.Material(regions=name, composition=given, **steel) for name, given in compositions.items()}

# The middle of the procedure's ranges. ASSUMED: each bead takes the heat of eight passes, which is enough to fuse it.
arc = wf.Arc(voltage=25, current=135, speed="10.5 cm/min", efficiency=0.8, lumped_passes=8)
ends = ["vessel_end", "pipe_end"]
welding = wf.WeldStep(
    name="welding",
    passes=[f"bead_{number}" for number in range(1, 7)],
    source=arc,
    preheat=121,
    interpass=250,
    loads=[
        wf.Convection(on="exposed", excluding=ends, coefficient=15, temperature=25),
        wf.Radiation(on="exposed", excluding=ends, emissivity=0.7, temperature=25),
    ],
)
relief = wf.HeatTreatmentStep(  # ASSUMED
    name="heat treatment",
    hold_temperature=610,
    hold_time="4 h",
    heating_rate="55 K/h",
    cooling_rate="55 K/h",
    release="pipe_end",
)


def zone(percent):
    """The study's local brittle zone. At 100 % it only marks where the usage is read."""
    return wf.BrittleZoneStep(
        name=f"zone {percent}", start_from="welding", width=5, yield_fraction=percent / 100, regions="nozzle"
    )


def service(name, percent, **keys):
    cladding = {"thickness": 5, "conductivity": 17}  # ASSUMED
    keys |= {"max_cycles": sized(6, coarse=2)} if keys.get("plasticity") else {}
    return wf.TransientsStep(
        name=name, start_from=f"zone {percent}", wetted="bore", cladding=cladding, transients=transients, **keys
    )


services = [
    service("elastic", 100),
    service("plastic", 100, plasticity=True, residual_stress=False),
    service("zone at 70 %", 70, plasticity=True, residual_stress=False),
    service("zone at 50 %", 50, plasticity=True, residual_stress=False),
    service("zone at 70 %, as welded", 70, plasticity=True),
    service("zone at 50 %, as welded", 50, plasticity=True),
]

# One real pass in the coarse-grained zone, which cools far faster than a lumped one. t8/5 is Rosenthal's, thick plate.
one_pass = wf.Metallurgy(
    name="one real pass",
    material="nozzle",
    cycles=[{"peak_temperature": 1350, "t85": 10, "preheat": 121}],
    heat_treatment={"hold_temperature": 610, "hold_time": "4 h"},
)

case = wf.Case(
    title="Reactor outlet nozzle with a local brittle zone",
    assumptions=[
        "The steels' specifications, the welding procedure, the restraint, the zone and the counts of the transients "
        "are those of Lee and others (2006). The dimensions, the shapes of the transients, the cladding and the heat "
        "treatment are assumed."
    ],
    initial_temperature=25,
    geometry=wf.MeshFile(
        file=Path(__file__).parents[1] / "meshes/outlet_nozzle.geo", model="axisymmetric", order=sized(2, coarse=1)
    ),
    materials=materials,
    supports=[wf.Support(on=ends, fix=["y"])],
    cuts={"centre line": wf.Cut(start=(533, 0), end=(633, 0)), "traverse": wf.Cut(start=(533, -45), end=(633, 0))},
    steps=[welding, relief, zone(100), zone(70), zone(50), *services],
    assessments=[
        *(
            wf.LocalFatigue(name=step.name, step=step.name, on="brittle_zone", water={"dissolved_oxygen": 0.01})
            for step in services
        ),
        one_pass,
    ],
    refine_steps=sized(1, coarse=0.5),
)

if __name__ == "__main__":
    write_cases(wf.run_case(case, OUT), OUT)
