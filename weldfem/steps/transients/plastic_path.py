"""The elastic-plastic body on its way through instants, solved only where it may yield."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from weldfem.errors import SolveError
from weldfem.fem.mechanics.increments import Accuracy, State
from weldfem.records import Array
from weldfem.steps.transients.instants import Instant, equivalent
from weldfem.steps.transients.service import Service

# The instants are close already, so the path error need only catch a long step that turns.
_ACCURACY = Accuracy(balance=1e-4, path=3e-3, temperature_change=np.inf, largest_yielding=1)
_OVERSTRESS = 1e-3  # the part of the yield strength by which a skipped instant may lie outside the yield surface
_NEGLIGIBLE_UNCERTAINTY = 0.2  # MPa


@dataclass(frozen=True)
class Visit:
    """An instant as the body met it."""

    instant: Instant
    state: State  # the last that was solved, at this instant or before
    solved_at: Instant


class PlasticPath:
    """Moves `body.mechanics`, which must be in equilibrium at `start`."""

    def __init__(self, service: Service, start: Instant) -> None:
        self._service, self._domain, self.mechanics = service, service.body.domain, service.body.mechanics
        self._refine = service.body.case.refine_steps
        self._solved_at = self._reached = start
        self._heading: Array | None = None  # the change of elastic stress in the last ramp, if the next may use it

    def branch(self) -> Self:
        other = copy(self)
        other.mechanics, other._heading, self._heading = self.mechanics.branch(), None, None
        return other

    def visit(self, instant: Instant) -> Visit:
        if self._may_yield(instant):
            self.catch_up()
            self._solve(instant)
        self._reached = instant
        return Visit(instant, self.mechanics.state, self._solved_at)

    def catch_up(self) -> State:
        """Solve the last instant that was visited. The way there is elastic, so one stride does."""
        if self._reached is not self._solved_at:
            self._solve(self._reached)
        return self.mechanics.state

    def _solve(self, instant: Instant) -> None:
        total, old = self._domain.total, self._heading
        new = (instant.stress - self._solved_at.stress).astype(float)
        continuing = old is not None and total(old * new) > 0.5 * np.sqrt(total(old * old) * total(new * new))
        action = self._service.action(instant.pressure)
        self.mechanics.ramp(action, instant.temperature, _ACCURACY.refined(self._refine), continuing)
        self._solved_at, self._heading = instant, new

    def _superposed(self, visit: Visit) -> tuple[Array, Array]:
        """The stress if nothing has yielded since the last solution, and how far off that may be.

        Locked-in stress follows the moduli. That is exact if they all change alike, and otherwise it redistributes.
        """
        locked_in, ratio = visit.state.stress - visit.solved_at.stress, visit.instant.moduli / visit.solved_at.moduli
        born = ratio[:, self.mechanics.born]
        spread = self._domain.largest(born) - self._domain.smallest(born)
        return visit.instant.stress + ratio[0, :, None] * locked_in, spread / 2 * equivalent(locked_in)

    def _may_yield(self, instant: Instant) -> bool:
        mechanics, state = self.mechanics, self.mechanics.state
        stress, uncertainty = self._superposed(Visit(instant, state, self._solved_at))
        conditions = mechanics.conditions(mechanics.at_points(instant.temperature))
        used = equivalent(mechanics.law.yield_ratio(stress, state.history, conditions))
        used += uncertainty / conditions.yield_strength
        return self._domain.largest(used, least=0) > 1 + _OVERSTRESS / self._refine**2

    def stresses(self, visits: list[Visit]) -> list[Array]:
        """Where superposition is uncertain, the stress of a skipped instant is solved now, elastically."""
        equilibrium, found, unknowns = self.mechanics.equilibrium, [], None
        for visit in visits:
            stress, uncertainty = self._superposed(visit)
            if self._domain.largest(uncertainty, least=0) > _NEGLIGIBLE_UNCERTAINTY:
                unknowns = self._solve_elastically(visit, visit.state.unknowns if unknowns is None else unknowns)
                stress = equilibrium.response.stress * self.mechanics.born[:, None]
            found.append(stress)
        return found

    def _solve_elastically(self, visit: Visit, guess: Array) -> Array:
        mechanics, instant = self.mechanics, visit.instant
        conditions = mechanics.conditions(mechanics.at_points(instant.temperature))
        force = self._service.action(instant.pressure).force
        unknowns = mechanics.solve_elastically(guess, force, visit.state.history, conditions, _ACCURACY.balance)
        if unknowns is None:
            raise SolveError(f"no elastic equilibrium was found at {instant.time:g} s. Check the supports")
        return unknowns
