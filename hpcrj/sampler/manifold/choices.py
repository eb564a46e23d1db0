"""Picking the edit of a refitted jump (see edit.py), and the probability of that choice.

A transfer hands the layer beside a boundary to the other unit. As an edit, that layer is the upper
half of a split on both sides: once as a guest, and once in the unit of the layer below it.
"""

import math

from numpy.random import Generator

from hpcrj.compiled.jit import inline, subroutine
from hpcrj.sampler.manifold.edit import LOWER, NO_GUEST, NO_SPLIT, UPPER, Split, span_of, split_at
from hpcrj.sampler.manifold.places import draw_place, find_edges, log_place_density
from hpcrj.sampler.manifold.workspace import Workspace
from hpcrj.sampler.moves.random import pick
from hpcrj.sampler.moves.table import REFITTED_BIRTH, REFITTED_DEATH, REFITTED_TRANSFER
from hpcrj.sampler.prior import NONE, Prior
from hpcrj.sampler.stack import Stack
from hpcrj.sampler.units import in_one_unit

GUEST_PROBABILITY = 0.2  # for each half of a new split that touches another unit


@inline
def _is_boundary(stack: Stack, prior: Prior, lower: int) -> bool:
    """Whether the top of this layer lies between two units."""
    return 0 < lower < stack.size[0] and not in_one_unit(stack, prior, lower - 1, lower)


@inline
def _beside_a_boundary(rng: Generator, prior: Prior, stack: Stack) -> int:
    """Pick a boundary, and one of the two layers at it. Returns NONE if there is no boundary."""
    picked, count = NONE, 0
    for lower in range(1, stack.size[0]):
        if _is_boundary(stack, prior, lower):
            count += 1
            picked = lower if pick(rng, count) == 0 else picked
    return picked - pick(rng, 2) if count else NONE


@inline
def choose_old(rng: Generator, prior: Prior, stack: Stack, move: int) -> tuple[bool, Split]:
    """Pick the split that is undone. Also returns whether the model allows this move."""
    count = stack.size[0]
    if move == REFITTED_BIRTH:
        return count < prior.most_layers, NO_SPLIT
    is_transfer = move == REFITTED_TRANSFER
    upper = _beside_a_boundary(rng, prior, stack) if is_transfer else pick(rng, count - 1)
    if not 0 <= upper < count - 1 or (move == REFITTED_DEATH and count == prior.least_layers):
        return False, NO_SPLIT
    guest = NO_GUEST
    if _is_boundary(stack, prior, upper + 1):
        guest = UPPER if is_transfer else pick(rng, 2)
        neighbour = upper - 1 if guest == UPPER else upper + 2  # the guest's unit must remain
        if not (0 <= neighbour < count and in_one_unit(stack, prior, upper + guest, neighbour)):
            return False, NO_SPLIT
    fraction = span_of(stack, prior, upper, upper)[1] / span_of(stack, prior, upper, upper + 1)[1]
    return True, Split(upper, fraction, 1.0, guest) if is_transfer else split_at(
        upper, fraction, guest
    )


@inline
def choose_new(rng: Generator, prior: Prior, space: Workspace, old: Split, move: int) -> Split:
    """Pick the split of the common model that is made."""
    if move == REFITTED_DEATH:
        return NO_SPLIT
    if move == REFITTED_TRANSFER:
        return Split(old.layer, old.fraction, 1.0, UPPER if old.guest == NO_GUEST else NO_GUEST)
    edges = find_edges(space.common_stack, prior, space.edges)
    layer, fraction = draw_place(rng, space.places, edges, old.layer)
    half = int(rng.random() / GUEST_PROBABILITY)
    is_guest = half <= LOWER and _is_boundary(space.common_stack, prior, layer + half)
    return split_at(layer, fraction, half if is_guest else NO_GUEST)


@inline
def _log_undoing(space: Workspace, split: Split) -> float:
    if split.layer == NONE:
        return 0.0
    return -math.log(space.common_stack.size[0] * (1 if split.guest == NO_GUEST else 2))


@subroutine
def _log_making(prior: Prior, space: Workspace, split: Split, other: Split) -> float:
    if split.layer == NONE:
        return 0.0
    stack, layer, of_guest = space.common_stack, split.layer, GUEST_PROBABILITY
    if split.guest == NO_GUEST:
        n_boundaries = 1 * _is_boundary(stack, prior, layer) + _is_boundary(stack, prior, layer + 1)
        of_guest = 1.0 - GUEST_PROBABILITY * n_boundaries
    edges = find_edges(stack, prior, space.edges)
    of_place = log_place_density(space.places, edges, layer, split.fraction, other.layer)
    return of_place + math.log(of_guest)


@subroutine
def log_choices(
    prior: Prior, space: Workspace, old: Split, new: Split, move: int
) -> tuple[float, float]:
    """The log densities of picking this edit and its reverse, for the present common model."""
    if move == REFITTED_TRANSFER:
        return 0.0, 0.0
    return (
        _log_undoing(space, old) + _log_making(prior, space, new, old),
        _log_undoing(space, new) + _log_making(prior, space, old, new),
    )
