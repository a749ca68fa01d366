"""The ways in which one flaw can be read, each with its point and its reserve on load."""

from dataclasses import dataclass, replace

import numpy as np

from weldfem.assess.fracture.flaw import Flaw
from weldfem.assess.fracture.margins import Margin, load_margin
from weldfem.materials.table import Table

# The stated input may be meant, so failing one of these leaves the verdict open. Each ends "the flaw passes only …".
SCREENS = {
    "without_compression": "with credit for compressive residual stress, which may not last in service",
    "finite_thickness": 'in plane strain, which a plate this thin does not reach. Use model = "solid"',
    "as_tension": "if its residual stress is compressive all over, which no weld's is. Tension is positive: "
    'correct the sign, or write the unit, as in "-100 MPa", to confirm it',
}


@dataclass(frozen=True)
class Reading:
    flaw: Flaw
    load: Margin

    @property
    def reserve_factor(self) -> float:
        assert self.load.value is not None  # every load collapses in the end
        return self.load.value


def collapse_modes(flaw: Flaw) -> list[Flaw]:
    """The whole section and, under a surface crack, the ligament in each metal: either may be the weaker."""
    ligaments = () if flaw.plate.is_cracked_through else ("weld", "base")
    return [replace(flaw, ligament_metal=metal) for metal in (None, *ligaments)]


def harshest(flaws: list[Flaw]) -> Reading:
    return _least([Reading(flaw, load_margin(flaw)) for flaw in flaws])


def readings(flaw: Flaw, *, doubts_sign: bool = False) -> tuple[Reading, dict[str, Reading]]:
    """The one that governs, and all that apply to this flaw by name.

    With `doubts_sign`, a residual stress that is nowhere tensile is also read with the other sign.
    """
    whole, *ligaments = collapse_modes(flaw)
    found = {"global": harshest([whole])}
    if ligaments:
        found["local"] = harshest(ligaments)
    governing = _least(list(found.values()))

    others = {}
    if flaw.option == 1 and flaw.yield_plateau is None:
        others["with_plateau"] = replace(flaw, yield_plateau=True)
        others["without_plateau"] = replace(flaw, yield_plateau=False)
    if any(site.residual_stress < 0 for site in flaw.sites):
        others["without_compression"] = replace(flaw, credits_compression=False)
    if doubts_sign and flaw.residual.values.max() < 0:
        others["as_tension"] = replace(flaw, residual=Table(np.c_[flaw.residual.knots, -flaw.residual.values]))
    # By the fit to solids, a plate twice as thick as its ligament is within 2 % of plane strain.
    if flaw.plate.model == "plane_strain" and flaw.plate.thickness < 2 * flaw.plate.ligament:
        others["finite_thickness"] = replace(flaw, plate=replace(flaw.plate, model="solid"), credits_compression=False)
    return governing, found | {name: harshest(collapse_modes(other)) for name, other in others.items()}


def _least(found: list[Reading]) -> Reading:
    """Rounded, so that a tie goes to the greater Lr, and then to the first, in any units."""
    return min(found, key=lambda one: (round(one.reserve_factor, 9), -round(one.flaw.lr, 9)))
