"""What the steps need of the metals."""

from collections.abc import Sequence

import numpy as np

from weldfem.case.loads import FixedTemperature
from weldfem.errors import Mistakes
from weldfem.kinds.step import Step
from weldfem.materials.metal import Metal
from weldfem.materials.metallurgy.steel import steel_of
from weldfem.mesh.mesh import Mesh
from weldfem.steps.heat_treatment_keys import HeatTreatmentStep
from weldfem.steps.keys import HeatStep, LimitLoadStep, LoadedStep, WeldStep
from weldfem.steps.transients.keys import TransientsStep

# °C. Above Ac1 for the usual steels of each family; the step warns of holds that come near.
_AUSTENITE_FORMS = {"carbon": 740, "low_alloy": 830, "martensitic": 860}


class Needs:
    """Is told the steps in order. A missing property is asked for once, by the first step that needs it."""

    def __init__(self, metals: Sequence[Metal], mesh: Mesh, initial_temperature: float, mistakes: Mistakes) -> None:
        self._metals, self._mesh, self._initial, self._mistakes = metals, mesh, initial_temperature, mistakes
        self._asked: set[str] = set()
        self._heated = False
        self.lacking: set[str] = set()  # the names of metals

    def check(self, step: Step, key: str, is_sound: bool) -> None:
        if isinstance(step, HeatTreatmentStep):
            self._check_treatable(step, key)
        heats, is_limit = is_sound and self._check_heat(step, key), isinstance(step, LimitLoadStep)
        self._heated |= heats and not is_limit
        if not isinstance(step, HeatStep):
            self._require(["young_modulus", "poisson_ratio", *["expansion"] * (self._heated and not is_limit)], step)

    def _require(self, keys: list[str], step: Step) -> None:
        keys = [key for key in keys if key not in self._asked]
        self._asked |= set(keys)
        for metal in (metal for metal in self._metals if not all(map(metal.has, keys))):
            self.lacking.add(metal.name)
            with self._mistakes.noting():
                metal.require(keys, f"step '{step.name}'")

    def _check_treatable(self, step: HeatTreatmentStep, key: str) -> None:
        for metal in self._metals:
            if not metal.has("creep") and "creep" not in self._asked:
                self.lacking.add(metal.name)
                self._mistakes.add(
                    f"materials.{metal.name}: step '{step.name}' needs creep, and the library has none. Add Norton's "
                    'constants, or creep = { law = "2.25Cr-1Mo" } as an estimate for a ferritic steel, '
                    'or creep = { law = "none" } if this metal does not creep.'
                )
            by_family = _AUSTENITE_FORMS.get(metal.stated.family or "", np.inf)
            austenite = steel_of(metal).ae1 if metal.has("composition") else by_family
            for limit, fate in ((metal.solidus, "melts"), (austenite, "forms austenite")):
                if step.hold_temperature >= limit:
                    self._mistakes.add(
                        f"{key}.hold_temperature: {metal.name} {fate} at {step.hold_temperature:g} °C, "
                        f"and this step models stress relief only. Hold well below {limit:.0f} °C."
                    )
                    break
        self._asked.add("creep")

    def _check_heat(self, step: Step, key: str) -> bool:
        """Check what the step needs to find its temperature, and return whether that may change."""
        mesh = self._mesh
        if isinstance(step, HeatTreatmentStep):  # the furnace sets the temperature, so nothing is conducted
            return True
        if isinstance(step, TransientsStep):
            temperatures = [set(event.history.temperature) for event in step.transients]
            if any(len(event) > 1 for event in temperatures):
                self._require(["conductivity", "specific_heat", "density"], step)
            return set.union(*temperatures) != {self._initial}
        assert isinstance(step, LoadedStep)
        if not step.thermal_loads and not isinstance(step, HeatStep):
            return False
        fixed = (load for load in step.loads if isinstance(load, FixedTemperature))
        held = tuple(name for load in fixed for name in load.on if name in mesh.groups)
        if not isinstance(step, WeldStep) and held and mesh.nodes_of(held).all():
            return True
        steady = not isinstance(step, WeldStep) and getattr(step, "duration", None) is None
        self._require(["conductivity", *["specific_heat", "density"] * (not steady)], step)
        sinks = tuple(name for load in step.thermal_loads if load.type != "heat_flux" for name in load.on)
        if (
            steady
            and all(name in mesh.groups for name in sinks)
            and len(np.unique(mesh.parts[mesh.nodes_of(sinks)])) <= mesh.parts.max()
        ):
            self._mistakes.add(
                f"{key}: nothing sets the temperature of a separate part of the mesh. Join it, or load it."
            )
        return True
