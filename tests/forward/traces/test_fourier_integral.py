import numpy as np
import pytest
from numpy.testing import assert_allclose

from hpcrj.forward.traces.fourier_integral import fourier_integral


@pytest.mark.parametrize("count", [1, 40, 700])
def test_gaussian_pulses_have_their_closed_form(count):
    times, delays = np.arange(-12, 20, 0.1), np.array([[0.0], [7.3]])
    frequencies = 0.0031 * np.arange(count)
    found = fourier_integral(times, np.exp(-((times - delays) ** 2)), 0.0031, count)
    exponent = -((np.pi * frequencies) ** 2) - 2j * np.pi * frequencies * delays
    assert_allclose(found, np.sqrt(np.pi) * np.exp(exponent), atol=1e-9)
