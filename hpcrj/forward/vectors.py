"""3-vectors and 3 x 3 matrices, as tuples of floats, complex numbers or lanes.

A complex vector of lanes is a `Complex` whose two parts are vectors.
"""

from typing import Any, TypeAlias

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.compiled.lanes import WIDTH, Mask, load, spread, store, where
from hpcrj.forward.complex_lanes import Complex

Vector: TypeAlias = tuple[Any, Any, Any]
Matrix: TypeAlias = tuple[Vector, Vector, Vector]  # rows


@inline
def dot(a: Vector, b: Vector) -> Any:
    """Return the dot product, without complex conjugation."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def scaled(factor: Any, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def add_scaled(a: Vector, factor: Any, b: Vector) -> Vector:
    """Return a + factor * b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline
def matvec(m: Matrix, a: Vector) -> Vector:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inline
def add_scaled_matrix(m: Matrix, factor: Any, other: Matrix) -> Matrix:
    """Return m + factor * other."""
    return (
        add_scaled(m[0], factor, other[0]),
        add_scaled(m[1], factor, other[1]),
        add_scaled(m[2], factor, other[2]),
    )


@inline
def transpose(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inline
def cofactors(m: Matrix) -> Matrix:
    return cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])


@inline
def spread_vector(a: Vector) -> Vector:
    return spread(a[0]), spread(a[1]), spread(a[2])


@inline
def where_vector(mask: Mask, yes: Vector, no: Vector) -> Vector:
    return where(mask, yes[0], no[0]), where(mask, yes[1], no[1]), where(mask, yes[2], no[2])


@inline
def load_vector(array: Floats, start: int, stride: int = WIDTH) -> Vector:
    """Load three sets of lanes."""
    return load(array, start), load(array, start + stride), load(array, start + 2 * stride)


@inline
def store_vector(array: Floats, start: int, a: Vector, stride: int = WIDTH) -> None:
    store(array, start, a[0])
    store(array, start + stride, a[1])
    store(array, start + 2 * stride, a[2])


@inline
def load_complex_vector(array: Floats, start: int) -> Complex:
    """Load the real part of a vector of lanes, and the imaginary part that follows it."""
    return Complex(load_vector(array, start), load_vector(array, start + 3 * WIDTH))


@inline
def store_complex_vector(array: Floats, start: int, a: Complex) -> None:
    store_vector(array, start, a.re)
    store_vector(array, start + 3 * WIDTH, a.im)


@inline
def complex_dot(a: Complex, b: Complex) -> Complex:
    """Return the dot product, without complex conjugation."""
    return Complex(dot(a.re, b.re) - dot(a.im, b.im), dot(a.re, b.im) + dot(a.im, b.re))


@inline
def complex_cross(a: Complex, b: Complex) -> Complex:
    one = spread(1.0)
    return Complex(
        add_scaled(cross(a.re, b.re), -one, cross(a.im, b.im)),
        add_scaled(cross(a.re, b.im), one, cross(a.im, b.re)),
    )


@inline
def complex_add_scaled(a: Complex, factor: Complex, b: Complex) -> Complex:
    """Return a + factor * b."""
    return Complex(
        add_scaled(add_scaled(a.re, factor.re, b.re), -factor.im, b.im),
        add_scaled(add_scaled(a.im, factor.re, b.im), factor.im, b.re),
    )
