"""The least factor km that the IIW asks for on hot-spot and notch stress, for misalignment."""

from collections.abc import Sequence

from weldfem.assess.joints.sites import Site
from weldfem.case.geometry import Geometry


def least_km(geometry: Geometry, sites: Sequence[Site]) -> dict[str, float]:
    """The IIW's `least`, the part of it that is `in_mesh`, and the rest, which the verdict is `screened_with`.

    The mesh holds km = 1 + σb / σm at the misaligned plates' toes, as far as the misalignment can account for that
    bending. Any more comes from the loads or from unequal welds.
    """
    meshed = geometry.misalignment
    sections = [site.section for site in sites if site.cut in meshed.toes and site.section]
    bending = max((abs(one.bending[0]) / max(abs(one.membrane[0]), 1e-12) for one in sections), default=0)
    in_mesh = 1 + float(min(meshed.most_bending, bending))
    return {"least": geometry.least_km, "in_mesh": in_mesh, "screened_with": max(1.0, geometry.least_km / in_mesh)}
