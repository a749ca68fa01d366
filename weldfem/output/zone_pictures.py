"""Pictures of the heat-affected zone: its maps and its traverses."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weldfem.output import maps
from weldfem.output.figures import embedded, panels
from weldfem.records import Array, Field, StepRecord

type Profile = dict[str, Array]

_MAPS = {
    "hardness": "hardness, HV",
    "predicted_yield_strength": "predicted yield strength, MPa",
    "martensite": "martensite",
    "bainite": "bainite",
    "t85": "t8/5, s",
    "grain_size": "austenite grain size, mm",
}
_PHASES = {"ferrite": "#888", "pearlite": "#1b7837", "bainite": "#2166ac", "martensite": "#b2182b"}
_TRAVERSES = {
    "hardness, HV": {"hardness": "#b2182b"},
    "predicted strength, MPa": {"predicted_yield_strength": "#2166ac", "predicted_tensile_strength": "#b2182b"},
    "fraction": _PHASES,
    "t8/5, s": {"t85": "#2166ac"},
    "austenite grain size, mm": {"grain_size": "#2166ac"},
    "peak temperature, °C": {"peak_temperature": "#b2182b"},
}
_AFFECTED = 700.0  # °C of peak temperature: about where austenite starts to form
_TEMPERED = ("hardness", "predicted_yield_strength", "predicted_tensile_strength")


def microstructure(record: StepRecord, as_welded: StepRecord | None) -> Iterator[tuple[str, str]]:
    """Each picture with its caption. After a heat treatment, it is drawn beside the state `as_welded`."""
    assert record.fields is not None
    field, data = record.fields, record.fields.point_data
    # A map needs one whole cell to draw.
    keys = [key for key in _MAPS if key in data and np.isfinite(data[key][field.cells]).all(axis=1).any()]
    keys = [key for key in keys if key in _TEMPERED or not as_welded]
    if not keys:
        return
    state = "after the heat treatment" if as_welded else "at the end of the step"
    quantities = [(_MAPS[key], data[key], False) for key in keys]
    yield (
        maps.contours(field, quantities, zone_window(field), data.get("fusion_distance")),
        f"The microstructure {state}. A blue line bounds the fusion zone. Blank metal has no composition"
        + ("." if as_welded else " or, for t8/5, never cooled from 800 °C."),
    )
    for cut, profile in record.profiles.items():
        distance = profile.get("fusion_distance")
        if distance is not None and distance.min() < 0 < distance.max() and np.isfinite(profile["hardness"]).any():
            before = as_welded.profiles.get(cut) if as_welded else None
            yield (
                _traverse(profile, before),
                f"Along cut {cut} {state}{', and as welded (dashed)' if before else ''}. "
                "Distance is to the nearest point of the fusion line, and the metal that melted is shaded.",
            )


def zone_window(field: Field) -> maps.Window:
    """The metal that has transformed or been weakened, and a little more."""
    data = field.point_data
    return maps.window_round(field, (data["peak_temperature"] > _AFFECTED) | (data.get("yield_fraction", 1) < 0.999))


def _traverse(profile: Profile, before: Profile | None) -> str:
    """A cut through the whole weld has two sides, and each gets a column."""
    distance = profile["fusion_distance"]
    warm = (profile["peak_temperature"] > _AFFECTED) & (distance > 0)
    shown = distance <= max(2 * distance[warm].max(initial=0), np.sort(distance[distance > 0])[:3].max())
    deepest = int(distance.argmin())
    sides = {"towards the start": slice(deepest + 1), "towards the end": slice(deepest, None)}
    sides = {name: side for name, side in sides.items() if distance[side].max() > 0}
    rows = list(_TRAVERSES.items())[: 2 if before else None]
    figure, views = panels(len(rows) * len(sides), 2 if before or len(sides) == 2 else 3, 2.3)
    for number, axes in enumerate(views):
        (label, curves), (name, side) = rows[number // len(sides)], list(sides.items())[number % len(sides)]
        for key, colour in curves.items():
            _plot(axes, profile, key, side, shown, color=colour, label=key.removeprefix("predicted_").split("_")[0])
            if before:
                _plot(axes, before, key, side, shown, color=colour, linestyle="--", linewidth=0.9)
        axes.axvspan(distance.min(), 0, color="#f1f1f1", zorder=0)
        axes.set(xlabel="distance from the fusion line, mm", ylabel=label, xlim=(distance.min(), distance[shown].max()))
        axes.grid()
        if len(sides) == 2 and number < 2:
            axes.set_title(name)
        if len(curves) > 1 and number % len(sides) == 0:
            axes.legend(fontsize=8)
    return embedded(figure)


def _plot(axes: Any, profile: Profile, key: str, side: slice, shown: Any, **style: Any) -> None:
    axes.plot(profile["fusion_distance"][side], np.where(shown, profile[key], np.nan)[side], **style)
