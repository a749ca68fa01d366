"""Which results are compared: those that govern each kind of assessment, and those of each step."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from weldfem.records import COMPONENTS


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str
    value: float | None  # None for an unlimited life, a J that is withheld and the like
    site: str | None = None  # the probe or cut that a stress belongs to


@dataclass(frozen=True)
class Place:
    name: str
    point: list[float] | None = None
    severity: dict[str, float] = field(default_factory=dict)  # of all the places that it was chosen from


def of_assessment(found: dict[str, Any]) -> tuple[list[Figure], Place | None]:
    """The first figure is the one that governs."""
    match found["kind"]:
        case "asme_fatigue":
            usages = {name: location["usage"] for name, location in found["locations"].items()}
            return _usages(found), Place(found["governing_location"], severity=usages)
        case "primary_stress":
            ratios = {name: cut["ratio"] for name, cut in found["cuts"].items()}
            return [Figure("stress over its limit", "", found["ratio"])], Place(found["governing_cut"], severity=ratios)
        case "local_fatigue":
            return _usages(found), Place(found["material"], found["point"])
        case "structural_stress":
            lives = {cut: site["life"][found["design_band"]] for cut, site in found["cuts"].items()}
            unit = "repeats" if "rainflow" in found else "cycles"
            return _cracking(found, lives, unit, "equivalent_stress")
        case "hot_spot_stress" | "notch_stress" as kind:
            return _cracking(
                found, {cut: site["life"] for cut, site in found["cuts"].items()}, found["life_unit"], kind
            )
        case "failure_assessment":
            return [
                Figure("reserve factor", "", found["reserve_factor"]),
                Figure("Kr", "", found["kr"]),
                Figure("Lr", "", found["lr"]),
                Figure("critical crack size", "mm", found["critical_crack_size"]),
            ], Place(found["site"])
        case "mismatch":
            solved = found.get("finite_elements")
            load = Figure("limit load of the whole plate", "N", (solved or found)["limit_load"])
            return [load], Place(solved["pattern"]) if solved else None
        case "joint_life":
            figures = [Figure("stress range for two million cycles", "MPa", found["points"]["h"]["stress_range"])]
            if "life" in found:
                figures.insert(0, Figure("life as welded", "cycles", found["life"]["as_welded"]["cycles"]))
            return [*figures, Figure("Kt", "", found["kt"])], None
        case "metallurgy":
            states = [state for state in ("as_welded", "heat_treated", "delivered") if state in found]
            return [Figure(f"hardness {one.replace('_', ' ')}", "HV", found[one]["hardness"]) for one in states], None
    raise KeyError(found["kind"])


def _usages(found: dict[str, Any]) -> list[Figure]:
    in_water = [Figure("usage in water", "", found["water"]["usage"])] if "water" in found else []
    corrected = found.get("local_thermal", {}).get("usage", 0)
    if corrected > found.get("usage", 0):
        in_water.append(Figure("usage with local thermal stress corrected", "", corrected))
    return [*in_water, *([Figure("usage", "", found["usage"])] if "usage" in found else [])]


def _cracking(found: dict[str, Any], lives: dict[str, Any], unit: str, key: str) -> tuple[list[Figure], Place]:
    """`key` is that of the stress which gives the `lives`."""
    worst = found["ranking"][0]
    stress = Figure(key.replace("hot_spot", "hot-spot").replace("_", " "), "MPa", found["cuts"][worst][key])
    figures = [Figure("design life", unit, lives[worst]), *_usages(found), stress]
    damage = {cut: 1 / life if life else 0 for cut, life in lives.items()}
    return figures, Place(found["crack_site"] or "nowhere", severity=damage)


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
            yield Figure(f"probe {name}: von Mises", "MPa", probe["von_mises"], f"probe {name}")
            yield from _stresses(f"probe {name}", {"stress": probe["stress"]})
    for name, cut in found["cuts"].items():
        if "membrane" in cut:
            parts = {part: cut[part] for part in ("membrane", "bending")}
            yield from _stresses(f"cut {name}", parts | {end: cut[end]["stress"] for end in ("start", "end")})


def _stresses(site: str, parts: dict[str, dict[str, float]]) -> list[Figure]:
    return [Figure(f"{site}: {part} {key}", "MPa", parts[part][key], site) for part in parts for key in COMPONENTS]
