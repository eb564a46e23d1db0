"""The prior: uniform factors (Bodin et al. 2012, appendix A), times a weight (see weight.py)."""

import math
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import inline

NONE = -1
ANY_LAYER, NOT_THE_FIRST, NOT_THE_LAST = range(3)  # which layers may have an option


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

    An option is a set of parameters that a layer has whole or not at all. Without it the layer
    holds their `neutral` values, and the option's marker is one that shows this.
    """

    voronoi: bool  # whether a position is a layer's nucleus, and not its top
    least_layers: int
    most_layers: int
    shallowest: float  # position
    deepest: float
    value_bounds: Floats  # (layer parameter, 2); the widest, where they vary with depth
    free_values: Ints
    layer_bounds: Floats  # (layer, layer parameter, 2); one row serves all, unless they are listed
    free_places: Ints  # rows of (layer, layer parameter), if they are listed
    thickness: int  # the layer parameter that then sets the positions; else NONE
    is_shared: Ints  # the same in all layers; by layer parameter, like the next five
    of_the_top: Ints  # belongs to the interface above the layer
    periods: Floats  # of angles, or 0
    azimuth: Ints  # for a tilt, the angle that turns by half as it passes 0 or 90; or NONE
    option: Ints  # or NONE
    neutral: Floats
    markers: Ints  # by option, like the next
    open_to: Ints
    first_is_speed: bool  # and not a perturbation of one
    constraints: Constraints
    hyper_bounds: Floats  # (data set, hyperparameter, 2)
    free_hypers: Ints  # rows of (data set, hyperparameter, whether it steps by factors)
    tuned: int  # the data set whose sigma is tuned, or NONE


@inline
def first_movable(prior: Prior) -> int:
    """Every nucleus can move, but the first layer's top is the surface."""
    return 0 if prior.voronoi else 1


@inline
def within(value: float, bounds: Floats) -> bool:
    return bounds[0] < value < bounds[1]


@inline
def bounds_of(prior: Prior, layer: int, parameter: int) -> tuple[float, float]:
    row = min(layer, len(prior.layer_bounds) - 1)
    return prior.layer_bounds[row, parameter, 0], prior.layer_bounds[row, parameter, 1]


@inline
def wraps(prior: Prior, layer: int, parameter: int) -> bool:
    """Whether it is an angle whose bounds meet."""
    least, greatest = bounds_of(prior, layer, parameter)
    return 0.0 < prior.periods[parameter] <= greatest - least


@inline
def wrapped(prior: Prior, layer: int, parameter: int, value: float) -> float:
    least, greatest = bounds_of(prior, layer, parameter)
    return least + (value - least) % (greatest - least) if wraps(prior, layer, parameter) else value


@inline
def shift(prior: Prior, values: Floats, layer: int, parameter: int, share: float) -> bool:
    """Move one of a layer's values by a share of its range, and say whether it is still in it."""
    least, greatest = bounds_of(prior, layer, parameter)
    values[parameter] = wrapped(
        prior, layer, parameter, values[parameter] + share * (greatest - least)
    )
    return least < values[parameter] < greatest


@inline
def has_option(prior: Prior, values: Floats, option: int) -> bool:
    """Of one layer's values."""
    return values[prior.markers[option]] != prior.neutral[prior.markers[option]]


@inline
def is_present(prior: Prior, values: Floats, parameter: int) -> bool:
    return prior.option[parameter] == NONE or has_option(prior, values, prior.option[parameter])
