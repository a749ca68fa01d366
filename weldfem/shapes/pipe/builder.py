"""The mesh of two pipes and their girth weld."""

import numpy as np

from weldfem.mesh.mesh import Mesh
from weldfem.mesh.sweeping import Sweep, check_memory, swept
from weldfem.shapes.girth.groove import LOWER, UPPER, Groove
from weldfem.shapes.girth.strip import Span, build_strip
from weldfem.shapes.pipe.shape import Pipe


def build(shape: Pipe) -> None:
    """Fill the current, empty Gmsh model with the geometry, its mesh constraints and its named groups."""
    groove = Groove(shape)
    zone = groove.zone(shape.pipe_length)
    spans = [
        Span(groove.bevel(LOWER, zone), "lower_pipe"),
        Span(groove.bevel(LOWER), "lower_pipe", groove.size),
        groove.weld(),
        Span(groove.bevel(UPPER, zone), "upper_pipe", groove.size),
        Span(groove.square(shape.pipe_length), "upper_pipe"),
    ]
    # The columns lose the bevel's slant within a few walls, and not only at the far ends.
    upright = groove.bevel(UPPER, zone)[-1, 1] + 2 * shape.wall
    if upright < shape.pipe_length / 2:
        spans.insert(0, Span(groove.square(-upright), "lower_pipe"))
        spans.insert(-1, Span(groove.square(upright), "upper_pipe"))
    unions = {"weld": shape.beads, "pipe": ("lower_pipe", "upper_pipe")}
    build_strip(groove.square(-shape.pipe_length), spans, shape.refinement, ("bottom", "top"), unions)


def turned(pipe: Pipe, section: Mesh) -> Mesh:
    """The solid: the section turned about y."""
    check_memory(section, pipe.order, pipe.layers, "cells_around")
    steps = pipe.order * pipe.layers
    angles = np.radians(np.linspace(0, pipe.degrees, steps + 1))[: steps if pipe.is_closed else None, None]
    radius, y = section.points.T
    # Rounded, so that a face at a right angle lies exactly in its plane.
    x, z = radius * np.cos(angles).round(15), radius * np.sin(angles).round(15)
    corner = int((section.groups["bore"].nodes & section.groups["bottom"].nodes).argmax())
    apart = steps // (4 if pipe.is_closed else 2)
    sweep = Sweep(
        np.stack(np.broadcast_arrays(x, y, z), axis=2),
        () if pipe.is_closed else ("sector_start", "sector_end"),
        {f"anchor_{index + 1}": (index * apart, corner) for index in range(3)},
    )
    return swept(section, sweep, pipe.order, pipe.layers)
