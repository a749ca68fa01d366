"""A transient's pace and the size of the piping loads, which show a time, a force or a moment in the wrong unit."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from weldfem.case.base import is_bare
from weldfem.case.slips import Slip, write_unit
from weldfem.check.plausibility.loads import WORTH_SAYING, bursting
from weldfem.check.plausibility.review import Review
from weldfem.check.plausibility.sizes import Sizes, Tube
from weldfem.kinds.verdict import NEGLIGIBLE_SHARE
from weldfem.materials import water
from weldfem.materials.metal import Metal
from weldfem.steps.transients.events import PipingLoad, Transient
from weldfem.steps.transients.step import TransientsStep

_LEAST_SWING = 10  # K
_BRIEF = (10, 100)  # s. A shorter transient is suspect in any wall, and a longer one in none
_TO_SETTLE = 3  # time constants
_LARGEST_IN_KN = 1000  # beside a moment that has its unit, a larger bare force is taken to be in N


def review_transients(review: Review, step: TransientsStep, path: str) -> Iterator[Slip]:
    sizes, tube, wall, metal = review.sizes, None, None, None
    if sizes and sizes.knows(step.wetted, "faces"):
        tube = _pipe_end(step, sizes) or sizes.bore(step.wetted)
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


def _pipe_end(step: TransientsStep, sizes: Sizes) -> Tube | None:
    if not (step.pipe_end and sizes.knows([step.pipe_end, *step.wetted], "faces")):
        return None
    on_end = sizes.mesh.nodes_of((step.pipe_end,))
    face, rim = sizes.mesh.points[on_end], sizes.mesh.points[on_end & sizes.mesh.nodes_of(step.wetted)]
    if not sizes.is_solid:
        radii = face[:, 0]
    elif len(rim) > 2:
        rim, face = rim - rim.mean(axis=0), face - rim.mean(axis=0)
        circle = np.linalg.lstsq(np.c_[2 * rim, np.ones(len(rim))], (rim**2).sum(axis=1), rcond=1e-6)[0]
        radii = np.linalg.norm(face - circle[:3], axis=1)
    else:
        return None
    return Tube(float(radii.min()), float(radii.max())) if 0 < radii.min() < radii.max() else None


def review_piping(review: Review, step: TransientsStep, path: str) -> Iterator[Slip]:
    tube = _pipe_end(step, review.sizes) if review.sizes else None
    review.figures["piping_loads"] += [
        {
            "step": step.name,
            "name": load.name,
            "force": float(np.linalg.norm(load.force)),
            "moment": float(np.linalg.norm(load.moment)),
            "nominal_stress": tube and _stress("force", load.force, tube) + _stress("moment", load.moment, tube),
        }
        for load in step.piping_loads
    ]
    if tube is None or review.sizes is None:
        return
    length, negligible = float(review.sizes.extent.max()), NEGLIGIBLE_SHARE * review.strength
    bare = {key: [_bare_part(load, key) for load in step.piping_loads] for key in ("force", "moment")}
    stresses = {key: [_stress(key, vector, tube, length) for vector in vectors] for key, vectors in bare.items()}
    moments_are_real = max(stresses["moment"], default=0) >= negligible
    forces_are_real = moments_are_real or max(stresses["force"], default=0) >= negligible
    for at, load in enumerate(step.piping_loads):
        where, moment, force = f"{path}.piping_loads[{at + 1}]", stresses["moment"][at], stresses["force"][at]
        # Beside real moments in N mm, only one that would still be bearable in kN m is suspect.
        if 0 < moment < negligible * (1e-3 if moments_are_real else 1):
            yield _too_small(f"{where}.moment", bare["moment"][at], tube, step, "N mm", "kN m", "N m")
        if force and not forces_are_real:
            is_alone = _stress("moment", load.moment, tube) < negligible
            in_kn = np.abs(bare["force"][at]).max() < _LARGEST_IN_KN and 1000 * force > WORTH_SAYING * review.strength
            if is_alone or in_kn:
                yield _too_small(f"{where}.force", bare["force"][at], tube, step, "N", "kN", "kip")


def _bare_part(load: PipingLoad, key: str) -> tuple[float, ...]:
    return tuple(value * is_bare(load, key, at) for at, value in enumerate(getattr(load, key)))


def _stress(key: str, vector: tuple[float, ...], tube: Tube, lever: float = 0) -> float:
    """The resultant over the pipe's area or section modulus. A `lever` adds the bending by a shear force."""
    if key == "moment":
        return float(np.linalg.norm(vector)) / tube.section_modulus
    return float(np.linalg.norm(vector) / tube.area + np.linalg.norm(vector[1:]) * lever / tube.section_modulus)


def _too_small(key: str, vector: tuple[float, ...], tube: Tube, step: TransientsStep, unit: str, *others: str) -> Slip:
    value, stress = max(vector, key=abs), _stress(key.rpartition(".")[2], vector, tube)
    as_read = f"{value:g} is read as {unit}, which stresses the pipe by only {stress:.2g} MPa"
    return Slip(key, as_read, write_unit(value, unit, *others), (f"steps.{step.name}",))
