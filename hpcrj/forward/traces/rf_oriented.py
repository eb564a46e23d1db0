"""rf_spectrum.py's damped ratios and their derivatives, for incident P and layers with axes.

The layers are flat, elastic and on land. A model in which some wave is evanescent has no ratios
here, and is left to the exact kernel.
"""

import math
from typing import Any, NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel, subroutine
from hpcrj.compiled.lanes import WIDTH, load, spread, store
from hpcrj.compiled.local_array import local_floats
from hpcrj.earth.layers import MISORIENTATION
from hpcrj.earth.nudges import NO_UNKNOWN, matrix_in, spectra_are_finite, tables_in
from hpcrj.forward.complex_lanes import PAIR, Complex, load_complex, store_complex
from hpcrj.forward.complex_operators import as_complex
from hpcrj.forward.motion import first_lanes, horizontals
from hpcrj.forward.plane import oriented_adjoint, oriented_damped, real_waves
from hpcrj.forward.plane.oriented_adjoint import N_FACTORS
from hpcrj.forward.plane.oriented_damped import on_the_surface
from hpcrj.forward.plane.real_waves import SIX
from hpcrj.forward.traces import rf_plan
from hpcrj.forward.traces.receiver_function import Weights, frame_of, ray_of, transverse_factor
from hpcrj.forward.traces.rf_spectrum import DAMPING, grid_of
from hpcrj.forward.vectors import scaled

SCRATCH = real_waves.FIXED_SCRATCH, real_waves.SCRATCH_PER_LAYER  # that `damped_ratio` needs
Pair = tuple[Any, Any]  # of complex lanes, for R and T


class _Recording(NamedTuple):
    """How the ratios follow from the ground's motion."""

    frame: Weights
    cosine: float  # of the sensor's misorientation
    sine: float
    t_factor: float


@inline
def _recording(layers: Floats, plan: Floats) -> _Recording:
    angle = math.radians(layers[len(layers) - 1, MISORIENTATION])
    return _Recording(
        frame_of(layers, plan), math.cos(angle), math.sin(angle), transverse_factor(plan)
    )


@inline
def _turned(sensor: _Recording, motion: Pair) -> Pair:
    r, t = motion
    return r * sensor.cosine + t * sensor.sine, t * sensor.cosine - r * sensor.sine


@inline
def _ratios(sensor: _Recording, motion: Pair) -> Pair:
    """`motion` is R and T of the ground, where Z is 1."""
    (r, t), frame = _turned(sensor, motion), sensor.frame
    per_parent = 1.0 / (r * frame[3] + frame[2])
    return (r * frame[1] + frame[0]) * per_parent, t * per_parent * sensor.t_factor


@inline
def _change_of_ratios(sensor: _Recording, motion: Pair, change: Pair) -> Pair:
    (r, t), (of_r, of_t), frame = _turned(sensor, motion), _turned(sensor, change), sensor.frame
    per_parent = 1.0 / (r * frame[3] + frame[2])
    of_r = of_r * per_parent * per_parent
    of_t = (of_t * per_parent - t * of_r * frame[3]) * sensor.t_factor
    return of_r * (frame[1] * frame[2] - frame[0] * frame[3]), of_t


@inline
def _motion_for(scratch: Floats, first: Any, second: Any) -> Pair:
    """Return the R and T that cancel these values of the two conditions."""
    a: Any = on_the_surface(scratch, 0)
    b: Any = on_the_surface(scratch, 1)
    per_determinant = 1.0 / (a[0] * b[1] - a[1] * b[0])
    return (
        (a[1] * second - b[1] * first) * per_determinant,
        (b[0] * first - a[0] * second) * per_determinant,
    )


@inline
def _motion(n_layers: int, scratch: Floats) -> Pair:
    """Return R and T of the ground at the current frequencies, where Z is 1."""
    oriented_damped.sweep_up(n_layers, scratch)
    return _motion_for(scratch, on_the_surface(scratch, 0)[2], on_the_surface(scratch, 1)[2])


@inline
def _add(spectra: Floats, plan: Floats, start: int, ratios: Pair) -> None:
    """Add to those of the two traces that are wanted."""
    count = int(plan[rf_plan.FREQUENCIES])
    for trace, is_wanted in enumerate((plan[rf_plan.IN_PLANE], plan[rf_plan.TRANSVERSE])):
        if is_wanted:
            value = ratios[1] if trace else ratios[0]
            store(spectra, start, load(spectra, start) + value.re)
            store(spectra, start + count, load(spectra, start + count) + value.im)
            start += 2 * count


@inline
def _set_layers(layers: Floats, plan: Floats, scratch: Floats) -> bool:
    if not real_waves.set_waves(layers, ray_of(plan), scratch):
        return False
    oriented_damped.set_grid(layers, grid_of(plan), plan[DAMPING], scratch)
    return True


@kernel
def damped_ratio(
    layers: Floats, plan: Floats, memory: Floats, work: Floats, result: Floats
) -> bool:
    if not _set_layers(layers, plan, work):
        return False
    sensor = _recording(layers, plan)
    for start in range(0, len(result), WIDTH):
        store(result, start, spread(0.0))
    for start in range(0, int(plan[rf_plan.FREQUENCIES]), WIDTH):
        _add(result, plan, start, _ratios(sensor, _motion(len(layers), work)))
        oriented_damped.advance(len(layers), work)
    return math.isfinite(result[0] + result[-1])


def work_size(plan: Floats, n_tables: int, rows: int) -> int:
    """The scratch space that `differentiate` needs: the blocks, the factors and the sums."""
    return SCRATCH[0] + rows * (SCRATCH[1] + n_tables * (N_FACTORS + 2 * PAIR))


@inline
def _add_changes_of_sensor(
    tables: Floats, unknowns: Floats, plan: Floats, start: int, motion: Pair, changes: Floats
) -> None:
    """The frame may follow the top layer, and the last row holds the misorientation."""
    sensor, last = _recording(tables[0], plan), tables.shape[1] - 1
    for nudge in range(len(unknowns)):
        is_turned = tables[1 + nudge, last, MISORIENTATION] != tables[0, last, MISORIENTATION]
        unknown = unknowns[nudge, last if is_turned else 0]
        if unknown != NO_UNKNOWN and (
            is_turned or frame_of(tables[1 + nudge], plan) != sensor.frame
        ):
            new, old = _ratios(_recording(tables[1 + nudge], plan), motion), _ratios(sensor, motion)
            _add(changes[int(unknown)], plan, start, (new[0] - old[0], new[1] - old[1]))


@subroutine
def _add_changes_of_layers(
    sensor: _Recording,
    plan: Floats,
    start: int,
    motion: Pair,
    work: Floats,
    sums: Floats,
    out: Floats,
) -> None:
    """Turn the changes of the conditions into those of the ratios."""
    one, zero = as_complex(1.0), as_complex(0.0)
    by_first = _change_of_ratios(sensor, motion, _motion_for(work, one, zero))
    by_second = _change_of_ratios(sensor, motion, _motion_for(work, zero, one))
    for unknown in range(len(out)):
        first, second = load_complex(sums[unknown], 0), load_complex(sums[unknown], PAIR)
        radial = by_first[0] * first + by_second[0] * second
        _add(out[unknown], plan, start, (radial, by_first[1] * first + by_second[1] * second))


@kernel
def differentiate(
    tables: Floats,
    unknowns: Floats,
    plan: Floats,
    memory: Floats,
    work: Floats,
    prediction: Floats,
    changes: Floats,
) -> bool:
    layers, rows, ray, grid = tables[0], tables.shape[1], ray_of(plan), grid_of(plan)
    if not _set_layers(layers, plan, work):
        return False
    factors = tables_in(work, real_waves.block(rows), len(unknowns), rows, N_FACTORS)
    sums = matrix_in(work, real_waves.block(rows) + factors.size, len(changes), 2 * PAIR)
    oriented_adjoint.set_factors(tables, scaled(ray.slowness, horizontals(ray)[0]), work, factors)
    sensor, amplitudes, zero = _recording(layers, plan), local_floats(SIX), as_complex(0.0)
    for start in range(0, grid.size, WIDTH):
        motion = _motion(rows, work)
        for item, value in enumerate((motion[0], motion[1], as_complex(1.0), zero, zero, zero)):
            store_complex(amplitudes, item * PAIR, value)
        for at in range(0, sums.size, WIDTH):
            store(sums, at, spread(0.0))
        omega = Complex(first_lanes(grid) + 2.0 * start * grid.spacing, spread(-plan[DAMPING]))
        oriented_adjoint.add_changes(unknowns, factors, omega, work, amplitudes, sums)
        _add_changes_of_layers(sensor, plan, start, motion, work, sums, changes)
        _add_changes_of_sensor(tables, unknowns, plan, start, motion, changes)
        oriented_damped.advance(rows, work)
    return spectra_are_finite(changes)
