"""Where the corners of a cruciform joint lie. The mesh and the cuts both come from here, so that they agree."""

import math
from dataclasses import dataclass

from weldfem.shapes.cruciform.outline import Edge, Place, corner, joined, unit, way_out

NOTCH_RADIUS = 1.0  # mm, the IIW's reference radius
WELDS = {"upper_left": (-1, 1), "upper_right": (1, 1), "lower_left": (-1, -1), "lower_right": (1, -1)}


@dataclass(frozen=True)
class Bead:
    """One weld, on the `side` (±1 along x) of the cross plate and the `up` (±1 along y) face of a main plate."""

    side: int
    up: int
    half_thickness: float
    foot: Place  # where the main plate's mid-plane meets the cross plate's face
    tilt: float  # of the main plate, in radians
    gap: float
    radius: float  # of the toes; 0 leaves them sharp
    hole: float  # the radius of the keyhole; 0 without one
    main_leg: float
    cross_leg: float
    penetration: float
    bevel_angle: float

    def at(self, out: float, height: float) -> Place:
        """The point `out` from the cross plate's face and `height` from the main plate's mid-plane."""
        return self.foot + complex(self.side * out, out * math.tan(self.tilt) + self.up * height / math.cos(self.tilt))

    @property
    def toe(self) -> Place:
        return self.at(self.main_leg, self.half_thickness)

    @property
    def cross_toe(self) -> Place:
        return self.at(0, self.half_thickness) + 1j * self.up * self.cross_leg

    @property
    def toe_arc(self) -> Edge:
        """From the main plate to the weld's face."""
        return corner(self.at(self.main_leg + 1, self.half_thickness), self.toe, self.cross_toe, self.radius)

    @property
    def cross_toe_arc(self) -> Edge:
        """From the weld's face to the cross plate."""
        return corner(self.toe, self.cross_toe, self.cross_toe + 1j * self.up, self.radius)

    @property
    def groove_width(self) -> float:
        return self.gap + self.penetration * math.tan(math.radians(self.bevel_angle))

    @property
    def root(self) -> Edge:
        """The end of the gap, from the cross plate to the main plate."""
        height = self.half_thickness - self.penetration
        return Edge(self.at(0, height), self.at(self.gap, height))

    @property
    def keyhole(self) -> Place:
        """Its centre. Its crown is at the end of the gap, so that it takes nothing from the weld's leg."""
        return (self.root.start + self.root.end) / 2 - 1j * self.up * self.hole

    @property
    def search_end(self) -> Place:
        """Where the search for a root crack's angle ends: on the weld's face, short of the main plate."""
        first, last = self.cross_toe_arc.start, self.toe_arc.end
        return first + 0.9 * (last - first)

    def on_keyhole(self, out: float, towards: int) -> Place:
        """The keyhole's crown (`towards` = 1) or neck (−1), at `out` from the cross plate's face."""
        aside = out - self.gap / 2
        return self.keyhole + complex(self.side * aside, towards * self.up * math.sqrt(self.hole**2 - aside**2))

    def gap_end(self) -> list[Edge]:
        """The outline round the root, from the cross plate to the main plate."""
        if not self.hole:
            return [self.root]
        centre, across = self.keyhole, self.side * self.hole
        stations = [self.on_keyhole(0, -1), centre - across, self.on_keyhole(0, 1)]
        stations += [centre + across, self.on_keyhole(self.gap, -1)]
        return [Edge(stations[at], stations[at + 1], centre) for at in range(4)]

    @property
    def bevel(self) -> Edge:
        width = max(self.groove_width, 2 * self.hole)  # clear of the keyhole
        return Edge(self.keyhole if self.hole else self.root.end, self.at(width, self.half_thickness))

    def region(self) -> list[Edge]:
        """The outline of the weld metal."""
        # Over a keyhole, whose crown it would only graze, the weld reaches in to the centre.
        root = [self.on_keyhole(0, 1), self.keyhole] if self.hole else [self.root.start, self.root.end]
        return joined([self.bevel.end, self.toe_arc, self.cross_toe_arc, *root])


@dataclass(frozen=True)
class Section:
    beads: dict[str, Bead]
    length: float
    cross_length: float

    @property
    def reach(self) -> Place:
        """The corner of the box round the welds and the plate beside them that hot-spot stress is read on."""
        bead = self.beads["upper_right"]
        return complex(
            max(abs(one.toe.real) for one in self.beads.values()) + 3 * bead.half_thickness,
            max(abs(one.cross_toe.imag) for one in self.beads.values()) + 3 * bead.foot.real,
        )

    def pair(self, side: int) -> tuple[Bead, Bead]:
        """The upper and the lower weld of one main plate."""
        upper, lower = (bead for bead in self.beads.values() if bead.side == side)
        return upper, lower

    def has_root(self, side: int) -> bool:
        upper, lower = self.pair(side)
        return abs(upper.root.start - lower.root.start) > 1e-6

    def grip_corner(self, bead: Bead) -> Place:
        return bead.at(self.length / 2 - abs(bead.foot.real), bead.half_thickness)

    def cross_corner(self, bead: Bead) -> Place:
        return complex(bead.foot.real, bead.up * self.cross_length / 2)

    def outline(self) -> list[Edge]:
        pieces: list[Edge | Place] = []
        for name in ("upper_right", "upper_left", "lower_left", "lower_right"):
            bead = self.beads[name]
            grip, end = self.grip_corner(bead), self.cross_corner(bead)
            quarter = [Edge(grip, grip), bead.toe_arc, bead.cross_toe_arc, Edge(end, end)]
            pieces += quarter if bead.side == bead.up else _backwards(quarter)
        return joined(pieces)

    def gaps(self) -> list[list[Edge]]:
        """The outline of each unfused root."""
        pairs = [self.pair(side) for side in (-1, 1) if self.has_root(side)]
        return [joined([*upper.gap_end(), *_backwards(lower.gap_end())]) for upper, lower in pairs]

    def crack_paths(self) -> dict[str, Edge]:
        """Each runs from where a crack starts to the next free surface, so that it carries a whole section's load."""
        outline, paths = self.outline(), {}
        for name, bead in self.beads.items():
            inward = -1j * bead.up * complex(math.cos(bead.tilt), math.sin(bead.tilt))
            rays = {"toe": (bead.toe_arc.start, inward), "cross_toe": (bead.cross_toe_arc.end, complex(-bead.side))}
            for site, (start, direction) in rays.items():
                paths[f"{name}_{site}"] = Edge(start, way_out(outline, start, direction))
            if self.has_root(bead.side):
                paths[f"{name}_root"] = Edge(
                    bead.on_keyhole(0, 1) if bead.hole else bead.root.start, bead.cross_toe_arc.end
                )
                paths[f"{name}_throat"] = _throat(bead)
        return paths


def _throat(bead: Bead) -> Edge:
    """The shortest way from the root to the flat of the weld's face."""
    origin = bead.bevel.start
    first, last = bead.toe_arc.end, bead.cross_toe_arc.start
    end = first + min(max(((origin - first) / (last - first)).real, 0), 1) * (last - first)
    return Edge(origin + bead.hole * unit(end - origin), end)


def _backwards(edges: list[Edge]) -> list[Edge]:
    return [Edge(edge.end, edge.start, edge.centre) for edge in reversed(edges)]
