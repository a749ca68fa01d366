"""Stress through a history of loads and temperatures, in increments chosen by an error estimate."""

from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from weldfem.errors import SolveError
from weldfem.fem.mechanics.equilibrium import LAW_FAILED, Equilibrium
from weldfem.fem.mechanics.increments import Accuracy, Increment, Shortfall, State
from weldfem.fem.mechanics.loading import Action
from weldfem.materials.laws.creep import equivalent
from weldfem.materials.laws.plasticity import History, Plasticity, Properties, Response
from weldfem.records import Array, Mask

# An unborn bead has this part of its stiffness, so its nodes follow the groove and a loose side stays in place.
_UNBORN = 1e-6
_TORN_OPEN = 3.0  # a strain of the groove that no shrinkage gives
_SMALLEST_INCREMENT = 1e-6
_SMALLEST_FOR_ERROR = 2e-5  # of a ramp: an error that a shorter increment still has is counted as a shortfall


class Mechanics:
    """Starts stress-free at `temperature`, with only the `born` cells in place."""

    def __init__(self, equilibrium: Equilibrium, temperature: float | Array, born: Mask, elastic: bool = False) -> None:
        self.equilibrium, self.domain, self.rule = equilibrium, equilibrium.domain, equilibrium.rule
        rule, metals = self.rule, self.domain.metals
        self.law = Plasticity(metals, rule.material, self.domain.model == "plane_stress", elastic)
        self.born = rule.spread(born)
        self.held = np.zeros(equilibrium.size, bool)
        self.increments = 0
        self.floor: Array | float = -np.inf  # no point is taken as colder: see `undershoot`
        self.strength_factor = np.ones(rule.size)  # on each point's yield strength
        self._strength = np.array([m.hardening.yield_strength.values.max() if m.hardening else 1 for m in metals])[
            rule.material
        ]
        self._solid_below = np.array([metal.solidus for metal in metals])[rule.material]
        start = self.at_points(np.broadcast_to(temperature, self.domain.node_count))
        unknowns, tensors = np.zeros(equilibrium.size), np.zeros((rule.size, equilibrium.components))
        history = History.virgin(rule.size, self.law.terms, equilibrium.components)
        self.state = State(
            unknowns,
            unknowns,
            unknowns,
            start,
            tensors,
            self.law.properties(start).thermal_strain,
            tensors,
            history,
        )
        self.state = replace(self.state, history=self._stress_free(np.ones(rule.size, bool), self.state.thermal_strain))
        self._before: State | None = None

    def branch(self) -> Self:
        """A twin that goes its own way from the present state, and leaves this one as it is."""
        self.equilibrium.has_factors = False
        return copy(self)

    def forget(self) -> None:
        """Drop the predictor and the factors, so that what follows depends on the state alone."""
        self._before, self.equilibrium.has_factors = None, False

    def over_yield_surface(self) -> Array:
        """The stress less the back stress, over the yield surface's radius. Its von Mises value is 1 at yield."""
        relative, radius = self._yield_surface()
        return relative / radius[:, None]

    def _excess(self) -> Array | float:
        """The von Mises stress beyond yield. A ramp takes it away gradually, as no cutback would shrink a jump."""
        if (self.strength_factor == 1).all():
            return 0
        relative, radius = self._yield_surface()
        return np.maximum(equivalent(relative) - radius, 0)

    def _yield_surface(self) -> tuple[Array, Array]:
        history, properties = self.state.history, self.properties(self.state.temperature)
        back = 2 / 3 * np.einsum("pk,pki->pi", properties.kinematic, history.back_strain)
        grown = properties.isotropic * np.minimum(history.plastic_strain[:, None], properties.saturation)
        return self.state.stress - back, properties.yield_strength + grown.sum(axis=1)

    def at_points(self, temperature: Array) -> Array:
        values = self.rule.interpolate(temperature)
        return np.maximum(self.rule.cell_mean(values) if self.equilibrium.mean_dilatation else values, self.floor)

    def _stress_free(self, points: Mask, thermal_strain: Array) -> History:
        """The history in which `points` are stress-free in their present shape, at this thermal strain."""
        inelastic = self.state.history.inelastic_strain.copy()
        inelastic[points] = self.state.strain[points]
        inelastic[points, :3] -= thermal_strain[points, None]
        return replace(self.state.history, inelastic_strain=inelastic)

    def lay(self, cells: Mask, temperature: Array, continuing: bool = False) -> None:
        """Add a bead, stress-free at this nodal `temperature` in the shape that the groove has now.

        `continuing` says that it is a small part of one, so that the last increment still predicts the next.
        """
        points = self.rule.spread(cells)
        now = np.where(points, self.at_points(temperature), self.state.temperature)
        thermal_strain = self.law.properties(now).thermal_strain
        history = self._stress_free(points, thermal_strain)
        self.state = replace(self.state, temperature=now, thermal_strain=thermal_strain, history=history)
        self.born = self.born | points
        self._before, self.equilibrium.has_factors = self._before if continuing else None, False

    def change_to(self, temperature: Array) -> float:
        """The largest change that this nodal temperature would bring to solid metal."""
        old, new = (np.minimum(t, self._solid_below) for t in (self.state.temperature, self.at_points(temperature)))
        return self.domain.largest(np.abs(new - old)[self.born], least=0)

    def ramp(self, action: Action, temperature: Array, accuracy: Accuracy, continuing: bool = False) -> None:
        """Go in a straight line to `action` and the nodal `temperature`. A released support lets go gradually.

        `continuing` says that the last ramp went much the same way, and so predicts this one.
        """
        start, target = self.state, self.at_points(temperature)
        start_force = start.force + np.where(action.held, 0, start.reactions)
        self.held = action.held
        self.equilibrium.hold(action.held)
        self._before = self._before if continuing else None
        longest = (
            min(1, accuracy.temperature_change / (self.change_to(temperature) + 1e-9)) if self.law.can_yield else 1
        )
        done, step, last_step, is_sure = 0.0, longest, None, True
        shortfall, excess = Shortfall(), self._excess()
        while done < 1:
            left = 1 - done
            step = left if left < 1.1 * step else min(step, left / 2)
            end = 1.0 if step == left else done + step
            may_yield = step <= 1.1 * accuracy.largest_yielding
            is_least = step < _SMALLEST_FOR_ERROR
            increment = Increment(
                span=(done, end),
                force=start_force + end * (action.force - start_force),
                imposed=start.unknowns + end * (action.imposed - start.unknowns),
                temperature=start.temperature + end * (target - start.temperature),
                ratio=None if last_step is None else step / last_step,
                # On the way, the balance need only be well within the path's error.
                balance=accuracy.balance if end == 1 else max(accuracy.balance, accuracy.path / 10),
                hopeless=0 if not may_yield else np.inf if is_sure or is_least else 3 * accuracy.path,
                excess=excess,
            )
            state, error = self._increment(increment)
            growth = 0.9 * np.sqrt(accuracy.path / max(error, 1e-2 * accuracy.path))
            is_sure = not error or 1e-3 * accuracy.path < error <= accuracy.path
            if not np.isfinite(error):
                growth = 0.25
            elif error > 0 and not may_yield:
                growth, is_sure = accuracy.largest_yielding / step, True
            elif state is not None and (error <= accuracy.path or is_least):
                if error > accuracy.path:
                    shortfall.add(error, done)
                    growth = 1
                self._before, self.state = self.state, state
                self.increments += 1
                done, last_step = end, step
                step = min(step * min(max(growth, 0.5), 3), longest, accuracy.largest_yielding if error else 1)
                continue
            step *= max(growth, 0.1)
            if step < _SMALLEST_INCREMENT:
                if self.equilibrium.law_failed:
                    raise SolveError(f"at {done:.1%} of the way to the new loads, {LAW_FAILED}")
                raise SolveError(
                    f"no equilibrium was found beyond {done:.1%} of the way to the new loads. "
                    "They may be more than the body can carry: check the loads, the supports and the strengths"
                )
        shortfall.report(self.domain.notes)
        if self.domain.largest(np.abs(self.state.strain[~self.born]), least=0) > _TORN_OPEN:
            raise SolveError(
                "the loads move a part that only an unlaid bead holds. Support it, or load it after the weld"
            )

    def properties(self, temperature: Array, before: Array | None = None) -> Properties:
        properties = self.law.properties(temperature, before)
        properties.yield_strength *= self.strength_factor
        unborn = ~self.born
        properties.shear_modulus[unborn] *= _UNBORN
        properties.bulk_modulus[unborn] *= _UNBORN
        properties.yield_strength[unborn] = np.inf
        return properties

    def _increment(self, increment: Increment) -> tuple[State | None, float]:
        """The next state and its error, which is zero if nothing yields and infinite if there is no equilibrium."""
        equilibrium, state, force, balance = self.equilibrium, self.state, increment.force, increment.balance
        temperature = np.where(self.born, increment.temperature, state.temperature)
        properties = self.properties(temperature, state.temperature)
        properties.yield_strength += increment.reserve(1)
        # An unborn bead forgets its stress after every increment.
        history = self._stress_free(~self.born, properties.thermal_strain)

        def law(strain: Array) -> Response:
            return self.law.respond(strain, history, properties)

        predicted = np.where(equilibrium.held, increment.imposed, self._predicted(increment, temperature))
        guess: Array | None = predicted
        if self._before is None and self.law.can_yield:
            # After a turn in the path, a plastic tangent misleads. Start from the elastic answer.
            elastic = replace(properties, yield_strength=np.full(self.rule.size, np.inf))
            equilibrium.has_factors &= equilibrium.factors_are_elastic
            guess = equilibrium.solve(predicted, force, lambda e: self.law.respond(e, history, elastic), balance)
        if guess is not None and increment.hopeless < np.inf and self.law.can_yield:
            strain = equilibrium.strain(guess)
            if (error := self._path_error(increment, strain, properties, law(strain))) > increment.hopeless:
                return None, error
        if guess is None or (unknowns := equilibrium.solve(guess, force, law, balance, state.stress)) is None:
            return None, np.inf
        response, strain = equilibrium.response, equilibrium.total_strain
        stress = response.stress * self.born[:, None]
        new = State(
            unknowns,
            force,
            equilibrium.reactions,
            temperature,
            strain,
            properties.thermal_strain,
            stress,
            response.history,
        )
        return new, self._path_error(increment, strain, properties, response)

    def _predicted(self, increment: Increment, temperature: Array) -> Array:
        """The unknowns, if they go on as in the last increment."""
        state, ratio = self.state, increment.ratio
        if self._before is None:
            return state.unknowns
        if ratio is None:
            old, new = state.temperature - self._before.temperature, temperature - state.temperature
            weights = self.rule.volumes * old
            ratio = min(max(self.domain.total(weights @ new) / (self.domain.total(weights @ old) + 1e-30), 0), 3)
        return state.unknowns + ratio * (state.unknowns - self._before.unknowns)

    def _path_error(self, increment: Increment, strain: Array, end: Properties, whole: Response) -> float:
        """Take the same strain in two halves and compare the stresses, in the mean over the points that yield.

        Convergence says nothing of this: backward Euler converges just as well across a path that turns.
        """
        if not self.law.can_yield:
            return 0
        old, temperature = self.state, np.where(self.born, increment.temperature, self.state.temperature)
        middle_temperature = (old.temperature + temperature) / 2
        properties = self.properties(middle_temperature, old.temperature)
        properties.yield_strength += increment.reserve(0.5)
        middle = (old.strain + strain) / 2
        middle[:, :3] += (properties.thermal_strain - (old.thermal_strain + end.thermal_strain) / 2)[:, None]
        first = self.law.respond(middle, old.history, properties)
        weights = self.rule.areas * (first.flow + whole.flow > 0)
        if not (yielding := self.domain.total(weights)):
            return 0
        properties = self.properties(temperature, middle_temperature)
        properties.yield_strength += increment.reserve(1)
        second = self.law.respond(strain, first.history, properties)
        if self.domain.anywhere(not (first.converged and second.converged and whole.converged)):
            self.equilibrium.law_failed = True
            return np.inf
        apart = second.stress - whole.stress
        difference = 1.5 * np.einsum("pi,pi->p", apart, apart) / self._strength**2
        return max(float(np.sqrt(self.domain.total(weights @ difference) / yielding)), 1e-15)
