"""The spectrum of a record at frequencies that need not be those of its FFT."""

import numpy as np

from hpcrj.arrays import Floats


def _chirp_transform(values: Floats, ratio: complex, count: int) -> np.ndarray:
    """Return the sums of values[j] ratio^(j k) for k < count, as a convolution (Bluestein 1970).

    scipy.signal has this too, but importing it would add 50 MB to every rank.
    """
    from scipy import fft

    length = values.shape[-1]
    lags, size = np.arange(1 - length, count), fft.next_fast_len(length + count - 1)
    chirp = ratio ** (lags**2 / 2)
    product = fft.fft(1 / chirp, size) * fft.fft(values * chirp[length - 1 :: -1], size)
    return fft.ifft(product)[..., length - 1 : len(lags)] * chirp[length - 1 :]


def fourier_integral(times: Floats, values: Floats, spacing: float, count: int) -> np.ndarray:
    """Return the Fourier integral of each row of `values`, at spacing * range(count) Hz."""
    step = times[1] - times[0]
    delay = np.exp(-2j * np.pi * spacing * np.arange(count) * times[0])
    return step * delay * _chirp_transform(values, np.exp(-2j * np.pi * spacing * step), count)
