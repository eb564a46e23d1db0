"""The derivatives of a point's residual by its values and depths, from nudged copies of its model.

The rows are numbered as the coordinates are, with the interfaces in place of the gaps.

One copy serves many coordinates, as long as no two of them change the same row of the layer table
(see earth/nudges.py). So each layer parameter has one. Every other interface is nudged in one copy
and the rest in another, and so are the knots of a fine-scale field.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import either, inline, subroutine
from hpcrj.earth.layers import THICKNESS
from hpcrj.earth.nudges import NO_UNKNOWN, matrix_in, tables_in
from hpcrj.earth.sublayers import cut_above
from hpcrj.likelihood.jacobian import fill_jacobian
from hpcrj.likelihood.joint import cuts_of, fill_table
from hpcrj.sampler.manifold.algebra import scale_row
from hpcrj.sampler.manifold.coordinates import first_value
from hpcrj.sampler.manifold.point import Density, Point, algebra_effort, count_derivatives
from hpcrj.sampler.prior import NONE, Prior, bounds_of, row_of
from hpcrj.sampler.stack import copy_stack, fill_thickness, top

# The change of an unknown, over its scale. An adjoint is nearly linear in it, and suffers rather
# from rounding.
NUDGE, ADJOINT_NUDGE = 1e-6, 8e-6
VALUE_SCALE, DEPTH_SCALE = 0.3, 0.1  # as fractions of their ranges
ADJOINT_EFFORT = 4.0  # forward models


@either
def count_tables(prior: Prior) -> int:
    """The model, and its nudged copies."""
    return 1 + len(prior.free_parameters) + (4 if len(prior.knots) else 2)


@inline
def _scale_of(prior: Prior, point: Point, layer: int, parameter: int) -> float:
    least, greatest = bounds_of(prior, row_of(prior, point.stack.values[layer], layer), parameter)
    return VALUE_SCALE * (greatest - least)


@inline
def _nudge_interfaces(thickness: Floats, count: int, parity: int, step: float) -> None:
    """Move every other interface down."""
    for layer in range(count):
        of_top = step * (layer > 0 and layer % 2 == parity)
        of_base = step * (layer < count - 1 and layer % 2 != parity)
        thickness[layer] += of_base - of_top


@inline
def _nudge(density: Density, point: Point, table: int, size: float, step: float) -> None:
    """Fill the thickness and the nudged model for a table. Table 0 is the model as it is."""
    prior, nudged, index = density.prior, density.nudged, point.coordinates.number
    kind = table - 1 - len(prior.free_parameters)
    fill_thickness(point.stack, prior, density.thickness)
    copy_stack(point.stack, nudged)
    if kind >= 2:
        for knot in range(kind % 2, len(prior.knots), 2):
            nudged.field[knot] += size
    elif kind >= 0:
        _nudge_interfaces(density.thickness, nudged.size[0], kind, step)
    elif table:
        parameter = prior.free_parameters[table - 1]
        for layer in range(nudged.size[0]):
            if index[layer, parameter] != NONE:
                nudged.values[layer, parameter] += size * _scale_of(prior, point, layer, parameter)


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
    """Fill the derivatives of the point that was fitted last. Returns False if it has none."""
    joint, prior, n_tables = density.joint, density.prior, count_tables(density.prior)
    size = NUDGE if joint.differenced else ADJOINT_NUDGE
    step, factor = (
        DEPTH_SCALE * size * (prior.deepest - prior.shallowest),
        math.sqrt(density.beta) / size,
    )
    jacobian = point.derivatives[: count_derivatives(point)]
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
    row = first_value(point.stack, prior)
    for layer in range(point.stack.size[0]):
        for parameter in prior.free_parameters:
            if point.coordinates.number[layer, parameter] == row:  # a shared value comes once
                scale_row(jacobian[row], 1.0 / _scale_of(prior, point, layer, parameter))
                row += 1
    for interface in range(row, len(jacobian)):
        scale_row(jacobian[interface], size / step)
    return True
