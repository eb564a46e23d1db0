"""The prior: uniform factors (Bodin et al. 2012, appendix A), times a weight (see weight.py)."""

import math
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import inline

PER_LAYER, SHARED, OPTIONAL = range(3)  # the kinds of layer parameter


class Constraints(NamedTuple):
    """`is_active` is False if all else is as by default and no parameter is optional."""

    is_active: bool = False
    local_values: Ints = np.zeros(0, dtype=np.int64)  # parameters whose bounds vary with depth
    local_bounds: Floats = np.zeros((0, 1, 3))  # for each, knots of depth, least and greatest
    least_thickness: float = 0.0
    largest_decrease: float = math.inf  # of the first parameter, from a layer to the next
    below: float = math.nan  # that parameter in a fixed half-space under the deepest position


class Prior(NamedTuple):
    """A parameter whose bounds are equal is fixed.

    A shared parameter is the same in all layers. A layer has all of the optional ones or none, and
    without them holds their `neutral` values.
    """

    voronoi: bool  # whether a position is a layer's nucleus, and not its top
    least_layers: int
    most_layers: int
    shallowest: float  # position
    deepest: float
    value_bounds: Floats  # (layer parameter, 2); the widest, where they vary with depth
    free_values: Ints
    kinds: Ints  # by layer parameter, like the next
    neutral: Floats
    first_optional: int  # -1 if there is none
    first_is_speed: bool  # and not a perturbation of one
    constraints: Constraints
    hyper_bounds: Floats  # (data set, hyperparameter, 2)
    free_hypers: Ints  # rows of (data set, hyperparameter, whether it steps by factors)


@inline
def first_movable(prior: Prior) -> int:
    """Every nucleus can move, but the first layer's top is the surface."""
    return 0 if prior.voronoi else 1


@inline
def within(value: float, bounds: Floats) -> bool:
    return bounds[0] < value < bounds[1]


@inline
def has_options(prior: Prior, values: Floats) -> bool:
    """Of one layer's values."""
    first = prior.first_optional
    return first >= 0 and values[first] != prior.neutral[first]


@inline
def is_present(prior: Prior, values: Floats, parameter: int) -> bool:
    return prior.kinds[parameter] != OPTIONAL or has_options(prior, values)
