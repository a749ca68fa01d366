"""The mismatch assessment: the limit load by formulas and, beside a limit_load step, how the plate flows."""

from dataclasses import asdict, replace
from typing import Annotated, Any, Literal

import numpy as np

from weldfem.assess.fracture import handbook
from weldfem.assess.fracture.limit_loads import estimate, local_load, outside, safe_load
from weldfem.assess.fracture.mismatch_keys import PlateAssessment
from weldfem.assess.fracture.plate import Plate, beyond_tables, metal_of, plate_of
from weldfem.case.base import Name
from weldfem.case.units import constant, positive
from weldfem.errors import InputError
from weldfem.kinds.assessment import Context
from weldfem.kinds.outcome import Figure, Governing, Outcome, Pictures
from weldfem.kinds.requests import Request
from weldfem.shapes.cracked_plate.shape import CrackedPlate

# A metal that does less than this part of the plastic work on the plateau takes no part in the collapse.
_IDLE = 0.05
# A limit_load step stops about this far short of its plateau, and the safe load can be the exact one.
_PLATEAU = 1e-3


class Mismatch(PlateAssessment):
    """The limit load of a plate with a crack on the centre line of a weaker or stronger weld, by formulas.

    `step` names a limit_load step to compare with. On a mesh of your own, `meshed_share` is the part of the
    plate's cross-section that the mesh holds.
    """

    kind: Literal["mismatch"] = "mismatch"
    step: Name | None = None
    meshed_share: Annotated[float, constant(positive("", 1))] | None = None

    def needs(self) -> list[Request]:
        return [Request(self.step, of_kind=("limit_load",))] if self.step else []

    def check(self, context: Context) -> None:
        case, metals = context.case, context.metals
        key = f"assessment '{self.name}'"
        plate_of(self, case, metals)
        if self.step is None:
            return
        if metal_of("weld", self, case, metals) is None:
            raise InputError(f"{key}: which material is the weld? Name it in weld_material.")
        if self.meshed_share is None and not isinstance(case.geometry, CrackedPlate):
            raise InputError(
                f"{key}: say what part of the plate's cross-section the mesh holds, as in meshed_share = 0.5."
            )

    def assess(self, context: Context) -> Outcome:
        case, solution, metals, notes = context.case, context.solution, context.metals, context.notes
        plate = plate_of(self, case, metals)
        found, safe, reasons = estimate(plate), safe_load(plate), outside(plate)
        for reason in reasons:
            notes.warn(f"Assessment {self.name}: {reason}. Confirm the limit load with a limit_load step.")
        reasons += beyond_tables(self, case, metals) + plate.vanishing_crack()
        notes.assume(
            "The mismatch formulas are for a long plate in tension, "
            "with its ends kept plane and the crack on the weld's centre line."
        )
        summary = f"limit load {found.load / 1e3:.4g} kN, or {safe / 1e3:.4g} kN with the allowance for error"
        local = None
        if not plate.is_cracked_through:
            local = local_load(plate, min(plate.base_yield_strength, plate.weld_yield_strength))
            summary += f"; the ligament under the crack yields at {local / 1e3:.4g} kN"
        result: dict[str, Any] = {
            "plate": asdict(plate),
            "mismatch": plate.mismatch,
            "slenderness": plate.slenderness,
            "effective_slenderness": found.effective_slenderness,
            "base_limit_load": found.base_load,
            "ratio": found.ratio,
            "mechanism": found.mechanism,
            "limit_load": found.load,
            "safe_limit_load": safe,
            "local_limit_load": local,
            "curves": _curves(plate),
        }
        if self.step is not None:
            step, weld = solution.steps[self.step].results, metal_of("weld", self, case, metals)
            assert weld is not None
            load = step["limit_load"] / (self.meshed_share or getattr(case.geometry, "meshed_share", 1))
            is_one_metal = weld is metal_of("base", self, case, metals)
            result["finite_elements"] = {
                "step": self.step,
                "limit_load": load,
                "formula_error": found.load / load - 1,
                "weld_share": None if is_one_metal else step["flow_share"][weld.name],
                "pattern": "one metal" if is_one_metal else _pattern(plate.mismatch, step["flow_share"][weld.name]),
            }
            if load < safe * (1 - _PLATEAU):
                reasons.append(f"the finite element load of {load / 1e3:.4g} kN is below the formulas' safe load")
                notes.warn(f"Assessment {self.name}: {reasons[-1]}. Use it instead, or find out why.")
        solved = result.get("finite_elements")
        return Outcome(
            verdict="out of range" if reasons else "in range",
            summary=summary,
            reasons=reasons,
            not_judged=["any load against the limit load", "fracture", "bending and misalignment"],
            data=result,
            headline=[Figure("limit load of the whole plate", "N", (solved or result)["limit_load"])],
            governing=Governing(solved["pattern"]) if solved else None,
            plots=[Pictures("weldfem.assess.fracture.mismatch_pictures")],
            template="assess/fracture/templates/mismatch.html",
        )


def _pattern(mismatch: float, weld_share: float) -> str:
    if weld_share > 1 - _IDLE:
        return handbook.WELD
    if weld_share < _IDLE and mismatch > 1:
        return handbook.BASE
    match = "evenly matched" if mismatch == 1 else "over-matched" if mismatch > 1 else "under-matched"
    return f"{match} and {handbook.SPREADING}"


def _curves(plate: Plate) -> dict[str, list[float]]:
    """r against ψ as the weld's width changes, for this plate and for plane ones cracked through."""
    psi = np.geomspace(min(0.5, plate.slenderness / 2), max(30, 2 * plate.slenderness), 80)
    plates = {
        model: replace(plate, model=model, crack_depth=plate.thickness) for model in ("plane_stress", "plane_strain")
    }
    plates |= {"solid": plate} if plate.model == "solid" else {}
    widths = (plate.width - plate.crack_length) / psi
    curves = {
        model: [estimate(replace(one, weld_width=width)).ratio for width in widths] for model, one in plates.items()
    }
    return {"slenderness": psi.tolist(), **curves}
