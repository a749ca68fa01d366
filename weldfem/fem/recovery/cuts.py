"""The sampling points along a cut, or stress classification line, through the wall."""

import numpy as np

from weldfem.case.cut import Cut
from weldfem.errors import InputError
from weldfem.fem.domain import Domain
from weldfem.fem.recovery.sampling import Points, Sampler
from weldfem.mesh.places import along_cut
from weldfem.records import Array, Line, Mask, Notes


def in_space(point: tuple[float, ...]) -> Array:
    """Three coordinates, with z = 0 for a point of a plane model."""
    return np.r_[point, 0.0][:3]


class LocatedCut:
    """A cut that has been found on the mesh. Its points crowd towards its ends and where materials meet.

    Args:
        domain: The mesh.
        name: The cut's name, for messages.
        cut: Its start and end, in mm.
        notes: Gets a warning if the cut runs between two materials, or stops short of a surface.

    Raises:
        InputError: If a part of the cut lies outside the body.
    """

    def __init__(self, domain: Domain, name: str, cut: Cut, notes: Notes) -> None:
        start, end = in_space(cut.start), in_space(cut.end)
        everywhere = np.ones(domain.cell_count, bool)

        def locate(fractions: Array) -> tuple[Array, Points, Sampler]:
            points = start + np.outer(fractions, end - start)
            located = Points(domain, points)
            return points, located, located.sampler(everywhere)

        fractions = along_cut()
        points, _, found = locate(fractions)
        if (found.material < 0).any():
            where = np.round(points[found.material < 0][0, : domain.dimension], 3).tolist()
            raise InputError(
                f"cuts.{name}: the point {where} on it lies outside the body. Move its ends onto the wall."
            )
        if found.on_interface.sum() > 3:
            notes.warn(f"Cut {name} runs between two materials and reports one of them. Move it into the one you mean.")
        # The ends belong to the material that the cut runs through.
        found.material[[0, -1]] = found.material[[1, -2]]
        jumps = np.flatnonzero(np.diff(found.material))
        fractions = np.unique(
            np.r_[fractions, *(np.linspace(fractions[at], fractions[at + 1], 17)[1:-1] for at in jumps)]
        )
        points, self._points, found = locate(fractions)
        self._material = found.material[np.r_[1, 1 : len(points) - 1, -2]]
        length, beyond = float(np.linalg.norm(end - start)), locate(np.array([-0.005, 1.005]))[2]
        stops_short = False
        for at, label, point in ((0, "start", start), (-1, "end", end)):
            if beyond.inside[at] and _distance_to_surface_nodes(domain, point) > 0.005 * length:
                stops_short |= bool(beyond.material[at] == self._material[at])
                notes.warn(
                    f"The {label} of cut {name} is not on a surface, "
                    "so its membrane and bending stress cover part of the wall."
                )
        self.line = Line(
            points=points,
            position=fractions * length,
            materials=[domain.metals[index].name for index in self._material],
            frame=_frame((end - start) / length, cut, name, domain.dimension),
            radius=points[:, 0] if domain.model == "axisymmetric" else None,
            stops_short=stops_short,
        )

    def sampler(self, born: Mask) -> Sampler:
        """Samples the cut among the `born` cells, at each point in the material that the cut runs through there."""
        return self._points.sampler(born, prefer=self._material)


def _distance_to_surface_nodes(domain: Domain, point: Array) -> float:
    """A toe or a root's tip is on the surface, although the line of a cut from it runs on in metal."""
    nodes = domain.cell_nodes[:, domain.cell.face_nodes][domain.sides(np.ones(domain.cell_count, bool)) == 1]
    return domain.smallest(np.linalg.norm(domain.points[nodes] - point[: domain.dimension], axis=-1))


def _frame(through: Array, cut: Cut, name: str, dimension: int) -> Array:
    """(3, 3) The through-wall, meridional and hoop unit vectors, as rows."""
    hoop = np.array(cut.hoop) if cut.hoop else np.eye(3)[2 if dimension == 2 else np.abs(through).argmin()]
    meridional = np.cross(hoop, through)
    if (size := np.linalg.norm(meridional)) <= 1e-6 * np.linalg.norm(hoop):
        raise InputError(f"cuts.{name}.hoop: it points along the cut. Give a direction across it.")
    return np.array([through, meridional / size, np.cross(through, meridional / size)])
