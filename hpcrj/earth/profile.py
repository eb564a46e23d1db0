"""Functions of depth, as knots: linear between them, constant beyond, a jump where one repeats."""

import itertools

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either

_POINT = 1e-6  # km; the least range of a mean


@either
def mean_over(knots: Floats, column: int, top: float, bottom: float) -> float:
    """The mean of a column of `knots`, whose first is the depth."""
    bottom, last = max(bottom, top + _POINT), len(knots) - 1
    total = knots[0, column] * max(0.0, min(bottom, knots[0, 0]) - top)
    total += knots[last, column] * max(0.0, bottom - max(top, knots[last, 0]))
    for knot in range(last):
        upper, lower = max(top, knots[knot, 0]), min(bottom, knots[knot + 1, 0])
        if upper < lower:
            share = (0.5 * (upper + lower) - knots[knot, 0]) / (knots[knot + 1, 0] - knots[knot, 0])
            rise = knots[knot + 1, column] - knots[knot, column]
            total += (lower - upper) * (knots[knot, column] + share * rise)
    return total / (bottom - top)


def means(knots: Floats, column: int, edges: Floats) -> Floats:
    """Between each pair of edges."""
    return np.array([mean_over(knots, column, *pair) for pair in itertools.pairwise(edges)])


def jumps(knots: Floats) -> Floats:
    return np.unique(knots[1:, 0][np.diff(knots[:, 0]) == 0])


def down_to(knots: Floats, bottom: float) -> Floats:
    """The knots above `bottom`, and one there."""
    edges = np.array([bottom - _POINT, bottom])
    last = [bottom, *(means(knots, column, edges)[0] for column in range(1, knots.shape[1]))]
    return np.vstack([knots[knots[:, 0] < bottom], last])
