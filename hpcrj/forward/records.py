"""Whole seismograms from a model, for figures and synthetic data. None of this is in the loop."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.lanes import padded_size
from hpcrj.forward.plane_wave import SCRATCH_PER_LAYER, spectra


def response(layers: Floats, omega: Floats, slowness: float, incident_s: bool) -> np.ndarray:
    """The complex rows Z and R, at any `omega` >= 0 (rad/s)."""
    padded = np.pad(omega, (0, padded_size(len(omega)) - len(omega)))
    parts, scratch = np.empty((4, len(padded))), np.empty(len(layers) * SCRATCH_PER_LAYER)
    spectra(layers, float(slowness), incident_s, padded, scratch, parts)
    return parts[0::2, : len(omega)] + 1j * parts[1::2, : len(omega)]


def seismograms(
    layers: Floats, times: Floats, slowness: float, incident_s: bool, duration: float
) -> Floats:
    """Z and R for a boxcar source. The direct wave begins at time zero and peaks at 1."""
    step = times[1] - times[0]
    size = 2 ** int(np.ceil(np.log2(16 * (abs(times).max() + 100) / step)))
    hertz = np.fft.rfftfreq(size, step)
    motion = response(layers, 2 * np.pi * hertz, slowness, incident_s) * np.sinc(hertz * duration)
    direct = step * abs(np.fft.irfft(motion[int(incident_s)])).argmax()
    onset = direct - 0.5 * duration
    records = np.fft.irfft(motion * np.exp(2j * np.pi * hertz * (times[0] + onset)))[
        :, : len(times)
    ]
    return records / abs(records[int(incident_s)]).max()


def in_band(
    records: Floats, step: float, band: tuple[float, float], along: np.ndarray | None = None
) -> Floats:
    """The records band-passed; or their part that lies `along` a response at `band_frequencies`."""
    size, (omega, gain) = 2 * records.shape[1], band_frequencies(records.shape[1], step, band)
    motion = np.fft.rfft(records, size)[:, : len(omega)] * gain
    if along is not None:
        motion = along * np.sum(along.conj() * motion, axis=0) / np.sum(abs(along) ** 2, axis=0)
    return np.fft.irfft(motion, size)[:, : records.shape[1]]


def band_frequencies(count: int, step: float, band: tuple[float, float]) -> tuple[Floats, Floats]:
    """Angular frequencies, and a gain that falls smoothly outside the band."""
    hertz = np.fft.rfftfreq(2 * count, step)
    hertz = hertz[hertz < 1.4 * band[1]]
    outside = np.maximum(1 - hertz / band[0] if band[0] else 0, (hertz / band[1] - 1) / 0.4)
    return 2 * np.pi * hertz, np.cos(0.5 * np.pi * np.clip(outside, 0, 1)) ** 2
