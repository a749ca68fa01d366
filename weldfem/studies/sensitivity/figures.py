"""Which results are compared: those that govern each kind of assessment, and those of each step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from weldfem.kinds.outcome import Figure, Governing
from weldfem.records import COMPONENTS


@dataclass(frozen=True)
class SiteStress(Figure):
    site: str  # the probe or cut that it belongs to


def of_assessment(found: dict[str, Any]) -> tuple[list[Figure], Governing | None]:
    """The first figure is the one that governs."""
    return [Figure(**figure) for figure in found["headline"]], found["governing"] and Governing(**found["governing"])


def of_step(found: dict[str, Any]) -> Iterator[Figure]:
    if "limit_load" in found:
        yield Figure("limit load", "N", found["limit_load"])
        return  # the stresses of a collapse are not unique
    for name, crack in found.get("cracks", {}).items():
        yield Figure(f"J at {name}", "N/mm", crack["j"])
    for level in found.get("levels", ()):
        yield Figure(
            f"residual stress at the notch after level {level['factor']:g}", "MPa", level["residual_stress"][-1]
        )
    greatest = {"von_mises": ("von Mises stress", "MPa"), "hardness": ("hardness", "HV")}
    if found["kind"] == "heat":
        greatest["temperature"] = "temperature", "°C"
    for key, (name, unit) in greatest.items():
        if key in found["extremes"]:
            yield Figure(f"greatest {name}", unit, found["extremes"][key]["greatest"]["value"])
    for name, probe in found["probes"].items():
        if found["kind"] in ("heat", "weld"):
            key = "temperature" if found["kind"] == "heat" else "peak_temperature"
            yield Figure(f"{key.replace('_', ' ')} at {name}", "°C", probe[key])
        if "stress" in probe:
            yield SiteStress(f"probe {name}: von Mises", "MPa", probe["von_mises"], f"probe {name}")
            yield from _stresses(f"probe {name}", {"stress": probe["stress"]})
    for name, cut in found["cuts"].items():
        if "membrane" in cut:
            parts = {part: cut[part] for part in ("membrane", "bending")}
            yield from _stresses(f"cut {name}", parts | {end: cut[end]["stress"] for end in ("start", "end")})


def _stresses(site: str, parts: dict[str, dict[str, float]]) -> list[Figure]:
    return [SiteStress(f"{site}: {part} {key}", "MPa", parts[part][key], site) for part in parts for key in COMPONENTS]
