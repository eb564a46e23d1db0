"""The prior: every factor is uniform (Bodin et al. 2012, appendix A)."""

from typing import NamedTuple

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import inline


class Prior(NamedTuple):
    """A parameter whose bounds are equal is fixed."""

    voronoi: bool  # whether a position is a layer's nucleus, and not its top
    least_layers: int
    most_layers: int
    shallowest: float  # position
    deepest: float
    value_bounds: Floats  # (layer parameter, 2)
    free_values: Ints
    hyper_bounds: Floats  # (data set, hyperparameter, 2)
    free_hypers: Ints  # rows of (data set, hyperparameter, whether it steps by factors)


@inline
def first_movable(prior: Prior) -> int:
    """Every nucleus can move, but the first layer's top is the surface."""
    return 0 if prior.voronoi else 1


@inline
def within(value: float, bounds: Floats) -> bool:
    return bounds[0] < value < bounds[1]
