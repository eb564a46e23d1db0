"""The compiled loop of Metropolis-Hastings iterations. Nothing in it allocates."""

import math
from typing import NamedTuple

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import entry_point, inline
from hpcrj.likelihood.joint import NO_FAILURE, REJECTED, Joint, Outcome
from hpcrj.sampler.loop_setup import Setup
from hpcrj.sampler.manifold.tour import tour
from hpcrj.sampler.manifold.workspace import Workspace
from hpcrj.sampler.moves.gibbs import gibbs_update, tune_sigma
from hpcrj.sampler.moves.noise import update_noise
from hpcrj.sampler.moves.random import pick
from hpcrj.sampler.moves.steps import FLIGHT_RATE, NO_STEP, adapt, tour_settings
from hpcrj.sampler.moves.table import DEPTH, IDLE, NOISE, SURROGATE, TOUR, VALUE
from hpcrj.sampler.records import write_record
from hpcrj.sampler.schedule import adaptation_gain, annealed_beta, tuning_gain
from hpcrj.sampler.state import N_ACCEPTED, N_FAILED, N_PROPOSED, Scratch, State, try_model
from hpcrj.sampler.surrogate.transition import flight_share, propose_model

LEAST_TOURS = 0.35  # the share of them that is left where surrogate transitions are accepted


class Block(NamedTuple):
    """The iterations start + 1 to stop."""

    start: int
    stop: int
    beta: float  # the inverse temperature, once annealing has risen to it


@inline
def _next_move(rng: Generator, setup: Setup, steps: Floats, iteration: int, beta: float) -> int:
    """Surrogate transitions take the place of tours, as far as they are accepted."""
    moves, flights = setup.moves, 0.0
    move = moves.usual[pick(rng, len(moves.usual))]
    if not moves.tour_every:
        return IDLE if move == SURROGATE and not len(setup.surrogate.table) else move
    if len(setup.surrogate.table):
        is_on_trial = iteration <= setup.schedule.burn_in
        flights = flight_share(tour_settings(steps)[FLIGHT_RATE], is_on_trial)
    effort = max(beta, moves.least_effort)
    if iteration % moves.tour_every == 0:
        return TOUR if rng.random() < effort * (1.0 - (1.0 - LEAST_TOURS) * flights) else IDLE
    return IDLE if move == SURROGATE and not rng.random() < effort * flights else move


@inline
def _count(joint: Joint, state: State, move: int, outcome: Outcome) -> None:
    state.move_counts[move, N_PROPOSED] += 1
    state.move_counts[move, N_ACCEPTED] += outcome.accepted
    state.unstable[0] += outcome.is_unstable
    for place in range(outcome.n_reached):
        state.evaluations[joint.order[place]] += 1
    if outcome.failed_data_set != NO_FAILURE:
        state.move_counts[move, N_FAILED] += 1
        state.failures[outcome.failed_data_set] += 1


@entry_point
def advance(
    rng: Generator,
    setup: Setup,
    state: State,
    scratch: Scratch,
    space: Workspace,
    block: Block,
    records: Floats,
) -> None:
    """Run a block of iterations. Each is idle, or is one proposal and its exact test.

    After the burn-in, and if beta is 1, moves are counted and draws are written to `records`.
    """
    joint, _, prior, moves, _, schedule = setup
    settings, n_recorded = tour_settings(state.steps), 0
    for iteration in range(block.start + 1, block.stop + 1):
        move = _next_move(rng, setup, state.steps, iteration, block.beta)
        gain = adaptation_gain(schedule, iteration)
        is_counted = not gain and block.beta == 1.0
        if move != IDLE:
            beta, outcome, step = annealed_beta(schedule, iteration, block.beta), REJECTED, NO_STEP
            # This is drawn first, so that the likelihood can stop once acceptance is out of reach.
            log_uniform = -rng.standard_exponential()
            if moves.gibbs and move in (VALUE, DEPTH, NOISE):
                trials, outcome = gibbs_update(
                    rng, move, joint, prior, state, scratch, log_uniform, beta
                )
                if move == VALUE and trials and gain:
                    error = schedule.acceptance - outcome.accepted
                    tune_sigma(
                        joint, prior, state, scratch, tuning_gain(schedule, iteration) * error
                    )
            elif move == NOISE:
                outcome, step = update_noise(rng, joint, prior, state, scratch, log_uniform, beta)
            else:
                if move == TOUR:
                    log_ratio = tour(rng, setup, state, scratch, space, beta, gain, is_counted)
                else:
                    log_ratio, step = propose_model(rng, move, setup, state, scratch, beta, gain)
                if log_ratio > -math.inf:
                    outcome = try_model(
                        joint, prior, state, scratch, (log_uniform - log_ratio) / beta
                    )
            if gain and step != NO_STEP:
                adapt(state.steps, step, outcome.accepted, gain)
            if move == SURROGATE:
                settings[FLIGHT_RATE] += 0.5 * gain * (outcome.accepted - settings[FLIGHT_RATE])
            if is_counted:
                _count(joint, state, move, outcome)
        if is_counted and (iteration - schedule.burn_in) % schedule.thin == 0:
            write_record(state.stack, state.hyper, state.fit.log_likelihood, records[n_recorded])
            n_recorded += 1
