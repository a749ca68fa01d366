"""A torch's heat input and a transient's pace, which show a speed or a time in the wrong unit."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from weldfem.case.base import is_bare
from weldfem.case.loads import Convection, Radiation
from weldfem.case.slips import Slip, write_unit
from weldfem.check.plausibility.loads import bursting
from weldfem.check.plausibility.review import Review, greatest
from weldfem.check.plausibility.sizes import Tube
from weldfem.materials import water
from weldfem.materials.metal import Metal
from weldfem.steps.keys import Arc, WeldStep
from weldfem.steps.transients.keys import Transient, TransientsStep
from weldfem.steps.weld.goldak import Goldak

# Judgements. Arc welding takes about 0.2 to 8 kJ/mm at 1 to 20 mm/s, and 1.5 to 5 times what melts the bead.
_MOST_HEAT_INPUT = 12  # kJ/mm, net
_SLOWEST, _FASTEST = 0.4, 50  # mm/s
_LEAST_MELTING_RATIO = 0.5
_ROOM_IN_KELVIN = (273, 313)
_LEAST_SWING = 10  # K
_BRIEF = (10, 100)  # s. A shorter transient is suspect in any wall, and a longer one in none
_TO_SETTLE = 3  # time constants


def review_weld(review: Review, step: WeldStep, path: str) -> Iterator[Slip]:
    said = set()
    for at, (bead, source) in enumerate(zip(step.passes, step.sources, strict=False)):
        if not isinstance(source, Arc | Goldak):
            continue
        lumped = getattr(source, "lumped_passes", 1)
        heat_input = 1e-3 * source.efficiency * source.voltage * source.current / source.speed
        melting = _melting_energy(bead, source, review) if step.deposit else None
        ratio = melting and lumped * heat_input / melting
        review.figures["passes"].append(
            {"step": step.name, "pass": bead, "speed": source.speed, "heat_input": heat_input}
            | {"lumped_passes": lumped, "melting_ratio": ratio}
        )
        as_read = f"{source.speed:g} is read as mm/s, which makes a heat input of {heat_input:,.4g} kJ/mm"
        if source.speed < _SLOWEST or (heat_input > _MOST_HEAT_INPUT and source.speed < 1):
            units: tuple[str, ...] = ("m/s", "m/min")
        elif source.speed > _FASTEST or (ratio or np.inf) < _LEAST_MELTING_RATIO:
            units = ("mm/min", "cm/min", "in/min")
            as_read += f", {ratio:.2g} times what melts {bead}" if ratio else ""
        else:
            continue
        if is_bare(source, "speed") and source.speed not in said:
            said.add(source.speed)
            key = f"{path}.source{f'[{at + 1}]' * (len(step.source) > 1)}.speed"
            yield Slip(key, as_read, write_unit(source.speed, "mm/s", *units), (f"steps.{step.name}",))
    for key, load in review.draft.numbered(f"{path}.loads", step.loads):
        if isinstance(load, Convection | Radiation) and is_bare(load, "temperature"):
            air = greatest(load.temperature)
            if _ROOM_IN_KELVIN[0] <= air <= _ROOM_IN_KELVIN[1] and air != 300:
                as_read = f"{air:g} is read as °C, so the weld never cools below that"
                yield Slip(f"{key}.temperature", as_read, write_unit(air, "degC", "K"), (f"steps.{step.name}",))


def _melting_energy(bead: str, source: Arc | Goldak, review: Review) -> float | None:
    """To bring the bead from 20 °C to its liquidus, in kJ for each mm of weld."""
    sizes = review.sizes
    if not (sizes and sizes.knows([bead], "cells") and (metal := review.metal_in(sizes.mesh.groups[bead].cells))):
        return None
    length = getattr(source, "length", None) if sizes.is_solid else 1
    if not (length and all(map(metal.has, ("melting_range", "density", "specific_heat")))):
        return None
    enthalpy = np.diff(metal.heat_capacity.with_integral(np.array([20, metal.liquidus]))[1]).item()  # mJ/mm³
    return float(1e-6 * enthalpy * sizes.cell_sizes[sizes.mesh.groups[bead].cells].sum() / length)


def review_transients(review: Review, step: TransientsStep, path: str) -> Iterator[Slip]:
    sizes, tube, wall, metal = review.sizes, None, None, None
    if sizes and sizes.knows(step.wetted, "faces"):
        tube = sizes.pipe_end(step) or sizes.bore(step.wetted)
        wall = tube.wall if tube else sizes.mean_wall
        metal = review.metal_in(sizes.mesh.nodes_of(step.wetted)[sizes.mesh.cells].any(axis=1))
    for at, event in enumerate(step.transients):
        history, key = event.history, f"{path}.transients[{at + 1}].history"
        found = _figures(event, step, tube, wall, metal)
        review.figures["transients"].append({"step": step.name, "name": event.name, **found})
        settling = _TO_SETTLE * (found["time_constant"] or 0)
        brief = np.clip(settling, *_BRIEF)
        if np.ptp(history.temperature) > _LEAST_SWING and found["duration"] < brief and is_bare(history, "time"):
            lags = found["duration"] < settling
            yield Slip(
                f"{key}.time",
                f"it is read as seconds, so '{event.name}' is over in {found['duration']:.3g} s, at up to "
                f"{found['fastest_rate']:,.4g} K/s{', before the wall can follow' * lags}",
                write_unit(history.time[-1], "s", "h", "min"),
                (f"steps.{step.name}",),
            )
        if is_bare(history, "pressure") and (
            slip := bursting(f"{key}.pressure", found["pressure"], found["hoop_stress"], review)
        ):
            yield slip


def _figures(
    event: Transient, step: TransientsStep, tube: Tube | None, wall: float | None, metal: Metal | None
) -> dict[str, Any]:
    history = event.history
    temperature = np.broadcast_to(history.temperature, len(history.time))
    film, pressure = _greatest_film(event, step, tube), max(history.pressure)
    biot = time_constant = None
    if film and wall and metal and all(map(metal.has, ("conductivity", "density", "specific_heat"))):
        conductivity, capacity = (t(temperature.mean()) for t in (metal.table("conductivity"), metal.heat_capacity))
        biot = float(1e-3 * film * wall / conductivity)
        # The slowest mode of a slab that is insulated behind, within 5 % at any Biot number.
        time_constant = float(capacity * wall**2 / conductivity * (4 / np.pi**2 + 1 / biot))
    return {
        "duration": history.time[-1] - history.time[0],
        "least_temperature": min(history.temperature),
        "greatest_temperature": max(history.temperature),
        "fastest_rate": float(np.abs(np.diff(temperature) / np.diff(history.time)).max(initial=0)),
        "film_coefficient": film,
        "biot_number": biot,
        "time_constant": time_constant,
        "pressure": pressure,
        "hoop_stress": tube and pressure * tube.inner / tube.wall,
    }


def _greatest_film(event: Transient, step: TransientsStep, tube: Tube | None) -> float | None:
    """Of a flow rate: in the row of the greatest flow."""
    history = event.history
    if history.film_coefficient:
        return max(history.film_coefficient)
    if history.flow_rate and (diameter := step.flow_diameter or (tube and 2 * tube.inner)):
        flow, temperature, pressure = np.broadcast_arrays(history.flow_rate, history.temperature, history.pressure)
        row = [flow.argmax()]
        with suppress(ValueError):  # the step's own check says what is wrong
            film, _ = water.film_coefficient(flow[row], temperature[row], pressure[row], diameter, event.fluid)
            return float(film[0])
    return None
