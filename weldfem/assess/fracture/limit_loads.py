"""The limit load of a cracked, strength-mismatched plate, and the range in which that is known."""

from dataclasses import dataclass, replace

from weldfem.assess.fracture import handbook
from weldfem.assess.fracture.plate import Plate
from weldfem.assess.fracture.solid_plate import Fit

FITTED = Fit()
# The formulas' worst error on the unsafe side of the map, with the error of the map's own meshes.
ALLOWANCE = {"plane_stress": 1.05, "plane_strain": 1.06, "solid": 1.11}
_RANGES = {"M": (0.5, 2), "c/w": (0.25, 0.8), "h/w": (0.025, 0.2), "w/t": (1, 20), "a/t": (0.2, 1)}


@dataclass(frozen=True)
class Estimate:
    """Loads are in N, on the whole plate."""

    base_load: float  # of the same plate in base metal alone
    ratio: float  # r
    mechanism: str
    effective_slenderness: float

    @property
    def load(self) -> float:
        return self.ratio * self.base_load


def estimate(plate: Plate, fit: Fit = FITTED) -> Estimate:
    is_solid, gross = plate.model == "solid", plate.width * plate.thickness / plate.net_area * _net_load(plate)
    base_load = fit.base_load(plate) if is_solid else _net_load(plate)
    psi = fit.effective_slenderness(plate)
    thin, thick = (handbook.ratio(plate.mismatch, psi, strain, gross / base_load) for strain in (False, True))
    if not is_solid:
        share = float(plate.model == "plane_strain")
    else:
        share = fit.plane_strain_share(plate) if plate.mismatch < 1 else 1
    return Estimate(base_load, thin[0] + share * (thick[0] - thin[0]), (thick if share > 0.5 else thin)[1], psi)


def safe_load(plate: Plate) -> float:
    """A load below the limit load, in the checked range and out of it."""
    least = min(plate.base_yield_strength, plate.weld_yield_strength)
    # A weld too narrow or too wide for the formulas is still no worse than a plate of the weaker metal alone.
    one_metal = replace(plate, base_yield_strength=least, weld_yield_strength=least)
    weaker = next((one for one in map(_weakened_into_range, (plate, one_metal)) if not outside(one)), None)
    by_formula = estimate(weaker).load / ALLOWANCE[plate.model] if weaker else 0
    # The weaker metal everywhere, with uniform stress over the net section, is a lower bound for any plate.
    return max(by_formula, min(plate.mismatch, 1) * _net_load(plate))


def local_load(plate: Plate, yield_strength: float) -> float:
    """The load on the whole plate at which the ligament under a surface crack yields: BS 7910 P.6.1, in tension.

    σref = Pm / (1 − α), with α = (a/t) / (1 + t/c), or (a/t) (c/w) in a plate narrower than 2 (c + t). Either way
    α is the cracked part of a strip that reaches one thickness beyond each end of the crack, or to the plate's edge.
    The plate is restrained against bending.
    """
    strip = min(plate.crack_length + 2 * plate.thickness, plate.width)
    alpha = plate.crack_depth / plate.thickness * plate.crack_length / strip
    return yield_strength * (1 - alpha) * plate.width * plate.thickness


def outside(plate: Plate) -> list[str]:
    """How the plate leaves the range in which the formulas have been checked."""
    values = {"M": plate.mismatch, "c/w": plate.crack_length / plate.width}
    if plate.mismatch != 1:
        values["h/w"] = plate.weld_width / plate.width
    if plate.model == "solid":
        values |= {"w/t": plate.width / 2 / plate.thickness, "a/t": plate.crack_depth / plate.thickness}
    elif plate.mismatch == 1:
        return []  # exact
    return [
        f"{name} is {values[name]:.3g}, and the limit load's formulas are checked from {low:g} to {high:g}"
        for name, (low, high) in _RANGES.items()
        if name in values and not low * (1 - 1e-9) <= values[name] <= high * (1 + 1e-9)
    ]


def _net_load(plate: Plate) -> float:
    return plate.base_yield_strength * plate.net_area * (handbook.PLANE_STRAIN if plate.model == "plane_strain" else 1)


def _weakened_into_range(plate: Plate) -> Plate:
    """Taking away metal or strength never raises a limit load, so this plate's is safe for the stated one."""
    narrowest, widest = (ratio * plate.width for ratio in _RANGES["h/w"])
    return replace(
        plate,
        crack_length=max(plate.crack_length, _RANGES["c/w"][0] * plate.width),
        crack_depth=max(plate.crack_depth, _RANGES["a/t"][0] * plate.thickness),
        weld_width=max(plate.weld_width, narrowest) if plate.mismatch < 1 else min(plate.weld_width, widest),
        base_yield_strength=min(plate.base_yield_strength, plate.weld_yield_strength / _RANGES["M"][0]),
        weld_yield_strength=min(plate.weld_yield_strength, _RANGES["M"][1] * plate.base_yield_strength),
    )
