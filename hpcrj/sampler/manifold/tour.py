"""A tour: many moves under the coarse likelihood, which the loop then tests once, exactly.

A tour is a series of segments, each picked at random: a batch of single moves, a few steps of the
manifold move, or a refitted jump. Each is reversible under prior * coarse likelihood, and so is the
series. Its end is therefore a proposal whose ratio is that of the coarse likelihood (Liu 2001,
section 9.4.3), and the chain keeps the exact posterior however coarse that is.

Births follow births, and deaths deaths, until one is rejected (Gagnon & Doucet 2021). The direction
is drawn at the start of the tour and forgotten at its end, which keeps the whole reversible.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.sampler.loop_setup import Setup
from hpcrj.sampler.manifold.coordinates import number_coordinates
from hpcrj.sampler.manifold.derivatives import differentiate
from hpcrj.sampler.manifold.hamiltonian import manifold_move
from hpcrj.sampler.manifold.mix import JUMP_EFFORT, MANIFOLD_EFFORT, mix_of
from hpcrj.sampler.manifold.places import accumulate, note_interfaces
from hpcrj.sampler.manifold.point import Density, Point, find_fit, tempered_fit
from hpcrj.sampler.manifold.refitting import refitted_jump
from hpcrj.sampler.manifold.workspace import Workspace
from hpcrj.sampler.moves.random import jitter, pick
from hpcrj.sampler.moves.steps import (
    BIRTH_RATE,
    JUMP_SHARE,
    MANIFOLD_SHARE,
    MANIFOLD_STEP,
    NO_STEP,
    OCCUPANCY,
    adapt,
    tour_settings,
)
from hpcrj.sampler.moves.table import (
    BIRTH,
    DEATH,
    MANIFOLD,
    REFITTED_BIRTH,
    REFITTED_DEATH,
    REFITTED_TRANSFER,
    RELOCATION,
)
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.schedule import memory_gain
from hpcrj.sampler.stack import copy_stack
from hpcrj.sampler.state import N_ACCEPTED, N_PROPOSED, Scratch, State, try_model
from hpcrj.sampler.surrogate.transition import propose_model

SEGMENTS = 100  # most of them are empty
BATCH, MANIFOLD_STEPS = 25, 4  # in a segment
POOR_BIRTH_RATE, LEAST_BIRTHS = 0.04, 0.2  # below that rate, most births and deaths are skipped
MANIFOLD_ACCEPTANCE = 0.58
OUTSIDE_WEIGHT = 0.45  # a step that crosses a limit of the prior costs nothing, so it partly counts
TRANSFERS, RELOCATIONS = 0.2, 0.4  # of the refitted jumps, and of the rest of them


@inline
def _count(tally: Ints, move: int, proposed: int, accepted: int) -> None:
    if len(tally):
        tally[move, N_PROPOSED] += proposed
        tally[move, N_ACCEPTED] += accepted


@inline
def _lift(density: Density, point: Point) -> bool:
    """Give the point its residual and derivatives. Returns whether it has them."""
    number_coordinates(point.stack, density.prior, point.coordinates)
    return not math.isnan(find_fit(density, point)) and differentiate(density, point)


@inline
def _pick_jump(rng: Generator, prior: Prior, grows: bool) -> int:
    if len(prior.units) > 1 and rng.random() < TRANSFERS:
        return REFITTED_TRANSFER
    if rng.random() < RELOCATIONS or prior.least_layers == prior.most_layers:
        return RELOCATION
    return REFITTED_BIRTH if grows else REFITTED_DEATH


@inline
def _single_moves(
    rng: Generator,
    setup: Setup,
    state: State,
    scratch: Scratch,
    beta: float,
    gain: float,
    grows: bool,
) -> bool:
    """Make a batch of them. Returns whether the next jump is to be a birth."""
    choices, settings = setup.moves.within_tour, tour_settings(state.steps)
    for _ in range(BATCH if len(choices) else 0):
        move = choices[pick(rng, len(choices))]
        is_jump = move in (BIRTH, DEATH)
        if is_jump:
            if rng.random() > max(settings[BIRTH_RATE] / POOR_BIRTH_RATE, LEAST_BIRTHS):
                continue
            move = BIRTH if grows else DEATH
        log_ratio, step = propose_model(rng, move, setup, state, scratch, beta, gain)
        accepted = False
        if log_ratio > -math.inf:
            needed = (-rng.standard_exponential() - log_ratio) / beta
            accepted, _, _, is_unstable = try_model(
                setup.coarse, setup.prior, state, scratch, needed
            )
            state.unstable[0] += is_unstable and len(state.move_counts) > 0
        if is_jump:
            grows ^= not accepted
            settings[BIRTH_RATE] += 0.1 * gain * (accepted - settings[BIRTH_RATE])
        elif gain and step != NO_STEP:
            adapt(state.steps, step, accepted, gain)
        _count(state.move_counts, move, 1, accepted)
    return grows


@inline
def _scale(settings: Floats, which: int, change: float) -> None:
    settings[which] = min(1.0, settings[which] * math.exp(max(change, -0.5)))


@subroutine
def tour(
    rng: Generator,
    setup: Setup,
    chain: State,
    scratch: Scratch,
    space: Workspace,
    beta: float,
    gain: float,
    is_counted: bool,
) -> float:
    """Put a proposal into `scratch.stack`, and return its log ratio."""
    joint, prior, current, settings = (
        setup.coarse,
        setup.prior,
        space.current,
        tour_settings(chain.steps),
    )
    density = Density(
        joint,
        prior,
        chain.hyper,
        beta,
        scratch.thickness,
        space.nudged,
        space.tables,
        space.unknowns,
        space.effort,
    )
    tally = chain.move_counts[: len(chain.move_counts) * is_counted]
    state = State(
        current.stack,
        chain.hyper,
        current.fit,
        chain.steps,
        tally,
        chain.evaluations,
        chain.failures,
        chain.unstable,
    )
    for index in range(len(current.fit.memory)):  # so that nothing depends on an earlier tour
        current.fit.log_likelihood[index] = current.fit.log_normalisation[index] = 0.0
        for item in range(current.fit.memory.shape[1]):
            current.fit.memory[index, item] = math.nan
    copy_stack(chain.stack, scratch.stack)
    if not try_model(joint, prior, state, scratch, -math.inf).accepted:
        return -math.inf
    accumulate(settings[OCCUPANCY:], space.places)
    first_fit, is_lifted, has_derivatives = tempered_fit(density, current), False, False
    mix = mix_of(setup, settings)
    grows, on_manifold, on_jumps = pick(rng, 2) == 1, 0.0, 0.0
    for _ in range(SEGMENTS):
        kind, space.effort[0] = rng.random(), 0.0
        if kind < mix.single_below:
            grows, is_lifted = _single_moves(rng, setup, state, scratch, beta, gain, grows), False
            continue
        if kind < mix.jump_below and not is_lifted:
            is_lifted, has_derivatives = True, _lift(density, current)
        if kind >= mix.jump_below or not has_derivatives:
            continue
        if kind < mix.manifold_below:
            length = settings[MANIFOLD_STEP] * math.sqrt(jitter(rng))
            n_accepted, n_outside = manifold_move(rng, density, space, length, MANIFOLD_STEPS)
            _count(tally, MANIFOLD, MANIFOLD_STEPS, n_accepted)
            rate = (n_accepted + OUTSIDE_WEIGHT * n_outside) / MANIFOLD_STEPS
            _scale(settings, MANIFOLD_STEP, gain * (rate - MANIFOLD_ACCEPTANCE))
            on_manifold += space.effort[0]
        else:
            move = _pick_jump(rng, prior, grows)
            accepted = refitted_jump(rng, density, space, move)
            _count(tally, move, 1, accepted)
            grows ^= move in (REFITTED_BIRTH, REFITTED_DEATH) and not accepted
            on_jumps += space.effort[0]
    if gain:
        _scale(settings, MANIFOLD_SHARE, gain * (mix.of_manifold - on_manifold / MANIFOLD_EFFORT))
        _scale(settings, JUMP_SHARE, gain * (mix.of_jumps - on_jumps / JUMP_EFFORT))
        note_interfaces(
            current.stack, prior, settings[OCCUPANCY:], memory_gain(setup.schedule, gain)
        )
    copy_stack(current.stack, scratch.stack)
    return first_fit - tempered_fit(density, current)
