"""The verdict on a flaw: why it fails, why a pass proves too little, and what is not judged at all."""

import math

from weldfem.assess.fracture.flaw import COLLAPSE, Flaw
from weldfem.assess.fracture.flaw_readings import SCREENS, Reading, collapse_modes
from weldfem.assess.fracture.margins import Margin
from weldfem.kinds.verdict import NEGLIGIBLE_SHARE

_CREEPS_ABOVE = 370  # °C, for ferritic steels. Austenitic ones start later.


def rounded_down(value: float) -> str:
    """To three figures, so that a reserve factor of 0.9996 does not read as 1."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1
    return f"{math.floor(value / unit) * unit:g}"


def failures(governing: Reading) -> list[str]:
    flaw, point, reserve = governing.flaw, governing.flaw.worst(), governing.reserve_factor
    if point.failure == COLLAPSE:
        where = " of the ligament" if flaw.ligament_metal else ""
        reasons = [f"plastic collapse{where}: Lr = {point.lr:.4g} reaches the cut-off of {flaw.diagram.lr_max:.4g}"]
    elif point.failure:
        reasons = [f"fracture at the {point.site}: Kr = {point.kr:.4g} exceeds the {point.allowed_kr:.4g} allowed"]
    elif reserve < 1 - 1e-9:  # V falls near yield, but a load cannot get there without passing the lesser one
        reasons = [f"the stated load passes, but {rounded_down(reserve)} times that load fails on the way to it"]
    else:
        return []
    if reserve == 0:
        reasons.append("the residual stress alone exceeds the toughness")
    return reasons


def outside(flaw: Flaw) -> list[str]:
    """How the flaw leaves the range of the formulas, in the mode of collapse that goes furthest."""
    return max(collapse_modes(flaw), key=lambda mode: mode.lr).outside()


def lacks_substance(flaw: Flaw) -> list[str]:
    reasons = flaw.plate.vanishing_crack()
    if flaw.membrane_stress < NEGLIGIBLE_SHARE * max(flaw.base.tensile_strength, flaw.weld.tensile_strength):
        reasons.append(
            f"the primary stress of {flaw.membrane_stress:.3g} MPa is under a thousandth of the tensile strength. "
            "Check the load and its unit"
        )
    return reasons


def doubts_of_a_pass(flaw: Flaw, found: dict[str, Reading], size: Margin) -> list[str]:
    """A point inside the diagram proves little if a crack measured too large, or a harsher reading, lies outside."""
    reasons = []
    if size.value is not None and size.value < flaw.size * (1 - 1e-9):
        reasons.append(f"the stated crack passes, but a smaller one fails, from {rounded_down(size.value)} mm")
    for name, only in SCREENS.items():
        if name in found and (reserve := found[name].reserve_factor) < 1:
            reasons.append(f"the flaw passes only {only}. Otherwise its reserve factor is {rounded_down(reserve)}")
    return reasons


def not_judged(flaw: Flaw, temperature: float) -> list[str]:
    phrases = ["bending and misalignment", "crack growth in service", "the heat-affected zone", "safety factors"]
    phrases.append("leakage" if flaw.plate.is_cracked_through else "collapse with pin-jointed ends")
    if not flaw.residual.values.any():
        phrases.append("residual stress (given as none)")
    if temperature > _CREEPS_ABOVE:
        phrases.append("creep")
    return phrases
