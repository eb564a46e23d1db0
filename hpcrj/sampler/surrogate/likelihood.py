"""The surrogate: a cheap approximation of the likelihood. It guides proposals but accepts none.

Predictions are taken as linear in the jumps of the layers' features (features.py) across the
interfaces, with depth measured as vertical travel time. In that measure a receiver function is
nearly a sum of fixed pulses, and a phase velocity is nearly a mean, however far the speeds trade
off against depth.
"""

from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import either, inline, subroutine
from hpcrj.compiled.lanes import WIDTH, load, spread, sum_of_lanes
from hpcrj.compiled.references import by_reference
from hpcrj.earth.scaling import Recipe, expand
from hpcrj.likelihood.noise_model import SIGMA, SIGMA_END, R
from hpcrj.sampler.surrogate.features import feature_value


@by_reference
class Surrogate(NamedTuple):
    """The log-likelihood as a sum over columns, each of which belongs to one data set.

    For a column, let y be the sum over jumps of jump * table. A linear column adds y, and any other
    adds -(y - centre)^2 / 2. Both are multiplied by the relative precision of the data set.
    """

    table: Floats = np.zeros((0, 0, 0))  # (time, feature, column); empty if there is no surrogate
    rows_per_second: float = 0.0
    features: Ints = np.zeros((0, 3), dtype=np.int64)
    # By column.
    centre: Floats = np.zeros(0)
    is_linear: Floats = np.zeros(0)  # 1 or 0
    data_set: Ints = np.zeros(0, dtype=np.int64)
    # By data set.
    variance: Floats = np.zeros(0)  # the innovation variance that the table was fitted with
    has_sigma_end: Ints = np.zeros(0, dtype=np.int64)
    # Scratch space.
    weights: Floats = np.zeros((2, 0))  # the factors on y and on its square, by column
    terms: Floats = np.zeros((0, 2))  # rows of an offset in the table and its factor


NO_SURROGATE = Surrogate()


@either
def innovation_variance(hyper: Floats, has_sigma_end: int) -> float:
    """The AR(1) innovation variance, sigma^2 (1 - r^2). The data fix it better than sigma or r."""
    sigma = 0.5 * (hyper[SIGMA] + hyper[SIGMA_END]) if has_sigma_end else hyper[SIGMA]
    return sigma * sigma * (1.0 - hyper[R] ** 2)


@subroutine
def set_noise(surrogate: Surrogate, hyper: Floats) -> None:
    """Weight the columns for the current hyperparameters."""
    index, precision = -1, 0.0
    for column in range(len(surrogate.data_set)):
        if surrogate.data_set[column] != index:
            index = surrogate.data_set[column]
            variance = innovation_variance(hyper[index], surrogate.has_sigma_end[index])
            precision = surrogate.variance[index] / variance
        surrogate.weights[0, column] = precision * surrogate.is_linear[column]
        surrogate.weights[1, column] = -0.5 * precision * (1.0 - surrogate.is_linear[column])


@inline
def find_terms(surrogate: Surrogate, pieces: Floats, count: int) -> int:
    """Interpolate each jump between two rows of the table. Returns the number of terms."""
    rows, features, columns = surrogate.table.shape
    terms, used = surrogate.terms, 0
    for which in range(features):
        kind, parameter, angle = surrogate.features[which]
        time = above = 0.0  # the time is in rows of the table
        for piece in range(count):
            value = feature_value(kind, parameter, angle, pieces[piece, 1:])
            if value != above:
                row = int(min(time, rows - 2.0))
                fraction, jump = min(time - row, 1.0), value - above
                offset = (row * features + which) * columns
                terms[used, 0], terms[used, 1] = offset, jump - jump * fraction
                terms[used + 1, 0] = offset + features * columns
                terms[used + 1, 1] = jump * fraction
                used += 2
            above = value
            time += surrogate.rows_per_second * pieces[piece, 0] / pieces[piece, 1]
    return used


@inline
def log_surrogate(
    surrogate: Surrogate, thickness: Floats, values: Floats, recipe: Recipe, pieces: Floats
) -> float:
    """The approximate log-likelihood of a model, up to a constant. Call `set_noise` first."""
    used = find_terms(surrogate, pieces, expand(thickness, values, recipe, pieces))
    table, terms, total = surrogate.table, surrogate.terms, spread(0.0)
    columns = table.shape[2]
    for start in range(0, columns, 2 * WIDTH):
        left, right = -load(surrogate.centre, start), -load(surrogate.centre, start + WIDTH)
        for term in range(used):
            offset, factor = int(terms[term, 0]) + start, terms[term, 1]
            left += factor * load(table, offset)
            right += factor * load(table, offset + WIDTH)
        for at, y in ((start, left), (start + WIDTH, right)):
            total += y * (load(surrogate.weights, at) + y * load(surrogate.weights, columns + at))
    return sum_of_lanes(total)
