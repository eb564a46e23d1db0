"""A Gaussian approximation of the posterior on both sides of an edit (see edit.py).

On each side the residual is taken as linear in the common coordinates, and in that side's
contrasts. A contrast's prior is taken as a Gaussian that is as wide as its allowed values. The
common coordinates are tied to an *anchor*, a noisy copy of them, so that they stay where all that
holds. The Cholesky factor of this linear problem gives the Bayes factor of the edit, the
distribution of the new contrasts, and how the other coordinates must change to suit them.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.earth.sublayers import GRADIENT
from hpcrj.sampler.manifold.algebra import add_row, clear_rows, eliminate, fill_gram, inner
from hpcrj.sampler.manifold.chain_rule import to_coordinates
from hpcrj.sampler.manifold.edit import LOWER, NO_GUEST, UPPER, Split, divide, fold, has_contrast
from hpcrj.sampler.manifold.point import Density, Point, find_fit
from hpcrj.sampler.manifold.workspace import ANCHOR, BASE, MIDDLE, RESIDUAL, WIDTHS, Workspace
from hpcrj.sampler.prior import (
    NONE,
    SPEED,
    Prior,
    bounds_between,
    bounds_of,
    has_units,
    row_of,
    wraps,
)
from hpcrj.sampler.stack import Stack, extent
from hpcrj.sampler.state import copy_fit
from hpcrj.sampler.units import (
    GREATEST_JUMP,
    LARGEST_DECREASE,
    LARGEST_INCREASE,
    LEAST_JUMP,
    gradient_bounds,
)

# These are fractions of the width of a contrast's allowed values.
PROBE = 0.05  # the change with which its effect on the residual is measured
DEVIATION = 0.33  # of the Gaussian that stands for its prior


class Estimate(NamedTuple):
    """The rows of the factor are the common coordinates, the old contrasts, and then the new.

    Two columns follow, for the old side and the new: U^-T times the gradient at the BASE.
    """

    log_ratio: float  # about that of the two sides' probabilities; NaN if there is no estimate
    log_proposal: float  # the log density of a draw at zero deviates, but for factors that cancel
    n_common: int
    n_old: int
    n_new: int


@inline
def _limits_on_step(prior: Prior, stack: Stack, split: Split) -> tuple[float, float]:
    """The least and the greatest decrease of the speed (km/s) across the interface."""
    if not has_units(prior):
        return -math.inf, prior.constraints.largest_decrease
    rules = prior.units[row_of(prior, stack.values[split.layer], 0)]
    if split.guest == NO_GUEST:
        return -rules[LARGEST_INCREASE], rules[LARGEST_DECREASE]
    return -rules[GREATEST_JUMP], -rules[LEAST_JUMP]


@subroutine
def _room(
    prior: Prior, stack: Stack, split: Split, parameter: int, contrast: float
) -> tuple[float, float, float]:
    """How far down and up a contrast of the split model could change.

    The third number estimates how much denser its prior is, where bounds are narrower than the
    widest. Each half counts by its share of the contrast.
    """
    down, up, weight = -math.inf, math.inf, 1.0
    if parameter == SPEED:
        least, greatest = _limits_on_step(prior, stack, split)
        down, up = least - contrast, greatest - contrast
    for half in (UPPER, LOWER):
        values, (top, base) = (
            stack.values[split.layer + half],
            extent(stack, prior, split.layer + half),
        )
        row, rate = row_of(prior, values, 0), split.share - half
        widest = bounds_of(prior, row, parameter)[1] - bounds_of(prior, row, parameter)[0]
        if wraps(prior, row, parameter):
            return -0.5 * widest - contrast, 0.5 * widest - contrast, 1.0
        least, greatest = bounds_between(prior, row, parameter, (top, base))
        if has_units(prior) and parameter == prior.unit_column + GRADIENT:
            least, greatest = gradient_bounds(prior, row, values[SPEED], base - top)
        if rate:
            ends = (least - values[parameter]) / rate, (greatest - values[parameter]) / rate
            down, up = max(down, ends[half]), min(up, ends[1 - half])
            weight += abs(rate) * (widest / (greatest - least) - 1.0)
    return down, up, weight


@subroutine
def _set_priors(
    prior: Prior, space: Workspace, split: Split, first: int, stack: Stack, may_move: bool
) -> tuple[float, int, bool]:
    """Fill the WIDTHS and the MIDDLE of one side's allowed contrasts, from the row `first` on.

    If it `may_move`, a BASE that is not allowed moves inside. `stack` becomes the model there.
    Returns the side's log prior probability, its number of contrasts, and whether the BASE moved.
    """
    common, vectors = space.common_stack, space.vectors
    base, middle, widths = vectors[BASE, first:], vectors[MIDDLE, first:], vectors[WIDTHS, first:]
    log_density, mass, item, has_moved = divide(prior, common, split, base, stack), 1.0, 0, False
    for parameter in prior.free_parameters:
        if has_contrast(prior, common, split, parameter):
            down, up, weight = _room(prior, stack, split, parameter, base[item])
            if not down < up:
                return math.nan, 0, False
            middle[item], widths[item] = base[item] + 0.5 * (down + up), up - down
            if may_move and not down < 0.0 < up:
                margin, has_moved = PROBE * (up - down), True
                base[item] += down + margin if down >= 0.0 else up - margin
                log_density = divide(prior, common, split, base, stack)
            mass, item = mass * weight * (up - down), item + 1
    return log_density + math.log(mass), item, has_moved


@inline
def _probe(
    density: Density, space: Workspace, end: Point, new: Split, first: int, last: int
) -> bool:
    """Fill the basis for the new contrasts, with one forward model for each."""
    vectors, basis = space.vectors, space.basis
    clear_rows(basis, first, last)
    for row in range(first, last):
        base = vectors[BASE, row]
        change = math.copysign(PROBE * vectors[WIDTHS, row], vectors[MIDDLE, row] - base)
        vectors[BASE, row] += change
        divide(density.prior, space.common_stack, new, vectors[BASE, first:], end.stack)
        vectors[BASE, row] = base
        if math.isnan(find_fit(density, end)):
            return False
        add_row(basis[row], 1.0 / change, end.residual)
        add_row(basis[row], -1.0 / change, vectors[RESIDUAL])
    return True


@subroutine
def _marginalise(
    space: Workspace, gram: Floats, n_common: int, first: int, last: int, column: int, count: int
) -> tuple[float, float]:
    """Eliminate one side's contrasts.

    Returns the log of the determinant, and what they and the common coordinates can add to the
    side's log-likelihood, on average over their prior.
    """
    vectors, gain = space.vectors, 0.0
    for row in range(first, last):
        precision = (DEVIATION * vectors[WIDTHS, row]) ** -2
        offset = vectors[BASE, row] - vectors[MIDDLE, row]
        gram[row, row] += precision
        gram[row, column] += precision * offset
        gain += 0.5 * (math.log(precision) - precision * offset**2)
    log_determinant = eliminate(gram, first, last, last, count)
    for row in range(last):
        gain += 0.5 * gram[row, column] ** 2 if row < n_common or row >= first else 0.0
    return log_determinant, gain - log_determinant


@subroutine
def estimate(
    density: Density,
    space: Workspace,
    start: Point,
    end: Point,
    old: Split,
    new: Split,
    damping: float,
) -> Estimate:
    """The common model must be decoded, and the BASE must hold the old contrasts, in their rows.

    This leaves the factor in `start.factor`, and the RESIDUAL of the new side's BASE. `damping` is
    the anchor's precision.
    """
    prior, common, gram, vectors = density.prior, space.common, start.factor, space.vectors
    n_common, width, failure = (
        common.sizes[1],
        len(start.residual),
        Estimate(math.nan, 0.0, 0, 0, 0),
    )
    of_old, n_old, _ = _set_priors(prior, space, old, n_common, end.stack, False)
    middle, is_transfer = n_common + n_old, old.layer == new.layer and old.fraction == new.fraction
    for item in range(len(prior.free_parameters)):  # a transfer begins with the old contrasts
        is_kept = is_transfer and item < n_old
        vectors[BASE, middle + item] = vectors[BASE, n_common + item] if is_kept else 0.0
    of_new, n_new, has_moved = _set_priors(prior, space, new, middle, end.stack, True)
    if not math.isfinite(of_new - of_old):
        return failure
    copy_fit(start.fit, end.fit)
    is_as_the_start = old.layer == NONE and new.guest == NO_GUEST and prior.samples_speed
    is_as_the_start = is_as_the_start and not has_moved
    if not is_as_the_start and math.isnan(find_fit(density, end)):
        return failure
    copy_values(start.residual if is_as_the_start else end.residual, vectors[RESIDUAL], width)
    fold(prior, start.coordinates, start.derivatives, old, space.common_stack, common, space.basis)
    to_coordinates(prior, space.common_stack, common, space.basis)
    size = middle + n_new
    if not _probe(density, space, end, new, middle, size):
        return failure

    copy_values(start.residual, space.basis[size], width)
    fill_gram(space.basis, size + 1, vectors[RESIDUAL], gram)
    for at in range(n_common):
        gram[at, at] += damping + 1.0
        for column in (size, size + 1):
            gram[at, column] += damping * vectors[ANCHOR, at] - common.force[at]
    of_common = eliminate(gram, 0, n_common, size, size + 1)
    of_old += _marginalise(space, gram, n_common, n_common, middle, size, size + 1)[1]
    log_determinant, gain = _marginalise(space, gram, n_common, middle, size, size + 1, size + 1)
    of_old -= 0.5 * inner(start.residual, start.residual, width)
    of_new += gain - 0.5 * inner(vectors[RESIDUAL], vectors[RESIDUAL], width)
    log_proposal = log_determinant - of_common - 0.5 * n_new * math.log(2.0 * math.pi)
    return Estimate(of_new - of_old, log_proposal, n_common, n_old, n_new)
