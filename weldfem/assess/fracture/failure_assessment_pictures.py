"""The pictures of a failure assessment."""

from collections.abc import Iterator
from typing import Any

from weldfem.output.figures import embedded, panels
from weldfem.records import Solution


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    yield (
        _diagram(result),
        f"The option {result['option']} diagram of the stated crack. Each locus runs to its first failure. "
        "With mismatch the diagram changes as the crack grows, so that locus may end a little off this curve.",
    )
    if len(result["residual_stress"]["position"]) > 1:
        yield _residual_stress(result), "The residual stress across the crack's plane, in the uncracked joint."


def _diagram(result: dict[str, Any]) -> str:
    figure, (axes,) = panels(1, 1, 4.6)
    boundary, load, growth = (result["curves"][name] for name in ("diagram", "load", "crack_growth"))
    axes.fill_between(boundary["lr"], boundary["kr"], color="#1a7a34", alpha=0.08, linewidth=0)
    axes.plot(boundary["lr"], boundary["kr"], color="#1a7a34", label="limit of the acceptable region")
    axes.plot(load["lr"], load["kr"], "--", color="#2166ac", label="as the primary load rises")
    axes.plot(growth["lr"], growth["kr"], ":", color="#b2182b", label="as the crack grows")
    axes.plot(result["lr"], result["kr"], "o", color="#222", label=f"this crack, at its {result['site']}")
    axes.set(xlabel="Lr of the ligament" if result.get("collapse") == "local" else "Lr", ylabel="Kr")
    axes.set(xlim=(0, 1.08 * max(result["lr_max"], result["lr"])), ylim=(0, 1.15 * max(1, result["kr"])))
    axes.grid()
    axes.legend()
    return embedded(figure)


def _residual_stress(result: dict[str, Any]) -> str:
    figure, (axes,) = panels(1, 1, 2.8)
    plate, profile = result["plate"], result["residual_stress"]
    is_through = result["critical_crack"]["dimension"] == "crack_length"
    axes.axvspan(0, plate["crack_length"] / 2 if is_through else plate["crack_depth"], color="#eee", label="the crack")
    axes.axhline(0, color="#888", linewidth=0.8)
    axes.plot(profile["position"], profile["stress"])
    start = "the crack's middle" if is_through else "the cracked face"
    axes.set(xlabel=f"distance from {start}, mm", ylabel="MPa", xlim=(0, profile["position"][-1]))
    axes.grid()
    axes.legend()
    return embedded(figure)
