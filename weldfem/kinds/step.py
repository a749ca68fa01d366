"""What every kind of step is."""

from typing import Any

from weldfem.case.base import Name, Stated
from weldfem.kinds.registry import Registry
from weldfem.kinds.timeline import Effects


class Step(Stated):
    """A step starts from the state that the one before it left, or that the step `start_from` left."""

    name: Name
    kind: str
    start_from: Name | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        STEPS.add(cls)

    def effects(self) -> Effects:
        """What it does to the body."""
        return Effects()


STEPS = Registry[Step](
    "kind", "weldfem.steps", ["keys", "heat_treatment_keys", "brittle_zone_keys", "load_cycles.keys", "transients.keys"]
)
