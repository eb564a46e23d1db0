"""Birth and death of a layer (Green 1995; Bodin et al. 2012, appendix C).

Birth draws a position from the prior and a Gaussian jump from the values already at that depth.
With m sorted positions in a range L the prior holds m! / L^m, so a birth gains (m + 1) / L. That
cancels against drawing the position (1 / L) and against death picking it again (1 / (m + 1)).
The Jacobian is 1 and the two moves are tried equally often, which leaves, for each new value, its
prior density over the density of its jump. A new interface gives the new values to the layer
above or below it with equal odds, and death keeps either with equal odds, so those cancel too.

A newborn mostly has options if its parent has. Otherwise it lacks them or draws them from the
prior, whose density cancels. Either case brings its prior chance, one half, over its odds.

Both moves record the jump of each value, as a fraction of its range, in `jumps`; NaN for none.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import driver, inline, kernel
from hpcrj.sampler.moves import pick, switch_options
from hpcrj.sampler.prior import OPTIONAL, SHARED, Prior, first_movable, has_options, within
from hpcrj.sampler.stack import Stack, close_gap, layer_at, open_gap
from hpcrj.sampler.steps import birth_slot

LIKE_ITS_PARENT = 0.8  # the odds, where layers have options


@kernel
def log_birth_ratio(prior: Prior, steps: Floats, jumps: Floats, is_alike: bool) -> float:
    total = 0.0
    if prior.first_optional >= 0:
        total = math.log(0.5 / (LIKE_ITS_PARENT if is_alike else 1.0 - LIKE_ITS_PARENT))
    for parameter in prior.free_values:
        jump, width = jumps[parameter], steps[birth_slot(parameter)]
        if not math.isnan(jump):
            total += math.log(width * math.sqrt(2.0 * math.pi)) + 0.5 * (jump / width) ** 2
    return total


@inline
def _jumps(prior: Prior, parameter: int, both_have_options: bool) -> bool:
    kind = prior.kinds[parameter]
    return kind != SHARED and (kind != OPTIONAL or both_have_options)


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
    is_alike = prior.first_optional < 0 or rng.random() < LIKE_ITS_PARENT
    if not is_alike:
        switch_options(rng, prior, stack.values[newborn])
    both_have_options = is_alike and has_options(prior, stack.values[newborn])
    for parameter in prior.free_values:
        bounds, jumps[parameter] = prior.value_bounds[parameter], math.nan
        if not _jumps(prior, parameter, both_have_options):
            continue
        jumps[parameter] = steps[birth_slot(parameter)] * rng.standard_normal()
        stack.values[newborn, parameter] += jumps[parameter] * (bounds[1] - bounds[0])
        if not within(stack.values[newborn, parameter], bounds):
            return -math.inf
    return log_birth_ratio(prior, steps, jumps, is_alike)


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
    had_options = has_options(prior, stack.values[lost])
    close_gap(stack, lost)
    heir = stack.values[layer_at(stack, prior, depth)]
    is_alike = had_options == has_options(prior, heir)
    for parameter in prior.free_values:
        least, greatest = prior.value_bounds[parameter]
        jump = (jumps[parameter] - heir[parameter]) / (greatest - least)
        jumps[parameter] = jump if _jumps(prior, parameter, is_alike and had_options) else math.nan
    return -log_birth_ratio(prior, steps, jumps, is_alike)
