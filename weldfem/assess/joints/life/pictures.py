"""The pictures of a joint_life assessment."""

from collections.abc import Iterator
from typing import Any

from weldfem.output.figures import embedded, panels
from weldfem.records import Solution

_CURVES = {
    "parent": ("parent metal, smooth, R = −1", ":", "#777"),
    "notched": ("A–F: notched, no residual stress", "--", "#777"),
    "as_welded": ("B–D–H: as welded", "-", "#b2182b"),
    "shortcut": ("B–D straight", "-.", "#ef8a62"),
    "heat_treated": ("C–G: heat treated", "-", "#2166ac"),
}
_RULES = {"lawrence": "#1b9e77", "reemsnyder": "#7570b3", "seeger": "#e6ab02"}
# In points. D and H, or F and G, may coincide.
_LETTER_OFFSETS = {"b": (-11, -10), "d": (-11, -10), "h": (5, -9), "f": (5, 2), "g": (5, -3)}


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    yield (
        _curves(result),
        f"Nominal stress range against life at R = {result['load_ratio']:g}. A and C lie at one cycle, off the "
        "picture. The net section yields in the grey band, where no curve holds.",
    )
    figure, (left, *right) = panels(2 if result["local_strain"] else 1, 2, 3.8)
    relaxation = result["relaxation"]
    left.plot(relaxation["maximum_stress"], relaxation["residual_stress"], "o-", color="#b2182b", markersize=3)
    left.axhline(0, color="#777", linewidth=0.8)
    left.set(xlabel="maximum nominal stress, MPa", ylabel="residual stress at the notch, MPa")
    left.grid()
    caption = "What loading leaves of the residual stress."
    for axes in right:
        _local_strain(axes, result)
        data = "estimated" if result["local_strain"]["estimated"] else "the given"
        caption += (
            f" Right: life to a crack with {data} cyclic data, by Morrow (solid) and Smith–Watson–Topper (dashed)."
        )
    yield embedded(figure), caption


def _curves(result: dict[str, Any]) -> str:
    figure, (axes,) = panels(1, 1, 4.6)
    for name, curve in result["curves"].items():
        label, line, colour = _CURVES[name]
        axes.plot(curve["cycles"], curve["stress_range"], line, color=colour, label=label)
    for letter, offset in _LETTER_OFFSETS.items():
        if point := result["points"].get(letter):
            place = point["cycles"], point["stress_range"]
            axes.plot(*place, "o", color="#222", markersize=3)
            axes.annotate(letter.upper(), place, offset, textcoords="offset points")
    for point in result.get("heat_treatment", {}).get("crossings", ()):
        axes.plot(point["cycles"], point["stress_range"], "x", color="#222", markersize=9, label="crossing")
    if (life := result.get("life")) and life["required_cycles"]:
        axes.plot(life["required_cycles"], life["stress_range"], "*", color="#222", markersize=10, label="required")
    _frame(axes, result, result["curves"]["parent"]["stress_range"][-1])
    return embedded(figure)


def _local_strain(axes: Any, result: dict[str, Any]) -> None:
    welded = result["curves"]["as_welded"]
    axes.plot(welded["cycles"], welded["stress_range"], color="#b2182b", linewidth=2, label="B–D–H")
    for rule, colour in _RULES.items():
        for criterion, line, label in (("morrow", "-", rule.title()), ("smith_watson_topper", "--", None)):
            curve = result["local_strain"][rule][criterion]["curve"]
            axes.plot(curve["cycles"], curve["stress_range"], line, color=colour, linewidth=1, label=label)
    _frame(axes, result)


def _frame(axes: Any, result: dict[str, Any], *also_shown: float) -> None:
    (shortest, longest), yielding, life = result["valid"]["cycles"], result["valid"]["stress_range"], result.get("life")
    ranges = [point["stress_range"] for letter, point in result["points"].items() if letter not in "ac"]
    ranges += [yielding, *also_shown, *([life["stress_range"]] if life else [])]
    low, high = 0.7 * min(ranges), 1.4 * max(ranges)
    axes.axhspan(yielding, high, color="#f0f0f0", zorder=0)
    axes.set(xscale="log", yscale="log", xlabel="cycles", ylabel="nominal stress range, MPa", ylim=(low, high))
    axes.set_xlim(shortest, 2 * max(longest, (life and life["required_cycles"]) or 0))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    ticks = [step * 10**power for power in range(4) for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7)]
    ticks = [tick for tick in ticks if low <= tick <= high]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_yticks([], minor=True)
    axes.grid()
    axes.legend(loc="lower left")
