"""Birth and death of a layer (Green 1995; Bodin et al. 2012, appendix C).

Birth draws a position from the prior and a Gaussian jump from the values already at that depth.
With m sorted positions in a range L the prior holds m! / L^m, so a birth gains (m + 1) / L. That
cancels against drawing the position (1 / L) and against death picking it again (1 / (m + 1)).
The Jacobian is 1 and the two moves are tried equally often, which leaves, for each new value, its
prior density over the density of its jump. A new interface gives the new values to the layer
above or below it with equal odds, and death keeps either with equal odds, so those cancel too.

A newborn mostly has an option if its parent has. Otherwise it lacks it or draws it from the
prior, whose density cancels. Either case brings its prior chance, one half, over its odds.
The bits of `unlike` are the options in which the two differ. An angle jumps by under half a turn,
so that death knows which way it went. What belongs to an interface comes from the prior when it is
born and dies with it, and so adds nothing to the ratio.

Both moves record the jump of each value, as a fraction of its range, in `jumps`; NaN for none.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves import pick, switch_option
from hpcrj.sampler.prior import NONE, Prior, first_movable, has_option, shift, wraps
from hpcrj.sampler.stack import Stack, close_gap, layer_at, open_gap
from hpcrj.sampler.steps import birth_slot

LIKE_ITS_PARENT = 0.8  # the odds, where layers have options


@inline
def log_birth_ratio(prior: Prior, steps: Floats, jumps: Floats, unlike: int) -> float:
    total = 0.0
    for option in range(len(prior.markers)):
        if prior.of_the_top[prior.markers[option]]:
            continue
        total += math.log(
            0.5 / (1.0 - LIKE_ITS_PARENT if unlike >> option & 1 else LIKE_ITS_PARENT)
        )
    for parameter in prior.free_values:
        jump, width = jumps[parameter], steps[birth_slot(parameter)]
        if not math.isnan(jump):
            total += math.log(width * math.sqrt(2.0 * math.pi)) + 0.5 * (jump / width) ** 2
    return total


@inline
def _jumps(prior: Prior, parameter: int, values: Floats, unlike: int) -> bool:
    """`values` are those of either of the two layers."""
    option = prior.option[parameter]
    if prior.is_shared[parameter] or prior.of_the_top[parameter]:
        return False
    return option == NONE or (has_option(prior, values, option) and not unlike >> option & 1)


@inline
def _draw_interface(rng: Generator, prior: Prior, values: Floats) -> None:
    for parameter in range(len(values)):
        if prior.of_the_top[parameter]:
            least, greatest = prior.value_bounds[parameter]
            values[parameter] = least + (greatest - least) * rng.random()
    for option, marker in enumerate(prior.markers):
        if prior.of_the_top[marker] and pick(rng, 2):
            switch_option(rng, prior, values, option)


@inline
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
        _draw_interface(rng, prior, stack.values[parent + 1])
    values, unlike = stack.values[newborn], 0
    for option in range(len(prior.markers)):
        if not prior.of_the_top[prior.markers[option]] and rng.random() >= LIKE_ITS_PARENT:
            switch_option(rng, prior, values, option)
            unlike |= 1 << option
    for parameter in prior.free_values:
        jumps[parameter] = math.nan
        if not _jumps(prior, parameter, values, unlike):
            continue
        jump = jumps[parameter] = steps[birth_slot(parameter)] * rng.standard_normal()
        if (
            not shift(prior, values, 0, parameter, jump)
            or wraps(prior, 0, parameter) * abs(jump) > 0.5
        ):
            return -math.inf
    return log_birth_ratio(prior, steps, jumps, unlike)


@inline
def death(rng: Generator, stack: Stack, prior: Prior, steps: Floats, jumps: Floats) -> float:
    if stack.size[0] == prior.least_layers:
        return -math.inf
    lost = first_movable(prior) + pick(rng, stack.size[0] - first_movable(prior))
    depth = stack.position[lost]
    if not prior.voronoi and pick(rng, 2):  # the lower layer grows upward
        lost -= 1
        stack.position[lost + 1] = stack.position[lost]
        for parameter in range(len(jumps)):
            if prior.of_the_top[parameter]:
                stack.values[lost + 1, parameter] = stack.values[lost, parameter]
    for parameter in range(len(jumps)):
        jumps[parameter] = stack.values[lost, parameter]
    close_gap(stack, lost)
    heir, unlike = stack.values[layer_at(stack, prior, depth)], 0
    for option in range(len(prior.markers)):
        unlike |= (has_option(prior, jumps, option) != has_option(prior, heir, option)) << option
    for parameter in prior.free_values:
        least, greatest = prior.value_bounds[parameter]
        jump = (jumps[parameter] - heir[parameter]) / (greatest - least)
        jump -= wraps(prior, 0, parameter) * (1.0 * (jump > 0.5) - (jump < -0.5))
        jumps[parameter] = jump if _jumps(prior, parameter, heir, unlike) else math.nan
    return -log_birth_ratio(prior, steps, jumps, unlike)
