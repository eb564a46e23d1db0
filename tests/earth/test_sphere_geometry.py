"""The series that flatten a shell, against the functions that they stand for."""

import numpy as np
import pytest

from hpcrj.earth.prem import RADIUS
from hpcrj.earth.sphere import _geometry


@pytest.mark.parametrize("exponent", [2.275, 5.0])
@pytest.mark.parametrize(("top", "base"), [(0, 1e-6), (0, 25), (350, 400), (399, 400), (400, 465)])
def test_thickness_and_density(top, base, exponent):
    thickness = RADIUS * np.log1p((base - top) / (RADIUS - base))
    expected = thickness, (1 - (top + base) / (2 * RADIUS)) ** exponent
    assert _geometry(top, base, exponent) == pytest.approx(expected, rel=1e-11)
