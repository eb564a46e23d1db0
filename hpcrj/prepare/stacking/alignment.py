"""Aligning direct waves in time and polarity, by cross-correlation."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.filtering import sample_times
from hpcrj.prepare.processing.seismograms import Seismogram

PASSES = 3
UPSAMPLING = 16  # the number of lags that are tried per sample


def align(seismograms: list[Seismogram], settings: Settings) -> tuple[Floats, Floats]:
    """Return the delay (s) and the polarity (1 or -1) of each direct wave.

    Each is correlated with a pilot trace. That is first the record with the best signal-to-noise
    ratio, and then the stack of all. The median delay is removed, so that time zero stays near the
    predicted onset.
    """
    phase, step = settings.phase, settings.step / UPSAMPLING
    max_lag = round(phase.max_shift / step)
    times = sample_times((phase.signal[0] - max_lag * step, phase.signal[1] + max_lag * step), step)
    waves = np.array([seismogram.at(times)[phase.direct] for seismogram in seismograms])
    waves /= np.linalg.norm(waves, axis=1, keepdims=True)
    by_lag = np.lib.stride_tricks.sliding_window_view(waves, len(times) - 2 * max_lag, axis=1)
    rows = np.arange(len(waves))

    pilot = by_lag[
        np.argmax(np.nan_to_num([seismogram.snr for seismogram in seismograms])), max_lag
    ]
    for _ in range(PASSES):
        correlations = np.array([np.correlate(wave, pilot) for wave in waves])
        lags = abs(correlations).argmax(axis=1)
        signs = np.where(correlations[rows, lags] < 0, -1.0, 1.0)
        pilot = signs @ by_lag[rows, lags]
    return step * (lags - np.median(lags)), signs
