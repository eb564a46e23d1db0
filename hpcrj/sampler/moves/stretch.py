"""A move along the trade-off between speed and depth.

Receiver functions fix travel times, so one speed or one depth can hardly move alone. This move
multiplies the speed and the thickness of some layers by one factor, which keeps their vertical
travel times. It multiplies their δVs too, which keeps their splitting. The layers below keep their
thickness. The reverse move has the inverse factor and the prior is flat, so the ratio is the
Jacobian: that factor, once for each number that it scales.

Voronoi nuclei are a linear function, of constant determinant, of the first nucleus and the layer
boundaries. So the move acts on those, and the other nuclei follow by reflection.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves.random import jitter, pick, pick_shallow
from hpcrj.sampler.moves.steps import stretch_step
from hpcrj.sampler.prior import (
    SPEED,
    Prior,
    first_movable,
    is_free,
    lists_layers,
    row_of,
    within,
)
from hpcrj.sampler.stack import Stack


def obstacle(prior: Prior) -> str:
    if lists_layers(prior):
        return "the layers are listed"
    if not prior.samples_speed:
        return "the speed is added to a reference with fixed discontinuities"
    return "" if SPEED in prior.free_parameters else "the speed is fixed"


@inline
def propose(
    rng: Generator, stack: Stack, current: Stack, prior: Prior, steps: Floats
) -> tuple[float, int]:
    """Stretch one layer, or that layer and all below it."""
    count, position = stack.size[0], stack.position
    first, to_the_bottom = pick_shallow(rng, count), pick(rng, 2) == 1
    last, step = count - 1 if to_the_bottom else first, stretch_step(first, to_the_bottom)
    log_factor = steps[step] * jitter(rng) * rng.standard_normal()
    factor, n_scaled = math.exp(log_factor), 0
    for layer in range(first, last + 1):
        values, row = stack.values[layer], row_of(prior, stack.values[layer], layer)
        n_scaled += layer < count - 1  # its thickness
        for parameter in prior.free_parameters:
            follows = prior.follows_speed[parameter] and is_free(prior, values, row, parameter)
            if parameter == SPEED or follows:
                values[parameter], n_scaled = factor * values[parameter], n_scaled + 1
                if not within(values[parameter], prior.value_bounds[parameter]):
                    return -math.inf, step

    old_position, old_top, new_top = position[0], 0.0, 0.0
    if prior.voronoi and first == 0:
        position[0] *= factor
        n_scaled += 1
    for layer in range(1, count):
        base = 0.5 * (old_position + position[layer]) if prior.voronoi else position[layer]
        new_top += (base - old_top) * (factor if first < layer <= last + 1 else 1.0)
        old_position, old_top = position[layer], base
        position[layer] = 2.0 * new_top - position[layer - 1] if prior.voronoi else new_top

    above = prior.shallowest
    for layer in range(first_movable(prior), count):
        if not above < position[layer] < prior.deepest:
            return -math.inf, step
        above = position[layer]
    return n_scaled * log_factor, step
