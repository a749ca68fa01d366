"""The figures of a joint's assessment that studies follow."""

from typing import Any

from weldfem.kinds.outcome import Figure, Governing


def headline_of(data: dict[str, Any], lives: dict[str, Any], unit: str, key: str) -> dict[str, Any]:
    """`key` is that of the stress which gives the `lives`."""
    worst = data["ranking"][0]
    stress = Figure(key.replace("hot_spot", "hot-spot").replace("_", " "), "MPa", data["cuts"][worst][key])
    usage = [Figure("usage", "", data["usage"])] if "usage" in data else []
    damage = {cut: 1 / life if life else 0 for cut, life in lives.items()}
    return {
        "headline": [Figure("design life", unit, lives[worst]), *usage, stress],
        "governing": Governing(data["crack_site"] or "nowhere", severity=damage),
    }
