"""3-vectors and 3 x 3 matrices, as tuples of floats, complex numbers or lanes."""

from typing import Any, TypeAlias

from hpcrj.compiled.jit import inline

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
