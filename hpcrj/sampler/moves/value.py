"""The move that perturbs one value of one layer (Bodin et al. 2012, appendix B)."""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves.random import jitter, pick, pick_shallow
from hpcrj.sampler.moves.steps import NO_STEP, value_step
from hpcrj.sampler.prior import (
    NONE,
    SPEED,
    Prior,
    bounds_of,
    is_free,
    lists_layers,
    row_of,
    shift,
    wraps,
)
from hpcrj.sampler.stack import Stack
from hpcrj.sampler.units import in_one_unit

SHARED_PICKS = 4.0  # a shared value is tried no more often than so many layers' own values


def count(prior: Prior) -> int:
    """The number of values that the move chooses from, in one layer or in all listed ones."""
    return len(prior.free_listed_values if lists_layers(prior) else prior.free_parameters)


def obstacle(prior: Prior) -> str:
    return "" if count(prior) else "all values are fixed"


@inline
def pick_value(rng: Generator, stack: Stack, prior: Prior, is_even: bool) -> tuple[int, int]:
    """Pick a layer and a free parameter. Shallow speeds are favoured, unless `is_even`."""
    if lists_layers(prior):
        row = pick(rng, len(prior.free_listed_values))
        return prior.free_listed_values[row, 0], prior.free_listed_values[row, 1]
    parameter, count = prior.free_parameters[pick(rng, len(prior.free_parameters))], stack.size[0]
    is_even |= parameter != SPEED
    return pick(rng, count) if is_even else pick_shallow(rng, count), parameter


@inline
def update_dependents(stack: Stack, prior: Prior, layer: int, parameter: int) -> None:
    """Copy a shared value within its unit. After a change of thickness, recompute the depths."""
    if prior.is_shared[parameter]:
        for other in range(stack.size[0]):
            if in_one_unit(stack, prior, layer, other):
                stack.values[other, parameter] = stack.values[layer, parameter]
    if parameter == prior.thickness_parameter:
        for below in range(1, stack.size[0]):
            stack.position[below] = stack.position[below - 1] + stack.values[below - 1, parameter]


@inline
def _reflect_tilt(prior: Prior, values: Floats, row: int, tilt: int) -> bool:
    """Reflect a tilt that has passed 0 or 90 degrees, and turn its azimuth by 180 degrees.

    That describes the same axis or plane. The map keeps areas, so the proposal stays symmetric.
    Returns whether the tilt is now within its bounds.
    """
    azimuth, (least, greatest) = prior.azimuth[tilt], bounds_of(prior, row, tilt)
    edge = 0.0 if values[tilt] <= least else 90.0
    if azimuth == NONE or not wraps(prior, row, azimuth) or edge not in (least, greatest):
        return False
    values[tilt] = 2.0 * edge - values[tilt]
    return shift(prior, values, row, azimuth, 0.5) and least < values[tilt] < greatest


@inline
def propose(
    rng: Generator, stack: Stack, current: Stack, prior: Prior, steps: Floats
) -> tuple[float, int]:
    """The step size does not depend on the value, so the proposal is symmetric."""
    layer, parameter = pick_value(rng, stack, prior, is_even=False)
    values = stack.values[layer]
    row = row_of(prior, values, layer)
    if not is_free(prior, values, row, parameter):
        return -math.inf, NO_STEP
    if prior.is_shared[parameter] and rng.random() * stack.size[0] > SHARED_PICKS:
        return -math.inf, NO_STEP
    step = value_step(stack, prior, layer, parameter)
    size = steps[step] * jitter(rng)
    is_inside = shift(prior, values, row, parameter, size * rng.standard_normal())
    is_inside = is_inside or _reflect_tilt(prior, values, row, parameter)
    update_dependents(stack, prior, layer, parameter)
    return (0.0 if is_inside else -math.inf), step
