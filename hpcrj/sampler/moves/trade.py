"""A move along the trade-off between a layer's thickness and its contrast.

Surface waves and splitting fix the product of the two. This move shifts one interface, so that the
thickness of a layer beside it is multiplied by a factor, and divides that layer's contrasts with
its neighbour by the same. Its inverse is the inverse factor, and the ratio is the Jacobian.
"""

import math

from numpy.random import Generator

from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves.value import jitter, pick
from hpcrj.sampler.prior import Prior, is_present, within
from hpcrj.sampler.stack import Stack

STEP = 0.2  # in the factor's logarithm


@inline
def trade(rng: Generator, stack: Stack, prior: Prior) -> float:
    """For positions that are interfaces."""
    count, position = stack.size[0], stack.position
    layer, side = pick(rng, count - 1), pick(rng, 2)  # its top moves, or its base
    moved, log_factor = layer + side, STEP * jitter(rng) * rng.standard_normal()
    if count == 1 or moved == 0:
        return -math.inf
    factor, held = math.exp(log_factor), position[layer + 1 - side]
    position[moved] = held + factor * (position[moved] - held)
    below = position[moved + 1] if moved + 1 < count else prior.deepest
    if not max(position[moved - 1], prior.shallowest) < position[moved] < below:
        return -math.inf
    values, neighbour, log_ratio = stack.values[layer], stack.values[moved - 1 + side], log_factor
    for parameter in prior.free_values:
        is_apart = prior.is_shared[parameter] or prior.of_the_top[parameter]
        contrast = values[parameter] - neighbour[parameter]  # NaN if either has no plunge
        is_apart = is_apart or prior.periods[parameter] > 0 or math.isnan(contrast)
        if is_present(prior, values, parameter) and not is_apart:
            values[parameter] = neighbour[parameter] + contrast / factor
            log_ratio -= log_factor
            if not within(values[parameter], prior.value_bounds[parameter]):
                return -math.inf
    return log_ratio
