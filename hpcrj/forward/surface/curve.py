"""A dispersion curve: its plan of constants, and its values on a flat or a spherical Earth.

The curves of one mode, such as its phase and its group velocity, can share their roots. Each plan
then lists the frequencies of them all, and they have one `memory`. That holds the roots, their
slopes, and a fingerprint of the model that they are for.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either, inline, kernel, view
from hpcrj.compiled.lanes import WIDTH, load, store
from hpcrj.earth.layers import LOSSY, N_COLUMNS
from hpcrj.earth.sphere import flat_shape, flatten
from hpcrj.forward.surface.dispersion import (
    ADMITTANCE,
    ELLIPTICITY,
    GROUP,
    PHASE,
    admittance,
    angular_frequencies,
    find_phase_velocities,
    phase_to_ellipticity,
    phase_to_group,
)
from hpcrj.forward.surface.roots import BRACKET

# A plan begins with this header. Then come the angular frequencies that are solved for, those of
# the curve itself, the place of each of these among the first, the place of each datum among the
# second, and the plan of a spherical Earth if there is one.
IS_LOVE, MODE, QUANTITY, SIGNED, ROOT_BRACKET, N_SOLVED, N_OWN, N_DATA, _HEADER = range(9)
WORK_PER_LAYER = LOSSY + 1
FLAT = np.zeros(0)  # in place of the plan of a sphere


class Wave(NamedTuple):
    is_love: bool
    mode: int
    quantity: int  # PHASE, GROUP, ELLIPTICITY or ADMITTANCE
    signed: bool = True  # False for the absolute value
    bracket: float = BRACKET  # the precision of the roots; see roots.py


def _rounded(periods: Floats) -> Floats:
    """Round to 44 bits, so that a period survives the way to a frequency and back."""
    mantissa, exponent = np.frexp(periods)
    return np.ldexp(np.round(mantissa * 2.0**44), exponent - 44)


def curve_plan(
    wave: Wave, periods: Floats, sphere: Floats = FLAT, shared: Sequence[Floats] = ()
) -> Floats:
    """`shared` holds the periods (s) of the other curves that have the same roots."""
    own, index = np.unique(_rounded(periods), return_inverse=True)
    solved = np.unique(_rounded(np.concatenate([own, *shared])))
    solved_omega, omega = angular_frequencies(solved), angular_frequencies(own)
    place = np.pad(np.searchsorted(solved, own), (0, len(omega) - len(own)), mode="edge")
    counts = len(solved_omega), len(omega), len(periods)
    return np.concatenate([wave, counts, solved_omega, omega, place, index, sphere])


def wave_of(plan: Floats) -> Wave:
    is_love, mode, quantity, signed, bracket = plan[:N_SOLVED].tolist()
    return Wave(bool(is_love), int(mode), int(quantity), bool(signed), bracket)


def solved_periods(plan: Floats) -> Floats:
    """The periods (s) that roots are found for, rounded as `curve_plan` rounds them."""
    return np.unique(_rounded(2 * np.pi / plan[_HEADER : _start_of(plan, 1)]))


def roots_key(plan: Floats) -> bytes:
    """This is the same for two plans if they find the same roots."""
    solved = plan[_HEADER : _start_of(plan, 1)]
    return np.concatenate([plan[[IS_LOVE, MODE, ROOT_BRACKET]], solved, sphere_of(plan)]).tobytes()


@either
def _start_of(plan: Floats, array: int) -> int:
    """The offset of the second, third, fourth or fifth array of a plan, for `array` 1 to 4."""
    own_arrays = min(array - 1, 2) * plan[N_OWN]
    return int(_HEADER + plan[N_SOLVED] + own_arrays + (array == 4) * plan[N_DATA])


@view
def own_frequencies(plan: Floats) -> Floats:
    return plan[_start_of(plan, 1) : _start_of(plan, 2)]


@view
def sphere_in(plan: Floats) -> Floats:
    return plan[_start_of(plan, 4) :]


def sphere_of(plan: Floats) -> Floats:
    """The same as `sphere_in`, for Python."""
    return plan[_start_of(plan, 4) :]


@inline
def own_root(plan: Floats, memory: Floats, place: int) -> float:
    """The phase velocity at one of the curve's own frequencies."""
    return memory[int(plan[_start_of(plan, 2) + place])]


@inline
def place_of(plan: Floats, datum: int) -> int:
    """The place of a datum among the curve's own frequencies."""
    return int(plan[_start_of(plan, 3) + datum])


def memory_size(plan: Floats) -> int:
    return 2 * int(plan[N_SOLVED]) + 1


def added_rows(plan: Floats) -> int:
    """The most rows that flattening adds to a table."""
    return flat_shape(sphere, 0)[0] if len(sphere := sphere_of(plan)) else 0


def fixed_work(plan: Floats) -> int:
    """The fixed part of the size of `work`. Each layer adds WORK_PER_LAYER to it."""
    return int(plan[N_OWN]) + added_rows(plan) * WORK_PER_LAYER


@inline
def _mixed(state: np.uint64, bits: np.uint64) -> np.uint64:
    state = (state + bits + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return state ^ (state >> np.uint64(32))


@inline
def _fingerprint(layers: Floats) -> float:
    """A 53-bit hash of the elastic values. The rows are hashed apart, as that lets them overlap."""
    total = np.uint64(0)
    for row in range(len(layers)):
        state = _mixed(np.uint64(row), np.uint64(0))
        for column in range(N_COLUMNS):
            state = _mixed(state, np.float64(layers[row, column]).view(np.uint64))
        total += _mixed(state, np.uint64(0))
    return float(total >> np.uint64(11))


@kernel
def predict(layers: Floats, plan: Floats, memory: Floats, work: Floats, prediction: Floats) -> bool:
    """Fill `prediction`, with NaN where there is no such mode. Return False if there is a NaN."""
    is_love, omega, sphere = plan[IS_LOVE] != 0.0, own_frequencies(plan), sphere_in(plan)
    table, count = layers, len(omega)
    solved, fingerprint = plan[_HEADER : _start_of(plan, 1)], _fingerprint(layers)
    is_new = memory[2 * len(solved)] != fingerprint
    if len(sphere) and (is_new or plan[QUANTITY] != PHASE):
        rows, width = flat_shape(sphere, len(layers))
        flat = work[count + rows : count + rows + rows * width].reshape((rows, width))
        table = flat[: flatten(layers, layers, flat[:0], sphere, flat, work[count:])]
    if is_new:
        find_phase_velocities(table, is_love, int(plan[MODE]), solved, memory, plan[ROOT_BRACKET])
        memory[2 * len(solved)] = fingerprint
    for place in range(count):
        work[place] = own_root(plan, memory, place)
    if plan[QUANTITY] == GROUP:
        phase_to_group(table, is_love, omega, work)
    elif plan[QUANTITY] == ELLIPTICITY:
        phase_to_ellipticity(table, omega, work)
    for start in range(0, count if plan[QUANTITY] == ADMITTANCE else 0, WIDTH):
        store(work, start, admittance(table, load(omega, start), load(work, start)))
    total = 0.0
    for datum in range(len(prediction)):
        value = work[place_of(plan, datum)]
        prediction[datum], total = value if plan[SIGNED] else abs(value), total + value
    return math.isfinite(total)
