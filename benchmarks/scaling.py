"""Ten times the passes, and ten times the transients, on one mesh. Run it alone on the machine.

It times the steps alone, checkpoints included, and exits with status 1 if either costs over twelve times as much.
"""

import sys
import time
from tempfile import TemporaryDirectory

import weldfem as wf

MOST = 12
AIR = [wf.Convection(on="exposed", coefficient=30, temperature=20)]
PIPE = wf.Pipe(passes=4)


def passes(count: int) -> wf.WeldStep:
    """The four beads are remelted in turn, so that the mesh stays the same."""
    return wf.WeldStep(
        name="weld",
        passes=[f"bead_{number % 4 + 1}" for number in range(count)],
        deposit=False,
        source=wf.HeldTemperature(value=1500, hold=3),
        interpass=100,
        loads=AIR,
    )


def transients(count: int) -> wf.TransientsStep:
    """No two are alike, so none is reused."""
    histories = [
        wf.History(time=[0, 30, 1800], temperature=[290, cold, cold], pressure=15, film_coefficient=5000)
        for cold in (150 + 10 * (number % 4) + 0.1 * number for number in range(count))
    ]
    events = [wf.Transient(name=f"shock {number}", cycles=10, history=h) for number, h in enumerate(histories)]
    return wf.TransientsStep(name="service", wetted="bore", pipe_end="top", transients=events)


def seconds(step: wf.WeldStep | wf.TransientsStep) -> float:
    from weldfem.body import sequence  # late: growth.py takes its steps from here, and has a job without the solver

    case = wf.Case(
        geometry=PIPE,
        materials={"steel": wf.Material(regions="all", library="316L")},
        supports=PIPE.supports,
        cuts={"weld": wf.Cut(start=PIPE.wall_at(0)[0], end=PIPE.wall_at(0)[1])},
        steps=[step],
    )
    solve, taken = sequence.solve, []

    def timed(*arguments):
        start = time.perf_counter()
        solution = solve(*arguments)
        taken.append(time.perf_counter() - start)
        return solution

    sequence.solve = timed
    with TemporaryDirectory() as out:
        wf.run_case(case, out, quiet=True)
    sequence.solve = solve
    return taken[0]


def main() -> bool:
    ratios = []
    for make in (passes, transients):
        seconds(make(1))  # compiles the forms
        few, many = seconds(make(4)), seconds(make(40))
        ratios.append(many / few)
        print(f"4 {make.__name__}: {few:.1f} s; 40: {many:.1f} s, {ratios[-1]:.1f} times as long (target {MOST})")
    return max(ratios) <= MOST


if __name__ == "__main__":
    sys.exit(not main())
