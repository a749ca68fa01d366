"""A flaw's points, margins and curves as results.json holds them, and its summary."""

from dataclasses import asdict
from typing import Any

import numpy as np

from weldfem.assess.fracture import flaw_verdict
from weldfem.assess.fracture.flaw import Flaw, Point
from weldfem.assess.fracture.flaw_readings import SCREENS, Reading
from weldfem.assess.fracture.flaw_verdict import rounded_down
from weldfem.assess.fracture.margins import Margin


def of_point(governing: Reading, found: dict[str, Reading], modulus: float) -> dict[str, Any]:
    """Where the flaw lies on the diagram. `modulus` is E′ in MPa, for J = (K / f(Lr))² / E′ in kJ/m²."""
    flaw, point = governing.flaw, governing.flaw.worst()
    elastic_j = 1000 * (point.kr * flaw.toughness) ** 2 / modulus
    return {
        **_at_site(point),
        "site": point.site,
        "lr": point.lr,
        "lr_max": flaw.diagram.lr_max,
        "allowed_kr": point.allowed_kr,
        "j": elastic_j / point.allowed_kr**2 if point.allowed_kr > 1e-6 else None,
        "reserve_factor": governing.load.value,
        "load_limited_by": governing.load.failure,
        "collapse": "local" if flaw.ligament_metal else "global",
        "readings": {name: _reading(reading) for name, reading in found.items()},
        "sites": {one.site.replace(" ", "_"): _at_site(one) for one in flaw.points()},
    }


def of_plate(flaw: Flaw, origin: str) -> dict[str, Any]:
    """The input as it was used, and the limit load of the whole section. `origin` is that of the residual stress."""
    return {
        "option": flaw.option,
        "toughness": flaw.toughness,
        "force": flaw.membrane_stress * flaw.gross_area,
        "membrane_stress": flaw.membrane_stress,
        "limit_load": flaw.limit.load,
        "safe_limit_load": flaw.safe_load,
        "mismatch": flaw.plate.mismatch,
        "ratio": flaw.limit.ratio,
        "weld_share": flaw.weld_share,
        "plate": asdict(flaw.plate),
        "metals": {
            part: {key: value for key, value in asdict(metal).items() if key != "curve"}
            for part, metal in (("base", flaw.base), ("weld", flaw.weld))
        },
        "residual_stress": {
            "origin": origin,
            "position": flaw.residual.knots.tolist(),
            "stress": flaw.residual.values.tolist(),
        },
    }


def curves(governing: Reading, size: Margin) -> dict[str, Any]:
    return {"diagram": _boundary(governing.flaw), "load": _locus(governing.load), "crack_growth": _locus(size)}


def as_assessed(flaw: Flaw) -> str:
    """The crack and its stresses in words, so that a half length or another unit shows."""
    plate, low, high = flaw.plate, flaw.residual.values.min(), flaw.residual.values.max()
    kind = "a through crack" if plate.is_cracked_through else f"a surface crack {plate.crack_depth:.4g} mm deep and"
    residual = f"{high:.4g} MPa" if low == high else f"{low:.4g} to {high:.4g} MPa"
    return f"{kind} {plate.crack_length:.4g} mm from tip to tip, under {flaw.membrane_stress:.4g} MPa and " + (
        f"a residual stress of {residual}" if low or high else "no residual stress"
    )


def summary(governing: Reading, found: dict[str, Reading]) -> str:
    point, reserve = governing.flaw.worst(), rounded_down(governing.reserve_factor)
    lr = f"{point.lr:.3g}"
    if "local" in found:
        own, other = ("local", "global") if governing.flaw.ligament_metal else ("global", "local")
        lr += f" ({own}; {found[other].flaw.lr:.3g} {other})"
    screened = min(found[name].reserve_factor for name in ("global", *SCREENS) if name in found)
    lower = f" ({rounded_down(screened)} on the harshest reading)" if screened < 0.99 * governing.reserve_factor else ""
    return f"Lr = {lr} and Kr = {point.kr:.3g}; reserve factor {reserve} on load{lower}"


def critical_crack(flaw: Flaw, size: Margin) -> dict[str, Any]:
    name, limited_by, outside = flaw.size_key.replace("_", " "), size.failure, []
    if size.value == 0:
        words = "no crack is acceptable"
    elif size.value is None:
        is_profile_end = size.searched_to == flaw.residual.knots[-1] * (2 if flaw.plate.is_cracked_through else 1)
        limited_by = "the end of the residual stress profile" if is_profile_end else "the range of the solution for K"
        words = f"no {name} up to {rounded_down(size.searched_to)} mm fails"
    else:
        words = f"critical {name} {rounded_down(size.value)} mm"
    if size.value != 0 and (outside := flaw_verdict.outside(flaw.resized(size.value or size.searched_to))):
        words += " (outside the checked range)"
    return {
        "dimension": flaw.size_key,
        "summary": words,
        "limited_by": limited_by,
        "searched_to": size.searched_to,
        "outside": outside,
    }


def _at_site(point: Point) -> dict[str, float]:
    return {"kr": point.kr, "primary_k": point.primary_k, "secondary_k": point.secondary_k, "v": point.v}


def _reading(reading: Reading) -> dict[str, Any]:
    flaw, point = reading.flaw, reading.flaw.worst()
    return {
        "lr": point.lr,
        "lr_max": flaw.diagram.lr_max,
        "kr": point.kr,
        "allowed_kr": point.allowed_kr,
        "reserve_factor": reading.reserve_factor,
        "limit_load": flaw.safe_load,
        "metal": flaw.ligament_metal or "equivalent",
    }


def _boundary(flaw: Flaw) -> dict[str, list[float]]:
    lr = np.union1d(np.linspace(0, flaw.diagram.lr_max * (1 - 1e-9), 150), [1 - 1e-9, 1]).tolist()
    lr = [value for value in lr if value < flaw.diagram.lr_max]
    return {"lr": [*lr, flaw.diagram.lr_max], "kr": [*map(flaw.diagram.f, lr), 0.0]}


def _locus(margin: Margin) -> dict[str, list[float]]:
    return {"lr": [point.lr for point in margin.locus], "kr": [point.kr for point in margin.locus]}
