"""Tapers and the zero-phase filter."""

import math

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from hpcrj.arrays import Floats
from hpcrj.forward.traces.filters import Filter
from hpcrj.prepare.options.phases import Span


def sample_times(span: Span, step: float) -> Floats:
    """The multiples of `step` within the span."""
    return step * np.arange(math.ceil(span[0] / step - 1e-6), math.floor(span[1] / step + 1e-6) + 1)


def taper(times: Floats, span: Span, length: float) -> Floats:
    """Zero outside the span, rising to 1 over `length` seconds at each end."""
    inside = np.minimum(times - span[0], span[1] - times)
    return np.sin(0.5 * np.pi * np.clip(inside / length, 0, 1)) ** 2


def filtered(values: Floats, step: float, band_pass: Filter, finer: int = 1) -> Floats:
    """Along the last axis, and with `finer` samples in each step.

    The gain is that of `band_pass` whatever `step` is, so all records get the very same filter.
    """
    count = values.shape[-1]
    size = next_fast_len(2 * count, real=True)
    spectrum = rfft(values, size) * band_pass.gain(2 * np.pi * rfftfreq(size, step))
    return finer * irfft(spectrum, finer * size)[..., : finer * count]
