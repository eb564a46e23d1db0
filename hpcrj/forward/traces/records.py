"""Whole seismograms from a model, for figures and synthetic data. None of this is in the loop."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.lanes import padded_size
from hpcrj.earth.layers import VS
from hpcrj.forward.motion import FACTOR, ROWS, Ray
from hpcrj.forward.traces.response import Method, at_frequencies, new_engine, set_ray

PADDING = 4  # the period of a transform, over the length of the records


def response(layers: Floats, omega: Floats, ray: Ray, method: Method | None = None) -> np.ndarray:
    """The complex rows Z, R and T, at any `omega` >= 0 (rad/s); NaN without such a wave."""
    padded = np.zeros(padded_size(len(omega)))
    padded[: len(omega)] = omega
    engine, parts = new_engine(layers, method), np.zeros((ROWS, len(padded)))
    if np.isnan(set_ray(engine, layers, ray).s):
        return np.full((3, len(omega)), np.nan, dtype=complex)
    at_frequencies(engine, layers, ray, padded, parts.ravel())
    spectra = parts[0::2, : len(omega)] + 1j * parts[1::2, : len(omega)]
    return spectra[:FACTOR] * spectra[FACTOR]


def direct_time(layers: Floats, ray: Ray, method: Method | None = None) -> float:
    """When the direct wave reaches the station (s); the mean, if it is split."""
    solid = np.ascontiguousarray(layers[layers[:, VS] > 0])
    delays = set_ray(new_engine(solid, method), solid, ray)
    return delays.s if ray.incident_s else delays.p


def seismograms(layers: Floats, times: Floats, ray: Ray, duration: float, method: Method) -> Floats:
    """Z, R and T for a boxcar source. The direct wave begins at time zero and peaks at 1."""
    step, parent = times[1] - times[0], int(ray.incident_s)
    size = 2 ** int(np.ceil(np.log2(16 * (abs(times).max() + 100) / step)))
    hertz = np.fft.rfftfreq(size, step)
    motion = response(layers, 2 * np.pi * hertz, ray, method) * np.sinc(hertz * duration)
    direct = step * abs(np.fft.irfft(motion[parent])).argmax()
    onset = direct - 0.5 * duration
    records = np.fft.irfft(motion * np.exp(2j * np.pi * hertz * (times[0] + onset)))[
        :, : len(times)
    ]
    return records / abs(records[parent]).max()


def convolved(
    records: Floats, step: float, band: tuple[float, float], filter_: np.ndarray
) -> Floats:
    """The records band-passed, and through a filter given at `band_frequencies`."""
    size, (omega, gain) = PADDING * records.shape[1], band_frequencies(records.shape[1], step, band)
    motion = np.fft.rfft(records, size)[:, : len(omega)] * gain * filter_
    return np.fft.irfft(motion, size)[:, : records.shape[1]]


def in_band(
    records: Floats, step: float, band: tuple[float, float], along: np.ndarray | None = None
) -> Floats:
    """The records band-passed; or their part that lies `along` a response at `band_frequencies`."""
    size, (omega, gain) = PADDING * records.shape[1], band_frequencies(records.shape[1], step, band)
    motion = np.fft.rfft(records, size)[:, : len(omega)] * gain
    if along is not None:
        motion = along * np.sum(along.conj() * motion, axis=0) / np.sum(abs(along) ** 2, axis=0)
    return np.fft.irfft(motion, size)[:, : records.shape[1]]


def band_frequencies(count: int, step: float, band: tuple[float, float]) -> tuple[Floats, Floats]:
    """Angular frequencies, and a gain that falls smoothly outside the band."""
    hertz = np.fft.rfftfreq(PADDING * count, step)
    hertz = hertz[hertz < 1.4 * band[1]]
    outside = np.maximum(1 - hertz / band[0] if band[0] else 0, (hertz / band[1] - 1) / 0.4)
    return 2 * np.pi * hertz, np.cos(0.5 * np.pi * np.clip(outside, 0, 1)) ** 2
