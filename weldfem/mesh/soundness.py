"""Are the cells of a mesh fit to solve on?"""

import numpy as np

from weldfem.case.geometry import Geometry
from weldfem.mesh.cells import Cell
from weldfem.mesh.mesh import Mesh, numbered
from weldfem.records import Array, Indices, Mask

_AT_ONCE = 100_000  # cells


class CellError(ValueError):
    def __init__(self, cell: int, cause: str) -> None:
        super().__init__(cause)
        self.cell = cell


def check_cells(mesh: Mesh, geometry: Geometry) -> None:
    def refuse(bad: Mask, fault: str, remedy: str) -> None:
        if bad.any():
            where = mesh.centre_of(mesh.cells[first := int(bad.argmax())])
            raise CellError(first, f"{bad.sum()} cells {fault}, the first at {where}. {remedy}")

    if geometry.model == "axisymmetric" and (radius := mesh.points[:, 0].min()) < -1e-9 * np.ptp(mesh.points):
        cause = f"the mesh reaches x = {radius:g}, but x is the radius. Move it to x ≥ 0"
        raise CellError(int(mesh.points[mesh.cells, 0].min(axis=1).argmin()), cause)
    hands = _jacobian_signs(mesh)
    refuse(hands == 0, "are flat or turned inside out", "Mesh it again there")
    again = np.ones(len(mesh.cells), bool)
    again[np.unique(numbered(mesh.cells), return_index=True)[1]] = False
    refuse(again, "lie on top of others, which would count twice", "Remove the duplicates")
    # Either hand will do, so a cell that is folded right over shows only by lying on the same side as its neighbour.
    faces, sides = mesh.face_numbers, hands[:, None] * _face_orientations(mesh)
    overlapped = (np.abs(np.bincount(faces.ravel(), sides.ravel())) > 1) | (
        np.bincount(faces.ravel(), abs(sides).ravel()) > 2
    )
    folded = overlapped[faces].sum(axis=1)
    refuse(
        folded == max(folded.max(), 1), "are turned inside out, or folded over their neighbours", "Mesh it again there"
    )


def _jacobian_signs(mesh: Mesh) -> Array:
    """1 for a right-handed cell, -1 for a left-handed one, and 0 for one that is neither throughout."""
    # Near the corners, not at them: a collapsed or quarter-point cell is flat there on purpose.
    centre = mesh.cell.nodes.mean(axis=0)
    slopes = mesh.cell.shape_functions(centre + 0.8 * (mesh.cell.nodes - centre))[1:]
    hands = []
    for start in range(0, len(mesh.cells), _AT_ONCE):
        points = mesh.points[mesh.cells[start : start + _AT_ONCE]]
        jacobians = np.einsum("iqn,cnj->cqij", slopes, points - points[:, :1], optimize=True)
        volumes = np.linalg.det(jacobians)
        rounding = 1e-13 * np.linalg.norm(jacobians, axis=3).prod(axis=2)
        hands.append(1.0 * (volumes > rounding).all(axis=1) - (volumes < -rounding).all(axis=1))
    return np.concatenate(hands)


def _face_orientations(mesh: Mesh) -> Indices:
    """(cells, faces of a cell): which way the nodes' numbers run round each face, seen from outside. 0 if collapsed."""
    corners = mesh.cells[:, _outward_faces(mesh.cell)]
    if mesh.cell.dimension == 2:
        return np.sign(corners[..., 1] - corners[..., 0])
    lowest = corners.argmin(axis=2)[..., None]
    after, before = (np.take_along_axis(corners, (lowest + step) % corners.shape[2], 2)[..., 0] for step in (1, -1))
    return np.sign(after - before) * np.diff(np.sort(corners)).all(axis=2)


def _outward_faces(shape: Cell) -> Indices:
    """The corners of each face in order round it, all turning the same way about the outward normal."""
    faces = shape.face_vertices[:, [0, 1, 3, 2]] if shape.name == "hexahedron" else shape.face_vertices
    arms = shape.nodes[faces[:, : shape.dimension]] - shape.nodes.mean(axis=0)
    return np.where(np.linalg.det(arms)[:, None] > 0, faces, faces[:, ::-1])
