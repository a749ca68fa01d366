"""The IIW's effective notch stress: the largest principal stress on a toe or root that is rounded to 1 mm."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from weldfem.assess.joints.fat_curve import conclude
from weldfem.assess.joints.headline import headline_of
from weldfem.assess.joints.iiw_keys import Fat, FatAssessment
from weldfem.assess.joints.sites import Site, shape_sites, sites_of
from weldfem.assess.joints.surface_stress import Surface, check_step_and_cuts, elastic_surface
from weldfem.assess.joints.toe_geometry import in_space
from weldfem.assess.verdict import as_outcome
from weldfem.errors import InputError
from weldfem.kinds.assessment import Context
from weldfem.kinds.outcome import Outcome, Pictures
from weldfem.records import Array, Indices, Notes
from weldfem.shapes.butt_joint.shape import ButtJoint
from weldfem.shapes.cruciform.section import NOTCH_RADIUS
from weldfem.shapes.cruciform.shape import Cruciform
from weldfem.tensors import largest_principal

_RADIUS_TOLERANCE = 0.03
_LONGEST_ELEMENT = 0.25  # mm
_REACH = 1.0  # mm from the start of a cut to its notch
_THINNEST = 5  # mm, of the plates
_MILD = 1.6  # under this many times the structural stress, the FAT curve of a notch is unsafe


class NotchStress(FatAssessment):
    """The largest principal stress on a toe or root that is rounded to 1 mm. Each cut starts on such a rounding."""

    kind: Literal["notch_stress"] = "notch_stress"
    fat: Fat = 225.0

    def check(self, context: Context) -> None:
        case = context.case
        check_step_and_cuts(self, case)
        key, geometry = f"assessment '{self.name}'", case.geometry
        assert geometry is not None
        if geometry.dimension == 3:
            raise InputError(f"{key}: notch stress is for plane and axisymmetric models. Model a section of the weld.")
        if geometry.order == 1:
            raise InputError(f"{key}: notch stress needs quadratic elements. Use order = 2.")
        if isinstance(geometry, Cruciform) and not geometry.rounded:
            raise InputError(f"{key}: the stress at a sharp notch has no limit. Add rounded = true to the geometry.")

    def assess(self, context: Context) -> Outcome:
        case, solution, metals, notes = context.case, context.solution, context.metals, context.notes
        key, surface = f"assessment '{self.name}'", elastic_surface(self, case, solution, notes)
        field, faces = surface.field, surface.faces
        # The step's loads are a range, so compression counts as much as tension.
        stress = np.maximum(*(largest_principal(sign * field.point_data["stress"][faces]) for sign in (1, -1)))
        radii = _hollow_radii(surface)
        notches = _connected(
            field.node[faces[:, :2]], np.flatnonzero(abs(radii / NOTCH_RADIUS - 1) <= _RADIUS_TOLERANCE)
        )
        sites, found, taken = sites_of(self, case, solution, metals), {}, set()

        def results(at: int) -> dict[str, Any]:
            notch = notches[at]
            return {
                "notch_stress": float(stress[notch].max()),
                "fat": self.fat,
                "point": field.points[faces[notch].flat[stress[notch].argmax()], :2].tolist(),
                "radius": float(np.median(radii[notch])),
                "element_size": _longest_edge(surface, notch),
            }

        for site in sites:
            distance = np.linalg.norm(field.points[faces] - in_space(site.cut.start), axis=2).min(axis=1)
            at = min(range(len(notches)), key=lambda one: distance[notches[one]].min(), default=None)
            if at is None or distance[notches[at]].min() > _REACH:
                if not site.is_listed:
                    continue
                radius = radii[distance <= max(_REACH, distance.min())].min()
                has = f"has a radius of {radius:.3g} mm" if radius < 1e3 else "is not rounded, or has straight edges"
                raise InputError(
                    f"{key}: the notch at the start of cut '{site.name}' {has}. "
                    "Round it to 1 mm, with quadratic elements that follow the arc."
                )
            found[site.name] = results(at)
            taken.add(at)
            if site.is_listed and (size := found[site.name]["element_size"]) > 1.01 * _LONGEST_ELEMENT:
                raise InputError(
                    f"{key}: the elements on the notch of cut '{site.name}' are up to {size:.3g} mm long, "
                    f"and the rule allows {_LONGEST_ELEMENT} mm. Refine the mesh there."
                )
        highest = max(found[name]["notch_stress"] for name in self.cuts)
        # On a user's mesh, any other rounding of this radius is taken for a toe or a root.
        for other in (results(at) for at in range(len(notches)) if at not in taken and not shape_sites(case)):
            name = "the notch at [{:.4g}, {:.4g}]".format(*np.round(other["point"], 2) + 0)
            found[name] = other
            sites.append(replace(sites[0], name=name, is_listed=False, section=None, linearised=None))
            if other["notch_stress"] > 1.02 * highest:
                notes.warn(
                    f"Assessment {self.name}: {name} has {other['notch_stress']:.4g} MPa, "
                    "more than any that is assessed. Add a cut from it."
                )
        reasons = _too_mild(self, sites, found, highest, notes)
        if isinstance(case.geometry, ButtJoint) and case.geometry.plate_thickness < _THINNEST:
            reasons.append(f"the notch stress of a 1 mm radius is for plates of at least {_THINNEST} mm")
        notes.assume(f"The notch stress of a 1 mm radius holds for plates at least {_THINNEST} mm thick, as welded.")
        result = conclude(self, case, sites, found, reasons, [], notes)
        lives = {cut: site["life"] for cut, site in result["cuts"].items()}
        return as_outcome(
            result,
            **headline_of(result, lives, result["life_unit"], self.kind),
            plots=[Pictures("weldfem.assess.joints.notch_stress_pictures")],
            template="assess/joints/templates/notch_stress.html",
        )


def _too_mild(
    assessment: NotchStress, sites: list[Site], found: dict[str, dict[str, Any]], highest: float, notes: Notes
) -> list[str]:
    """The structural stress is that of linearisation, which a rounded notch allows."""
    reasons = []
    for site in sites:
        if not (parts := site.linearised):
            continue
        least = _MILD * float(abs(parts.membrane[1] + parts.bending[0, 1]))
        mild = (
            f"the notch at {site.name} is too mild: "
            f"the IIW asks for {_MILD} times the structural stress, {least:.4g} MPa"
        )
        if least > highest:
            reasons.append(mild)
        elif least > max(found[site.name]["notch_stress"], highest / 10):
            notes.warn(f"Assessment {assessment.name}: {mild}.")
    return reasons


def _hollow_radii(surface: Surface) -> Array:
    """The radius of the circle through each edge's three nodes; infinite unless the edge is hollow."""
    points = surface.field.points[:, 0] + 1j * surface.field.points[:, 1]
    first, last, middle = points[surface.faces].T
    chord = last - first
    bulge, body = (((point - first) / chord).imag for point in (middle, points[surface.cells].mean(axis=1)))
    is_hollow = bulge * np.sign(body) > 1e-9
    radii = abs(middle - first) * abs(middle - last) / (2 * abs(chord) * np.where(is_hollow, abs(bulge), 1))
    return np.where(is_hollow, radii, np.inf)


def _connected(ends: Indices, edges: Indices) -> list[Indices]:
    """These edges, in runs that are joined end to end."""
    runs: list[tuple[set[int], list[int]]] = []
    for edge in edges:
        nodes, members = set(ends[edge].tolist()), [int(edge)]
        for other in [run for run in runs if run[0] & nodes]:
            runs.remove(other)
            nodes, members = nodes | other[0], members + other[1]
        runs.append((nodes, members))
    return [np.array(sorted(members)) for _, members in runs]


def _longest_edge(surface: Surface, notch: Indices) -> float:
    """Among the cells on the notch, along its surface or into the body."""
    cells = surface.cells[notch]
    corners = surface.field.points[cells[:, : cells.shape[1] // 2]]
    return float(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max())
