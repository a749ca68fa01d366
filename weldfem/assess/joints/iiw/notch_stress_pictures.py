"""The pictures of a notch_stress assessment."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weldfem.assess.joints.iiw.fat_pictures import draw_curve
from weldfem.output import maps
from weldfem.output.figures import embedded, panels
from weldfem.records import Solution
from weldfem.tensors import largest_principal


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    record, site = solution.steps[result["step"]], result["crack_site"]
    field = record.elastic_range or record.fields
    assert field is not None
    stress = np.maximum(*(largest_principal(sign * field.point_data["stress"]) for sign in (1, -1)))
    peak, reach = np.array(result["cuts"][site]["point"]), np.array([6, 3])
    yield (
        maps.contours(field, [("largest principal stress range, MPa", stress, False)], (peak - reach, peak + reach)),
        f"The stress round the notch of {site}.",
    )
    figure, (axes,) = panels(1, 1, 3.4)
    draw_curve(axes, result)
    yield embedded(figure), "The design curve."
