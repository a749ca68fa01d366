"""How much of a bead, and of the metal round it, has melted."""

import numpy as np

from weldfem.body.body import Body
from weldfem.records import Array, Mask


def fusion_zone(body: Body, peak: Array, bead: Mask, laid_on: Mask | None = None) -> dict[str, float] | None:
    """The zone whose nodal `peak` temperature reached the solidus, in mm² (mm³ in a solid). None if that is unknown.

    With the cells that the bead is `laid_on`, also the part of its contact with them that melted on their side.
    """
    domain, rule = body.domain, body.heat.conduction.rule
    solidus = np.array([metal.solidus for metal in domain.metals])[domain.material] - 1e-6
    if domain.anywhere(np.isinf(solidus[bead])):
        return None
    molten = rule.areas * (rule.interpolate(peak) >= rule.spread(solidus)) * rule.spread(body.born)
    in_bead = rule.spread(bead)
    zone = {
        "size": domain.total(molten),
        "bead_size": domain.total(rule.areas[in_bead]),
        "penetration_size": domain.total(molten[~in_bead]),
    }
    zone["molten_fraction"] = domain.total(molten[in_bead]) / zone["bead_size"]
    if laid_on is not None:
        cells, faces = np.nonzero((domain.sides(bead) == 1) & (laid_on & np.isfinite(solidus))[:, None])
        nodes = domain.cell_nodes[cells[:, None], domain.cell.face_nodes[faces]]
        edges = domain.points[nodes[:, 1:3]] - domain.points[nodes[:, :1]]
        areas = np.linalg.norm(edges[:, 0] if domain.dimension == 2 else np.cross(edges[:, 0], edges[:, 1]), axis=1)
        fused, contact = domain.total(areas * (peak[nodes] >= solidus[cells, None]).mean(axis=1)), domain.total(areas)
        zone["fused_fraction"] = fused / contact if contact else 1.0
    return zone
