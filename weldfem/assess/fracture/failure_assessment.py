"""The failure assessment: a verdict on a cracked weld from its diagram, with the margins on load and crack size."""

import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from weldfem.assess.fracture import flaw_verdict, limit_loads, secondary_stress
from weldfem.assess.fracture.diagram import peak_of_interaction
from weldfem.assess.fracture.flaw import Flaw, Point
from weldfem.assess.fracture.flaw_readings import SCREENS, Reading, collapse_modes, readings
from weldfem.assess.fracture.flaw_verdict import rounded_down
from weldfem.assess.fracture.margins import Margin, size_margin
from weldfem.assess.fracture.mismatch_keys import PlateAssessment
from weldfem.assess.fracture.plate import Plate, beyond_tables, plate_of, temperature_of
from weldfem.assess.fracture.slips import in_flaw
from weldfem.assess.fracture.tensile import crack_tip_modulus, tensile_of
from weldfem.assess.verdict import ACCEPTABLE, NOT_ACCEPTABLE, NOT_ESTABLISHED, as_outcome
from weldfem.case.base import Name, Switch
from weldfem.case.slips import Slip
from weldfem.case.units import (
    MODULUS,
    STRENGTH,
    STRESS,
    Columns,
    Measure,
    NumberOrRows,
    constant,
    convert,
    measured,
    modulus_in_mpa,
    number_or_rows,
    positive,
)
from weldfem.errors import InputError
from weldfem.kinds.assessment import Context
from weldfem.kinds.outcome import Figure, Governing, Outcome, Pictures
from weldfem.kinds.requests import Request
from weldfem.records import Notes

if TYPE_CHECKING:
    from weldfem.check.plausibility.review import Review


_TOUGHNESS = positive("MPa√m", 2000)
_TOUGHEST_BARE = 600  # MPa√m. Few metals exceed it, and nearly all do in MPa√mm.
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
# Without spaces, brackets, carets and signs of multiplication: MPa√m, MPasqrtm, MPam0.5; N/mm1.5, Nmm-3/2.
_TIMES_ROOT = re.compile(rf"{_NUMBER}([A-Za-z]+?|N/mm[2²])(?:(?:√|sqrt)(mm|m|in)|(mm|m|in)(?:0?\.5|1/2|½))")
_OVER_LENGTH = re.compile(rf"{_NUMBER}([kM]?N)(?:/(mm|m)|(mm|m)-)(?:1\.5|3/2)")


def _toughness(given: Any) -> float:
    """The other units go through Pint, but `spellings` lets no fractional power reach it."""
    if not isinstance(given, str) or re.fullmatch(_NUMBER, given.strip()):
        if (value := positive("MPa√m")(given)) > _TOUGHEST_BARE:
            raise ValueError(
                f'{value:g} is read as MPa√m, too tough for most metals. Write "{value:g} MPa√mm" or "{value:g} MPa√m"'
            )
        return value
    text = re.sub(r"(?<!\d)\s|\s(?!\d)|[()^*·⋅]|-(?=[a-z√])", "", given.replace("−", "-"))
    if not (match := _TIMES_ROOT.fullmatch(text) or _OVER_LENGTH.fullmatch(text)):
        raise ValueError(f'{given!r:.60} is no toughness. Write it as "90 MPa√m", "82 ksi sqrt(in)" or "2850 N/mm^1.5"')
    length = match[3] or match[4]
    stress = match[2] if match.re is _TIMES_ROOT else f"{match[2]}/{length}^2"
    return _TOUGHNESS(convert(float(match[1]), stress, "MPa") * convert(1.0, length, "m") ** 0.5)


TensileStrength = Annotated[float, constant(STRENGTH)]


class FailureAssessment(PlateAssessment):
    """Whether the crack is acceptable on a failure assessment diagram, and with what margin.

    The primary load is a `force` on the whole plate, or a `membrane_stress` on its uncracked section. The secondary
    stress is `residual_stress`, a number or `[[position, stress], …]`, or comes from a `step` along a `cut`.
    Without `yield_plateau`, option 1 takes the lower of its two curves.
    """

    kind: Literal["failure_assessment"] = "failure_assessment"
    force: Annotated[float, constant(positive("N"))] | None = None
    membrane_stress: Annotated[float, constant(STRENGTH)] | None = None
    toughness: Annotated[float, measured(_toughness, _TOUGHNESS)]
    option: Literal[1, 2] = 1
    yield_plateau: Switch | None = None
    base_tensile_strength: TensileStrength | None = None
    weld_tensile_strength: TensileStrength | None = None
    young_modulus: Annotated[float, constant(MODULUS), BeforeValidator(modulus_in_mpa)] | None = None
    residual_stress: Annotated[NumberOrRows, number_or_rows(Columns(Measure("mm", 0), STRESS, "position"))] | None = (
        None
    )
    step: Name | None = None
    cut: Name | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if (self.force is None) == (self.membrane_stress is None):
            raise ValueError("give the primary load once: as force, or as membrane_stress")
        if (self.step is None) != (self.cut is None):
            raise ValueError("step and cut go together. Add the one that is missing")
        if (self.residual_stress is None) == (self.step is None):
            raise ValueError(
                "give the residual stress once: as residual_stress, or as step and cut. "
                "If there is none, write residual_stress = 0"
            )
        if self.option == 2 and self.yield_plateau is not None:
            raise ValueError("option 2 finds any plateau in the stress_strain curves. Remove yield_plateau")
        return self

    def needs(self) -> list[Request]:
        return [Request(self.step, (self.cut,))] if self.step and self.cut else []

    def check(self, context: Context) -> None:
        case, metals = context.case, context.metals
        plate = plate_of(self, case, metals)
        for part in ("base", "weld"):
            tensile_of(part, plate, self, case, metals)
        secondary_stress.check(self, plate, case)
        # Any real load comes out below 1 MPa if its kN are read as N.
        if self.force is not None and (stress := _membrane_stress(self, plate)) < 1:
            raise InputError(
                f"assessment '{self.name}': a force of {self.force:g} N is only {stress:.2g} MPa on this "
                f'plate. Write "{self.force:g} kN" if you meant that, or else give membrane_stress.'
            )

    def assess(self, context: Context) -> Outcome:
        case, solution, metals, notes = context.case, context.solution, context.metals, context.notes
        plate = plate_of(self, case, metals)
        base, weld = (tensile_of(part, plate, self, case, metals) for part in ("base", "weld"))
        stress, residual = _membrane_stress(self, plate), secondary_stress.profile_of(self, plate, solution)
        whole = Flaw(plate, base, weld, self.toughness, stress, residual, self.option, self.yield_plateau)
        governing, found = readings(whole)
        flaw, load, point = governing.flaw, governing.load, governing.flaw.worst()
        # Another mode of collapse may take over as the crack grows.
        sizes = {mode.ligament_metal: size_margin(mode) for mode in collapse_modes(whole)}
        size = min(sizes.values(), key=lambda margin: np.inf if margin.value is None else margin.value)
        critical = _critical_crack(flaw, size)
        failures = flaw_verdict.failures(governing)
        doubts = flaw_verdict.outside(flaw) + beyond_tables(self, case, metals) + flaw_verdict.lacks_substance(flaw)
        if not failures:
            doubts += flaw_verdict.doubts_of_a_pass(flaw, found, size)
        _tell(self, governing, critical, notes)
        # K² / E′ in N/mm, which is kJ/m²
        elastic_j = 1000 * (point.kr * flaw.toughness) ** 2 / crack_tip_modulus(plate, weld, self, case, metals)
        result = {
            "verdict": NOT_ACCEPTABLE if failures else NOT_ESTABLISHED if doubts else ACCEPTABLE,
            "summary": f"{_summary(governing, found)}; {critical['summary']}",
            "reasons": failures + doubts,
            "not_judged": flaw_verdict.not_judged(flaw, temperature_of(self, case)),
            "option": self.option,
            **_at_site(point),
            "site": point.site,
            "lr": point.lr,
            "lr_max": flaw.diagram.lr_max,
            "allowed_kr": point.allowed_kr,
            "j": elastic_j / point.allowed_kr**2 if point.allowed_kr > 1e-6 else None,
            "reserve_factor": load.value,
            "load_limited_by": load.failure,
            "critical_crack_size": size.value,
            "critical_crack": critical,
            "collapse": "local" if flaw.ligament_metal else "global",
            "readings": {name: _reading(reading) for name, reading in found.items()},
            "sites": {one.site.replace(" ", "_"): _at_site(one) for one in flaw.points()},
            "toughness": flaw.toughness,
            "force": stress * flaw.gross_area,
            "membrane_stress": stress,
            "limit_load": flaw.limit.load,
            "safe_limit_load": whole.safe_load,
            "mismatch": plate.mismatch,
            "ratio": flaw.limit.ratio,
            "weld_share": flaw.weld_share,
            "plate": asdict(plate),
            "metals": {
                part: {key: value for key, value in asdict(metal).items() if key != "curve"}
                for part, metal in (("base", base), ("weld", weld))
            },
            "residual_stress": {
                "origin": secondary_stress.origin(self, plate),
                "position": residual.knots.tolist(),
                "stress": residual.values.tolist(),
            },
            "curves": {
                "diagram": _boundary(flaw),
                "load": _locus(load),
                "crack_growth": _locus(sizes[flaw.ligament_metal]),
            },
        }
        headline = [
            Figure("reserve factor", "", load.value),
            Figure("Kr", "", point.kr),
            Figure("Lr", "", point.lr),
            Figure("critical crack size", "mm", size.value),
        ]
        return as_outcome(
            result,
            headline=headline,
            governing=Governing(point.site),
            plots=[Pictures("weldfem.assess.fracture.failure_assessment_pictures")],
            template="assess/fracture/templates/failure_assessment.html",
        )

    def slips(self, review: "Review", path: str) -> Iterator[Slip]:
        return in_flaw(review, self, path)


def _membrane_stress(assessment: FailureAssessment, plate: Plate) -> float:
    return assessment.membrane_stress or (assessment.force or 0) / (plate.width * plate.thickness)


def _at_site(point: Point) -> dict[str, float]:
    return {"kr": point.kr, "primary_k": point.primary_k, "secondary_k": point.secondary_k, "v": point.v}


def _reading(reading: Reading) -> dict[str, Any]:
    flaw, point = reading.flaw, reading.flaw.worst()
    return {
        "lr": point.lr,
        "lr_max": flaw.diagram.lr_max,
        "kr": point.kr,
        "allowed_kr": point.allowed_kr,
        "reserve_factor": reading.reserve_factor,
        "limit_load": flaw.safe_load,
        "metal": flaw.ligament_metal or "equivalent",
    }


def _summary(governing: Reading, found: dict[str, Reading]) -> str:
    point, reserve = governing.flaw.worst(), rounded_down(governing.reserve_factor)
    lr = f"{point.lr:.3g}"
    if "local" in found:
        own, other = ("local", "global") if governing.flaw.ligament_metal else ("global", "local")
        lr += f" ({own}; {found[other].flaw.lr:.3g} {other})"
    screened = min(found[name].reserve_factor for name in ("global", *SCREENS) if name in found)
    lower = f" ({rounded_down(screened)} on the harshest reading)" if screened < 0.99 * governing.reserve_factor else ""
    return f"Lr = {lr} and Kr = {point.kr:.3g}; reserve factor {reserve} on load{lower}"


def _critical_crack(flaw: Flaw, size: Margin) -> dict[str, Any]:
    name, limited_by, outside = flaw.size_key.replace("_", " "), size.failure, []
    if size.value == 0:
        summary = "no crack is acceptable"
    elif size.value is None:
        is_profile_end = size.searched_to == flaw.residual.knots[-1] * (2 if flaw.plate.is_cracked_through else 1)
        limited_by = "the end of the residual stress profile" if is_profile_end else "the range of the solution for K"
        summary = f"no {name} up to {rounded_down(size.searched_to)} mm fails"
    else:
        summary = f"critical {name} {rounded_down(size.value)} mm"
    if size.value != 0 and (outside := flaw_verdict.outside(flaw.resized(size.value or size.searched_to))):
        summary += " (outside the checked range)"
    return {
        "dimension": flaw.size_key,
        "summary": summary,
        "limited_by": limited_by,
        "searched_to": size.searched_to,
        "outside": outside,
    }


def _tell(assessment: FailureAssessment, governing: Reading, critical: dict[str, Any], notes: Notes) -> None:
    key, flaw = f"Assessment {assessment.name}", governing.flaw
    notes.assume(
        "A failure assessment is for a long flat plate in tension, with the crack on the weld's centre line. "
        "It applies no safety factor, and allows for no bending, misalignment, tearing or growth in service."
    )
    notes.assume(f"{key}: the residual stress is {secondary_stress.origin(assessment, flaw.plate)}.")
    if assessment.option == 1 and assessment.yield_plateau is None:
        notes.assume(f"{key}: yield_plateau is not stated, so the diagram is the lower of those with and without one.")
    if not flaw.plate.is_cracked_through:
        notes.assume(
            "A surface crack has the K of one that runs across the whole width, which is high for a short one, and "
            "yielding of its ligament counts as collapse. So the through crack that it would become may fare better."
        )
    for reason in limit_loads.outside(flaw.plate):
        notes.assume(f"{key}: {reason}. The global Lr rests on a lower bound instead, which is on the safe side.")
    if any(point.secondary_k < 0 for point in flaw.points()):
        notes.assume(f"{key}: compressive residual stress lowers Kr. The verdict also asks for a pass without it.")
    highest_lr = flaw.lr * max(governing.reserve_factor, 1)
    if any(point.chi > 0 and highest_lr > peak_of_interaction(point.chi) for point in flaw.points()):
        notes.assume(f"{key}: yielding relaxes the residual stress near Lr = 1, so a weaker metal can have a lower Kr.")
    if highest_lr > 1 and not flaw.ligament_metal and flaw.base != flaw.weld:
        notes.assume(
            f"{key}: the reserve counts on both metals hardening beyond Lr = 1. A lower yield strength there spreads "
            "the strain, and can raise the reserve by a few per cent."
        )
    if np.ptp(flaw.residual.values) > 0:
        notes.assume(f"{key}: where the residual stress falls along the crack's path, a larger crack can fare better.")
    for reason in critical["outside"]:
        notes.assume(f"{key}: the critical crack size is not established, because at that size {reason}.")


def _boundary(flaw: Flaw) -> dict[str, list[float]]:
    lr = np.union1d(np.linspace(0, flaw.diagram.lr_max * (1 - 1e-9), 150), [1 - 1e-9, 1]).tolist()
    lr = [value for value in lr if value < flaw.diagram.lr_max]
    return {"lr": [*lr, flaw.diagram.lr_max], "kr": [*map(flaw.diagram.f, lr), 0.0]}


def _locus(margin: Margin) -> dict[str, list[float]]:
    return {"lr": [point.lr for point in margin.locus], "kr": [point.kr for point in margin.locus]}
