"""The limit load of a plane plate with a centre crack on the centre line of its weld.

After Kim and Schwalbe (2001), as SINTAP and R6 give it; recalled, and checked against finite elements. The ratio r is
the limit load over that of the same plate in base metal alone. M is the mismatch and ψ = (w − c) / h.
"""

import math

PLANE_STRAIN = 2 / math.sqrt(3)  # the limit load of one metal over the net section's yield load

WELD, SPREADING, BASE = "confined to the weld", "spreading into the base metal", "base plate alone"


def ratio(mismatch: float, psi: float, plane_strain: bool, gross_over_net: float) -> tuple[float, str]:
    """r, and the mechanism that gives it: the lower of the two that compete."""
    if mismatch < 1:
        return _under_matched(mismatch, psi, plane_strain)
    onset = math.exp(-(mismatch - 1) / 5) * (1 if plane_strain else 1 + 0.43 * math.exp(-5 * (mismatch - 1)))
    cracked = (
        (mismatch, WELD) if psi <= onset else (0.96 * (mismatch - 1) * onset / psi + (mismatch + 24) / 25, SPREADING)
    )
    return min(cracked, (gross_over_net, BASE))


def _under_matched(mismatch: float, psi: float, plane_strain: bool) -> tuple[float, str]:
    onset = 1 if plane_strain else 1.43
    if psi <= onset:
        return mismatch, WELD
    if not plane_strain:
        constraint = PLANE_STRAIN - (PLANE_STRAIN - 1) * onset / psi
    elif psi <= 3.6:
        constraint = 1 + (0.462 * (psi - 1) ** 2 - 0.044 * (psi - 1) ** 3) / psi
    elif psi <= 5:
        constraint = 2.571 - 3.254 / psi
    else:
        constraint = 0.125 * psi + 1.291 + 0.019 / psi
    return min((mismatch * constraint, WELD), (1 - (1 - mismatch) * onset / psi, SPREADING))
