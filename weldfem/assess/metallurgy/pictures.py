"""The pictures of a metallurgy assessment."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weldfem.output.figures import embedded, panels
from weldfem.records import Solution

COLOURS = {
    "ferrite": "#2166ac",
    "pearlite": "#1a7a34",
    "bainite": "#d9820b",
    "martensite": "#b2182b",
    "austenite": "#777777",
}


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    diagrams, critical = result["diagrams"], result["temperatures"]
    grains = f"for austenite grains of {1000 * diagrams['grain_size']:.0f} µm"

    figure, (axes,) = panels(1, 1, 2.6)
    for phase in ("ferrite", "pearlite", "austenite"):
        axes.plot(
            diagrams["equilibrium"]["temperature"], diagrams["equilibrium"][phase], color=COLOURS[phase], label=phase
        )
    axes.set(xlabel="temperature, °C", ylabel="fraction")
    axes.grid()
    axes.legend(loc="center right")
    yield embedded(figure), "The phases in equilibrium, estimated by the lever rule on Andrews' temperatures."

    figure, (held, cooled) = panels(2, 2, 4.2)
    _ttt(held, diagrams["ttt"])
    _cct(cooled, diagrams["cct"], critical["ae3"])
    for axes in (held, cooled):
        for name, temperature in critical.items():
            axes.axhline(temperature, color="#999", linewidth=0.6, linestyle=":")
            axes.text(1.01, temperature, name.capitalize(), va="center", transform=axes.get_yaxis_transform())
        axes.set(xscale="log", xlim=(0.1, 1e6), ylim=(0, critical["ae3"] + 40), ylabel="temperature, °C")
        axes.set_xticks([1, 100, 1e4, 1e6], ["1", "100", "10,000", "1,000,000"])
        axes.minorticks_off()
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.08), frameon=True, edgecolor="none")
    yield (
        embedded(figure),
        f"Transformation {grains}. Solid lines mark 1 % and dashed lines 99 %: of each reaction on the left, "
        "and of the volume on the right, where the cooling curves carry their rates in K/s.",
    )

    figure, (phases, hard) = panels(2, 2, 3.4)
    cct = diagrams["cct"]
    for phase, fractions in cct["fractions"].items():
        phases.plot(cct["cooling_rate"], fractions, color=COLOURS[phase], label=phase)
    hard.plot(cct["cooling_rate"], cct["hardness"], color="#222", label="as cooled")
    if "heat_treated_hardness" in cct:
        hard.plot(cct["cooling_rate"], cct["heat_treated_hardness"], "--", color="#222", label="heat treated")
    for axes, label in ((phases, "fraction at 20 °C"), (hard, "hardness, HV")):
        axes.set(xscale="log", xlabel="cooling rate, K/s, which is 300 / t8/5", ylabel=label)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid()
        axes.legend()
    yield embedded(figure), f"Phases and hardness after cooling at a constant rate, {grains}."


def _ttt(axes: Any, curves: dict[str, Any]) -> None:
    for phase, curve in curves.items():
        axes.plot(curve["start"], curve["temperature"], color=COLOURS[phase], label=phase)
        axes.plot(curve["finish"], curve["temperature"], "--", color=COLOURS[phase])
    axes.set(title="Held at one temperature (TTT)", xlabel="time, s")


def _cct(axes: Any, curves: dict[str, Any], ae3: float) -> None:
    rates, path = np.array(curves["cooling_rate"]), ae3 - np.geomspace(1e-3, ae3 - 60, 200)
    for rate in rates[::10]:
        axes.plot((ae3 - path) / rate, path, color="#ccc", linewidth=0.7)
        axes.text((ae3 - 60) / rate, 25, f"{rate:g}", ha="center", color="#777", fontsize=8)
    for phase, starts in (curves["start"] | {"austenite": curves["finish"]}).items():
        at = np.array(starts, dtype=float)
        style, label = ("--", None) if phase == "austenite" else ("-", phase)
        axes.plot((ae3 - at) / rates, at, style, color=COLOURS[phase], label=label)
    axes.set(title="Cooled at a constant rate (CCT)", xlabel="time from Ae3, s")
