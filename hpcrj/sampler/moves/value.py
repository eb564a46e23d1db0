"""Moves that keep the number of layers (Bodin et al. 2012, appendix B).

A move changes `stack`, a copy of the current model, and returns the log of the prior ratio times
the proposal ratio, with the slot of the step that it used. Outside the prior that log is -inf.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.likelihood.noise_model import SIGMA, SIGMA_END
from hpcrj.sampler.moves.steps import NO_SLOT, depth_slot, hyper_slot, value_slot
from hpcrj.sampler.prior import (
    NONE,
    Prior,
    bounds_of,
    first_movable,
    has_option,
    is_present,
    shift,
    within,
    wraps,
)
from hpcrj.sampler.stack import Stack

SPREAD = 1.0  # a step is scaled by up to e^SPREAD either way, so that no one size has to suit


@inline
def pick(rng: Generator, count: int) -> int:
    """Uniform on 0 .. count - 1, to one part in 2^53; several times faster than `integers`."""
    return int(rng.random() * count)


@inline
def jitter(rng: Generator) -> float:
    return math.exp(SPREAD * (2.0 * rng.random() - 1.0))


@inline
def pick_value(rng: Generator, stack: Stack, prior: Prior) -> tuple[int, int]:
    """A layer and a parameter."""
    if prior.thickness != NONE:
        place = pick(rng, len(prior.free_places))
        return prior.free_places[place, 0], prior.free_places[place, 1]
    return pick(rng, stack.size[0]), prior.free_values[pick(rng, len(prior.free_values))]


@inline
def spread_value(stack: Stack, prior: Prior, layer: int, parameter: int) -> None:
    """Do what a change of this value entails."""
    if prior.is_shared[parameter]:
        for other in range(stack.size[0]):
            stack.values[other, parameter] = stack.values[layer, parameter]
    if parameter == prior.thickness:
        for below in range(1, stack.size[0]):
            stack.position[below] = stack.position[below - 1] + stack.values[below - 1, parameter]


@inline
def _tip_over(prior: Prior, values: Floats, layer: int, tilt: int) -> bool:
    """A plunge or dip past 0 or 90 degrees is the same as its mirror image, half a turn round.

    That map keeps areas, so the proposal stays symmetric. Returns whether the tilt is now inside.
    """
    azimuth, (least, greatest) = prior.azimuth[tilt], bounds_of(prior, layer, tilt)
    edge = 0.0 if values[tilt] <= least else 90.0
    if azimuth == NONE or not wraps(prior, layer, azimuth) or edge not in (least, greatest):
        return False
    values[tilt] = 2.0 * edge - values[tilt]
    return shift(prior, values, layer, azimuth, 0.5) and least < values[tilt] < greatest


@inline
def change_value(rng: Generator, stack: Stack, prior: Prior, steps: Floats) -> tuple[float, int]:
    """Perturb one parameter of one layer. The step does not depend on it, so q is symmetric."""
    layer, parameter = pick_value(rng, stack, prior)
    values = stack.values[layer]
    if not is_present(prior, values, parameter):
        return -math.inf, NO_SLOT
    slot = value_slot(stack, prior, layer, parameter)
    step = steps[slot] * jitter(rng)
    is_inside = shift(prior, values, layer, parameter, step * rng.standard_normal())
    is_inside = is_inside or _tip_over(prior, values, layer, parameter)
    spread_value(stack, prior, layer, parameter)
    return (0.0 if is_inside else -math.inf), slot


@inline
def switch_option(rng: Generator, prior: Prior, values: Floats, option: int) -> None:
    """Take an option from a layer, or draw its parameters from the prior. The ratio is 1."""
    had_them = has_option(prior, values, option)
    for parameter in range(len(values)):
        if prior.option[parameter] == option:
            least, greatest = prior.value_bounds[parameter]
            drawn = least + (greatest - least) * rng.random()
            values[parameter] = prior.neutral[parameter] if had_them else drawn


@inline
def change_depth(rng: Generator, stack: Stack, prior: Prior, steps: Floats) -> tuple[float, int]:
    """Shift one position, not past its neighbours. The way back takes the new depth's step."""
    first, count = first_movable(prior), stack.size[0]
    layer = first + pick(rng, count - first)
    slot, deviate = depth_slot(prior, stack.position[layer]), rng.standard_normal()
    step = steps[slot] * (prior.deepest - prior.shallowest) * jitter(rng)
    depth = stack.position[layer] + step * deviate
    above = stack.position[layer - 1] if layer > first else prior.shallowest
    below = stack.position[layer + 1] if layer < count - 1 else prior.deepest
    if not above < depth < below:
        return -math.inf, slot
    stack.position[layer] = depth
    ratio = steps[slot] / steps[depth_slot(prior, depth)]
    return math.log(ratio) + 0.5 * deviate**2 * (1.0 - ratio**2), slot


@inline
def change_hyper(
    rng: Generator, hyper: Floats, choice: int, prior: Prior, steps: Floats
) -> tuple[float, int]:
    """Perturb one hyperparameter in a data set's row. A step in log x has the ratio x' / x.

    The data fix sigma^2 (1 - r^2) far better than either, so a step in r keeps it.
    """
    data_set, which, by_factors = prior.free_hypers[choice]
    slot, bounds = hyper_slot(prior, choice), prior.hyper_bounds[data_set, which]
    change, before = steps[slot] * jitter(rng) * rng.standard_normal(), hyper[which]
    if by_factors:
        hyper[which] *= math.exp(change)
    else:
        hyper[which] += change * (bounds[1] - bounds[0])
    if not within(hyper[which], bounds):
        return -math.inf, slot
    if by_factors:
        return change, slot
    factor, log_ratio = math.sqrt((1.0 - before**2) / (1.0 - hyper[which] ** 2)), 0.0
    for sigma in (SIGMA, SIGMA_END):
        bounds = prior.hyper_bounds[data_set, sigma]
        if bounds[0] < bounds[1]:
            hyper[sigma] *= factor
            log_ratio += math.log(factor) if within(hyper[sigma], bounds) else -math.inf
    return log_ratio, slot
