"""What hot-spot and notch stress share: the way from each site's stress to a verdict on the FAT curves."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from weldfem.assess.joints import doubts, other_steps
from weldfem.assess.joints.iiw.fat_curve import Spectrum, highest_range, screens_along_the_weld
from weldfem.assess.joints.iiw.misalignment import least_km
from weldfem.assess.joints.joint_assessment import HISTORY, REPEATING, JointAssessment
from weldfem.assess.joints.load_history import LoadHistory, ServiceLoad
from weldfem.assess.joints.sites import Site, geometry_of, shape_sections, sites_of
from weldfem.assess.joints.surface_stress import Surface
from weldfem.assess.joints.verdict import Judgement, Screen, finite, remark_on_margin, shown
from weldfem.case.base import Switch, is_bare
from weldfem.case.slips import Slip
from weldfem.case.units import CYCLES, Measure, constant
from weldfem.kinds.assessment import Context
from weldfem.kinds.outcome import Figure, Outcome, Pictures
from weldfem.kinds.requests import Request, SurfaceStress
from weldfem.records import Notes

if TYPE_CHECKING:
    from weldfem.check.plausibility.review import Review

Fat = Annotated[float, constant(Measure("MPa", 10, 1000))]
_FAR_BELOW = 5  # the joint would bear this many times its load


@dataclass(frozen=True)
class SiteStresses:
    """What one method finds on the surface.

    Attributes:
        sites: Those that the method is for.
        results: By site: its `fat`, its stress under the step's loads, keyed by the method's kind, and any more.
        doubts: With `screens`, `not_judged` and `data`, the method's own part of the outcome.
        fat_readings: Lower classes that the joint may have: each with its name, the FAT by site, and the remedy.
    """

    sites: list[Site]
    results: dict[str, dict[str, Any]]
    doubts: list[str]
    screens: list[Screen] = field(default_factory=list)
    fat_readings: list[tuple[str, dict[str, float], str]] = field(default_factory=list)
    not_judged: list[str] = field(default_factory=list)
    data: dict[str, Any] = field(default_factory=dict)

    @property
    def judged(self) -> list[Site]:
        return [site for site in self.sites if site.name in self.results]


class FatAssessment(JointAssessment):
    """Design life on one of the IIW's FAT curves. A subclass finds the stress at each site."""

    stress_name: ClassVar[str]
    highest_fat: ClassVar[float]  # of the method, for steel as welded

    fat: Fat
    history: LoadHistory | None = Field(None, description=HISTORY)
    repeating: Switch = Field(True, description=REPEATING)
    km: Annotated[float, constant(Measure("", 1, 10))] | None = Field(
        None,
        description="A factor on the stress, for misalignment that is not in the mesh. Without it the lives are "
        "those of km = 1, and the joint must also pass with the IIW's least value.",
    )
    miner_sum: Annotated[float, constant(Measure("", 0.01, 1))] | None = Field(
        None, description="The damage at which life under a history ends; 0.5 by default."
    )
    cycles: Annotated[float, constant(CYCLES)] | None = Field(
        None,
        description="The life that is required, in cycles or in repeats of the history. "
        'Without it, the verdict is "life estimate".',
    )

    @model_validator(mode="after")
    def _has_a_history_for_its_keys(self) -> Self:
        if self.miner_sum is not None and not self.history:
            raise ValueError("miner_sum is for variable amplitude. Remove it, or add a history")
        if not (self.repeating or self.history):
            raise ValueError("repeating is for a history. Remove it, or add one")
        return self

    def needs(self) -> list[Request]:
        return [SurfaceStress(self.step, self.cuts, factors=self.history or ())]

    def slips(self, review: "Review", path: str) -> Iterator[Slip]:
        if self.cycles:
            yield from self.slips_in_service(review, path, ServiceLoad(self.history, self.repeating))

    def check_on_mesh(self, context: Context) -> None:
        """What the method asks of the mesh shows under any stress."""
        self.assess(context)

    def stresses(self, sites: list[Site], surface: Surface, spectrum: Spectrum, context: Context) -> SiteStresses:
        raise NotImplementedError

    def assess(self, context: Context) -> Outcome:
        step, spectrum = (
            self.loaded_step(context.case),
            Spectrum(ServiceLoad(self.history, self.repeating), self.miner_sum),
        )
        found = self.stresses(*self._sites_and_surface(context), spectrum, context)
        lives = {name: self._life(at, spectrum) for name, at in found.results.items()}
        results: dict[str, Any] = {name: at | {"life": finite(lives[name])} for name, at in found.results.items()}
        misalignment = least_km(geometry_of(context.case), found.sites)
        greatest = max(results[name][self.kind] for name in self.cuts)
        judgement = Judgement(
            found.sites,
            lives,
            spectrum.load.unit,
            self.cycles,
            screens=[*found.screens, *self._screens(found, spectrum, misalignment, context)],
            doubts=[
                *found.doubts,
                *self._outside_the_curves(found, spectrum.load),
                *doubts.of_loads(step, spectrum.load, found.sites, greatest, context.case),
            ],
        )
        self._tell(spectrum, context.notes)
        worst, unit = judgement.ranking[0], "repeats" if self.history else "cycles"
        return Outcome(
            verdict=judgement.verdict,
            summary=self._summary(judgement.worst_site, results[judgement.worst_site.name], spectrum),
            reasons=judgement.reasons,
            not_judged=[
                *found.not_judged,
                *doubts.not_judged(step, context.case),
                f"misalignment beyond km = {self.km or misalignment['least']:g}",
                "corrosion",
            ],
            data={
                **judgement.data,
                "step": self.step,
                "life_unit": unit,
                "km": self.km or 1,
                "misalignment": misalignment,
                "crack_site": worst,
                "cuts": {name: results[name] for name in self.cuts},
                "unlisted": {name: results[name] for name in judgement.unlisted},
                "curve": spectrum.corners(results[worst]["fat"]),
                **found.data,
            },
            headline=judgement.headline(Figure(self.stress_name, "MPa", results[worst][self.kind]), unit),
            governing=judgement.governing(worst),
            plots=[Pictures(f"weldfem.assess.joints.iiw.{self.kind}_pictures")],
            template=f"assess/joints/templates/{self.kind}.html",
        )

    def _sites_and_surface(self, context: Context) -> tuple[list[Site], Surface]:
        case, record = context.case, context.solution.steps[self.step]
        # Both are the step's own stress, unless that holds yielding or what earlier steps have left.
        elastic = record.elastic_range or record.fields
        ranges = {
            name: record.profiles[name].get("elastic_range", record.profiles[name]["stress"]) for name in self.cuts
        }
        assert elastic is not None
        of_shape = shape_sections(record, case)
        sections = {name: of_shape.get(case.cuts[name]) for name in self.cuts}
        return sites_of(self.loaded_step(case), sections, ranges, context), Surface(elastic)

    def _life(self, at: dict[str, Any], spectrum: Spectrum, factor: float = 1) -> float:
        """Of a site with the results `at`, with its stress multiplied by km and `factor`."""
        return spectrum.life(factor * (self.km or 1) * at[self.kind], at["fat"])

    def _screens(
        self, found: SiteStresses, spectrum: Spectrum, misalignment: dict[str, float], context: Context
    ) -> Iterator[Screen]:
        """Without a stated km, every reading must bear the IIW's least as well."""
        least = misalignment["screened_with"] if self.km is None else 1

        def life(site: Site, factor: float = 1, counted: Spectrum = spectrum, **other: float) -> float:
            return self._life(found.results[site.name] | other, counted, least * factor)

        yield from screens_along_the_weld(spectrum, found.sites, context.case)
        if self.km is None:
            held = f", of which the mesh holds {misalignment['in_mesh']:.3g}" if misalignment["in_mesh"] > 1 else ""
            reading = f"with the IIW's least km of {misalignment['least']:g} for misalignment{held}"
            for site in found.judged:
                yield Screen(reading, site.label, life(site), "Give the km that your tolerances allow")
        others = list(other_steps.screens(self.loaded_step(context.case), spectrum.load, found.judged, life, context))
        for reading, load, remedy in spectrum.load.other_counts(self.cycles):
            counted = replace(spectrum, load=load)
            others += [Screen(reading, site.label, life(site, 1, counted), remedy) for site in found.judged]
        for reading, fat, remedy in (*found.fat_readings, *self._on_the_methods_class(found)):
            others += [Screen(reading, site.label, life(site, fat=fat[site.name]), remedy) for site in found.judged]
        for screen in others:
            yield replace(screen, reading=f"{screen.reading}, and with the least km") if least > 1 else screen

    def _on_the_methods_class(self, found: SiteStresses) -> Iterator[tuple[str, dict[str, float], str]]:
        """A higher class is that of an improved weld, or else of another method or radius."""
        if self.fat > self.highest_fat and is_bare(self, "fat"):
            yield (
                f"on FAT {self.highest_fat:g}, the highest for the {self.stress_name} of steel as welded",
                {name: at["fat"] * self.highest_fat / self.fat for name, at in found.results.items()},
                f'FAT {self.fat:g} may belong to another method or radius. Correct it, or write "{self.fat:g} MPa" '
                "to confirm it",
            )

    def _outside_the_curves(self, found: SiteStresses, load: ServiceLoad) -> list[str]:
        reasons = doubts.foreign_metal(found.sites, "the FAT curves are")
        if max(site.temperature for site in found.sites) > doubts.ROOM_TEMPERATURE_TO + 1e-6:
            reasons.append(f"the metal is above {doubts.ROOM_TEMPERATURE_TO} °C, where the FAT curves must be lowered")
        too_high = [
            site.label
            for site in found.judged
            if self.largest_range(found.results[site.name], load) > highest_range(found.results[site.name]["fat"])
        ]
        if too_high:
            reasons.append(f"at {', '.join(too_high)}, a range lasts under 10,000 cycles, where the FAT curves end")
        return reasons

    def largest_range(self, at: dict[str, Any], load: ServiceLoad) -> float:
        """In MPa, with km, of a site with the results `at`."""
        return float((self.km or 1) * load.largest_range * at[self.kind])

    def _summary(self, site: Site, at: dict[str, Any], spectrum: Spectrum) -> str:
        stress, km = at[self.kind], self.km or 1
        life = f"of {shown(at['life'])}" if at["life"] else "beyond 10³⁰"
        text = f"{site.label} has a {self.stress_name} {'' if self.history else 'range '}of {stress:.4g} MPa and"
        text += f", with km = {km:g}," if km > 1 else ""
        text += f" a design life {life} {spectrum.load.unit} on FAT {at['fat']:.3g}"
        text += f", against {shown(self.cycles)} required" if self.cycles else ""
        text += f"; {spectrum.load.in_words(stress)}" if self.history else ""
        # Beyond the knee the life soars under a load that is only a little low, which is not worth a remark.
        is_far_below = spectrum.life(_FAR_BELOW * km * stress, at["fat"], has_knee=False) > (self.cycles or 0)
        return text + (remark_on_margin(self._life(at, spectrum), self.cycles) if is_far_below else "")

    def _tell(self, spectrum: Spectrum, notes: Notes) -> None:
        notes.assume(
            "FAT curves are for welded steel in air. They give 95 % survival, allow for high residual stress, and "
            "hold no partial safety factor. A life counts misalignment as far as it is in the mesh or in km."
        )
        if self.history:
            notes.assume(f"Assessment {self.name}: life ends at a Miner sum of {spectrum.miner_sum:g}.")
            notes.assume(f"Assessment {self.name}: {spectrum.load.how_counted}.")
