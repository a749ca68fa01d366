"""The structural stress and the lives of one site, as results.json and the tables hold them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weldfem.assess.joints.sites import Site
from weldfem.assess.joints.structural import master_curve
from weldfem.assess.joints.structural.master_curve import BANDS
from weldfem.assess.joints.structural.master_life import Rules
from weldfem.kinds.outcome import Table

UNLOADED = 1e-6  # MPa: less is rounding


def results_at(site: Site, rules: Rules) -> dict[str, Any]:
    """The results of one cut, at its worst angle or its worst place along the weld."""
    found = site.section
    assert found is not None
    structural, thickness = found.membrane + found.bending, np.linalg.norm(found.end - found.start, axis=1)
    equivalent = rules.equivalent_stress(found.membrane, found.bending, thickness)
    # Of places that differ only by rounding, take the first, whatever the number of ranks.
    worst = int(np.argmax(equivalent >= equivalent.max() * (1 - 1e-6)))
    columns = {
        "membrane": found.membrane,
        "bending": found.bending,
        "structural_stress": structural,
        "shear": found.shear,
        "thickness": thickness,
        "bending_ratio": master_curve.bending_ratio(found.membrane, found.bending),
        "equivalent_stress": equivalent,
    }
    result: dict[str, Any] = {key: float(column[worst]) for key, column in columns.items()}
    result |= {"start": found.start[worst].tolist(), "end": found.end[worst].tolist(), "material": site.metal.name}
    result["temperature"] = site.temperature
    result["life"] = {
        band: rules.life(equivalent[worst], band) if abs(structural[worst]) > UNLOADED else None for band in BANDS
    }
    if rules.steel:
        result |= {"modulus_factor": rules.modulus_factor, "cyclic_curve": rules.steel.cyclic_curve}
    curve = {key: column.tolist() for key, column in columns.items()}
    if found.angle is not None:
        result["search"] = {"angle": float(found.angle[worst]), "curve": {"angle": found.angle.tolist(), **curve}}
    if found.position is not None and found.mean is not None:
        result["weld_line"] = {
            "position": float(found.position[worst]),
            "mean": {"membrane": found.mean[0], "bending": found.mean[1], "structural_stress": sum(found.mean)},
            "curve": {"position": found.position.tolist(), **curve},
        }
    return result


def tables(data: dict[str, Any]) -> Iterator[Table]:
    sites, curves = [], {"rainflow": data["rainflow"]} if "rainflow" in data else {}
    for cut in data["ranking"]:
        site = {"cut": cut, **data["cuts"][cut]}
        for key in {"search", "weld_line"} & set(site):
            site[key] = dict(site[key])
            curves[f"{key}_{cut}"] = site[key].pop("curve")
        sites.append(site)
    yield Table("sites", sites)
    for key, columns in curves.items():
        yield Table(key, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])
