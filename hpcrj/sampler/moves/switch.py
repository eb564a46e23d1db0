"""The move that gives a layer an option, such as anisotropy or a dip, or takes it away."""

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves.random import pick
from hpcrj.sampler.moves.steps import NO_STEP
from hpcrj.sampler.prior import Prior, has_option
from hpcrj.sampler.stack import Stack


def count(prior: Prior) -> int:
    """The number of options."""
    return len(prior.markers)


def obstacle(prior: Prior) -> str:
    return "" if count(prior) else "layers have no optional parameters"


@inline
def switch_option(rng: Generator, prior: Prior, values: Floats, option: int) -> None:
    """Take an option from a layer that has it. Otherwise draw its parameters from the prior."""
    had_it = has_option(prior, values, option)
    for parameter in range(len(values)):
        if prior.option[parameter] == option:
            least, greatest = prior.value_bounds[parameter]
            drawn = least + (greatest - least) * rng.random()
            values[parameter] = prior.neutral[parameter] if had_it else drawn


@inline
def propose(
    rng: Generator, stack: Stack, current: Stack, prior: Prior, steps: Floats, work: Floats
) -> tuple[float, int]:
    """The proposal density of the new values is their prior density, so the ratio is 1."""
    values = stack.values[pick(rng, stack.size[0])]
    switch_option(rng, prior, values, pick(rng, len(prior.markers)))
    return 0.0, NO_STEP
