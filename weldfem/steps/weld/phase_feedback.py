"""The phases of a weld, fed back into its stress."""

from dataclasses import replace

import numpy as np

from weldfem.body.body import Body
from weldfem.errors import InputError
from weldfem.fem.mechanics.increments import Accuracy
from weldfem.fem.mechanics.loading import Action
from weldfem.fem.mechanics.transformation import PLASTICITY, Phases, TransformingRamp
from weldfem.materials.metallurgy.phase_properties import AUSTENITE_COMPACTNESS, AUSTENITE_EXPANSION, AUSTENITE_STRENGTH
from weldfem.records import Array, Mask
from weldfem.steps.weld.step import WeldStep

_LARGEST_CHANGE = 0.25  # of the fraction of austenite that decomposes in one increment


def check(step: WeldStep, body: Body) -> None:
    if not any(metal.has("composition") for metal in body.domain.metals):
        raise InputError(f"step '{step.name}': phase_transformation needs a material with a composition. Add one.")


class PhaseFeedback:
    """Ramps the body's mechanics from the phases that it last felt to those that there are now."""

    def __init__(self, body: Body, felt: Phases | None = None) -> None:
        assert body.metallurgy is not None
        self._metallurgy, self._mechanics, self._refine = body.metallurgy, body.mechanics, body.case.refine_steps
        self.felt = felt or self._present()
        body.notes.assume(
            f"Phase transformation uses estimates, the same for every steel: austenite expands by "
            f"{1e6 * AUSTENITE_EXPANSION:g}e-6 /K, is {AUSTENITE_COMPACTNESS:.1%} shorter than ferrite at 20 °C and "
            f"yields at no more than {AUSTENITE_STRENGTH(400):g} MPa at 400 °C; transformation plasticity is "
            f"{PLASTICITY:g} /MPa. Transformed metal has the yield strength that its hardness predicts."
        )

    def _present(self) -> Phases:
        metallurgy, mechanics = self._metallurgy, self._mechanics
        strain = metallurgy.transformation_strain()
        return Phases(
            metallurgy.austenite(),
            mechanics.rule.cell_mean(strain) if mechanics.equilibrium.mean_dilatation else strain,
            np.where(metallurgy.governed, metallurgy.strength_factor(), mechanics.strength_factor),
        )

    def lay(self, points: Mask, temperature: float) -> None:
        """A bead that is laid hot is stress-free in the phase that it has then."""
        self._metallurgy.melt(points, temperature)
        self._metallurgy.govern(points & self._metallurgy.transformed(), True)
        felt, present = vars(self.felt), vars(self._present())
        self.felt = Phases(**{key: np.where(points, present[key], felt[key]) for key in felt})

    def ramp(self, action: Action, temperature: Array, accuracy: Accuracy, continuing: bool = False) -> None:
        mechanics = self._mechanics
        self._metallurgy.govern(self._metallurgy.austenite() > self.felt.austenite, True)
        present = self._present()
        # The ramp sizes its increments by temperature, so the limit on the phases is put in those terms.
        decomposed = mechanics.domain.largest((self.felt.austenite - present.austenite)[mechanics.born], least=0)
        if (increments := decomposed * self._refine / _LARGEST_CHANGE) > 1:
            limit = max(mechanics.change_to(temperature), 1e-6) / increments
            accuracy = replace(accuracy, temperature_change=min(accuracy.temperature_change, limit))
        TransformingRamp(mechanics, action, temperature, accuracy, (self.felt, present)).follow(continuing)
        self.felt = present
