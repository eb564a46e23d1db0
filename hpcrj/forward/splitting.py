"""The splitting that a seismologist would measure on a model's SKS wave."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.forward.motion import R, Ray, T
from hpcrj.forward.records import response

FREQUENCIES = 48  # up to three times the dominant one
AXES = np.radians(np.arange(180.0))  # from R towards T
DELAYS = np.linspace(0, 0.5, 81)  # in dominant periods


def apparent_splitting(
    layers: Floats, back_azimuths: Floats, slowness: float, period: float
) -> Floats:
    """Rows of the fast direction (degrees), the delay (s) and the splitting intensity (s).

    The wave is the derivative of a Gaussian, with this dominant period. The first two are the one
    layer whose removal leaves least energy on T (Silver & Chan 1991), and mean little at a null.
    The intensity (Chevrot 2000) is delay * sin 2 (back-azimuth - fast) for a short delay.
    """
    relative = 3 * (np.arange(FREQUENCIES) + 0.5) / FREQUENCIES
    omega, weight = 2 * np.pi * relative / period, relative**2 * np.exp(-(relative**2))
    motion = np.array(
        [response(layers, omega, Ray(slowness, float(b), True)) for b in back_azimuths]
    )
    r, t = motion[:, R], motion[:, T]
    rr, tt, tr = weight * abs(r) ** 2, weight * abs(t) ** 2, weight * t.conj() * r
    # Once corrected, T is t cos x + i (t cos 2a - r sin 2a) sin x, with x = omega delay / 2.
    half_turn = 0.5 * np.outer(omega, period * DELAYS)
    cosine, sine = np.cos(half_turn), np.sin(half_turn)
    by_delay = (
        tt @ cosine**2,
        tt @ sine**2,
        rr @ sine**2,
        tr.real @ sine**2,
        tr.imag @ (sine * cosine),
    )
    cosine, sine = np.cos(2 * AXES), np.sin(2 * AXES)
    by_axis = np.array([AXES**0, cosine**2, sine**2, -2 * sine * cosine, 2 * sine])
    energy = (np.stack(by_delay, axis=-1) @ by_axis).reshape(len(motion), -1)
    delay, axis = np.divmod(energy.argmin(axis=1), len(AXES))
    fast = np.where(delay > 0, (back_azimuths + np.degrees(AXES[axis])) % 180, np.nan)
    intensity = 2 * (tr.imag @ omega) / (rr @ omega**2)
    return np.array([fast, period * DELAYS[delay] + 0 * intensity, intensity])
