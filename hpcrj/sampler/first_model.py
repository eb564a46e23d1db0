"""Candidates for a chain's first model: simple ones, and tamer as attempts fail."""

import math

import numpy as np
from numpy.random import Generator

from hpcrj.earth.profile import means
from hpcrj.sampler.prior import NONE, Prior
from hpcrj.sampler.stack import Stack

_RANDOM_ATTEMPTS = 200  # after these, layers are evenly spaced half of the time


def draw_first_model(rng: Generator, prior: Prior, attempt: int, stack: Stack) -> None:
    if prior.thickness != NONE:
        stack.size[0] = prior.most_layers
        stack.values[:] = rng.uniform(*np.moveaxis(prior.layer_bounds, 2, 0))
        stack.position[:] = np.append(0, stack.values[:-1, prior.thickness].cumsum())
        return
    most = min(prior.most_layers, prior.least_layers + 3 + attempt // 20)
    stack.size[0] = count = int(rng.integers(prior.least_layers, most, endpoint=True))
    position, values = stack.position[:count], stack.values[:count]
    position[:] = rng.uniform(prior.shallowest, prior.deepest, count)
    if attempt > _RANDOM_ATTEMPTS and attempt % 4 > 1:
        open_ended = math.isnan(prior.constraints.below)  # the last layer then needs no room
        shares = (np.arange(count) + 0.5 * prior.voronoi) / (
            count - (0.499 if prior.voronoi else 0.999) * open_ended
        )
        position[:] = prior.shallowest + shares * (prior.deepest - prior.shallowest)
    if not prior.voronoi:
        position[0] = 0.0
    position.sort()

    least, greatest = (np.tile(bound, (count, 1)) for bound in prior.value_bounds.T)
    tops = 0.5 * (position[1:] + position[:-1]) if prior.voronoi else position[1:]
    edges, rules = np.concatenate([[0], tops, [prior.deepest]]), prior.constraints
    for parameter, knots in zip(rules.local_values, rules.local_bounds, strict=True):
        least[:, parameter], greatest[:, parameter] = means(knots, 1, edges), means(knots, 2, edges)
    shares = rng.random(values.shape)
    if attempt % 2:  # no velocity decrease
        shares[:, 0].sort()
    if attempt > _RANDOM_ATTEMPTS:  # and slower, for the sake of a fixed half-space
        shares[:, 0] *= rng.random()
    values[:] = least + shares * (greatest - least)
    values[:] = np.where(prior.is_shared, values[0], values)
    values[:] = np.where(prior.option == NONE, values, prior.neutral)
