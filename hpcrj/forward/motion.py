"""What the kernels for a station's response have in common: their input and their output.

Z is up, R points away from the source, T is 90 degrees clockwise from R, and a delay is
exp(-i omega t), as in numpy's FFT.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import WIDTH, Lanes, floor, lane_numbers, load, spread, store
from hpcrj.forward.complex_lanes import Complex, times
from hpcrj.forward.eigenwaves import UP, Q, Waves, displacement
from hpcrj.forward.hyperbolic import travel
from hpcrj.forward.vectors import Vector, add_scaled, dot, scaled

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
def phasor(angle: Lanes) -> Complex:
    """exp(i angle)."""
    within = angle - (2.0 * math.pi) * floor(angle * (0.5 / math.pi) + 0.5)
    wave = travel(spread(-1.0), within, math.pi**2)
    return Complex(wave.cosh, wave.sinh_over)


@inline
def grid_step(phases: Floats, odd: bool) -> Complex:
    """What WIDTH more frequencies do to a grid's first phases: two of them, multiplied."""
    low = 0 if odd else 1
    last = Complex(phases[WIDTH - 1], phases[2 * WIDTH - 1])
    return times(Complex(phases[low], phases[WIDTH + low]), last)


@inline
def horizontals(ray: Ray) -> tuple[Vector, Vector]:
    """R and T, as north, east and down."""
    cosine, sine = (
        math.cos(math.radians(ray.back_azimuth)),
        math.sin(math.radians(ray.back_azimuth)),
    )
    return (-cosine, -sine, 0.0), (sine, -cosine, 0.0)


@kernel
def incident_mixture(waves: Waves, ray: Ray) -> tuple[complex, complex]:
    """Amplitudes of unit displacement: of upgoing P, or of the two S that together lack T.

    NaN if they are evanescent.
    """
    radial, transverse = horizontals(ray)
    first = UP + ray.incident_s
    a, b = 1.0 + 0j, 0j
    if ray.incident_s:
        a = dot(displacement(waves, UP + 2), transverse)
        b = -dot(displacement(waves, UP + 1), transverse)
    u = add_scaled(scaled(a, displacement(waves, first)), b, displacement(waves, first + 1))
    sense = dot(u, radial) if ray.incident_s else -u[2]
    size = math.sqrt(abs(u[0]) ** 2 + abs(u[1]) ** 2 + abs(u[2]) ** 2)
    if not abs(waves[Q, first].imag) < 1e-9 * abs(waves[Q, first].real):
        size = math.nan
    unit = sense.conjugate() * (1.0 / (abs(sense) * size))
    return a * unit, b * unit


@inline
def load_spectrum(spectra: Floats, which: int, size: int, start: int) -> Complex:
    at = 2 * which * size + start
    return Complex(load(spectra, at), load(spectra, at + size))


@inline
def store_spectrum(spectra: Floats, which: int, size: int, start: int, value: Complex) -> None:
    at = 2 * which * size + start
    store(spectra, at, value.re)
    store(spectra, at + size, value.im)
