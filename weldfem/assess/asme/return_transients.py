"""The way back from a transient that ends at another temperature than it began, where no event holds it.

Nothing is solved between events, yet the fluid must return before the event can recur, and a shock back doubles the
range. Its rate is not known, so it is screened as the mirror image of the event itself.
"""

from dataclasses import replace

import numpy as np

from weldfem.assess.asme.usage.places import Event, Place
from weldfem.kinds.verdict import Check
from weldfem.records import Array
from weldfem.steps.transients.step import TransientsStep

_LEAST_SHIFT = 10  # K


def lacking(step: TransientsStep) -> list[str]:
    """The events that occur more often than all those that go at least half as far the other way."""
    shifts = np.array([event.history.temperature[-1] - event.history.temperature[0] for event in step.transients])
    cycles = np.array([event.cycles for event in step.transients])
    returns = (-np.outer(np.sign(shifts), shifts) >= np.abs(shifts)[:, None] / 2) @ cycles
    found = zip(step.transients, np.abs(shifts), (cycles - returns).tolist(), strict=True)
    return [event.name for event, shift, count in found if shift >= _LEAST_SHIFT and count > 0]


def added(place: Place, events: list[str]) -> Place:
    """The place, with these events going back the way they came."""
    return replace(place, events=[_there_and_back(event) if event.name in events else event for event in place.events])


def _there_and_back(event: Event) -> Event:
    """The response is linear, so the way back is the sum of the two ends less the way there."""

    def mirrored(rows: Array) -> Array:
        return np.concatenate([rows, rows[0] + rows[-1] - rows[1:]])

    assert event.time is not None and event.temperature is not None
    return replace(
        event,
        stress={key: mirrored(rows) for key, rows in event.stress.items()},
        time=np.r_[event.time, event.time[-1] + event.time[1:] - event.time[0]],
        temperature=mirrored(event.temperature),
        fluid_temperature=None if event.fluid_temperature is None else mirrored(event.fluid_temperature),
    )


def check(events: list[str], finding: str) -> Check:
    names = " and ".join(f"'{name}'" for name in events)
    remark = f"no event brings the fluid back after {names}. If it returns as fast, {finding}. Add the return"
    return Check("the return of each transient", "not made", remark=remark)
