"""Where a refitted jump puts its new interface: mostly where the burn-in has seen interfaces.

A *place* is a depth as a fraction of the prior's range. The bins are even in its square root, as
data resolve shallow depths best. Their occupancy adapts with the step sizes, and is then frozen.
"""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine, view
from hpcrj.sampler.moves.random import pick
from hpcrj.sampler.moves.steps import PLACE_BINS
from hpcrj.sampler.prior import NONE, Prior
from hpcrj.sampler.stack import Stack

LEAST_OCCUPANCY = 0.003  # so that no depth is left out
SAME_LAYER = 0.4  # the probability that a relocated interface stays between its neighbours
BY_MASS = 0.7  # that a layer is picked by the weight of its bins, and not as any other layer
NEAR_AN_EDGE = 0.25  # that the depth in the layer has the arcsine law, and not that of the bins


@inline
def note_interfaces(stack: Stack, prior: Prior, occupancy: Floats, gain: float) -> None:
    """Move the mean number of interfaces in each bin towards that of this model."""
    for item in range(PLACE_BINS):
        occupancy[item] *= 1.0 - gain
    for layer in range(1, stack.size[0]):
        place = (stack.position[layer] - prior.shallowest) / (prior.deepest - prior.shallowest)
        place = max(place, 0.0)  # a listed layer may end above the range
        occupancy[min(int(PLACE_BINS * math.sqrt(place)), PLACE_BINS - 1)] += gain


@inline
def accumulate(occupancy: Floats, cumulative: Floats) -> None:
    """The weight above each edge of a bin. Square roots favour the interfaces that come and go."""
    cumulative[0] = 0.0
    for item in range(PLACE_BINS):
        cumulative[item + 1] = cumulative[item] + math.sqrt(occupancy[item] + LEAST_OCCUPANCY)


@subroutine
def _weight_above(cumulative: Floats, place: float) -> tuple[float, float]:
    """The weight above a place, and its derivative."""
    at = PLACE_BINS * math.sqrt(place)
    item = min(int(at), PLACE_BINS - 1)
    weight = cumulative[item + 1] - cumulative[item]
    return cumulative[item] + weight * (at - item), weight * PLACE_BINS**2 / (2.0 * at)


@view
def find_edges(stack: Stack, prior: Prior, room: Floats) -> Floats:
    """The place of each layer's top, and then 1."""
    edges = room[: stack.size[0] + 1]
    edges[0], edges[stack.size[0]] = 0.0, 1.0
    for layer in range(1, stack.size[0]):
        edges[layer] = (stack.position[layer] - prior.shallowest) / (
            prior.deepest - prior.shallowest
        )
    return edges


@subroutine
def draw_place(
    rng: Generator, cumulative: Floats, edges: Floats, old_layer: int
) -> tuple[int, float]:
    """Draw a layer, and the fraction of it that lies above the new interface.

    `old_layer` is the one that a relocated interface was taken from, or NONE.
    """
    count = len(edges) - 1
    layer = pick(rng, count)
    if old_layer != NONE and rng.random() < SAME_LAYER:
        layer = old_layer
    elif rng.random() < BY_MASS:
        layer, weight = 0, cumulative[-1] * rng.random()
        while layer < count - 1 and _weight_above(cumulative, edges[layer + 1])[0] < weight:
            layer += 1
    uniform = rng.random()
    if rng.random() < NEAR_AN_EDGE:
        return layer, math.sin(0.5 * math.pi * uniform) ** 2
    upper, lower = edges[layer], edges[layer + 1]
    least, item = _weight_above(cumulative, upper)[0], 0
    weight = least + uniform * (_weight_above(cumulative, lower)[0] - least)
    while item < PLACE_BINS - 1 and cumulative[item + 1] < weight:
        item += 1
    at = item + (weight - cumulative[item]) / (cumulative[item + 1] - cumulative[item])
    return layer, ((at / PLACE_BINS) ** 2 - upper) / (lower - upper)


@subroutine
def log_place_density(
    cumulative: Floats, edges: Floats, layer: int, fraction: float, old_layer: int
) -> float:
    """The log density of what `draw_place` returns."""
    upper, lower = edges[layer], edges[layer + 1]
    mass = _weight_above(cumulative, lower)[0] - _weight_above(cumulative, upper)[0]
    of_layer = BY_MASS * mass / cumulative[-1] + (1.0 - BY_MASS) / (len(edges) - 1)
    if old_layer != NONE:
        of_layer += SAME_LAYER * ((layer == old_layer) - of_layer)
    by_bins = (
        _weight_above(cumulative, upper + fraction * (lower - upper))[1] * (lower - upper) / mass
    )
    arcsine = 1.0 / (math.pi * math.sqrt(fraction * (1.0 - fraction)))
    return math.log(of_layer * (by_bins + NEAR_AN_EDGE * (arcsine - by_bins)))
