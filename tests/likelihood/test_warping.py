"""The misfit of traces that may be stretched in time."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hpcrj.likelihood.warping import warped_misfit


@pytest.mark.parametrize("reach", [0, 1, 3, 30])
def test_warping_finds_the_cheapest_path(reach):
    one, other = np.random.default_rng(reach).normal(size=(2, 12))

    @functools.cache
    def cheapest(i, j):
        if min(i, j) < 0 or abs(i - j) > reach:
            return 0 if (i, j) == (-1, -1) else np.inf
        return (one[i] - other[j]) ** 2 + min(
            cheapest(i - 1, j), cheapest(i, j - 1), cheapest(i - 1, j - 1)
        )

    assert_allclose(warped_misfit(one, other, reach, np.empty(12)), cheapest(11, 11))
    pulse = np.eye(12)[5]
    assert warped_misfit(pulse, np.roll(pulse, 2), reach, np.empty(12)) == 2 * (reach < 2)
