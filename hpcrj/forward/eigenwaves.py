"""The six plane waves of one layer that share a slowness p along a plane of normal n.

A wave is u exp(i omega (t - (p + q n) . x)), and pulls on the plane with -i omega t. With
K(a, b) = C_ijkl a_j b_l, it obeys (Q + q S + q^2 T) u = 0 and t = K(n, p) u + q T u, where
Q = K(p, p) - rho, S = K(p, n) + K(n, p) and T = K(n, n). Waves are orthogonal under
u . t' + t . u', which gives the inverse of their matrix (Fryer & Frazer 1984).

The two S waves that go one way may be as close as they like: they are found together, from a
symmetric 2 x 2 problem, and not as roots of the sextic. The P waves then follow from the sum and
the product of all six q. Where that cannot be trusted, as for evanescent S, LAPACK takes over.
"""

import cmath
import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numba import objmode
from numpy.typing import NDArray

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import driver, inline, kernel, view
from hpcrj.compiled.lanes import Lanes, any_lane, floor, get, lane_numbers, sqrt, where
from hpcrj.earth.layers import DENSITY, SYMMETRY, TENSOR, VP, VS
from hpcrj.forward.vectors import (
    Matrix,
    Vector,
    add_scaled,
    add_scaled_matrix,
    cofactors,
    cross,
    dot,
    matvec,
    scaled,
    transpose,
)

# A table of waves has a row (u, t) for each, then the rows of its inverse, then a row of q.
# The waves are P, fast S and slow S along n, and then the same against it; if isotropic, P, SV, SH.
Waves: TypeAlias = NDArray[np.complex128]
UP, DUAL, Q = 3, 6, 12
FLOATS = 2 * 13 * 6  # in a table

GRAZING = 1e-14  # the least |q^2| v^2 of an isotropic wave, so that up and down stay apart
NEARLY_GRAZING = 1e-6  # the same for anisotropic P, below which LAPACK is asked
SETTLED = 1e-13  # the last change of q, relative
MOST_STEPS = 12
# At a critical slowness two waves become one. A trifle more density, as a share, parts them.
NUDGES, WORST_CONDITION = (0.0, 1e-10, 1e-9), 1e6


class Pencil(NamedTuple):
    q: Matrix
    s: Matrix
    t: Matrix
    mixed: Matrix  # K(n, p)


@view
def as_waves(floats: Floats) -> Waves:
    return floats[:FLOATS].view(np.complex128).reshape((13, 6))


@inline
def displacement(waves: Waves, wave: int) -> Vector:
    return waves[wave, 0], waves[wave, 1], waves[wave, 2]


@kernel
def amplitude_in(waves: Waves, wave: int, other: Waves, theirs: int) -> complex:
    """How much of one of `waves` there is in the motion and traction of one of `other`."""
    total = 0j
    for item in range(6):
        total += waves[DUAL + wave, item] * other[theirs, item]
    return total


@kernel
def _put(waves: Waves, wave: int, q: complex, u: Vector, t: Vector) -> None:
    waves[Q, wave] = q
    for axis in range(3):
        waves[wave, axis], waves[wave, 3 + axis] = u[axis], t[axis]


@kernel
def _set_dual(waves: Waves, wave: int) -> None:
    flux = 0j
    for axis in range(3):
        flux += waves[wave, axis] * waves[wave, 3 + axis]
    per = flux.conjugate() * (0.5 / (flux.real**2 + flux.imag**2))
    for axis in range(3):
        waves[DUAL + wave, axis] = per * waves[wave, 3 + axis]
        waves[DUAL + wave, 3 + axis] = per * waves[wave, axis]


@inline
def _tangent(p: Vector, n: Vector) -> tuple[float, Vector]:
    """The size and direction of p; at normal incidence, any direction in the plane."""
    size = math.sqrt(dot(p, p))
    along = p if size > 1e-12 else add_scaled((1.0, 0.0, 0.0), -n[0], n)
    return size, scaled(1.0 / math.sqrt(dot(along, along)), along)


@inline
def _downward(slowness: float, speed: float) -> complex:
    square = 1.0 / (speed * speed) - slowness * slowness
    q = math.sqrt(max(abs(square), GRAZING / (speed * speed)))
    return complex(q, 0.0) if square >= 0.0 else complex(0.0, -q)


@kernel
def _isotropic(layer: Floats, p: Vector, n: Vector, waves: Waves) -> None:
    slowness, along = _tangent(p, n)
    across, mu = cross(n, along), layer[DENSITY] * layer[VS] ** 2
    shear, rest = 2.0 * mu * slowness, layer[DENSITY] - 2.0 * mu * slowness * slowness
    q_p, q_s = _downward(slowness, layer[VP]), _downward(slowness, layer[VS])
    for first in (0, UP):
        u = add_scaled(scaled(slowness, along), q_p, n)
        _put(waves, first, q_p, u, add_scaled(scaled(rest, n), shear * q_p, along))
        u = add_scaled(scaled(-slowness, n), q_s, along)
        _put(waves, first + 1, q_s, u, add_scaled(scaled(rest, along), -shear * q_s, n))
        _put(waves, first + 2, q_s, scaled(1.0 + 0j, across), scaled(mu * q_s, across))
        q_p, q_s = -q_p, -q_s
    for wave in range(6):
        _set_dual(waves, wave)


@inline
def _stress(layer: Floats, row: int, b: Vector) -> Vector:
    """One Voigt component, under unit displacements along x, y and z that vary along b."""
    c = layer[TENSOR + 6 * row :]
    return (
        c[0] * b[0] + c[5] * b[1] + c[4] * b[2],
        c[5] * b[0] + c[1] * b[1] + c[3] * b[2],
        c[4] * b[0] + c[3] * b[1] + c[2] * b[2],
    )


@kernel
def _christoffel(layer: Floats, a: Vector, b: Vector) -> Matrix:
    """K(a, b)."""
    xx, yy, zz = _stress(layer, 0, b), _stress(layer, 1, b), _stress(layer, 2, b)
    yz, xz, xy = _stress(layer, 3, b), _stress(layer, 4, b), _stress(layer, 5, b)
    return (
        add_scaled(add_scaled(scaled(a[0], xx), a[1], xy), a[2], xz),
        add_scaled(add_scaled(scaled(a[0], xy), a[1], yy), a[2], yz),
        add_scaled(add_scaled(scaled(a[0], xz), a[1], yz), a[2], zz),
    )


@kernel
def traction(layer: Floats, n: Vector, s: Vector, u: Vector) -> Vector:
    """t, on any plane, of a wave with the slowness s."""
    if layer[SYMMETRY]:
        return matvec(_christoffel(layer, n, s), u)
    mu = layer[DENSITY] * layer[VS] ** 2
    swelling = (layer[DENSITY] * layer[VP] ** 2 - 2.0 * mu) * dot(s, u)
    return add_scaled(add_scaled(scaled(swelling, n), mu * dot(n, u), s), mu * dot(n, s), u)


@kernel
def _pencil(layer: Floats, p: Vector, n: Vector) -> Pencil:
    mixed, identity = (
        _christoffel(layer, n, p),
        ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)),
    )
    return Pencil(
        add_scaled_matrix(_christoffel(layer, p, p), -layer[DENSITY], identity),
        add_scaled_matrix(mixed, 1.0, transpose(mixed)),
        _christoffel(layer, n, n),
        mixed,
    )


@inline
def _projected(m: Matrix, a: Vector, b: Vector, w: Vector) -> tuple[Vector, Vector]:
    """The elements aa, ab and bb, and then aw, bw and ww."""
    on_b, on_w = matvec(m, b), matvec(m, w)
    inner = dot(a, matvec(m, a)), dot(a, on_b), dot(b, on_b)
    return inner, (dot(a, on_w), dot(b, on_w), dot(w, on_w))


@kernel
def _shear_waves(pencil: Pencil, p: Vector, n: Vector, speed: float) -> tuple[Lanes, Vector]:
    """q and u, with fast and slow S along n in lanes 0 and 1, and against it in 2 and 3.

    The motion w along the ray is eliminated, and the rest is linearised in q until q stands still.
    All is NaN if it does not.
    """
    lane = lane_numbers()
    half = floor(0.5 * lane)
    branch, sense = 1.0 - 2.0 * (lane - 2.0 * half), 1.0 - 2.0 * (half - 2.0 * floor(0.5 * half))
    slowness, along = _tangent(p, n)
    q = sense * math.sqrt(1.0 / (speed * speed) - slowness * slowness)
    w = add_scaled(scaled(slowness * speed, along), speed * q, n)
    a = add_scaled(scaled(-slowness * speed, n), speed * q, along)
    b = scaled(sense * sense, cross(n, along))
    (q_in, q_out), (s_in, s_out) = _projected(pencil.q, a, b, w), _projected(pencil.s, a, b, w)
    t_in, t_out = _projected(pencil.t, a, b, w)
    for _ in range(MOST_STEPS):
        aa, ab, bb = add_scaled(q_in, q, add_scaled(s_in, q, t_in))
        aw, bw, ww = add_scaled(q_out, q, add_scaled(s_out, q, t_out))
        daa, dab, dbb = add_scaled(s_in, q + q, t_in)
        daw, dbw, dww = add_scaled(s_out, q + q, t_out)
        per = 1.0 / ww
        with_a, with_b = aw * per, bw * per
        aa, ab, bb = aa - with_a * aw, ab - with_a * bw, bb - with_b * bw
        daa = sense * (daa - with_a * (2.0 * daw - with_a * dww))
        dab = sense * (dab - with_a * dbw - with_b * (daw - with_a * dww))
        dbb = sense * (dbb - with_b * (2.0 * dbw - with_b * dww))
        # A basis in which the slope is the identity.
        first = 1.0 / sqrt(daa)
        skew = dab * first * first
        second = 1.0 / sqrt(dbb - skew * dab)
        upper, corner = aa * first * first, (ab - skew * aa) * first * second
        lower = (bb - skew * (2.0 * ab - skew * aa)) * second * second
        gap = 0.5 * (upper - lower)
        radius = sqrt(gap * gap + corner * corner)
        change = 0.5 * (upper + lower) + branch * radius
        q -= sense * change
        if not any_lane(~(abs(change) * speed < SETTLED)):
            ratio = branch * corner / (abs(gap) + radius + 1e-100)
            is_first = (gap >= 0.0) ^ (branch < 0.0)
            of_b = second * where(is_first, ratio, 1.0)
            of_a = first * where(is_first, 1.0, ratio) - skew * of_b
            return q, add_scaled(
                add_scaled(scaled(of_a, a), of_b, b), -(of_a * with_a + of_b * with_b), w
            )
    return q * math.nan, a


@kernel
def _put_wave(pencil: Pencil, waves: Waves, wave: int, q: complex, u: Vector) -> None:
    _put(waves, wave, q, u, add_scaled(matvec(pencil.mixed, u), q, matvec(pencil.t, u)))
    _set_dual(waves, wave)


@kernel
def _anisotropic(pencil: Pencil, layer: Floats, p: Vector, n: Vector, waves: Waves) -> bool:
    """False if the result is not to be trusted."""
    roots, motion = _shear_waves(pencil, p, n, layer[VS])
    minors = cofactors(pencil.t)
    per = 1.0 / dot(minors[0], pencil.t[0])
    total = -per * (
        dot(minors[0], pencil.s[0]) + dot(minors[1], pencil.s[1]) + dot(minors[2], pencil.s[2])
    )
    product = per * dot(pencil.q[0], cross(pencil.q[1], pencil.q[2]))
    for lane in range(4):
        q, wave = get(roots, lane), lane + 1 + lane // 2
        total, product = total - q, product / q
        u = get(motion[0], lane) + 0j, get(motion[1], lane) + 0j, get(motion[2], lane) + 0j
        _put_wave(pencil, waves, wave, q + 0j, u)
        if lane % 2:  # rounding may have mixed two waves that are as good as equal
            overlap = amplitude_in(waves, wave - 1, waves, wave)
            if not abs(overlap.real) < 0.5:
                return False
            _put_wave(
                pencil, waves, wave, q + 0j, add_scaled(u, -overlap, displacement(waves, wave - 1))
            )
    square = 0.25 * total * total - product
    if not abs(square) * layer[VP] ** 2 > NEARLY_GRAZING:
        return False
    spread = complex(math.sqrt(max(square, 0.0)), -math.sqrt(max(-square, 0.0)))
    for wave in (0, UP):
        root = 0.5 * total + (spread if wave == 0 else -spread)
        columns = cofactors(
            add_scaled_matrix(pencil.q, root, add_scaled_matrix(pencil.s, root, pencil.t))
        )
        best, largest = 0, 0.0
        for axis in range(3):
            size = abs(columns[axis][axis].real) + abs(columns[axis][axis].imag)
            if size > largest:
                best, largest = axis, size
        _put_wave(pencil, waves, wave, root, columns[best])
    return cmath.isfinite(waves[DUAL, 0] + waves[DUAL + UP, 0])


def by_lapack(pencil: Pencil, density: float, speed: float) -> Waves:
    """As eigenvectors of the first-order system; NaN if there are none."""
    q, _, t, mixed = np.array(pencil)
    try:
        compliance = np.linalg.inv(t)
        upper = np.hstack([-compliance @ mixed, compliance])
        for heavier in NUDGES:
            lower = -np.hstack([q - heavier * density * np.eye(3), 0 * q]) - mixed.T @ upper
            roots, columns = np.linalg.eig(np.vstack([upper, lower]))
            if np.linalg.cond(columns) < WORST_CONDITION:
                break
        u, pull = columns[:3], columns[3:]
        # A wave goes along n if it carries energy that way, or dies away.
        flux = (u.conj() * pull).real.sum(axis=0) / (abs(u) ** 2).sum(axis=0)
        ways = np.argsort(roots.imag * speed - flux / (density * speed)).reshape(2, 3)
        order = np.take_along_axis(ways, (roots[ways] ** 2).real.argsort(axis=1), 1).ravel()
        table = columns[:, order].T, np.linalg.inv(columns[:, order]), roots[order]
        return np.ascontiguousarray(np.vstack(table), dtype=complex)
    except np.linalg.LinAlgError:
        return np.full((13, 6), np.nan, dtype=complex)


@driver
def _ask_lapack(pencil: Pencil, density: float, speed: float, waves: Waves) -> None:
    with objmode(found="complex128[:, ::1]"):
        found = by_lapack(pencil, density, speed)
    for row in range(13):
        for column in range(6):
            waves[row, column] = found[row, column]


@kernel
def find_waves(layer: Floats, p: Vector, n: Vector, waves: Waves) -> bool:
    """Fill `waves` for a row of a wide table. Returns whether all of it is real."""
    if not layer[SYMMETRY]:
        _isotropic(layer, p, n, waves)
    else:
        pencil = _pencil(layer, p, n)
        if not _anisotropic(pencil, layer, p, n, waves):
            _ask_lapack(pencil, layer[DENSITY], layer[VS], waves)
            return False
    return waves[Q, 0].imag == 0.0
