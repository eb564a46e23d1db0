"""The phase velocity of one mode, proven by counting.

A root is accepted only between two velocities, BRACKET apart, where the counts are `mode` and
`mode + 1`. A guess merely shortens the way there: secant steps while they behave, else bisection.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import Lanes, Mask, any_lane, smaller, spread, where
from hpcrj.earth.layers import VP, VS, VSH, looks_isotropic
from hpcrj.forward.surface.secular import secular
from hpcrj.forward.vti import limiting_speed

BRACKET = 1e-6  # relative; interpolation inside it is good to about its square
UNRESOLVED = 1e-10  # relative; the bracket where interpolation cannot be trusted
OVERSHOOT = 1.05  # of a last step, so that it lands on the far side of the root
MOST_STEPS = 200
SLOWEST = 0.3  # of the model's least speed; no mode is so slow, and counts lose precision below


@kernel
def fastest_mode(layers: Floats, is_love: bool) -> float:
    """A mode is trapped only below the half-space's vs."""
    last = len(layers) - 1
    if is_love or looks_isotropic(layers, last):
        return layers[last, VSH if is_love else VS] * (1.0 - 1e-12)
    return limiting_speed(layers, last) * (1.0 - 1e-12)


@inline
def _slowest_mode(layers: Floats) -> float:
    least = math.inf
    for row in range(len(layers)):
        shear = min(layers[row, VS], layers[row, VSH])
        least = min(least, shear if shear > 0.0 else layers[row, VP])
    return SLOWEST * least


@inline
def _between(c: Lanes, low: Lanes, high: Lanes) -> Mask:
    return (c > low) & (c < high)


@kernel
def find_roots(
    layers: Floats, is_love: bool, mode: float, omega: Lanes, guess: Lanes, slope: Lanes
) -> tuple[Lanes, Lanes]:
    """Phase velocities (km/s; NaN without such a mode), and the secular function's slope there.

    `guess` and `slope` are those of a similar model, or NaN.
    """
    floor, limit, unknown = _slowest_mode(layers), fastest_mode(layers, is_love), spread(math.nan)
    low, high = spread(floor), spread(limit)
    at_low = at_high = unknown  # the secular function; NaN until the count there is the right one
    exists = low > floor  # whether `high` is known to lie above the root
    c = where(_between(guess, low, high), guess, limit)
    c_before = at_before = cutting_low = cutting_high = unknown
    step_before = step_earlier = spread(math.inf)
    active = ~exists
    for _ in range(MOST_STEPS):
        value, count, cutting = secular(layers, is_love, omega, c)
        above = count > mode
        adjacent = where(count == where(above, mode + 1.0, mode), value, unknown)
        lowers, raises = active & above, active & ~above
        high, at_high = where(lowers, c, high), where(lowers, adjacent, at_high)
        low, at_low = where(raises, c, low), where(raises, adjacent, at_low)
        cutting_high = where(lowers, cutting, cutting_high)
        cutting_low = where(raises, cutting, cutting_low)
        exists |= lowers
        secant = (adjacent - at_before) / (c - c_before)
        slope = where(active & (secant == secant), secant, slope)

        # Interpolation needs one root between the ends, and one scale at both.
        isolated = (at_low * at_high <= 0.0) & (cutting_low == cutting_high)
        active &= (high - low > high * where(isolated, BRACKET, UNRESOLVED)) | (
            ~exists & (low < limit)
        )
        if not any_lane(active):
            root = low + (high - low) * at_low / (at_low - at_high)
            root = where((root >= low) & (root <= high), root, high)
            return where(exists & (low > floor), root, unknown), slope

        step = -adjacent / slope
        nudge = where(above, -1e-11, 1e-11) * c
        step = where(abs(step) < 0.9 * BRACKET * c, OVERSHOOT * step + nudge, step)
        behaves = _between(c + step, low, high) & (abs(step) < 0.5 * step_earlier)
        # Before any velocity above the root is known, widen the search by ever larger steps.
        outward = smaller(c + 4.0 * step_before, limit)
        fallback = where(exists, 0.5 * (low + high), outward)
        following = where(active, where(behaves, c + step, fallback), c)
        step_earlier, step_before = step_before, abs(following - c)
        c_before, at_before, c = c, adjacent, following
    return unknown, unknown
