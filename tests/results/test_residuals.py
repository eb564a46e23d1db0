"""The test for residuals that are smoother than their noise model."""

import numpy as np
import pytest
from helpers import example_job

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
