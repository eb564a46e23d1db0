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
    N_COLUMNS,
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
# With attenuation, the model is built at these two anchor periods (s), and the results are
# interpolated linearly in log period.
ANCHORS = 20.0, 200.0
DEEP_PERIOD = 1.0  # s; the reference period of the deep model

# A plan is a flat array of constants, which begins with this header. The depths of the cuts follow.
# Then each anchor period has the relative drop in vs above each cut, and the flattened rows of the
# deep model.
N_ANCHORS, _EXPONENT, _N_CUTS, _N_DEEP, _HEADER = range(5)


class Attenuation(NamedTuple):
    """The attenuation model that makes velocities depend on period (physical dispersion)."""

    reference_period: float  # s
    shear_q: Floats  # a profile of depth (km) and Q


@either
def _set_flat(
    shell: Floats, top: float, base: float, exponent: float, vs_drop: float, flat: Floats
) -> None:
    """Flatten the shell between the depths `top` and `base` (km) into the row `flat`.

    `vs_drop` is the relative decrease of vs by attenuation. The bulk modulus does not change.
    """
    ratio = RADIUS / (RADIUS - 0.5 * (top + base))
    s_factor = ratio * (1.0 - vs_drop)
    p_factor = ratio * (1.0 - vs_drop * (4.0 / 3.0) * (shell[VS] / shell[VP]) ** 2)
    flat[THICKNESS] = RADIUS * math.log((RADIUS - top) / (RADIUS - base))
    flat[VP], flat[VPH] = p_factor * shell[VP], p_factor * shell[VPH]
    flat[VS], flat[VSH] = s_factor * shell[VS], s_factor * shell[VSH]
    flat[DENSITY], flat[ETA] = shell[DENSITY] * ratio**-exponent, shell[ETA]


@kernel
def flatten(layers: Floats, plan: Floats, anchor: int, flat: Floats) -> int:
    """Write the flattened model to `flat`, and return its number of rows.

    Depths are measured from the top of the water, if there is any.
    """
    n_cuts, n_deep = int(plan[_N_CUTS]), int(plan[_N_DEEP])
    cuts = plan[_HEADER : _HEADER + n_cuts]
    vs_drop = plan[_HEADER + n_cuts + anchor * (n_cuts + n_deep * N_COLUMNS) :]
    count, cell, top = 0, 0, 0.0
    for row in range(len(layers)):
        base = cuts[-1] if row == len(layers) - 1 else min(top + layers[row, THICKNESS], cuts[-1])
        while top < base:
            while cuts[cell] <= top:
                cell += 1
            end = base if layers[row, VS] == 0.0 else min(base, cuts[cell])
            _set_flat(layers[row], top, end, plan[_EXPONENT], vs_drop[cell], flat[count])
            count, top = count + 1, end
    for row in range(n_deep):
        for column in range(N_COLUMNS):
            flat[count + row, column] = vs_drop[n_cuts + row * N_COLUMNS + column]
    return count + n_deep


def added_rows(plan: Floats) -> int:
    """Return the greatest number of rows that `flatten` adds to a table."""
    return int(plan[_N_CUTS] + plan[_N_DEEP])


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

    def vs_drop(edges: Floats, period: float, reference: float) -> Floats:
        """Return the relative drop in vs between each pair of edges, from `reference` to `period`.

        Q does not depend on frequency (Liu, Anderson & Kanamori 1976).
        """
        if attenuation is None:
            return np.zeros(len(edges) - 1)
        loss = np.column_stack([attenuation.shear_q[:, 0], 1 / attenuation.shear_q[:, 1]])
        return math.log(period / reference) / math.pi * means(loss, 1, edges)

    anchors = ANCHORS if attenuation else ANCHORS[:1]
    parts = [np.array([len(anchors), exponent, len(upper) - 1, len(shells)]), upper[1:]]
    for period in anchors:
        flat = np.empty_like(shells)
        for row, drop in enumerate(vs_drop(lower, period, DEEP_PERIOD)):
            _set_flat(shells[row], lower[row], lower[row + 1], exponent, drop, flat[row])
        reference = attenuation.reference_period if attenuation else period
        parts += [vs_drop(upper, period, reference), flat.ravel()]
    return np.concatenate(parts)
