"""Other sections than the one that a user's cut gives, and the warnings that point to them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from weldfem.assess.joints.doubts import may_be_reversed
from weldfem.assess.joints.sites import Site
from weldfem.assess.joints.structural.master_life import Rules
from weldfem.assess.joints.structural.section_results import UNLOADED
from weldfem.assess.joints.surface_stress import Surface
from weldfem.assess.joints.toe_geometry import Surroundings, cosine_of_slant
from weldfem.assess.joints.verdict import Screen


def screens_of_cut(
    site: Site, sites: Sequence[Site], found: dict[str, Any], rules: Rules, surface: Surface
) -> Iterator[Screen]:
    """The sections that the user may have meant, or that the weld has."""
    membrane, bending, thickness = found["membrane"], found["bending"], found["thickness"]
    start = Surroundings(surface, site.cut.start, site.cut.end)
    end = Surroundings(surface, site.cut.end, site.cut.start)
    if (cosine := cosine_of_slant(start, end)) < 1:
        life = rules.design_life(membrane / cosine**2, bending / cosine**2, thickness * cosine)
        yield Screen("on a cut square through the plate", site.label, life, "Make it square")
    elif found["shear"] > (normal := abs(found["structural_stress"])) / 3:
        combined = math.sqrt(normal**2 + 3 * found["shear"] ** 2)
        ratio = found["bending_ratio"] if normal > UNLOADED else 0
        life = rules.design_life((1 - ratio) * combined, ratio * combined, thickness)
        yield Screen("with the shear, as √(σ² + 3τ²)", site.label, life, "Assess it by a rule for multiaxial stress")
    if surface.is_held_at(end.point, end.up):
        life = rules.design_life(membrane, 0, 2 * thickness)
        yield Screen("as a whole wall of twice the thickness", site.label, life, "Mesh the whole wall")
    elif may_be_reversed(site, sites, surface):
        life = rules.design_life(membrane, -bending, thickness)
        yield Screen("for a crack from the cut's other end", site.label, life, "Add the reversed cut")


def warnings_of_cuts(sites: dict[str, Any], knows_all_sites: bool) -> Iterator[str]:
    """`sites` are the results of the listed cuts."""
    starts = np.array([site["start"] for site in sites.values()])
    for name, site in sites.items():
        normal, far = abs(site["structural_stress"]), abs(site["membrane"] - site["bending"])
        if site["shear"] > normal / 3 + UNLOADED:
            yield (
                f"the shear on {name}, {site['shear']:.3g} MPa, is over a third of its structural stress. "
                "The life rests on normal stress alone and may be too long."
            )
        is_assessed = knows_all_sites or np.linalg.norm(starts - site["end"], axis=1).min() < 0.01 * site["thickness"]
        if far > 1.1 * normal + UNLOADED and not is_assessed:
            yield (
                f"the structural stress is higher at the end of {name}, {far:.3g} MPa, than at its start. "
                "If a crack can start there too, add the reversed cut."
            )
