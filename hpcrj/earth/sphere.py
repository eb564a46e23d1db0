"""A spherical Earth as flat layers, for surface waves.

Depth becomes a ln(a / r), speeds are multiplied by a / r, and density by (r / a)^5 for Love waves
(exact; Biswas & Knopoff 1970) or (r / a)^2.275 for Rayleigh waves (Biswas 1972). A uniform shell
so becomes a gradient, and is therefore cut at fixed depths. A deep model lies below the layers.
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
# With attenuation, the model is built for two periods (s), and results are linear in log period.
ANCHORS = 20.0, 200.0
DEEP_PERIOD = 1.0  # s; the reference period of the deep model

# The header of a plan. The cuts follow; then, for each anchor, a softening for each cut's cell and
# the deep model's flattened rows.
N_ANCHORS, _EXPONENT, _N_CUTS, _N_DEEP, _HEADER = range(5)


class Attenuation(NamedTuple):
    reference_period: float  # s
    shear_q: Floats  # knots


@either
def _set_flat(
    shell: Floats, top: float, base: float, exponent: float, softening: float, flat: Floats
) -> None:
    """`softening` is the share by which shear waves slow down; the bulk modulus stays."""
    ratio = RADIUS / (RADIUS - 0.5 * (top + base))
    for_s = ratio * (1.0 - softening)
    for_p = ratio * (1.0 - softening * (4.0 / 3.0) * (shell[VS] / shell[VP]) ** 2)
    flat[THICKNESS] = RADIUS * math.log((RADIUS - top) / (RADIUS - base))
    flat[VP], flat[VPH] = for_p * shell[VP], for_p * shell[VPH]
    flat[VS], flat[VSH] = for_s * shell[VS], for_s * shell[VSH]
    flat[DENSITY], flat[ETA] = shell[DENSITY] * ratio**-exponent, shell[ETA]


@kernel
def flatten(layers: Floats, plan: Floats, anchor: int, flat: Floats) -> int:
    """Fill `flat`, and return its number of rows. Depths count from the top of any water."""
    n_cuts, n_deep = int(plan[_N_CUTS]), int(plan[_N_DEEP])
    cuts = plan[_HEADER : _HEADER + n_cuts]
    softening = plan[_HEADER + n_cuts + anchor * (n_cuts + n_deep * N_COLUMNS) :]
    count, cell, top = 0, 0, 0.0
    for row in range(len(layers)):
        base = cuts[-1] if row == len(layers) - 1 else min(top + layers[row, THICKNESS], cuts[-1])
        while top < base:
            while cuts[cell] <= top:
                cell += 1
            end = base if layers[row, VS] == 0.0 else min(base, cuts[cell])
            _set_flat(layers[row], top, end, plan[_EXPONENT], softening[cell], flat[count])
            count, top = count + 1, end
    for row in range(n_deep):
        for column in range(N_COLUMNS):
            flat[count + row, column] = softening[n_cuts + row * N_COLUMNS + column]
    return count + n_deep


def added_rows(plan: Floats) -> int:
    return int(plan[_N_CUTS] + plan[_N_DEEP])


def sphere_plan(
    is_love: bool, deep: Floats, deep_top: float, attenuation: Attenuation | None = None
) -> Floats:
    """`deep` has knots of depth, vp, vs and density, and holds from `deep_top` (km) down."""
    exponent = 5.0 if is_love else 2.275
    upper = np.concatenate([[0], CUTS[deep_top > CUTS], [deep_top]])
    lower = np.concatenate([[deep_top], CUTS[deep_top < CUTS]])
    lower = np.append(lower, lower[-1] + 100)  # the last row becomes the half-space
    shells = isotropic_rows(np.diff(lower), *(means(deep, column, lower) for column in (1, 2, 3)))

    def softening(edges: Floats, period: float, reference: float) -> Floats:
        """For a Q that does not depend on frequency (Liu, Anderson & Kanamori 1976)."""
        if attenuation is None:
            return np.zeros(len(edges) - 1)
        loss = np.column_stack([attenuation.shear_q[:, 0], 1 / attenuation.shear_q[:, 1]])
        return math.log(period / reference) / math.pi * means(loss, 1, edges)

    anchors = ANCHORS if attenuation else ANCHORS[:1]
    parts = [np.array([len(anchors), exponent, len(upper) - 1, len(shells)]), upper[1:]]
    for period in anchors:
        flat = np.empty_like(shells)
        for row, share in enumerate(softening(lower, period, DEEP_PERIOD)):
            _set_flat(shells[row], lower[row], lower[row + 1], exponent, share, flat[row])
        reference = attenuation.reference_period if attenuation else period
        parts += [softening(upper, period, reference), flat.ravel()]
    return np.concatenate(parts)
