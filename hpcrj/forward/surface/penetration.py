"""How deep surface waves reach. The layers below that are left out, which halves the work."""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import subroutine
from hpcrj.compiled.lanes import largest_lane
from hpcrj.earth.layers import S_LOSS, THICKNESS, VS, VSH, is_psv_isotropic
from hpcrj.forward.surface.attenuation import Frequencies, is_lossy

# What lies below a decay of n nepers changes a velocity by under exp(-2 n) of itself. That is about
# the error of the roots, if n is this many for each decimal digit of their bracket.
NEPERS_PER_DIGIT = 2.0
SLOWEST_GUIDED = 0.85  # of the least vs; no wave that a stack of layers guides is slower
ANISOTROPIC_DECAY = 0.5  # of the isotropic rate, as a safe bound on that of SV


@subroutine
def rows_needed(layers: Floats, frequencies: Frequencies, fastest: float, bracket: float) -> int:
    """Return the number of rows that the modes slower than `fastest` (km/s) depend on.

    The last of these rows then serves as the half-space. The rows from there on must be so fast
    that they guide no such mode of their own. `bracket` is that of the roots; see roots.py.
    """
    least_k = -largest_lane(-frequencies.omega) / fastest
    log_period = max(largest_lane(frequencies.log_period), 0.0)
    decay, enough, needed = 0.0, -NEPERS_PER_DIGIT * math.log10(bracket), 1
    for row in range(len(layers)):
        speed = min(layers[row, VS], layers[row, VSH])
        if is_lossy(layers, row):
            speed *= 1.0 - layers[row, S_LOSS] * log_period
        if decay < enough or not fastest < SLOWEST_GUIDED * speed:
            needed = row + 2
        if not fastest < speed:
            decay = 0.0
        elif decay < enough:
            rate = least_k * math.sqrt(1.0 - (fastest / speed) ** 2)
            rate *= 1.0 if is_psv_isotropic(layers, row) else ANISOTROPIC_DECAY
            decay += rate * layers[row, THICKNESS]
    return min(needed, len(layers))
