"""Seismograms of a random source, from the public plane-wave response."""

import numpy as np

import hpcrj


def seismograms(model, incident, source, times, step, size, corner, **ray):
    """Z, R and T at `times` after the direct wave. The source is low-passed at `corner` (Hz)."""
    hertz, is_s = np.fft.rfftfreq(size, step), incident != "P"
    response = np.array(hpcrj.plane_wave(model, hertz, "SV" if is_s else "P", **ray))
    direct = abs(np.fft.irfft(response[int(is_s)])).argmax()
    motion = np.fft.irfft(response * np.fft.rfft(source, size) * np.exp(-((hertz / corner) ** 2)))
    motion = motion[:, direct + np.rint(times / step).astype(int)]
    return motion / abs(motion).max()
