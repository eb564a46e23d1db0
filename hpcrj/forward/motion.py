"""What the kernels for a station's response have in common: their input and their output.

Z is up, R points away from the source, T is 90 degrees clockwise from R, and a delay is
exp(-i omega t), as in numpy's FFT.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.compiled.lanes import Lanes, lane_numbers, load, store
from hpcrj.forward.complex_lanes import Complex
from hpcrj.forward.vectors import Vector

# Spectra lie one after another, each as its real and then its imaginary parts. Z, R and T are
# relative: they lack the common FACTOR, which makes them the response to a unit incident wave.
COMPONENTS = "ZRT"
Z, R, T, FACTOR = range(4)
ROWS = 8


class Ray(NamedTuple):
    slowness: float  # s/km
    back_azimuth: float  # degrees
    incident_s: bool


class Delays(NamedTuple):
    """In s; NaN if the half-space carries no such wave."""

    p: float  # the vertical time through the layers; both waves cross water as P
    s: float
    early: float  # by how much the direct wave of the relative motion precedes time zero


class Grid(NamedTuple):
    """The first multiples of an angular frequency from 0, or the first odd ones."""

    spacing: float  # rad/s
    odd: bool
    size: int  # whole lanes


@inline
def first_lanes(grid: Grid) -> Lanes:
    return (2.0 * lane_numbers() + 1.0 if grid.odd else lane_numbers()) * grid.spacing


@inline
def horizontals(ray: Ray) -> tuple[Vector, Vector]:
    """R and T, as north, east and down."""
    cosine, sine = (
        math.cos(math.radians(ray.back_azimuth)),
        math.sin(math.radians(ray.back_azimuth)),
    )
    return (-cosine, -sine, 0.0), (sine, -cosine, 0.0)


@inline
def load_spectrum(spectra: Floats, which: int, size: int, start: int) -> Complex:
    at = 2 * which * size + start
    return Complex(load(spectra, at), load(spectra, at + size))


@inline
def store_spectrum(spectra: Floats, which: int, size: int, start: int, value: Complex) -> None:
    at = 2 * which * size + start
    store(spectra, at, value.re)
    store(spectra, at + size, value.im)
