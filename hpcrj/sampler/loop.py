"""The compiled loop of Metropolis-Hastings iterations. Nothing in it allocates."""

import math
from typing import NamedTuple

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import driver
from hpcrj.likelihood.joint import NO_FAILURE, REJECTED
from hpcrj.sampler.loop_setup import Setup
from hpcrj.sampler.moves.gibbs import gibbs_update, tune_sigma
from hpcrj.sampler.moves.noise import update_noise
from hpcrj.sampler.moves.random import pick
from hpcrj.sampler.moves.steps import NO_STEP, adapt
from hpcrj.sampler.moves.table import DEPTH, NOISE, VALUE
from hpcrj.sampler.records import write_record
from hpcrj.sampler.schedule import adaptation_gain, annealed_beta, tuning_gain
from hpcrj.sampler.state import N_ACCEPTED, N_FAILED, N_PROPOSED, Scratch, State, try_model
from hpcrj.sampler.surrogate.transition import propose_model


class Block(NamedTuple):
    """The iterations start + 1 to stop."""

    start: int
    stop: int
    beta: float  # the inverse temperature, once annealing has risen to it


@driver
def advance(
    rng: Generator, setup: Setup, state: State, scratch: Scratch, block: Block, records: Floats
) -> None:
    """Run a block of iterations. Each is one proposal and one test under the exact likelihood.

    After the burn-in, and if beta is 1, moves are counted and draws are written to `records`.
    """
    joint, prior, moves, surrogate, schedule = setup
    choices = moves.with_surrogate if len(surrogate.table) else moves.without_surrogate
    n_recorded = 0
    for iteration in range(block.start + 1, block.stop + 1):
        move = choices[pick(rng, len(choices))]
        beta = min(block.beta, annealed_beta(schedule, iteration))
        gain = adaptation_gain(schedule, iteration)
        # This is drawn first, so that the likelihood can stop once acceptance is out of reach.
        log_uniform = -rng.standard_exponential()

        outcome, step = REJECTED, NO_STEP
        if moves.gibbs and move in (VALUE, DEPTH, NOISE):
            trials, outcome = gibbs_update(
                rng, move, joint, prior, state, scratch, log_uniform, beta
            )
            if move == VALUE and trials and gain:
                error = schedule.acceptance - outcome.accepted
                tune_sigma(joint, prior, state, scratch, tuning_gain(schedule, iteration) * error)
        elif move == NOISE:
            outcome, step = update_noise(rng, joint, prior, state, scratch, log_uniform, beta)
        else:
            log_ratio, step = propose_model(rng, move, setup, state, scratch, beta, gain)
            if log_ratio > -math.inf:
                outcome = try_model(joint, prior, state, scratch, (log_uniform - log_ratio) / beta)

        if gain:
            if step != NO_STEP:
                adapt(state.steps, step, outcome.accepted, gain)
        elif block.beta == 1.0:
            state.move_counts[move, N_PROPOSED] += 1
            state.move_counts[move, N_ACCEPTED] += outcome.accepted
            state.unstable[0] += outcome.is_unstable
            for place in range(outcome.n_reached):
                state.evaluations[joint.order[place]] += 1
            if outcome.failed_data_set != NO_FAILURE:
                state.move_counts[move, N_FAILED] += 1
                state.failures[outcome.failed_data_set] += 1
            if (iteration - schedule.burn_in) % schedule.thin == 0:
                write_record(
                    state.stack, state.hyper, state.fit.log_likelihood, records[n_recorded]
                )
                n_recorded += 1
