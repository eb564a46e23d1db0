"""Unbounded coordinates for a model, in which the prior is nearly a standard normal.

A value's coordinate is the logit of its place within its bounds. An angle that wraps round has a
linear one. The m positions cut the range of depths into m + 1 gaps. These are the shares of m + 1
exponential variates, and the coordinates are the variates' logarithms. Their sum is no part of the
model, and is drawn afresh whenever a model is given coordinates.

With units, each has its own variates and its own range, and its bottom is a logit too. Any
fine-scale field is its own coordinate.

The field comes first, then the units' bottoms, then the values layer by layer, and then the gaps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.references import by_reference
from hpcrj.sampler.prior import (
    NONE,
    Prior,
    bounds_between,
    bounds_of,
    first_movable,
    has_units,
    is_free,
    lists_layers,
    row_of,
    wraps,
)
from hpcrj.sampler.stack import Stack, extent
from hpcrj.sampler.units import (
    BOTTOM_POWER,
    DEEPEST,
    SHALLOWEST,
    bottom_bounds,
    in_one_unit,
    unit_end,
)

LOGIT_SCALE = 1.6  # the logit over the coordinate
TURN = 4.0  # the coordinate of a whole period of an angle


@by_reference
class Coordinates(NamedTuple):
    sizes: Ints  # the number of coordinates before the gaps, and of all
    number: Ints  # (layer, parameter); of each value's coordinate, or NONE
    x: Floats
    slope: Floats  # of each value with its coordinate; for a gap, its share of the range
    force: Floats  # the gradient of the log prior


def most_coordinates(prior: Prior) -> int:
    return (
        prior.most_layers * (len(prior.free_parameters) + 1)
        + 1
        + len(prior.knots)
        + len(prior.units)
    )


def new_coordinates(prior: Prior) -> Coordinates:
    index = np.zeros((prior.most_layers, len(prior.value_bounds)), dtype=np.int64)
    x, slope, force = np.zeros((3, most_coordinates(prior)))
    return Coordinates(np.zeros(2, dtype=np.int64), index, x, slope, force)


@inline
def gaps_end(stack: Stack, prior: Prior, first: int, n_gaps: int) -> int:
    """The gap after the last one that shares a range with this one."""
    return unit_end(stack, prior, first) if has_units(prior) else n_gaps


@inline
def has_free_bottom(stack: Stack, prior: Prior, layer: int) -> bool:
    """Whether the unit of this layer has a coordinate for its bottom."""
    unit = row_of(prior, stack.values[layer], 0)
    return has_units(prior) and prior.units[unit, SHALLOWEST] < prior.units[unit, DEEPEST]


@inline
def first_value(stack: Stack, prior: Prior) -> int:
    """The number of the first coordinate after those of the field and of the units' bottoms."""
    count = len(prior.knots)
    for layer in range(1, stack.size[0]):
        if not in_one_unit(stack, prior, layer - 1, layer):
            count += has_free_bottom(stack, prior, layer - 1)
    return count


@inline
def _logit(place: float) -> float:
    return math.log(place / (1.0 - place)) / LOGIT_SCALE


@inline
def _logistic(x: float) -> tuple[float, float, float]:
    """The place, its derivative, and the derivative of the logarithm of that."""
    place = 1.0 / (1.0 + math.exp(-LOGIT_SCALE * x))
    return place, LOGIT_SCALE * place * (1.0 - place), LOGIT_SCALE * (1.0 - 2.0 * place)


@subroutine
def number_coordinates(stack: Stack, prior: Prior, coordinates: Coordinates) -> None:
    """Decide which values have a coordinate. That depends on the layers' number and options."""
    index, count = coordinates.number, first_value(stack, prior)
    for layer in range(stack.size[0]):
        row = row_of(prior, stack.values[layer], layer)
        for parameter in range(index.shape[1]):
            if not is_free(prior, stack.values[layer], row, parameter):
                index[layer, parameter] = NONE
            elif (
                layer and prior.is_shared[parameter] and in_one_unit(stack, prior, layer - 1, layer)
            ):
                index[layer, parameter] = index[layer - 1, parameter]
            else:
                index[layer, parameter], count = count, count + 1
    n_gaps = 0 if lists_layers(prior) else stack.size[0] + 1 - first_movable(prior)
    coordinates.sizes[0], coordinates.sizes[1] = count, count + n_gaps


@subroutine
def encode(rng: Generator, stack: Stack, prior: Prior, coordinates: Coordinates) -> None:
    """Find the coordinates of a model that has been numbered."""
    x, (n_values, size), above = coordinates.x, coordinates.sizes, prior.shallowest
    for knot in range(len(prior.knots)):
        x[knot] = stack.field[knot]
    first, n_gaps, of_bottom = 0, size - n_values, len(prior.knots)
    while first < n_gaps:
        end, total = gaps_end(stack, prior, first, n_gaps), 0.0
        bottom = stack.position[end] if end < n_gaps else prior.deepest
        if has_free_bottom(stack, prior, first):
            unit = row_of(prior, stack.values[first], 0)
            least, greatest = bottom_bounds(prior, unit, above)
            place = ((bottom - least) / (greatest - least)) ** (
                1.0 / prior.units[unit, BOTTOM_POWER]
            )
            x[of_bottom], of_bottom = _logit(place), of_bottom + 1
        for _ in range(first, end):
            total += rng.standard_exponential()
        span = bottom - above
        for gap in range(first, end):
            below = stack.position[gap + first_movable(prior)] if gap < end - 1 else bottom
            x[n_values + gap], above = math.log(total * (below - above) / span), below
        first = end
    for layer in range(stack.size[0]):
        row = row_of(prior, stack.values[layer], layer)
        for parameter, at in enumerate(coordinates.number[layer]):
            if at != NONE:
                least, greatest = bounds_between(prior, row, parameter, extent(stack, prior, layer))
                place = (stack.values[layer, parameter] - least) / (greatest - least)
                x[at] = TURN * place if wraps(prior, row, parameter) else _logit(place)


@inline
def _decode_depths(coordinates: Coordinates, prior: Prior, stack: Stack) -> tuple[float, int]:
    """Set the field and the positions. Returns their log density, and the first value's number."""
    (n_values, size), _, x, slope, force = coordinates
    log_density, depth, first, of_bottom = 0.0, prior.shallowest, 0, len(prior.knots)
    for knot in range(len(prior.knots)):
        stack.field[knot], force[knot] = x[knot], -x[knot]
        log_density -= 0.5 * x[knot] ** 2
    while first < size - n_values:
        end, total, bottom = gaps_end(stack, prior, first, size - n_values), 0.0, prior.deepest
        if has_units(prior):
            unit = row_of(prior, stack.values[first], 0)
            (bottom, greatest), power = (
                bottom_bounds(prior, unit, depth),
                prior.units[unit, BOTTOM_POWER],
            )
            if has_free_bottom(stack, prior, first):
                place, rate, force[of_bottom] = _logistic(x[of_bottom])
                excess = (greatest - bottom) * place**power
                rate *= bottom + excess > bottom  # a bottom that rounds to its bound is excluded
                slope[of_bottom], of_bottom = power * excess * rate / place, of_bottom + 1
                bottom, log_density = bottom + excess, log_density + math.log(rate)
        for at in range(n_values + first, n_values + end):
            slope[at] = math.exp(x[at])
            force[at], total = 1.0 - slope[at], total + slope[at]
            log_density += x[at] - slope[at]
        span = bottom - depth
        for gap in range(first, end):
            slope[n_values + gap] /= total
            depth = depth + slope[n_values + gap] * span if gap < end - 1 else bottom
            if gap < size - n_values - 1:
                stack.position[gap + first_movable(prior)] = depth
        first = end
    return log_density, of_bottom


@subroutine
def decode(coordinates: Coordinates, prior: Prior, stack: Stack) -> float:
    """Set the positions, and the values that have coordinates.

    Returns the log density of the coordinates under the prior, without `log_weight_given_depths`.
    """
    (_, index, x, slope, force), count = coordinates, stack.size[0]
    log_density, n_done = _decode_depths(coordinates, prior, stack)
    log_density -= count * len(prior.markers) * math.log(2.0)
    for layer in range(count):
        row, density = row_of(prior, stack.values[layer], layer), 1.0
        for parameter, at in enumerate(index[layer]):
            if at == NONE:
                continue
            least, greatest = bounds_between(prior, row, parameter, extent(stack, prior, layer))
            if wraps(prior, row, parameter):
                place, rate, force[at] = x[at] / TURN % 1.0, 1.0 / TURN, 0.0
            else:
                place, rate, force[at] = _logistic(x[at])
            stack.values[layer, parameter] = least + (greatest - least) * place
            slope[at] = (greatest - least) * rate
            if at == n_done:  # a shared value counts once
                least, greatest = bounds_of(prior, row, parameter)
                density, n_done = density * slope[at] / (greatest - least), n_done + 1
        log_density += math.log(density)
        if lists_layers(prior) and layer < count - 1:
            thickness = stack.values[layer, prior.thickness_parameter]
            stack.position[layer + 1] = stack.position[layer] + thickness
    return log_density
