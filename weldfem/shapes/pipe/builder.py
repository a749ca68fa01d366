"""The mesh of two pipes and their girth weld."""

from weldfem.shapes.girth_keys import Pipe
from weldfem.shapes.groove import LOWER, UPPER, Groove
from weldfem.shapes.strip import Span, build_strip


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
