"""A flight: many cheap moves under the surrogate, and then one exact test of where they ended.

Each move is reversible under prior * surrogate, and so is any number of them. The end is therefore
a proposal whose ratio is that of the surrogate, and the chain keeps the exact posterior however
poor the surrogate is (Liu 2001, section 9.4.3; for one move, Christen & Fox 2005).
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import kernel
from hpcrj.earth.scaling import Recipe
from hpcrj.sampler.moves.steps import NO_SLOT, adapt
from hpcrj.sampler.moves.table import propose
from hpcrj.sampler.moves.value import jitter, pick
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.stack import copy_stack, fill_thickness
from hpcrj.sampler.state import FLIGHT, Scratch, State
from hpcrj.sampler.surrogate.likelihood import Surrogate, log_surrogate, set_noise
from hpcrj.sampler.weight import log_weight

LENGTH = 100  # moves, at the median; short flights get through where the surrogate is poor
GAIN_SHARE = 0.3  # a flight's moves are many, so each adapts its step less


@kernel
def explore(
    rng: Generator,
    chosen: int,
    surrogate: Surrogate,
    recipe: Recipe,
    pieces: Floats,
    prior: Prior,
    moves: Ints,
    state: State,
    scratch: Scratch,
    coldness: float,
    gain: float,
) -> tuple[float, int]:
    """Propose `scratch.stack` by one move, or by a FLIGHT of `moves`, whose steps adapt if `gain`.

    Returns as a move does. Both ways share this loop so that the moves are compiled only once.
    """
    here, trial, is_flight = scratch.stack, scratch.trial, chosen == FLIGHT
    length = int(LENGTH * jitter(rng) ** 2) if is_flight else 1
    copy_stack(state.stack, here)
    if is_flight:
        set_noise(surrogate, state.hyper)
    weight = trial_weight = log_weight(here, prior) if prior.constraints.is_active else 0.0
    first, fit, has_moved = math.nan, -math.inf, False
    # Step 0 only finds the surrogate's value at the start.
    for step in range(0 if is_flight else 1, length + 1):
        move, accepted = moves[pick(rng, len(moves))] if is_flight else chosen, False
        log_ratio, slot = 0.0, NO_SLOT
        copy_stack(here, trial)
        if step:
            log_ratio, slot = propose(rng, move, trial, prior, state.steps, scratch.jumps, here)
        if prior.constraints.is_active and log_ratio > -math.inf:
            trial_weight = log_weight(trial, prior)
            log_ratio += trial_weight - weight
        if not is_flight:
            copy_stack(trial, here)
            return log_ratio, slot
        if log_ratio > -math.inf:
            fill_thickness(trial, prior, scratch.thickness)
            thickness = scratch.thickness[: trial.size[0]]
            guess = coldness * log_surrogate(surrogate, thickness, trial.values, recipe, pieces)
            if not step:
                first = fit = guess
                continue
            accepted = log_ratio + guess - fit > -rng.standard_exponential()
            if accepted:
                copy_stack(trial, here)
                fit, weight, has_moved = guess, trial_weight, True
        if gain and slot != NO_SLOT:
            adapt(state.steps, slot, accepted, GAIN_SHARE * gain)
    return (first - fit if has_moved else -math.inf), NO_SLOT
