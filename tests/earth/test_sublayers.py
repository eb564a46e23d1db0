"""The cuts that turn gradients into uniform sublayers."""

import numpy as np
import pytest

import hpcrj
from hpcrj.earth.sublayers import cuts_between, knot_depths


def over_sediments(cuts, base, surface_vs, gradient):
    edges = np.append(cuts[cuts < base], base)
    vs = surface_vs + gradient * (edges[:-1] + np.diff(edges) / 2)
    model = hpcrj.Model(
        [*np.diff(edges), 35, 0],
        [*(1.36 + 1.16 * vs), 6.3, 8.1],
        [*vs, 3.6, 4.5],
        [*np.full(len(vs), 2.1), 2.8, 3.3],
    )
    return hpcrj.receiver_function(model, np.arange(-5, 30, 0.1), slowness=0.06, gaussian=2.5)


@pytest.mark.parametrize("sediments", [(0.6, 0.5, 0.3), (1, 0.6, 0.5), (1.5, 0.7, 0.3)])
def test_the_default_cuts_follow_the_ringing_of_slow_sediments(sediments):
    """To 3 % rms, against sublayers of 5 m. An error in the delay grows with each echo."""
    cuts = cuts_between(knot_depths(2, 100), 100, 8)[:, 0]
    fine = over_sediments(np.arange(0, 2, 0.005), *sediments)
    assert np.std(over_sediments(cuts, *sediments) - fine) < 0.03 * np.std(fine)
