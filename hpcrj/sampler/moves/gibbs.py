"""Random-scan Gibbs sampling with no step size.

One unknown is picked at random and redrawn given all the others, by slice sampling (Neal 2003,
Ann. Statist. 31): a level is drawn under the present density, and trials are drawn from the whole
prior range, which shrinks towards the present value after each miss. That leaves the conditional
distribution exactly as it is, and the first trial can reach any mode, as in Wirth et al. (2017).
"""

import math

from numpy.random import Generator

from hpcrj.compiled.jit import driver
from hpcrj.likelihood.joint import ENOUGH, NOT_ENOUGH, Joint, copy_values, evaluate_noise
from hpcrj.likelihood.noise_model import SIGMA
from hpcrj.sampler.moves.value import pick, pick_value, spread_value
from hpcrj.sampler.prior import NONE, Prior, bounds_of, first_movable, is_present, wrapped, wraps
from hpcrj.sampler.stack import copy_stack
from hpcrj.sampler.state import DEPTH, NOISE, VALUE, Scratch, State, fit_model
from hpcrj.sampler.weight import log_weight

MOST_TRIALS = 200  # by then the range is a point; giving up is as reversible as going on


@driver
def _try_noise(
    joint: Joint,
    owner: int,
    which: int,
    value: float,
    state: State,
    scratch: Scratch,
    needed: float,
) -> bool:
    copy_values(state.hyper[owner], scratch.hyper[0], state.hyper.shape[1])
    scratch.hyper[0, which] = value
    return evaluate_noise(
        joint, owner, which, scratch.hyper, state.hyper, state.fit, scratch.fit, needed
    )


@driver
def gibbs(
    rng: Generator,
    move: int,
    joint: Joint,
    prior: Prior,
    state: State,
    scratch: Scratch,
    log_uniform: float,
    coldness: float,
) -> tuple[int, int]:
    """Redraw a VALUE, a DEPTH or some NOISE.

    Returns the trials it took, 0 if there is no such unknown; and how the first fared, as
    `evaluate` says it.
    """
    stack, count = state.stack, state.stack.size[0]
    if move == NOISE:
        choice = pick(rng, len(prior.free_hypers))
        row, column = prior.free_hypers[choice, 0], prior.free_hypers[choice, 1]
        now, (low, high) = state.hyper[row, column], prior.hyper_bounds[row, column]
    elif move == DEPTH:
        first = first_movable(prior)
        if count == first:
            return 0, NOT_ENOUGH
        row, column = first + pick(rng, count - first), 0
        now, low = stack.position[row], stack.position[row - 1] if row > first else prior.shallowest
        high = stack.position[row + 1] if row < count - 1 else prior.deepest
    else:
        row, column = pick_value(rng, stack, prior)
        if not is_present(prior, stack.values[row], column):
            return 0, NOT_ENOUGH
        now, (low, high) = stack.values[row, column], bounds_of(prior, row, column)
        if wraps(prior, row, column):  # cut the circle anywhere
            start = now - (high - low) * rng.random()
            low, high = start, start + high - low

    weight = log_weight(stack, prior) if prior.constraints.is_active else 0.0
    at_first = NOT_ENOUGH
    for trial in range(1, MOST_TRIALS + 1):
        value, needed, outcome = (
            low + (high - low) * rng.random(),
            log_uniform / coldness,
            NOT_ENOUGH,
        )
        if move == NOISE:
            if _try_noise(joint, row, column, value, state, scratch, needed):
                outcome = ENOUGH
        else:
            copy_stack(stack, scratch.stack)
            if move == VALUE:
                scratch.stack.values[row, column] = wrapped(prior, row, column, value)
                spread_value(scratch.stack, prior, row, column)
            else:
                scratch.stack.position[row] = value
            if prior.constraints.is_active:
                needed += (weight - log_weight(scratch.stack, prior)) / coldness
            if needed < math.inf:
                outcome = fit_model(joint, prior, state, scratch, needed)
        at_first = outcome if trial == 1 else at_first
        if outcome == ENOUGH:
            return trial, at_first
        low, high = (value, high) if value < now else (low, value)
    return MOST_TRIALS, at_first


@driver
def tune_noise(joint: Joint, prior: Prior, state: State, scratch: Scratch, change: float) -> None:
    """Raise the logarithm of a tuned sigma by `change`, within its bounds."""
    owner = prior.tuned
    if owner != NONE:
        low, high = prior.hyper_bounds[owner, SIGMA]
        value = min(max(state.hyper[owner, SIGMA] * math.exp(change), low), high)
        _try_noise(joint, owner, SIGMA, value, state, scratch, -math.inf)
