"""Flat layers of any stiffness, for one ray: all that does not depend on frequency.

The three motions of a free surface are carried down as amplitudes of each layer's six waves. In
the half-space they give a 3 x 3 matrix from the motion to the waves that come up, whose first two
rows are the waves that are not incident. So the motion is the cross product of those rows.

If every layer has a horizontal mirror plane and no evanescent wave, the stack is `folded`: the sum
c = down + up and the difference s = i (down - up) of each pair of waves are real, turn into one
another with depth, and cross an interface by a 3 x 3 matrix each.
"""

import cmath
import math

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel, view
from hpcrj.compiled.lanes import WIDTH
from hpcrj.earth.layers import SYMMETRY, TENSOR, THICKNESS, TILTED, VP, first_solid
from hpcrj.forward import eigenwaves
from hpcrj.forward.eigenwaves import DUAL, UP, Q, Waves, amplitude_in, as_waves, displacement
from hpcrj.forward.motion import Delays, Ray, horizontals, incident_mixture
from hpcrj.forward.vectors import dot, scaled

_EVEN, _ODD = (0, 1, 5), (2, 3, 4)  # in (u, t): what a mirror keeps, and what it negates
LANE_PAIR = 2 * WIDTH

# The scratch space begins with these. ENTRY has the first layer's amplitudes under unit R, T,
# downward motion and vertical traction, and EXIT the three rows; both are complex.
IS_FOLDED, WATER_NU2, _CLOCK = range(3)
ENTRY = 4
EXIT = ENTRY + 2 * 4 * 6
_ROWS = EXIT + 2 * 3 * 6
SOLUTIONS = _ROWS + 2 * 3 * 6 + 4  # the sweep's own
FIXED_SCRATCH = SOLUTIONS + 64 * LANE_PAIR
# Then, for each layer: its matrix into the next, as real and then imaginary parts; q h for each
# wave; the sweep's phases and their steps; and two slots that remember any layer's waves.
IS_REAL, IS_REAL_ACROSS, _SLOT = range(3)
JUNCTION = 8
DELAY = JUNCTION + 72
STEP = DELAY + 12
PHASE = STEP + 12
_SLOTS = PHASE + 6 * LANE_PAIR
# A slot holds the layer's row, but the time of its last use in place of the thickness.
_USED, _RAY, _WAS_REAL, _WAVES = THICKNESS, TENSOR + 36, TENSOR + 38, TENSOR + 40
_SLOT_SIZE = _WAVES + eigenwaves.FLOATS
SCRATCH_PER_LAYER = _SLOTS + 2 * _SLOT_SIZE


@inline
def block(row: int) -> int:
    return FIXED_SCRATCH + row * SCRATCH_PER_LAYER


@inline
def crossed_rows(layers: Floats) -> tuple[int, int]:
    """The solid layers' first row and the end. A bare half-space is a layer of no thickness."""
    top = first_solid(layers)
    return top, max(len(layers) - 1, top + 1)


@inline
def _holds(slot: Floats, layer: Floats, ray: Ray) -> bool:
    for column in range(VP, TENSOR + 36 if layer[SYMMETRY] else TENSOR):
        if slot[column] != layer[column]:
            return False
    return slot[_RAY] == ray.slowness and slot[_RAY + 1] == ray.back_azimuth


@kernel
def _find_slot(layers: Floats, row: int, ray: Ray, scratch: Floats) -> int:
    """Where this layer's waves are, found anew only if no slot has them.

    There is room for the current model and a proposal. The slot unused for longest gives way.
    """
    layer, oldest = layers[row], block(0) + _SLOTS
    scratch[_CLOCK] += 1.0
    for index in range(2 * len(layers)):
        at = block(index // 2) + _SLOTS + index % 2 * _SLOT_SIZE
        if scratch[at + VP] == layer[VP] and _holds(scratch[at:], layer, ray):
            scratch[at + _USED] = scratch[_CLOCK]
            return at
        if scratch[at + _USED] < scratch[oldest + _USED]:
            oldest = at
    slot = scratch[oldest:]
    for column in range(_RAY):
        slot[column] = layer[column]
    slot[_USED], slot[_RAY], slot[_RAY + 1] = scratch[_CLOCK], ray.slowness, ray.back_azimuth
    p = scaled(ray.slowness, horizontals(ray)[0])
    slot[_WAS_REAL] = eigenwaves.find_waves(layer, p, (0.0, 0.0, 1.0), as_waves(slot[_WAVES:]))
    return oldest


@view
def _waves_of(scratch: Floats, row: int) -> Waves:
    return as_waves(scratch[int(scratch[block(row) + _SLOT]) + _WAVES :])


@view
def _complex_rows(scratch: Floats, at: int, count: int) -> Waves:
    return scratch[at : at + 12 * count].view(np.complex128).reshape((count, 6))


@kernel
def _set_rows(waves: Waves, ray: Ray, rows: Waves) -> None:
    """On the half-space's (u, t): two are blind to the incident wave, and one gives 1 for it."""
    a, b = incident_mixture(waves, ray)
    per = 1.0 / (abs(a) ** 2 + abs(b) ** 2)
    for item in range(6):
        p, fast, slow = (
            waves[DUAL + UP, item],
            waves[DUAL + UP + 1, item],
            waves[DUAL + UP + 2, item],
        )
        if ray.incident_s:
            rows[0, item], rows[1, item] = p, b * fast - a * slow
            rows[2, item] = (a.conjugate() * fast + b.conjugate() * slow) * per
        else:
            rows[0, item], rows[1, item], rows[2, item] = fast, slow, a.conjugate() * p * per


@kernel
def _set_ends(first: Waves, last: Waves, ray: Ray, scratch: Floats) -> None:
    entry, exit_, rows = (
        _complex_rows(scratch, ENTRY, 4),
        _complex_rows(scratch, EXIT, 3),
        _complex_rows(scratch, _ROWS, 3),
    )
    radial, transverse = horizontals(ray)
    for wave in range(6):
        on_motion = displacement(first, DUAL + wave)
        entry[0, wave], entry[1, wave] = dot(on_motion, radial), dot(on_motion, transverse)
        entry[2, wave], entry[3, wave] = on_motion[2], first[DUAL + wave, 5]
    for row in range(3):
        for wave in range(6):
            source = wave % UP if scratch[IS_FOLDED] else wave
            even = odd = 0j
            for item in range(3):
                even += rows[row, _EVEN[item]] * last[source, _EVEN[item]]
                odd += rows[row, _ODD[item]] * last[source, _ODD[item]]
            if scratch[IS_FOLDED]:  # c and s are begun at half their size
                exit_[row, wave] = 2.0 * even if wave < UP else -2j * odd
            else:
                exit_[row, wave] = even + odd


@kernel
def _set_junction(above: Waves, below: Waves, is_folded: bool, out: Floats) -> None:
    for wave in range(3 if is_folded else 6):
        for theirs in range(3 if is_folded else 6):
            if not is_folded:
                value = amplitude_in(below, wave, above, theirs)
                out[6 * wave + theirs], out[36 + 6 * wave + theirs] = value.real, value.imag
                continue
            even = odd = 0.0
            for item in range(3):
                even += below[DUAL + wave, _EVEN[item]].real * above[theirs, _EVEN[item]].real
                odd += below[DUAL + wave, _ODD[item]].real * above[theirs, _ODD[item]].real
            out[3 * wave + theirs], out[9 + 3 * wave + theirs] = 2.0 * even, 2.0 * odd


@kernel
def set_ray(scratch: Floats, layers: Floats, ray: Ray) -> Delays:
    """`scratch` must start as zeros, and is faster if nothing else uses it."""
    (top, end), is_folded = crossed_rows(layers), True
    for row in range(top, len(layers)):
        at = _find_slot(layers, row, ray, scratch)
        scratch[block(row) + _SLOT] = at
        scratch[block(row) + IS_REAL] = scratch[at + _WAS_REAL]
        if row < end and (layers[row, SYMMETRY] == TILTED or not scratch[at + _WAS_REAL]):
            is_folded = False
    scratch[IS_FOLDED] = is_folded
    _set_rows(_waves_of(scratch, len(layers) - 1), ray, _complex_rows(scratch, _ROWS, 3))
    _set_ends(_waves_of(scratch, top), _waves_of(scratch, end - 1), ray, scratch)

    scratch[WATER_NU2] = ray.slowness**2 - 1.0 / layers[0, VP] ** 2
    early = delay_p = delay_s = (
        top * layers[0, THICKNESS] * math.sqrt(max(-scratch[WATER_NU2], 0.0))
    )
    for row in range(top, end):
        at, waves, height = block(row), _waves_of(scratch, row), layers[row, THICKNESS]
        for wave in range(6):
            scratch[at + DELAY + 2 * wave] = height * waves[Q, wave].real
            scratch[at + DELAY + 2 * wave + 1] = height * waves[Q, wave].imag
        p, s = (
            -height * waves[Q, UP].real,
            -0.5 * height * (waves[Q, UP + 1] + waves[Q, UP + 2]).real,
        )
        delay_p, delay_s = delay_p + p, delay_s + s
        early += scratch[at + IS_REAL] * (p + 2.0 * s) - (s if ray.incident_s else p)
        if row < end - 1:
            scratch[at + IS_REAL_ACROSS] = scratch[at + IS_REAL] * scratch[block(row + 1) + IS_REAL]
            _set_junction(waves, _waves_of(scratch, row + 1), is_folded, scratch[at + JUNCTION :])
    if not cmath.isfinite(_complex_rows(scratch, EXIT, 3)[2, 0]):
        return Delays(math.nan, math.nan, math.nan)
    return Delays(delay_p, delay_s, early)
