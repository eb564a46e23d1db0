"""The compiled loop. Nothing in it allocates."""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import driver
from hpcrj.likelihood.joint import ENOUGH, Joint, evaluate_noise
from hpcrj.sampler.birth_death import birth, death
from hpcrj.sampler.gibbs import gibbs, tune_noise
from hpcrj.sampler.moves import change_depth, change_hyper, change_value, pick, switch_option
from hpcrj.sampler.prior import Prior, first_movable
from hpcrj.sampler.records import write_record
from hpcrj.sampler.schedule import Schedule, adaptation_gain, annealing, tuning_gain
from hpcrj.sampler.stack import Stack, copy_stack
from hpcrj.sampler.state import (
    ACCEPTED,
    BIRTH,
    DEATH,
    DEPTH,
    FAILED,
    NOISE,
    PROPOSED,
    STRETCH,
    SWITCH,
    VALUE,
    Scratch,
    State,
    fit_model,
)
from hpcrj.sampler.steps import NO_SLOT, adapt, adapt_birth
from hpcrj.sampler.stretch import stretch
from hpcrj.sampler.weight import log_weight


@driver
def propose(
    rng: Generator, move: int, stack: Stack, prior: Prior, steps: Floats, jumps: Floats
) -> tuple[float, int]:
    if move == VALUE:
        return change_value(rng, stack, prior, steps)
    if move == STRETCH:
        return stretch(rng, stack, prior, steps)
    if move == SWITCH:
        values = stack.values[pick(rng, stack.size[0])]
        switch_option(rng, prior, values, pick(rng, len(prior.markers)))
        return 0.0, NO_SLOT
    if move == BIRTH:
        return birth(rng, stack, prior, steps, jumps), NO_SLOT
    if move == DEATH:
        return death(rng, stack, prior, steps, jumps), NO_SLOT
    if stack.size[0] == first_movable(prior):  # a bare half-space has no interface
        return -math.inf, NO_SLOT
    return change_depth(rng, stack, prior, steps)


@driver
def advance(
    rng: Generator,
    joint: Joint,
    prior: Prior,
    moves: Ints,
    schedule: Schedule,
    state: State,
    scratch: Scratch,
    start: int,
    stop: int,
    level: float,
    records: Floats,
) -> int:
    """Run iterations start + 1 to stop, each trying one of `moves`; return the draws recorded.

    `level` is 1 / temperature, once annealing has come down to it. Only at 1
    is anything recorded or counted.
    """
    recorded, steps = 0, state.steps
    for iteration in range(start + 1, stop + 1):
        move, coldness = moves[pick(rng, len(moves))], min(level, annealing(schedule, iteration))
        # Drawn first, so that the likelihood can stop once acceptance is out of reach.
        log_uniform = -rng.standard_exponential()
        accepted, failed = False, -1
        if schedule.gibbs and (move in (VALUE, DEPTH, NOISE)):
            trials, failed = gibbs(rng, move, joint, prior, state, scratch, log_uniform, coldness)
            accepted, slot = trials == 1, NO_SLOT
            if move == VALUE and trials and iteration <= schedule.burn_in:
                change = tuning_gain(schedule, iteration) * (schedule.acceptance - accepted)
                tune_noise(joint, prior, state, scratch, change)
        elif move == NOISE:
            choice = pick(rng, len(prior.free_hypers))
            owner, which = prior.free_hypers[choice, 0], prior.free_hypers[choice, 1]
            scratch.hyper[which] = state.hyper[owner, which]
            log_ratio, slot = change_hyper(rng, scratch.hyper, choice, prior, steps)
            needed, value = (log_uniform - log_ratio) / coldness, scratch.hyper[which]
            accepted = needed < math.inf and evaluate_noise(
                joint, owner, which, value, state.hyper, state.fit, scratch.fit, needed
            )
        else:
            copy_stack(state.stack, scratch.stack)
            log_ratio, slot = propose(rng, move, scratch.stack, prior, steps, scratch.jumps)
            if prior.constraints.is_active and log_ratio > -math.inf:
                log_ratio += log_weight(scratch.stack, prior) - log_weight(state.stack, prior)
            if log_ratio > -math.inf:
                failed = fit_model(
                    joint, prior, state, scratch, (log_uniform - log_ratio) / coldness
                )
                accepted = failed == ENOUGH

        if iteration <= schedule.burn_in:
            gain = adaptation_gain(schedule, iteration)
            if slot != NO_SLOT:
                adapt(steps, slot, accepted, gain)
            elif accepted and move in (BIRTH, DEATH):
                for parameter in prior.free_values:
                    if not math.isnan(scratch.jumps[parameter]):
                        adapt_birth(steps, parameter, scratch.jumps[parameter], 0.25 * gain)
            continue
        if level < 1.0:
            continue
        state.tally[move, PROPOSED] += 1
        state.tally[move, ACCEPTED] += accepted
        if failed >= 0:
            state.tally[move, FAILED] += 1
            state.failures[failed] += 1
        if (iteration - schedule.burn_in) % schedule.thin == 0:
            write_record(state.stack, state.hyper, state.fit.log_likelihood, records[recorded])
            recorded += 1
    return recorded
