"""An edit of a model's interfaces: one is removed, or one is added, or both.

The *common* model has neither of the two. Each of the other models is the common one with a layer
split, at a fraction of its thickness h. A value v of that layer becomes

    v + s d above, and v - (1 - s) d below,

The *contrast* of a value is d, and that of the speed is d + g h / 2. So without contrasts a layer
with the gradient g keeps its profile. The share s of the upper half normally keeps the mean of the
two. Predictions are nearly linear in such contrasts.

At the edge of a unit, one half may be a *guest*, which belongs to the neighbouring unit. The other
half then keeps its values, which are those at its middle. The two halves have the same options. The
interface between them is flat, unless the job gives every interface one fixed dip.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.earth.sublayers import GRADIENT
from hpcrj.sampler.manifold.algebra import add_row, clear_rows
from hpcrj.sampler.manifold.coordinates import Coordinates
from hpcrj.sampler.prior import (
    NONE,
    SPEED,
    Prior,
    bounds_of,
    has_option,
    has_units,
    is_free,
    is_present,
    lists_layers,
    row_of,
    wrapped,
    wraps,
)
from hpcrj.sampler.stack import Stack, close_gap, copy_stack, open_gap
from hpcrj.sampler.units import counts_are_allowed, depth_of, gradient_of, log_placement

NO_GUEST, UPPER, LOWER = NONE, 0, 1  # which half is a guest


class Split(NamedTuple):
    layer: int  # of the common model; or NONE for no split
    fraction: float  # of that layer, above the interface
    share: float  # of the contrasts, that the upper half takes
    guest: int


NO_SPLIT = Split(NONE, math.nan, math.nan, NO_GUEST)


def obstacle(prior: Prior) -> str:
    """Why a prior's interfaces cannot be edited so, or ""."""
    if lists_layers(prior):
        return "the layers are listed"
    if prior.voronoi:
        return "the layers are Voronoi cells"
    if any(prior.of_interface[p] and prior.option[p] == NONE for p in prior.free_parameters):
        return "every interface dips"
    return ""


@inline
def split_at(layer: int, fraction: float, guest: int) -> Split:
    return Split(layer, fraction, 1.0 - (fraction if guest == NO_GUEST else guest), guest)


@inline
def span_of(stack: Stack, prior: Prior, first: int, last: int) -> tuple[float, float]:
    """The top and the thickness (km) of some layers, within the range of the interfaces."""
    top = stack.position[first] if first else prior.shallowest
    return top, depth_of(stack, prior, last + 1) - top


@inline
def has_contrast(prior: Prior, common: Stack, split: Split, parameter: int) -> bool:
    if split.layer == NONE or prior.is_shared[parameter] or prior.of_interface[parameter]:
        return False
    values = common.values[split.layer]
    return is_free(prior, values, row_of(prior, values, 0), parameter)


@inline
def can_merge(stack: Stack, prior: Prior, upper: int) -> bool:
    """Whether the options of this layer and the next let them be the halves of one."""
    for option, marker in enumerate(prior.markers):
        expected = not prior.of_interface[marker] and has_option(prior, stack.values[upper], option)
        if has_option(prior, stack.values[upper + 1], option) != expected:
            return False
    return True


@subroutine
def merge(prior: Prior, stack: Stack, split: Split, common: Stack, contrast: Floats) -> None:
    """Undo `divide`: find the common model, and the contrasts."""
    copy_stack(stack, common)
    if split.layer == NONE:
        return
    upper, lower, item = stack.values[split.layer], stack.values[split.layer + 1], 0
    close_gap(common, split.layer + 1)
    values = common.values[split.layer]
    for parameter in range(len(values) if split.guest == UPPER else 0):
        values[parameter] = (
            lower[parameter] if not prior.of_interface[parameter] else upper[parameter]
        )
    row = row_of(prior, values, 0)
    for parameter in prior.free_parameters:
        if has_contrast(prior, common, split, parameter):
            contrast[item] = upper[parameter] - lower[parameter]
            if wraps(prior, row, parameter):  # round its range, which may hold two periods
                least, greatest = bounds_of(prior, row, parameter)
                turn = greatest - least
                contrast[item] = (contrast[item] + 0.5 * turn) % turn - 0.5 * turn
            merged = upper[parameter] - split.share * contrast[item]
            values[parameter], item = wrapped(prior, row, parameter, merged), item + 1
    if has_contrast(prior, common, split, SPEED):
        thickness = span_of(common, prior, split.layer, split.layer)[1]
        contrast[0] += 0.5 * gradient_of(prior, values) * thickness


@inline
def _join(prior: Prior, values: Floats, neighbour: Floats) -> bool:
    """Put a layer into its neighbour's unit.

    Returns False if it is in that unit already, or if the two units sample different values or
    bound an option differently.
    """
    old, new = row_of(prior, values, 0), row_of(prior, neighbour, 0)
    for parameter in range(len(values)):
        before, after = bounds_of(prior, old, parameter), bounds_of(prior, new, parameter)
        if prior.is_shared[parameter]:
            values[parameter] = neighbour[parameter]
        elif before == after or not is_present(prior, values, parameter):
            continue
        elif prior.option[parameter] != NONE or (before[0] < before[1]) != (after[0] < after[1]):
            return False
        elif after[0] == after[1]:
            values[parameter] = after[0]
    return old != new


@subroutine
def divide(prior: Prior, common: Stack, split: Split, contrast: Floats, stack: Stack) -> float:
    """Make the split model. Returns its log prior density over that of the common one.

    That is a density of the fraction and the contrasts. It leaves out `log_weight_given_depths`,
    and is -inf outside the bounds.
    """
    copy_stack(common, stack)
    if split.layer == NONE:
        return 0.0 if counts_are_allowed(stack, prior) else -math.inf
    (layer, fraction, share, guest), item = split, 0
    top, thickness = span_of(common, prior, layer, layer)
    open_gap(stack, layer)
    stack.position[layer + 1], values = top + fraction * thickness, common.values[layer]
    for parameter in range(len(values)):
        if prior.of_interface[parameter] and prior.option[parameter] != NONE:
            stack.values[layer + 1, parameter] = prior.neutral[parameter]
    is_allowed = top < stack.position[layer + 1] < top + thickness
    if guest != NO_GUEST:
        neighbour = layer + 2 * guest - 1
        is_allowed = is_allowed and 0 <= neighbour < common.size[0]
        is_allowed = is_allowed and _join(
            prior, stack.values[layer + guest], common.values[neighbour]
        )
    density = common.size[0] * thickness / (prior.deepest - prior.shallowest)
    for parameter in prior.free_parameters:
        if not has_contrast(prior, common, split, parameter):
            continue
        difference, item = contrast[item], item + 1
        difference -= 0.5 * gradient_of(prior, values) * thickness if parameter == SPEED else 0.0
        for half in (UPPER, LOWER):
            row = row_of(prior, stack.values[layer + half], 0)
            value = wrapped(prior, row, parameter, values[parameter] + (share - half) * difference)
            least, greatest = bounds_of(prior, row, parameter)
            is_allowed &= least < value < greatest
            is_allowed &= (
                not wraps(prior, row, parameter) or 2.0 * abs(difference) < greatest - least
            )
            stack.values[layer + half, parameter] = value
            density /= greatest - least if half == max(guest, UPPER) else 1.0
    if not (is_allowed and counts_are_allowed(stack, prior)):
        return -math.inf
    total = math.log(density) - len(prior.markers) * math.log(2.0)
    return total + log_placement(stack, prior) - log_placement(common, prior)


@subroutine
def fold(
    prior: Prior,
    own: Coordinates,
    derivatives: Floats,
    split: Split,
    common: Stack,
    theirs: Coordinates,
    rows: Floats,
) -> None:
    """Turn the derivatives of a split model into those by the common values and depths.

    `own` and `theirs` number the two models. The rows of the contrasts follow all the others.
    """
    (n_values, size), width, upper = theirs.sizes, rows.shape[1], split.layer
    clear_rows(rows, len(prior.knots), size + len(prior.free_parameters))
    for knot in range(len(prior.knots)):
        copy_values(derivatives[knot], rows[knot], width)
    for layer in range(own.sizes[1] - own.sizes[0]):
        merged = layer - (upper != NONE and layer > upper)
        is_guest = split.guest != NO_GUEST and layer == upper + split.guest
        for parameter in prior.free_parameters:
            source, target = own.number[layer, parameter], theirs.number[merged, parameter]
            if source != NONE and not prior.is_shared[parameter]:
                add_row(rows[target], 1.0, derivatives[source])
            elif source != NONE and not is_guest:  # a unit's layers all have its whole derivative
                copy_values(derivatives[source], rows[target], width)
        if merged and (upper == NONE or layer != upper + 1):
            add_row(rows[n_values + merged - 1], 1.0, derivatives[own.sizes[0] + layer - 1])
    if upper == NONE:
        return
    row = size
    for parameter in prior.free_parameters:
        if has_contrast(prior, common, split, parameter):
            for half in (UPPER, LOWER):
                source = own.number[upper + half, parameter]
                add_row(rows[row], split.share - half, derivatives[source])
            row += 1
    # The split moves with the layer's top and base, and the rise g h changes the speeds.
    is_graded = has_units(prior) and has_contrast(prior, common, split, SPEED)
    gradient = gradient_of(prior, common.values[upper]) if is_graded else 0.0
    for half in (UPPER, LOWER):
        if 0 < upper + half < common.size[0]:
            edge = rows[n_values + upper + half - 1]
            add_row(
                edge,
                split.fraction if half else 1.0 - split.fraction,
                derivatives[own.sizes[0] + upper],
            )
            add_row(edge, (0.5 - half) * gradient, rows[size])
    at = theirs.number[upper, prior.unit_column + GRADIENT] if is_graded else NONE
    if at != NONE:
        add_row(rows[at], -0.5 * span_of(common, prior, upper, upper)[1], rows[size])
