"""What every built-in shape is."""

from typing import Any

from weldfem.case.geometry import Geometry
from weldfem.kinds.registry import Registry


class Shape(Geometry):
    """A geometry that weldfem meshes from its dimensions. A subclass that gives `shape` a value is registered."""

    shape: str

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        SHAPES.add(cls)


SHAPES = Registry[Shape](
    "shape", "weldfem.shapes", ["girth_keys", "butt_joint.shape", "cruciform.shape", "cracked_plate.shape"]
)
