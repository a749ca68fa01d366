"""The pictures of a structural stress assessment."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weldfem.output.figures import embedded, panels
from weldfem.records import Solution

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CURVES = {
    "search": ("angle", "angle from the stated cut, degrees", "Stress against the angle of the crack."),
    "weld_line": ("position", "distance along the weld line, mm", "Stress along the weld line."),
}


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    if result["crack_site"] is not None:
        yield _master_curve(result)
    for key, (argument, label, caption) in _CURVES.items():
        if sites := {name: site[key] for name, site in result["cuts"].items() if key in site}:
            figure, all_axes = panels(len(sites), 2, 3.0)
            for axes, (name, found) in zip(all_axes, sites.items(), strict=True):
                for stress in ("equivalent_stress", "structural_stress", "membrane", "bending", "shear"):
                    axes.plot(found["curve"][argument], found["curve"][stress], label=stress.replace("_", " "))
                axes.plot(found[argument], result["cuts"][name]["equivalent_stress"], "o", color="#222")
                axes.set(title=name, xlabel=label, ylabel="MPa")
                axes.grid()
            all_axes[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))
            yield embedded(figure), f"{caption} The dot marks the worst."


def _master_curve(result: dict[str, Any]) -> tuple[str, str]:
    figure, (axes,) = panels(1, 1, 4.2)
    constants, exponent = result["master_curve"]["constants"], result["master_curve"]["exponent"]
    per_repeat = sum(result["rainflow"]["count"]) if "rainflow" in result else 1
    sites = {name: result["cuts"][name] for name in result["ranking"]}
    if (worst := result["worst_site"]) in result["unlisted"]:
        sites = {f"{worst} (not listed)": result["unlisted"][worst]} | sites
    lives = {name: site["life"]["mean"] * per_repeat for name, site in sites.items() if site["life"]["mean"]}
    shortest = min(lives.values())
    # A site that is all but unloaded would squeeze the others into a corner.
    lives = {name: life for name, life in lives.items() if life < max(1e10, 1e3 * shortest)}
    cycles = np.array([min(1e4, shortest / 10), max(1e8, 3 * max(lives.values()))])
    for band, constant in reversed(constants.items()):
        label = band.replace("minus_", "−").replace("plus_", "+").replace("_sigma", "σ")
        colour = "#222" if band == "mean" else "#b2182b" if band == result["design_band"] else "#b5b5b5"
        axes.loglog(cycles, constant / cycles**exponent, color=colour, linewidth=1)
        at_end = cycles[1], constant / cycles[1] ** exponent
        axes.annotate(label, at_end, (4, 0), textcoords="offset points", va="center", fontsize=8)
    for index, (name, life) in enumerate(lives.items()):
        axes.plot(life, sites[name]["equivalent_stress"], "osD^v<>"[index % 7], label=name, zorder=9 - index / 100)
    axes.set(xlabel="cycles", ylabel="equivalent structural stress range, MPa")
    axes.xaxis.set_major_formatter(lambda value, _: "10" + f"{np.log10(value):.0f}".translate(_RAISED))
    axes.xaxis.set_minor_formatter("")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(lambda value, _: f"{value:g}" if f"{value:e}"[0] in "25" else "")
    axes.grid(which="both")
    axes.legend(loc="upper right", title="shortest life first")
    caption = "The master curve and its scatter bands, with each site at its mean life. The design curve is red."
    if result["rules"] == "asme":
        caption += " The modulus and environment factors move a site off the mean curve."
    if "rainflow" in result:
        caption += " A history is drawn as the constant range that does the same damage in as many cycles."
    return embedded(figure), caption
