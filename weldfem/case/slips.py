"""An input that is possible, but probably not what was meant."""

from dataclasses import dataclass

MODEL = "model"  # the geometry and the materials


@dataclass(frozen=True)
class Slip:
    """An input that is possible, but probably not what was meant.

    `undermines` holds the parts of the case whose results could be unsafe for it: MODEL, "steps.NAME" or
    "assessments.NAME". It is empty where the suspicion is weak or the slip is on the safe side.
    """

    key: str
    as_read: str
    remedy: str
    undermines: tuple[str, ...] = ()

    @property
    def warning(self) -> str:
        return f"{self.key}: {self.as_read}. {self.remedy}."


def write_unit(value: float, bare: str, *others: str) -> str:
    """The remedy for a bare number: its likely units, and the way to confirm it."""
    meant = " or ".join(f'"{value:g} {unit}"' for unit in others)
    likely = f"{meant} if you meant that, or " if others else ""
    return f'Write it with its unit: {likely}"{value:g} {bare}" to confirm it'
