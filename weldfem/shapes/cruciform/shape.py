"""A load-carrying cruciform joint: its dimensions, and the refusal of those that do not fit together."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from weldfem.case.base import Stated, Switch
from weldfem.case.cut import Cut
from weldfem.case.geometry import Misalignment
from weldfem.case.loads import Support
from weldfem.case.slips import Slip
from weldfem.case.units import Coordinate, Gap, Length, Measure, constant
from weldfem.kinds.shape import Shape
from weldfem.shapes.cruciform.section import NOTCH_RADIUS, WELDS, Bead, Section
from weldfem.shapes.slips import depth_for_plate, ratio_for_offset

Size = Annotated[float, constant(Measure("mm", 1, 500))]
Bevel = Annotated[float, constant(Measure("degree", 10, 70))]

_LEAST = 0.1  # mm; a narrower piece of metal cannot be meshed well
_MOST_CELLS = 200_000


def _point(place: complex) -> tuple[float, float]:
    return place.real, place.imag


class Weld(Stated):
    """What one weld has of its own. A key that is left out is the joint's."""

    main_leg: Size | None = Field(None, description="From the cross plate's face to the toe on the main plate.")
    cross_leg: Size | None = Field(None, description="From the main plate's face to the toe on the cross plate.")
    penetration: Gap | None = Field(
        None, description="The fused depth under the main plate's face, which is bevelled that deep."
    )
    bevel_angle: Bevel | None = Field(None, description="Of the groove, from the cross plate's face.")


class Cruciform(Shape):
    """Two main plates along x, welded to either face of a cross plate along y. The origin is the joint's middle.

    WELD stands for `upper_left`, `upper_right`, `lower_left` or `lower_right`. The regions are `main_plates`,
    `cross_plate`, `welds` and `WELD_weld`. The ends are `left_grip`, `right_grip`, `cross_top` and `cross_bottom`.
    `WELD_toe`, `WELD_cross_toe` and `WELD_root` name the corners, or their arcs when rounded.

    The cuts `WELD_toe` and `WELD_cross_toe` run from the toes square through the main plate and the cross plate, to the
    next free surface. `WELD_root` runs from the root along the cross plate's face, and `WELD_throat` by the shortest
    way to the weld's face.

    Example:
        Cruciform(cross_thickness=14, penetration=3, upper_left={"main_leg": 12, "cross_leg": 8})
    """

    shape: Literal["cruciform"] = "cruciform"
    model: Literal["plane_strain", "plane_stress", "generalized_plane_strain"] = Field(
        "plane_strain", description="How the section is idealised. Its `thickness` is the length of the welds."
    )
    main_thickness: Size = Field(16.0, description="The thickness of the two loaded plates.")
    cross_thickness: Size = Field(16.0, description="The thickness of the plate between them.")
    length: Length = Field(300.0, description="The distance between the grips.")
    cross_length: Length = Field(120.0, description="The length of the cross plate.")
    main_leg: Size = Field(10.0, description="From the cross plate's face to the toe on the main plate.")
    cross_leg: Size = Field(10.0, description="From the main plate's face to the toe on the cross plate.")
    penetration: Gap = Field(
        0.0,
        description="The fused depth under the main plate's face, which is bevelled that deep. Two that add up to "
        "`main_thickness` leave no root.",
    )
    bevel_angle: Bevel = Field(
        45.0,
        description="Of the groove, from the cross plate's face. It bounds the weld metal and leaves the outline "
        "alone.",
    )
    upper_left: Weld | None = Field(
        None, description="What this weld has of its own, in place of the joint's legs, penetration and bevel."
    )
    upper_right: Weld | None = Field(
        None, description="What this weld has of its own, in place of the joint's legs, penetration and bevel."
    )
    lower_left: Weld | None = Field(
        None, description="What this weld has of its own, in place of the joint's legs, penetration and bevel."
    )
    lower_right: Weld | None = Field(
        None, description="What this weld has of its own, in place of the joint's legs, penetration and bevel."
    )
    root_gap: Annotated[float, constant(Measure("mm", 0.02, 10))] = Field(
        0.1, description="The gap at the unfused root, whose faces share no nodes and have no contact."
    )
    axial_misalignment: Coordinate = Field(
        0.0, description="The offset itself, not e/t. It moves the right plate upwards."
    )
    angular_misalignment: Annotated[float, constant(Measure("degree", -5, 5))] = Field(
        0.0,
        description="It turns the right plate upwards. Displacements are small, so tension does not straighten the "
        "joint.",
    )
    element_size: Length = Field(
        1.0, description="The cells' size round the welds, and for 1.5 thicknesses beyond the toes."
    )
    rounded: Switch = Field(
        False,
        description="For notch stress: rounds the toes to 1 mm and ends each root in a keyhole, with cells under 0.25 "
        "mm. It needs plates of 5 mm and a root face of 4.2 mm. Leave the joint sharp for structural and "
        "hot-spot stress, because rounding moves the cuts' starts.",
    )

    thickness_exponent: ClassVar[float | None] = 0.3

    @property
    def section(self) -> Section:
        beads = {
            name: Bead(
                side=side,
                up=up,
                half_thickness=self.main_thickness / 2,
                foot=complex(side * self.cross_thickness / 2, self.axial_misalignment if side > 0 else 0),
                tilt=math.radians(self.angular_misalignment) if side > 0 else 0,
                gap=self.root_gap,
                radius=NOTCH_RADIUS if self.rounded else 0,
                hole=NOTCH_RADIUS if self.rounded and self._unfused(name.split("_")[1]) > 1e-9 else 0,
                **{key: self._stated(name, key)[1] for key in Weld.model_fields},
            )
            for name, (side, up) in WELDS.items()
        }
        return Section(beads, self.length, self.cross_length)

    @property
    def cuts(self) -> dict[str, Cut]:
        """For each weld, the paths of cracks from its two toes and, unless it is fused through, from its root."""
        section = self.section
        searches = {f"{name}_root": _point(bead.search_end) for name, bead in section.beads.items()}
        return {
            name: Cut(start=_point(path.start), end=_point(path.end), search_to=searches.get(name))
            for name, path in section.crack_paths().items()
        }

    @property
    def crack_sites(self) -> dict[str, Cut]:
        """Every toe and root. A root's search passes through its throat."""
        return {name: cut for name, cut in self.cuts.items() if not name.endswith("_throat")}

    @property
    def supports(self) -> tuple[Support, ...]:
        """A test rig. The right grip is clamped if a displacement pulls it, and free to turn if a force does."""
        return Support(on=("left_grip",), fix=("x", "y")), Support(on=("right_grip",), fix=("y",))

    @property
    def plate_at_toes(self) -> dict[str, float]:
        """The plate's thickness by toe cut. The cut itself is longer where it runs on through the opposite weld."""
        plates = {"toe": self.main_thickness, "cross_toe": self.cross_thickness}
        return {f"{weld}_{toe}": thickness for weld in WELDS for toe, thickness in plates.items()}

    @property
    def root_cuts(self) -> tuple[str, ...]:
        return tuple(name for name in self.cuts if name.endswith(("_root", "_throat")))

    @property
    def thinnest_plate(self) -> float:
        return min(self.main_thickness, self.cross_thickness)

    @property
    def sharp_notch_remedy(self) -> str | None:
        return None if self.rounded else "Add rounded = true to the geometry"

    @property
    def misalignment(self) -> Misalignment:
        """The bound is that of plates which are pinned at the grips."""
        offset = abs(self.axial_misalignment) + abs(math.radians(self.angular_misalignment)) * self.length / 2
        toes = [cut for name, cut in self.crack_sites.items() if name.endswith("toe") and "cross" not in name]
        return Misalignment(most_bending=3 * offset / self.main_thickness, toes=tuple(toes))

    def slips(self) -> Iterator[Slip]:
        yield from depth_for_plate(self, "main_thickness")
        yield from ratio_for_offset(self, "axial_misalignment", self.main_thickness)

    def draw(self) -> None:
        from weldfem.shapes.cruciform.builder import build  # late: it needs Gmsh

        build(self)

    def _stated(self, weld: str, key: str) -> tuple[str, float]:
        """The key that sets this dimension of a weld, and its value."""
        own = getattr(getattr(self, weld), key, None)
        return (key, getattr(self, key)) if own is None else (f"{weld}.{key}", own)

    def _unfused(self, side: str) -> float:
        """The width of the root face of the left or the right plate."""
        return self.main_thickness - sum(self._stated(weld, "penetration")[1] for weld in WELDS if side in weld)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.rounded and min(self.main_thickness, self.cross_thickness) < 5:
            raise ValueError("rounded: the 1 mm radius is for plates of at least 5 mm. Remove it")
        if self.rounded and self.root_gap > 1.5 * NOTCH_RADIUS:
            raise ValueError("root_gap is too wide for a keyhole of 1 mm radius. Use at most 1.5 mm, or remove rounded")
        for side in ("left", "right"):
            self._check_root(side)
        section = self.section
        for name in WELDS:
            self._check_weld(name, section)
        if self.element_size > (thinner := min(self.main_thickness, self.cross_thickness)) / 2:
            raise ValueError(f"element_size is too coarse for a plate of {thinner:g} mm. Use at most {thinner / 2:g}")
        width, height = 2 * section.reach.real, 2 * section.reach.imag
        if (width * self.main_thickness + height * self.cross_thickness) / self.element_size**2 > _MOST_CELLS:
            raise ValueError(f"element_size would give over {_MOST_CELLS:,} cells. Raise it, or check its unit")
        if max(self.length, self.cross_length) > 1000 * thinner:
            raise ValueError("length or cross_length is over 1000 plate thicknesses. Check the numbers and their units")
        return self

    def _check_root(self, side: str) -> None:
        (upper, first), (lower, second) = (self._stated(f"{face}_{side}", "penetration") for face in ("upper", "lower"))
        keys, unfused = " and ".join(dict.fromkeys((upper, lower))), self._unfused(side)
        if any(0 < depth < _LEAST for depth in (first, second)):
            raise ValueError(f"{keys}: under {_LEAST:g} mm is too little to mesh. Use 0")
        if unfused < -1e-9:
            raise ValueError(
                f"{keys}: the {side} welds reach {first + second:g} mm into a plate of {self.main_thickness:g} mm. "
                "For full penetration, let them add up to main_thickness"
            )
        if 1e-9 < unfused < (least := 4.2 * NOTCH_RADIUS if self.rounded else 2 * _LEAST) - 1e-9:
            need = "two keyholes need" if self.rounded else "the mesh needs"
            raise ValueError(
                f"{keys}: the {side} root is left {unfused:.3g} mm wide, and {need} {least:g}. Penetrate less, or fully"
            )

    def _check_weld(self, name: str, section: Section) -> None:
        bead = section.beads[name]
        main_leg, cross_leg = (self._stated(name, key)[0] for key in ("main_leg", "cross_leg"))
        if bead.main_leg < (least := bead.groove_width + _LEAST):
            raise ValueError(
                f"{main_leg} ({bead.main_leg:g} mm) does not cover the groove of the {name} weld. "
                f"Use at least {math.floor(least * 10 + 1) / 10:g} mm, or less penetration, bevel_angle or root_gap"
            )
        if not 0.2 <= bead.cross_leg / bead.main_leg <= 5:
            raise ValueError(f"{main_leg} and {cross_leg}: one leg is over five times the other. Check them")
        if self.rounded and min(bead.main_leg, bead.cross_leg) < 3 * NOTCH_RADIUS:
            raise ValueError(f"{main_leg} and {cross_leg}: rounding needs legs of at least 3 mm. Lengthen them")
        opposite = next(one for one in section.beads.values() if (one.side, one.up) == (-bead.side, bead.up))
        if min(bead.up * (bead.cross_toe - toe).imag for toe in (bead.toe, opposite.toe)) < 0.5:
            raise ValueError(
                f"{cross_leg} ({bead.cross_leg:g} mm): the {name} weld does not rise above both main plates. "
                "Lengthen it, or reduce axial_misalignment and angular_misalignment"
            )
        for key, reach, plate in (
            ("length", abs(bead.toe.real), self.main_thickness),
            ("cross_length", abs(bead.cross_toe.imag), self.cross_thickness),
        ):
            if getattr(self, key) < (least := 2 * (reach + max(plate / 2, 2))):
                raise ValueError(f"{key} leaves no plate beyond the {name} weld. Use at least {math.ceil(least)} mm")
