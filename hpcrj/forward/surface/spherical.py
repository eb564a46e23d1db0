"""Dispersion in a spherical Earth, optionally with the physical dispersion of attenuation."""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.earth.layers import N_COLUMNS
from hpcrj.earth.sphere import ANCHORS, N_ANCHORS, added_rows, flatten
from hpcrj.forward.surface.dispersion import GROUP, surface_wave

_LOG_SPAN = math.log(ANCHORS[1] / ANCHORS[0])


def memory_size(plan: Floats, omega: Floats) -> int:
    """Return the size of `memory`: a root and a slope for each frequency and anchor period."""
    return 2 * len(omega) * int(plan[N_ANCHORS])


def fixed_work(plan: Floats, omega: Floats) -> int:
    """Return the fixed part of the size of `work`. Each layer adds N_COLUMNS to it."""
    return 2 * len(omega) + added_rows(plan) * N_COLUMNS


@inline
def anchor_weight(omega: float) -> float:
    """Return the weight of the second anchor period, for interpolation in log period."""
    return math.log(2.0 * math.pi / (omega * ANCHORS[0])) / _LOG_SPAN


@kernel
def spherical_wave(
    layers: Floats,
    plan: Floats,
    is_love: bool,
    mode: int,
    quantity: int,
    omega: Floats,
    memory: Floats,
    work: Floats,
) -> None:
    """Compute the same as `surface_wave` on a sphere, and write it to the start of `work`."""
    count, rows = len(omega), (len(work) - 2 * len(omega)) // N_COLUMNS
    flat = work[2 * count : 2 * count + rows * N_COLUMNS].reshape((rows, N_COLUMNS))
    for anchor in range(int(plan[N_ANCHORS])):
        used = flat[: flatten(layers, plan, anchor, flat)]
        roots = memory[2 * count * anchor :]
        surface_wave(used, is_love, mode, quantity, omega, roots, work[count * anchor :])
    if plan[N_ANCHORS] == 1:
        return
    for index in range(count):
        weight = anchor_weight(omega[index])
        work[index] += weight * (work[count + index] - work[index])
        if quantity == GROUP:  # the moduli themselves change with frequency
            change = memory[2 * count + index] - memory[index]
            phase = memory[index] + weight * change
            work[index] = 1.0 / (1.0 / work[index] + change / (_LOG_SPAN * phase * phase))
