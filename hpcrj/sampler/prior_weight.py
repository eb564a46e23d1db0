"""The part of the prior that is not uniform. Every move's ratio is multiplied by its change.

The moves take each value as uniform within its widest bounds, and each layer as having each option
with a probability of one half. This weight turns that into the prior that the job states:

- Where bounds vary with depth, a value is uniform within their means over its layer.
- Of the m layers that may have an option, the number that do is uniform on 0 .. m, and so is the
  choice of them (Bodin et al. 2016, appendix C).
- Units have their own interfaces and limits; see units.py.
- A model with too thin a layer, or too large a decrease, is excluded.

The first two leave the prior on the number of layers as it is. The last does not, because models
with many layers are excluded more often.
"""

import math

from hpcrj.compiled.jit import kernel, subroutine
from hpcrj.earth.profile import mean_over
from hpcrj.sampler.prior import (
    ANY_LAYER,
    NONE,
    NOT_THE_FIRST,
    SPEED,
    Prior,
    has_option,
    has_units,
    is_present,
    may_have_option,
    row_of,
)
from hpcrj.sampler.stack import Stack, extent
from hpcrj.sampler.units import counts_are_allowed, log_placement, log_weight_of_values


@kernel
def log_weight(stack: Stack, prior: Prior) -> float:
    total = log_placement(stack, prior) if counts_are_allowed(stack, prior) else -math.inf
    return total + log_weight_given_depths(stack, prior) if total > -math.inf else total


@subroutine
def log_weight_given_depths(stack: Stack, prior: Prior) -> float:
    rules, count = prior.constraints, stack.size[0]
    total, ratio = log_weight_of_values(stack, prior) if has_units(prior) else 0.0, 1.0
    for layer in range(0 if has_units(prior) else count):
        is_last, values = layer == count - 1, stack.values[layer]
        upper, lower = extent(stack, prior, layer)
        below = rules.half_space_speed if is_last else stack.values[layer + 1, SPEED]
        if not math.isnan(below) and (
            lower - upper < rules.least_thickness or values[SPEED] - below > rules.largest_decrease
        ):
            return -math.inf
        for row, parameter in enumerate(rules.depth_dependent):
            if is_present(prior, values, parameter):
                least = mean_over(rules.bounds_by_depth[row], 1, upper, lower)
                greatest = mean_over(rules.bounds_by_depth[row], 2, upper, lower)
                if not least < values[parameter] < greatest:
                    return -math.inf
                widest = prior.value_bounds[parameter, 1] - prior.value_bounds[parameter, 0]
                ratio *= widest / (greatest - least)
        if ratio > 1e100:  # one logarithm serves many layers
            total, ratio = total + math.log(ratio), 1.0
    total += math.log(ratio)
    for option, allowed in enumerate(prior.allowed_layers):
        barred = NONE if allowed == ANY_LAYER else 0 if allowed == NOT_THE_FIRST else count - 1
        n_allowed = n_having = 0
        for layer in range(count):
            values = stack.values[layer]
            may = layer != barred and may_have_option(prior, row_of(prior, values, layer), option)
            if has_option(prior, values, option) and not may:
                return -math.inf
            n_allowed, n_having = n_allowed + may, n_having + has_option(prior, values, option)
        total += count * math.log(2.0) - math.lgamma(n_allowed + 2)
        total += math.lgamma(n_having + 1) + math.lgamma(n_allowed - n_having + 1)
    return total
