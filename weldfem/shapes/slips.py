"""Dimensions of a welded joint that are possible, but probably not what was meant."""

from collections.abc import Iterator

from weldfem.case.base import is_bare
from weldfem.case.geometry import Geometry
from weldfem.case.slips import MODEL, Slip

_THICKEST_USUAL_PLATE = 100  # mm
_OFFSET_RATIOS = (0.02, 0.25)  # e/t, from what begins to matter to the most that tolerances allow
_SLIGHT_OFFSET = 0.025  # of the thickness


def depth_for_plate(joint: Geometry, plate_key: str) -> Iterator[Slip]:
    """`thickness` that is taken for the plate's. Its unit confirms nothing, since both are lengths."""
    if plate_key not in joint.model_fields_set and 1 < joint.thickness < _THICKEST_USUAL_PLATE:
        yield Slip(
            "geometry.thickness",
            f"{joint.thickness:g} mm is read as the model's depth along the weld, over which forces spread, and "
            f"{plate_key} is left at {getattr(joint, plate_key):g} mm",
            f"If it is the plate's thickness, call it {plate_key}. Or else state {plate_key} too, to confirm it",
            (MODEL,),
        )


def ratio_for_offset(joint: Geometry, key: str, plate: float) -> Iterator[Slip]:
    """An offset that is given as e/t. `plate` is t in mm."""
    offset = getattr(joint, key)
    is_ratio = _OFFSET_RATIOS[0] <= abs(offset) <= _OFFSET_RATIOS[1]
    if is_ratio and abs(offset) < _SLIGHT_OFFSET * plate and is_bare(joint, key):
        yield Slip(
            f"geometry.{key}",
            f"{offset:g} is read as mm, next to no offset in a plate of {plate:g} mm, and not as the ratio e/t",
            f'Write "{offset * plate:.3g} mm" if you meant that ratio, or "{offset:g} mm" to confirm it',
            (MODEL,),
        )
