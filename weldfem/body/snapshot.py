"""The state of the body at the end of a step, kept so that later steps can branch from it."""

from copy import deepcopy

from weldfem.body import state
from weldfem.body.body import Body


class Snapshot:
    """A copy of this rank's part of the state, which can be restored any number of times."""

    def __init__(self, body: Body) -> None:
        self._arrays = deepcopy(state.arrays_of(body))

    def restore(self, body: Body) -> None:
        """For all ranks together. Beads that were laid since are unborn again."""
        state.restore(body, deepcopy(self._arrays))
