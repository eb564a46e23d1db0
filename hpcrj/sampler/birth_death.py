"""Birth and death of a layer (Green 1995; Bodin et al. 2012, appendix C).

Birth draws a position from the prior and a Gaussian jump from the values already at that depth.
With m sorted positions in a range L the prior holds m! / L^m, so a birth gains (m + 1) / L. That
cancels against drawing the position (1 / L) and against death picking it again (1 / (m + 1)).
The Jacobian is 1 and the two moves are tried equally often, which leaves, for each new value, its
prior density over the density of its jump. A new interface gives the new values to the layer
above or below it with equal odds, and death keeps either with equal odds, so those cancel too.

Both moves record the jump of each value, as a fraction of its range, in `jumps`.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import driver, kernel
from hpcrj.sampler.moves import pick
from hpcrj.sampler.prior import Prior, first_movable, within
from hpcrj.sampler.stack import Stack, close_gap, layer_at, open_gap
from hpcrj.sampler.steps import birth_slot


@kernel
def log_birth_ratio(prior: Prior, steps: Floats, jumps: Floats) -> float:
    total = 0.0
    for parameter in prior.free_values:
        width = steps[birth_slot(parameter)]
        total += math.log(width * math.sqrt(2.0 * math.pi)) + 0.5 * (jumps[parameter] / width) ** 2
    return total


@driver
def birth(rng: Generator, stack: Stack, prior: Prior, steps: Floats, jumps: Floats) -> float:
    depth = prior.shallowest + (prior.deepest - prior.shallowest) * rng.random()
    if stack.size[0] == prior.most_layers:
        return -math.inf
    parent = layer_at(stack, prior, depth)
    open_gap(stack, parent)  # the parent now stands twice
    if prior.voronoi:
        newborn = parent + (depth > stack.position[parent])
        stack.position[newborn] = depth
    else:
        newborn = parent + pick(rng, 2)
        stack.position[parent + 1] = depth
    for parameter in prior.free_values:
        bounds = prior.value_bounds[parameter]
        jumps[parameter] = steps[birth_slot(parameter)] * rng.standard_normal()
        stack.values[newborn, parameter] += jumps[parameter] * (bounds[1] - bounds[0])
        if not within(stack.values[newborn, parameter], bounds):
            return -math.inf
    return log_birth_ratio(prior, steps, jumps)


@driver
def death(rng: Generator, stack: Stack, prior: Prior, steps: Floats, jumps: Floats) -> float:
    if stack.size[0] == prior.least_layers:
        return -math.inf
    lost = first_movable(prior) + pick(rng, stack.size[0] - first_movable(prior))
    depth = stack.position[lost]
    if not prior.voronoi and pick(rng, 2):  # the lower layer grows upward
        lost -= 1
        stack.position[lost + 1] = stack.position[lost]
    for parameter in prior.free_values:
        jumps[parameter] = stack.values[lost, parameter]
    close_gap(stack, lost)
    heir = layer_at(stack, prior, depth)
    for parameter in prior.free_values:
        bounds = prior.value_bounds[parameter]
        jumps[parameter] = (jumps[parameter] - stack.values[heir, parameter]) / (
            bounds[1] - bounds[0]
        )
    return -log_birth_ratio(prior, steps, jumps)
