"""The ground's motion under incident P, for real_waves.py's layers and frequencies omega - i gamma.

That is the spectrum of the response times exp(-gamma t), as in damped.py. No S wave comes up from
the half-space, which gives two *conditions* on the amplitudes of the waves at any depth. Each is a
row of six weights. They are carried up to the surface, where they fix the direction of the motion.
"""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import WIDTH, get, largest_lane, load, spread
from hpcrj.earth.layers import THICKNESS
from hpcrj.forward.complex_lanes import PAIR, Complex, conjugate, load_complex, store_complex, times
from hpcrj.forward.eigenwaves import UP
from hpcrj.forward.hyperbolic import propagator
from hpcrj.forward.motion import Grid, first_lanes, grid_step, phasor
from hpcrj.forward.plane.real_waves import (
    ACROSS,
    CONDITIONS,
    N_WAVES,
    PHASE,
    SIX,
    SLOWNESS,
    STEP,
    SURFACE,
    block,
)

Six = tuple[Complex, Complex, Complex, Complex, Complex, Complex]


@inline
def load_six(array: Floats, start: int) -> Six:
    return (
        load_complex(array, start),
        load_complex(array, start + PAIR),
        load_complex(array, start + 2 * PAIR),
        load_complex(array, start + 3 * PAIR),
        load_complex(array, start + 4 * PAIR),
        load_complex(array, start + 5 * PAIR),
    )


@inline
def _each_times(a: Six, b: Six) -> Six:
    return (
        times(a[0], b[0]),
        times(a[1], b[1]),
        times(a[2], b[2]),
        times(a[3], b[3]),
        times(a[4], b[4]),
        times(a[5], b[5]),
    )


@inline
def combination(weights: Floats, start: int, stride: int, x: Six) -> Complex:
    """Return the sum of x times six real weights."""
    a, b, c = weights[start], weights[start + stride], weights[start + 2 * stride]
    d, e, f = weights[start + 3 * stride], weights[start + 4 * stride], weights[start + 5 * stride]
    return Complex(
        a * x[0].re + b * x[1].re + c * x[2].re + d * x[3].re + e * x[4].re + f * x[5].re,
        a * x[0].im + b * x[1].im + c * x[2].im + d * x[3].im + e * x[4].im + f * x[5].im,
    )


@inline
def _set_phases(here: Floats, thickness: float, grid: Grid, gamma: float) -> None:
    omega, exponent = first_lanes(grid), load(here, SLOWNESS) * (-gamma * thickness)
    growth = propagator(spread(1.0), exponent, largest_lane(exponent * exponent))
    for wave in range(UP):
        down, up = here[SLOWNESS + wave], here[SLOWNESS + UP + wave]
        phase = phasor(omega * (-down * thickness))
        store_complex(here, PHASE + wave * PAIR, phase)
        phase = conjugate(phase) if up == -down else phasor(omega * (-up * thickness))
        store_complex(here, PHASE + (UP + wave) * PAIR, phase)
    for wave in range(N_WAVES):
        at, step = PHASE + wave * PAIR, STEP + 2 * wave
        here[step], here[step + 1] = grid_step(here[at:], grid.odd)
        size = get(growth.cosh + abs(growth.sinh_over), wave)  # a difference would lose digits
        size, phase = size if get(exponent, wave) > 0.0 else 1.0 / size, load_complex(here, at)
        store_complex(here, at, Complex(size * phase.re, size * phase.im))


@subroutine
def set_grid(layers: Floats, grid: Grid, gamma: float, scratch: Floats) -> None:
    """Call this after `set_waves`. `gamma` is in 1/s. The half-space counts as a thin layer."""
    last = len(layers) - 1
    for row in range(len(layers)):
        _set_phases(scratch[block(row) :], layers[row, THICKNESS] * (row < last), grid, gamma)
    here, p_wave = scratch[block(last) :], 0
    for wave in range(1, UP):
        if here[SLOWNESS + UP + wave] > here[SLOWNESS + UP + p_wave]:
            p_wave = wave
    for condition in range(2):
        s_wave = UP + (p_wave + 1 + condition) % UP
        for wave in range(N_WAVES):
            weight = Complex(spread(1.0 * (wave == s_wave)), spread(0.0))
            store_complex(here, CONDITIONS + condition * SIX + wave * PAIR, weight)


@subroutine
def sweep_up(n_layers: int, scratch: Floats) -> None:
    """Fill the conditions of every block, at the current WIDTH frequencies."""
    for row in range(n_layers - 1, -1, -1):
        here, above = scratch[block(row) :], scratch[block(row - 1) :]
        for at in range(CONDITIONS, CONDITIONS + 2 * SIX, SIX):
            at_the_top = _each_times(load_six(here, at), load_six(here, PHASE))
            for wave in range(N_WAVES):
                weight = combination(here, ACROSS + wave, WIDTH, at_the_top)
                store_complex(above, at + wave * PAIR, weight)


@subroutine
def advance(n_layers: int, scratch: Floats) -> None:
    """Go on to the next WIDTH frequencies."""
    for row in range(n_layers - 1):
        here = scratch[block(row) :]
        for wave in range(N_WAVES):
            at, step = PHASE + wave * PAIR, STEP + 2 * wave
            turn = Complex(here[step], here[step + 1])
            store_complex(here, at, times(load_complex(here, at), turn))


@inline
def on_the_surface(scratch: Floats, condition: int) -> tuple[Complex, Complex, Complex]:
    """Return a condition's weights of R, T and Z, after `sweep_up`."""
    weights = load_six(scratch, SURFACE + CONDITIONS + condition * SIX)
    return weights[0], weights[1], weights[2]
