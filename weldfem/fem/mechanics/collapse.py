"""The way to plastic collapse, followed by the displacement that the loads work on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from weldfem.errors import SolveError
from weldfem.fem.mechanics.equilibrium import LAW_FAILED, Equilibrium
from weldfem.fem.mechanics.increments import State
from weldfem.fem.mechanics.loading import Action
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.materials.laws.mandel import equivalent
from weldfem.records import Array, Mask

_BALANCE = 1e-3  # forces out of balance in the mean, as a part of the lowest yield strength
_ENERGY = 1e-5  # the work of Newton's next correction, as a part of the increment's
_MOST_CUTBACKS = 12


@dataclass(frozen=True)
class Station:
    """A converged point on the way. `travel` and `effort` are conjugate: effort × the increment of travel is work.

    Under forces, `effort` is the factor on them. Under imposed displacements, `travel` is the factor on those.
    """

    travel: float
    effort: float
    state: State


class Collapse(Equilibrium):
    """Perfectly plastic equilibrium under a pattern of loads f, whose factor λ is an unknown:

        f_internal(u) = λ f,    f · u = travel

    Under that control every increment has a solution, on the plateau too, and the load is an outcome. So a failure to
    converge is never mistaken for collapse. With K the tangent and m = K⁻¹ f, each iteration takes

        λ = m · f_internal / (m · f),    δu = δ − m (f · δ) / (f · m),    δ = −K⁻¹ (f_internal − λ f)

    which keeps the travel. Imposed displacements need none of this: they are scaled, and their reactions are the load.
    """

    def follow(self, action: Action, temperature: Array, born: Mask, bend: float) -> Iterator[Station]:
        """Stations from first yield on. There is no last one, and none at all if the loads stress nothing.

        Args:
            action: The pattern of forces, or of imposed displacements.
            temperature: (nodes,) In °C. It sets the strengths, and the body is stress-free at it.
            born: The cells that are in place.
            bend: Each station's effort is within about this part of the line through the last two.
        """
        mechanics = Mechanics(self, temperature, born, hardens=False)
        virgin, self._material = mechanics.state, mechanics.law
        self._conditions = mechanics.conditions(virgin.temperature)
        self.yield_strength = self._conditions.yield_strength
        self._weakest = self.domain.smallest(self.yield_strength)
        self.hold(action.held)
        self.factorisation_cost = 0
        self._imposed = action.imposed if self.domain.anywhere(action.imposed) else None
        self._pattern = action.force
        self._mode: Array | None = None  # the tangent's answer to the pattern

        if (last := self._first_yield(virgin)) is None:
            return
        before, step, cutbacks = Station(0, 0, virgin), last.travel, 0
        yield last
        while True:
            ratio = step / (last.travel - before.travel)
            guess = last.state.unknowns + ratio * (last.state.unknowns - before.state.unknowns)
            if (state := self._increment(last, guess, step)) is None:
                if (cutbacks := cutbacks + 1) > _MOST_CUTBACKS:
                    stuck = "no further equilibrium was found, and the load had not levelled off"
                    raise SolveError(LAW_FAILED if self.law_failed else stuck)
                step /= 4
                continue
            station = Station(last.travel + step, self._effort, state)
            missed = abs(station.effort - last.effort - ratio * (last.effort - before.effort)) / station.effort
            before, last = last, station
            step = min(step * np.clip(np.sqrt(bend / (missed + 1e-12)), 0.5, 4), station.travel)
            yield station

    def _first_yield(self, virgin: State) -> Station | None:
        """The elastic answer, scaled until its worst point yields."""
        domain, elastic = self.domain, self._conditions.elastic()
        self._law = lambda strain: self._material.respond(strain, virgin.history, elastic)
        self._force = self._pattern
        unknowns = np.zeros(self.size) if self._imposed is None else self._imposed
        residual = super().residual(unknowns)
        super().factorise()
        for _ in range(2):  # the second pass takes out the stabiliser's error
            unknowns = unknowns + super().correction(residual)
            residual = super().residual(unknowns)
        stress, strain = self.response.stress, self.total_strain
        if domain.anywhere(~np.isfinite(unknowns)):
            raise SolveError("no elastic equilibrium was found. Check the supports")
        if not domain.largest(np.abs(strain)) * self.rule.shortest_length > 1e-13 * domain.largest(np.abs(unknowns)):
            return None
        utilisation = domain.largest(equivalent(stress) / self.yield_strength)
        scale = 1 / max(utilisation, 1e-6 * domain.largest(np.abs(stress)) / self._weakest)
        linear = {
            "unknowns": unknowns,
            "force": self._force,
            "reactions": self.reactions,
            "strain": strain,
            "stress": stress,
        }
        state = replace(virgin, **{key: scale * value for key, value in linear.items()})  # type: ignore[arg-type]
        if self._imposed is None:
            return Station(self.dot(self._pattern, state.unknowns), scale, state)
        return Station(scale, self.dot(self._imposed, state.reactions), state)

    def _increment(self, last: Station, guess: Array, step: float) -> State | None:
        self._work, self.has_factors = step * last.effort, False
        history, conditions = last.state.history, self._conditions
        unknowns = self.solve(
            guess, self._force, lambda strain: self._material.respond(strain, history, conditions), 0, last.state.stress
        )
        if unknowns is None:
            return None
        return replace(
            last.state,
            unknowns=unknowns,
            force=self._force,
            reactions=self.reactions,
            strain=self.total_strain,
            stress=self.response.stress,
            history=self.response.history,
        )

    def residual(self, unknowns: Array) -> Array:
        """Under forces, against the load that does the same work as the stresses."""
        if self._imposed is not None:
            residual = super().residual(unknowns)
            self._effort = self.dot(self._imposed, self.reactions)
            return residual
        self._force = np.zeros(self.size)
        inner = super().residual(unknowns) + self.reactions
        mode = unknowns if self._mode is None else self._mode
        self._effort = self.dot(mode, inner) / self.dot(mode, self._pattern)
        self._force = self._effort * self._pattern
        self.reactions = np.where(self.held, inner - self._force, 0)
        return inner - self._force - self.reactions

    def factorise(self) -> None:
        super().factorise()
        if self._imposed is None:
            self._mode = -super().correction(self._pattern)

    def correction(self, residual: Array) -> Array:
        correction = super().correction(residual)
        if self._mode is not None:
            # Let the load change, so that the controlled displacement does not.
            correction -= self._mode * self.dot(self._pattern, correction) / self.dot(self._pattern, self._mode)
        return correction

    def error(self, residual: Array, correction: Array) -> float:
        unbalanced = np.sqrt(self.dot(residual, residual / self._areas) / self.dot(self._areas, np.ones(self.size)))
        energy = abs(self.dot(residual, correction)) / self._work
        return float(np.max([unbalanced / self._weakest / _BALANCE, np.sqrt(energy / _ENERGY)]))
