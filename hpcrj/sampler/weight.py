"""The part of the prior that is not uniform. Every move's ratio is multiplied by its change.

The moves take each value as uniform within its widest bounds, and each layer as having each option
with a chance of one half. This weight turns that into the prior that the job states:

- Where bounds vary with depth, a value is uniform within their means over its layer.
- Of the m layers that may have an option, the number that do is uniform on 0 .. m, and so is their
  choice (Bodin et al. 2016, appendix C).
- A model with too thin a layer, or too large a decrease, is excluded.

The first two leave p(k) as it is. The last does not, since many layers are more often excluded.
"""

import math

from hpcrj.compiled.jit import kernel
from hpcrj.earth.profile import mean_over
from hpcrj.sampler.prior import ANY_LAYER, NOT_THE_FIRST, Prior, has_option, is_present
from hpcrj.sampler.stack import Stack, top


@kernel
def log_weight(stack: Stack, prior: Prior) -> float:
    rules, count = prior.constraints, stack.size[0]
    total = 0.0
    for layer in range(count):
        is_last, values = layer == count - 1, stack.values[layer]
        upper = top(stack, prior, layer)
        lower = prior.deepest if is_last else top(stack, prior, layer + 1)
        below = rules.below if is_last else stack.values[layer + 1, 0]
        if not math.isnan(below) and (
            lower - upper < rules.least_thickness or values[0] - below > rules.largest_decrease
        ):
            return -math.inf
        for row, parameter in enumerate(rules.local_values):
            if is_present(prior, values, parameter):
                least = mean_over(rules.local_bounds[row], 1, upper, lower)
                greatest = mean_over(rules.local_bounds[row], 2, upper, lower)
                if not least < values[parameter] < greatest:
                    return -math.inf
                widest = prior.value_bounds[parameter, 1] - prior.value_bounds[parameter, 0]
                total += math.log(widest / (greatest - least))
    for option, open_to in enumerate(prior.open_to):
        barred = 0 if open_to == NOT_THE_FIRST else count - 1
        if open_to != ANY_LAYER and has_option(prior, stack.values[barred], option):
            return -math.inf
        may, do = count - (open_to != ANY_LAYER), 0
        for layer in range(count):
            do += has_option(prior, stack.values[layer], option)
        total += count * math.log(2.0) - math.lgamma(may + 2)
        total += math.lgamma(do + 1) + math.lgamma(may - do + 1)
    return total
