"""Rainflow counting of a history of one quantity."""

from collections.abc import Sequence

import numpy as np
import rainflow

from weldfem.records import Array

type Cycles = tuple[Array, Array, Array]  # ranges, means and counts


def count_cycles(history: Sequence[float], repeating: bool = False) -> Cycles:
    """By ASTM E1049, largest range first.

    A `repeating` history runs on from its last value to its first. It is counted from its highest peak round to that
    peak again (5.4.5), which leaves whole cycles only. In any other, what is left over counts as half cycles.
    """
    if repeating:
        peak = int(np.argmax(history))
        history = [*history[peak:], *history[: peak + 1]]
    # The last value is repeated because some releases of the library find nothing in a history of two values.
    found = np.array([cycle[:3] for cycle in rainflow.extract_cycles([*history, *history[-1:]])], float).reshape(-1, 3)
    found = found[found[:, 0] > 0]
    kinds, kind = np.unique(found[:, :2], axis=0, return_inverse=True)
    counts = np.bincount(kind.ravel(), found[:, 2], len(kinds)).astype(float)
    return kinds[::-1, 0], kinds[::-1, 1], counts[::-1]
