"""Complex numbers whose parts are lanes (or floats)."""

from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.compiled.lanes import WIDTH, Lanes, load, store

PAIR = 2 * WIDTH  # the floats of one number: its real lanes, then its imaginary ones


class Complex(NamedTuple):
    re: Lanes
    im: Lanes


@inline
def times(a: Complex, b: Complex) -> Complex:
    return Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


@inline
def conjugate(a: Complex) -> Complex:
    return Complex(a.re, -a.im)


@inline
def power(a: Complex) -> Lanes:
    """Return |a|^2."""
    return a.re * a.re + a.im * a.im


@inline
def plus(a: Complex, b: Complex) -> Complex:
    return Complex(a.re + b.re, a.im + b.im)


@inline
def inverse(a: Complex) -> Complex:
    per_power = 1.0 / power(a)
    return Complex(a.re * per_power, -a.im * per_power)


@inline
def weighted_sum(weight_a: Lanes, a: Complex, weight_b: Lanes, b: Complex) -> Complex:
    return Complex(weight_a * a.re + weight_b * b.re, weight_a * a.im + weight_b * b.im)


@inline
def load_complex(array: Floats, start: int) -> Complex:
    """Load WIDTH real parts, and the WIDTH imaginary parts that follow them."""
    return Complex(load(array, start), load(array, start + WIDTH))


@inline
def store_complex(array: Floats, start: int, value: Complex) -> None:
    store(array, start, value.re)
    store(array, start + WIDTH, value.im)
