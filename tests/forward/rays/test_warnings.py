"""A public function says why it has no result, and its warning names the caller's line."""

import runpy

import numpy as np
import pytest
from helpers import CASES

import hpcrj
from hpcrj.forward.rays import allocation


def dipping(dip):
    return hpcrj.Model.hexagonal([30, 0], [6.4, 8.2], [3.7, 4.7], [2.8, 3.3], dip=[0, dip])


def test_the_case_dip_nan():
    script = str(CASES / "dip_nan" / "case.py")
    with pytest.warns(RuntimeWarning, match="ray cannot meet an interface") as caught:
        runpy.run_path(script)
    assert [(warning.filename, warning.lineno) for warning in caught] == [(script, 5)]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("dip", "slowness"), [(50, 0.04), (20, 0.08)])
def test_a_lower_slowness_or_dip_helps_as_advised(dip, slowness):
    with pytest.warns(RuntimeWarning, match="Lower the slowness or the dip") as caught:
        hpcrj.arrivals(dipping(50), slowness=0.08, back_azimuth=90)
    assert caught[0].filename == __file__
    trace = hpcrj.receiver_function(dipping(dip), np.arange(3.0), slowness, 2.0, back_azimuth=90)
    assert np.isfinite(trace).all()


def test_the_warning_of_too_many_rays_names_the_caller(monkeypatch):
    monkeypatch.setattr(allocation, "NODE_LIMITS", (4,))
    for compute in (
        lambda: hpcrj.receiver_function(dipping(10), np.arange(3.0), 0.06, 2.0),
        lambda: hpcrj.arrivals(dipping(10), slowness=0.06, multiples=True),
    ):
        with pytest.warns(RuntimeWarning, match="too many rays") as caught:
            compute()
        assert caught[0].filename == __file__
