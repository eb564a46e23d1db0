"""Keeping neighbouring phases out of a core phase's window, and its own wave inside it."""

import math

import numpy as np
from scipy.signal import hilbert

from hpcrj.arrays import Floats
from hpcrj.prepare.log import Unusable
from hpcrj.prepare.options.phases import R, Span
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.rays import Ray

DURATION = 15.0  # s; the time allowed for an earlier phase to decay
LEAD = 5.0  # s; a later phase may arrive this much before its predicted time
PEAK_MARGIN = 5.0  # s on each side of the peak, for half a period and the splitting delay


def clear_span(ray: Ray, settings: Settings) -> Span:
    """Return the times (s) that are free of other phases. Raise Unusable if that is too short."""
    start, end = -math.inf, math.inf
    first, last = settings.min_window
    for name, delay in sorted(ray.neighbours, key=lambda neighbour: abs(neighbour[1])):
        if delay + DURATION <= first:
            start = max(start, delay + DURATION)
        elif delay - LEAD >= last:
            end = min(end, delay - LEAD)
        else:
            raise Unusable(
                f"{name} comes {abs(delay):.1f} s {'before' if delay < 0 else 'after'} "
                f"{settings.phase.name}, too near to be kept out of {first:g} to {last:g} s"
            )
    return start, end


def check_wave_is_inside(times: Floats, motion: Floats, settings: Settings) -> None:
    """Raise Unusable if the wave is too near an end of the window.

    The wave is found at the peak of the horizontal envelope, which splitting hardly moves.
    """
    power = np.sum(abs(hilbert(motion[R:], 2 * len(times))[:, : len(times)]) ** 2, axis=0)
    in_signal = (times >= settings.phase.signal[0]) & (times <= settings.phase.signal[1])
    peak = times[in_signal][power[in_signal].argmax()]
    start, end = max(times[0], settings.window[0]), min(times[-1], settings.window[1])
    if not start + PEAK_MARGIN <= peak <= end - PEAK_MARGIN:
        has_room = times[0] + PEAK_MARGIN <= peak <= times[-1] - PEAK_MARGIN
        raise Unusable(
            f"the wave peaks at {peak:.1f} s, not {PEAK_MARGIN:g} s inside {start:g} to {end:g} s; "
            + ("widen --window" if has_room else "another phase or the record's end is too near")
        )
