"""Each load as a nominal stress. A bare force in kN, or a moment in kN m, shows as a stress that is next to nothing."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from weldfem.case.base import is_bare
from weldfem.case.loads import Displacement, Force, Load, Pressure, Traction
from weldfem.case.slips import Slip, write_unit
from weldfem.check.plausibility.review import Review, greatest
from weldfem.check.plausibility.sizes import Sizes
from weldfem.kinds.requests import Request
from weldfem.kinds.step import Step
from weldfem.kinds.verdict import NEGLIGIBLE_SHARE

_UNITS = {"force": ("N", "kN", "kip"), "displacement": ("mm", "m"), "traction": ("MPa", "GPa")}
_HIGHEST_PRESSURE = 5000  # MPa; no metal bears more
WORTH_SAYING = 0.02  # of the strength: what a small load beside a real one must come to in the other unit


def derive_figures(review: Review, step: Step, path: str) -> list[tuple[str, Any, dict[str, Any]]]:
    """Add the figures of the step's mechanical loads to the review, and return each after its key and its load."""
    loads = [
        (key, load, _figures(load, review))
        for key, load in review.draft.numbered(f"{path}.loads", step.stated_loads)
        if isinstance(load, Pressure | Traction | Force | Displacement) and greatest(load.value)
    ]
    review.figures["loads"] += [{"step": step.name, "key": key, **figures} for key, _, figures in loads]
    return loads


def review_loads(review: Review, step: Step, path: str, levels: Sequence[float] = ()) -> Iterator[Slip]:
    """`levels` are the factors by which the step itself multiplies its loads."""
    loads = derive_figures(review, step, path)
    factor, negligible = _greatest_factor(step, levels, review), NEGLIGIBLE_SHARE * review.strength
    stresses = [factor * (figures["nominal_stress"] or np.inf) for *_, figures in loads]
    for (key, load, figures), stress in zip(loads, stresses, strict=True):
        if not is_bare(load, "value"):
            continue
        value = greatest(load.value)
        # A small load is no surprise beside a real one that is written the same way.
        alike = [
            s for (_, one, _), s in zip(loads, stresses, strict=True) if one.type == load.type and is_bare(one, "value")
        ]
        if isinstance(load, Pressure):
            if factor == 1 and (slip := bursting(f"{key}.value", value, figures["hoop_stress"], review)):
                yield slip
        elif max(alike) < negligible and (max(stresses) < negligible or 1000 * stress > WORTH_SAYING * review.strength):
            unit, *others = _UNITS[load.type]
            as_read = f"{value:g} is read as {unit}, which stresses the metal by only about {stress:.2g} MPa"
            yield Slip(f"{key}.value", as_read, write_unit(value, unit, *others), (f"steps.{step.name}",))


def bursting(key: str, pressure: float, hoop_stress: float | None, review: Review) -> Slip | None:
    """A bare pressure in bar, psi or kPa is read too high, which is on the safe side."""
    if pressure > _HIGHEST_PRESSURE or (review.can_yield and (hoop_stress or 0) > 1.5 * review.strength):
        effect = f"gives a hoop stress of {hoop_stress:,.0f} MPa" if hoop_stress else "no metal bears"
        return Slip(
            key, f"{pressure:g} is read as MPa, which {effect}", write_unit(pressure, "MPa", "bar", "psi", "kPa")
        )
    return None


def _greatest_factor(step: Step, levels: Sequence[float], review: Review) -> float:
    """A unit load is in order where levels or a history multiply it."""
    factors = [*levels, *(factor for _, one in review.case.requests(step.name, Request) for factor in one.factors)]
    return float(np.abs(factors).max()) if factors else 1.0


def _figures(load: Load, review: Review) -> dict[str, Any]:
    assert isinstance(load, Pressure | Traction | Force | Displacement)
    sizes, value = review.sizes, greatest(load.value)
    resultant, stress, hoop = value if isinstance(load, Force) else None, None, None
    axis = "xyz".index(getattr(load, "direction", "x"))
    if sizes and sizes.knows(load.on) and axis < len(sizes.extent):
        areas = sizes.faces(load.on)[0] if sizes.knows(load.on, "faces") else None
        area = None if areas is None else float(np.linalg.norm(areas, axis=1).sum())
        if isinstance(load, Displacement):
            stress = review.modulus * value / sizes.extent[axis]
        elif isinstance(load, Pressure):
            if areas is not None:
                total = areas.sum(axis=0)
                resultant = value * float(abs(total[1]) if sizes.is_axisymmetric else np.linalg.norm(total))
            hoop = value * tube.inner / tube.wall if (tube := sizes.bore(load.on)) else None
            stress = hoop or value
        elif isinstance(load, Force) or area:
            resultant = resultant or value * (area or 0)
            stress = resultant * _stress_per_newton(load, axis, area, sizes, review)
    return {
        "type": load.type,
        "on": list(load.on),
        "value": value,
        "resultant": resultant,
        "nominal_stress": None if stress is None else float(stress),
        "hoop_stress": hoop,
    }


def _stress_per_newton(load: Load, axis: int, area: float | None, sizes: Sizes, review: Review) -> float:
    """Force over area, and bending of the body's mean section by the lever to the nearest support that bears it."""
    points, direction = sizes.mesh.points, "xyz"[axis]
    section = sizes.volume / float(sizes.extent.max())
    held = [name for one in review.case.supports if direction in one.fix for name in one.on]
    lever = 0.0
    if sizes.knows(held):
        loaded, bearing = (np.delete(points[sizes.mesh.nodes_of(tuple(n))], axis, axis=1) for n in (load.on, held))
        middle = (loaded.min(axis=0) + loaded.max(axis=0)) / 2
        # A face that is pulled straight away from a held face has no lever, even if both are hollow.
        is_within = (bearing.min(axis=0) <= loaded.min(axis=0)).all() and (
            loaded.max(axis=0) <= bearing.max(axis=0)
        ).all()
        if not (is_within and sizes.knows(held, "faces")):
            lever = float(np.linalg.norm(bearing - middle, axis=1).min())
    return 1 / (area or section) + 6 * lever / (section * sizes.mean_wall)
