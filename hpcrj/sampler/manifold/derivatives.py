"""The derivatives of a point's residual with its coordinates, from nudged copies of its model.

One copy serves many coordinates, as long as no two of them change the same row of the layer table
(see earth/nudges.py). So each layer parameter has one. Every other interface is nudged in one copy
and the rest in another, and so are the knots of a fine-scale field.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either, inline, subroutine
from hpcrj.compiled.lanes import WIDTH, load, spread, store
from hpcrj.earth.layers import THICKNESS
from hpcrj.earth.nudges import NO_UNKNOWN, matrix_in, tables_in
from hpcrj.earth.sublayers import cut_above
from hpcrj.likelihood.jacobian import fill_jacobian
from hpcrj.likelihood.joint import copy_values, cuts_of, fill_table
from hpcrj.sampler.manifold.coordinates import first_value, has_free_bottom
from hpcrj.sampler.manifold.point import Density, Point, algebra_effort
from hpcrj.sampler.prior import NONE, Prior, bounds_between, has_units, lists_layers, row_of
from hpcrj.sampler.stack import copy_stack, extent, fill_thickness, top
from hpcrj.sampler.units import bottom_bounds, depth_of, in_one_unit

# The change of a coordinate, for derivatives. An adjoint is nearly linear in it, and suffers rather
# from rounding.
NUDGE, ADJOINT_NUDGE = 1e-6, 8e-6
DEPTH_SCALE = 0.1  # a depth is nudged as if its coordinate were this fraction of the range
ADJOINT_EFFORT = 4.0  # forward models


@either
def count_tables(prior: Prior) -> int:
    """The model, and its nudged copies."""
    return 1 + len(prior.free_parameters) + (4 if len(prior.knots) else 2)


@inline
def _nudge_interfaces(density: Density, point: Point, parity: int, step: float) -> None:
    """Move every other interface down. A value keeps its place within bounds that follow depth."""
    prior, stack, count = density.prior, point.stack, point.stack.size[0]
    for layer in range(count):
        of_top = step * (layer > 0 and layer % 2 == parity)
        of_base = step * (layer < count - 1 and layer % 2 != parity)
        density.thickness[layer] += of_base - of_top
        upper, lower = extent(stack, prior, layer)
        for parameter in prior.constraints.depth_dependent:
            if point.coordinates.number[layer, parameter] != NONE:
                least, greatest = bounds_between(prior, 0, parameter, (upper, lower))
                low, high = bounds_between(prior, 0, parameter, (upper + of_top, lower + of_base))
                place = (stack.values[layer, parameter] - least) / (greatest - least)
                density.nudged.values[layer, parameter] = low + place * (high - low)


@inline
def _listed_to_coordinates(prior: Prior, point: Point, scale: float) -> None:
    """Apply the chain rule to the rows of the interfaces' depths, which follow the values'."""
    (n_values, _), index, _, slope, _ = point.coordinates
    jacobian, width = point.jacobian, point.jacobian.shape[1]
    for start in range(0, width, WIDTH):
        deeper = spread(0.0)
        for layer in range(point.stack.size[0] - 2, -1, -1):
            deeper += load(jacobian, (n_values + layer) * width + start)
            at = index[layer, prior.thickness_parameter]
            if at != NONE:
                store(jacobian, at * width + start, (scale * slope[at]) * deeper)


@inline
def _interfaces_to_coordinates(prior: Prior, point: Point, scale: float) -> None:
    """Do the same for gaps, and for the bottoms of units. It goes up, a unit at a time."""
    (n_values, size), _, _, slope, _ = point.coordinates
    jacobian, stack, width = point.jacobian, point.stack, point.jacobian.shape[1]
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
                change = (scale * slope[n_values + gap]) * (span * moved - moment)
                store(jacobian, rows + gap * width, change)
            by_bottom += moment * (1.0 / span)
            by_top = deeper - moment * (1.0 / span)
            if has_free_bottom(stack, prior, first):
                of_bottom -= 1
                store(jacobian, of_bottom * width + start, (scale * slope[of_bottom]) * by_bottom)
                least, greatest = bottom_bounds(prior, row_of(prior, stack.values[first], 0), upper)
                if least == upper:  # the bottom keeps its place within bounds that follow the top
                    by_top += by_bottom * ((greatest - upper - span) / (greatest - upper))
            by_bottom, end = by_top, first


@inline
def _nudge(density: Density, point: Point, table: int, size: float, step: float) -> None:
    """Fill the thickness and the nudged model for a table. Table 0 is the model as it is."""
    prior, nudged, (_, index, _, slope, _) = density.prior, density.nudged, point.coordinates
    kind = table - 1 - len(prior.free_parameters)
    fill_thickness(point.stack, prior, density.thickness)
    copy_stack(point.stack, nudged)
    if kind >= 2:
        for knot in range(kind % 2, len(prior.knots), 2):
            nudged.field[knot] += size
    elif kind >= 0:
        _nudge_interfaces(density, point, kind, step)
    elif table:
        parameter = prior.free_parameters[table - 1]
        for layer in range(nudged.size[0]):
            if index[layer, parameter] != NONE:
                nudged.values[layer, parameter] += size * slope[index[layer, parameter]]


@inline
def _unknown(density: Density, point: Point, table: int, layer: int, knot: int) -> int:
    """The row of the Jacobian that a table changes, in a layer and below a knot; or NONE."""
    prior, kind = density.prior, table - 1 - len(density.prior.free_parameters)
    if kind >= 2:
        return knot + (knot % 2 != kind % 2)
    if kind >= 0:
        moved = layer + (layer % 2 != kind)  # the layer whose top is nudged
        return point.coordinates.sizes[0] + moved - 1 if 0 < moved < point.stack.size[0] else NONE
    parameter = prior.free_parameters[table - 1]
    if parameter == prior.thickness_parameter:
        return NONE
    return point.coordinates.number[layer, parameter]


@inline
def _fill_tables(
    density: Density, point: Point, is_averaging: bool, size: float, step: float
) -> int:
    """Returns the number of rows, or 0 if the tables differ in that."""
    joint, (_, _, values, field), rows = density.joint, density.nudged, 0
    thickness, width = density.thickness[: point.stack.size[0]], joint.layers.shape[1]
    for table in range(count_tables(density.prior)):
        _nudge(density, point, table, size, step)
        filled = fill_table(joint, thickness, values, field, is_averaging)
        if table and filled != rows:
            return 0
        rows = filled
        for row in range(rows):
            copy_values(joint.layers[row], density.tables[(table * rows + row) * width :], width)
    return rows


@inline
def _fill_unknowns(
    density: Density, point: Point, cuts: Floats, layers: Floats, unknowns: Floats
) -> None:
    prior, stack, cover = density.prior, point.stack, len(density.joint.recipe.cover)
    depth, layer, cut = 0.0, 0, 0
    for row in range(len(layers)):
        height = layers[row, THICKNESS] * (row >= cover)
        middle, depth = depth + 0.5 * height if row < len(layers) - 1 else math.inf, depth + height
        while layer + 1 < stack.size[0] and top(stack, prior, layer + 1) <= middle:
            layer += 1
        cut = cut_above(cuts, middle, cut)
        knot = int(cuts[cut, 1]) if len(prior.knots) else NONE
        for nudge in range(len(unknowns)):
            unknown = _unknown(density, point, 1 + nudge, layer, knot) if row >= cover else NONE
            unknowns[nudge, row] = NO_UNKNOWN if unknown == NONE else unknown


@subroutine
def differentiate(density: Density, point: Point) -> bool:
    """Fill the Jacobian of the point that was settled last. Returns False if it has none."""
    joint, prior, n_tables = density.joint, density.prior, count_tables(density.prior)
    size = NUDGE if joint.differenced else ADJOINT_NUDGE
    step, factor = (
        DEPTH_SCALE * size * (prior.deepest - prior.shallowest),
        math.sqrt(density.beta) / size,
    )
    jacobian = point.jacobian[: point.coordinates.sizes[0] + point.stack.size[0] - 1]
    density.effort[0] += ADJOINT_EFFORT + joint.differenced * len(jacobian)
    density.effort[0] += algebra_effort(len(jacobian))
    for kind in range(2 if len(joint.averaging_cuts) else 1):
        is_averaging = kind == 1
        rows = _fill_tables(density, point, is_averaging, size, step)
        if not rows:
            return False
        tables = tables_in(density.tables, 0, n_tables, rows, joint.layers.shape[1])
        unknowns = matrix_in(density.unknowns, 0, n_tables - 1, rows)
        _fill_unknowns(density, point, cuts_of(joint, is_averaging), tables[0], unknowns)
        if not fill_jacobian(
            joint, is_averaging, tables, unknowns, point.fit, density.hyper, factor, jacobian
        ):
            return False
    if lists_layers(prior):
        _listed_to_coordinates(prior, point, size / step)
    else:
        _interfaces_to_coordinates(prior, point, size / step)
    return True
