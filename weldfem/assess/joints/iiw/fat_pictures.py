"""The FAT curve that both IIW assessments draw."""

from typing import Any

from matplotlib.ticker import LogLocator, NullFormatter

SITES_DRAWN = 6  # the worst ones; the table has them all


def draw_curve(axes: Any, result: dict[str, Any]) -> None:
    """The curve of the worst site and, at constant amplitude, the sites whose lives fall on the plot."""
    curve, sites = result["curve"], result["cuts"]
    axes.plot(curve["cycles"], curve["range"], color="#222", label=f"FAT {sites[result['crack_site']]['fat']:.3g}")
    for rank, name in enumerate(result["ranking"][:SITES_DRAWN] if result["life_unit"] == "cycles" else ()):
        if (life := sites[name]["life"]) and life <= curve["cycles"][-1]:
            stress = result["km"] * sites[name][result["kind"]]
            axes.plot(life, stress, "o", color=f"C{rank}", label=name, zorder=9 - rank)
    axes.set(xscale="log", yscale="log", xlabel="cycles", ylabel="stress range, MPa")
    axes.xaxis.set_major_formatter("{x:.0e}")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(NullFormatter())
    axes.grid()
    axes.legend()
