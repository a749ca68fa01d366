"""Inputs that are possible but probably not meant, and the derived figures by which a person can see the rest.

Only bare numbers are suspected: one that is written with its unit is meant. Nothing here refuses a case or needs the
solver. A strong suspicion on the unsafe side also keeps the verdicts that rest on it from being "acceptable".
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from weldfem.case.base import Stated
from weldfem.case.draft import Draft
from weldfem.case.geometry import MeshFile
from weldfem.case.slips import MODEL, Slip
from weldfem.check.plausibility.keys import slips_in_keys
from weldfem.check.plausibility.materials import slips_in_material
from weldfem.check.plausibility.review import Review
from weldfem.check.plausibility.sizes import Sizes
from weldfem.materials.metal import Metal
from weldfem.records import Indices, Notes

if TYPE_CHECKING:
    from weldfem.mesh.mesh import Mesh

_SMALLEST_BODY, _LARGEST_IN_METRES, _THINNEST_WALL = 1, 10, 0.1  # mm


def review_inputs(
    draft: Draft, metals: dict[str, Metal], mesh: "Mesh | None", material: Indices | None, notes: Notes
) -> Review:
    """Warn of every suspected slip. `material` is the index of each cell's material."""
    geometry = draft.case.geometry
    review = Review(draft, metals, Sizes(mesh, geometry) if mesh and geometry else None, material)
    review.slips = list(_slips(review))
    for slip in review.slips:
        notes.warn(slip.warning)
    return review


def _slips(review: Review) -> Iterator[Slip]:
    draft, case = review.draft, review.case
    yield from slips_in_keys(case, "", (MODEL,))
    if case.geometry:
        yield from _in_mesh(review)
        yield from case.geometry.slips()
        yield from _within(draft, case.geometry, "geometry", MODEL)
    for name, metal in review.metals.items():
        yield from _within(draft, case.materials[name], f"materials.{name}", MODEL)
        yield from slips_in_material(metal, case)
    for path, step in draft.numbered("steps", case.steps):
        yield from _within(draft, step, path, f"steps.{step.name}")
        yield from step.slips(review, path)
    for path, assessment in draft.numbered("assessments", case.assessments):
        yield from _within(draft, assessment, path, f"assessments.{assessment.name}")
        yield from assessment.slips(review, path)


def _within(draft: Draft, part: Stated, path: str, undermined: str) -> Iterator[Slip]:
    yield from slips_in_keys(part, path, (undermined,))
    for key, value in part:
        if isinstance(value, Stated):
            yield from _within(draft, value, f"{path}.{key}", undermined)
        elif isinstance(value, tuple) and value and isinstance(value[0], Stated):
            for where, item in draft.numbered(f"{path}.{key}", value):
                yield from _within(draft, item, where, undermined)


def _in_mesh(review: Review) -> Iterator[Slip]:
    if not (sizes := review.sizes):
        return
    review.figures["model"] = {"extent": sizes.extent.tolist(), "volume": sizes.volume}
    geometry, size = review.case.geometry, sizes.extent.max()
    is_unstated = isinstance(geometry, MeshFile) and "length_unit" not in geometry.model_fields_set
    # A vessel in metres is over 1 mm across, but no real one is a foil within a few mm of its axis.
    is_foil = (sizes.is_axisymmetric or sizes.is_solid) and np.abs(sizes.mesh.points).max() < _LARGEST_IN_METRES
    if is_unstated and (size < _SMALLEST_BODY or (is_foil and sizes.mean_wall < _THINNEST_WALL)):
        yield Slip(
            "geometry.length_unit",
            f"the mesh is read in mm, so the whole body is {size:.3g} mm across and about {sizes.mean_wall:.2g} thick",
            'If it is in metres, set length_unit = "m", or else "mm" to confirm it',
            (MODEL,),
        )
