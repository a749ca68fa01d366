"""Piping loads at a cut of an axisymmetric model.

The axial force is solved on the model. Bending, torsion and shear are not axisymmetric, so they are added as the
stresses of a beam with the cut's section, with the lever arm from the pipe end.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np

from weldfem.assess.asme.usage.places import Piping, Surface
from weldfem.errors import InputError
from weldfem.kinds.verdict import Check
from weldfem.records import Array, Line, PipeEnd, Solution
from weldfem.steps.transients.events import PipingLoad
from weldfem.steps.transients.step import TransientsStep
from weldfem.tensors import rotated

_ANGLES = np.arange(0.0, 360, 15)
_STEEPEST_CUT = 15  # degrees from the radial direction
_WEIGHT = re.compile(r"weight|dead|gravit|sustain", re.IGNORECASE)


def is_weight(load: PipingLoad) -> bool:
    """By its name. A weight is primary and acts in every event, however it is stated."""
    return bool(_WEIGHT.search(load.name))


def is_across_the_pipe(line: Line) -> bool:
    return bool(abs(line.frame[0, 0]) >= np.cos(np.radians(_STEEPEST_CUT)))


def check_cuts(step: TransientsStep, lines: dict[str, Line], key: str) -> None:
    for cut, line in lines.items():
        if step.piping_loads and not is_across_the_pipe(line):
            raise InputError(
                f"{key}: piping loads need a cut across the pipe, and {cut} leans by over {_STEEPEST_CUT}°. "
                "Make it radial."
            )


def end_load_arrives(step: str, solution: Solution) -> Iterator[Check]:
    if step in solution.lost_end_loads:
        remark = "a support holds pipe_end and takes them. Hold the other end"
        yield Check("the pressure's pull and the axial forces reach the wall", "not made", remark=remark)


def _moment_at(load: PipingLoad, line: Line, end: PipeEnd) -> Array:
    arm = (end.centre - line.points.mean(axis=0)) @ end.axis
    return np.array(load.moment) + np.cross([arm, 0, 0], np.array(load.force))


def beam_stress(load: PipingLoad, line: Line, end: PipeEnd, angles: Array) -> Array:
    """(angles, points, 6) in the model's axes. An angle is in degrees from b towards c."""
    radius = line.points[:, 0]
    inner, outer = radius.min(), radius.max()
    area, inertia = np.pi * (outer**2 - inner**2), np.pi / 4 * (outer**4 - inner**4)
    (_, force_b, force_c), (torque, moment_b, moment_c) = load.force, _moment_at(load, line, end)
    cosine, sine = np.cos(np.radians(angles))[:, None], np.sin(np.radians(angles))[:, None]
    stress = np.zeros((len(angles), len(radius), 6))
    stress[..., 1] = (moment_b * sine - moment_c * cosine) * radius / inertia
    stress[..., 4] = torque * radius / (2 * inertia) + 2 * (force_c * cosine - force_b * sine) / area
    return stress


def profiles(loads: Sequence[PipingLoad], line: Line, end: PipeEnd, per_axial_force: Array) -> tuple[Array, Array]:
    """The angles that are tried, and the stress of each load there: (loads, angles, points, 6) in the cut's frame."""
    moments = np.array([_moment_at(load, line, end) for load in loads])
    in_bending_planes = np.degrees(np.arctan2(moments[:, 1], -moments[:, 2]))
    angles = np.unique(np.r_[_ANGLES, in_bending_planes, in_bending_planes + 180].round(1) % 360)
    stress = np.array([beam_stress(load, line, end, angles) + load.force[0] * per_axial_force for load in loads])
    return angles, rotated(stress, line.frame)


def _straight_in_temperature(load: PipingLoad) -> tuple[float, float]:
    """The factor on a load that does not reverse: at 0 °C, and per kelvin of the fluid."""
    if load.at_temperature is None:
        return float(not load.reversing), 0.0
    slope = 1 / (load.at_temperature - load.zero_at)
    return -slope * load.zero_at, slope


def alternatives(
    step: TransientsStep, line: Line, end: PipeEnd, per_axial_force: Array, at_place: Callable[[Array], Surface]
) -> list[Piping]:
    """Every place round the circumference, with every combination of signs of the sustained loads."""
    loads = step.piping_loads
    angles, through_wall = profiles(loads, line, end, per_axial_force)
    surface = at_place(through_wall)
    stresses = {"total": surface.total, "linear": surface.linear}  # (loads, angles, 6)
    carried = np.array([[load.name in event.piping for load in loads] for event in step.transients], float)
    reverses = np.array([load.reversing for load in loads])
    steady, slope = np.transpose([_straight_in_temperature(load) for load in loads])

    def alternative(angle: int, signs: Sequence[int]) -> Piping:
        sustained, reversing, per_kelvin = (
            {key: (carried * signs * factor) @ stress[:, angle] for key, stress in stresses.items()}
            for factor in (steady, reverses, slope)
        )
        return Piping(
            sustained,
            reversing,
            float(angles[angle]),
            {load.name: sign for load, sign in zip(loads, signs, strict=True) if load.is_sustained},
            per_kelvin if slope.any() else {},
        )

    # A reversing load needs a sign of its own only against another that reverses in the same event.
    shares_an_event = (carried * reverses)[(carried * reverses).sum(axis=1) > 1].any(axis=0)
    choices = [
        (1, -1) if load.is_sustained or shares else (1,) for load, shares in zip(loads, shares_an_event, strict=True)
    ]
    return [alternative(angle, signs) for angle in range(len(angles)) for signs in product(*choices)]
