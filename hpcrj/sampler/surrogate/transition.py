"""The surrogate transition method (Liu 2001, section 9.4.3; for one step, Christen & Fox 2005).

A transition makes many cheap moves under prior * surrogate, and the loop then tests where they
ended, once, under the exact likelihood. Each move is reversible under prior * surrogate, and so is
any number of them. The end is therefore a proposal whose ratio is that of the surrogate. The chain
keeps the exact posterior however poor the surrogate is.
"""

import math

from numpy.random import Generator

from hpcrj.compiled.jit import either, subroutine
from hpcrj.sampler.loop_setup import Setup
from hpcrj.sampler.moves.random import jitter, pick
from hpcrj.sampler.moves.steps import NO_STEP, adapt
from hpcrj.sampler.moves.table import SURROGATE, propose
from hpcrj.sampler.prior_weight import log_weight
from hpcrj.sampler.stack import copy_stack, fill_thickness
from hpcrj.sampler.state import Scratch, State
from hpcrj.sampler.surrogate.likelihood import log_surrogate, set_noise

MEDIAN_LENGTH = 100  # moves; the length varies, as short transitions suit a poor surrogate
GAIN_FACTOR = 0.3  # a transition has many moves, so each adapts its step size less
# Transitions are worth their cost from the first rate of acceptance on, and beat tours at the
# second.
POOR_RATE, GOOD_RATE = 0.4, 0.6
TRIAL_SHARE = 0.3  # of the transitions are made in any case during the burn-in, to measure the rate


@either
def flight_share(acceptance: float, is_on_trial: bool) -> float:
    """The share of the planned transitions that a chain makes."""
    share = (acceptance - POOR_RATE) / (GOOD_RATE - POOR_RATE)
    return min(max(share, TRIAL_SHARE if is_on_trial else 0.0), 1.0)


@subroutine
def propose_model(
    rng: Generator,
    move: int,
    setup: Setup,
    state: State,
    scratch: Scratch,
    beta: float,
    gain: float,
) -> tuple[float, int]:
    """Put a proposal into `scratch.stack`, by a single move or by a surrogate transition.

    Returns the log ratio, with the prior's weight in it, and the step size that should adapt. A
    transition adapts its own. The two share this loop so that the moves are compiled only once.
    """
    joint, prior, surrogate = setup.joint, setup.prior, setup.surrogate
    choices, is_transition = setup.moves.within_transition, move == SURROGATE
    current, trial = scratch.stack, scratch.trial
    length = int(MEDIAN_LENGTH * jitter(rng) ** 2) if is_transition else 1
    copy_stack(state.stack, current)
    if is_transition:
        set_noise(surrogate, state.hyper)
    weight = trial_weight = math.nan  # until a proposal needs it
    first_fit, fit, has_moved = math.nan, -math.inf, False
    # Pass 0 makes no move. It only finds the surrogate's value at the start.
    for count in range(0 if is_transition else 1, length + 1):
        number = choices[pick(rng, len(choices))] if is_transition else move
        log_ratio, step, accepted = 0.0, NO_STEP, False
        copy_stack(current, trial)
        if count:
            log_ratio, step = propose(number, rng, trial, current, prior, state.steps)
        if prior.constraints.is_active and log_ratio > -math.inf:
            weight = log_weight(current, prior) if math.isnan(weight) else weight
            trial_weight = log_weight(trial, prior)
            log_ratio += trial_weight - weight
        if not is_transition:
            copy_stack(trial, current)
            return log_ratio, step
        if log_ratio > -math.inf:
            fill_thickness(trial, prior, scratch.thickness)
            thickness = scratch.thickness[: trial.size[0]]
            trial_fit = beta * log_surrogate(
                surrogate, thickness, trial.values, joint.recipe, joint.pieces
            )
            if not count:
                first_fit = fit = trial_fit
                continue
            accepted = log_ratio + trial_fit - fit > -rng.standard_exponential()
            if accepted:
                copy_stack(trial, current)
                fit, weight, has_moved = trial_fit, trial_weight, True
        if gain and step != NO_STEP:
            adapt(state.steps, step, accepted, GAIN_FACTOR * gain)
    return (first_fit - fit if has_moved else -math.inf), NO_STEP
