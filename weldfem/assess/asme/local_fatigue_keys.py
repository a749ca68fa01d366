"""The search for the point of highest fatigue usage, as the user states it."""

from typing import Literal, Self

from pydantic import model_validator

from weldfem.assess.asme.fatigue_keys import Water
from weldfem.case.base import Name, Names, Stated, repeated


class LocalFatigue(Stated):
    """Usage from strain ranges (ASME VIII-2, 5.5.4) at every node `on` some regions or boundaries.

    `step` is a transients step. `on` may also name "brittle_zone". With `water`, wetted points take Fen.
    """

    name: Name
    kind: Literal["local_fatigue"] = "local_fatigue"
    step: Name
    on: Names
    water: Water | None = None

    @model_validator(mode="after")
    def _names_each_once(self) -> Self:
        if name := repeated(self.on):
            raise ValueError(f"on: '{name}' is listed twice")
        return self
