"""PREM, against ObsPy's."""

import numpy as np
from numpy.testing import assert_allclose

from hpcrj.earth.prem import prem
from hpcrj.earth.profile import means


def test_prem_is_that_of_obspy():
    from obspy.taup import TauPyModel

    depths = np.array([10, 20, 50, 100, 200, 300, 500, 630, 700, 1000, 2000])
    theirs = TauPyModel("prem").model.s_mod.v_mod
    for column, name in enumerate("psd", start=1):
        ours = [means(prem(), column, [depth, depth])[0] for depth in depths]
        assert_allclose(ours, theirs.evaluate_below(depths, name), rtol=3e-4)
