"""Birth and death of a layer (Green 1995; Bodin et al. 2012, appendix C).

A birth draws a position, and a Gaussian jump from the values of the parent layer at that depth.
With m sorted positions in a range L, the prior holds m! / L^m, so a birth gains (m + 1) / L. That
cancels against the uniform draw of the position (1 / L) and against a death picking it again
(1 / (m + 1)). The two moves are tried equally often. What remains, for each new value, is its prior
density over the density of its jump.

Most layers that the data allow are thin, and lie at an interface. So new interfaces are often
drawn near old ones. A unit has its layers however thin it is, so in a model with units they are
also drawn within any one layer. The ratio corrects for both.

The thinner of the two parts is the new layer, and a death removes the thinner. The values of the
thicker part shift so as to keep the means of the two, and with them nearly their travel times and
their splitting. The Jacobian of that is 1. No mean is kept for nuclei, beside the half-space, or if
a reference has fixed discontinuities.

A jump that leaves the new layer's bounds is drawn again, a few times. If the share m of the
Gaussian lies inside, that multiplies its density by 1 + (1 - m) + (1 - m)^2 + ...

A new layer usually has the same options as its parent. Otherwise it loses an option, or draws the
option's values from the prior, whose density cancels. Each option adds to the ratio its prior
probability, one half, over the probability of that choice. The bits of `differing` are the
options in which the two layers differ.

Both layers belong to the parent's unit, and a boundary between units cannot die. In a gradient,
their speeds start from the parent's at their own depths. The Jacobian of that is 1 too.

An angle jumps by less than half its period, so that a death knows which way it went. The values of
a new interface come from the prior and die with it, and so add nothing to the ratio.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.sampler.moves.random import pick
from hpcrj.sampler.moves.steps import NO_STEP, value_step
from hpcrj.sampler.moves.switch import switch_option
from hpcrj.sampler.prior import (
    NONE,
    SPEED,
    Prior,
    bounds_between,
    bounds_of,
    first_movable,
    has_option,
    has_units,
    lists_layers,
    may_have_option,
    row_of,
    shift,
    wraps,
)
from hpcrj.sampler.stack import Stack, close_gap, extent, layer_at, open_gap, top
from hpcrj.sampler.units import depth_of, gradient_of, in_one_unit

SAME_OPTION_PROBABILITY = 0.8
NEAR_PROBABILITY = 0.5  # that a new interface is drawn near the top of a layer
NEAR = 0.015  # how near, as a fraction of the range of depths
BY_LAYER = 0.7  # with units, the probability that a layer is picked first, and then a depth in it
# A jump's standard deviation, over the step size of a value in such a layer. It grows with the
# layer's weight in the mean, as the data then see less of a jump.
JUMP_SIZE, WITH_WEIGHT = 0.6, 2.0
TRIES = 8  # for a jump that stays within the bounds


def obstacle(prior: Prior) -> str:
    if lists_layers(prior):
        return "the layers are listed"
    return "" if prior.least_layers < prior.most_layers else "the number of layers is fixed"


class Halves(NamedTuple):
    """The two layers that a birth has made of one."""

    new: int
    other: int
    weight: float  # of the new one in their means; 0 if no mean is kept
    differing: int


@inline
def _draw_depth(rng: Generator, stack: Stack, prior: Prior) -> float:
    span, uniform = prior.deepest - prior.shallowest, rng.random()
    if has_units(prior) and rng.random() < BY_LAYER:
        upper, lower = extent(stack, prior, pick(rng, stack.size[0]))
        return upper + (lower - upper) * uniform
    if not prior.voronoi and rng.random() < NEAR_PROBABILITY:
        return top(stack, prior, pick(rng, stack.size[0])) + NEAR * span * (2.0 * uniform - 1.0)
    return prior.shallowest + span * uniform


@inline
def _depth_density(stack: Stack, prior: Prior, depth: float) -> float:
    """The density of `_draw_depth`, over that of a uniform depth."""
    if prior.voronoi:
        return 1.0
    span, count, n_near = prior.deepest - prior.shallowest, stack.size[0], 0
    for layer in range(count):
        n_near += abs(depth - top(stack, prior, layer)) < NEAR * span
    density = 1.0 - NEAR_PROBABILITY + NEAR_PROBABILITY * n_near / (2.0 * NEAR * count)
    if has_units(prior):
        upper, lower = extent(stack, prior, layer_at(stack, prior, depth))
        density += BY_LAYER * (span / (count * (lower - upper)) - density)
    return density


@inline
def _log_choices(prior: Prior, row: int, differing: int, stack: Stack, depth: float) -> float:
    """A birth's log ratio for its depth and options. `stack` is the model without the new layer."""
    ratio = 1.0 / _depth_density(stack, prior, depth)
    for option in range(len(prior.markers)):
        if not may_have_option(prior, row, option):
            ratio *= 0.5
        elif not prior.of_interface[prior.markers[option]]:
            differs = differing >> option & 1
            ratio *= 0.5 / (1.0 - SAME_OPTION_PROBABILITY if differs else SAME_OPTION_PROBABILITY)
    return math.log(ratio)


@subroutine
def _jump_law(
    stack: Stack, prior: Prior, steps: Floats, halves: Halves, parameter: int
) -> tuple[float, float, float]:
    """A jump's standard deviation, and how far down and up the new layer's value could yet jump.

    Jumps are in fractions of the range that `bounds_of` gives.
    """
    new, _, weight, _ = halves
    size, row = JUMP_SIZE + WITH_WEIGHT * weight, row_of(prior, stack.values[new], 0)
    deviation = size * steps[value_step(stack, prior, new, parameter)]
    (least, greatest), value = bounds_of(prior, row, parameter), stack.values[new, parameter]
    low, high = bounds_between(prior, row, parameter, extent(stack, prior, new))
    per_jump = 1.0 / ((greatest - least) * (1.0 - weight))
    return deviation, per_jump * (low - value), per_jump * (high - value)


@inline
def _draw_jump(rng: Generator, deviation: float, low: float, high: float) -> float:
    """It is NaN, which no shift accepts, if every try fails."""
    for _ in range(TRIES):
        jump = deviation * rng.standard_normal()
        if low < jump < high:
            return jump
    return math.nan


@inline
def _log_jump_density(jump: float, deviation: float, low: float, high: float) -> float:
    scale = 1.0 / (deviation * math.sqrt(2.0))
    outside, tries = 1.0 - 0.5 * (math.erf(scale * high) - math.erf(scale * low)), 0.0
    for _ in range(TRIES):
        tries = 1.0 + tries * outside
    return math.log(tries * scale / math.sqrt(math.pi)) - (scale * jump) ** 2


@inline
def _takes_a_jump(prior: Prior, parameter: int, values: Floats, differing: int) -> bool:
    """Whether this value jumps at a birth. `values` may be those of either of the two layers."""
    option = prior.option[parameter]
    least, greatest = bounds_of(prior, row_of(prior, values, 0), parameter)
    if prior.is_shared[parameter] or prior.of_interface[parameter] or least == greatest:
        return False
    return option == NONE or (has_option(prior, values, option) and not differing >> option & 1)


@inline
def _draw_interface(rng: Generator, prior: Prior, values: Floats) -> None:
    """Draw from the prior the values that describe the top of a layer."""
    for parameter in range(len(values)):
        if prior.of_interface[parameter]:
            least, greatest = prior.value_bounds[parameter]
            values[parameter] = least + (greatest - least) * rng.random()
    for option, marker in enumerate(prior.markers):
        if prior.of_interface[marker] and pick(rng, 2):
            switch_option(rng, prior, values, option)


@inline
def _thinner(stack: Stack, prior: Prior, lower: int) -> tuple[int, float]:
    """The thinner of a layer and the one above it, and its weight in their means.

    The weight is 0 where no mean is kept: beside the half-space, and for a perturbation.
    """
    is_last, middle = lower == stack.size[0] - 1, stack.position[lower]
    above = middle - top(stack, prior, lower - 1)
    below = (prior.deepest if is_last else stack.position[lower + 1]) - middle
    weight = 0.0 if is_last or not prior.samples_speed else min(above, below) / (above + below)
    return lower - (above < below), weight


@inline
def _gradient_offset(stack: Stack, prior: Prior, halves: Halves, gradient: float) -> float:
    """By how much (km/s) a gradient makes the new layer faster than the other."""
    upper = min(halves.new, halves.other)
    thickness = depth_of(stack, prior, upper + 2) - stack.position[upper]
    return 0.5 * gradient * thickness * (halves.new - halves.other)


@inline
def _share_of_new(stack: Stack, prior: Prior, halves: Halves) -> float:
    """The new layer's share of the thickness of the two."""
    new = depth_of(stack, prior, halves.new + 1) - stack.position[halves.new]
    return new / (new + depth_of(stack, prior, halves.other + 1) - stack.position[halves.other])


@inline
def birth(
    rng: Generator, stack: Stack, current: Stack, prior: Prior, steps: Floats
) -> tuple[float, int]:
    depth = _draw_depth(rng, stack, prior)
    if stack.size[0] == prior.most_layers or not prior.shallowest < depth < prior.deepest:
        return -math.inf, NO_STEP
    parent = layer_at(stack, prior, depth)
    open_gap(stack, parent)  # the parent now stands twice
    if prior.voronoi:
        new, weight = parent + (depth > stack.position[parent]), 0.0
        stack.position[new] = depth
    else:
        stack.position[parent + 1] = depth
        new, weight = _thinner(stack, prior, parent + 1)
        _draw_interface(rng, prior, stack.values[parent + 1])
    values, other_values, differing = stack.values[new], stack.values[2 * parent + 1 - new], 0
    row = row_of(prior, values, 0)
    for option in range(len(prior.markers)):
        if (
            may_have_option(prior, row, option)
            and not prior.of_interface[prior.markers[option]]
            and rng.random() >= SAME_OPTION_PROBABILITY
        ):
            switch_option(rng, prior, values, option)
            differing |= 1 << option
    halves = Halves(new, 2 * parent + 1 - new, weight, differing)
    gradient = gradient_of(prior, values)
    if gradient:
        offset = _gradient_offset(stack, prior, halves, gradient)
        other_values[SPEED] -= offset * _share_of_new(stack, prior, halves)
        values[SPEED] = other_values[SPEED] + offset
    log_ratio = _log_choices(prior, row, differing, current, depth)
    for parameter in prior.free_parameters:
        if not _takes_a_jump(prior, parameter, values, differing):
            continue
        deviation, low, high = _jump_law(stack, prior, steps, halves, parameter)
        if wraps(prior, row, parameter):
            low, high = -0.5, 0.5
        jump = _draw_jump(rng, deviation, low, high)
        if not (
            shift(prior, values, row, parameter, (1.0 - weight) * jump)
            and shift(prior, other_values, row, parameter, -weight * jump)
        ):
            return -math.inf, NO_STEP
        log_ratio -= _log_jump_density(jump, deviation, low, high)
    return log_ratio, NO_STEP


@inline
def death(
    rng: Generator, stack: Stack, current: Stack, prior: Prior, steps: Floats
) -> tuple[float, int]:
    """The ratio is the inverse of that of the birth which would undo this death."""
    if stack.size[0] == prior.least_layers:
        return -math.inf, NO_STEP
    picked = first_movable(prior) + pick(rng, stack.size[0] - first_movable(prior))
    depth, row = stack.position[picked], row_of(prior, stack.values[picked], 0)
    if not in_one_unit(stack, prior, picked - 1, picked):
        return -math.inf, NO_STEP
    lost, weight = (picked, 0.0) if prior.voronoi else _thinner(stack, prior, picked)
    close_gap(stack, lost)
    heir = layer_at(stack, prior, depth) if prior.voronoi else picked - 1
    values, lost_values, differing = stack.values[heir], current.values[lost], 0
    if lost < picked:  # the lower layer grows upward
        stack.position[heir] = current.position[lost]
        for parameter in range(len(values)):
            if prior.of_interface[parameter]:
                values[parameter] = lost_values[parameter]
    for option in range(len(prior.markers)):
        differs = has_option(prior, lost_values, option) != has_option(prior, values, option)
        differing |= differs << option
    halves, offset = Halves(lost, heir + (heir >= lost), weight, differing), 0.0
    gradient = gradient_of(prior, values)
    gradient += weight * (gradient_of(prior, lost_values) - gradient)
    if gradient:
        offset = _gradient_offset(current, prior, halves, gradient)
    log_ratio = -_log_choices(prior, row, differing, stack, depth)
    for parameter in prior.free_parameters:
        if not _takes_a_jump(prior, parameter, values, differing):
            continue
        least, greatest = bounds_of(prior, row, parameter)
        contrast = lost_values[parameter] - values[parameter] - offset * (parameter == SPEED)
        jump = contrast / (greatest - least)
        deviation, low, high = _jump_law(current, prior, steps, halves, parameter)
        low, high = low + jump, high + jump
        if wraps(prior, row, parameter):
            jump, low, high = (jump + 0.5) % 1.0 - 0.5, -0.5, 0.5
        shift(prior, values, row, parameter, weight * jump)
        log_ratio += _log_jump_density(jump, deviation, low, high)
    if offset:
        values[SPEED] += offset * _share_of_new(current, prior, halves)
    return log_ratio, NO_STEP
