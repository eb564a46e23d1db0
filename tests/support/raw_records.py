"""Synthetic raw records. Rays come from rf, rotations from ObsPy and the filter from SciPy."""

import functools
from unittest import mock

import numpy as np
import obspy
import rf
from helpers import scaled_model
from numpy.testing import assert_allclose
from obspy.core.util import AttribDict
from obspy.io.sac import SACTrace
from obspy.signal.rotate import rotate2zne, rotate_rt_ne
from scipy.signal import butter, sosfreqz

import hpcrj

MODEL = scaled_model([35, 0], [3.6, 4.5])
RATE, SIZE = 20, 2**14
HERTZ = np.fft.rfftfreq(SIZE, 1 / RATE)
BANDS = {"P": (0.05, 1.0), "S": (0.03, 0.3)}
UPRIGHT = {"BHZ": (0, -90), "BHN": (0, 0), "BHE": (90, 0)}
SPANS = ((-140.013, 150), (-133.371, 171), (-151.04, 142))  # s; each is off the others' grid
DAY = 86400


@functools.cache
def arrival(day=0, azimuth=40, phase="P", distance=70):
    """Return the ray at a station on the equator, from an earthquake at about that azimuth."""
    arc, angle = np.radians([distance, azimuth])
    stats = AttribDict(
        station_latitude=0.0,
        station_longitude=0.0,
        event_latitude=np.degrees(np.arcsin(np.sin(arc) * np.cos(angle))),
        event_longitude=np.degrees(np.arctan2(np.sin(arc) * np.sin(angle), np.cos(arc))),
        event_depth=33.0,
        event_magnitude=6.1,
        event_time=obspy.UTCDateTime(2020, 1, 1) + day * DAY,
    )
    with mock.patch("rf.rfstream.DEG2KM", 6371 * np.pi / 180):  # its 111.2 km costs 0.02 s
        return rf.rfstats(stats, phase=phase, dist_range=None)


def spectra(ray, width=0.25):
    """Z, R and T, with the direct wave at time zero. T is an echo that flat layers would lack."""
    slowness, is_p = ray.slowness / 111.195, ray.phase == "P"
    z, r, _ = hpcrj.plane_wave(MODEL, HERTZ, "P" if is_p else "SV", slowness=slowness)
    delay = 35 * np.sqrt(1 / (MODEL.vp if is_p else MODEL.vs)[0] ** 2 - slowness**2)
    source = np.exp(2j * np.pi * HERTZ * delay - (np.pi * HERTZ * width) ** 2)
    return source * np.array([z, r, 0.2 * z * np.exp(-2j * np.pi * HERTZ * 7)])


def traces(ray, axes=UPRIGHT, size=1.0, late=0.0, gains=(1, 1, 1), spans=SPANS, width=0.25):
    directions, stream = list(axes.values()), obspy.Stream()
    for index, (channel, (start, end)) in enumerate(zip(axes, spans, strict=True)):
        z, r, t = np.fft.irfft(spectra(ray, width) * np.exp(2j * np.pi * HERTZ * (start - late)))
        zne = z, *rotate_rt_ne(r, t, ray.back_azimuth)
        given = [x for data, pair in zip(zne, directions, strict=True) for x in (data, *pair)]
        data = rotate2zne(*given, inverse=True)[index][: int((end - start) * RATE)]
        header = {"network": "XX", "station": "ONE", "channel": channel, "sampling_rate": RATE}
        offset = 0.1 + 1e-4 * np.arange(len(data))
        stream += obspy.Trace(size * gains[index] * (data + offset), header)
        stream[-1].stats.starttime = ray.onset + start
    return stream


def write_sac(folder, ray, stream, axes=None, **headers):
    folder.mkdir(parents=True, exist_ok=True)
    for trace in stream:
        sac = SACTrace.from_obspy_trace(trace)
        keys = {"stla": 0.0, "stlo": 0.0, "evla": ray.event_latitude, "evlo": ray.event_longitude}
        keys |= {"evdp": 33000.0, "mag": 6.1, "o": ray.event_time - sac.reftime}
        if axes:
            azimuth, dip = axes[trace.stats.channel]
            keys |= {"cmpaz": azimuth, "cmpinc": dip + 90}
        for key, value in (keys | headers).items():
            setattr(sac, key, value)
        sac.write(str(folder / f"{ray.event_time.julday}{trace.stats.station}{sac.kcmpnm}"))


def assert_is_the_truth(path, ray, width=0.25):
    times, *found = np.loadtxt(path).T
    design = butter(2, BANDS[ray.phase], "bandpass", fs=1 / (times[1] - times[0]), output="sos")
    nyquist = 0.5 / (times[1] - times[0])
    gain = abs(sosfreqz(design, np.minimum(HERTZ, nyquist), fs=2 * nyquist)[1]) ** 2
    shifted = spectra(ray, width) * gain * np.exp(2j * np.pi * HERTZ * times[0])
    truth = np.fft.irfft(shifted)[:, np.rint((times - times[0]) * RATE).astype(int)]
    direct = truth[0 if ray.phase == "P" else 1]
    assert_allclose(found, truth / direct[abs(direct).argmax()], atol=0.005)
