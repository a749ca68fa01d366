"""Coordinates that follow a straight or a circular weld: one along it, and two in its section."""

import math
from typing import Any

import numpy as np

from weldfem.records import Array


class WeldPath:
    """A line from `origin` along `axis`, or circles about that line, with angle 0 towards `towards`.

    The coordinate along a circle is the angle in radians, and its section is the radius and the axial position.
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
        """Where `points` lie along the path, and in the section."""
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
