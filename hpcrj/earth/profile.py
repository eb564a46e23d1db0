"""Piecewise linear functions of depth.

A profile is an array of knots, one per row, with the depth (km) in column 0. It is linear between
knots and constant beyond the ends. A repeated depth marks a discontinuity.
"""

import itertools

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either

_SHORTEST_INTERVAL = 1e-6  # km; the shortest interval that is averaged over


@either
def mean_over(knots: Floats, column: int, top: float, bottom: float) -> float:
    """Return the mean of one column of a profile between two depths (km)."""
    bottom, last = max(bottom, top + _SHORTEST_INTERVAL), len(knots) - 1
    total = knots[0, column] * max(0.0, min(bottom, knots[0, 0]) - top)
    total += knots[last, column] * max(0.0, bottom - max(top, knots[last, 0]))
    for knot in range(last):
        upper, lower = max(top, knots[knot, 0]), min(bottom, knots[knot + 1, 0])
        if upper < lower:
            fraction = (0.5 * (upper + lower) - knots[knot, 0]) / (
                knots[knot + 1, 0] - knots[knot, 0]
            )
            rise = knots[knot + 1, column] - knots[knot, column]
            total += (lower - upper) * (knots[knot, column] + fraction * rise)
    return total / (bottom - top)


def means(knots: Floats, column: int, edges: Floats) -> Floats:
    """Return the mean of one column in each interval between consecutive `edges` (km)."""
    return np.array([mean_over(knots, column, *pair) for pair in itertools.pairwise(edges)])


def jumps(knots: Floats) -> Floats:
    """Return the depths (km) of the discontinuities."""
    return np.unique(knots[1:, 0][np.diff(knots[:, 0]) == 0])


def down_to(knots: Floats, bottom: float) -> Floats:
    """Cut a profile off at the depth `bottom` (km), where it gets a last knot."""
    edges = np.array([bottom - _SHORTEST_INTERVAL, bottom])
    last = [bottom, *(means(knots, column, edges)[0] for column in range(1, knots.shape[1]))]
    return np.vstack([knots[knots[:, 0] < bottom], last])
