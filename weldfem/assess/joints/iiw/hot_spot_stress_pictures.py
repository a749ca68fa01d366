"""The pictures of a hot_spot_stress assessment."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weldfem.assess.joints.iiw.fat_pictures import SITES_DRAWN, draw_curve
from weldfem.output.figures import embedded, panels
from weldfem.records import Solution


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    figure, (surface, curve) = panels(2, 2, 3.6)
    for rank, name in enumerate(result["ranking"][:SITES_DRAWN]):
        distance, stress = (result["cuts"][name]["readings"][key] for key in ("distance", "stress"))
        along = np.linspace(0, distance[-1])
        surface.plot(along, np.polyval(np.polyfit(distance, stress, len(distance) - 1), along), f"C{rank}--")
        surface.plot(distance, stress, f"C{rank}o", label=name)
    surface.set(xlabel="distance from the toe, mm", ylabel="stress normal to the weld, MPa", xlim=(0, None))
    surface.grid()
    surface.legend()
    draw_curve(curve, result)
    yield embedded(figure), "The surface stress extrapolated to the worst toes, and the design curve of the worst."
