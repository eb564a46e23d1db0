"""Keeping a core phase apart from its neighbours, and making sure that the window holds it."""

import math

import numpy as np
from scipy.signal import hilbert

from hpcrj.arrays import Floats
from hpcrj.prepare.log import Unusable
from hpcrj.prepare.options.phases import R, Span
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.rays import Ray

DURATION = 15.0  # s that an earlier phase is given to die away
LEAD = 5.0  # s by which a later phase may come before its predicted time
ROOM = 5.0  # s needed on each side of the peak: half a period, and the slow wave's delay


def clear_span(ray: Ray, settings: Settings) -> Span:
    """The times that no neighbour reaches. Raises Unusable if they are too few."""
    start, end = -math.inf, math.inf
    first, last = settings.least_window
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
    """The wave is where the horizontal envelope peaks, which splitting hardly moves."""
    power = np.sum(abs(hilbert(motion[R:], 2 * len(times))[:, : len(times)]) ** 2, axis=0)
    sought = (times >= settings.phase.signal[0]) & (times <= settings.phase.signal[1])
    peak = times[sought][power[sought].argmax()]
    start, end = max(times[0], settings.window[0]), min(times[-1], settings.window[1])
    if not start + ROOM <= peak <= end - ROOM:
        has_room = times[0] + ROOM <= peak <= times[-1] - ROOM
        raise Unusable(
            f"the wave peaks at {peak:.1f} s, not {ROOM:g} s inside {start:g} to {end:g} s; "
            + ("widen --window" if has_room else "another phase or the record's end is too near")
        )
