"""The pictures of a local_fatigue assessment."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from weldfem.output import maps
from weldfem.output.figures import WIDTH, embedded, panels
from weldfem.records import Array, Field, Indices, Solution


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    search = result["search"]
    record = solution.steps[search["step"]]
    assert record.fields is not None and record.service is not None and record.service.watched is not None
    field, watched = record.fields, record.service.watched
    usage = field.point_data[search["field"]]
    how = (
        f"Usage by strain range, in air, on {', '.join(search['on'])}. {search['counted_in_full']} of the "
        f"{search['points']} points are counted in full; any others show the screen's estimate."
    )
    if field.is_skin:
        yield maps.contours(field, [("usage", usage, False)]), f"{how} What is not searched shows as zero."
    else:
        searched = watched.point[np.any([watched.members[name] for name in search["on"]], axis=0)]
        yield _dots(field, searched, usage, result["point"]), f"{how} The ring marks the worst."


def _dots(field: Field, searched: Indices, usage: Array, worst: list[float]) -> str:
    """A dot for each point, since contours would smear the usage of a surface into cells that were not searched."""
    searched = searched[np.argsort(usage[searched])]
    points, body = field.points[searched, :2], field.points[:, :2]
    reach = max(0.25 * np.ptp(points, axis=0).max(), 0.02 * np.ptp(body, axis=0).max())
    low = np.maximum(points.min(axis=0) - reach, body.min(axis=0)) - reach / 4
    high = np.minimum(points.max(axis=0) + reach, body.max(axis=0)) + reach / 4
    width, height = high - low
    figure, (axes,) = panels(1, 1, float(np.clip(0.8 * WIDTH * height / width + 0.8, 2.4, 5.2)))
    corners = body[field.cells[:, : 4 if field.cell_type.startswith("quad") else 3]]
    axes.add_collection(PolyCollection(list(corners), facecolors="#e8e8e8", edgecolors="#ccc", linewidths=0.3))
    most = usage.max() or 1
    dots = axes.scatter(*points.T, c=usage[searched], s=16, cmap="YlOrRd", vmin=0, vmax=most, linewidths=0)
    axes.plot(*worst[:2], "o", markersize=13, markerfacecolor="none", markeredgecolor="#2166ac", markeredgewidth=1.5)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="x, mm", ylabel="y, mm")
    figure.colorbar(dots, ax=axes, label="usage", shrink=0.9)
    return embedded(figure)
