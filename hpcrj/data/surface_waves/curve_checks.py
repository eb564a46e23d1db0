"""Signs that a dispersion curve and its job are in different units."""

from collections.abc import Iterator

import numpy as np

from hpcrj.data.context import Context
from hpcrj.observations.curves import Curve

STEEPEST_FALL = 0.85  # of a phase velocity, from the shortest periods to the longest
SLOWEST_WAVE = {"phase": 0.6, "group": 0.3}  # over the least Vs; no Rayleigh wave is under 0.68
DEEPEST = 100  # wavelengths; a wave feels under one


def doubts(curve: Curve, velocity: str, is_by_period: bool, context: Context) -> Iterator[str]:
    """Each as the end of a sentence about the curve. `is_by_period` is whether that is known."""
    third = len(curve.values) // 3
    if velocity == "phase" and third > 1 and not is_by_period:
        first, last = np.median(curve.values[:third]), np.median(curve.values[-third:])
        if last < STEEPEST_FALL * first:
            yield (
                f"falls from {first:.3g} to {last:.3g} km/s with period, as it should with "
                'frequency. Set axis = "frequency" if the file is in Hz, or "period" if not.'
            )
    typical = np.median(curve.values)
    if typical < SLOWEST_WAVE[velocity] * context.least_vs and not context.under_water:
        yield (
            f"is about {typical:.3g} km/s, far slower than any model with Vs over "
            f"{context.least_vs:g} km/s. Lower model.vs, which is in km/s."
        )
    longest = (curve.periods * curve.values).max()
    if context.deepest > DEEPEST * longest:
        yield (
            f"has wavelengths up to {longest:.3g} km, but model.depth goes down to "
            f"{context.deepest:g} km. If that is in metres, write {context.deepest / 1000:g}."
        )
