"""All the events of a step with plasticity, again and again until that cycle is stable."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weldfem.body.body import Body
from weldfem.errors import SolveError
from weldfem.fem.mechanics.increments import State
from weldfem.records import Array
from weldfem.steps.transients.instants import Instant, equivalent
from weldfem.steps.transients.plastic_path import PlasticPath, Visit
from weldfem.steps.transients.service import Service, SolvedEvent

_MOST_CYCLES = 10
_STEADY = 0.01  # the change from one cycle to the next, in each strain range and in the growth
# Plastic strains in a cycle, as parts of the point's yield strain:
_NOTHING = 2e-3  # what skipping and the solver's tolerance leave
_SMALL = 2e-2
_DYING = 0.9  # a small growth has ended if it is at most this part of the one before


@dataclass(frozen=True)
class _Cycle:
    """Equivalent plastic strain at each point, over its yield strain."""

    growth: Array  # from the start to the end
    flow: Array  # along the way


@dataclass(frozen=True)
class Cycled:
    path: PlasticPath
    visits: list[list[Visit]]  # by event, in the last cycle
    residual: list[Array]  # the unloaded stress before any cycle, and after each
    results: dict[str, Any]


def run(service: Service, events: list[SolvedEvent], unloaded: Instant) -> Cycled:
    """Leaves the body unloaded, as it finds it. Between cycles only a copy is unloaded, to see its residual stress."""
    body, step, mechanics = service.body, service.step, service.body.mechanics
    first = events[0].instants[0]
    lead_in = service.join(unloaded, first)
    joins = [
        [*service.join(event.instants[-1], following.instants[0]), following.instants[0]]
        for event, following in zip(events, [*events[1:], events[0]], strict=True)
    ]
    path, start = PlasticPath(service, unloaded), mechanics.state
    yield_strain = mechanics.conditions(start.temperature).yield_strain
    cycles: list[_Cycle] = []
    residual, growths = [start.stress], []
    limit, response = step.max_cycles or _MOST_CYCLES, None

    def follow(path: PlasticPath, instants: list[Instant], where: str) -> list[Visit]:
        service.progress(where)
        try:
            return [path.visit(instant) for instant in instants]
        except SolveError as error:
            raise SolveError(f"in {where}, {error}") from None

    follow(path, lead_in, "the first loading")
    while response is None and len(cycles) < limit:
        visits, number = [], len(cycles) + 1
        for event, join in zip(events, joins, strict=True):
            name = event.record.transient.name
            visits.append(follow(path, event.instants, f"cycle {number}, '{name}'"))
            follow(path, join, f"cycle {number}, the ramp after '{name}'")
            service.done += 4 / limit
        end = path.catch_up()
        growth = 2 / 3 * equivalent(end.history.inelastic_strain - start.history.inelastic_strain) * mechanics.born
        flow = end.history.plastic_strain - start.history.plastic_strain
        cycles.append(_Cycle(growth / yield_strain, flow / yield_strain))
        growths.append(body.domain.largest(growth, least=0))
        aside = path.branch()
        follow(aside, [*reversed(lead_in), unloaded], f"the unloading after cycle {number}")
        residual.append(aside.catch_up().stress)
        start, response = end, _response(body, cycles)
        service.progress(f"cycle {number} done: the plastic strain grew by {growths[-1]:.2g}", True)

    mechanics.state = aside.mechanics.state
    results = {
        "response": response or "not stable",
        "growth_per_cycle": growths[-1],
        "point": _place_of_greatest(body, growth) if growths[-1] else None,
        "growth": growths,
        "residual_stress": [body.domain.largest(equivalent(stress), least=0) for stress in residual],
    }
    _explain(step.name, body, results, cycles)
    return Cycled(path, visits, residual, results)


def plastic_strains(visits: list[Visit], start: State) -> list[Array]:
    return [visit.state.history.inelastic_strain - start.history.inelastic_strain for visit in visits]


def _response(body: Body, cycles: list[_Cycle]) -> str | None:
    """None until the last cycle is stable."""

    def greatest(values: Array) -> float:
        return body.domain.largest(values, least=0)

    last = cycles[-1]
    if greatest(last.flow) <= _NOTHING:
        return "elastic" if len(cycles) == 1 else "shakedown"
    # The first cycle holds the first loading, so it is no yardstick for the second.
    if len(cycles) < 3 or _range_change(body, cycles) > _STEADY:
        return None
    growth, earlier = greatest(last.growth), greatest(cycles[-2].growth)
    if growth <= _NOTHING or growth <= min(_SMALL, _DYING * earlier):
        return "alternating plasticity" if greatest(last.flow - last.growth) / 2 > _SMALL else "shakedown"
    return "ratcheting" if abs(growth - earlier) <= _STEADY * growth else None


def _range_change(body: Body, cycles: list[_Cycle]) -> float:
    """The greatest, as a part. A loop's strain range is about twice the yield strain and half the flow."""
    before, last = cycles[-2:]
    return body.domain.largest(np.abs(last.flow - before.flow) / (4 + last.flow), least=0)


def _place_of_greatest(body: Body, values: Array) -> list[float]:
    """Of points that are as good as equal, the first by its coordinates, so that the ranks' shares do not matter."""
    domain = body.domain
    near = body.equilibrium.rule.points[values >= (1 - 1e-4) * domain.largest(values)]
    points = np.pad(np.concatenate(domain.comm.allgather(near)), ((0, 0), (0, 3 - domain.dimension)))
    return list(points[np.lexsort(points.round(6).T)[0]].tolist())


def _explain(name: str, body: Body, results: dict[str, Any], cycles: list[_Cycle]) -> None:
    body.notes.assume(
        "In a step with plasticity, a cycle is one pass through all transients in their order. Each occurs once in "
        "it, whatever its count, so ratcheting by one event's repeats or by another order is not ruled out."
    )
    if results["response"] not in ("ratcheting", "not stable"):
        return
    growth = f"{results['growth_per_cycle']:.2g}"
    if results["point"]:
        growth += f" at ({', '.join(f'{value:.5g}' for value in results['point'][: body.domain.dimension])})"
    if results["response"] == "ratcheting":
        body.notes.warn(f"Step {name} ratchets: each cycle adds a plastic strain of {growth}. Usage does not cover it.")
    else:
        change = f" and changed the strain ranges by up to {_range_change(body, cycles):.1%}" if cycles[1:] else ""
        body.notes.warn(
            f"Step {name} is not stable after cycle {len(cycles)}, which added a plastic strain of {growth}{change}. "
            "Ratcheting is not ruled out. Raise max_cycles."
        )
