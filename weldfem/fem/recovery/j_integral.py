"""The J integral at a crack tip of a plane or axisymmetric model, by the domain integral method.

    J L = ∫ (σ : ∇u ∇q − W div q + tr σ ∇ε_thermal · q − ∇W|moduli · q) dV − ∫ t · ∇u q dS

L is the length of the crack's front: the thickness, or 2π r. q is the virtual crack extension, a unit vector along the
crack inside a ring that falls to zero across the ring. W is the stress work density, and ∇W|moduli its gradient through
the elastic moduli alone. t is the traction on the crack's faces. In an axisymmetric model the gradients have their hoop
parts. Each ring gives its own J, and their spread shows how far J is independent of the path.

W is that of deformation plasticity, so J holds only while the loading is proportional; see `JIntegral.unloading`.

Source: Shih, Moran and Nakamura, International Journal of Fracture 30 (1986) 79.
"""

from dataclasses import dataclass

import basix
import numpy as np

from weldfem.fem.mechanics.solver import Mechanics
from weldfem.mesh.cells import cell
from weldfem.records import Array, Mask


@dataclass(frozen=True)
class CrackTip:
    """A crack tip that has been found on the mesh."""

    point: Array
    along: Array  # unit vector, into the ligament
    symmetric: bool
    cells: Mask  # those that touch the tip
    faces: Mask  # (cells, faces): the crack's
    radii: Array  # rising; each ring lies between two neighbours

    @property
    def across(self) -> Array:
        return np.array([-self.along[1], self.along[0]])


class JIntegral:
    """J for the present state of a solution. Every rank must call each method.

    Args:
        mechanics: The solver, with its displacements, stresses and plastic history.
        temperature: (nodes,) That of the same state, in °C.
    """

    def __init__(self, mechanics: Mechanics, temperature: Array) -> None:
        self.domain, self.rule, self.state = mechanics.domain, mechanics.rule, mechanics.state
        domain, state = self.domain, self.state
        self._temperature = temperature[domain.cell_nodes]
        self._displacement = state.unknowns.reshape(-1, 2)
        slopes = domain.cell.shape_functions(self.rule.reference)[1:]
        jacobians = np.einsum("iqn,cnj->cqij", slopes, domain.points[domain.cell_nodes])
        self._slopes = np.linalg.solve(jacobians, slopes.transpose(1, 0, 2))
        self._conditions = conditions = mechanics.law.conditions(state.temperature)

        mean = state.stress[:, :3].mean(axis=1)
        self._deviator = state.stress - np.outer(mean, [1, 1, 1, 0])
        self._distortion = (self._deviator**2).sum(axis=1) / (4 * conditions.shear_modulus)
        self._dilatation = mean**2 / (2 * conditions.bulk_modulus)
        # While loading is proportional, the plastic work is the area under the hardening curve.
        self._flow_stress, plastic_work = mechanics.law.on_flow_curve(state.history.plastic_strain, state.temperature)
        self._work = self._distortion + self._dilatation + plastic_work

    def _gradient(self, by_cell: Array) -> Array:
        """The gradient (points, …, 2) at the quadrature points, of values given as (cells, nodes of a cell, …)."""
        gradient = np.einsum("cqjn,cn...->cq...j", self._slopes, by_cell)
        return gradient.reshape(self.rule.size, *gradient.shape[2:])

    def _advance(self, tip: CrackTip, inner: float, outer: float) -> Array:
        """|q| at each cell's nodes, for the ring from the radius `inner` to `outer`, in mm.

        It is interpolated linearly from the vertices, so it vanishes along any edge whose ends both lie outside.
        """
        corners = cell(self.domain.cell.name, 1)
        distance = np.linalg.norm(self.domain.points[self.domain.cell_nodes] - tip.point, axis=2)
        size = np.clip((outer - distance[:, : len(corners.nodes)]) / (outer - inner), 0, 1)
        return size @ corners.shape_functions(self.domain.cell.nodes)[0].T

    def reached(self, tip: CrackTip) -> Mask:
        """The cells of the largest domain."""
        return np.any(self._advance(tip, *tip.radii[-2:]) > 0, axis=1)

    def rings(self, tip: CrackTip, pressure: Array) -> Array:
        """J from each ring, in N/mm. That of a symmetric half model is doubled, to give the whole crack's.

        Args:
            tip: The crack tip, with the radii of its rings.
            pressure: (cells, faces) That on each face, in MPa. Only the crack's faces count.
        """
        domain, rule, stress = self.domain, self.rule, self.state.stress
        in_plane = stress[:, [[0, 3], [3, 1]]] / np.array([[1, np.sqrt(2)], [np.sqrt(2), 1]])
        shift = self._gradient(self._displacement[domain.cell_nodes]) @ tip.along
        flux = np.einsum("pij,pi->pj", in_plane, shift) - np.outer(self._work, tip.along)
        source = self._thermal_source() @ tip.along
        if domain.model == "axisymmetric":
            radius = rule.points[:, 0]
            hoop_strain = rule.interpolate(self._displacement[:, 0]) / radius
            source += (stress[:, 2] * hoop_strain - self._work) * tip.along[0] / radius
        values, found = domain.cell.shape_functions(rule.reference)[0], []
        for inner, outer in zip(tip.radii[:-1], tip.radii[1:], strict=True):
            q = self._advance(tip, inner, outer)
            density = (flux * self._gradient(q)).sum(axis=1) + source * (q @ values.T).ravel()
            found.append(domain.total(rule.volumes @ density + self._face_work(tip, q, pressure)))
        return np.array(found) * (2 if tip.symmetric else 1) / self._depth(tip.point[0])

    def _depth(self, x: Array) -> Array | float:
        return 2 * np.pi * x if self.domain.model == "axisymmetric" else self.domain.thickness

    def _thermal_source(self) -> Array:
        """(points, 2) The terms tr σ ∇ε_thermal − ∇W|moduli, which a gradient of temperature adds, in MPa/mm."""
        thermal, young, poisson = np.empty((3, *self._temperature.shape))
        for index, metal in enumerate(self.domain.metals):
            cells = self.domain.material == index
            now = self._temperature[cells]
            thermal[cells] = metal.thermal_strain(now)
            young[cells], poisson[cells] = metal.table("young_modulus")(now), metal.table("poisson_ratio")(now)
        return (
            self.state.stress[:, :3].sum(axis=1)[:, None] * self._gradient(thermal)
            - self._distortion[:, None] * self._gradient(np.log(young / (1 + poisson)))
            - self._dilatation[:, None] * self._gradient(np.log(young / (1 - 2 * poisson)))
        )

    def _on_faces(self, tip: CrackTip) -> tuple[Array, Array, Array]:
        """The places and displacements of the nodes of each crack face, and on which side (±1) its metal lies."""
        domain = self.domain
        nodes = domain.cell_nodes[:, domain.cell.face_nodes][tip.faces]
        centres = domain.points[domain.cell_nodes[np.nonzero(tip.faces)[0]]].mean(axis=1)
        side = np.sign((centres - domain.points[nodes].mean(axis=1)) @ tip.across)
        return domain.points[nodes], self._displacement[nodes], side

    def _face_work(self, tip: CrackTip, q: Array, pressure: Array) -> float:
        """This rank's part of −∫ t · ∇u q dS for a pressure on the crack's faces, by Gauss's rule with three points."""
        points, displacement, side = self._on_faces(tip)
        at, weights = np.polynomial.legendre.leggauss(3)
        edge = basix.create_element(basix.ElementFamily.P, basix.CellType.interval, self.domain.cell.order)
        values, slopes = edge.tabulate(1, (at[:, None] + 1) / 2)[..., 0]
        forwards = np.sign((points[:, 1] - points[:, 0]) @ tip.along)
        size = q[:, self.domain.cell.face_nodes][tip.faces] @ values.T * self._depth(points[..., 0] @ values.T)
        rise = (displacement @ tip.across @ slopes.T * size) @ weights / 2
        return float(-(pressure[tip.faces] * side * forwards) @ rise)

    def separation(self, tip: CrackTip) -> tuple[Array, Array, Array]:
        """The relative displacement of the crack's faces, at their nodes.

        Returns:
            The distance r behind the tip in mm, and the opening and the sliding divided by √r. Near the tip of an
            elastic crack, those two are proportional to K_I and K_II.
        """
        points, displacement, side = self._on_faces(tip)
        columns = (tip.point - points) @ tip.along, displacement @ tip.across, displacement @ tip.along
        rows = np.c_[*(column.ravel() for column in columns), np.repeat(side, points.shape[1])]
        rows = np.vstack(self.domain.comm.allgather(rows))
        rows = rows[np.argsort(rows[:, 0])]
        if tip.symmetric:
            behind = rows[:, 0] > 1e-9 * tip.radii[0]
            opening = 2 * (rows[:, 3] * (rows[:, 1] - rows[0, 1]))[behind] / np.sqrt(rows[behind, 0])
            return rows[behind, 0], opening, np.zeros_like(opening)
        upper, lower = rows[rows[:, 3] > 0], rows[rows[:, 3] < 0]
        upper = upper[(upper[:, 0] > 1e-9 * tip.radii[0]) & (upper[:, 0] <= lower[-1, 0])]
        opening, sliding = (
            (upper[:, column] - np.interp(upper[:, 0], lower[:, 0], lower[:, column])) / np.sqrt(upper[:, 0])
            for column in (1, 2)
        )
        return upper[:, 0], opening, sliding

    def unloading(self, tip: CrackTip) -> float:
        """A measure of non-proportional loading in the largest domain: 1 − ∫ σ : ε_plastic dV / ∫ σ_flow p dV.

        p is the accumulated plastic strain. The measure is zero under proportional loading, and grows when yielded
        metal unloads, reverses or is loaded in a new direction.
        """
        history, volumes = self.state.history, self.rule.volumes * self.rule.spread(self.reached(tip))
        proportional = self.domain.total(volumes * self._flow_stress * history.plastic_strain)
        actual = self.domain.total(volumes @ (self._deviator * history.inelastic_strain))
        return 1 - actual / proportional if proportional else 0.0

    def modulus(self, tip: CrackTip) -> float:
        """E′ at the tip. Between two metals, it is the harmonic mean."""
        shear, bulk = self._conditions.shear_modulus, self._conditions.bulk_modulus
        poisson = (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
        compliance = (1 if self.domain.model == "plane_stress" else 1 - poisson**2) / (2 * shear * (1 + poisson))
        compliance = compliance[self.rule.spread(tip.cells)]
        return 2 / (self.domain.largest(compliance) + self.domain.smallest(compliance))

    def rounding(self, tip: CrackTip) -> float:
        """A J below this is zero, to the precision of the solution."""
        strain = (self.state.strain**2).sum(axis=1) * self.rule.spread(self.reached(tip))
        return 1e-8 * self.modulus(tip) * self.domain.total(self.rule.areas * strain) / float(tip.radii[-1]) + 1e-18
