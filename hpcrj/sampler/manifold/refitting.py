"""Births, deaths, relocations and transfers, after which the rest of the model still fits.

The move picks an edit (choices.py), and first tests an estimate of its ratio (estimate.py), which
costs a few forward models. Most edits end there (delayed acceptance; Christen & Fox 2005). For
the others it draws the new contrasts and a reach from that estimate, and solves for the common
coordinates (projection.py). The second test has the exact density of that proposal, and of the one
that would undo it. Each density has the determinant of damping + V_start V_end^T, or of its
transpose, so these cancel.

The common coordinates mostly keep the normal deviates that they have under the estimate. So they
shift as far as the edit asks, and errors of the estimate largely cancel.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.sampler.manifold.algebra import add_row, solve
from hpcrj.sampler.manifold.choices import choose_new, choose_old, log_choices
from hpcrj.sampler.manifold.coordinates import decode, encode, number_coordinates
from hpcrj.sampler.manifold.edit import Split, can_merge, divide, merge
from hpcrj.sampler.manifold.estimate import Estimate, estimate
from hpcrj.sampler.manifold.point import Density, Point, algebra_effort, copy_point, log_posterior
from hpcrj.sampler.manifold.projection import Line, find_reach
from hpcrj.sampler.manifold.stepping import land, returns
from hpcrj.sampler.manifold.workspace import (
    ANCHOR,
    BASE,
    CONTRAST,
    OLD_CONTRAST,
    ORIGIN,
    REACH,
    RESIDUAL,
    STEP,
    STEP_BACK,
    WORK,
    Workspace,
)
from hpcrj.sampler.moves.random import jitter
from hpcrj.sampler.prior import NONE
from hpcrj.sampler.units import log_placement

# These two are standard deviations of each coordinate. A tight anchor suits a curved posterior, and
# a loose one lets the rest make up for a large edit. So its spread varies sevenfold either way.
ANCHOR_SPREAD = 0.55
FRESH_STEP = 0.3  # the most that a step adds at random, where the data leave it free
TRUST = 0.5  # the first test takes the estimated ratio to this power, as it is only an estimate


@inline
def _log_first_test(log_ratio: float) -> float:
    return min(0.0, TRUST * log_ratio) if log_ratio > -math.inf else -math.inf


@subroutine
def _line(
    space: Workspace, start: Point, split: Split, contrast: Floats, found: Estimate, damping: float
) -> Line:
    """The line of the common coordinates, given the new side's contrasts."""
    vectors, first = space.vectors, found.n_common + found.n_old
    residual = vectors[RESIDUAL, : len(start.residual)]
    for item in range(found.n_new):
        add_row(residual, contrast[item] - vectors[BASE, first + item], space.basis[first + item])
    copy_values(space.common.x, vectors[ORIGIN], found.n_common)
    return Line(
        space.basis,
        start.factor,
        damping + 1.0,
        residual,
        vectors[ORIGIN],
        space.common,
        space.common_stack,
        split,
        contrast,
    )


@subroutine
def _offset(
    factor: Floats, found: Estimate, vectors: Floats, contrast: Floats, row: int, kept: float
) -> float:
    """A row's normal deviate on the new side, less `kept` times its deviate on the old side.

    That is for these contrasts and no reach. The reach adds to it.
    """
    first = found.n_common + found.n_old
    total = factor[row, first + found.n_new + 1] - kept * factor[row, first + found.n_new]
    for item in range(max(0, row - first), found.n_new):
        total += factor[row, first + item] * (contrast[item] - vectors[BASE, first + item])
    return total


@inline
def _draw(rng: Generator, factor: Floats, found: Estimate, vectors: Floats, fresh: float) -> None:
    """Draw the CONTRAST and the REACH."""
    first, contrast = found.n_common + found.n_old, vectors[CONTRAST]
    size, kept = first + found.n_new, math.sqrt(1.0 - fresh**2)
    for row in range(first, size):
        vectors[WORK, row] = rng.standard_normal() - factor[row, size + 1]
    solve(factor, first, size, vectors[WORK])
    for row in range(first, size):
        contrast[row - first] = vectors[BASE, row] + vectors[WORK, row]
    for row in range(found.n_common):
        offset = _offset(factor, found, vectors, contrast, row, kept)
        vectors[REACH, row] = fresh * rng.standard_normal() - offset


@subroutine
def _log_draw(
    factor: Floats, found: Estimate, vectors: Floats, contrast: Floats, fresh: float
) -> float:
    """The log density with which `_draw` gives these contrasts and the REACH."""
    first, kept, squares = found.n_common + found.n_old, math.sqrt(1.0 - fresh**2), 0.0
    for row in range(found.n_common):
        offset = _offset(factor, found, vectors, contrast, row, kept)
        squares += ((vectors[REACH, row] + offset) / fresh) ** 2
    for row in range(first, first + found.n_new):
        squares += _offset(factor, found, vectors, contrast, row, 0.0) ** 2
    return found.log_proposal - 0.5 * squares


@inline
def log_anchor_ratio(vectors: Floats, count: int, damping: float) -> float:
    """Take the ANCHOR, which is an offset from the model, along the STEP."""
    total = 0.0
    for at in range(count):
        total += vectors[ANCHOR, at] ** 2 - (vectors[ANCHOR, at] + vectors[STEP, at]) ** 2
        vectors[ANCHOR, at] += vectors[STEP, at]
    return 0.5 * damping * total


@subroutine
def refitted_jump(rng: Generator, density: Density, space: Workspace, move: int) -> bool:
    """Try one on the current point, which has derivatives. Returns whether it has moved."""
    prior, current, proposed, vectors = density.prior, space.current, space.proposed, space.vectors
    stack, common, n_free = space.common_stack, space.common, len(prior.free_parameters)
    is_possible, old = choose_old(rng, prior, current.stack, move)
    if not is_possible or (old.layer != NONE and not can_merge(current.stack, prior, old.layer)):
        return False
    merge(prior, current.stack, old, stack, vectors[OLD_CONTRAST])
    if not log_placement(stack, prior) > -math.inf:
        return False
    number_coordinates(stack, prior, common)
    encode(rng, stack, prior, common)
    log_density = decode(common, prior, stack) + log_posterior(density, current)
    log_density += divide(prior, stack, old, vectors[OLD_CONTRAST], proposed.stack)
    if not math.isfinite(log_density):
        return False
    new, size = choose_new(rng, prior, space, old, move), common.sizes[1]
    spread = ANCHOR_SPREAD * jitter(rng) ** 2
    damping = 1.0 / spread**2
    fresh = min(FRESH_STEP * math.sqrt(1.0 + damping), 1.0)  # the part of a deviate that is redrawn
    for at in range(size):
        vectors[ANCHOR, at] = spread * rng.standard_normal()
    density.effort[0] += algebra_effort(size)
    copy_values(vectors[OLD_CONTRAST], vectors[BASE, size:], n_free)
    there = estimate(density, space, current, proposed, old, new, damping)
    forth, undoing = log_choices(prior, space, old, new, move)
    first_test = _log_first_test(there.log_ratio + undoing - forth)
    if not first_test > -rng.standard_exponential():
        return False

    _draw(rng, current.factor, there, vectors, fresh)
    log_forward = (
        forth + first_test + _log_draw(current.factor, there, vectors, vectors[CONTRAST], fresh)
    )
    new_density = land(
        density, space, _line(space, current, new, vectors[CONTRAST], there, damping)
    )
    if not new_density > -math.inf:
        return False

    log_ratio = new_density - log_density + log_anchor_ratio(vectors, size, damping)
    copy_values(vectors[CONTRAST], vectors[BASE, size:], n_free)
    back = estimate(density, space, proposed, space.returned, new, old, damping)
    if math.isnan(back.log_ratio):
        return False
    backward, undoing = log_choices(prior, space, new, old, move)
    line = _line(space, proposed, old, vectors[OLD_CONTRAST], back, damping)
    find_reach(line, vectors[STEP_BACK], current.residual, vectors[WORK], vectors[REACH])
    log_ratio += backward + _log_first_test(back.log_ratio + undoing - backward) - log_forward
    log_ratio += _log_draw(proposed.factor, back, vectors, vectors[OLD_CONTRAST], fresh)
    if log_ratio > -rng.standard_exponential() and returns(density, space, line):
        copy_point(proposed, current, True)
        return True
    return False
