"""What a plane wave becomes at a welded interface or a free surface.

The wave is its displacement u and its traction t. Results are amplitudes of a table's three waves,
and are complex wherever one of the scattered waves is evanescent.
"""

from hpcrj.compiled.jit import inline, kernel
from hpcrj.forward.eigenwaves import DUAL, UP, Waves, amplitude_in, displacement
from hpcrj.forward.vectors import (
    Matrix,
    Vector,
    add_scaled,
    cofactors,
    dot,
    matvec,
    scaled,
    transpose,
)


@inline
def _traction(waves: Waves, wave: int) -> Vector:
    return waves[wave, 3], waves[wave, 4], waves[wave, 5]


@kernel
def _weights(columns: Matrix, total: Vector) -> Vector:
    """Those for which the columns add up to `total`, by Cramer's rule."""
    minors = cofactors(columns)
    determinant = dot(minors[0], columns[0])
    per = determinant.conjugate() * (1.0 / (determinant.real**2 + determinant.imag**2))
    return scaled(per, matvec(minors, total))


@inline
def _content(waves: Waves, first: int, u: Vector, t: Vector) -> Vector:
    return (
        dot(displacement(waves, DUAL + first), u) + dot(_traction(waves, DUAL + first), t),
        dot(displacement(waves, DUAL + first + 1), u) + dot(_traction(waves, DUAL + first + 1), t),
        dot(displacement(waves, DUAL + first + 2), u) + dot(_traction(waves, DUAL + first + 2), t),
    )


@kernel
def _column(near: Waves, first: int, far: Waves, theirs: int) -> Vector:
    return (
        amplitude_in(near, first, far, theirs),
        amplitude_in(near, first + 1, far, theirs),
        amplitude_in(near, first + 2, far, theirs),
    )


@inline
def _columns(near: Waves, first: int, far: Waves, theirs: int) -> Matrix:
    return (
        _column(near, first, far, theirs),
        _column(near, first, far, theirs + 1),
        _column(near, first, far, theirs + 2),
    )


@kernel
def transmitted(near: Waves, far: Waves, first: int, u: Vector, t: Vector) -> Vector:
    """Of a wave that goes the way of waves `first` to `first` + 2.

    The field beyond must hold just what came in, when it is split into the near side's waves.
    """
    return _weights(_columns(near, first, far, first), _content(near, first, u, t))


@kernel
def reflected_upward(above: Waves, below: Waves, passed: Vector) -> Vector:
    """Of a wave from above, given what was transmitted."""
    return matvec(transpose(_columns(above, UP, below, 0)), passed)


@kernel
def at_the_surface(waves: Waves, u: Vector, t: Vector) -> tuple[Vector, Vector]:
    """The reflected waves, and the motion of the ground."""
    pulls = _traction(waves, 0), _traction(waves, 1), _traction(waves, 2)
    reflected = _weights(pulls, scaled(-1.0, t))
    for wave in range(3):
        u = add_scaled(u, reflected[wave], displacement(waves, wave))
    return reflected, u
