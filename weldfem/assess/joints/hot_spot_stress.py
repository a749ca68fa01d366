"""The IIW's hot-spot stress: the surface stress in front of a toe, extrapolated to it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from weldfem.assess.joints import checks as joint_checks
from weldfem.assess.joints.checks import Screen
from weldfem.assess.joints.fat_curve import Spectrum, conclude
from weldfem.assess.joints.headline import headline_of
from weldfem.assess.joints.iiw_keys import Fat, FatAssessment
from weldfem.assess.joints.master_life import Rules, cycles_of
from weldfem.assess.joints.sites import Site, shape_sites, sites_of
from weldfem.assess.joints.surface_stress import Surface, check_step_and_cuts, elastic_surface
from weldfem.assess.joints.toe_geometry import in_space, unit, weld_direction
from weldfem.assess.verdict import as_outcome
from weldfem.case.case import Case
from weldfem.case.cut import Cut
from weldfem.case.units import Length, Measure, constant
from weldfem.errors import InputError
from weldfem.kinds.assessment import Context
from weldfem.kinds.outcome import Outcome, Pictures
from weldfem.records import Array, Notes
from weldfem.tensors import rotated

_REFERENCE_THICKNESS = 25.0  # mm
_OFF_SURFACE = 0.02  # how far a reading may lie from the surface, over its distance from the toe


class HotSpotStress(FatAssessment):
    """Surface stress extrapolated to the toe. Each cut runs from a toe square through the plate.

    `plate_thickness` is the cut's length unless it is given. Over 25 mm, FAT falls with `thickness_exponent`.
    """

    kind: Literal["hot_spot_stress"] = "hot_spot_stress"
    fat: Fat = 90.0
    extrapolation: Literal["linear", "quadratic", "coarse", "edge", "edge_coarse"] = "linear"
    plate_thickness: Length | None = None
    thickness_exponent: Annotated[float, constant(Measure("", 0, 0.5))] = 0.3

    def check(self, context: Context) -> None:
        case = context.case
        check_step_and_cuts(self, case)
        key, geometry = f"assessment '{self.name}'", case.geometry
        assert geometry is not None
        if geometry.order == 1 and "coarse" in self.extrapolation:
            raise InputError(
                f"{key}: the coarse rules are for quadratic elements. Use order = 2, or another extrapolation."
            )
        if not _RULES[self.extrapolation].in_thicknesses and self.plate_thickness is None:
            raise InputError(f"{key}: a cut from a plate's edge does not measure its thickness. Add plate_thickness.")
        for name in self.cuts:
            if geometry.dimension == 3 and not (case.cuts[name].weld_to or case.cuts[name].hoop):
                raise InputError(f"{key}: which way does the weld run at cut '{name}'? Give the cut weld_to.")
            if name in getattr(geometry, "cuts", {}) and name.endswith(("_root", "_throat")):
                raise InputError(
                    f"{key}: '{name}' starts at a root, which has no hot-spot stress. Use notch_stress there."
                )

    def assess(self, context: Context) -> Outcome:
        case, solution, metals, notes = context.case, context.solution, context.metals, context.notes
        surface, sites = elastic_surface(self, case, solution, notes), sites_of(self, case, solution, metals)
        assert case.geometry is not None
        roots = [site for site in sites if not site.is_listed and site.cut.search_to]
        toes = [site for site in sites if site.is_listed or not site.cut.search_to]
        found, reasons, screens = {}, joint_checks.misfits(case, sites, surface), list(_screens_of_roots(self, roots))
        for site in toes:
            plate = _plate_of_shape(site.cut, case)
            if site.is_listed:
                plate = self.plate_thickness or plate
                found[site.name] = _listed(self, site, plate, surface, notes)
                if not plate and solution.lines[site.name].stops_short:
                    reasons.append(f"{site.name} stops within the plate. Run it through, or add plate_thickness")
                if site.linearised and joint_checks.may_be_reversed(site, sites, surface):
                    far = (self.km or 1) * abs(site.linearised.membrane[1] + site.linearised.bending[1, 1])
                    life = Spectrum.of(self).life(float(far), found[site.name]["fat"])
                    screens.append(
                        Screen("for a crack from the cut's other end", site.label, life, "Add the reversed cut")
                    )
            elif plate and (estimate := _unlisted(self, site, plate, surface)):
                found[site.name] = estimate
        reasons += [f"the mesh and its supports allow no screen at {site.name}" for site in roots if not site.section]
        if case.geometry.order == 1:
            notes.warn(f"Assessment {self.name}: linear elements may read surface stress too low. Use order = 2.")
        notes.assume("Hot-spot stress covers cracks from weld toes only. Roots need another self.")
        reasons += joint_checks.overloads(self, case, roots)
        result = conclude(self, case, toes, found, reasons, screens, notes)
        if roots or not shape_sites(case):
            result["not_judged"].insert(0, "roots, beyond a screen by the master curve" if roots else "roots")
        if case.geometry.dimension == 3:
            result["not_judged"].insert(0, "the toe away from the cuts' starts")
        result["extrapolation"] = self.extrapolation
        lives = {cut: site["life"] for cut, site in result["cuts"].items()}
        return as_outcome(
            result,
            **headline_of(result, lives, result["life_unit"], self.kind),
            plots=[Pictures("weldfem.assess.joints.hot_spot_stress_pictures")],
            template="assess/joints/templates/hot_spot_stress.html",
        )


@dataclass(frozen=True)
class _Rule:
    distances: tuple[float, ...]  # from the toe
    weights: tuple[float, ...]
    longest_element: float
    in_thicknesses: bool  # or else in mm


_RULES = {
    "linear": _Rule((0.4, 1.0), (1.67, -0.67), 0.4, True),
    "quadratic": _Rule((0.4, 0.9, 1.4), (2.52, -2.24, 0.72), 0.4, True),
    "coarse": _Rule((0.5, 1.5), (1.5, -0.5), 1.0, True),
    "edge": _Rule((4, 8, 12), (3, -3, 1), 4, False),
    "edge_coarse": _Rule((5, 15), (1.5, -0.5), 10, False),
}


def _screens_of_roots(assessment: HotSpotStress, roots: list[Site]) -> Iterator[Screen]:
    """A root has no hot-spot stress, but it may be where the joint cracks."""
    rules, km = Rules(cycles_of(assessment)), assessment.km or 1
    for site in roots:
        if found := site.section:
            thickness = np.linalg.norm(found.end - found.start, axis=1)
            life = rules.design_life(km * found.membrane, km * found.bending, thickness)
            yield Screen(
                "by the master curve at −2σ", site.label, life, "Assess the roots by structural or notch stress"
            )


def _plate_of_shape(cut: Cut, case: Case) -> float | None:
    """The plate's thickness if the cut starts at a toe of a built-in joint, whatever it is called."""
    own, plates = shape_sites(case), getattr(case.geometry, "plate_at_toes", {})
    return next((size for toe, size in plates.items() if math.dist(own[toe].start[:2], cut.start[:2]) < 0.05), None)


def _fat(assessment: HotSpotStress, thickness: float) -> float:
    return float(assessment.fat * min(1, _REFERENCE_THICKNESS / thickness) ** assessment.thickness_exponent)


def _listed(
    assessment: HotSpotStress, site: Site, plate: float | None, surface: Surface, notes: Notes
) -> dict[str, Any]:
    start, end = in_space(site.cut.start), in_space(site.cut.end)
    if not plate and surface.is_held_at(end, end - start):
        raise InputError(
            f"assessment '{assessment.name}': cut '{site.name}' ends on a supported face, such as a plane of symmetry, "
            "so it may not measure the whole plate. Add plate_thickness."
        )
    found = _extrapolated(assessment, site, plate or float(np.linalg.norm(end - start)), surface)
    if found["hot_spot_stress"] < 0.9 * (nearest := abs(found["readings"]["stress"][0])) and nearest > 1:
        notes.warn(
            f"Assessment {assessment.name}: the stress falls towards the toe of {site.name}, "
            "so the plate in front of it may crack first."
        )
    return found


def _unlisted(assessment: HotSpotStress, site: Site, plate: float, surface: Surface) -> dict[str, Any] | None:
    """Where the mesh or the plate does not suit the extrapolation, the structural stress stands in."""
    try:
        stress = _extrapolated(assessment, site, plate, surface)["hot_spot_stress"]
    except InputError:
        if not site.section:
            return None
        stress = float(np.abs(site.section.membrane + site.section.bending).max())
    return {"hot_spot_stress": stress, "fat": _fat(assessment, plate)}


def _extrapolated(assessment: HotSpotStress, site: Site, thickness: float, surface: Surface) -> dict[str, Any]:
    key, rule, name = f"assessment '{assessment.name}'", _RULES[assessment.extrapolation], site.name
    toe, scale = in_space(site.cut.start), thickness if rule.in_thicknesses else 1
    distances, through = scale * np.array(rule.distances), unit(in_space(site.cut.end) - toe)
    frame = np.array([np.cross(along_weld := weld_direction(site.cut), through), along_weld, through])

    # The plate is on the side where the surface runs on flat. Beside a flush weld both do, and the worse counts.
    found = []
    for away in (frame[0], -frame[0]):
        path = np.linspace(distances[0] / 2, distances[-1], 8)
        stresses = [surface.stress_at(toe + far * away, _OFF_SURFACE * far) for far in (*distances, *path)]
        if all(stress is not None for stress in stresses):
            readings = rotated(np.array(stresses[: len(distances)]), frame)
            found.append((_governing(np.array(rule.weights) @ readings), readings[:, 0], away))
    if not found:
        raise InputError(
            f"{key}: there is no flat surface for {distances[-1]:.3g} mm in front of cut '{name}'. "
            "Start it at the toe, and run it square through the plate."
        )
    size = max(_element_length(surface, toe, away, distances[0]) for _, _, away in found)
    if size > 1.01 * (allowed := scale * rule.longest_element):
        raise InputError(
            f"{key}: the elements in front of cut '{name}' are {size:.3g} mm long, and the "
            f"{assessment.extrapolation} extrapolation allows {allowed:.3g} mm. Refine the mesh there."
        )
    stress, readings, _ = max(found, key=lambda side: side[0])
    return {
        "hot_spot_stress": stress,
        "plate_thickness": thickness,
        "fat": _fat(assessment, thickness),
        "element_size": size,
        "readings": {"distance": distances.tolist(), "stress": readings.tolist()},
    }


def _governing(stress: Array) -> float:
    """The range normal to the weld, or a larger principal one that acts within 60° of that normal."""
    principal, directions = np.linalg.eigh([[stress[0], stress[3]], [stress[3], stress[1]]])
    return float(np.abs([stress[0], *principal[np.abs(directions[0]) >= 0.5]]).max())


def _element_length(surface: Surface, toe: Array, away: Array, first: float) -> float:
    """The longest face on the way from the toe to the first reading."""
    # Two more axes, so that a face is on the way if its box holds a piece of that line.
    axes = np.linalg.svd(away[None])[2]
    corners = (surface.field.points[surface.faces] - toe) @ np.array([away, *axes[1:]]).T
    low, high, slack = corners.min(axis=1), corners.max(axis=1), _OFF_SURFACE * first
    beside = ((low[:, 1:] <= slack) & (high[:, 1:] >= -slack)).all(axis=1)
    return float((high - low)[beside & (high[:, 0] > slack) & (low[:, 0] < first - slack), 0].max())
