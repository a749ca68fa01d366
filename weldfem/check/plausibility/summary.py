"""The derived figures in a few lines, however many passes and transients there are."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

_MOST_LINES = 8  # of each kind


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{float(f'{value:.3g}'):,g}"


def _span(rows: Iterable[dict[str, Any]], key: str, text: str, scale: float = 1) -> str:
    """`text` with the least and the greatest value in place of {}. Empty if all are zero or unknown."""
    values = [scale * row[key] for row in rows if row[key]]
    return text.format(" to ".join(dict.fromkeys(map(_number, (min(values), max(values)))))) if values else ""


def _line(title: str, *phrases: str) -> str:
    return f"{title}: {', '.join(filter(None, phrases)) or 'none'}"


def _by(rows: list[dict[str, Any]], *keys: str) -> Iterator[tuple[list[Any], list[dict[str, Any]]]]:
    return ((same, list(group)) for same, group in groupby(rows, lambda row: [row[key] for key in keys]))


def summary(figures: dict[str, Any]) -> list[str]:
    model = figures["model"]
    kinds = [
        [f"Model: {' × '.join(map(_number, model['extent']))} mm"] if model else [],
        [
            _line(
                f"Heat input in {step}",
                _span(rows, "heat_input", "{} kJ/mm net"),
                _span(rows, "speed", "at {} mm/s"),
                _span(rows, "melting_ratio", "{} times what melts the bead"),
            )
            for (step,), rows in _by(figures["passes"], "step")
        ],
        [
            _line(
                f"{kind.capitalize()} in {step or rows[0]['key'].partition('.')[0]}",
                _span(rows, "value", {"force": "", "displacement": "{} mm"}.get(kind, "{} MPa")),
                _span(rows, "resultant", "resultant {} kN", 1e-3),
                _span(rows, "hoop_stress", "hoop stress {} MPa"),
                _span(rows, "nominal_stress", "nominal stress {} MPa") if kind != "pressure" else "",
            )
            for (step, kind), rows in _by(figures["loads"], "step", "type")
        ],
        [
            _line(
                f"Piping loads in {step}",
                _span(rows, "force", "{} kN", 1e-3),
                _span(rows, "moment", "{} kN m", 1e-6),
                _span(rows, "nominal_stress", "nominal stress {} MPa"),
            )
            for (step,), rows in _by(figures["piping_loads"], "step")
        ],
        list(_transients(figures["transients"])) if figures["transients"] else [],
        [
            _line(
                f"Table of {row['assessment']}",
                _span([row], "greatest_stress", "stress up to {} MPa"),
                _span([row], "greatest_temperature", "up to {} °C"),
                _span([row], "longest_duration", "events of up to {} s"),
            )
            for row in figures["stress_tables"]
        ],
    ]
    more = [[f"and {len(lines) - _MOST_LINES} more"] * (len(lines) > _MOST_LINES) for lines in kinds]
    return [line for lines, rest in zip(kinds, more, strict=True) for line in (*lines[:_MOST_LINES], *rest)]


def _transients(rows: list[dict[str, Any]]) -> Iterator[str]:
    """Of all steps together, since branches repeat the same ones."""
    hottest, highest = (max(rows, key=lambda row: row[key]) for key in ("greatest_temperature", "pressure"))
    yield _line(
        "Transients",
        _span(rows, "duration", "lasting {} s"),
        _span(rows, "fastest_rate", "at {} K/s"),
        _span([hottest], "greatest_temperature", "up to {} °C"),
        _span([highest], "pressure", "up to {} MPa"),
        _span([highest], "hoop_stress", "hoop stress {} MPa"),
    )
    if films := _span(rows, "film_coefficient", "{} W/(m² K)"):
        yield _line("Their film coefficient", films, _span(rows, "biot_number", "Biot number {}"))
