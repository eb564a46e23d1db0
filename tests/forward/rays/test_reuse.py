"""A kept ray graph saves work, and changes no bit of a result."""

import numpy as np
import pytest
from anisotropic_models import stack

from hpcrj.earth.layers import DENSITY, DIP, MISORIENTATION, STRIKE, TENSOR, THICKNESS
from hpcrj.earth.model import layer_table
from hpcrj.forward.motion import Ray
from hpcrj.forward.rays import graph
from hpcrj.forward.rays.graph import Tracing
from hpcrj.forward.rays.reuse import KEPT_SIZE
from hpcrj.forward.traces import response

RAY, OMEGA = Ray(0.06, 40.0, False), np.linspace(0, 6, 8)
TRACING = Tracing(1e-3, rejects_crossing=True, latest=12.0)


def changed(layers, row, column, by):
    layers = layers.copy()
    layers[row, column] += by
    return layers


def three_layers():
    """The top of the second is flat, and so has no strike, as in a chain."""
    layers = layer_table(stack(3, 8.0)).copy()
    layers[:3, THICKNESS], layers[1, [STRIKE, DIP]] = 10.2, (np.nan, 0.0)
    return layers


def spectra(solver, layers):
    found, delays = np.zeros(64), response.set_ray(solver, layers, RAY)
    response.at_frequencies(solver, layers, RAY, OMEGA, found)
    return [*delays, *found]


class Keeper:
    def __init__(self, tracing=TRACING):
        self.tracing = tracing
        own = response.new_solver(np.zeros((9, 1)), tracing._replace(reuses=True)).scratch
        self.solver = response.Rays(np.r_[own, np.zeros(KEPT_SIZE)])

    def reuses(self, layers):
        """Other kernels write over all but the slots. Only a new graph writes its edges again."""
        scratch = self.solver.scratch
        scratch[len(self.tracing) : -KEPT_SIZE] = np.nan
        fresh = spectra(response.new_solver(layers, self.tracing), layers)
        assert np.isfinite(fresh).all()
        assert spectra(self.solver, layers) == fresh
        return bool(np.isnan(scratch[int(scratch[graph.EDGES])]))


@pytest.mark.parametrize(
    ("row", "column", "by", "is_reused"),
    [
        (1, THICKNESS, 0.2, True),
        (1, THICKNESS, -0.1, True),
        (3, MISORIENTATION, 7.0, True),
        (1, THICKNESS, 1.0, False),
        (0, DENSITY, 1e-9, False),
        (2, TENSOR + 35, 1e-9, False),
        (2, DIP, 1e-9, False),
        (3, STRIKE, 1e-9, False),
    ],
)
def test_only_thicknesses_and_the_sensor_leave_the_graph_unchanged(row, column, by, is_reused):
    keeper, layers = Keeper(), three_layers()
    assert not keeper.reuses(layers)
    assert keeper.reuses(changed(layers, row, column, by)) == is_reused


def test_the_chains_model_outlasts_rejected_proposals():
    keeper, layers = Keeper(), three_layers()
    for accepted in (0, 2):
        keeper.reuses(layers := changed(layers, accepted, DENSITY, 0.1))
        for number, row in enumerate((1, 1, 0, 2, 2, 2), 1):
            assert not keeper.reuses(changed(layers, row, DENSITY, 0.01 * number))
        assert not keeper.reuses(np.delete(layers, 1, axis=0))
        assert keeper.reuses(changed(layers, 0, THICKNESS, 0.1))


def test_a_graph_that_is_too_large_to_keep_is_built_again():
    keeper, layers = Keeper(Tracing(1e-5, nodes=9000)), layer_table(stack(4, 8.0))
    assert [keeper.reuses(layers), keeper.reuses(layers)] == [False, False]
