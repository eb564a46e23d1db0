"""Noise models, against the multivariate normal."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from hpcrj.compiled.lanes import padded_size
from hpcrj.data.noise_keys import NoiseKeys, resolve_noise
from hpcrj.forward.traces.filters import Filter
from hpcrj.likelihood.gaussian import log_likelihood, make_gaussian, reduce
from hpcrj.likelihood.noise_model import draw_noise


def noise_model(axis, errors=None, lags=None, **keys):
    return resolve_noise(NoiseKeys(**keys), axis, errors, (0.1, 1.0), lags)


def evaluate(gaussian, prediction, hyper):
    size = padded_size(len(prediction))
    reduced = np.zeros(size)
    reduce(gaussian, np.pad(prediction, (0, size - len(prediction))), reduced)
    return log_likelihood(
        gaussian, reduced, np.array(hyper, dtype=float), np.full(3 * size, np.nan)
    )


@pytest.mark.parametrize("count", [1, 16, 37])
@pytest.mark.parametrize("with_errors", [False, True])
@pytest.mark.parametrize("sigma_end", [None, 0.9])
@pytest.mark.parametrize(
    ("correlation", "r", "power"),
    [("none", 0.0, 1), ("exponential", 0.85, 1), ("gaussian", 0.5, 2)],
)
def test_likelihood_is_the_multivariate_normal(
    count, with_errors, sigma_end, correlation, r, power
):
    rng = np.random.default_rng(count)
    axis, (observed, prediction) = np.sort(rng.uniform(1, 50, count)), rng.normal(size=(2, count))
    errors = rng.uniform(0.5, 2, count) if with_errors else None
    noise = noise_model(axis, errors, sigma=0.3, sigma_end=sigma_end, correlation=correlation, r=r)
    deviation = np.interp(axis, (axis[0], axis[-1] + 1e-12), (0.3, sigma_end or 0.3)) * (
        errors if with_errors else 1
    )
    lag = abs(np.subtract.outer(np.arange(count), np.arange(count)))
    normal = multivariate_normal(
        1.7 * prediction, np.outer(deviation, deviation) * r ** (lag**power)
    )
    found = evaluate(
        make_gaussian(noise, axis, observed), prediction, [0.3, sigma_end or 1, r, 1.7]
    )
    assert_allclose(found, normal.logpdf([observed, 1.7 * prediction]), rtol=1e-9)


def filtered_white_noise(rng, count, step, gaussian):
    pulse = np.exp(-((gaussian * step * np.arange(-100, 101)) ** 2))
    return np.convolve(rng.normal(size=count + 200), pulse / np.linalg.norm(pulse), "valid")


@pytest.mark.parametrize("growth", [1.0, 3.0])
def test_oversampled_filtered_noise_gives_back_its_sigma(growth):
    """The rank kept must be the number of data, or sigma comes out several times too small."""
    rng, axis = np.random.default_rng(1), np.arange(600) * 0.05
    noise = noise_model(
        axis, lags=Filter(0.05, 2.5).autocorrelation(axis), sigma_end=None if growth == 1 else 1.0
    )
    gaussian = make_gaussian(noise, axis, 0 * axis)
    distances = []
    for _ in range(400):
        residual = np.linspace(1, growth, 600) * filtered_white_noise(rng, 600, 0.05, 2.5)
        value, ceiling = evaluate(gaussian, 0.02 * residual, [0.02, 0.02 * growth, 0, 1])
        distances.append(2 * (ceiling - value))
    assert gaussian.rank < 100
    assert abs(np.mean(distances) - gaussian.rank) < 4 * np.sqrt(2 * gaussian.rank / 400)


def test_autocorrelation_of_a_wide_band_pass_tends_to_the_gaussians():
    lags = np.arange(30) * 0.05
    assert_allclose(
        Filter(0.05, 2.5, (0, 9.9)).autocorrelation(lags),
        np.exp(-0.5 * (2.5 * lags) ** 2),
        atol=1e-6,
    )


@pytest.mark.parametrize(
    ("correlation", "second_lag"), [("exponential", 0.8**2), ("gaussian", 0.8**4)]
)
def test_drawn_noise_has_the_stated_covariance(correlation, second_lag):
    rng, axis, count = np.random.default_rng(2), np.arange(3.0), 5000
    noise = noise_model(axis, sigma=2.0, correlation=correlation, r=0.8)
    draws = np.array([draw_noise(noise, axis, rng) for _ in range(count)]) / 2
    assert_allclose(np.cov(draws.T)[0], [1, 0.8, second_lag], atol=4 * np.sqrt(2 / count))
