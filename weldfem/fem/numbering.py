"""Global numbering of distributed arrays, so that what is written or read does not depend on the partition.

An array passes through the first rank one block at a time, so that rank never holds all of it.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from mpi4py import MPI

from weldfem.records import Indices, Stream

_BLOCK = 2**19  # values


def global_indices(comm: Any, keys: Indices) -> Indices:
    """Number the distinct `keys` of all ranks from 0 in ascending order, and return the numbers of this rank's."""
    own, inverse = np.unique(keys, return_inverse=True)
    places, before = np.zeros(len(own), np.int64), 0
    for low in range(0, comm.allreduce(int(own.max(initial=-1)), MPI.MAX) + 1, _BLOCK):
        part = slice(*np.searchsorted(own, [low, low + _BLOCK]))
        everyones = np.unique(np.concatenate(comm.allgather(own[part])))
        places[part] = before + np.searchsorted(everyones, own[part])
        before += len(everyones)
    return places[inverse]


class GlobalNumbering:
    """Maps this rank's rows of a distributed array to the rows `numbers` of the whole array.

    Several ranks may hold the same row, as at a shared node, and must then agree on its values.
    """

    def __init__(self, comm: Any, numbers: Indices) -> None:
        self.comm, self.numbers = comm, numbers
        self.count: int = comm.allreduce(int(numbers.max(initial=-1)), MPI.MAX) + 1
        self._order = np.argsort(numbers)
        self._sorted = numbers[self._order]

    def _within(self, low: int, high: int) -> Indices:
        return self._order[slice(*np.searchsorted(self._sorted, [low, high]))]

    def stream(self, values: Any) -> Stream:
        """The whole array in blocks, from this rank's `values`, which have a row for each of `numbers`.

        All ranks must iterate over the blocks together. The first rank gets the values, and the others empty blocks.
        """
        shape = values.shape[1:]

        def blocks() -> Iterator[Any]:
            length = max(_BLOCK // max(math.prod(shape), 1), 1)
            for low in range(0, self.count, length):
                own = self._within(low, low + length)
                parts = self.comm.gather((self.numbers[own] - low, values[own])) or []
                block = np.zeros((min(length, self.count - low) if parts else 0, *shape), values.dtype)
                for rows, part in parts:
                    block[rows] = part
                yield block

        return Stream((self.count, *shape), values.dtype, blocks)

    def take(self, whole: Stream) -> Any:
        """This rank's rows of a whole array. Every rank must be given all of its blocks."""
        values, low = np.zeros((len(self.numbers), *whole.shape[1:]), whole.dtype), 0
        for block in whole.blocks():
            own = self._within(low, low + len(block))
            values[own] = block[self.numbers[own] - low]
            low += len(block)
        return values
