"""A limit load for CalculiX. It has a deck of its own, at a temperature that must be known."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from weldfem.export.grid import Grid
from weldfem.export.plan import Plan
from weldfem.export.stages import held_temperatures
from weldfem.export.translation import Translation
from weldfem.materials.metal import Metal


class LimitLoadTranslation(Translation):
    is_in_history: ClassVar[bool] = False

    def refusals(self, grid: Grid, metals: Sequence[Metal], found_temperature_is_known: bool) -> Iterator[str]:
        step = self.step
        if not self.knows_temperature(grid, found_temperature_is_known):
            yield (
                f"step '{step.name}': a limit load at a conducted temperature cannot be exported. "
                'Give it a temperature load on "all".'
            )
        for metal in metals:
            if not metal.hardening:
                yield f"materials.{metal.name}: step '{step.name}' needs yield_strength. Add it, or a library."

    def add_to(self, plan: Plan) -> None:
        temperature = held_temperatures(self.step.loads, plan.grid, 0) if self.step.thermal_loads else plan.temperature
        assert isinstance(temperature, np.ndarray)
        plan.limits.append((self.step, temperature))
