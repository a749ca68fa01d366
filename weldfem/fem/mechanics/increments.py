"""The state of a body under stress, and the increments that take it from one to the next."""

from dataclasses import dataclass

from weldfem.errors import SolveError
from weldfem.materials.laws.plasticity import History
from weldfem.records import Array, Notes

# Of the yield strength. A shortfall is told as the first of these that it is within, and beyond them is no result.
_SHORTFALLS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05)


@dataclass(frozen=True)
class Accuracy:
    """How closely a ramp is followed. Only the balance matters to a body that cannot yield."""

    balance: float = 1e-6  # forces out of balance, as a part of the largest stress
    path: float = 1.5e-4  # the error of an increment, as a part of the yield strength
    temperature_change: float = 50  # K in an increment
    largest_yielding: float = 0.2  # the part of the ramp that an increment may cover if anything yields

    def refined(self, factor: float) -> "Accuracy":
        return Accuracy(
            self.balance, self.path / factor**2, self.temperature_change / factor, self.largest_yielding / factor
        )


@dataclass
class Shortfall:
    """The sum of the errors of a ramp's increments that are too inaccurate, and too short to be cut back."""

    error: float = 0.0  # as a part of the yield strength

    def add(self, error: float, done: float) -> None:
        self.error += error
        if self.error > _SHORTFALLS[-1]:
            raise SolveError(
                f"at {done:.1%} of the way to the new loads, even the smallest increments leave an error of "
                f"{self.error:.1%} of the yield strength. The loads may be more than the body can carry: check them, "
                "their units and the strengths, or apply them in several steps"
            )

    def report(self, notes: Notes) -> None:
        if self.error:
            within = next(bound for bound in _SHORTFALLS if self.error <= bound)
            notes.warn(
                "Even the smallest increments could not follow a sudden plastic flow, so the stress where the metal "
                f"yields may be out by up to {within:.1%} of the yield strength. "
                "Check the loads, or apply them in several steps."
            )


@dataclass(frozen=True)
class State:
    """A converged state. Stresses and strains are Mandel vectors at the quadrature points."""

    unknowns: Array
    force: Array
    reactions: Array
    temperature: Array
    strain: Array
    thermal_strain: Array
    stress: Array
    history: History


@dataclass(frozen=True)
class Increment:
    span: tuple[float, float]  # the part of its ramp that it covers
    force: Array
    imposed: Array
    temperature: Array
    ratio: float | None  # its length over that of the last one
    balance: float
    hopeless: float  # it is not solved if the first guess already has a greater error
    excess: Array | float = 0  # by which the ramp starts beyond the yield surface, in metal that has just weakened

    def reserve(self, part: float) -> Array | float:
        """What is left of the excess, as added strength, at this `part` of the increment."""
        return self.excess * (1 - self.span[0] - part * (self.span[1] - self.span[0]))
