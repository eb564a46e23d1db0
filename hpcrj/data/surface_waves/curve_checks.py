"""Signs that a dispersion curve and its job are in different units."""

from collections.abc import Iterator

import numpy as np

from hpcrj.data.context import Context
from hpcrj.observations.curves import Curve

MIN_VELOCITY_RATIO = 0.85  # the phase velocity at the longest periods over that at the shortest
# Relative to the lowest Vs. No Rayleigh wave has a phase velocity under 0.68 of it.
MIN_VELOCITY_OVER_VS = {"phase": 0.6, "group": 0.3}
MAX_DEPTH_IN_WAVELENGTHS = 100  # a surface wave is sensitive to less than one


def curve_warnings(
    curve: Curve, velocity: str, axis_is_known: bool, context: Context
) -> Iterator[str]:
    """Yield warnings about the curve. Each is a sentence that still lacks its subject.

    `axis_is_known` is whether the job or the file says if the axis is period or frequency.
    """
    third = len(curve.values) // 3
    if velocity == "phase" and third > 1 and not axis_is_known:
        first, last = np.median(curve.values[:third]), np.median(curve.values[-third:])
        if last < MIN_VELOCITY_RATIO * first:
            yield (
                f"falls from {first:.3g} to {last:.3g} km/s with period, as it should with "
                'frequency. Set axis = "frequency" if the file is in Hz, or "period" if not.'
            )
    typical = np.median(curve.values)
    if typical < MIN_VELOCITY_OVER_VS[velocity] * context.least_vs and not context.under_water:
        yield (
            f"is about {typical:.3g} km/s, far slower than any model with Vs over "
            f"{context.least_vs:g} km/s. Lower model.vs, which is in km/s."
        )
    longest = (curve.periods * curve.values).max()
    if context.deepest > MAX_DEPTH_IN_WAVELENGTHS * longest:
        yield (
            f"has wavelengths up to {longest:.3g} km, but model.depth goes down to "
            f"{context.deepest:g} km. If that is in metres, write {context.deepest / 1000:g}."
        )
