"""Birth and death of a layer (Green 1995; Bodin et al. 2012, appendix C).

Birth draws a position and a Gaussian jump from the values already at that depth. With m sorted
positions in a range L the prior holds m! / L^m, so a birth gains (m + 1) / L. That cancels against
a uniform draw of the position (1 / L) and against death picking it again (1 / (m + 1)). The two
moves are tried equally often, which leaves, for each new value, its prior density over the density
of its jump.

Most layers that data allow are thin, and lie at an interface. So new interfaces are often drawn
near old ones, which the ratio corrects for. The thinner of the two parts is the newborn, and death
removes the thinner. The thicker part's Vs shifts so as to keep their mean, and with it nearly
their travel time. The Jacobian of that is 1.

A newborn mostly has an option if its parent has. Otherwise it lacks it or draws it from the
prior, whose density cancels. Either case brings its prior chance, one half, over its odds.
The bits of `unlike` are the options in which the two differ. An angle jumps by under half a turn,
so that death knows which way it went. What belongs to an interface comes from the prior when it is
born and dies with it, and so adds nothing to the ratio.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves.steps import value_slot
from hpcrj.sampler.moves.stretch import SPEED
from hpcrj.sampler.moves.value import pick, switch_option
from hpcrj.sampler.prior import NONE, Prior, first_movable, has_option, shift, wraps
from hpcrj.sampler.stack import Stack, close_gap, layer_at, open_gap, top

LIKE_ITS_PARENT = 0.8  # the odds, where layers have options
NEAR, NEAR_ODDS = 0.015, 0.5  # a share of the depths, and the odds of a birth so near a layer's top
JUMP_SIZE = 0.6  # over the step of a value in a layer like the newborn
JUMP, WIDTH = range(2)  # the rows of `jumps`, in fractions of each value's range; NaN for no jump


@inline
def log_birth_ratio(prior: Prior, jumps: Floats, unlike: int, stack: Stack, depth: float) -> float:
    """`stack` is the model without the newborn."""
    odds, exponent = 1.0, 0.0
    if not prior.voronoi:
        reach, near = NEAR * (prior.deepest - prior.shallowest), 0
        for layer in range(stack.size[0]):
            near += abs(depth - top(stack, prior, layer)) < reach
        odds /= 1.0 - NEAR_ODDS + NEAR_ODDS * near / (2.0 * NEAR * stack.size[0])
    for option in range(len(prior.markers)):
        if not prior.of_the_top[prior.markers[option]]:
            odds *= 0.5 / (1.0 - LIKE_ITS_PARENT if unlike >> option & 1 else LIKE_ITS_PARENT)
    for parameter in prior.free_values:
        jump, width = jumps[JUMP, parameter], jumps[WIDTH, parameter]
        if not math.isnan(jump):
            odds *= width * math.sqrt(2.0 * math.pi)
            exponent += 0.5 * (jump / width) ** 2
    return math.log(odds) + exponent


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
def _thinner(stack: Stack, prior: Prior, lower: int) -> tuple[int, float]:
    """Of a layer and the one above; and its share in the mean that is kept, if there is one."""
    is_last, middle = lower == stack.size[0] - 1, stack.position[lower]
    above = middle - top(stack, prior, lower - 1)
    below = (prior.deepest if is_last else stack.position[lower + 1]) - middle
    share = 0.0 if is_last or not prior.first_is_speed else min(above, below) / (above + below)
    return lower - (above < below), share


@inline
def _set_widths(stack: Stack, prior: Prior, layer: int, steps: Floats, jumps: Floats) -> None:
    for parameter in prior.free_values:
        jumps[WIDTH, parameter] = JUMP_SIZE * steps[value_slot(stack, prior, layer, parameter)]


@inline
def birth(
    rng: Generator, stack: Stack, prior: Prior, steps: Floats, jumps: Floats, before: Stack
) -> float:
    """`stack` comes as a copy of `before`."""
    span, place = prior.deepest - prior.shallowest, rng.random()
    depth = prior.shallowest + span * place
    if not prior.voronoi and rng.random() < NEAR_ODDS:
        depth = top(stack, prior, pick(rng, stack.size[0])) + NEAR * span * (2.0 * place - 1.0)
    if stack.size[0] == prior.most_layers or not prior.shallowest < depth < prior.deepest:
        return -math.inf
    parent = layer_at(stack, prior, depth)
    open_gap(stack, parent)  # the parent now stands twice
    if prior.voronoi:
        newborn, share = parent + (depth > stack.position[parent]), 0.0
        stack.position[newborn] = depth
    else:
        stack.position[parent + 1] = depth
        newborn, share = _thinner(stack, prior, parent + 1)
        _draw_interface(rng, prior, stack.values[parent + 1])
    values, unlike = stack.values[newborn], 0
    for option in range(len(prior.markers)):
        if not prior.of_the_top[prior.markers[option]] and rng.random() >= LIKE_ITS_PARENT:
            switch_option(rng, prior, values, option)
            unlike |= 1 << option
    _set_widths(stack, prior, newborn, steps, jumps)
    for parameter in prior.free_values:
        jumps[JUMP, parameter] = math.nan
        if not _jumps(prior, parameter, values, unlike):
            continue
        jump = jumps[JUMP, parameter] = jumps[WIDTH, parameter] * rng.standard_normal()
        back = share * jump * (parameter == SPEED)
        if (
            not shift(prior, values, 0, parameter, jump - back)
            or wraps(prior, 0, parameter) * abs(jump) > 0.5
            or (back and not shift(prior, stack.values[2 * parent + 1 - newborn], 0, SPEED, -back))
        ):
            return -math.inf
    return log_birth_ratio(prior, jumps, unlike, before, depth)


@inline
def death(rng: Generator, stack: Stack, prior: Prior, steps: Floats, jumps: Floats) -> float:
    if stack.size[0] == prior.least_layers:
        return -math.inf
    picked = first_movable(prior) + pick(rng, stack.size[0] - first_movable(prior))
    depth = stack.position[picked]
    lost, share = (picked, 0.0) if prior.voronoi else _thinner(stack, prior, picked)
    _set_widths(stack, prior, lost, steps, jumps)
    gone = jumps[JUMP]
    if lost < picked:  # the lower layer grows upward
        stack.position[picked] = stack.position[lost]
        for parameter in range(len(gone)):
            if prior.of_the_top[parameter]:
                stack.values[picked, parameter] = stack.values[lost, parameter]
    for parameter in range(len(gone)):
        gone[parameter] = stack.values[lost, parameter]
    close_gap(stack, lost)
    heir, unlike = stack.values[layer_at(stack, prior, depth)], 0
    for option in range(len(prior.markers)):
        unlike |= (has_option(prior, gone, option) != has_option(prior, heir, option)) << option
    for parameter in prior.free_values:
        least, greatest = prior.value_bounds[parameter]
        jump = (gone[parameter] - heir[parameter]) / (greatest - least)
        jump -= wraps(prior, 0, parameter) * (1.0 * (jump > 0.5) - (jump < -0.5))
        if parameter == SPEED:
            heir[SPEED] += share * (gone[SPEED] - heir[SPEED])
        gone[parameter] = jump if _jumps(prior, parameter, heir, unlike) else math.nan
    return -log_birth_ratio(prior, jumps, unlike, stack, depth)
