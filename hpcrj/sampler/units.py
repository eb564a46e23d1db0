"""Units: runs of layers, such as sediments, crust and mantle, each with a prior of its own.

A unit has a uniform number of layers, and is absent if that is 0. Its bottom lies within its
bounds and below its top, at a fraction of that range that is a uniform number to some power. Its
other interfaces are uniform between the two. A gradient is uniform over those of its values that
keep the layer's speed within the unit's bounds.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either, inline, subroutine
from hpcrj.earth.sublayers import FINE_SCALE, GRADIENT
from hpcrj.sampler.prior import SPEED, Prior, has_units, is_present, row_of
from hpcrj.sampler.stack import Stack

# The columns of `Prior.units`. Depths are in km and speeds in km/s. A jump is the speed below the
# unit's bottom minus that above it.
(
    LEAST_LAYERS,
    MOST_LAYERS,
    SHALLOWEST,
    DEEPEST,
    BOTTOM_POWER,
    LEAST_JUMP,
    GREATEST_JUMP,
    LARGEST_DECREASE,
    LARGEST_INCREASE,
    LEAST_THICKNESS,
    N_RULES,
) = range(11)


@inline
def in_one_unit(stack: Stack, prior: Prior, layer: int, other: int) -> bool:
    return not has_units(prior) or row_of(prior, stack.values[layer], 0) == row_of(
        prior, stack.values[other], 0
    )


@inline
def unit_end(stack: Stack, prior: Prior, first: int) -> int:
    """The number of the first layer below the unit of this one, or else the number of layers."""
    end = first + 1
    while end < stack.size[0] and in_one_unit(stack, prior, first, end):
        end += 1
    return end


@inline
def depth_of(stack: Stack, prior: Prior, layer: int) -> float:
    """The depth (km) of a layer's top. The one after the last begins at the end of the range."""
    return stack.position[layer] if layer < stack.size[0] else prior.deepest


@either
def bottom_bounds(prior: Prior, unit: int, top: float) -> tuple[float, float]:
    return max(prior.units[unit, SHALLOWEST], top), prior.units[unit, DEEPEST]


@inline
def density_of_bottom(bottom: float, least: float, greatest: float, power: float) -> float:
    return ((bottom - least) / (greatest - least)) ** (1.0 / power - 1.0) / (
        power * (greatest - least)
    )


@either
def gradient_bounds(prior: Prior, unit: int, speed: float, thickness: float) -> tuple[float, float]:
    """The gradients (1/s) that are allowed in a layer of this mean speed."""
    bounds, column = prior.layer_bounds[unit], prior.unit_column + GRADIENT
    steepest = 2.0 * min(speed - bounds[SPEED, 0], bounds[SPEED, 1] - speed) / thickness
    return max(bounds[column, 0], -steepest), min(bounds[column, 1], steepest)


@inline
def gradient_of(prior: Prior, values: Floats) -> float:
    return values[prior.unit_column + GRADIENT] if has_units(prior) else 0.0


@subroutine
def counts_are_allowed(stack: Stack, prior: Prior) -> bool:
    """Whether each unit may have its number of layers."""
    layer = 0
    for unit in range(len(prior.units)):
        count = 0
        while layer < stack.size[0] and row_of(prior, stack.values[layer], 0) == unit:
            count, layer = count + 1, layer + 1
        if not prior.units[unit, LEAST_LAYERS] <= count <= prior.units[unit, MOST_LAYERS]:
            return False
    return True


@subroutine
def log_placement(stack: Stack, prior: Prior) -> float:
    """The log density of the interfaces, over what it would be if all were uniform in one range."""
    if not has_units(prior):
        return 0.0
    count, first = stack.size[0], 0
    total = (count - 1) * math.log(prior.deepest) - math.lgamma(count)
    while first < count:
        unit, end = row_of(prior, stack.values[first], 0), unit_end(stack, prior, first)
        top, bottom = stack.position[first], depth_of(stack, prior, end)
        total += math.lgamma(end - first) - (end - first - 1) * math.log(bottom - top)
        if end < count:
            least, greatest = bottom_bounds(prior, unit, top)
            if not (least < bottom <= greatest or least == bottom == greatest):
                return -math.inf
            if least < greatest:
                power = prior.units[unit, BOTTOM_POWER]
                total += math.log(density_of_bottom(bottom, least, greatest, power))
        first = end
    return total


@inline
def _field_at(stack: Stack, prior: Prior, depth: float) -> float:
    knots, knot = prior.knots, 0
    if not len(knots):
        return 0.0
    while knot < len(knots) - 2 and knots[knot + 1] < depth:
        knot += 1
    fraction = (depth - knots[knot]) / (knots[knot + 1] - knots[knot])
    return stack.field[knot] + fraction * (stack.field[knot + 1] - stack.field[knot])


@inline
def _with_fine_scale(prior: Prior, values: Floats, speed: float, field: float) -> float:
    least, greatest = prior.layer_bounds[row_of(prior, values, 0), SPEED]
    return min(max(speed + values[prior.unit_column + FINE_SCALE] * field, least), greatest)


@subroutine
def log_weight_of_values(stack: Stack, prior: Prior) -> float:
    """The log density of the gradients, over a uniform one; -inf if some limit is not met.

    A limit on jumps holds for the speed itself, and one within a unit without its fine-scale part.
    """
    weight, above = 1.0, math.nan
    for layer in range(stack.size[0]):
        values, top = stack.values[layer], stack.position[layer]
        unit, thickness = row_of(prior, values, 0), depth_of(stack, prior, layer + 1) - top
        bounds, rules = prior.layer_bounds[unit], prior.units[unit]
        for parameter in prior.free_parameters:
            is_inside = bounds[parameter, 0] <= values[parameter] <= bounds[parameter, 1]
            if not is_inside and is_present(prior, values, parameter):
                return -math.inf
        gradient = gradient_of(prior, values)
        least, greatest = gradient_bounds(prior, unit, values[SPEED], thickness)
        is_too_thin = layer < stack.size[0] - 1 and thickness < rules[LEAST_THICKNESS]
        rise = gradient * thickness
        if not least <= gradient <= greatest or is_too_thin or -rise > rules[LARGEST_DECREASE]:
            return -math.inf
        if least < greatest:
            column = prior.unit_column + GRADIENT
            weight *= (bounds[column, 1] - bounds[column, 0]) / (greatest - least)
        below = values[SPEED] - 0.5 * rise
        if layer and in_one_unit(stack, prior, layer - 1, layer):
            if not -rules[LARGEST_INCREASE] <= above - below <= rules[LARGEST_DECREASE]:
                return -math.inf
        elif layer:
            upper, field = stack.values[layer - 1], _field_at(stack, prior, top)
            jump = _with_fine_scale(prior, values, below, field)
            jump -= _with_fine_scale(prior, upper, above, field)
            rules = prior.units[row_of(prior, upper, 0)]
            if not rules[LEAST_JUMP] <= jump <= rules[GREATEST_JUMP]:
                return -math.inf
        above = below + rise
    return math.log(weight)
