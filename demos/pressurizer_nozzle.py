"""A pressurizer nozzle, from seven weld passes through thirty service events to the ASME usage factor.

After S.-C. Kim and M.-W. Kim (2014). An SA-508 nozzle, clad with Type 304 and buttered with Alloy 82, is welded
with Alloy 182 to a Type 304 safe end. The paper gives the bore, the wall, the weld's temperatures, each event's
starting temperature and count, and the piping loads. Everything marked ASSUMED is ours, so expect the paper's
trends and not its digits.

    python demos/pressurizer_nozzle.py [--coarse]
    mpirun -n 2 python demos/pressurizer_nozzle.py
"""

from published import compare_nozzle
from size import OUTPUT, sized

import weldfem as wf

OUT = OUTPUT / "pressurizer_nozzle"

# The body. Its other dimensions are ASSUMED: they are the builder's defaults.
nozzle = wf.Nozzle(bore_radius=65.913, wall=29.718, passes=sized(7, coarse=3), refinement=sized(1, coarse=0.25))
materials = {
    "nozzle steel": wf.Material(library="SA-508", regions=["head", "nozzle"]),
    "weld metal": wf.Material(library="Alloy 82/182", regions=["buttering", "weld"]),
    "stainless": wf.Material(library="304", regions=["cladding", "safe_end", "pipe"]),
}
# Each cut starts at the bore: A at the change of section, B on the weld's centre line, C beside it, D in the pipe.
heights = {"A": nozzle.stations["nozzle_taper"], "B": 0, "C": 20, "D": 200}
cuts = {name: wf.Cut(start=nozzle.wall_at(y)[0], end=nozzle.wall_at(y)[1]) for name, y in heights.items()}
probes = {"root": nozzle.wall_at(0)[0], "bore": nozzle.wall_at(8)[0], "outside": nozzle.wall_at(15)[1]}

# The weld. The hold time and the exchange with the air are ASSUMED.
ends = ["head_cut", "pipe_end"]
welding = wf.WeldStep(
    name="welding",
    passes=nozzle.beads,
    source=wf.HeldTemperature(value=1650, hold=2),
    interpass=175,
    loads=[
        wf.Convection(on="exposed", excluding=ends, coefficient=15, temperature=20),
        wf.Radiation(on="exposed", excluding=ends, emissivity=0.7, temperature=20),
    ],
)


def piping_load(name, kilonewtons, kilonewton_metres, **keys):
    force, moment = [1e3 * value for value in kilonewtons], [1e6 * value for value in kilonewton_metres]
    return wf.PipingLoad(name=name, force=force, moment=moment, **keys)


piping_loads = [
    piping_load("dead weight", (1.82, 12.63, 0.44), (0.20, 0.14, 8.37), reversing=False),
    # The paper's normal operation less the dead weight. That this is thermal expansion at 292 °C is ASSUMED.
    piping_load("expansion", (8.14, 11.23, 3.49), (13.73, 3.08, 17.64), at_temperature=292),
    piping_load("earthquake", (12.46, 34.46, 18.81), (19.22, 7.55, 25.71), reversing=True),
    # The paper gives operation and discharge together. This is that row less operation, to be added to it.
    piping_load("discharge", (0.77, 2.74, 1.34), (1.29, 0.55, 1.98), reversing=False),
]
OPERATION = ["dead weight", "expansion"]

# Service. The shape of every history is ASSUMED.
OPERATING = 15.5  # MPa
FILM = 5000  # W/(m² K)
SETTLE = 1800  # s, for the wall to catch up with the fluid


def event(name, cycles, time, temperature, pressure, piping=OPERATION):
    history = wf.History(time=time, temperature=temperature, pressure=pressure, film_coefficient=FILM)
    return wf.Transient(name=name, cycles=cycles, history=history, piping=piping)


def shift(name, cycles, start, kelvin, seconds, megapascals=0.0):
    """The fluid moves to a new state and stays there."""
    temperature, pressure = start + kelvin, OPERATING + megapascals
    time = [0, seconds, seconds + SETTLE]
    return event(name, cycles, time, [start, temperature, temperature], [OPERATING, pressure, pressure])


def upset(name, cycles, start, kelvin, seconds, megapascals=0.0):
    """The fluid leaves its state, stays away for five minutes, and comes back over twenty."""
    temperature, pressure = start + kelvin, OPERATING + megapascals
    time = [0, seconds, seconds + 300, seconds + 1500, seconds + 1500 + SETTLE]
    pressures = [OPERATING, pressure, pressure, OPERATING, OPERATING]
    return event(name, cycles, time, [start, temperature, temperature, start, start], pressures)


transients = [
    # name, cycles and starting °C are published; then the change in K, the seconds it takes, and the change in MPa
    shift("N1A steady, up", 1_500_000, 264, +6, 60, +0.3),
    shift("N1B steady, down", 1_500_000, 270, -6, 60, -0.3),
    shift("N2A load follow, down", 22_000, 270, -23, 600, -0.3),
    shift("N2B load follow, up", 22_000, 247, +23, 600, +0.3),
    shift("N3A turbine step up", 6_400, 228, +15, 30, -0.5),
    shift("N3B turbine step down", 6_400, 230, -15, 30, +0.5),
    upset("N3CA large step down", 150, 270, -40, 30, +0.8),
    upset("N3CB large step down", 60, 270, -55, 30, +0.8),
    upset("N3CC large step down", 210, 270, -30, 30, +0.8),
    shift("N4A turbine ramp up", 6_400, 192, +78, 1200, -0.4),
    shift("N4BA turbine ramp down", 3_200, 270, -78, 1200, +0.4),
    shift("N4BB turbine ramp down", 60, 270, -78, 300, +0.4),
    upset("N5 planned event", 13_600, 237, -15, 60, -0.3),
    upset("N5A feedwater valve", 13_600, 221, +15, 60, +0.3),
    upset("N6 unplanned event", 360, 269, -50, 30, -1.5),
    upset("N7 below power", 2_820, 202, +40, 120, -1.0),
    event("N8 heat-up", 300, [0, 17_600, 21_200], [21, 292, 292], [0, OPERATING, OPERATING]),
    event("N9 cool-down", 300, [0, 17_600, 21_200], [292, 21, 21], [OPERATING, 0, 0]),
    event("T1 hydrostatic test", 15, [0, 1800, 3600], 16, [0, 21.5, 0], piping="dead weight"),
    event("T2 leak test", 200, [0, 1800, 3600], 135, [2.8, OPERATING, 2.8]),
    upset("U1 more heat removal", 70, 271, -90, 60, -3.5),
    upset("U2 less heat removal", 80, 269, +45, 10, +2.0),
    upset("U3 less coolant flow", 30, 268, +30, 15, +1.5),
    upset("U4A reactivity anomaly", 60, 209, +80, 30, +1.5),
    upset("U4B reactivity anomaly", 60, 270, -60, 30, -2.5),
    upset("U5 more inventory", 20, 270, -120, 20, +1.5),
    upset("U6 less inventory", 30, 270, -100, 120, -6.0),
    # The counts of these three are ASSUMED too.
    event("earthquake", 20, 0, 270, OPERATING, piping=[*OPERATION, "earthquake"]),
    event("steam discharge", 40, 0, 270, 17.2, piping=[*OPERATION, "discharge"]),
    event("zero load", 300, 0, 20, 0, piping=[]),
]

service = wf.TransientsStep(
    name="service",
    wetted="bore",
    pipe_end="pipe_end",
    transients=transients,
    piping_loads=piping_loads,
    shakedown=["T1 hydrostatic test", "N8 heat-up", "N9 cool-down", "N8 heat-up", "N9 cool-down"],
)

fatigue = wf.AsmeFatigue(
    name="fatigue",
    step="service",
    cuts=list(cuts),
    concentration={f"{cut}_end": wf.Concentration(hoop=1.2) for cut in cuts},
    stress_free_event="zero load",
)

# The design pressure and temperature, and the level of each event, are ASSUMED.
upsets = [one.name for one in transients if one.name.startswith("U")]
sections = {"step": "service", "cuts": list(cuts)}
primary = [
    wf.PrimaryStress(name="primary, design", pressure=17.2, temperature=343, **sections),
    wf.PrimaryStress(name="primary, level B", level="B", events=[*upsets, "steam discharge"], **sections),
    wf.PrimaryStress(name="primary, level D", level="D", events=["earthquake"], **sections),
    wf.PrimaryStress(name="primary, test", level="test", events=["T1 hydrostatic test"], **sections),
]

case = wf.Case(
    title="Pressurizer nozzle with a dissimilar-metal weld",
    assumptions=[
        "Only the bore, the wall, the number of passes, the bead and interpass temperatures, each transient's "
        "starting temperature and count, and the piping loads are those of Kim and Kim (2014). All other "
        "dimensions, the shapes of the transients and the film coefficients are assumed.",
        "The cladding and the buttering start stress-free, and the safe end is one piece with the pipe.",
    ],
    geometry=nozzle,
    materials=materials,
    supports=[wf.Support(on="head_cut", fix=["y"])],
    probes=probes,
    cuts=cuts,
    steps=[welding, service],
    assessments=[fatigue, *primary],
)

if __name__ == "__main__":
    compare_nozzle(wf.run_case(case, OUT), OUT)
