"""The least factor km that the IIW asks for on hot-spot and notch stress, for misalignment. The values are recalled."""

import math
from collections.abc import Sequence

from weldfem.assess.joints.sites import Site
from weldfem.case.case import Case
from weldfem.case.geometry import MeshFile
from weldfem.shapes.cruciform.shape import Cruciform

_CRUCIFORM = 1.4  # the highest of any joint, so also that of a mesh whose joint is not known
_BUTT_WELD = 1.25  # the welds of all the other shapes


def least_km(case: Case, sites: Sequence[Site]) -> dict[str, float]:
    """The IIW's `least`, the part of it that is `in_mesh`, and the rest, which the verdict is `screened_with`."""
    joint = case.geometry
    least = _CRUCIFORM if isinstance(joint, Cruciform | MeshFile) else _BUTT_WELD
    in_mesh = _in_cruciform(joint, sites) if isinstance(joint, Cruciform) else 1.0
    return {"least": least, "in_mesh": in_mesh, "screened_with": max(1.0, least / in_mesh)}


def _in_cruciform(joint: Cruciform, sites: Sequence[Site]) -> float:
    """The bending at the main plates' toes over their membrane stress, as far as the misalignment can account for it.

    The bound is that of plates which are pinned at the grips. Any more bending comes from the loads or unequal welds.
    """
    offset = abs(joint.axial_misalignment) + abs(math.radians(joint.angular_misalignment)) * joint.length / 2
    toes = {cut for name, cut in joint.crack_sites.items() if name.endswith("toe") and "cross" not in name}
    sections = [site.section for site in sites if site.cut in toes and site.section]
    found = [abs(one.bending[0]) / max(abs(one.membrane[0]), 1e-12) for one in sections]
    return 1 + float(min(3 * offset / joint.main_thickness, max(found, default=0)))
