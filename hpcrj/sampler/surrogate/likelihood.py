"""A cheap stand-in for the likelihood, which flights are steered by and never judged by.

Predictions are taken as linear in the jumps of a few features of the layers, such as log Vs, where
depth is measured by the vertical time of S. In that measure a receiver function is nearly a sum of
fixed pulses, and a phase velocity nearly a mean, however far the speeds trade off against depth.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import either, inline, kernel
from hpcrj.compiled.lanes import WIDTH, load, spread, sum_of_lanes
from hpcrj.earth.scaling import Recipe, expand
from hpcrj.likelihood.noise_model import SIGMA, SIGMA_END, R

LOGARITHM, PLAIN, COSINE, SINE = range(4)  # of a parameter; the last two are of dvs / vs and psi


class Surrogate(NamedTuple):
    """The log-likelihood is a sum over columns, each with y = the sum of jump * table:
    linear * y - (1 - linear) * (y - centre)^2 / 2, times the precision of the column's data."""

    table: Floats = np.zeros((0, 0, 0))  # (time, feature, column); empty if there is no surrogate
    per_second: float = 0.0  # rows of the table
    features: Ints = np.zeros((0, 2), dtype=np.int64)  # rows of a kind and a layer parameter
    centre: Floats = np.zeros(0)
    linear: Floats = np.zeros(0)
    data_set: Ints = np.zeros(0, dtype=np.int64)  # by column
    variance: Floats = np.zeros(0)  # by data set: that for which the precision is 1
    varies: Ints = np.zeros(0, dtype=np.int64)  # by data set: whether it has a sigma_end
    weights: Floats = np.zeros((2, 0))  # scratch: of y and of its square
    terms: Floats = np.zeros((0, 2))  # scratch: places in the table, and their factors


@either
def feature(kind: int, column: int, values: Floats) -> float:
    """Of one layer's values, whose first is Vs."""
    if kind == LOGARITHM:
        return math.log(values[column])
    if kind == PLAIN or values[column] == 0.0:
        return values[column]
    angle = 2.0 * math.radians(values[column + 1])
    return values[column] / values[0] * (math.cos(angle) if kind == COSINE else math.sin(angle))


@either
def innovation(hyper: Floats, varies: int) -> float:
    """The variance of what is new in a datum. Sigma and r trade off so as to keep it."""
    sigma = 0.5 * (hyper[SIGMA] + hyper[SIGMA_END]) if varies else hyper[SIGMA]
    return sigma * sigma * (1.0 - hyper[R] ** 2)


@kernel
def set_noise(surrogate: Surrogate, hyper: Floats) -> None:
    index, precision = -1, 0.0
    for column in range(len(surrogate.data_set)):
        if surrogate.data_set[column] != index:
            index = surrogate.data_set[column]
            precision = surrogate.variance[index] / innovation(
                hyper[index], surrogate.varies[index]
            )
        surrogate.weights[0, column] = precision * surrogate.linear[column]
        surrogate.weights[1, column] = -0.5 * precision * (1.0 - surrogate.linear[column])


@inline
def find_terms(surrogate: Surrogate, pieces: Floats, count: int) -> int:
    """Each jump lies between two rows of the table. Returns the number of terms."""
    rows, features, columns = surrogate.table.shape
    terms, used = surrogate.terms, 0
    for which in range(features):
        kind, column = surrogate.features[which, 0], surrogate.features[which, 1]
        place = above = 0.0
        for piece in range(count):
            value = feature(kind, column, pieces[piece, 1:])
            if value != above:
                row = int(min(place, rows - 2.0))
                share, jump = min(place - row, 1.0), value - above
                terms[used, 0], terms[used, 1] = (
                    (row * features + which) * columns,
                    jump - jump * share,
                )
                terms[used + 1, 0], terms[used + 1, 1] = (
                    terms[used, 0] + features * columns,
                    jump * share,
                )
                used += 2
            above, place = value, place + surrogate.per_second * pieces[piece, 0] / pieces[piece, 1]
    return used


@inline
def log_surrogate(
    surrogate: Surrogate, thickness: Floats, values: Floats, recipe: Recipe, pieces: Floats
) -> float:
    used = find_terms(surrogate, pieces, expand(thickness, values, recipe, pieces))
    table, terms, total = surrogate.table, surrogate.terms, spread(0.0)
    columns = table.shape[2]
    for start in range(0, columns, 2 * WIDTH):
        left, right = -load(surrogate.centre, start), -load(surrogate.centre, start + WIDTH)
        for term in range(used):
            place, factor = int(terms[term, 0]) + start, terms[term, 1]
            left += factor * load(table, place)
            right += factor * load(table, place + WIDTH)
        for at, y in ((start, left), (start + WIDTH, right)):
            total += y * (load(surrogate.weights, at) + y * load(surrogate.weights, columns + at))
    return sum_of_lanes(total)
