"""The six plane waves of each flat layer, where none is evanescent. Each wave has one lane.

christoffel.py defines q, u and t. The first three waves go down and the others up. They are scaled
so that u . t is 1 for the first and -1 for the others. The amplitude of a wave in a motion (u', t')
is then its sign times (t . u' + u . t') / 2.

Each row of the layer table has a block of the scratch space. One more block comes first, for the
free surface. Its "waves" are unit displacements along R, T and Z, with no traction.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import WIDTH, Lanes, lane_numbers, padded_size, spread, store, where
from hpcrj.earth.layers import SYMMETRY, TILTED
from hpcrj.forward import eigenwaves
from hpcrj.forward.complex_lanes import PAIR
from hpcrj.forward.eigenwaves import UP, as_waves, displacement
from hpcrj.forward.motion import Ray, horizontals
from hpcrj.forward.plane import mirrored_waves as mirrored
from hpcrj.forward.plane.mirrored_waves import EVEN, ITEM, ODD, in_lane
from hpcrj.forward.vectors import Vector, dot, load_vector, scaled

N_WAVES = 6
# The rows of a block. Row a of ACROSS has the amplitude of its wave a in each wave of the block
# above.
SLOWNESS, DISPLACEMENT, TRACTION, ACROSS, PHASE = (WIDTH * row for row in (0, 1, 4, 7, 13))
# oriented_damped.py writes the rest: each wave's phase factor across the layer, the two conditions
# at its base, and the steps that advance the phase factors by WIDTH frequencies.
SIX = N_WAVES * PAIR
CONDITIONS, STEP = PHASE + SIX, PHASE + 3 * SIX
SCRATCH_PER_LAYER = STEP + padded_size(2 * N_WAVES)
SURFACE = mirrored.WORK_SIZE  # the first block; before it is room to find waves in
FIXED_SCRATCH = SURFACE + SCRATCH_PER_LAYER


@inline
def block(row: int) -> int:
    """Return the offset of a layer's block in the scratch space."""
    return FIXED_SCRATCH + row * SCRATCH_PER_LAYER


@inline
def half_signs() -> Lanes:
    return where(lane_numbers() < float(UP), 0.5, -0.5)


@inline
def of_wave(here: Floats, row: int, wave: int) -> Vector:
    """Return one wave's lane of three rows of a block."""
    return here[row + wave], here[row + WIDTH + wave], here[row + 2 * WIDTH + wave]


@inline
def _clear(here: Floats) -> None:
    for row in range(SLOWNESS, ACROSS, WIDTH):
        store(here, row, spread(0.0))


@inline
def _set_wave(here: Floats, wave: int, q: float, u: Vector, t: Vector) -> None:
    here[SLOWNESS + wave] = q
    for axis in range(3):
        here[DISPLACEMENT + axis * WIDTH + wave] = u[axis]
        here[TRACTION + axis * WIDTH + wave] = t[axis]


@inline
def _set_mirrored(found: Floats, lane: int, here: Floats) -> None:
    for wave in range(UP):
        q = found[mirrored.SLOWNESS + wave * ITEM + lane]
        even, odd = in_lane(found, EVEN, wave, lane), in_lane(found, ODD, wave, lane)
        _set_wave(here, wave, q, (even[0], even[1], odd[2]), (odd[0], odd[1], even[2]))
        _set_wave(here, UP + wave, -q, (even[0], even[1], -odd[2]), (-odd[0], -odd[1], even[2]))


@subroutine
def _set_tilted(layer: Floats, p: Vector, work: Floats, here: Floats) -> bool:
    waves = as_waves(work)
    if not eigenwaves.find_waves(layer, p, (0.0, 0.0, 1.0), waves):
        return False
    for wave in range(N_WAVES):
        x, y, z = displacement(waves, wave)
        u = x.real, y.real, z.real
        t = waves[wave, 3].real, waves[wave, 4].real, waves[wave, 5].real
        unit = 1.0 / math.sqrt(abs(dot(u, t)))
        _set_wave(here, wave, waves[eigenwaves.Q, wave].real, scaled(unit, u), scaled(unit, t))
    return True


@inline
def _set_across(above: Floats, here: Floats) -> None:
    u, t = load_vector(above, DISPLACEMENT), load_vector(above, TRACTION)
    for wave in range(N_WAVES):
        product = dot(of_wave(here, TRACTION, wave), u) + dot(of_wave(here, DISPLACEMENT, wave), t)
        store(here, ACROSS + wave * WIDTH, product * (0.5 if wave < UP else -0.5))


@subroutine
def set_waves(layers: Floats, ray: Ray, scratch: Floats) -> bool:
    """Fill the blocks for a wide table of solids. Return False if some wave is evanescent."""
    (radial, transverse), surface = horizontals(ray), scratch[SURFACE:]
    p = scaled(ray.slowness, radial)
    _clear(surface)
    for component, axis in enumerate((radial, transverse, (0.0, 0.0, -1.0))):
        _set_wave(surface, component, 0.0, axis, (0.0, 0.0, 0.0))
    for row in range(len(layers)):
        if row % WIDTH == 0 and not mirrored.find_waves(layers[row:], p, scratch):
            return False
        _clear(scratch[block(row) :])
        _set_mirrored(scratch, row % WIDTH, scratch[block(row) :])
    for row in range(len(layers)):
        here = scratch[block(row) :]
        if layers[row, SYMMETRY] == TILTED and not _set_tilted(layers[row], p, scratch, here):
            return False
        _set_across(scratch[block(row - 1) :], here)
    return True
