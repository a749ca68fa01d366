"""The compiled return to the yield surface. `j2` states the law and is the way to call it."""

import numpy as np
from numba import njit

from weldfem.records import Array

_ROOT = np.sqrt(1.5)  # from the norm of a deviator to the von Mises stress
# An expected stress is held this far inside the yield surface, so that a point can still unload.
_INSIDE = 0.99
_MOST_SUBSTITUTIONS = 500
_MOST_THICKNESSES = 100
_SLOW, _CYCLE = 20, 5  # after so many substitutions, one in so many is extrapolated


@njit(cache=True, error_model="numpy", inline="always")
def _flow(
    excess: float, stiffness: float, p: float, isotropic: Array, saturation: Array, i: int
) -> tuple[float, float]:
    """The plastic strain that removes the `excess` stress, and the isotropic slope at which it ends."""
    flow, slope = 0.0, 0.0
    for k in range(saturation.shape[1] + 1):
        slope = 0.0
        for later in range(k, saturation.shape[1]):
            slope += isotropic[i, later]
        room = saturation[i, k] - p - flow if k < saturation.shape[1] else np.inf
        if room > 0:
            if excess <= room * (stiffness + slope):
                return flow + excess / (stiffness + slope), slope
            flow, excess = flow + room, excess - room * (stiffness + slope)
    return flow, slope


@njit(cache=True, error_model="numpy", inline="always")
def _release(tangent: Array, i: int, direction: Array, weight: float, work: Array) -> None:
    """Turn `tangent[i]` from A⁻¹ into (A − weight · direction ⊗ direction)⁻¹, by Sherman and Morrison."""
    size, along = len(direction), 0.0
    for a in range(size):
        work[a] = 0.0
        for b in range(size):
            work[a] += tangent[i, a, b] * direction[b]
        along += work[a] * direction[a]
    for a in range(size):
        for b in range(size):
            tangent[i, a, b] += weight * work[a] * work[b] / (1 - weight * along)


@njit(cache=True, error_model="numpy", inline="always")
def _aim(aim: Array, expected: Array, i: int, trial: Array, normal: Array, relief: float, radius: float) -> None:
    """Where the `expected` stress lies on the yield surface of unit radius, or inside it."""
    mean, length = (expected[i, 0] + expected[i, 1] + expected[i, 2]) / 3, 0.0
    for a in range(len(aim)):
        aim[a] = normal[a] + (expected[i, a] - (mean if a < 3 else 0.0) - trial[a] + relief * normal[a]) / radius
        length += aim[a] ** 2
    for a in range(len(aim)):
        aim[a] /= max(np.sqrt(length) / _INSIDE, 1.0)


@njit(cache=True, error_model="numpy", inline="always")
def _extrapolate(scale: Array, moved: Array, moved_before: Array) -> None:
    """Aitken's leap to the end of a geometric series. Substitution crawls where hardening is steeper than E."""
    along, square = 0.0, 0.0
    for k in range(len(scale)):
        along, square = along + moved[k] * moved_before[k], square + moved_before[k] ** 2
    if 0 < along < square:
        for k in range(len(scale)):
            scale[k] = min(max(scale[k] + moved[k] * along / (square - along), scale[k] / 4), 1.0)


@njit(cache=True, error_model="numpy", fastmath={"contract", "arcp"})
def return_map(
    strain: Array,
    inelastic_before: Array,
    p: Array,
    back_before: Array,
    thermal: Array,
    shear: Array,
    bulk: Array,
    yield_strength: Array,
    kinematic: Array,
    isotropic: Array,
    saturation: Array,
    memory: Array,
    components: tuple[int, ...],
    plane_stress: bool,
    wants_tangent: bool,
    expected: Array,
) -> tuple[Array, Array, Array, Array, Array, bool]:
    """One increment of `J2Plasticity` at every point, by backward Euler, with its consistent tangent.

    Trial state. With the state of the increment's start (superscript 0) and no further flow,

        ε_e = ε − ε_inelastic⁰ − ε_thermal I,    s = 2G dev ε_e,    ξ = s − ⅔ Σ θ_k C_k a_k⁰

    and all θ_k = 1. The point is elastic if √(3/2) |ξ| ≤ R(p⁰).

    Return. Otherwise it flows along n = ξ / |ξ|, by the Δp that solves

        √(3/2) |ξ| − (3G + Σ θ_k C_k) Δp = R(p⁰ + Δp)

    which is exact, as R is straight between its corners. Then

        σ = K tr(ε_e) I + s − 2G √(3/2) Δp n,    a_k = θ_k (a_k⁰ + √(3/2) Δp n)

    where θ_k ≤ 1 scales a saturated back strain back onto its sphere, √(2/3) |a_k| = p_k. The return is radial while
    the θ_k are held, so they are found by substitution.

    Tangent. With P the deviatoric projector, H = dR/dp and m_k = a_k / |a_k|,

        D = K I ⊗ I + 2G P − 4G² A⁻¹
        A = |ξ| / (√(3/2) Δp) (P − n ⊗ n) + (2G + ⅔ (H + Σ θ_k C_k)) n ⊗ n − ⅔ Σ_saturated θ_k C_k m_k ⊗ m_k

    In plane stress, Newton's method on the thickness strain wraps it all until σ_zz = 0, and D is condensed. Without
    saturation, this is the radial return of Simo and Hughes, Computational Inelasticity (1998), chapter 3.

    Args:
        strain: (points, components) ε, as Mandel vectors.
        inelastic_before: (points, components) ε_inelastic⁰.
        p: (points,) p⁰.
        back_before: (points, terms, components) a_k⁰.
        thermal: (points,) ε_thermal.
        shear: (points,) G, in MPa.
        bulk: (points,) K, in MPa.
        yield_strength: (points,) R(0), in MPa. Infinite where the point is elastic.
        kinematic: (points, terms) C_k, in MPa.
        isotropic: (points, terms) H_k, in MPa.
        saturation: (points, terms) p_k, rising. A term that is all zeros has no effect.
        memory: (points,) The part of the new back strains that annealing leaves.
        components: Any tuple of that length, so that the length is compiled in.
        plane_stress: Whether σ_zz is zero.
        wants_tangent: If false, the tangent that is returned means nothing.
        expected: (points, components) The stress that steers the tangent (see `Response`), in MPa. With no rows,
            the tangent is the consistent one.

    Returns:
        σ in MPa, D in MPa as (points, components, components), ε_inelastic, a_k, Δp, and whether all converged.
    """
    points, terms, size = len(strain), back_before.shape[1], len(components)
    stress, tangent = np.empty((points, size)), np.empty((points if wants_tangent else 1, size, size))
    inelastic, back, flows = np.empty((points, size)), np.empty((points, terms, size)), np.zeros(points)
    elastic, trial, normal = np.empty(size), np.empty(size), np.empty(size)
    work, direction, aim = np.empty(size), np.empty(size), np.empty(size)
    scale, moved, moved_before, converged = np.empty(terms), np.zeros(terms), np.zeros(terms), True

    for i in range(points):
        twice_shear, j = 2 * shear[i], i if wants_tangent else 0
        radius = yield_strength[i]
        for k in range(terms):
            radius += isotropic[i, k] * min(p[i], saturation[i, k])
        for a in range(size):
            elastic[a] = strain[i, a] - inelastic_before[i, a] - (thermal[i] if a < 3 else 0.0)
        if plane_stress:
            elastic[2] = -(elastic[0] + elastic[1]) * (3 * bulk[i] - twice_shear) / (3 * bulk[i] + 2 * twice_shear)
        too_thin, too_thick = -np.inf, np.inf
        is_flat, change = not plane_stress, 0.0

        for _ in range(_MOST_THICKNESSES):
            volume = elastic[0] + elastic[1] + elastic[2]
            for a in range(size):
                trial[a] = twice_shear * (elastic[a] - (volume / 3 if a < 3 else 0.0))

            flow, slope, back_modulus, change = 0.0, 0.0, 0.0, 0.0
            for k in range(terms):
                scale[k] = 1.0
            for substitution in range(_MOST_SUBSTITUTIONS):
                back_modulus, norm = 0.0, 0.0
                for a in range(size):
                    normal[a] = trial[a]
                for k in range(terms):
                    back_modulus += kinematic[i, k] * scale[k]
                    modulus = kinematic[i, k] * scale[k] * (2 / 3)
                    for a in range(size):
                        normal[a] -= modulus * back_before[i, k, a]
                for a in range(size):
                    norm += normal[a] ** 2
                norm = np.sqrt(norm)
                flow = 0.0
                if _ROOT * norm > radius * (1 + 1e-12):
                    flow, slope = _flow(
                        _ROOT * norm - radius, 3 * shear[i] + back_modulus, p[i], isotropic, saturation, i
                    )
                elif not substitution:  # as most points are, elastic
                    for k in range(terms):
                        for a in range(size):
                            back[i, k, a] = back_before[i, k, a]
                    break
                for a in range(size):
                    normal[a] = normal[a] / norm if flow > 0 else 0.0
                change = 0.0
                for k in range(terms):
                    length = 0.0
                    for a in range(size):
                        back[i, k, a] = back_before[i, k, a] + _ROOT * flow * normal[a]
                        length += back[i, k, a] ** 2
                    reach = min(1.0, _ROOT * saturation[i, k] / np.sqrt(length)) if flow > 0 else 1.0
                    for a in range(size):
                        back[i, k, a] *= reach
                    moved_before[k], moved[k] = moved[k], reach - scale[k] if kinematic[i, k] > 0 else 0.0
                    change, scale[k] = max(change, abs(moved[k])), reach
                if change < 1e-12:
                    break
                if substitution >= _SLOW and not substitution % _CYCLE:
                    _extrapolate(scale, moved, moved_before)

            for a in range(size):
                plastic = _ROOT * flow * normal[a]
                inelastic[i, a] = inelastic_before[i, a] + plastic
                stress[i, a] = trial[a] - twice_shear * plastic + (bulk[i] * volume if a < 3 else 0.0)
            flows[i] = flow
            if not (wants_tangent or plane_stress):
                break
            if plane_stress:  # where creep has taken the shear modulus away, the pressure's rounding is the limit
                is_flat = abs(stress[i, 2]) <= (1e-11 * twice_shear + 1e-14 * bulk[i]) * np.abs(elastic).max()

            # The deviatoric tangent is 2G − 4G² A⁻¹, with A the derivative of the flow rule by the plastic increment.
            for a in range(size):
                aim[a] = normal[a]
                for b in range(size):
                    tangent[j, a, b] = 0.0
            if flow > 0:
                across = (_ROOT * norm) / (1.5 * flow)
                along = twice_shear + (back_modulus + slope) / 1.5
                if len(expected) and is_flat:
                    relief = _ROOT * flow * twice_shear
                    _aim(aim, expected, i, trial, normal, relief, norm - relief - flow * back_modulus / _ROOT)
                for a in range(size):
                    tangent[j, a, a] = 1 / across
                    for b in range(size):
                        tangent[j, a, b] += (1 / along - 1 / across) * (normal[a] * aim[b] + aim[a] * normal[b]) / 2
                        tangent[j, a, b] -= 1 / (3 * across) if a < 3 and b < 3 else 0.0
                for k in range(terms):
                    if scale[k] < 1 and kinematic[i, k] > 0:
                        for a in range(size):
                            direction[a] = back[i, k, a] / (_ROOT * saturation[i, k])
                        _release(tangent, j, direction, kinematic[i, k] * scale[k] / 1.5, work)
            for a in range(size):
                for b in range(size):
                    tangent[j, a, b] *= -(twice_shear**2)
                    tangent[j, a, b] += bulk[i] - twice_shear / 3 if a < 3 and b < 3 else 0.0
                tangent[j, a, a] += twice_shear

            if is_flat:
                break
            if stress[i, 2] > 0:
                too_thick = elastic[2]
            else:
                too_thin = elastic[2]
            elastic[2] -= stress[i, 2] / tangent[j, 2, 2]
            if not too_thin < elastic[2] < too_thick:
                elastic[2] = (too_thin + too_thick) / 2

        if not (is_flat and change < 1e-9):  # substitutions that ran out so near their aim are good enough
            converged = False
        for k in range(terms):
            for a in range(size):
                back[i, k, a] *= memory[i]
        if plane_stress:
            stress[i, 2] = 0.0
            work[:] = tangent[j, 2]
            for a in range(size):
                for b in range(size):
                    tangent[j, a, b] -= work[a] * work[b] / work[2]
    return stress, tangent, inelastic, back, flows, converged
