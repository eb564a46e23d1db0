"""P-SV motion in transversely isotropic layers, in the notation of psv.py.

With l = 1/L, c = 1/C, f = F/C and g = p^2 (A - F^2/C) - rho (Takeuchi & Saito 1972),

    U' = l X - p W        W' = c Z + p f U
    Z' = p X - rho W      X' = g U - p f Z

The minors q = (UZ, WX) then obey q'' = K q, with K = [[t, k12], [k21, t]], whose eigenvalues are
(nu_P +- nu_S)^2; the other minors are integrals of q. Functions of K are computed as pairs
x0 + x1 (K - t), which is real arithmetic even where the nu are complex or equal.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import Lanes, larger, spread, sqrt
from hpcrj.earth.layers import DENSITY, VPH, VS, love_moduli
from hpcrj.forward.hyperbolic import COSH, SINH, doublings
from hpcrj.forward.psv import Junction, Minors


class Medium(NamedTuple):
    """For surface waves: p = 1, and moduli are divided by the squared phase velocity."""

    per_l: Lanes
    per_c: Lanes
    f: float
    g: Lanes
    density: float
    t: Lanes
    k12: Lanes
    k21: Lanes


class Pair(NamedTuple):
    same: Lanes  # times the identity
    swapped: Lanes  # times K - t


class Passage(NamedTuple):
    """cosh(sqrt(K) h), sinh(sqrt(K) h) / sqrt(K) and (cosh - 1) / K, all times `scale`."""

    cosh: Pair
    sinh: Pair
    rest: Pair
    scale: Lanes


@inline
def medium(layers: Floats, row: int, c2: Lanes, unit: Lanes) -> Medium:
    a, c, f, shear = love_moduli(layers, row)
    density, ratio = layers[row, DENSITY], f / c
    per_l, per_c, g = c2 * (1.0 / shear), c2 * (1.0 / c), unit * (a - f * ratio) - density
    t = per_l * g - density * per_c - 2.0 * ratio
    k12, k21 = 2.0 * (density * per_l - 1.0), -2.0 * (g * per_c + ratio * ratio)
    return Medium(per_l, per_c, ratio, g, density, t, k12, k21)


@inline
def softest_speed(layers: Floats, row: int) -> float:
    """Clamped, the layer resonates no lower than an isotropic one of this vs would be sure to."""
    a, c, f, shear = love_moduli(layers, row)
    return math.sqrt(min(shear, (a * c - f * f) / (a + c + 2.0 * f)) / layers[row, DENSITY])


@inline
def limiting_speed(layers: Floats, row: int) -> float:
    """Below it both waves decay. It is vsv, unless the slowness surface of SV bulges past that."""
    low, high = 0.0, min(layers[row, VS], layers[row, VPH])
    if _decay2(layers, row, high) >= 0.0:
        return high
    for _ in range(60):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if _decay2(layers, row, middle) > 0.0 else (low, middle)
    return low


@inline
def _decay2(layers: Floats, row: int, c: float) -> float:
    m = medium(layers, row, c * c, 1.0 / (c * c))
    return m.t + math.sqrt(abs(m.k12 * m.k21))


@inline
def _integrated(m: Medium, uz: Lanes, wx: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The slopes of UW, UX and ZX."""
    return m.per_c * uz - m.per_l * wx, -wx - m.f * uz, -m.g * uz - m.density * wx


@inline
def decaying(m: Medium) -> Minors:
    """The minors UW, UX, ZX, UZ and WX of a half-space."""
    uz, wx = -sqrt(abs(m.k12)), sqrt(abs(m.k21))
    decay = sqrt(larger(m.t - uz * wx, 0.0))
    uw, ux, zx = _integrated(m, uz, wx)
    return Minors(-uw, -ux, -zx, decay * uz, decay * wx)


@inline
def _product(x: Pair, y: Pair, square: Lanes) -> Pair:
    return Pair(
        x.same * y.same + square * (x.swapped * y.swapped), x.same * y.swapped + x.swapped * y.same
    )


@inline
def _horner(x: Pair, t: Lanes, square: Lanes, term: float) -> Pair:
    return Pair(x.same * t + (x.swapped * square + term), x.swapped * t + x.same)


@inline
def passage(m: Medium, thickness: Lanes, bound: float) -> Passage:
    """`bound` is no less than the size of any eigenvalue of K thickness^2."""
    count, fraction = doublings(0.25 * bound)  # and one more, which gives the third function
    part = (0.5 * fraction * thickness) * (0.5 * fraction * thickness)
    t, square = m.t * part, (m.k12 * part) * (m.k21 * part)
    cosh = Pair(COSH[0] * t + COSH[1], spread(COSH[0]))
    sinh = half = Pair(SINH[0] * t + SINH[1], spread(SINH[0]))
    for term in range(2, len(COSH)):
        cosh, sinh = _horner(cosh, t, square, COSH[term]), _horner(sinh, t, square, SINH[term])
    for _ in range(count + 1):
        half, sinh, twice = sinh, _product(sinh, cosh, square), _product(cosh, cosh, square)
        cosh = Pair(2.0 * twice.same - 1.0, 2.0 * twice.swapped)
    rest = _product(half, half, square)
    size2 = cosh.same * cosh.same + abs(square) * (cosh.swapped * cosh.swapped)
    scale = 1.0 / sqrt(larger(size2, 1.0))
    once, twice_over = scale * thickness, 0.5 * scale * thickness * thickness
    return Passage(
        Pair(scale * cosh.same, scale * part * cosh.swapped),
        Pair(once * sinh.same, once * part * sinh.swapped),
        Pair(twice_over * rest.same, twice_over * part * rest.swapped),
        scale,
    )


@inline
def _act(x: Pair, m: Medium, uz: Lanes, wx: Lanes) -> tuple[Lanes, Lanes]:
    return x.same * uz + x.swapped * (m.k12 * wx), x.same * wx + x.swapped * (m.k21 * uz)


@inline
def climb(minors: Minors, m: Medium, way: Passage) -> Minors:
    """From the bottom of a layer to its top."""
    uw, ux, zx, uz, wx = minors
    uz_slope = 2.0 * ux - m.density * uw - m.per_l * zx
    wx_slope = (2.0 * m.f) * ux - m.g * uw + m.per_c * zx
    (uz_even, wx_even), (uz_odd, wx_odd) = (
        _act(way.cosh, m, uz, wx),
        _act(way.sinh, m, uz_slope, wx_slope),
    )
    (uz_first, wx_first), (uz_second, wx_second) = (
        _act(way.sinh, m, uz, wx),
        _act(way.rest, m, uz_slope, wx_slope),
    )
    uw_gain, ux_gain, zx_gain = _integrated(m, uz_second - uz_first, wx_second - wx_first)
    return Minors(
        way.scale * uw + uw_gain,
        way.scale * ux + ux_gain,
        way.scale * zx + zx_gain,
        uz_even - uz_odd,
        wx_even - wx_odd,
    )


@inline
def clamped_stiffness(m: Medium, way: Passage) -> tuple[Lanes, Lanes]:
    """The horizontal stiffness of a layer's base with its top clamped, as a ratio."""
    _, wx = _act(way.sinh, m, -m.per_l, m.per_c)
    uz_rest, wx_rest = _act(way.rest, m, -m.per_l, m.per_c)
    return wx, m.per_l * wx_rest - m.per_c * uz_rest


@kernel
def plane_waves(layers: Floats, row: int, p: float) -> tuple[float, float, Junction, Junction]:
    """nu^2 of P and of S, and the matrices from (phi, psi') to (U, Z) and (psi, phi') to (W, X).

    They are scaled to carry the energy that isotropic potentials do, which keeps the symmetry of
    the minors. All is NaN where the nu^2 are complex, which needs both waves to be evanescent.
    """
    a, c, f, shear = love_moduli(layers, row)
    density, ratio = layers[row, DENSITY], f / c
    g = p * p * (a - f * ratio) - density
    trace = g / shear - density / c - 2.0 * p * p * ratio
    root = math.sqrt(trace**2 - 4.0 * (p * p - density / shear) * (p * p * a - density) / c)
    nu2_p = 0.5 * (trace + root)
    # Either row of the eigenproblem gives the traction per motion; each is 0 / 0 somewhere.
    if p * p * shear > 0.1 * density:
        x = (nu2_p + p * p * ratio + density / c) / (p * (ratio / shear + 1.0 / c))
    else:
        x = p * (density * ratio - g) / (nu2_p - g / shear + p * p * ratio)
    u_p, z_p, w_s, x_s = x / shear - p, p * x - density, p * ratio + x / c, g - p * ratio * x
    for_p, for_s = math.sqrt(density / (u_p * x - z_p)), math.sqrt(density / (x * w_s - x_s))
    both = for_p * for_s
    return (
        nu2_p,
        0.5 * (trace - root),
        Junction(for_p * u_p, for_s, for_p * z_p, for_s * x, both * (u_p * x - z_p)),
        Junction(for_s * w_s, for_p, for_s * x_s, for_p * x, both * (x * w_s - x_s)),
    )
