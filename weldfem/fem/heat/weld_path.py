"""Coordinates that follow a straight or a circular weld: one along it, and two in its section."""

import math
from typing import Any

import numpy as np

from weldfem.records import Array


class WeldPath:
    """Cartesian coordinates about a straight weld, or cylindrical ones about the axis of a circular weld.

    On a straight path the coordinate along it is a distance in mm, and the section has two more at right angles. On a
    circle it is the angle in radians, and the section has the radius and the axial position.

    Args:
        origin: (3,) A point on the line or on the axis, in mm.
        axis: (3,) Its direction, of any length.
        circular: Whether the weld runs round the axis, by the right-hand rule, and not along it.
        towards: (3,) The direction of angle 0, or of the section's first axis: x, or y if the axis is close to x.
        turned: An angle, in radians, by which that direction is turned about the axis.
    """

    def __init__(self, origin: Any, axis: Any, circular: bool, towards: Any = None, turned: float = 0) -> None:
        self.origin, self.circular = np.asarray(origin, float), circular
        axis = np.asarray(axis, float) / np.abs(axis).max()
        axis /= np.linalg.norm(axis)
        if towards is None:
            towards = np.eye(3)[int(abs(axis[0]) > 0.9)]
        second = np.cross(axis, towards)
        second /= np.linalg.norm(second)
        first = np.cross(second, axis)
        cosine, sine = math.cos(turned), math.sin(turned)
        self._axes = np.array([axis, cosine * first + sine * second, cosine * second - sine * first])

    def locate(self, points: Array) -> tuple[Array, Array]:
        """The coordinates along the path (…) and in the section (…, 2) of `points` (…, 3)."""
        local = (points - self.origin) @ self._axes.T
        if not self.circular:
            return local[..., 0], local[..., 1:]
        radius = np.hypot(local[..., 1], local[..., 2])
        return np.arctan2(local[..., 2], local[..., 1]), np.stack([radius, local[..., 0]], axis=-1)

    def in_section(self, vectors: Array, along: Any) -> Array:
        """The part of `vectors` that lies in the section at `along`."""
        local = vectors @ self._axes.T
        if not self.circular:
            return local[..., 1:]
        return np.stack([local[..., 1] * np.cos(along) + local[..., 2] * np.sin(along), local[..., 0]], axis=-1)

    def vector(self, section: Array, along: float) -> Array:
        """The inverse of `in_section`."""
        if not self.circular:
            return section @ self._axes[1:]
        return np.array([section[1], section[0] * math.cos(along), section[0] * math.sin(along)]) @ self._axes

    def point(self, section: Array, along: float) -> Array:
        """The inverse of `locate`."""
        return self.origin + self.vector(section, along) + (0 if self.circular else along * self._axes[0])

    def apart(self, along: Array, other: Any) -> Array:
        """How far `along` lies ahead of `other`, the short way round a circle."""
        return (along - other + math.pi) % (2 * math.pi) - math.pi if self.circular else along - other
