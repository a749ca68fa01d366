"""An elastic copy of the body, for the response to some loads alone."""

from weldfem.body.body import Body
from weldfem.fem.mechanics.solver import Mechanics
from weldfem.records import Array


def elastic_copy(body: Body, stress_free_at: float | Array) -> Mechanics:
    """The metal that exists now, without its history and stress-free at this uniform or nodal temperature, in °C.

    It shares the body's linear solver, whose factorisation is dropped, as it is that of another stiffness.
    """
    elastic = Mechanics(body.equilibrium, stress_free_at, body.born, elastic=True)
    elastic.forget()
    return elastic
