"""Undoing a moveout correction.

The correction moves each sample to the time that one phase, converted at the same depth, would have
at a reference slowness. It misplaces every other phase, and leaves the heights those of the
original slowness, so no Earth model predicts the corrected trace.

A phase from depth z is delayed by the integral to z of n_p q_p + n_s q_s - 2 q, where n_p and n_s
count its legs, q_p = sqrt(1/Vp^2 - p^2), q_s likewise, and q is that of the incident wave.
"""

import re
from dataclasses import replace

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.observations.receiver_functions.traces import Trace

# Depth (km), Vp and Vs (km/s) of iasp91 (Kennett & Engdahl 1991), linear between the rows.
_IASP91 = np.array(
    [
        *([0, 5.8, 3.36], [20, 5.8, 3.36], [20, 6.5, 3.75], [35, 6.5, 3.75]),
        *([35, 8.04, 4.47], [120, 8.05, 4.5], [210, 8.3, 4.518], [210, 8.3, 4.522]),
        *([410, 9.03, 4.87], [410, 9.36, 5.07], [660, 10.2, 5.6], [660, 10.79, 5.95]),
        *([760, 11.056, 6.21], [971, 11.417, 6.364]),
    ]
)
MAX_SLOWNESS = 0.17  # s/km; P cannot travel in the crust of iasp91 beyond it


def can_undo(phase: str) -> bool:
    """Whether the phase is Sp, or Ps or one of its multiples. These come after time 0."""
    return re.fullmatch(r"sp|ps|p[ps]{3}", phase.lower()) is not None


def _delays(phase: str, slowness: float) -> Floats:
    """Return the delay (s) of a conversion at every km of depth; NaN below a turning point."""
    middles = np.arange(_IASP91[-1, 0]) + 0.5
    with np.errstate(invalid="ignore"):
        vertical = {
            wave: np.sqrt(np.interp(middles, _IASP91[:, 0], _IASP91[:, column]) ** -2 - slowness**2)
            for wave, column in {"p": 1, "s": 2}.items()
        }
    per_km = sum(vertical[leg] for leg in phase.lower()) - 2 * vertical[phase[0].lower()]
    return np.append(0.0, np.cumsum(abs(per_km)))


def undo_moveout(trace: Trace, phase: str, reference: float, original: float) -> Trace:
    """Return the trace as it was at the `original` slowness (s/km). Its end may be lost."""
    from scipy.interpolate import CubicSpline

    before, after = _delays(phase, original), _delays(phase, reference)
    known = np.isfinite(before + after)
    moved = np.interp(trace.times, before[known], after[known], right=np.inf)
    moved = np.where(trace.times <= 0, trace.times, moved)
    samples = np.arange(len(trace.values))
    places = (moved[moved <= trace.end + 1e-9] - trace.start) / trace.step
    errors = None if trace.errors is None else np.interp(places, samples, trace.errors)
    values = CubicSpline(samples, trace.values)(np.clip(places, 0, samples[-1]))
    return replace(trace, values=values, errors=errors)
