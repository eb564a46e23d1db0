"""Layered models as functions of depth."""

import numpy as np

from hpcrj.arrays import Floats


def values_at(top: Floats, values: Floats, depth: float) -> Floats:
    """Each model's value at `depth`; the last axis of `top` and `values` is the layer."""
    layer = np.maximum((top <= depth).sum(axis=-1, keepdims=True) - 1, 0)
    return np.take_along_axis(values, layer, axis=-1)[..., 0]
