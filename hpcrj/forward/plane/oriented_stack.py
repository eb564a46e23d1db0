"""The frequency-independent part of the plane-wave response of flat layers of any stiffness.

Three solutions satisfy the free surface, one for each component of displacement. They are
propagated down as amplitudes of each layer's six eigenwaves. In the half-space they give a 3 x 3
matrix from the surface displacement to the upgoing waves. Its first two rows belong to the waves
that are not incident, and must give zero. So the displacement is the cross product of those rows.

The layers are called *folded* if each has a horizontal mirror plane and no evanescent wave. The sum
c = down + up and the difference s = i (down - up) of each pair of waves are then real. They rotate
into one another with depth, and each crosses an interface by a real 3 x 3 matrix. Those come from
mirrored_waves.py.
"""

import cmath
import math

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel, subroutine, view
from hpcrj.compiled.lanes import WIDTH
from hpcrj.earth.layers import (
    SYMMETRY,
    TENSOR,
    THICKNESS,
    TILTED,
    VP,
    first_solid,
    is_same_material,
)
from hpcrj.forward import eigenwaves
from hpcrj.forward.complex_lanes import PAIR
from hpcrj.forward.eigenwaves import DUAL, UP, Q, Waves, amplitude_in, as_waves, displacement
from hpcrj.forward.motion import Delays, Ray, horizontals, incident_amplitudes
from hpcrj.forward.plane import mirrored_waves as mirrored
from hpcrj.forward.plane.mirrored_waves import EVEN, ITEM, ODD, in_lane
from hpcrj.forward.vectors import dot, scaled

# The header of the scratch space. ENTRY holds the first layer's wave amplitudes for unit R, T,
# downward displacement and vertical traction. EXIT holds the three rows that act on the last
# layer's amplitudes. Both are complex. For folded layers they act on c and then s.
IS_FOLDED, WATER_NU2, _CLOCK = range(3)
ENTRY = 4
EXIT = ENTRY + 2 * 4 * 6
_ROWS = EXIT + 2 * 3 * 6
SOLUTIONS = _ROWS + 2 * 3 * 6 + 4  # for oriented_spectra.py, once the ray is set
FIXED_SCRATCH = SOLUTIONS + 64 * PAIR
# Each layer then has a block. It holds the interface matrix into the next layer (real parts, then
# imaginary parts), q h for each wave, the phase factors and their steps, and two slots of a cache.
# A slot may hold the eigenwaves of any layer.
IS_REAL, IS_REAL_ACROSS, _SLOT = range(3)
INTERFACE = 8
DELAY = INTERFACE + 72
STEP = DELAY + 12
PHASE = STEP + 12
_SLOTS = PHASE + 6 * PAIR
# A slot begins with a copy of the layer's row. The time of its last use replaces the thickness.
_USED, _RAY, _WAS_REAL, _WAVES = THICKNESS, TENSOR + 36, TENSOR + 38, TENSOR + 40
_SLOT_SIZE = _WAVES + eigenwaves.FLOATS
SCRATCH_PER_LAYER = _SLOTS + 2 * _SLOT_SIZE


@inline
def block(row: int) -> int:
    """Return the offset of a layer's block in the scratch space."""
    return FIXED_SCRATCH + row * SCRATCH_PER_LAYER


@inline
def crossed_rows(layers: Floats) -> tuple[int, int]:
    """Return the range of rows of the solid layers above the half-space.

    A half-space with no solid layer above it counts as one layer of zero thickness.
    """
    top = first_solid(layers)
    return top, max(len(layers) - 1, top + 1)


@inline
def _holds(slot: Floats, layer: Floats, ray: Ray) -> bool:
    """Tell whether a cache slot was computed for this layer and this ray."""
    is_same_ray = slot[_RAY] == ray.slowness and slot[_RAY + 1] == ray.back_azimuth
    return is_same_ray and is_same_material(layer, slot)


@subroutine
def _find_slot(layers: Floats, row: int, ray: Ray, scratch: Floats) -> int:
    """Return the offset of the slot with this layer's eigenwaves, and compute them if none has.

    The cache can hold the current model and a proposal. The least recently used slot is replaced.
    """
    layer, oldest = layers[row], block(0) + _SLOTS
    scratch[_CLOCK] += 1.0
    for index in range(2 * len(layers)):
        offset = block(index // 2) + _SLOTS + index % 2 * _SLOT_SIZE
        if scratch[offset + VP] == layer[VP] and _holds(scratch[offset:], layer, ray):
            scratch[offset + _USED] = scratch[_CLOCK]
            return offset
        if scratch[offset + _USED] < scratch[oldest + _USED]:
            oldest = offset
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
def _complex_rows(scratch: Floats, offset: int, count: int) -> Waves:
    return scratch[offset : offset + 12 * count].view(np.complex128).reshape((count, 6))


@subroutine
def _set_rows(waves: Waves, ray: Ray, rows: Waves) -> None:
    """Write three rows that act on (u, t) in the half-space.

    The first two give zero for the incident wave, and the third gives one.
    """
    a, b = incident_amplitudes(waves, ray)
    per_norm = 1.0 / (abs(a) ** 2 + abs(b) ** 2)
    for item in range(6):
        p = waves[DUAL + UP, item]
        fast = waves[DUAL + UP + 1, item]
        slow = waves[DUAL + UP + 2, item]
        if ray.incident_s:
            rows[0, item], rows[1, item] = p, b * fast - a * slow
            rows[2, item] = (a.conjugate() * fast + b.conjugate() * slow) * per_norm
        else:
            rows[0, item], rows[1, item], rows[2, item] = fast, slow, a.conjugate() * p * per_norm


@subroutine
def _set_ends(first: Waves, last: Waves, ray: Ray, scratch: Floats) -> None:
    """Write ENTRY and EXIT, from the eigenwaves of the first and the last layer."""
    entry = _complex_rows(scratch, ENTRY, 4)
    exit_ = _complex_rows(scratch, EXIT, 3)
    rows = _complex_rows(scratch, _ROWS, 3)
    radial, transverse = horizontals(ray)
    for wave in range(6):
        on_motion = displacement(first, DUAL + wave)
        entry[0, wave], entry[1, wave] = dot(on_motion, radial), dot(on_motion, transverse)
        entry[2, wave], entry[3, wave] = on_motion[2], first[DUAL + wave, 5]
    for row in range(3):
        for wave in range(6):
            exit_[row, wave] = 0j
            for item in range(6):
                exit_[row, wave] += rows[row, item] * last[wave, item]


@subroutine
def _set_any_layers(layers: Floats, ray: Ray, scratch: Floats) -> None:
    """Write ENTRY and EXIT, and each layer's delays and interface matrix."""
    top, end = crossed_rows(layers)
    for row in range(top, end):
        offset = _find_slot(layers, row, ray, scratch)
        scratch[block(row) + _SLOT] = offset
        scratch[block(row) + IS_REAL] = scratch[offset + _WAS_REAL]
    _set_ends(_waves_of(scratch, top), _waves_of(scratch, end - 1), ray, scratch)
    for row in range(top, end):
        here, waves = scratch[block(row) :], _waves_of(scratch, row)
        for wave in range(6):
            delay = layers[row, THICKNESS] * waves[Q, wave]
            here[DELAY + 2 * wave], here[DELAY + 2 * wave + 1] = delay.real, delay.imag
        if row < end - 1:
            here[IS_REAL_ACROSS] = here[IS_REAL] * scratch[block(row + 1) + IS_REAL]
            for item in range(36):
                value = amplitude_in(_waves_of(scratch, row + 1), item // 6, waves, item % 6)
                here[INTERFACE + item], here[INTERFACE + 36 + item] = value.real, value.imag


@subroutine
def _set_folded_layers(layers: Floats, ray: Ray, scratch: Floats) -> bool:
    """Do as `_set_any_layers` does, but faster. Return False if the layers are not folded."""
    top, end = crossed_rows(layers)
    radial, transverse = horizontals(ray)
    found = scratch[SOLUTIONS:]
    for row in range(top, end):
        if layers[row, SYMMETRY] == TILTED:
            return False
    entry, last = _complex_rows(scratch, ENTRY, 4), 0
    for first in range(top, end, WIDTH):
        last = min(end - first, WIDTH) - 1
        if not mirrored.find_waves(layers[first:end], scaled(ray.slowness, radial), found):
            return False
        for lane in range(last + 1):
            here, height = scratch[block(first + lane) :], layers[first + lane, THICKNESS]
            here[IS_REAL] = True
            for wave in range(3):
                delay = height * found[mirrored.SLOWNESS + wave * ITEM + lane]
                here[DELAY + 2 * wave], here[DELAY + 2 * wave + 1] = delay, 0.0
                here[DELAY + 2 * (UP + wave)] = -delay
            interface = block(first + lane - 1) + INTERFACE
            for item in range(18 if first + lane > top else 0):
                scratch[interface + item] = found[mirrored.ACROSS + item * ITEM + lane]
        for wave in range(3 if first == top else 0):
            odd = in_lane(found, ODD, wave, 0)
            entry[0, wave], entry[1, wave] = dot(odd, radial), dot(odd, transverse)
            entry[2, wave], entry[3, wave] = in_lane(found, EVEN, wave, 0)[2], odd[2]
    exit_, rows = _complex_rows(scratch, EXIT, 3), _complex_rows(scratch, _ROWS, 3)
    for row in range(3):
        on_even = rows[row, 0], rows[row, 1], rows[row, 5]
        on_odd = rows[row, 3], rows[row, 4], rows[row, 2]
        for wave in range(3):
            exit_[row, wave] = dot(on_even, in_lane(found, EVEN, wave, last))
            exit_[row, UP + wave] = -1j * dot(on_odd, in_lane(found, ODD, wave, last))
    return True


@kernel
def set_ray(scratch: Floats, layers: Floats, ray: Ray) -> Delays:
    """Store everything that does not depend on frequency, and return the travel times.

    `scratch` must start as zeros. It caches eigenwaves, so it is best not shared with other data.
    """
    half_space = as_waves(scratch[_find_slot(layers[-1:], 0, ray, scratch) + _WAVES :])
    _set_rows(half_space, ray, _complex_rows(scratch, _ROWS, 3))
    scratch[IS_FOLDED] = _set_folded_layers(layers, ray, scratch)
    if not scratch[IS_FOLDED]:
        _set_any_layers(layers, ray, scratch)
    if not cmath.isfinite(_complex_rows(scratch, EXIT, 3)[2, 0]):
        return Delays(math.nan, math.nan, math.nan)

    top, end = crossed_rows(layers)
    scratch[WATER_NU2] = ray.slowness**2 - 1.0 / layers[0, VP] ** 2
    early = delay_p = delay_s = (
        top * layers[0, THICKNESS] * math.sqrt(max(-scratch[WATER_NU2], 0.0))
    )
    for row in range(top, end):
        upgoing = scratch[block(row) + DELAY + 2 * UP :]
        a, b, c = -upgoing[0], -upgoing[2], -upgoing[4]  # P comes first, unless they are folded
        p = min(a, b, c) if scratch[IS_FOLDED] else a
        s = 0.5 * (a + b + c - p)
        delay_p, delay_s = delay_p + p, delay_s + s
        early += scratch[block(row) + IS_REAL] * (p + 2.0 * s) - (s if ray.incident_s else p)
    return Delays(delay_p, delay_s, early)
