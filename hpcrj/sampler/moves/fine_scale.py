"""The move that perturbs the fine-scale field at one knot (see earth/sublayers.py)."""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.moves.random import jitter, pick
from hpcrj.sampler.moves.steps import knot_step
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.stack import Stack


def obstacle(prior: Prior) -> str:
    return "" if len(prior.knots) else "the model has no fine-scale variation"


@inline
def propose(
    rng: Generator, stack: Stack, current: Stack, prior: Prior, steps: Floats
) -> tuple[float, int]:
    """The proposal keeps the standard normal prior, so the ratio is 1 (Cotter et al. 2013)."""
    knot = pick(rng, len(prior.knots))
    step = knot_step(prior, knot)
    size = min(steps[step] * jitter(rng), 1.0)
    kept = math.sqrt(1.0 - size**2)
    stack.field[knot] = kept * stack.field[knot] + size * rng.standard_normal()
    return 0.0, step
