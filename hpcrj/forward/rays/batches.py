"""A batch of up to WIDTH legs that end on one interface, which are scattered together.

Each leg has a lane. It finds the eigenwaves of its node anew, which costs less than to gather them.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import WIDTH, any_lane, lane_numbers, load
from hpcrj.compiled.local_array import as_int
from hpcrj.forward.christoffel import traction
from hpcrj.forward.complex_lanes import Complex
from hpcrj.forward.rays import scattering
from hpcrj.forward.vectors import (
    Vector,
    load_vector,
    matvec,
    spread_vector,
    store_complex_vector,
    store_vector,
    where_vector,
)
from hpcrj.forward.wave_lanes import UP, WAVE_SIZE, WAVES_SIZE, find_in_lanes

# A batch has rows of WIDTH floats. The first begins with the number of legs. A leg has the offset
# of its first edge, a bound on its amplitude, the slowness p of the node that it meets, its own
# slowness s, and its complex u. The results are the complex amplitudes of the waves that leave
# upward and downward.
COUNT, EDGE, BOUND, _P, _S, _REAL, _IMAGINARY = WIDTH * np.array([0, 1, 2, 3, 6, 9, 12])
UPWARD, DOWNWARD, _SLOTS = WIDTH * np.array([15, 21, 27])
# Two slots follow, for the eigenwaves of an even and of an odd row of the layers. After the waves
# come the p, the normal and the row that they were found for.
_FOUND_P, _FOUND_NORMAL = WAVES_SIZE, WAVES_SIZE + 3 * WIDTH
_FOUND_ROW, _SLOT_SIZE = _FOUND_NORMAL + 3, _FOUND_NORMAL + WIDTH
BATCH_SIZE = int(_SLOTS) + 2 * _SLOT_SIZE


@inline
def waves_offset(row: int) -> int:
    return _SLOTS + row % 2 * _SLOT_SIZE


@inline
def initialise(batch: Floats) -> None:
    batch[COUNT] = 0.0
    batch[_SLOTS + _FOUND_ROW] = batch[_SLOTS + _SLOT_SIZE + _FOUND_ROW] = -1.0


@inline
def _holds(slot: Floats, row: int, p: Vector, normal: Vector) -> bool:
    if slot[_FOUND_ROW] != row:
        return False
    for axis in range(3):
        is_other = ~(load(slot, _FOUND_P + axis * WIDTH) == p[axis])
        if slot[_FOUND_NORMAL + axis] != normal[axis] or any_lane(is_other):
            return False
    return True


@subroutine
def find_waves(
    batch: Floats, layers: Floats, row: int, p: Vector, normal: Vector, count: int
) -> None:
    """Fill `count` lanes of a row's slot. Between parallel interfaces, it may hold them already."""
    slot = batch[waves_offset(row) :]
    if not _holds(slot, row, p, normal):
        has_all_lanes = find_in_lanes(layers[row], p, normal, count, slot)
        store_vector(slot, _FOUND_P, p)
        slot[_FOUND_NORMAL], slot[_FOUND_NORMAL + 1], slot[_FOUND_NORMAL + 2] = normal
        slot[_FOUND_ROW] = row if has_all_lanes else -1


@inline
def add(
    batch: Floats, p: Vector, s: Vector, real: Vector, imaginary: Vector, bound: float, edge: int
) -> None:
    """Add a leg. `real` and `imaginary` are the parts of its displacement."""
    lane = np.uint32(batch[COUNT])
    batch[COUNT] += 1.0
    batch[EDGE + lane], batch[BOUND + lane] = edge, bound
    for axis in range(3):
        item = axis * WIDTH + lane
        batch[_P + item], batch[_S + item] = p[axis], s[axis]
        batch[_REAL + item], batch[_IMAGINARY + item] = real[axis], imaginary[axis]


@inline
def _vector(batch: Floats, start: int) -> Vector:
    """Load a vector. Idle lanes repeat the first, as what they hold could slow down the others."""
    first = spread_vector((batch[start], batch[start + WIDTH], batch[start + 2 * WIDTH]))
    return where_vector(lane_numbers() < batch[COUNT], load_vector(batch, start), first)


@inline
def scatter(
    batch: Floats, layers: Floats, row: int, is_downgoing: bool, normal: Vector, radial: Vector
) -> None:
    """Write the results, for legs that end on the top of `row`.

    At the free surface, UPWARD holds the motion of the ground as Z, R and T.
    """
    for side in range(max(row - 1, 0), row + 1):
        find_waves(batch, layers, side, _vector(batch, _P), normal, int(batch[COUNT]))
    above, below = batch[waves_offset(row - 1) :], batch[waves_offset(row) :]
    layer, n, s = layers[row - is_downgoing], spread_vector(normal), _vector(batch, _S)
    u = Complex(_vector(batch, _REAL), _vector(batch, _IMAGINARY))
    t = Complex(traction(layer, n, s, u.re), traction(layer, n, s, u.im))
    if row == 0:
        downward, ground = scattering.at_the_surface(below, u, t)
        axes = (0.0, 0.0, -1.0), radial, (-radial[1], radial[0], 0.0)
        upward = Complex(matvec(axes, ground.re), matvec(axes, ground.im))
    elif is_downgoing:
        downward = scattering.transmitted(above, below, as_int(0), u, t)
        upward = scattering.reflected_upward(above, below, downward)
    else:
        upward = downward = scattering.transmitted(below, above, UP * WAVE_SIZE, u, t)
    store_complex_vector(batch, UPWARD, upward)
    store_complex_vector(batch, DOWNWARD, downward)
