"""Figures as text that a page can embed."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from warnings import catch_warnings, filterwarnings

import matplotlib
from matplotlib.figure import Figure

WIDTH = 9.6  # inches
MOST_PROBES = 12  # that a picture names or gives a curve: more cannot be told apart, and the tables have them all
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "grid.color": "#e4e4e4",
    "text.parse_math": False,  # a user's name may hold a dollar sign
}


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, columns: int, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    """`count` axes in rows that are `height` inches high."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH, rows * height))
    # Constrained layout takes longer than all the drawing.
    figure.set_layout_engine("tight")
    return figure, [figure.add_subplot(rows, columns, index + 1, **options) for index in range(count)]


def embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
