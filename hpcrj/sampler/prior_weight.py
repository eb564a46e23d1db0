"""The part of the prior that is not uniform. Every move's ratio is multiplied by its change.

The moves take each value as uniform within its widest bounds, and each layer as having each option
with a probability of one half. This weight turns that into the prior that the job states:

- Where bounds vary with depth, a value is uniform within their means over its layer.
- Of the m layers that may have an option, the number that do is uniform on 0 .. m, and so is the
  choice of them (Bodin et al. 2016, appendix C).
- A model with too thin a layer, or too large a decrease, is excluded.

The first two leave the prior on the number of layers as it is. The last does not, because models
with many layers are excluded more often.
"""

import math

from hpcrj.compiled.jit import kernel
from hpcrj.earth.profile import mean_over
from hpcrj.sampler.prior import ANY_LAYER, NOT_THE_FIRST, SPEED, Prior, has_option, is_present
from hpcrj.sampler.stack import Stack, top


@kernel
def log_weight(stack: Stack, prior: Prior) -> float:
    rules, count = prior.constraints, stack.size[0]
    total = 0.0
    for layer in range(count):
        is_last, values = layer == count - 1, stack.values[layer]
        upper = top(stack, prior, layer)
        lower = prior.deepest if is_last else top(stack, prior, layer + 1)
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
                total += math.log(widest / (greatest - least))
    for option, allowed in enumerate(prior.allowed_layers):
        barred = 0 if allowed == NOT_THE_FIRST else count - 1
        if allowed != ANY_LAYER and has_option(prior, stack.values[barred], option):
            return -math.inf
        n_allowed, n_having = count - (allowed != ANY_LAYER), 0
        for layer in range(count):
            n_having += has_option(prior, stack.values[layer], option)
        total += count * math.log(2.0) - math.lgamma(n_allowed + 2)
        total += math.lgamma(n_having + 1) + math.lgamma(n_allowed - n_having + 1)
    return total
