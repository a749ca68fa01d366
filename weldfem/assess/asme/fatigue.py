"""The asme_fatigue assessment: usage by ASME III NB-3200, and the rules that it rests on."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from weldfem.assess.asme import coverage, piping, slips, sustained_loads
from weldfem.assess.asme.from_service import check_cuts, places_on_cuts, service_step
from weldfem.assess.asme.from_table import places_in_table
from weldfem.assess.asme.place_usage import assess_places, fen_at, usage_figures
from weldfem.assess.asme.usage import fen
from weldfem.assess.asme.usage.code_data import CodeData
from weldfem.assess.asme.usage.curves import CODE_CURVES
from weldfem.assess.asme.usage.fen import Water
from weldfem.assess.asme.usage.pairing import States
from weldfem.assess.asme.usage.places import ENDS, Concentration
from weldfem.assess.verdict import reasons_of, worst
from weldfem.case.base import Name, OptionalNames, Stated, is_bare, repeated
from weldfem.case.loads import Direction
from weldfem.case.material import Family, Modulus, Strength
from weldfem.case.slips import Slip
from weldfem.case.tables.workbooks import table_file
from weldfem.case.units import (
    CYCLES,
    MODULUS,
    SOFTEST_STRUCTURAL_METAL,
    STRESS,
    Columns,
    Measure,
    Rows,
    Stress,
    constant,
    measured,
    positive,
)
from weldfem.errors import suggest
from weldfem.kinds.assessment import Assessment, Context
from weldfem.kinds.outcome import Governing, Outcome, Table
from weldfem.kinds.requests import Request
from weldfem.records import Notes

if TYPE_CHECKING:
    from weldfem.check.plausibility.review import Review

_CURVE = Columns(CYCLES, positive("MPa", STRESS.high), "cycles")


def _curve(given: Any) -> str | Rows:
    if isinstance(given, str):
        if given not in CODE_CURVES:
            raise ValueError(
                f"there is no curve '{given}'. {suggest(given, CODE_CURVES)} Or give [[cycles, amplitude], …]"
            )
        return given
    table = _CURVE(given)
    if len(table) < 2 or any(after[1] >= before[1] for before, after in pairwise(table)):
        raise ValueError("a curve has at least two rows, and its amplitude falls as the cycles rise")
    return table


class StressTensor(Stated):
    xx: Stress = 0
    yy: Stress = 0
    zz: Stress = 0
    xy: Stress = 0
    yz: Stress = 0
    xz: Stress = 0


class AsmeFatigue(Assessment):
    """Fatigue usage by ASME III NB-3200, at both ends of `cuts` after a transients `step`, or from a table.

    Material data that are not given here come from the material at each place.
    """

    kind: Literal["asme_fatigue"] = "asme_fatigue"
    step: Name | None = None
    cuts: OptionalNames = ()
    stresses: Annotated[Path, AfterValidator(table_file)] | None = None

    curve: Annotated[str | Rows, measured(_curve, columns=_CURVE)] | None = None
    curve_modulus: Annotated[float, constant(MODULUS)] | None = None
    family: Family | None = None
    young_modulus: Modulus | None = None
    design_stress_intensity: Strength | None = None
    specified_yield_strength: Strength | None = None
    tensile_strength: Strength | None = None
    m: Annotated[float, constant(Measure("", 1, 100, exclusive=True))] | None = None
    n: Annotated[float, constant(positive("", 1))] | None = None

    concentration: dict[str, Concentration] = {}  # noqa: RUF012 - pydantic copies defaults
    bending: Literal["in_plane", "all"] | None = None
    through_wall: Direction | None = None
    pressure_membrane_stress: Annotated[float, constant(Measure("MPa", 0, STRESS.high))] | None = None

    residual_stress: dict[str, StressTensor] = {}  # noqa: RUF012
    stress_free_event: Name | None = None

    water: Water | None = None
    wetted: OptionalNames = ()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.stresses and (self.step or self.cuts):
            raise ValueError("give stresses, or step and cuts, not both")
        if not self.stresses and not (self.step and self.cuts):
            raise ValueError("say where the stresses come from: step and cuts, or a table in stresses")
        if cut := repeated(self.cuts):
            raise ValueError(f"the cut '{cut}' is listed twice")
        for key in ("through_wall", "pressure_membrane_stress"):
            if getattr(self, key) is not None and not self.stresses:
                raise ValueError(f"{key} is for a table of stresses; on a cut it is found from the model. Remove it")
        if isinstance(self.curve, tuple) != (self.curve_modulus is not None):
            raise ValueError("curve_modulus goes with a curve of your own, and only with it. Give both or neither")
        if self.wetted and not self.water:
            raise ValueError("wetted names the places that take Fen. Add water, or remove it")
        if (self.m is None) != (self.n is None):
            raise ValueError("Ke needs both m and n. Give both or neither")
        return self

    @model_validator(mode="after")
    def _curve_modulus_is_in_mpa(self) -> Self:
        """It scales every alternating stress. Beside a young_modulus in the same wrong unit, the ratio still holds."""
        modulus, own = self.curve_modulus or 0, self.young_modulus or math.inf
        softest = min(SOFTEST_STRUCTURAL_METAL, 0.5 * (own[0][1] if isinstance(own, tuple) else own))
        if is_bare(self, "curve_modulus") and modulus < softest:
            raise ValueError(
                f"curve_modulus: {modulus:g} is read as MPa, too soft for a metal, and would shrink every stress. "
                f'Write it with its unit, as in "{modulus:g} {"GPa" if modulus < 1000 else "ksi"}"'
            )
        return self

    def needs(self) -> list[Request]:
        return [Request(self.step, self.cuts, ("transients",))] if self.step else []

    @property
    def reads_the_model(self) -> bool:
        return not self.stresses

    def check(self, context: Context) -> None:
        if not self.stresses:
            return
        places = [States(place).place for place in places_in_table(self)]
        events = places[0].events
        if self.water and any(event.time is None or np.isnan(event.hottest) for event in events):
            raise self.refusal(
                "Fen depends on strain rate and temperature. "
                "Add the columns time and temperature to the table, or remove water."
            )
        self._check_names({place.name: place.data for place in places}, [event.name for event in events])

    def check_on_mesh(self, context: Context) -> None:
        lines = context.solution.lines
        check_cuts(self, context.case, lines, context.metals)
        places = {
            f"{cut}_{name}": CodeData.gather(self, context.metals[lines[cut].materials[-end]])
            for cut in self.cuts
            for end, name in enumerate(ENDS)
        }
        self._check_names(places, [event.name for event in service_step(self, context.case).transients])

    def _check_names(self, places: dict[str, CodeData], events: list[str]) -> None:
        for key, names, known in (
            ("concentration", self.concentration, places),
            ("residual_stress", self.residual_stress, places),
            ("stress_free_event", [self.stress_free_event] if self.stress_free_event else [], events),
            ("wetted", self.wetted, places),
        ):
            for name in names:
                if name not in known:
                    raise self.refusal(f"{key}: there is no '{name}'. {suggest(name, known)}")
        for place, data in places.items():
            fen_at(place, data, self)

    def slips(self, review: "Review", path: str) -> Iterator[Slip]:
        if self.water:
            yield from slips.in_water(review, self.name, self.water, self.family, path)
        if self.stresses:
            with suppress(ValueError):  # `check` says what is wrong
                yield from slips.in_table(review, self, path)

    def assess(self, context: Context) -> Outcome:
        if self.stresses:
            places = places_in_table(self, context.notes)
            overall, not_judged = list(sustained_loads.screen_table(places[0])), list(coverage.of_table(self))
        else:
            step = service_step(self, context.case)
            places = places_on_cuts(self, step, self.cuts, context.solution, context.metals)
            overall = [
                *sustained_loads.screen(self, step, self.cuts, context),
                *piping.end_load_arrives(step.name, context.solution),
                *coverage.other_cuts(self, step, context),
                *coverage.if_expansion(self, step, context),
            ]
            not_judged = [
                "places other than the ends of these cuts",
                *coverage.of_service(step, context.case, self.water),
            ]
        assessed = dict(zip([place.name for place in places], assess_places(self, places), strict=True))
        checks = {name: made for name, (_, made) in assessed.items()}
        locations = {name: location for name, (location, _) in assessed.items()}
        ranges = [pair["range"] for location in locations.values() for pair in location["pairs"]]
        overall += coverage.of_range(max(ranges, default=0), places[0].data)
        self._tell(locations, context.notes)
        data = _worst_of(locations)
        data |= {"checks": [made.as_result() for made in overall], "locations": locations}
        return Outcome(
            verdict=worst(made.verdict for some in (*checks.values(), overall) for made in some),
            summary=_summary(data),
            reasons=reasons_of(checks | {"": overall}),
            not_judged=not_judged,
            data=data,
            headline=usage_figures(data),
            governing=Governing(
                data["governing_location"], severity={name: at["usage"] for name, at in locations.items()}
            ),
            tables=list(_tables(locations)),
            template="assess/asme/templates/fatigue.html",
        )

    def _tell(self, locations: dict[str, Any], notes: Notes) -> None:
        studies = [at["residual_stress"]["usage"] for at in locations.values() if "residual_stress" in at]
        if any("mean_stress" not in study for study in studies):
            notes.warn(
                f"Assessment {self.name}: the mean-stress study needs a yield and a tensile strength, "
                "and is left out where they lack."
            )
        notes.assume(
            "The fatigue curves and the rules of NB-3200 were taken from public implementations, "
            "not from the Code's text."
        )
        if self.water:
            notes.assume(fen.ASSUMPTION)


def _worst_of(locations: dict[str, Any]) -> dict[str, Any]:
    """Each kind of usage at its own worst place."""
    governing = max(locations, key=lambda name: locations[name]["usage"])
    found: dict[str, Any] = {"usage": locations[governing]["usage"], "governing_location": governing}
    corrected = {name: at["local_thermal"] for name, at in locations.items() if "local_thermal" in at}
    if corrected:
        found["local_thermal"] = _highest(corrected, "usage", "range", "alternating_stress")
    for parent, children in ((found, locations), (found.get("local_thermal", {}), corrected)):
        if wetted := {name: at["water"] for name, at in children.items() if "water" in at}:
            parent["water"] = _highest(wetted, "usage", "fen")
    return found


def _highest(by_place: dict[str, dict[str, Any]], *keys: str) -> dict[str, Any]:
    """These results of the place with the highest usage or, where there is none, with the largest stress."""
    name = max(by_place, key=lambda name: (by_place[name]["usage"], by_place[name].get("alternating_stress", 0)))
    return {key: by_place[name][key] for key in keys} | {"governing_location": name}


def _summary(results: dict[str, Any]) -> str:
    corrected = results.get("local_thermal", results)
    text = f"usage {corrected['usage']:.3g} at {corrected['governing_location']}"
    if f"{corrected['usage']:.3g}" == f"{results['usage']:.3g}":
        text = f"usage {results['usage']:.3g} at {results['governing_location']}"
    else:
        text += f" with local thermal stress corrected ({results['usage']:.3g} without)"
    if in_water := [one["water"] for one in (results, corrected) if "water" in one]:
        water = max(in_water, key=lambda one: one["usage"])
        text += f", and {water['usage']:.3g} in water at {water['governing_location']}"
    return text


def _tables(locations: dict[str, Any]) -> Iterator[Table]:
    def usage(place: str, at: dict[str, Any]) -> dict[str, Any]:
        own = {key: at[key] for key in ("material", "curve", "usage", "verdict", "water") if key in at}
        corrected = {"local_thermal": at.get("local_thermal", {}) | {"pairs": []}}
        return {"place": place, **own, **at.get("residual_stress", {}).get("usage", {}), **corrected}

    yield Table("usage", [usage(*item) for item in locations.items()])
    for key in ("pairs", "checks"):
        yield Table(key, [{"place": place, **row} for place, at in locations.items() for row in at[key]])
