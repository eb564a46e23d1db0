"""The spectra of the layers that oriented_stack.py has set up, for WIDTH frequencies at a time.

The relative motion has no poles, so it is a filter of finite length. Where a wave is evanescent,
the growing exponential would dominate all three solutions. There they are first recombined into
unit upgoing waves (Kennett 1983), so that only decaying exponentials are needed.

traces/response.py describes `on_grid` and `at_frequencies`.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel, subroutine
from hpcrj.compiled.lanes import WIDTH, Lanes, get, largest_lane, load, spread, store
from hpcrj.earth.layers import DENSITY, THICKNESS, first_solid
from hpcrj.forward.complex_lanes import (
    PAIR,
    Complex,
    inverse,
    load_complex,
    plus,
    store_complex,
    times,
    weighted_sum,
)
from hpcrj.forward.eigenwaves import UP
from hpcrj.forward.hyperbolic import propagator
from hpcrj.forward.motion import (
    FACTOR,
    Grid,
    R,
    Ray,
    T,
    Z,
    first_lanes,
    grid_step,
    phasor,
    store_spectrum,
    turn_sensor,
)
from hpcrj.forward.plane import oriented_stack as stack
from hpcrj.forward.plane.oriented_stack import block, crossed_rows
from hpcrj.forward.vectors import Vector, dot, matvec, scaled

Folded = tuple[Vector, Vector]  # a solution's c and s in folded layers
# Offsets of complex matrices in the scratch space, stored by rows, with a column for each solution.
_AMPLITUDES = stack.SOLUTIONS  # 6 x 3
_NEXT = _AMPLITUDES + 18 * PAIR  # 6 x 3; at the end, the 3 x 3 matrix in the half-space
_SURFACE = _NEXT + 18 * PAIR  # 3 x 3: R, T and Z of the solutions, once they are recombined
_INVERSE = _SURFACE + 9 * PAIR  # 3 x 3
_SCALE = _INVERSE + 9 * PAIR  # the determinant that recombining has divided out


@inline
def _item(scratch: Floats, matrix: int, row: int, column: int) -> Complex:
    return load_complex(scratch, matrix + (3 * row + column) * PAIR)


@inline
def _set_item(scratch: Floats, matrix: int, row: int, column: int, value: Complex) -> None:
    store_complex(scratch, matrix + (3 * row + column) * PAIR, value)


@subroutine
def _set_phases(layers: Floats, omega: Lanes, scratch: Floats) -> None:
    """Store the phase factor of each wave from the top of its layer to the base.

    In a layer with evanescent waves, the factor of an upgoing wave is from the base to the top.
    """
    for row in range(*crossed_rows(layers)):
        here = scratch[block(row) :]
        for wave in range(3 if scratch[stack.IS_FOLDED] else 6):
            direction = 1.0 if here[stack.IS_REAL] or wave < UP else -1.0
            offset = stack.PHASE + wave * PAIR
            decay = direction * here[stack.DELAY + 2 * wave + 1]
            store_complex(here, offset, phasor(omega * (-direction * here[stack.DELAY + 2 * wave])))
            for lane in range(WIDTH if decay else 0):
                damping = math.exp(decay * get(omega, lane))
                here[offset + lane] *= damping
                here[offset + WIDTH + lane] *= damping


@inline
def _set_steps(layers: Floats, odd: bool, scratch: Floats) -> None:
    for row in range(*crossed_rows(layers)):
        here = scratch[block(row) :]
        for wave in range(3 if scratch[stack.IS_FOLDED] else 6):
            step = grid_step(here[stack.PHASE + wave * PAIR :], odd)
            here[stack.STEP + 2 * wave], here[stack.STEP + 2 * wave + 1] = step


@inline
def _advance(scratch: Floats, row: int, n_waves: int) -> None:
    """Take a layer's phase factors to the next frequencies of a grid, once they have been used."""
    for wave in range(n_waves):
        offset = block(row) + stack.PHASE + wave * PAIR
        step = block(row) + stack.STEP + 2 * wave
        turn = Complex(scratch[step], scratch[step + 1])
        store_complex(scratch, offset, times(load_complex(scratch, offset), turn))


@inline
def _vector(scratch: Floats, offset: int, stride: int) -> Vector:
    return scratch[offset], scratch[offset + stride], scratch[offset + 2 * stride]


@inline
def _matrix_times(scratch: Floats, offset: int, x: Vector) -> Vector:
    """Multiply x by the real 3 x 3 matrix at `offset`."""
    rows = (
        _vector(scratch, offset, 1),
        _vector(scratch, offset + 3, 1),
        _vector(scratch, offset + 6, 1),
    )
    return matvec(rows, x)


@inline
def _rotated(scratch: Floats, offset: int, solution: Folded) -> Folded:
    """Rotate each wave's sum c and difference s by its phase factor."""
    (c0, c1, c2), (s0, s1, s2) = solution
    x, y = load_complex(scratch, offset), load_complex(scratch, offset + PAIR)
    z = load_complex(scratch, offset + 2 * PAIR)
    return (
        (c0 * x.re + s0 * x.im, c1 * y.re + s1 * y.im, c2 * z.re + s2 * z.im),
        (s0 * x.re - c0 * x.im, s1 * y.re - c1 * y.im, s2 * z.re - c2 * z.im),
    )


@inline
def _across(scratch: Floats, offset: int, solution: Folded) -> Folded:
    c, s = solution
    return _matrix_times(scratch, offset, c), _matrix_times(scratch, offset + 9, s)


@inline
def _at_exit(scratch: Floats, row: int, solution: Folded) -> Complex:
    (c, s), offset = solution, stack.EXIT + 12 * row
    return Complex(
        dot(_vector(scratch, offset, 2), c) + dot(_vector(scratch, offset + 6, 2), s),
        dot(_vector(scratch, offset + 1, 2), c) + dot(_vector(scratch, offset + 7, 2), s),
    )


@subroutine
def _propagate_folded(layers: Floats, motion: Lanes, pressure: Lanes, scratch: Floats) -> None:
    """Propagate the three solutions down through folded layers, in real arithmetic.

    The third solution starts with i times its displacement, which keeps it real.
    """
    (top, end), one, zero = crossed_rows(layers), spread(1.0), spread(0.0)
    r = scaled(one, _vector(scratch, stack.ENTRY, 2)), (zero, zero, zero)
    t = scaled(one, _vector(scratch, stack.ENTRY + 12, 2)), (zero, zero, zero)
    z = (
        scaled(-pressure, _vector(scratch, stack.ENTRY + 36, 2)),
        scaled(motion, _vector(scratch, stack.ENTRY + 24, 2)),
    )
    for row in range(top, end):
        at = block(row) + stack.PHASE
        r, t, z = _rotated(scratch, at, r), _rotated(scratch, at, t), _rotated(scratch, at, z)
        _advance(scratch, row, 3)
        if row < end - 1:
            at = block(row) + stack.INTERFACE
            r, t, z = _across(scratch, at, r), _across(scratch, at, t), _across(scratch, at, z)
    for row in range(3):
        _set_item(scratch, _NEXT, row, 0, _at_exit(scratch, row, r))
        _set_item(scratch, _NEXT, row, 1, _at_exit(scratch, row, t))
        vertical = _at_exit(scratch, row, z)
        _set_item(scratch, _NEXT, row, 2, Complex(vertical.im, -vertical.re))


@subroutine
def _multiply(
    scratch: Floats, matrix: int, rows: int, stride: int, imaginary: int, source: int, target: int
) -> None:
    """Multiply the amplitudes at `source` by a matrix, and store the product at `target`.

    The elements of the matrix are `stride` apart. Each imaginary part lies `imaginary` items after
    its real part; if `imaginary` is 0, the matrix is real.
    """
    for part in range(6):  # real and imaginary, of each solution
        start, length = source + part * WIDTH, 3 * PAIR
        down = (
            load(scratch, start),
            load(scratch, start + length),
            load(scratch, start + 2 * length),
        )
        start += 3 * length
        up = load(scratch, start), load(scratch, start + length), load(scratch, start + 2 * length)
        for row in range(rows):
            offset = matrix + 6 * row * stride
            total = dot(_vector(scratch, offset, stride), down)
            total += dot(_vector(scratch, offset + 3 * stride, stride), up)
            store(scratch, target + row * length + part * WIDTH, total)
    for row in range(rows if imaginary else 0):
        for solution in range(3):
            total = _item(scratch, target, row, solution)
            for wave in range(6):
                weight = scratch[matrix + (6 * row + wave) * stride + imaginary]
                value = _item(scratch, source, wave, solution)
                total = Complex(total.re - weight * value.im, total.im + weight * value.re)
            _set_item(scratch, target, row, solution, total)


@subroutine
def _cofactor(scratch: Floats, matrix: int, row: int, column: int) -> Complex:
    above, below, left, right = (row + 1) % 3, (row + 2) % 3, (column + 1) % 3, (column + 2) % 3
    main = times(_item(scratch, matrix, above, left), _item(scratch, matrix, below, right))
    other = times(_item(scratch, matrix, above, right), _item(scratch, matrix, below, left))
    return Complex(main.re - other.re, main.im - other.im)


@subroutine
def _row_times(scratch: Floats, matrix: int, row: int, column: int) -> Complex:
    """Return the product of a row of a matrix and a column of _INVERSE."""
    total = Complex(spread(0.0), spread(0.0))
    for item in range(3):
        total = plus(
            total, times(_item(scratch, matrix, row, item), _item(scratch, _INVERSE, item, column))
        )
    return total


@subroutine
def _recombine(scratch: Floats, source: int, phases: int) -> None:
    """Cross a layer, and recombine the solutions into unit upgoing waves at its base."""
    upgoing = source + 9 * PAIR
    for row in range(3):
        for column in range(3):
            _set_item(scratch, _INVERSE, row, column, _cofactor(scratch, upgoing, column, row))
    determinant = _row_times(scratch, upgoing, 0, 0)
    store_complex(scratch, _SCALE, times(load_complex(scratch, _SCALE), determinant))
    for column in range(3):
        weight = times(inverse(determinant), _item(scratch, phases, 1, column))
        for row in range(3):
            _set_item(
                scratch, _INVERSE, row, column, times(_item(scratch, _INVERSE, row, column), weight)
            )
            _set_item(
                scratch, upgoing, row, column, Complex(spread(1.0 * (row == column)), spread(0.0))
            )
    for matrix in (source, _SURFACE):
        for row in range(3):
            found = (
                _row_times(scratch, matrix, row, 0),
                _row_times(scratch, matrix, row, 1),
                _row_times(scratch, matrix, row, 2),
            )
            for column in range(3):
                value = found[column]
                if matrix == source:
                    value = times(value, _item(scratch, phases, 0, row))
                _set_item(scratch, matrix, row, column, value)


@subroutine
def _propagate(layers: Floats, motion: Lanes, pressure: Lanes, scratch: Floats) -> None:
    """Propagate the three solutions down through any layers, in complex arithmetic."""
    (top, end), zero = crossed_rows(layers), spread(0.0)
    source, target = (_AMPLITUDES, _NEXT) if (end - top) % 2 else (_NEXT, _AMPLITUDES)
    for wave in range(6):
        re = _vector(scratch, stack.ENTRY + 2 * wave, 12)
        im = _vector(scratch, stack.ENTRY + 2 * wave + 1, 12)
        for solution in range(2):
            _set_item(
                scratch, source, wave, solution, Complex(spread(re[solution]), spread(im[solution]))
            )
        from_pressure = Complex(
            -scratch[stack.ENTRY + 37 + 2 * wave], scratch[stack.ENTRY + 36 + 2 * wave]
        )
        _set_item(
            scratch,
            source,
            wave,
            2,
            weighted_sum(-motion, Complex(re[2], im[2]), pressure, from_pressure),
        )
    store_complex(scratch, _SCALE, Complex(spread(1.0), zero))
    for row in range(3):
        for column in range(3):
            _set_item(scratch, _SURFACE, row, column, Complex(spread(1.0 * (row == column)), zero))
    for row in range(top, end):
        here = block(row)
        if scratch[here + stack.IS_REAL]:
            for wave in range(6):
                phase = load_complex(scratch, here + stack.PHASE + wave * PAIR)
                for solution in range(3):
                    value = times(_item(scratch, source, wave, solution), phase)
                    _set_item(scratch, source, wave, solution, value)
        else:
            _recombine(scratch, source, here + stack.PHASE)
        _advance(scratch, row, 6)
        if row < end - 1:
            imaginary = 0 if scratch[here + stack.IS_REAL_ACROSS] else 36
            _multiply(scratch, here + stack.INTERFACE, 6, 1, imaginary, source, target)
        else:
            _multiply(scratch, stack.EXIT, 3, 2, 1, source, target)
        source, target = target, source


@subroutine
def _store_response(
    layers: Floats, omega: Lanes, scratch: Floats, spectra: Floats, size: int, start: int
) -> None:
    """Store the spectra at the current WIDTH frequencies."""
    motion, pressure = spread(1.0), spread(0.0)
    if first_solid(layers):
        nu2, depth = scratch[stack.WATER_NU2], omega * layers[0, THICKNESS]
        water = propagator(spread(nu2), depth, abs(nu2) * largest_lane(depth) ** 2)
        motion, pressure = water.cosh, water.sinh_over * layers[0, DENSITY]
    if scratch[stack.IS_FOLDED]:
        _propagate_folded(layers, motion, pressure, scratch)
    else:
        _propagate(layers, motion, pressure, scratch)
    for solution in range(3):
        _set_item(scratch, _INVERSE, solution, 0, _cofactor(scratch, _NEXT, 2, solution))
    determinant = _row_times(scratch, _NEXT, 2, 0)
    for solution, component in enumerate((R, T, Z)):
        value = _item(scratch, _INVERSE, solution, 0)
        if not scratch[stack.IS_FOLDED]:
            value = times(_row_times(scratch, _SURFACE, solution, 0), load_complex(scratch, _SCALE))
        if component == Z:
            value = Complex(motion * value.re, motion * value.im)
        store_spectrum(spectra, component, size, start, value)
    if not scratch[stack.IS_FOLDED]:
        determinant = times(determinant, load_complex(scratch, _SCALE))
    store_spectrum(spectra, FACTOR, size, start, inverse(determinant))


@kernel
def on_grid(
    scratch: Floats, layers: Floats, ray: Ray, grid: Grid, absolute: bool, spectra: Floats
) -> None:
    omega = first_lanes(grid)
    _set_phases(layers, omega, scratch)
    _set_steps(layers, grid.odd, scratch)
    for start in range(0, grid.size, WIDTH):
        _store_response(layers, omega, scratch, spectra, grid.size, start)
        omega += grid.spacing * WIDTH * (1 + grid.odd)
    turn_sensor(layers, spectra, grid.size)


@kernel
def at_frequencies(
    scratch: Floats, layers: Floats, ray: Ray, omega: Floats, spectra: Floats
) -> None:
    for start in range(0, len(omega), WIDTH):
        _set_phases(layers, load(omega, start), scratch)
        _store_response(layers, load(omega, start), scratch, spectra, len(omega), start)
    turn_sensor(layers, spectra, len(omega))
