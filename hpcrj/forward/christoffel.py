"""The Christoffel equation, for plane waves with the slowness p along a plane with normal n.

A wave has the displacement u exp(i omega (t - (p + q n) . x)), and its traction on the plane is -i
omega times a vector t. With K(a, b) = C_ijkl a_j b_l, the equation is

    (Q + q S + q^2 T) u = 0,    t = K(n, p) u + q T u,

where Q = K(p, p) - rho, S = K(p, n) + K(n, p) and T = K(n, n). All vectors here are of lanes.
"""

from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import Lanes, spread, sqrt
from hpcrj.compiled.local_array import as_int
from hpcrj.earth.layers import DENSITY, SYMMETRY, TENSOR, VP, VS
from hpcrj.forward.vectors import (
    Matrix,
    Vector,
    add_scaled,
    add_scaled_matrix,
    cross,
    dot,
    matvec,
    scaled,
    spread_vector,
    transpose,
    where_vector,
)

_XX, _YY, _ZZ, _YZ, _XZ, _XY = map(as_int, range(6))  # the rows of the stiffness matrix


class Plane(NamedTuple):
    """The length and direction of p, the other direction in the plane, and the normal."""

    slowness: Lanes
    along: Vector
    across: Vector
    n: Vector


class Pencil(NamedTuple):
    """The matrices Q, S and T of the quadratic eigenvalue problem."""

    q: Matrix
    s: Matrix
    t: Matrix
    mixed: Matrix  # K(n, p)


@inline
def plane_of(p: Vector, n: Vector) -> Plane:
    """At normal incidence, `along` is any direction in the plane."""
    square = dot(p, p)
    along = where_vector(square > 1e-24, p, add_scaled(spread_vector((1.0, 0.0, 0.0)), -n[0], n))
    along = scaled(1.0 / sqrt(dot(along, along)), along)
    return Plane(sqrt(square), along, cross(n, along), n)


@inline
def _stress(layer: Floats, row: int, b: Vector) -> Vector:
    """Return one Voigt stress component, for unit displacements along x, y, z that vary along b."""
    c = TENSOR + 6 * row
    return (
        layer[c] * b[0] + layer[c + 5] * b[1] + layer[c + 4] * b[2],
        layer[c + 5] * b[0] + layer[c + 1] * b[1] + layer[c + 3] * b[2],
        layer[c + 4] * b[0] + layer[c + 3] * b[1] + layer[c + 2] * b[2],
    )


@inline
def _christoffel(layer: Floats, a: Vector, b: Vector) -> Matrix:
    """Return the matrix K(a, b)."""
    xx, yy, zz = _stress(layer, _XX, b), _stress(layer, _YY, b), _stress(layer, _ZZ, b)
    yz, xz, xy = _stress(layer, _YZ, b), _stress(layer, _XZ, b), _stress(layer, _XY, b)
    return (
        add_scaled(add_scaled(scaled(a[0], xx), a[1], xy), a[2], xz),
        add_scaled(add_scaled(scaled(a[0], xy), a[1], yy), a[2], yz),
        add_scaled(add_scaled(scaled(a[0], xz), a[1], yz), a[2], zz),
    )


@inline
def pencil_of(layer: Floats, p: Vector, n: Vector) -> Pencil:
    mixed, (x, y, z), rho = _christoffel(layer, n, p), _christoffel(layer, p, p), layer[DENSITY]
    return Pencil(
        ((x[0] - rho, x[1], x[2]), (x[1], y[1] - rho, y[2]), (x[2], y[2], z[2] - rho)),
        add_scaled_matrix(mixed, spread(1.0), transpose(mixed)),
        _christoffel(layer, n, n),
        mixed,
    )


@subroutine
def traction(layer: Floats, n: Vector, s: Vector, u: Vector) -> Vector:
    """Return t on the plane with normal n, for a wave with slowness s and real displacement u."""
    if layer[SYMMETRY]:
        return matvec(_christoffel(layer, n, s), u)
    mu = layer[DENSITY] * layer[VS] ** 2
    lambda_div_u = (layer[DENSITY] * layer[VP] ** 2 - 2.0 * mu) * dot(s, u)
    return add_scaled(add_scaled(scaled(lambda_div_u, n), mu * dot(n, u), s), mu * dot(n, s), u)
