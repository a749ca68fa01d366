"""How a real plate differs from the plane ones: weldfem's own fits to the map in studies/mismatch_map."""

import math
from typing import NamedTuple

from weldfem.assess.fracture.handbook import PLANE_STRAIN
from weldfem.assess.fracture.plate import Plate


class Fit(NamedTuple):
    """The defaults are what studies/mismatch_map/fit.py prints."""

    beside_rate: float = 1.0
    under_gain: float = 0.512
    under_power: float = 0.603
    under_reach: float = 1.42
    psi_scale: float = 4.09
    psi_gain: float = 0.768
    psi_power: float = 0.42
    half_way: float = 2.49
    steepness: float = 2.12

    def base_load(self, plate: Plate) -> float:
        """In base metal alone. The ligaments beside and under the crack each hold more than their yield load."""
        t, a, c, ligament = plate.thickness, plate.crack_depth, plate.crack_length / 2, plate.ligament
        beside = PLANE_STRAIN - (PLANE_STRAIN - 1) * math.exp(-self.beside_rate * t / ligament)
        under = 1 + self.under_gain * (a / t) ** self.under_power * c / (c + self.under_reach * t)
        area = 2 * (beside * ligament * t + under * c * max(t - a, 0))
        return plate.base_yield_strength * min(area, plate.width * t)

    def effective_slenderness(self, plate: Plate) -> float:
        """ψ moves towards that of the ligament under a surface crack, as that ligament's share of the section grows."""
        if plate.is_cracked_through:
            return plate.slenderness
        remaining = plate.thickness - plate.crack_depth
        weight = self.psi_gain * (plate.crack_length * remaining / plate.net_area) ** self.psi_power
        return float(plate.slenderness * (self.psi_scale * remaining / plate.ligament) ** weight)

    def plane_strain_share(self, plate: Plate) -> float:
        """A soft weld is held across the thickness only if it is narrow beside that."""
        return float(1 / (1 + (self.half_way * plate.weld_width / plate.thickness) ** self.steepness))
