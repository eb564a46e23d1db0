"""The compiled loop. Nothing in it allocates."""

import math
from typing import NamedTuple

from numpy.random import Generator

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import driver
from hpcrj.likelihood.joint import ENOUGH, Joint, copy_values, evaluate_noise
from hpcrj.sampler.moves.gibbs import gibbs, tune_noise
from hpcrj.sampler.moves.steps import NO_SLOT, adapt
from hpcrj.sampler.moves.value import change_hyper, pick
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.records import write_record
from hpcrj.sampler.schedule import Schedule, adaptation_gain, annealing, tuning_gain
from hpcrj.sampler.state import (
    ACCEPTED,
    DEPTH,
    FAILED,
    NOISE,
    PROPOSED,
    VALUE,
    Scratch,
    State,
    fit_model,
)
from hpcrj.sampler.surrogate.likelihood import Surrogate
from hpcrj.sampler.surrogate.transition import explore


class Moves(NamedTuple):
    """Each lists moves as often as they are to be tried."""

    plain: Ints
    with_flights: Ints  # in place of those, while there is a surrogate
    in_flight: Ints


@driver
def advance(
    rng: Generator,
    joint: Joint,
    prior: Prior,
    moves: Moves,
    surrogate: Surrogate,
    schedule: Schedule,
    state: State,
    scratch: Scratch,
    start: int,
    stop: int,
    level: float,
    records: Floats,
) -> int:
    """Run iterations start + 1 to stop, each one test under the exact likelihood; return the draws
    recorded.

    `level` is 1 / temperature, once annealing has come down to it. Only at 1
    is anything recorded or counted.
    """
    recorded, steps = 0, state.steps
    choices = moves.with_flights if len(surrogate.table) else moves.plain
    for iteration in range(start + 1, stop + 1):
        move, coldness = (
            choices[pick(rng, len(choices))],
            min(level, annealing(schedule, iteration)),
        )
        gain = adaptation_gain(schedule, iteration)
        # Drawn first, so that the likelihood can stop once acceptance is out of reach.
        log_uniform = -rng.standard_exponential()
        accepted, failed, slot = False, -1, NO_SLOT
        if schedule.gibbs and (move in (VALUE, DEPTH, NOISE)):
            trials, failed = gibbs(rng, move, joint, prior, state, scratch, log_uniform, coldness)
            accepted = trials == 1
            if move == VALUE and trials and gain:
                change = tuning_gain(schedule, iteration) * (schedule.acceptance - accepted)
                tune_noise(joint, prior, state, scratch, change)
        elif move == NOISE:
            choice = pick(rng, len(prior.free_hypers))
            owner, which = prior.free_hypers[choice, 0], prior.free_hypers[choice, 1]
            copy_values(state.hyper[owner], scratch.hyper[0], state.hyper.shape[1])
            log_ratio, slot = change_hyper(rng, scratch.hyper[0], choice, prior, steps)
            needed = (log_uniform - log_ratio) / coldness
            accepted = needed < math.inf and evaluate_noise(
                joint, owner, which, scratch.hyper, state.hyper, state.fit, scratch.fit, needed
            )
        else:
            log_ratio, slot = explore(
                rng,
                move,
                surrogate,
                joint.recipe,
                joint.pieces,
                prior,
                moves.in_flight,
                state,
                scratch,
                coldness,
                gain,
            )
            if log_ratio > -math.inf:
                failed = fit_model(
                    joint, prior, state, scratch, (log_uniform - log_ratio) / coldness
                )
                accepted = failed == ENOUGH

        if gain:
            if slot != NO_SLOT:
                adapt(steps, slot, accepted, gain)
        elif level == 1.0:
            state.tally[move, PROPOSED] += 1
            state.tally[move, ACCEPTED] += accepted
            if failed >= 0:
                state.tally[move, FAILED] += 1
                state.failures[failed] += 1
            if (iteration - schedule.burn_in) % schedule.thin == 0:
                write_record(state.stack, state.hyper, state.fit.log_likelihood, records[recorded])
                recorded += 1
    return recorded
