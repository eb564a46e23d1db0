"""Random-scan Gibbs sampling, which needs no step size.

One unknown is picked at random and redrawn given all the others, by slice sampling (Neal 2003,
Ann. Statist. 31). A level is drawn under the current density. Trials are then drawn from the whole
prior range, which shrinks towards the current value after each miss. That leaves the conditional
distribution exactly as it is, and the first trial can reach any mode, as in Wirth et al. (2017).
"""

import math

from numpy.random import Generator

from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import subroutine
from hpcrj.likelihood.joint import ACCEPTED, REJECTED, Joint, Outcome, evaluate_noise
from hpcrj.likelihood.noise_model import SIGMA
from hpcrj.sampler.moves.random import pick
from hpcrj.sampler.moves.table import DEPTH, NOISE, VALUE
from hpcrj.sampler.moves.value import pick_value, update_dependents
from hpcrj.sampler.prior import (
    NONE,
    Prior,
    bounds_of,
    first_movable,
    is_free,
    row_of,
    wrapped,
    wraps,
)
from hpcrj.sampler.prior_weight import log_weight
from hpcrj.sampler.stack import copy_stack
from hpcrj.sampler.state import Scratch, State, try_model

MOST_TRIALS = 200  # by then the range has shrunk to a point, so giving up changes nothing


@subroutine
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


@subroutine
def gibbs_update(
    rng: Generator,
    move: int,
    joint: Joint,
    prior: Prior,
    state: State,
    scratch: Scratch,
    log_uniform: float,
    beta: float,
) -> tuple[int, Outcome]:
    """Redraw one unknown of the kind that `move` names: a VALUE, a DEPTH or the NOISE.

    Returns the number of trials, which is 0 if there is no such unknown, and the outcome of the
    first trial.
    """
    stack, count, bounds_row = state.stack, state.stack.size[0], 0
    if move == NOISE:
        choice = pick(rng, len(prior.free_hypers))
        row, column = prior.free_hypers[choice, 0], prior.free_hypers[choice, 1]
        current, (low, high) = state.hyper[row, column], prior.hyper_bounds[row, column]
    elif move == DEPTH:
        first = first_movable(prior)
        if count == first:
            return 0, REJECTED
        row, column = first + pick(rng, count - first), 0
        current = stack.position[row]
        low = stack.position[row - 1] if row > first else prior.shallowest
        high = stack.position[row + 1] if row < count - 1 else prior.deepest
    else:
        row, column = pick_value(rng, stack, prior, is_even=True)
        bounds_row = row_of(prior, stack.values[row], row)
        if not is_free(prior, stack.values[row], bounds_row, column):
            return 0, REJECTED
        current, (low, high) = stack.values[row, column], bounds_of(prior, bounds_row, column)
        if wraps(prior, bounds_row, column):  # cut the circle at a random angle
            start = current - (high - low) * rng.random()
            low, high = start, start + high - low

    weight = log_weight(stack, prior) if prior.constraints.is_active else 0.0
    first_outcome = REJECTED
    for trial in range(1, MOST_TRIALS + 1):
        value = low + (high - low) * rng.random()
        needed, outcome = log_uniform / beta, REJECTED
        if move == NOISE:
            if _try_noise(joint, row, column, value, state, scratch, needed):
                outcome = ACCEPTED
        else:
            copy_stack(stack, scratch.stack)
            if move == VALUE:
                scratch.stack.values[row, column] = wrapped(prior, bounds_row, column, value)
                update_dependents(scratch.stack, prior, row, column)
            else:
                scratch.stack.position[row] = value
            if prior.constraints.is_active:
                needed += (weight - log_weight(scratch.stack, prior)) / beta
            if needed < math.inf:
                outcome = try_model(joint, prior, state, scratch, needed)
        if trial == 1:
            first_outcome = outcome
        if outcome.accepted:
            return trial, first_outcome
        low, high = (value, high) if value < current else (low, value)
    return MOST_TRIALS, first_outcome


@subroutine
def tune_sigma(joint: Joint, prior: Prior, state: State, scratch: Scratch, change: float) -> None:
    """Add `change` to the logarithm of the tuned sigma, if there is one, within its bounds."""
    owner = prior.tuned_data_set
    if owner != NONE:
        low, high = prior.hyper_bounds[owner, SIGMA]
        value = min(max(state.hyper[owner, SIGMA] * math.exp(change), low), high)
        _try_noise(joint, owner, SIGMA, value, state, scratch, -math.inf)
