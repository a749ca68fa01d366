"""A loaded crack as a point on its diagram."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from weldfem.assess.fracture import diagram, handbook, stress_intensity
from weldfem.assess.fracture.diagram import Diagram, Tensile
from weldfem.assess.fracture.limit_loads import Estimate, estimate, local_load, safe_load
from weldfem.assess.fracture.plate import Plate
from weldfem.assess.fracture.stress_intensity import Site
from weldfem.materials.table import Table

FRACTURE, COLLAPSE = "fracture", "plastic collapse"


@dataclass(frozen=True)
class Point:
    """One site of the front under one load. K is in MPa√m."""

    site: str
    lr: float
    kr: float
    allowed_kr: float  # f(Lr), and 0 from the cut-off on
    primary_k: float
    secondary_k: float
    chi: float
    v: float
    failure: str | None


@dataclass(frozen=True)
class Flaw:
    """Lr is that of the whole section or, with `ligament_metal`, that of the ligament as if all were of that metal."""

    plate: Plate
    base: Tensile
    weld: Tensile
    toughness: float
    membrane_stress: float
    residual: Table
    option: int
    yield_plateau: bool | None
    ligament_metal: Literal["base", "weld"] | None = None
    credits_compression: bool = True

    @property
    def size_key(self) -> str:
        """The dimension in which the crack grows."""
        return "crack_length" if self.plate.is_cracked_through else "crack_depth"

    @property
    def size(self) -> float:
        return float(getattr(self.plate, self.size_key))

    def resized(self, size: float) -> "Flaw":
        if self.plate.is_cracked_through:
            return replace(self, plate=replace(self.plate, crack_length=size))
        return replace(self, plate=replace(self.plate, crack_depth=size))

    @property
    def gross_area(self) -> float:
        return self.plate.width * self.plate.thickness

    @property
    def lr(self) -> float:
        return float(self.membrane_stress * self.gross_area / self.safe_load)

    @cached_property
    def safe_load(self) -> float:
        """The limit load behind Lr."""
        if self.ligament_metal:
            return local_load(self.plate, getattr(self, self.ligament_metal).yield_strength)
        return safe_load(self.plate)

    @cached_property
    def limit(self) -> Estimate:
        return estimate(self.plate)

    @cached_property
    def weld_share(self) -> float:
        """The weld's weight in the equivalent material, (r − 1) / (M − 1)."""
        plate = self.plate
        if abs(plate.mismatch - 1) < 1e-3:  # 0/0, so approach it; evenly matched, from below
            mismatch = 1.001 if plate.mismatch > 1 else 0.999
            plate = replace(plate, weld_yield_strength=mismatch * plate.base_yield_strength)
        return float(min(max((estimate(plate).ratio - 1) / (plate.mismatch - 1), 0), 1))

    @cached_property
    def diagram(self) -> Diagram:
        share = float(self.ligament_metal == "weld") if self.ligament_metal else self.weld_share
        if self.option == 1:
            found = diagram.option_1(self.base, self.weld, share, self.yield_plateau)
        else:
            found = diagram.option_2(self.base, self.weld, share)
        # However much the weld hardens, the plate beside it carries no more than its own flow stress.
        constraint = handbook.PLANE_STRAIN if self.plate.model == "plane_strain" else 1
        beside = float(constraint * self.base.flow_stress * self.gross_area / self.safe_load)
        return replace(found, lr_max=min(found.lr_max, beside))

    @cached_property
    def sites(self) -> list[Site]:
        sites = stress_intensity.sites(self.plate, self.residual)
        if self.credits_compression:
            return sites
        return [replace(site, residual_stress=max(site.residual_stress, 0)) for site in sites]

    def points(self, factor: float = 1) -> list[Point]:
        """With the primary load scaled by `factor`, and the secondary stress held."""
        lr, points = factor * self.lr, []
        collapses = lr >= self.diagram.lr_max
        allowed = 0.0 if collapses else self.diagram.f(lr)
        for site in self.sites:
            primary, secondary = factor * self.membrane_stress * site.per_stress, site.residual_stress * site.per_stress
            chi = site.residual_stress * self.lr / self.membrane_stress  # Ks Lr / Kp, the same at any load
            v = diagram.interaction(chi, lr)
            kr = max(primary + v * secondary, 0) / self.toughness
            failure = COLLAPSE if collapses else FRACTURE if kr > allowed else None
            points.append(Point(site.name, lr, kr, allowed, primary, secondary, chi, v, failure))
        return points

    def worst(self, factor: float = 1) -> Point:
        return max(self.points(factor), key=lambda point: point.kr)

    def outside(self) -> list[str]:
        """How the flaw leaves the range of the formulas."""
        reasons = stress_intensity.outside(self.plate)
        if (chi := max(point.chi for point in self.points())) > diagram.LARGEST_CHI:
            reasons.append(f"the secondary stress gives χ = {chi:.3g}, and V holds to {diagram.LARGEST_CHI}")
        strongest = max(self.base.yield_strength, self.weld.yield_strength)
        if self.yield_plateau and strongest > diagram.STRONGEST_WITH_PLATEAU:
            reasons.append(
                f"a yield strength is {strongest:.4g} MPa, and the estimate of the plateau's length holds to "
                f"{diagram.STRONGEST_WITH_PLATEAU} MPa"
            )
        return reasons
