"""Step sizes. They adapt during burn-in and are frozen after it, so the samples stay exact.

All are in one array. A layer parameter has a step for each class of depth and thickness, because
data pin down a thick, shallow layer far better than a thin, deep one.
"""

import math

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.prior import NONE, Prior
from hpcrj.sampler.stack import Stack, top

DEPTH_CLASSES, THICKNESS_CLASSES = 6, 4
_STRETCHES = 3
_PER_VALUE = DEPTH_CLASSES * THICKNESS_CLASSES + 2  # and the half-space, and a spare
TARGET_ACCEPTANCE = 0.35
FIRST_STEP, LEAST_STEP = 0.1, 1e-7  # steps are fractions of the prior's range, or logarithms
NO_SLOT = -1


def first_steps(prior: Prior) -> Floats:
    count = (
        DEPTH_CLASSES + _STRETCHES + _PER_VALUE * len(prior.value_bounds) + len(prior.free_hypers)
    )
    return np.full(count, FIRST_STEP)


@inline
def depth_slot(prior: Prior, depth: float) -> int:
    """Classes are narrower near the surface."""
    return min(int(DEPTH_CLASSES * math.sqrt(depth / prior.deepest)), DEPTH_CLASSES - 1)


@inline
def stretch_slot(first_layer: int, to_the_bottom: bool) -> int:
    """One layer, the layers from one down, or the whole model."""
    return DEPTH_CLASSES + (0 if not to_the_bottom else 1 if first_layer > 0 else 2)


@inline
def _first_slot(parameter: int) -> int:
    return DEPTH_CLASSES + _STRETCHES + _PER_VALUE * parameter


@inline
def value_slot(stack: Stack, prior: Prior, layer: int, parameter: int) -> int:
    if prior.thickness != NONE:  # listed layers have their own steps, as far as those go round
        return _first_slot(parameter) + layer % _PER_VALUE
    if layer == stack.size[0] - 1:
        return _first_slot(parameter) + 1
    upper, lower = top(stack, prior, layer), top(stack, prior, layer + 1)
    thickness_class, limit = 0, prior.deepest / 5.0
    while thickness_class < THICKNESS_CLASSES - 1 and lower - upper < limit:
        thickness_class, limit = thickness_class + 1, limit / 3.0
    depth_class = depth_slot(prior, 0.5 * (upper + lower))
    return _first_slot(parameter) + 2 + THICKNESS_CLASSES * depth_class + thickness_class


@inline
def hyper_slot(prior: Prior, choice: int) -> int:
    return _first_slot(len(prior.value_bounds)) + choice


@inline
def adapt(steps: Floats, slot: int, accepted: bool, gain: float) -> None:
    """Lengthen a step that was accepted and shorten one that was not (Robbins-Monro)."""
    change = math.exp(gain * (accepted - TARGET_ACCEPTANCE))
    steps[slot] = min(max(steps[slot] * change, LEAST_STEP), 1.0)
