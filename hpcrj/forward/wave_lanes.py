"""The six plane waves of a layer, for WIDTH slownesses along one plane at once.

An isotropic layer has a closed form. Otherwise the S waves come from shear_waves.py, and the P
waves follow from the sum and the product of all six q. Where that is unreliable, as for evanescent
S, LAPACK is used.
"""

import numpy as np
from numba import objmode

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import driver, inline, subroutine
from hpcrj.compiled.lanes import WIDTH, Lanes, any_lane, get, larger, spread, sqrt, where
from hpcrj.compiled.local_array import as_int
from hpcrj.earth.layers import DENSITY, SYMMETRY, TENSOR, VP, VS
from hpcrj.forward.christoffel import Pencil, Plane, pencil_of, plane_of
from hpcrj.forward.complex_lanes import Complex, store_complex
from hpcrj.forward.shear_waves import shear_waves
from hpcrj.forward.vectors import (
    Vector,
    add_scaled,
    add_scaled_matrix,
    cofactors,
    complex_add_scaled,
    complex_cross,
    cross,
    dot,
    matvec,
    scaled,
    spread_vector,
    store_complex_vector,
    where_vector,
)

# The waves are P, fast S and slow S along n, and then (from UP on) the same against n. In an
# isotropic layer they are P, SV and SH. Each has its complex q, u and t, in rows of WIDTH floats.
UP = 3
DISPLACEMENT, TRACTION, WAVE_SIZE = as_int(2 * WIDTH), as_int(8 * WIDTH), as_int(14 * WIDTH)
WAVES_SIZE = 6 * int(WAVE_SIZE)

GRAZING = 1e-14  # the least |q^2| v^2 of an isotropic wave, so that up and down stay distinct
NEARLY_GRAZING = 1e-6  # the same for anisotropic P; below it, LAPACK is used
# At a critical slowness two waves coincide. A tiny relative increase of density separates them.
DENSITY_INCREASES, MAX_CONDITION = (0.0, 1e-10, 1e-9), 1e6
_VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


@inline
def _put(waves: Floats, wave: int, q: Complex, u: Complex, t: Complex) -> None:
    store_complex(waves, wave * WAVE_SIZE, q)
    store_complex_vector(waves, wave * WAVE_SIZE + DISPLACEMENT, u)
    store_complex_vector(waves, wave * WAVE_SIZE + TRACTION, t)


@inline
def _root(square: Lanes, least: float) -> Complex:
    """Return the root of q^2 for a wave that travels or decays along n."""
    size, is_real = sqrt(larger(abs(square), least)), square >= 0.0
    return Complex(where(is_real, size, 0.0), where(is_real, 0.0, -size))


@inline
def _linear(a: Vector, q: Complex, b: Vector) -> Complex:
    """Return a + q b, for real vectors a and b."""
    return Complex(add_scaled(a, q.re, b), scaled(q.im, b))


@inline
def _isotropic(layer: Floats, plane: Plane, waves: Floats) -> None:
    slowness, along, across, n = plane
    mu, zero = spread(layer[DENSITY] * layer[VS] ** 2), spread_vector((0.0, 0.0, 0.0))
    shear, rest = 2.0 * mu * slowness, layer[DENSITY] - 2.0 * mu * slowness * slowness
    p2, s2 = 1.0 / layer[VP] ** 2, 1.0 / layer[VS] ** 2
    q_p = _root(p2 - slowness * slowness, GRAZING * p2)
    q_s = _root(s2 - slowness * slowness, GRAZING * s2)
    for first in range(0, 6, UP):
        u = _linear(scaled(slowness, along), q_p, n)
        _put(waves, first, q_p, u, _linear(scaled(rest, n), q_p, scaled(shear, along)))
        u = _linear(scaled(-slowness, n), q_s, along)
        _put(waves, first + 1, q_s, u, _linear(scaled(rest, along), q_s, scaled(-shear, n)))
        _put(waves, first + 2, q_s, Complex(across, zero), _linear(zero, q_s, scaled(mu, across)))
        q_p, q_s = Complex(-q_p.re, -q_p.im), Complex(-q_s.re, -q_s.im)


@inline
def _larger_column(a: Complex, size_a: Lanes, b: Complex, size_b: Lanes) -> tuple[Complex, Lanes]:
    is_b = size_b > size_a
    column = Complex(where_vector(is_b, b.re, a.re), where_vector(is_b, b.im, a.im))
    return column, larger(size_b, size_a)


@inline
def _p_wave(pencil: Pencil, q: Complex) -> tuple[Complex, Complex]:
    """Return u and t for a simple root. Any column of cofactors is u, and the largest is best."""
    slope = add_scaled_matrix(pencil.s, q.re + q.re, pencil.t)
    real = add_scaled_matrix(pencil.q, q.re, pencil.s)
    real = add_scaled_matrix(real, q.re * q.re - q.im * q.im, pencil.t)
    x = Complex(real[0], scaled(q.im, slope[0]))
    y = Complex(real[1], scaled(q.im, slope[1]))
    z = Complex(real[2], scaled(q.im, slope[2]))
    x, y, z = complex_cross(y, z), complex_cross(z, x), complex_cross(x, y)
    u, size = _larger_column(x, abs(x.re[0]) + abs(x.im[0]), y, abs(y.re[1]) + abs(y.im[1]))
    u, size = _larger_column(u, size, z, abs(z.re[2]) + abs(z.im[2]))
    mixed = Complex(matvec(pencil.mixed, u.re), matvec(pencil.mixed, u.im))
    return u, complex_add_scaled(mixed, q, Complex(matvec(pencil.t, u.re), matvec(pencil.t, u.im)))


@inline
def _anisotropic(layer: Floats, p: Vector, plane: Plane, waves: Floats) -> Lanes:
    """Fill `waves`. Return 1 in the lanes where the result is unreliable, and 0 in the others."""
    pencil, zero = pencil_of(layer, p, plane.n), spread_vector((0.0, 0.0, 0.0))
    minors = cofactors(pencil.t)
    per = 1.0 / dot(minors[0], pencil.t[0])
    total = -per * (
        dot(minors[0], pencil.s[0]) + dot(minors[1], pencil.s[1]) + dot(minors[2], pencil.s[2])
    )
    product = per * dot(pencil.q[0], cross(pencil.q[1], pencil.q[2]))
    for first in range(0, 6, UP):
        fast, slow = shear_waves(pencil, plane, layer[VS], -1.0 if first else 1.0)
        total, product = total - fast.q - slow.q, product / (fast.q * slow.q)
        q = Complex(fast.q, zero[0])
        _put(waves, first + 1, q, Complex(fast.u, zero), Complex(fast.t, zero))
        q = Complex(slow.q, zero[0])
        _put(waves, first + 2, q, Complex(slow.u, zero), Complex(slow.t, zero))
    square = 0.25 * total * total - product
    root, is_reliable = _root(square, 0.0), abs(square) * layer[VP] ** 2 > NEARLY_GRAZING
    for first in range(0, 6, UP):
        q = Complex(0.5 * total + root.re, root.im)
        u, t = _p_wave(pencil, q)
        _put(waves, first, q, u, t)
        is_reliable &= dot(u.re, u.re) + dot(u.im, u.im) > 0.0
        root = Complex(-root.re, -root.im)
    return where(is_reliable, 0.0, 1.0)


def by_lapack(layer: Floats, p: Vector, n: Vector) -> tuple[np.ndarray, np.ndarray]:
    """Return q and the columns (u, t) of the first-order system, or NaN if LAPACK fails."""
    density, speed = layer[DENSITY], layer[VS]
    tensor = layer[TENSOR : TENSOR + 36].reshape(6, 6)[_VOIGT][..., _VOIGT]
    (q, _), (mixed, t) = np.einsum("ijkl,aj,bl->abik", tensor, [p, n], [p, n])
    q = q - density * np.eye(3)
    try:
        compliance = np.linalg.inv(t)
        upper = np.hstack([-compliance @ mixed, compliance])
        for increase in DENSITY_INCREASES:
            lower = -np.hstack([q - increase * density * np.eye(3), 0 * q]) - mixed.T @ upper
            roots, columns = np.linalg.eig(np.vstack([upper, lower]))
            if np.linalg.cond(columns) < MAX_CONDITION:
                break
    except np.linalg.LinAlgError:
        return np.full(6, np.nan), np.full((6, 6), np.nan)
    u, tractions = columns[:3], columns[3:]
    # A wave goes along n if it carries energy or decays in that direction.
    flux = (u.conj() * tractions).real.sum(axis=0) / (abs(u) ** 2).sum(axis=0)
    by_direction = np.argsort(roots.imag * speed - flux / (density * speed)).reshape(2, 3)
    order = np.take_along_axis(by_direction, (roots[by_direction] ** 2).real.argsort(axis=1), 1)
    return roots[order.ravel()], columns[:, order.ravel()]


def _fill_lane(layer: Floats, p: Vector, n: Vector, lane: Floats) -> None:
    q, columns = by_lapack(layer, p, n)
    u, t = columns[:3], columns[3:]
    lane[:] = np.vstack([q.real, q.imag, u.real, u.imag, t.real, t.imag]).T.ravel()


@driver
def _fill_by_lapack(layer: Floats, p: Vector, n: Vector, waves: Floats, lane: int) -> None:
    with objmode():
        _fill_lane(layer, p, n, waves[lane:WAVES_SIZE:WIDTH])


@subroutine
def find_in_lanes(layer: Floats, p: Vector, n: Vector, count: int, waves: Floats) -> bool:
    """Fill the first `count` lanes of `waves`, for a row of a wide table. Only p is of lanes.

    Return False if LAPACK was needed.
    """
    plane = plane_of(p, spread_vector(n))
    if not layer[SYMMETRY]:
        _isotropic(layer, plane, waves)
        return True
    has_failed = _anisotropic(layer, p, plane, waves)
    if not any_lane(has_failed > 0.0):
        return True
    for lane in range(count):
        if get(has_failed, lane):
            one = get(p[0], lane), get(p[1], lane), get(p[2], lane)
            _fill_by_lapack(layer, one, n, waves, lane)
    return False
