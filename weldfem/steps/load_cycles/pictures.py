"""The relaxation of the residual stress at a notch."""

from typing import Any

from weldfem.output.figures import embedded, panels


def relaxation(step: dict[str, Any]) -> str:
    """The residual stress at the notch against the level, after the first cycle and after the last."""
    before, levels = step["notch"]["residual_stress"], step["levels"]
    factors, cycles = [level["factor"] for level in levels], len(levels[0]["residual_stress"])
    figure, (axes,) = panels(1, 1, 3.2)
    axes.axhline(0, color="#222", linewidth=0.6)
    axes.axhline(before, color="#888", linestyle=":", label="before any cycle")
    axes.plot(factors, [level["residual_stress"][0] for level in levels], "o-", color="#b2182b", label="after 1 cycle")
    if cycles > 1:
        last = [level["residual_stress"][-1] for level in levels]
        axes.plot(factors, last, ".--", color="#2166ac", linewidth=1, label=f"after {cycles} cycles")
    axes.set(xlabel="factor on the loads at the top of the cycle", ylabel="residual stress, MPa", xlim=(0, None))
    axes.grid()
    axes.legend()
    return embedded(figure)
