"""The model that a chain holds: positions in order of depth, each with its layer's values."""

from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import inline
from hpcrj.compiled.references import by_reference
from hpcrj.sampler.prior import Prior


@by_reference
class Stack(NamedTuple):
    size: Ints  # one number: the layers in use, the half-space included
    position: Floats
    values: Floats  # (layer, layer parameter)
    field: Floats  # at the knots of the fine-scale variation, if there is any


def new_stack(prior: Prior) -> Stack:
    shape = prior.most_layers, len(prior.value_bounds)
    size = np.zeros(1, dtype=np.int64)
    return Stack(size, np.zeros(shape[0]), np.zeros(shape), np.zeros(len(prior.knots)))


@inline
def copy_layer(source: Stack, layer: int, target: Stack, place: int) -> None:
    target.position[place] = source.position[layer]
    for parameter in range(source.values.shape[1]):
        target.values[place, parameter] = source.values[layer, parameter]


@inline
def copy_stack(source: Stack, target: Stack) -> None:
    target.size[0] = source.size[0]
    for layer in range(source.size[0]):
        copy_layer(source, layer, target, layer)
    for knot in range(len(source.field)):
        target.field[knot] = source.field[knot]


@inline
def open_gap(stack: Stack, place: int) -> None:
    """Duplicate the layer at `place`, and move those below it down."""
    for layer in range(stack.size[0], place, -1):
        copy_layer(stack, layer - 1, stack, layer)
    stack.size[0] += 1


@inline
def close_gap(stack: Stack, place: int) -> None:
    """Remove the layer at `place`."""
    stack.size[0] -= 1
    for layer in range(place, stack.size[0]):
        copy_layer(stack, layer + 1, stack, layer)


@inline
def top(stack: Stack, prior: Prior, layer: int) -> float:
    """The depth (km) of a layer's top. Voronoi layers meet half-way between their nuclei."""
    if layer == 0:
        return 0.0
    if prior.voronoi:
        return 0.5 * (stack.position[layer - 1] + stack.position[layer])
    return stack.position[layer]


@inline
def extent(stack: Stack, prior: Prior, layer: int) -> tuple[float, float]:
    """The depths (km) that a layer's bounds are averaged between."""
    is_last = layer == stack.size[0] - 1
    return top(stack, prior, layer), prior.deepest if is_last else top(stack, prior, layer + 1)


@inline
def layer_at(stack: Stack, prior: Prior, depth: float) -> int:
    layer = 0
    while layer + 1 < stack.size[0] and top(stack, prior, layer + 1) <= depth:
        layer += 1
    return layer


@inline
def fill_thickness(stack: Stack, prior: Prior, thickness: Floats) -> None:
    last = stack.size[0] - 1
    for layer in range(last):
        thickness[layer] = top(stack, prior, layer + 1) - top(stack, prior, layer)
    thickness[last] = 0.0
