"""Reflection and transmission of plane waves at a welded interface or the free surface, on lanes.

The incident wave is given by its displacement u and its traction t, and each side by the result of
`find_in_lanes`. The results are complex vectors of the amplitudes of three eigenwaves.
"""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import spread
from hpcrj.forward.complex_lanes import Complex, inverse, plus, times
from hpcrj.forward.vectors import (
    complex_add_scaled,
    complex_cross,
    complex_dot,
    load_complex_vector,
    scaled,
    spread_vector,
)
from hpcrj.forward.wave_lanes import DISPLACEMENT, TRACTION, UP, WAVE_SIZE


@inline
def _vector(a: Complex, b: Complex, c: Complex) -> Complex:
    return Complex((a.re, b.re, c.re), (a.im, b.im, c.im))


@subroutine
def _weights(a: Complex, b: Complex, c: Complex, total: Complex) -> Complex:
    """Return the weights for which three vectors add up to `total`, by Cramer's rule."""
    bc, at = complex_cross(b, c), complex_cross(a, total)
    per = inverse(complex_dot(a, bc))
    return _vector(
        times(per, complex_dot(total, bc)),
        times(per, complex_dot(c, at)),
        times(Complex(-per.re, -per.im), complex_dot(b, at)),
    )


@inline
def _product(waves: Floats, start: int, u: Complex, t: Complex) -> Complex:
    return plus(
        complex_dot(load_complex_vector(waves, start + TRACTION), u),
        complex_dot(load_complex_vector(waves, start + DISPLACEMENT), t),
    )


@subroutine
def _products(waves: Floats, start: int, u: Complex, t: Complex) -> Complex:
    """Return u . t' + t . u' for three waves. It is zero if (u, t) travels the other way."""
    return _vector(
        _product(waves, start, u, t),
        _product(waves, start + WAVE_SIZE, u, t),
        _product(waves, start + 2 * WAVE_SIZE, u, t),
    )


@inline
def _column(near: Floats, start: int, far: Floats, wave: int) -> Complex:
    u = load_complex_vector(far, wave + DISPLACEMENT)
    return _products(near, start, u, load_complex_vector(far, wave + TRACTION))


@subroutine
def transmitted(near: Floats, far: Floats, start: int, u: Complex, t: Complex) -> Complex:
    """Return the transmitted amplitudes. `start` is the offset of the three waves that go that way.

    Split into the eigenwaves of the near side, the transmitted field must contain exactly the
    incident wave.
    """
    return _weights(
        _column(near, start, far, start),
        _column(near, start, far, start + WAVE_SIZE),
        _column(near, start, far, start + 2 * WAVE_SIZE),
        _products(near, start, u, t),
    )


@inline
def _added(total: Complex, amplitudes: Complex, waves: Floats, part: int) -> Complex:
    """Add the DISPLACEMENT or TRACTION of the three downgoing waves to `total`."""
    for wave in range(3):
        amplitude = Complex(amplitudes.re[wave], amplitudes.im[wave])
        vector = load_complex_vector(waves, wave * WAVE_SIZE + part)
        total = complex_add_scaled(total, amplitude, vector)
    return total


@subroutine
def reflected_upward(above: Floats, below: Floats, transmitted_waves: Complex) -> Complex:
    """Return the reflected amplitudes for a wave from above, given the transmitted ones.

    They are the upgoing part of the transmitted field, in the eigenwaves above.
    """
    zero = Complex(spread_vector((0.0, 0.0, 0.0)), spread_vector((0.0, 0.0, 0.0)))
    u = _added(zero, transmitted_waves, below, DISPLACEMENT)
    t = _added(zero, transmitted_waves, below, TRACTION)
    return transmitted(above, above, UP * WAVE_SIZE, u, t)


@inline
def at_the_surface(waves: Floats, u: Complex, t: Complex) -> tuple[Complex, Complex]:
    """Return the reflected amplitudes at the free surface, and the displacement of the ground."""
    reflected = _weights(
        load_complex_vector(waves, TRACTION),
        load_complex_vector(waves, TRACTION + WAVE_SIZE),
        load_complex_vector(waves, TRACTION + 2 * WAVE_SIZE),
        Complex(scaled(spread(-1.0), t.re), scaled(spread(-1.0), t.im)),
    )
    return reflected, _added(u, reflected, waves, DISPLACEMENT)
