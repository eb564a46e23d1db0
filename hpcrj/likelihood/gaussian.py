"""The log-likelihood of one data set under Gaussian noise (Bodin et al. 2012, eq. 5 and app. D).

A prediction is first reduced: divided by the file's errors and, where the correlation is fixed,
projected on the eigenvectors of the noise. The reduced prediction is kept with the model, so
a change of the noise costs neither a forward model nor a projection.

Where a smooth error is added to uncorrelated ones, the projection is on the eigenvectors of its
covariance. Each then has the variance sigma² + smooth² times its eigenvalue.

A stack whose noise was measured is divided by the errors of one event, so that all stacks of a
component have one projection. Its variance is then sigma² / events + unexplained².
"""

import math
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either, inline, kernel, subroutine
from hpcrj.compiled.lanes import WIDTH, Lanes, load, padded_size, spread, sqrt, store, sum_of_lanes
from hpcrj.likelihood.noise_model import (
    SCALE,
    SIGMA,
    SIGMA_END,
    NoiseModel,
    R,
    correlation_modes,
    positions,
)
from hpcrj.likelihood.warping import warped_misfit

# A position is a place between sigma and sigma_end, an eigenvalue of the smooth error, or one of
# second differences (see `in_cosines`).
LINEAR, SMOOTH, SPECTRAL = range(3)


class Gaussian(NamedTuple):
    """Vectors are padded with zeros to whole lanes. A matrix that is not needed is empty."""

    rank: int  # the number of independent data
    observed: Floats  # reduced
    weights: Floats  # 1 / errors; for a measured stack, those of one event
    projection: Floats  # see `_in_blocks`; it includes the weights
    position: Floats  # what each reduced datum's sigma depends on; empty for one sigma
    sigma_law: int  # how it does
    whitening: Floats  # apart from the projection only if sigma varies along the axis
    is_autoregressive: bool  # AR(1) noise, whose neighbours have the correlation r
    constant: float  # the part of the log-likelihood that depends on no unknown
    independent: float  # as in NoiseModel, like the next two
    warp: int
    events: float


_NONE: Floats = np.zeros(0)
_NO_MATRIX: Floats = np.zeros((0, 0, WIDTH))
NO_DATA = Gaussian(0, _NONE, _NONE, _NO_MATRIX, _NONE, LINEAR, _NO_MATRIX, False, 0.0, 1.0, 0, 0.0)


def _padded(vector: Floats) -> Floats:
    return np.pad(vector, (0, padded_size(len(vector)) - len(vector)))


def _in_blocks(matrix: Floats) -> Floats:
    """Reshape to (rows / WIDTH, columns, WIDTH), the order in which `_multiply` reads it."""
    rows, columns = map(padded_size, matrix.shape)
    padded = np.pad(matrix, ((0, rows - matrix.shape[0]), (0, columns - matrix.shape[1])))
    return padded.reshape(-1, WIDTH, columns).transpose(0, 2, 1).copy()


def make_gaussian(noise: NoiseModel, axis: Floats, observed: Floats) -> Gaussian:
    weights = np.ones(len(axis)) if noise.errors is None else 1 / noise.errors
    weights /= math.sqrt(noise.events or 1.0)
    position = positions(axis) if noise.position is None else noise.position
    reduced = observed * weights
    projection = whitening = _NO_MATRIX
    constant = np.log(weights).sum()
    varies = "sigma_end" in noise.bounds
    if noise.smooth_covariance is not None:
        position, directions = np.linalg.eigh(noise.smooth_covariance * np.outer(weights, weights))
        position, varies = position.clip(0), True
        projection, reduced = _in_blocks(directions.T * weights), directions.T @ reduced
    elif noise.lags is not None:
        variances, directions = correlation_modes(noise.lags, noise.cutoff)
        constant = constant * len(variances) / len(axis) - 0.5 * np.log(variances).sum()
        whiten = np.diag(variances**-0.5)
        if varies:
            # In the kept space, the eigenvectors of position are as near to single samples as the
            # band allows. Scaling those, not the samples, keeps the data the same for any sigma.
            position, rotation = np.linalg.eigh((directions.T * position) @ directions)
            rows, whitening = (directions @ rotation).T, _in_blocks(whiten @ rotation)
        else:
            rows = whiten @ directions.T
        projection, reduced = _in_blocks(rows * weights), rows @ reduced
    return Gaussian(
        rank=len(reduced),
        observed=_padded(reduced),
        weights=_padded(weights),
        projection=projection,
        position=_padded(position) if varies else np.zeros(0),
        sigma_law=LINEAR if noise.smooth_covariance is None else SMOOTH,
        whitening=whitening,
        is_autoregressive=noise.correlation == "exponential",
        constant=float(constant - 0.5 * noise.independent * len(reduced) * math.log(2 * math.pi)),
        independent=noise.independent,
        warp=noise.warp,
        events=noise.events,
    )


@either
def _sigma(gaussian: Gaussian, hyper: Floats) -> float:
    """The standard deviation of the reduced data, where they all have the same one."""
    if gaussian.events:
        return math.sqrt(hyper[SIGMA] ** 2 / gaussian.events + hyper[SIGMA_END] ** 2)
    return hyper[SIGMA]


def _unblocked(blocks: Floats) -> Floats:
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])


def through(gaussian: Gaussian, matrix: Floats | None) -> Gaussian:
    """The same likelihood, for values that `matrix` turns into the prediction."""
    if matrix is None:
        return gaussian
    if len(gaussian.projection):
        rows = _unblocked(gaussian.projection)[:, : len(matrix)] @ matrix
    else:
        rows = gaussian.weights[: len(matrix), None] * matrix
    return gaussian._replace(weights=_padded(np.ones(matrix.shape[1])), projection=_in_blocks(rows))


def in_cosines(gaussian: Gaussian, band: float) -> Gaussian:
    """Nearly the same dependence on a prediction, from fewer data, if the noise is AR(1).

    `band` is the fraction of the Nyquist frequency above which predictions have no power. But for
    its two corners, the inverse of the correlation is ((1 - r)^2 + r D) / (1 - r^2), where D takes
    second differences. Cosines are the eigenvectors of D, and `position` gets its eigenvalues.
    """
    size, count = gaussian.rank, padded_size(math.ceil(band * gaussian.rank))
    if not gaussian.is_autoregressive or len(gaussian.position) or count >= size:
        return gaussian
    angles = np.pi * np.arange(count) / size
    cosines = np.cos(np.outer(angles, np.arange(size) + 0.5))
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    return gaussian._replace(
        rank=count,
        observed=cosines @ gaussian.observed[:size],
        projection=_in_blocks(cosines @ _unblocked(gaussian.projection)[:size]),
        position=2 - 2 * np.cos(angles),
        is_autoregressive=False,
        sigma_law=SPECTRAL,
    )


def reduced_rows(gaussian: Gaussian, rows: Floats) -> Floats:
    """Do as `reduce` does, for rows of predictions that are not padded."""
    if len(gaussian.projection):
        return rows @ _unblocked(gaussian.projection)[:, : rows.shape[1]].T
    return np.pad(rows, ((0, 0), (0, len(gaussian.weights) - rows.shape[1]))) * gaussian.weights


def whitened(gaussian: Gaussian, rows: Floats, hyper: Floats) -> Floats:
    """Whiten rows of reduced residuals. The misfit is then half of their sum of squares."""
    sigma: float | Floats = _sigma(gaussian, hyper)
    if gaussian.sigma_law == SMOOTH:
        sigma = np.sqrt(sigma**2 + hyper[SIGMA_END] ** 2 * gaussian.position)
    elif len(gaussian.position):
        sigma = sigma + (hyper[SIGMA_END] - sigma) * gaussian.position
    rows = rows / sigma
    if len(gaussian.whitening):
        rows = rows @ gaussian.whitening.transpose(1, 0, 2).reshape(rows.shape[1], -1)
    rows = rows[:, : gaussian.rank]
    if gaussian.is_autoregressive:
        rows[:, 1:] = (rows[:, 1:] - hyper[R] * rows[:, :-1]) / math.sqrt(1 - hyper[R] ** 2)
    return rows


@subroutine
def _multiply(matrix: Floats, vector: Floats, out: Floats) -> None:
    blocks, columns, _ = matrix.shape
    for block in range(blocks):
        a = b = c = d = spread(0.0)
        for column in range(0, columns, 4):
            at = (block * columns + column) * WIDTH
            a += load(matrix, at) * vector[column]
            b += load(matrix, at + WIDTH) * vector[column + 1]
            c += load(matrix, at + 2 * WIDTH) * vector[column + 2]
            d += load(matrix, at + 3 * WIDTH) * vector[column + 3]
        store(out, block * WIDTH, (a + b) + (c + d))


@kernel
def reduce(gaussian: Gaussian, prediction: Floats, reduced: Floats) -> None:
    """Reduce a prediction. It must be padded to whole lanes with finite values, and is changed."""
    if gaussian.warp:  # only the sum of squares matters, so spread it evenly over the data
        count = gaussian.rank
        total = warped_misfit(gaussian.observed[:count], prediction, gaussian.warp, reduced)
        for datum in range(len(gaussian.observed)):
            reduced[datum] = gaussian.observed[datum] + (datum < count) * math.sqrt(total / count)
        return
    if len(gaussian.projection):
        _multiply(gaussian.projection, prediction, reduced)
        return
    for start in range(0, len(gaussian.weights), WIDTH):
        store(reduced, start, load(prediction, start) * load(gaussian.weights, start))


@subroutine
def reduce_rows(
    gaussian: Gaussian, rows: Floats, first: int, count: int, out: Floats, at: int
) -> None:
    """Reduce the `count` values from `first` on in each row, into the rows of `out` from `at` on.

    Four rows share each pass through the projection, which is too large for the fastest cache.
    """
    matrix, last = gaussian.projection, len(rows) - 1
    for row in range(0 if len(matrix) else len(rows)):
        for datum in range(len(gaussian.weights)):
            value = rows[row, first + datum] if datum < count else 0.0
            out[row, at + datum] = value * gaussian.weights[datum]
    for block in range(len(matrix)):
        for a in range(0, len(rows), 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            of_a, of_b, of_c, of_d = (
                rows[a, first:],
                rows[b, first:],
                rows[c, first:],
                rows[d, first:],
            )
            sum_a = sum_b = sum_c = sum_d = spread(0.0)
            for column in range(count):
                lanes = load(matrix, (block * matrix.shape[1] + column) * WIDTH)
                sum_a, sum_b = sum_a + lanes * of_a[column], sum_b + lanes * of_b[column]
                sum_c, sum_d = sum_c + lanes * of_c[column], sum_d + lanes * of_d[column]
            for row, total in ((a, sum_a), (b, sum_b), (c, sum_c), (d, sum_d)):
                store(out, row * out.shape[1] + at + block * WIDTH, total)


@inline
def _sigmas(gaussian: Gaussian, hyper: Floats, start: int) -> Lanes:
    """The standard deviations of some reduced data, where these differ."""
    first, last, r = hyper[SIGMA], hyper[SIGMA_END], hyper[R]
    if gaussian.sigma_law == SPECTRAL:
        return first * sqrt((1.0 - r * r) / ((1.0 - r) ** 2 + r * load(gaussian.position, start)))
    if gaussian.sigma_law == SMOOTH:
        return sqrt(first * first + (last * last) * load(gaussian.position, start))
    return first + (last - first) * load(gaussian.position, start)


@kernel
def whiten(gaussian: Gaussian, reduced: Floats, hyper: Floats, factor: float, work: Floats) -> None:
    """Whiten a reduced residual in place, and multiply it by `factor`."""
    size, first = len(gaussian.observed), _sigma(gaussian, hyper)
    scaled, weight = work if len(gaussian.whitening) else reduced, spread(factor / first)
    for start in range(0, size, WIDTH):
        if len(gaussian.position):
            weight = factor / _sigmas(gaussian, hyper, start)
        store(scaled, start, load(reduced, start) * weight)
    if len(gaussian.whitening):
        _multiply(gaussian.whitening, scaled, reduced)
    if gaussian.is_autoregressive:
        r, gain = hyper[R], 1.0 / math.sqrt(1.0 - hyper[R] ** 2)
        for datum in range(gaussian.rank - 1, 0, -1):
            reduced[datum] = (reduced[datum] - r * reduced[datum - 1]) * gain


@inline
def _log_sigmas(gaussian: Gaussian, first: float, last: float) -> float:
    """The sum of log sigma over the data. Spectral ones only compare models, and need none."""
    if not len(gaussian.position) or gaussian.sigma_law == SPECTRAL:
        return gaussian.rank * math.log(first)
    total, product = 0.0, 1.0
    for datum in range(gaussian.rank):
        if gaussian.sigma_law == SMOOTH:
            product *= math.sqrt(first * first + last * last * gaussian.position[datum])
        else:
            product *= first + (last - first) * gaussian.position[datum]
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def log_likelihood(
    gaussian: Gaussian, reduced: Floats, hyper: Floats, work: Floats
) -> tuple[float, float]:
    """The log-likelihood, and the value that a perfect fit would have.

    `work` must hold twice the reduced data and one more set of lanes.
    """
    size, first, last = len(gaussian.observed), _sigma(gaussian, hyper), hyper[SIGMA_END]
    residual = work[size:]
    scaled = work if len(gaussian.whitening) else residual
    weight = spread(1.0 / first)
    for start in range(0, size, WIDTH):
        if len(gaussian.position):
            weight = 1.0 / _sigmas(gaussian, hyper, start)
        misfit = load(gaussian.observed, start) - hyper[SCALE] * load(reduced, start)
        store(scaled, start, misfit * weight)
    if len(gaussian.whitening):
        _multiply(gaussian.whitening, scaled, residual)
    store(residual, size, spread(0.0))

    squares = neighbours = spread(0.0)
    for start in range(0, size, WIDTH):
        squares += load(residual, start) * load(residual, start)
        neighbours += load(residual, start) * load(residual, start + 1)
    log_normalisation = gaussian.constant - gaussian.independent * _log_sigmas(
        gaussian, first, last
    )
    if not gaussian.is_autoregressive:
        return log_normalisation - 0.5 * sum_of_lanes(squares), log_normalisation
    # The inverse of the correlation r^|i-j| is tridiagonal (eqs D2 and D3).
    r, ends = hyper[R], residual[0] ** 2 + residual[gaussian.rank - 1] ** 2
    distance = sum_of_lanes((1.0 + r * r) * squares - (2.0 * r) * neighbours) - r * r * ends
    log_normalisation -= 0.5 * (gaussian.rank - 1) * math.log(1.0 - r * r)
    return log_normalisation - 0.5 * distance / (1.0 - r * r), log_normalisation
