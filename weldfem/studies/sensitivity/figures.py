"""Which results are compared: those that govern each kind of assessment, and those of each step."""

from collections.abc import Iterable
from typing import Any

from weldfem.kinds.outcome import Figure, Governing
from weldfem.kinds.step import kind_of


def of_assessment(found: dict[str, Any]) -> tuple[list[Figure], Governing | None]:
    """The first figure is the one that governs."""
    return [Figure(**figure) for figure in found["headline"]], found["governing"] and Governing(**found["governing"])


def of_step(found: dict[str, Any]) -> Iterable[Figure]:
    return kind_of(found).headline(found)
