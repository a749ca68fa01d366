"""Where a torch stands in the section of its bead, and which way it points."""

import math
from dataclasses import dataclass

import numpy as np

from weldfem.errors import InputError, suggest
from weldfem.fem.domain import Domain
from weldfem.fem.heat.goldak import across
from weldfem.fem.heat.weld_path import WeldPath
from weldfem.records import Array, Mask
from weldfem.steps.weld.goldak import Goldak

_FLAT = 1e-3  # mm, that a plane of symmetry may be out of true


@dataclass(frozen=True)
class Faces:
    """Some faces of cells, as the section of a path sees them."""

    normals: Array  # outward, and in proportion to the face's area
    nodes: Array  # (faces, nodes of a face, 2)

    @property
    def areas(self) -> Array:
        return np.linalg.norm(self.normals, axis=1)

    @property
    def centres(self) -> Array:
        return self.nodes.mean(axis=1)


def faces_in_section(domain: Domain, path: WeldPath, chosen: Mask) -> Faces:
    cells, faces = np.nonzero(chosen)
    nodes = domain.points[domain.cell_nodes[cells[:, None], domain.cell.face_nodes[faces]]]
    if domain.cell.is_simplex:
        normals = np.cross(nodes[:, 1] - nodes[:, 0], nodes[:, 2] - nodes[:, 0]) / 2
    else:
        normals = np.cross(nodes[:, 3] - nodes[:, 0], nodes[:, 2] - nodes[:, 1]) / 2
    # By the corners alone, as the normal is: a thin, curved cell bulges past its own chord.
    corners = domain.points[domain.cell_nodes[cells, : domain.cell.face_vertices.max() + 1]]
    centres = nodes[:, : domain.cell.face_vertices.shape[1]].mean(axis=1)
    normals *= np.sign(np.einsum("fi,fi->f", normals, centres - corners.mean(axis=1)))[:, None]
    along, section = path.locate(centres)
    # Per radian, or the outer side of a ring would outweigh the inner one.
    normals /= np.maximum(section[:, :1], _FLAT) if path.circular else 1
    return Faces(path.in_section(normals, along), path.locate(nodes)[1])


def totals(domain: Domain, rows: Array) -> Array:
    return np.array([domain.total(column) for column in rows.T])


def path_of(source: Goldak) -> WeldPath:
    if source.around is None:
        if source.start and source.end:
            return WeldPath(source.start, np.subtract(source.end, source.start), circular=False)
        return WeldPath((0, 0, 0), source.along, circular=False)
    centre = np.array(source.centre or (0, 0, 0))
    if source.start is None:
        return WeldPath(centre, source.around, circular=True, turned=math.radians(source.start_angle or 0))
    if WeldPath(centre, source.around, circular=True).locate(np.array(source.start))[1][0] < _FLAT:
        raise InputError("the path has no length, because start lies on the axis. Move start, or set centre")
    return WeldPath(centre, source.around, circular=True, towards=source.start - centre)


def aim(source: Goldak, domain: Domain, path: WeldPath, bead: Mask, open_faces: Mask) -> tuple[Array, Array]:
    """The torch's place and its direction, in the section. `open_faces` are those that it could see."""
    mirror = _mirror(source.symmetry, domain, path, bead) if source.symmetry else None
    if source.symmetry:
        open_faces = open_faces & ~np.asarray(domain.groups[source.symmetry].faces)
    top = faces_in_section(domain, path, open_faces & bead[:, None])
    if source.start is None:
        pointing = _pointing(source, domain, path, top.normals, mirror)
        facing = np.maximum(-top.normals @ pointing, 0)
        if (area := domain.total(facing)) <= 1e-6 * domain.total(top.areas):
            raise InputError("no open face of the bead looks at the torch. Check pointing, and the order of the passes")
        place = totals(domain, facing[:, None] * top.centres) / area
    else:
        assert source.half_width is not None
        place = path.locate(np.array(source.start))[1]
        # The distance to each face's box, so that the nearest face counts however large it is.
        gaps = np.maximum(np.maximum(top.nodes.min(axis=1) - place, place - top.nodes.max(axis=1)), 0)
        apart = 3 * (gaps**2).sum(axis=1) / source.half_width**2
        weights = np.exp(domain.smallest(apart) - apart) * (top.areas > 0)
        pointing = _pointing(source, domain, path, weights[:, None] * top.normals, mirror)
    if mirror:
        normal, offset = mirror
        if source.start and abs(place @ normal - offset) > 10 * _FLAT:
            raise InputError(f"the path does not lie in the plane of symmetry '{source.symmetry}'. Move it there")
        place = place + (offset - place @ normal) * normal
    return place, pointing


def _pointing(
    source: Goldak, domain: Domain, path: WeldPath, normals: Array, mirror: tuple[Array, float] | None
) -> Array:
    """As stated, or against the sum of the `normals`, in which a groove's wide top outweighs its root."""
    if source.pointing:
        pointing, whole = path.in_section(np.array(source.pointing), 0), math.hypot(*source.pointing)
    else:
        pointing, whole = -totals(domain, normals), domain.total(np.linalg.norm(normals, axis=1))
    if mirror:
        pointing = pointing - (pointing @ mirror[0]) * mirror[0]
    if (length := np.linalg.norm(pointing)) > 0.1 * whole:
        return pointing / length
    if source.pointing:
        raise InputError("pointing runs along the path, or across the plane of symmetry. Point it into the metal")
    raise InputError(
        "the bead is as open on one side as on the other, so the torch's side is unknown. "
        'Check the path, or add the direction into the metal, such as pointing = "-y"'
    )


def _mirror(name: str, domain: Domain, path: WeldPath, bead: Mask) -> tuple[Array, float]:
    """The normal of the plane of symmetry in the section, and its distance along that."""
    boundaries = [key for key, group in domain.groups.items() if group.dimension == 2]
    if name not in domain.groups or domain.groups[name].dimension != 2:
        raise InputError(f"symmetry: the mesh has no boundary '{name}'. {suggest(name, boundaries).rstrip('.')}")
    faces = faces_in_section(domain, path, np.asarray(domain.groups[name].faces) & bead[:, None])
    normal = totals(domain, faces.normals)
    normal /= max(np.linalg.norm(normal), 1e-300)
    heights = faces.nodes @ normal
    low, high = domain.smallest(heights), domain.largest(heights)
    if not (np.linalg.norm(normal) > 0.5 and high - low < _FLAT) or (path.circular and abs(normal[0]) > 1e-3):
        raise InputError(
            f"symmetry: '{name}' is no plane that cuts the bead along the path. Name the one that does, or remove it"
        )
    return normal, (low + high) / 2


def is_held_across(domain: Domain, path: WeldPath, pointing: Array, held: Mask) -> bool:
    """Whether some of the `held` faces stand upright along the weld, as a plane of symmetry does."""
    faces = faces_in_section(domain, path, held)
    return domain.anywhere((np.abs(faces.normals @ across(pointing)[0]) > 0.99 * faces.areas) & (faces.areas > 1e-6))
