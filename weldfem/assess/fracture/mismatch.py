"""The mismatch assessment: the limit load by formulas and, beside a limit_load step, how the plate flows."""

from dataclasses import asdict, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from weldfem.assess.fracture import handbook
from weldfem.assess.fracture.limit_loads import estimate, local_load, outside, safe_load
from weldfem.assess.fracture.plate import Plate, beyond_tables, metal_of, plate_of
from weldfem.assess.fracture.plate_assessment import PlateAssessment
from weldfem.case.base import Name
from weldfem.case.units import constant, positive
from weldfem.kinds.assessment import Context
from weldfem.kinds.outcome import Figure, Governing, Outcome, Pictures
from weldfem.kinds.requests import Request

# A metal that does less than this part of the plastic work on the plateau takes no part in the collapse.
_IDLE = 0.05
# A limit_load step stops about this far short of its plateau, and the safe load can be the exact one.
_PLATEAU = 1e-3


class Mismatch(PlateAssessment):
    """The limit load of a plate with a crack on the centre line of a weaker or stronger weld, by formulas.

    It is r times that of base metal alone, where r follows from the mismatch M, the weld's yield strength over the
    base metal's, and from the slenderness ψ = (w − c) / h. It judges no load.
    """

    kind: Literal["mismatch"] = "mismatch"
    step: Name | None = Field(
        None, description="A limit_load step to compare with, and to take the pattern of flow from."
    )
    meshed_share: Annotated[float, constant(positive("", 1))] | None = Field(
        None, description="With a step on your own mesh: the part of the plate's cross-section that the mesh holds."
    )

    def needs(self) -> list[Request]:
        return [Request(self.step, of_kind=("limit_load",))] if self.step else []

    def check(self, context: Context) -> None:
        plate_of(self, context)
        if self.step is None:
            return
        if metal_of("weld", self, context) is None:
            raise self.refusal("which material is the weld? Name it in weld_material.")
        if self._meshed_share(context) is None:
            raise self.refusal("say what part of the plate's cross-section the mesh holds, as in meshed_share = 0.5.")

    def assess(self, context: Context) -> Outcome:
        plate, notes = plate_of(self, context), context.notes
        data, reasons = _by_formulas(plate), outside(plate)
        for reason in reasons:
            notes.warn(f"Assessment {self.name}: {reason}. Confirm the limit load with a limit_load step.")
        reasons += beyond_tables(self, context) + plate.vanishing_crack()
        notes.assume(
            "The mismatch formulas are for a long plate in tension, "
            "with its ends kept plane and the crack on the weld's centre line."
        )
        solved = self._by_finite_elements(self.step, plate, context) if self.step else {}
        if solved:
            data["finite_elements"] = solved
            if (load := solved["limit_load"]) < data["safe_limit_load"] * (1 - _PLATEAU):
                reasons.append(f"the finite element load of {load / 1e3:.4g} kN is below the formulas' safe load")
                notes.warn(f"Assessment {self.name}: {reasons[-1]}. Use it instead, or find out why.")
        return Outcome(
            verdict="out of range" if reasons else "in range",
            summary=_summary(data),
            reasons=reasons,
            not_judged=["any load against the limit load", "fracture", "bending and misalignment"],
            data=data,
            headline=[Figure("limit load of the whole plate", "N", (solved or data)["limit_load"])],
            governing=Governing(solved["pattern"]) if solved else None,
            plots=[Pictures("weldfem.assess.fracture.mismatch_pictures")],
            template="assess/fracture/templates/mismatch.html",
        )

    def _meshed_share(self, context: Context) -> float | None:
        geometry = context.case.geometry
        return self.meshed_share or (geometry.meshed_share if geometry else None)

    def _by_finite_elements(self, step: str, plate: Plate, context: Context) -> dict[str, Any]:
        results, weld = context.solution.steps[step].results, metal_of("weld", self, context)
        assert weld is not None
        load = results["limit_load"] / self._meshed_share(context)
        share = None if weld is metal_of("base", self, context) else results["flow_share"][weld.name]
        return {
            "step": step,
            "limit_load": load,
            "formula_error": estimate(plate).load / load - 1,
            "weld_share": share,
            "pattern": "one metal" if share is None else _pattern(plate.mismatch, share),
        }


def _by_formulas(plate: Plate) -> dict[str, Any]:
    found, weaker = estimate(plate), min(plate.base_yield_strength, plate.weld_yield_strength)
    return {
        "plate": asdict(plate),
        "mismatch": plate.mismatch,
        "slenderness": plate.slenderness,
        "effective_slenderness": found.effective_slenderness,
        "base_limit_load": found.base_load,
        "ratio": found.ratio,
        "mechanism": found.mechanism,
        "limit_load": found.load,
        "safe_limit_load": safe_load(plate),
        "local_limit_load": None if plate.is_cracked_through else local_load(plate, weaker),
        "curves": _curves(plate),
    }


def _summary(data: dict[str, Any]) -> str:
    load, safe, local = data["limit_load"], data["safe_limit_load"], data["local_limit_load"]
    text = f"limit load {load / 1e3:.4g} kN, or {safe / 1e3:.4g} kN with the allowance for error"
    return f"{text}; the ligament under the crack yields at {local / 1e3:.4g} kN" if local else text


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
