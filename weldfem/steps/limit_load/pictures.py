"""The load–displacement curve of a limit load."""

from typing import Any

import numpy as np

from weldfem.output.figures import embedded, panels


def load_displacement(step: dict[str, Any]) -> str:
    """The whole curve, and its knee with the line of twice the elastic compliance."""
    displacement, load = np.array(step["curve"]["displacement"]), np.array(step["curve"]["load"]) / 1e3
    figure, (whole, knee) = panels(2, 2, 3.0)
    twice = step["twice_elastic_slope"]["load"] / 1e3
    reach = 2 * twice * displacement[1] / load[1]
    for axes in (whole, knee):
        axes.plot(displacement, load, ".-", color="#2166ac")
        axes.set(xlabel="displacement, mm", ylabel="load, kN", ylim=(0, 1.1 * load.max()))
        axes.grid()
    whole.set(xscale="log", xlim=(displacement[1], None))
    whole.xaxis.set_major_formatter("{x:g}")
    knee.plot([0, reach], [0, twice], "--o", color="#b2182b", markevery=[1], linewidth=1, label="twice elastic slope")
    knee.set_xlim(0, 1.6 * reach)
    knee.legend(loc="lower right")
    return embedded(figure)
