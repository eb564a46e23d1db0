"""The shifts and signs that make direct waves add up."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.filtering import sample_times
from hpcrj.prepare.processing.seismograms import Seismogram

PASSES = 3
FINER = 16  # lags tried in each sample


def align(seismograms: list[Seismogram], settings: Settings) -> tuple[Floats, Floats]:
    """How late (s) each direct wave is, and its sign.

    Each is correlated with the clearest, then with the sum of all. The median shift is zero, so
    time zero stays near the predicted onset.
    """
    phase, step = settings.phase, settings.step / FINER
    reach = round(phase.greatest_shift / step)
    times = sample_times((phase.signal[0] - reach * step, phase.signal[1] + reach * step), step)
    waves = np.array([one.at(times)[phase.direct] for one in seismograms])
    waves /= np.linalg.norm(waves, axis=1, keepdims=True)
    by_lag = np.lib.stride_tricks.sliding_window_view(waves, len(times) - 2 * reach, axis=1)
    everyone = np.arange(len(waves))

    pilot = by_lag[np.argmax(np.nan_to_num([one.snr for one in seismograms])), reach]
    for _ in range(PASSES):
        correlations = np.array([np.correlate(wave, pilot) for wave in waves])
        lags = abs(correlations).argmax(axis=1)
        signs = np.where(correlations[everyone, lags] < 0, -1.0, 1.0)
        pilot = signs @ by_lag[everyone, lags]
    return step * (lags - np.median(lags)), signs
