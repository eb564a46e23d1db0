"""From derivatives by values and depths to those by the coordinates of coordinates.py."""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import WIDTH, load, spread, store
from hpcrj.sampler.manifold.algebra import add_row, scale_row
from hpcrj.sampler.manifold.coordinates import Coordinates, first_value, has_free_bottom
from hpcrj.sampler.prior import NONE, Prior, bounds_between, has_units, lists_layers, row_of
from hpcrj.sampler.stack import Stack, extent, top
from hpcrj.sampler.units import bottom_bounds, depth_of, in_one_unit

DEPTH_STEP = 1e-7  # of the range of depths, for the slopes of bounds that follow depth


@inline
def _follow_bounds(prior: Prior, stack: Stack, coordinates: Coordinates, jacobian: Floats) -> None:
    """As an interface moves, a value keeps its place within bounds that follow depth."""
    step = DEPTH_STEP * prior.deepest
    for parameter in prior.constraints.depth_dependent:
        for layer in range(stack.size[0]):
            at, (upper, lower) = coordinates.number[layer, parameter], extent(stack, prior, layer)
            least, greatest = bounds_between(prior, 0, parameter, (upper, lower))
            place = (stack.values[layer, parameter] - least) / (greatest - least)
            for side in range(2):
                if at != NONE and 0 < layer + side < stack.size[0]:
                    moved = upper + (1 - side) * step, lower + side * step
                    low, high = bounds_between(prior, 0, parameter, moved)
                    rate = ((1.0 - place) * (low - least) + place * (high - greatest)) / step
                    add_row(jacobian[coordinates.sizes[0] + layer + side - 1], rate, jacobian[at])


@inline
def _listed_to_coordinates(
    prior: Prior, stack: Stack, coordinates: Coordinates, jacobian: Floats
) -> None:
    """Apply the chain rule to the rows of the interfaces' depths, which follow the values'."""
    (n_values, _), index, _, slope, _ = coordinates
    width = jacobian.shape[1]
    for start in range(0, width, WIDTH):
        deeper = spread(0.0)
        for layer in range(stack.size[0] - 2, -1, -1):
            deeper += load(jacobian, (n_values + layer) * width + start)
            at = index[layer, prior.thickness_parameter]
            if at != NONE:
                store(jacobian, at * width + start, slope[at] * deeper)


@inline
def _interfaces_to_coordinates(
    prior: Prior, stack: Stack, coordinates: Coordinates, jacobian: Floats
) -> None:
    """Do the same for gaps, and for the bottoms of units. It goes up, a unit at a time."""
    (n_values, size), _, _, slope, _ = coordinates
    width = jacobian.shape[1]
    n_interfaces, n_before = stack.size[0] - 1, first_value(stack, prior)
    for start in range(0, width, WIDTH):
        rows, end, of_bottom = n_values * width + start, size - n_values, n_before
        by_bottom = spread(0.0)  # with this unit's bottom, through all that lies below it
        while end:
            first = end - 1 if has_units(prior) else 0
            while first and in_one_unit(stack, prior, first - 1, first):
                first -= 1
            upper = stack.position[first] if first else prior.shallowest
            span, last = depth_of(stack, prior, end) - upper, min(end - 1, n_interfaces)
            if end <= n_interfaces:
                by_bottom += load(jacobian, rows + last * width)
            moment = deeper = spread(0.0)
            for gap in range(first, last):  # the interface at the base of each
                moment += (top(stack, prior, gap + 1) - upper) * load(jacobian, rows + gap * width)
            for gap in range(end - 1, first - 1, -1):
                if gap < last:
                    deeper += load(jacobian, rows + gap * width)
                moved = deeper
                if prior.voronoi and 0 < gap <= n_interfaces:  # a boundary lies in the middle of it
                    moved = deeper + 0.5 * load(jacobian, rows + (gap - 1) * width)
                change = slope[n_values + gap] * (span * moved - moment)
                store(jacobian, rows + gap * width, change)
            by_bottom += moment * (1.0 / span)
            by_top = deeper - moment * (1.0 / span)
            if has_free_bottom(stack, prior, first):
                of_bottom -= 1
                store(jacobian, of_bottom * width + start, slope[of_bottom] * by_bottom)
                least, greatest = bottom_bounds(prior, row_of(prior, stack.values[first], 0), upper)
                if least == upper:  # the bottom keeps its place within bounds that follow the top
                    by_top += by_bottom * ((greatest - upper - span) / (greatest - upper))
            by_bottom, end = by_top, first


@subroutine
def to_coordinates(prior: Prior, stack: Stack, coordinates: Coordinates, jacobian: Floats) -> None:
    """Change the rows in place. The model must have been decoded last."""
    _follow_bounds(prior, stack, coordinates, jacobian)
    for at in range(first_value(stack, prior), coordinates.sizes[0]):
        scale_row(jacobian[at], coordinates.slope[at])
    if lists_layers(prior):
        _listed_to_coordinates(prior, stack, coordinates, jacobian)
    else:
        _interfaces_to_coordinates(prior, stack, coordinates, jacobian)
