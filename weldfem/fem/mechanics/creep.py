"""Stress through time in a body that creeps and yields, in time steps chosen by an error estimate.

Creep is integrated by the two-step backward difference formula, which is of second order and L-stable.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from weldfem.errors import SolveError
from weldfem.fem.mechanics.equilibrium import LAW_FAILED
from weldfem.fem.mechanics.increments import State
from weldfem.fem.mechanics.loading import Action
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.materials.laws.creep import CreepIncrement, Norton, equivalent, size
from weldfem.materials.laws.plasticity import Response
from weldfem.records import Array

_ERROR = 5e-4  # of a time step, as a part of the greatest von Mises stress
_TEMPERATURE_CHANGE = 50  # K in a time step
_BALANCE = 1e-5
_NEGLIGIBLE_STRESS = 1.0  # MPa
_MOST_CREEP = 0.2
_SHORTEST = 1e-12  # of a stage


@dataclass(frozen=True)
class _TimeStep:
    length: float
    start: State
    end: State
    creep: Array  # the strain that it adds
    rate: Array  # of creep, at its end
    error: float  # at most 1 if it is accurate enough


class Creeping:
    """Moves on `mechanics`, which already carries `action`. `strain` is the equivalent creep strain so far."""

    def __init__(self, mechanics: Mechanics, action: Action, refine: float) -> None:
        self.mechanics, self.domain, self.equilibrium = mechanics, mechanics.domain, mechanics.equilibrium
        self._force, self._refine = action.force, refine
        self.strain, self.steps = np.zeros(mechanics.rule.size), 0
        self._last: _TimeStep | None = None

    def greatest_stress(self) -> float:
        return self.domain.largest(equivalent(self.mechanics.state.stress), least=0)

    def march(self, temperature: Array, duration: float) -> Iterator[float]:
        """Go steadily to the nodal `temperature`, yielding the part that is done after each time step."""
        mechanics = self.mechanics
        start, target = mechanics.state.temperature, mechanics.at_points(temperature)
        longest = duration * min(0.5, _TEMPERATURE_CHANGE / (mechanics.change_to(temperature) + 1e-9)) / self._refine
        time, step = 0.0, min(longest, 2 * self._last.length) if self._last else longest
        while time < duration:
            left = duration - time
            step = left if left < 1.05 * step else min(step, left / 2)
            end = duration if step == left else time + step
            found = self._time_step(step, start + end / duration * (target - start), turning=not time)
            growth = 0.25 if found is None else 0.85 / max(found.error, 1e-3) ** (1 / 3)
            if found is not None and found.error <= 1:
                self._accept(found)
                time = end
                yield time / duration
            elif step < _SHORTEST * duration:
                if self.equilibrium.law_failed:
                    raise SolveError(LAW_FAILED)
                raise SolveError(
                    f"no equilibrium was found beyond {self.domain.largest(mechanics.state.temperature):.0f} °C. "
                    "The loads may be more than the hot body can carry: check them, the strengths and the creep law"
                )
            # The formula is stable only while a step is little more than twice the last.
            step = min(step * min(max(growth, 0.1), 2), longest)

    def _accept(self, step: _TimeStep) -> None:
        self.mechanics.state, self._last = step.end, step
        self.strain = self.strain + size(step.creep) / np.sqrt(1.5)
        self.steps += 1
        if self.domain.largest(self.strain) > _MOST_CREEP:
            raise SolveError(
                f"the creep strain passes {_MOST_CREEP:.0%}, far beyond the small strains of the theory. "
                "Check the loads, and the creep law and its units"
            )

    def _norton(self, temperature: Array) -> Norton:
        return Norton.of(self.domain.metals, self.mechanics.rule.material, self.mechanics.born, temperature)

    def _time_step(self, length: float, temperature: Array, turning: bool) -> _TimeStep | None:
        mechanics, equilibrium, state, last = self.mechanics, self.equilibrium, self.mechanics.state, self._last
        temperature = np.where(mechanics.born, temperature, state.temperature)
        properties, norton = mechanics.properties(temperature, state.temperature), self._norton(temperature)
        if last is None:  # backward Euler
            ratio, carried, rate = 0.0, np.zeros_like(state.stress), self._norton(state.temperature).rate(state.stress)
        else:
            ratio, rate = length / last.length, last.rate
            carried = ratio**2 / (1 + 2 * ratio) * last.creep
        span = length * (1 + ratio) / (1 + 2 * ratio)
        inelastic = state.history.inelastic_strain + carried
        # An unborn bead forgets its stress after every time step.
        inelastic[~mechanics.born] = state.strain[~mechanics.born]
        inelastic[~mechanics.born, :3] -= properties.thermal_strain[~mechanics.born, None]
        history = replace(state.history, inelastic_strain=inelastic)

        guess: Array | None
        if turning or last is None:
            # The last time step misleads. Start from the elastic answer.
            elastic = replace(properties, yield_strength=np.full(len(temperature), np.inf))
            equilibrium.has_factors = False
            guess = equilibrium.solve(
                state.unknowns, self._force, lambda strain: mechanics.law.respond(strain, history, elastic), _BALANCE
            )
        else:
            guess = state.unknowns + ratio * (state.unknowns - last.start.unknowns)
        law = CreepIncrement(mechanics.law, norton, history, properties, span, state.stress)
        unknowns = None if guess is None else equilibrium.solve(guess, self._force, law, _BALANCE)
        if unknowns is None:
            return None
        response = equilibrium.response
        end = replace(
            state,
            unknowns=unknowns,
            reactions=equilibrium.reactions,
            temperature=temperature,
            strain=equilibrium.total_strain,
            thermal_strain=properties.thermal_strain,
            stress=response.stress * mechanics.born[:, None],
            history=response.history,
        )
        creep, end_rate = carried + law.creep, law.creep / span
        # The trapezoidal rule gives a second opinion. Where creep is fast, it soon forgets an error in the stress.
        doubt = size(creep - length * (rate + end_rate) / 2) / (1 + norton.exponent * law.softening)
        error = max(
            self.domain.largest(np.sqrt(6) * properties.shear_modulus * doubt),
            self._plastic_error(end, creep, response),
        )
        scale = max(self.domain.largest(equivalent(end.stress)), _NEGLIGIBLE_STRESS)
        return _TimeStep(length, state, end, creep, end_rate, error / scale / _ERROR * self._refine**3)

    def _plastic_error(self, new: State, creep: Array, whole: Response) -> float:
        """The change in stress if the plastic strain is taken in two halves, in the mean over the points that yield."""
        mechanics, old = self.mechanics, self.mechanics.state
        weights = mechanics.rule.areas * (whole.flow > 0)
        if not (yielding := self.domain.total(weights)):
            return 0
        halfway = (old.temperature + new.temperature) / 2
        properties = mechanics.properties(halfway, old.temperature)
        middle = (old.strain + new.strain - creep) / 2
        middle[:, :3] += (properties.thermal_strain - (old.thermal_strain + new.thermal_strain) / 2)[:, None]
        first = mechanics.law.respond(middle, old.history, properties)
        second = mechanics.law.respond(
            new.strain - creep, first.history, mechanics.properties(new.temperature, halfway)
        )
        if self.domain.anywhere(not (first.converged and second.converged)):
            self.equilibrium.law_failed = True
            return np.inf
        return float(np.sqrt(self.domain.total(weights * equivalent(second.stress - whole.stress) ** 2) / yielding))
