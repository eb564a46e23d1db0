"""Secular functions of Love and Rayleigh waves, each with the number of modes slower than c.

One sweep from the half-space to the surface gives both. The count is that of Wittrick & Williams
(1971, Q. J. Mech. Appl. Math. 24): the negative eigenvalues among the pivots of the dynamic
stiffness matrix, with layers cut into pieces so thin that none resonates when clamped.
Depth is scaled by the wavenumber k, and traction by k c^2.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import (
    Lanes,
    any_lane,
    floor,
    larger,
    largest_lane,
    smaller,
    spread,
    sqrt,
    where,
)
from hpcrj.earth.layers import (
    DENSITY,
    THICKNESS,
    VP,
    VS,
    VSH,
    first_solid,
    looks_isotropic,
    rigidity,
)
from hpcrj.forward import psv, vti
from hpcrj.forward.hyperbolic import growth, travel, travel_pair
from hpcrj.forward.psv import Minors, Travel

MOST_PHASE = 3.1  # of S across a piece, in radians: a clamped piece resonates only above pi
MOST_DECAY = 150.0  # nepers across a piece; the product of P and S must not overflow
RESCALE_ABOVE = 1e80


class Secular(NamedTuple):
    value: Lanes  # zero at a mode
    slower_modes: Lanes
    cutting: float  # tells cuttings apart: values from different ones differ by a positive factor


@inline
def nu2(c2: Lanes, speed: float) -> Lanes:
    """The squared vertical wavenumber over k^2; negative where the wave oscillates with depth."""
    return 1.0 - c2 * (1.0 / (speed * speed))


@inline
def cut(evanescent: Lanes, oscillating: Lanes, thickness: Lanes) -> tuple[int, Lanes, float]:
    """Cut a layer: the number of pieces, their thickness, and the bound that `travel` needs."""
    decay2, phase2 = evanescent * thickness * thickness, -oscillating * thickness * thickness
    bound = largest_lane(larger(decay2, phase2))
    if not any_lane((phase2 > MOST_PHASE**2) | (decay2 > MOST_DECAY**2)):
        return 1, thickness, bound
    excess = largest_lane(larger(phase2 * MOST_PHASE**-2, decay2 * MOST_DECAY**-2))
    pieces = int(math.sqrt(excess)) + 1
    return pieces, thickness * (1.0 / pieces), bound / (pieces * pieces)


@inline
def _negative_eigenvalues(determinant: Lanes, corner: Lanes) -> Lanes:
    """Of a symmetric 2 x 2 matrix, from the signs of its determinant and a diagonal element."""
    return where(determinant < 0.0, 1.0, where(corner < 0.0, 2.0, 0.0))


@inline
def _rescaled(m: Minors) -> Minors:
    """The minors, brought back into range if a long stack has driven them out of it."""
    size = abs(m.phi_psi) + abs(m.dpsi_dphi) + abs(m.phi_dpsi) + abs(m.psi_dphi)
    if not any_lane((size > RESCALE_ABOVE) | (size < 1 / RESCALE_ABOVE)):
        return m
    f = 1.0 / size
    return Minors(f * m[0], f * m[1], f * m[2], f * m[3], f * m[4])


@inline
def _motion_minor(m: Minors) -> Lanes:
    """UW. It passes through zero wherever the stack below resonates with its top clamped."""
    return m.phi_psi + 2.0 * m.phi_dphi + m.dpsi_dphi


@inline
def _climb_and_count(
    m: Minors, p: Travel, s: Travel, scale: Lanes, pieces: int, count: Lanes
) -> tuple[Minors, Lanes]:
    # With its top clamped, a piece's base has the horizontal stiffness rho * stiffness / clamped.
    stiffness = p.cosh * s.sinh_over - p.sinh_times * s.cosh
    clamped = (
        2.0 * (scale - p.cosh * s.cosh) + p.sinh_over * s.sinh_over + p.sinh_times * s.sinh_times
    )
    below = _motion_minor(m)
    for _ in range(pieces):
        corner = (stiffness * below + m.psi_dphi * clamped) * below
        m = _rescaled(psv.climb_minors(m, p, s, scale))
        above = _motion_minor(m)
        count += _negative_eigenvalues(above * below, corner)
        below = above
    return m, count


@inline
def _water(layers: Floats, k: Lanes, c2: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Motion and pressure at the base of the water, and its modes over a rigid floor."""
    r2, depth = nu2(c2, layers[0, VP]), k * layers[0, THICKNESS]
    depth = smaller(depth, 20.0 / sqrt(larger(r2, 1e-300)))  # tanh is 1 beyond 20 nepers
    wave = travel(r2, depth, largest_lane(abs(r2) * depth * depth))
    scale = 1.0 / growth(wave)
    modes = floor(sqrt(larger(-r2, 0.0)) * depth * (1 / math.pi) + 0.5)
    return scale * wave.cosh, scale * wave.sinh_over * layers[0, DENSITY], modes


@kernel
def _climb_anisotropic(
    layers: Floats, row: int, k: Lanes, c2: Lanes, unit: Lanes, m: Minors, count: Lanes
) -> tuple[Minors, Lanes, int]:
    """Takes and gives the minors of motion and traction."""
    medium = vti.medium(layers, row, c2, unit)
    largest = abs(medium.t) + sqrt(abs(medium.k12 * medium.k21))
    oscillating = nu2(c2, vti.softest_speed(layers, row))
    pieces, thickness, bound = cut(largest, oscillating, k * layers[row, THICKNESS])
    way = vti.passage(medium, thickness, bound)
    stiffness, clamped = vti.clamped_stiffness(medium, way)
    for _ in range(pieces):
        below, corner = m[0], (stiffness * m[0] + m[4] * clamped) * m[0]
        m = _rescaled(vti.climb(m, medium, way))
        count += _negative_eigenvalues(m[0] * below, corner)
    return m, count, pieces


@inline
def _first_of_the_isotropic_base(layers: Floats) -> int:
    row = len(layers)
    while row > first_solid(layers) and looks_isotropic(layers, row - 1):
        row -= 1
    return row


@kernel
def surface_minors(layers: Floats, omega: Lanes, c: Lanes) -> tuple[Minors, Lanes, float]:
    """UW, UX, ZX, UZ and WX on top of the solid, with the count and the cutting so far.

    Potentials, which cost half as much, serve up to the deepest anisotropic layer.
    """
    last, base = len(layers) - 1, _first_of_the_isotropic_base(layers)
    slowness = 1.0 / c
    k, c2, unit = omega * slowness, c * c, slowness * slowness
    count, cutting = spread(0.0), 0.0
    if base > last:
        m = vti.decaying(vti.medium(layers, last, c2, unit))
    else:
        r, s = sqrt(nu2(c2, layers[last, VP])), sqrt(nu2(c2, layers[last, VS]))
        m = Minors(spread(1.0), spread(0.0), -r * s, -s, r)  # P and S that decay downward
        for row in range(last - 1, base - 1, -1):
            p2, s2 = nu2(c2, layers[row, VP]), nu2(c2, layers[row, VS])
            pieces, thickness, bound = cut(p2, s2, k * layers[row, THICKNESS])
            cutting = 0.9 * cutting + pieces
            p_wave, s_wave = travel_pair(p2, s2, thickness, bound)
            scale = 1.0 / (growth(p_wave) * growth(s_wave))
            m = psv.cross_minors(m, psv.interface(layers, row, 1.0, unit))
            m, count = _climb_and_count(m, psv.scaled(p_wave, scale), s_wave, scale, pieces, count)
        m = psv.cross_minors(m, psv.surface(layers, base, 1.0, unit))
    for row in range(min(base, last) - 1, first_solid(layers) - 1, -1):
        m, count, pieces = _climb_anisotropic(layers, row, k, c2, unit, m, count)
        cutting = 0.9 * cutting + pieces
    return m, count, cutting


@inline
def rayleigh(layers: Floats, omega: Lanes, c: Lanes) -> Secular:
    """The secular function and the count, for c (km/s) below the half-space's vs."""
    (uw, _, zx, _, wx), count, cutting = surface_minors(layers, omega, c)
    if first_solid(layers) == 0:
        return Secular(-zx, count + _negative_eigenvalues(-zx * uw, wx * uw), cutting)
    motion, pressure, water_modes = _water(layers, omega / c, c * c)
    value = -(zx * motion + wx * pressure)
    count += water_modes + _negative_eigenvalues(value * motion * uw, wx * uw)
    return Secular(value, count, cutting)


@inline
def _love_nu2(layers: Floats, row: int, c2: Lanes) -> Lanes:
    return (layers[row, VSH] ** 2 - c2) * (1.0 / layers[row, VS] ** 2)


@kernel
def love(layers: Floats, omega: Lanes, c: Lanes) -> Secular:
    """As `rayleigh`. The count is Sturm's: the nodes of the motion, and one for the surface."""
    last = len(layers) - 1
    k, c2 = omega / c, c * c
    motion, gradient = spread(1.0), -sqrt(_love_nu2(layers, last, c2))
    count, cutting = spread(0.0), 0.0
    for row in range(last - 1, first_solid(layers) - 1, -1):
        s2 = _love_nu2(layers, row, c2)
        pieces, thickness, bound = cut(s2, s2, k * layers[row, THICKNESS])
        cutting = 0.9 * cutting + pieces
        wave = travel(s2, thickness, bound)
        wave = psv.scaled(wave, 1.0 / growth(wave))
        gradient *= rigidity(layers, row + 1) / rigidity(layers, row)
        for _ in range(pieces):
            above = wave.cosh * motion - wave.sinh_over * gradient
            gradient = wave.cosh * gradient - wave.sinh_times * motion
            count += where(above * motion < 0.0, 1.0, 0.0)
            motion = above
            size = abs(motion) + abs(gradient)
            if any_lane((size > RESCALE_ABOVE) | (size < 1 / RESCALE_ABOVE)):
                motion, gradient = motion / size, gradient / size
    return Secular(-gradient, count + where(gradient * motion > 0.0, 1.0, 0.0), cutting)


@kernel
def secular(layers: Floats, is_love: bool, omega: Lanes, c: Lanes) -> Secular:
    return love(layers, omega, c) if is_love else rayleigh(layers, omega, c)
