"""The test for residuals that are smoother than their noise model."""

import numpy as np
import pytest
from helpers import example_job
from scipy.fft import idct

from hpcrj.job.problem import load_problem
from hpcrj.likelihood.noise_model import draw_noise
from hpcrj.results.residuals import residual_correlation


@pytest.mark.parametrize(
    "noise",
    [
        {"correlation": "none"},
        {"correlation": "exponential", "r": 0.9},
        {"correlation": "gaussian"},
    ],
    ids=lambda noise: noise["correlation"],
)
def test_noise_as_modelled_leaves_no_correlation(noise):
    job = example_job()
    job["data"] = [job["data"][0] | {"noise": noise | {"sigma": 0.1}}]
    problem, rng = load_problem(job), np.random.default_rng(0)
    (data,), (gaussian,), hyper = (
        problem.data,
        problem.gaussians,
        problem.prior.hyper_bounds[0, :, 0],
    )
    found = [
        residual_correlation(
            data, gaussian, data.observed + draw_noise(data.noise, data.axis, rng), hyper
        )
        for _ in range(300)
    ]
    scores = np.array([np.divide(*each.values()) for each in found])
    assert abs(scores.mean()) < 4 / np.sqrt(300)
    assert abs(scores.std() - 1) < 4 / np.sqrt(600)


def correlation_of_a_curve(tmp_path, smooth, rough):
    """Of residuals with those powers in the two halves of the patterns, where the floor gives 1."""
    periods, sigma = np.geomspace(5, 80, 200), 0.035
    np.savetxt(tmp_path / "curve.txt", np.c_[periods, np.full(200, 3.5)])
    table = {"type": "dispersion", "file": "curve.txt", "noise": {"floor": 0.01}}
    problem = load_problem({"data": [table]}, tmp_path)
    (data,), (gaussian,), hyper = problem.data, problem.gaussians, problem.prior.hyper_bounds[0]
    residuals = sigma * idct(np.repeat(np.sqrt([smooth, rough]), 100), norm="ortho")
    found = residual_correlation(data, gaussian, data.observed + residuals, hyper[:, 0])
    return found["residual_correlation"]


@pytest.mark.parametrize(("smooth", "rough"), [(1, 0), (0.5, 0), (0.01, 0.001), (1, 1)])
def test_residuals_that_a_floor_allows_have_no_correlation(tmp_path, smooth, rough):
    assert correlation_of_a_curve(tmp_path, smooth, rough) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("smooth", "share"), [(1.5, 0.5), (2, 1), (10, 1)])
def test_a_floor_does_not_hide_smooth_residuals_above_it(tmp_path, smooth, share):
    """The mean cosine of the smooth half is 2 / pi."""
    assert correlation_of_a_curve(tmp_path, smooth, 0) == pytest.approx(share * 2 / np.pi, abs=1e-4)
