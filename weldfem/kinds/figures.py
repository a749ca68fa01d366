"""The figures of a step that the sensitivity study compares, unless its kind has better ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from weldfem.kinds.outcome import Figure
from weldfem.records import COMPONENTS

_QUANTITIES = {
    "von_mises": ("von Mises stress", "MPa"),
    "hardness": ("hardness", "HV"),
    "temperature": ("temperature", "°C"),
}


@dataclass(frozen=True)
class SiteStress(Figure):
    site: str  # the probe or cut that it belongs to


def of_record(
    found: dict[str, Any], greatest: Sequence[str] = ("von_mises", "hardness"), at_probes: str | None = None
) -> Iterator[Figure]:
    """The `greatest` values in a step's fields, and its stress at probes and cuts. `at_probes` names a temperature."""
    for key in (key for key in greatest if key in found["extremes"]):
        name, unit = _QUANTITIES[key]
        yield Figure(f"greatest {name}", unit, found["extremes"][key]["greatest"]["value"])
    for name, probe in found["probes"].items():
        if at_probes:
            yield Figure(f"{at_probes.replace('_', ' ')} at {name}", "°C", probe[at_probes])
        if "stress" in probe:
            yield SiteStress(f"probe {name}: von Mises", "MPa", probe["von_mises"], f"probe {name}")
            yield from _stresses(f"probe {name}", {"stress": probe["stress"]})
    for name, cut in found["cuts"].items():
        if "membrane" in cut:
            parts = {part: cut[part] for part in ("membrane", "bending")}
            yield from _stresses(f"cut {name}", parts | {end: cut[end]["stress"] for end in ("start", "end")})


def _stresses(site: str, parts: dict[str, dict[str, float]]) -> list[Figure]:
    return [SiteStress(f"{site}: {part} {key}", "MPa", parts[part][key], site) for part in parts for key in COMPONENTS]
