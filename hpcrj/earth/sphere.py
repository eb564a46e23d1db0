"""The Earth-flattening transformation for surface waves.

With the Earth's radius a, a shell at the radius r is transformed as follows:

    depth       a ln(a / r)
    velocities  times a / r
    density     times (r / a)^5 for Love waves (exact; Biswas & Knopoff 1970),
                or (r / a)^2.275 for Rayleigh waves (Biswas 1972)

A uniform shell thus becomes a gradient, so shells are subdivided at the fixed depths CUTS. A fixed
deep model, such as PREM, lies below the layers.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either, kernel
from hpcrj.earth.layers import (
    DENSITY,
    ETA,
    LOSSY,
    N_COLUMNS,
    P_LOSS,
    S_LOSS,
    THICKNESS,
    VP,
    VPH,
    VS,
    VSH,
    isotropic_rows,
)
from hpcrj.earth.prem import RADIUS
from hpcrj.earth.profile import means

CORE = 2891.0  # km
DEEP_TOP = 400.0  # km; the half-space reaches at least this far down, by default
_UPPER_CUTS = 25, 50, 80, 110, 145, 180, 220, 260, 305, 350, 400, 465, 530, 600, 670
CUTS = np.array([*_UPPER_CUTS, 771, 900, 1050, 1250, 1500, 1850, 2300], dtype=float)
THIN = 25.0  # km, the least spacing of the cuts
DEEP_PERIOD = 1.0  # s; the reference period of the deep model

# A plan is a flat array of constants, which begins with this header. The depths of the cuts follow,
# then 1 / (pi Q) above each cut, and then the flattened rows of the deep model.
_WIDTH, _EXPONENT, _LOG_PERIOD, _N_CUTS, _N_DEEP, _THINNEST_CUT, _HEADER = range(7)
NO_SOURCE = -1.0  # for a row of the deep model


class Attenuation(NamedTuple):
    """The attenuation model that makes velocities depend on period (physical dispersion)."""

    reference_period: float  # s
    shear_q: Floats  # a profile of depth (km) and Q


@either
def _geometry(top: float, base: float, exponent: float) -> tuple[float, float]:
    """Return the flat thickness of a shell between two depths (km), and its density's factor."""
    depth = (top + base) * (0.5 / RADIUS)  # of its middle, in radii
    if base > DEEP_TOP:
        return RADIUS * math.log1p((base - top) / (RADIUS - base)), (1.0 - depth) ** exponent
    # Those two functions would take 7 % of a run. Their series are good to 1e-11 here.
    thickness, factor = (base - top) / (1.0 - depth), 1.0
    x = (thickness * (0.5 / RADIUS)) ** 2
    for n in (6.0, 5.0, 4.0, 3.0, 2.0, 1.0):
        factor = 1.0 + (n - 1.0 - exponent) * (1.0 / n) * depth * factor
    return thickness * (1.0 + x * (1.0 / 3.0 + x * 0.2)), factor


@either
def _set_flat(shell: Floats, middle: float, geometry: tuple[float, float], flat: Floats) -> None:
    """Flatten the shell whose middle is at this depth (km) into the row `flat`."""
    ratio = RADIUS / (RADIUS - middle)
    flat[VP], flat[VPH] = ratio * shell[VP], ratio * shell[VPH]
    flat[VS], flat[VSH] = ratio * shell[VS], ratio * shell[VSH]
    flat[THICKNESS], flat[DENSITY] = geometry[0], shell[DENSITY] * geometry[1]
    flat[ETA] = shell[ETA]


@either
def _set_loss(s_loss: float, log_period: float, flat: Floats) -> None:
    """Turn a row of the speeds at a reference period into a row of a lossy table.

    `s_loss` is 1 / (pi Q). The bulk modulus does not change with period.
    """
    p_loss = s_loss * (4.0 / 3.0) * (flat[VS] / flat[VP]) ** 2
    p_gain, s_gain = 1.0 + p_loss * log_period, 1.0 + s_loss * log_period
    flat[VP], flat[VPH], flat[P_LOSS] = p_gain * flat[VP], p_gain * flat[VPH], p_loss / p_gain
    flat[VS], flat[VSH], flat[S_LOSS] = s_gain * flat[VS], s_gain * flat[VSH], s_loss / s_gain


@kernel
def flatten(
    layers: Floats, cut_like: Floats, its_flat: Floats, plan: Floats, flat: Floats, sources: Floats
) -> int:
    """Write the flattened `layers` to `flat`, and return its number of rows.

    They are subdivided as the model `cut_like` would be, which is the same or nearly so.
    `its_flat` is that model once flattened, to save time, or is empty. `sources` gets the row of
    `layers` that each comes from. Depths are from the top of any water.
    """
    n_cuts, n_deep, width = int(plan[_N_CUTS]), int(plan[_N_DEEP]), flat.shape[1]
    cuts, losses = plan[_HEADER : _HEADER + n_cuts], plan[_HEADER + n_cuts :]
    count, cell, top, shift = 0, 0, 0.0, 0.0  # `shift` is how much deeper `layers` has this top
    for row in range(len(layers)):
        base, base_shift = top + cut_like[row, THICKNESS], shift
        base_shift += layers[row, THICKNESS] - cut_like[row, THICKNESS]
        if row == len(layers) - 1 or base > cuts[-1]:
            base, base_shift = cuts[-1], 0.0
        is_whole = layers[row, VS] == 0.0 or base - top < plan[_THINNEST_CUT]
        while top < base:
            while cuts[cell] <= top:
                cell += 1
            end = base if is_whole else min(base, cuts[cell])
            end_shift = base_shift if end == base else 0.0
            if len(its_flat) and shift == 0.0 and end_shift == 0.0:
                known = its_flat[count]
                geometry = known[THICKNESS], known[DENSITY] / cut_like[row, DENSITY]
            else:
                geometry = _geometry(top + shift, end + end_shift, plan[_EXPONENT])
            _set_flat(layers[row], 0.5 * (top + shift + end + end_shift), geometry, flat[count])
            if width == LOSSY:
                _set_loss(losses[cell], plan[_LOG_PERIOD], flat[count])
            sources[count], count, top, shift = row, count + 1, end, end_shift
    deep = plan[_HEADER + 2 * n_cuts :]
    for row in range(n_deep):
        sources[count + row] = NO_SOURCE
        for column in range(width):
            flat[count + row, column] = deep[row * width + column]
    return count + n_deep


@either
def flat_shape(plan: Floats, rows: int) -> tuple[int, int]:
    """Return the shape of a table that has room for so many rows, when they are flattened."""
    return rows + int(plan[_N_CUTS] + plan[_N_DEEP]), int(plan[_WIDTH])


def sphere_plan(
    is_love: bool, deep: Floats, deep_top: float, attenuation: Attenuation | None = None
) -> Floats:
    """Precompute the constants that `flatten` needs.

    `deep` is a profile of depth, vp, vs and density, which applies below `deep_top` (km).
    """
    exponent = 5.0 if is_love else 2.275
    upper = np.concatenate([[0], CUTS[deep_top > CUTS], [deep_top]])
    lower = np.concatenate([[deep_top], CUTS[deep_top < CUTS]])
    lower = np.append(lower, lower[-1] + 100)  # the last row becomes the half-space
    shells = isotropic_rows(np.diff(lower), *(means(deep, column, lower) for column in (1, 2, 3)))

    def losses(edges: Floats) -> Floats:
        """Return the mean of 1 / (pi Q) between each pair of edges."""
        if attenuation is None:
            return np.zeros(len(edges) - 1)
        depth, quality = attenuation.shear_q.T
        return means(np.column_stack([depth, 1 / (math.pi * quality)]), 1, edges)

    flat = np.empty((len(shells), LOSSY if attenuation else N_COLUMNS))
    for row, loss in enumerate(losses(lower)):
        top, base = lower[row : row + 2]
        _set_flat(shells[row], 0.5 * (top + base), _geometry(top, base, exponent), flat[row])
        if attenuation:
            _set_loss(loss, math.log(DEEP_PERIOD), flat[row])
    log_period = math.log(attenuation.reference_period) if attenuation else 0.0
    header = flat.shape[1], exponent, log_period, len(upper) - 1, len(shells), 0.0
    return np.concatenate([header, upper[1:], losses(upper), flat.ravel()])


def with_fewer_cuts(plan: Floats) -> Floats:
    """Return a plan that leaves THIN layers whole, unless Q varies within them.

    It is about as accurate. But velocities then step slightly as a layer grows past that thickness,
    so it serves only the coarse likelihood.
    """
    plan = plan.copy()
    if len(plan) and plan[_WIDTH] != LOSSY:
        plan[_THINNEST_CUT] = THIN
    return plan
