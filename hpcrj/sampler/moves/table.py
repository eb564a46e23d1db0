"""The moves that change the model, by their numbers."""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves.birth_death import birth, death
from hpcrj.sampler.moves.steps import NO_SLOT
from hpcrj.sampler.moves.stretch import stretch
from hpcrj.sampler.moves.trade import trade
from hpcrj.sampler.moves.value import change_depth, change_value, pick, switch_option
from hpcrj.sampler.prior import Prior, first_movable
from hpcrj.sampler.stack import Stack
from hpcrj.sampler.state import BIRTH, DEATH, STRETCH, SWITCH, TRADE, VALUE


@inline
def propose(
    rng: Generator,
    move: int,
    stack: Stack,
    prior: Prior,
    steps: Floats,
    jumps: Floats,
    before: Stack,
) -> tuple[float, int]:
    if move == VALUE:
        return change_value(rng, stack, prior, steps)
    if move == STRETCH:
        return stretch(rng, stack, prior, steps)
    if move == TRADE:
        return trade(rng, stack, prior), NO_SLOT
    if move == SWITCH:
        values = stack.values[pick(rng, stack.size[0])]
        switch_option(rng, prior, values, pick(rng, len(prior.markers)))
        return 0.0, NO_SLOT
    if move == BIRTH:
        return birth(rng, stack, prior, steps, jumps, before), NO_SLOT
    if move == DEATH:
        return death(rng, stack, prior, steps, jumps), NO_SLOT
    if stack.size[0] == first_movable(prior):  # a bare half-space has no interface
        return -math.inf, NO_SLOT
    return change_depth(rng, stack, prior, steps)
