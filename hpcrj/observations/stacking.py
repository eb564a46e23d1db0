"""Cutting traces to a window, and stacking them in bins of slowness."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations.traces import Trace

BIN_WIDTH = 0.01  # s/km; Moho multiples move by about a quarter of a second across it


def slowness_bins(slowness: Floats, bins: int | str | Sequence[float] | None) -> list[list[int]]:
    """The traces in each bin that has any. `bins` is a count, the edges, or "each"."""
    if isinstance(bins, str):
        return [[index] for index in range(len(slowness))]
    if bins is None:
        bins = max(1, math.ceil(np.ptp(slowness) / BIN_WIDTH - 1e-9))
    edges = (
        np.linspace(slowness.min(), slowness.max(), bins + 1)
        if isinstance(bins, int)
        else np.array(bins)
    )
    place = np.searchsorted(edges[1:-1], slowness, side="right")
    inside = (slowness >= edges[0]) & (slowness <= edges[-1])
    if not inside.any():
        raise InputError(
            f"the files' slowness, {slowness.min():.4f} to {slowness.max():.4f} s/km, lies outside "
            "slowness_bins. Give edges in s/km around it."
        )
    return [np.flatnonzero(inside & (place == b)).tolist() for b in np.unique(place[inside])]


def stack(traces: Sequence[Trace], window: tuple[float, float]) -> Trace:
    """The mean of the traces within `window`, on the samples of the most coarsely sampled one."""
    for trace in traces:
        if trace.start > window[0] + 0.5 * trace.step or trace.end < window[1] - 0.5 * trace.step:
            raise InputError(
                f"{trace.path} runs from {trace.start:g} to {trace.end:g} s after the direct wave, "
                f"which does not cover window = [{window[0]:g}, {window[1]:g}]. Shorten the window."
            )
    pattern = max(traces, key=lambda trace: trace.step)
    margin = 1e-3 * pattern.step
    times = pattern.times[
        (pattern.times >= window[0] - margin) & (pattern.times <= window[1] + margin)
    ]
    if len(times) < 2:
        raise InputError(f"the window holds under two samples of {pattern.path}. Widen it.")
    values = np.mean([_at(trace, trace.values, times) for trace in traces], axis=0)
    variances = [_at(t, t.errors, times) ** 2 for t in traces if t.errors is not None]
    errors = np.sqrt(np.sum(variances, axis=0)) / len(traces) if variances else None
    return replace(pattern, start=float(times[0]), values=values, errors=errors)


def _at(trace: Trace, values: Floats, times: Floats) -> Floats:
    place = (times - trace.start) / trace.step
    nearest = np.clip(np.rint(place), 0, len(values) - 1).astype(int)
    if np.all(abs(place - nearest) < 1e-3):
        return values[nearest]
    from scipy.interpolate import CubicSpline

    return CubicSpline(trace.times, values)(times)
