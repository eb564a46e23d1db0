"""Signs that a curve and its job are in different units."""

from collections.abc import Iterator

import numpy as np

from hpcrj.data.context import Context
from hpcrj.observations.curves.curve import Curve

MIN_VELOCITY_RATIO = 0.85  # the phase velocity at the longest periods over that at the shortest
# Relative to the lowest Vs. No Rayleigh wave has a phase velocity under 0.68 of it.
MIN_VELOCITY_OVER_VS = {"phase": 0.6, "group": 0.3}
MAX_DEPTH_IN_WAVELENGTHS = 100  # a surface wave is sensitive to less than one
MIN_PEAK = 2.0  # of H/V, for a clear resonance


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


def ellipticity_warnings(
    curve: Curve, mode: int, axis_is_known: bool, context: Context
) -> Iterator[str]:
    """Yield warnings about a curve of H/V, as `curve_warnings` does for dispersion."""
    values, periods = abs(curve.values), curve.periods
    peak = values.argmax()
    resonance = 4 * context.longest_delay  # s; the longest of any model, T = 4 H / Vs
    remedy = 'Set axis = "frequency" if the file is in Hz, or "period" if not.'
    if not axis_is_known and mode == 0:
        # Soft ground over rock has its trough at about half the period of its peak.
        if values[peak] > MIN_PEAK and 0 < peak < values.argmin():
            yield f"has its trough at a longer period than its peak, as if it were in Hz. {remedy}"
        elif periods[-1] > 2 * resonance and periods[0] * periods[-1] > 1:
            yield (
                f"has periods up to {periods[-1]:g} s, but no model of this job resonates at over "
                f"{resonance:.3g} s. {remedy}"
            )
    if mode == 0 and curve.values[0] < 0 and curve.values[-1] < 0:
        yield (
            "is negative at both ends, where the motion is usually retrograde. Here that is "
            "positive, so reverse the signs if the file has the other convention."
        )
