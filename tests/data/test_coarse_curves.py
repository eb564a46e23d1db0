"""The coarse kernels of dispersion curves, on the many sublayers of a preset."""

import numpy as np
import pytest
from helpers import example_job, scaled_model

import hpcrj
from hpcrj.data.surface_waves.curve_kernels import COARSE_BRACKET
from hpcrj.earth.stiffness import widened
from hpcrj.job.problem import load_problem
from hpcrj.likelihood.coarsening import OF_A_DEAR_CURVE, Coarsening
from hpcrj.likelihood.prediction import predict_afresh
from hpcrj.results.prior_draws import _independent
from hpcrj.sampler.records import read_records

PERIODS = np.geomspace(6, 70, 20)
CRUST = scaled_model([2, 15, 20, 0], [2.2, 3.4, 3.8, 4.5])


def problem_of(folder, *others, **keys):
    np.savetxt(folder / "curve", np.c_[PERIODS, hpcrj.dispersion(CRUST, PERIODS)])
    table = {"type": "dispersion", "file": "curve", "earth": "spherical"} | keys
    return load_problem({"model": {"preset": "continent"}, "data": [table, *others]}, folder)


def models_of(problem, count):
    draws = read_records(next(_independent(problem, np.random.default_rng(0))), problem.prior)
    recipe = problem.earth.rough_recipes[0]
    return [widened(draws.layers(draw, recipe)) for draw in range(count)]


@pytest.mark.parametrize("keys", [{}, {"wave": "love"}, {"reference_period": 1}])
def test_at_its_own_periods_it_is_near_the_exact_one_whatever_came_before(tmp_path, keys):
    """It has fewer deep layers and fewer cuts, and how many depends on the last model's roots."""
    problem = problem_of(tmp_path, **keys)
    exact, errors = problem.data[0], []
    coarse = [*exact.coarsen(exact)][-1].stand_in
    memory, work = np.full(coarse.memory_size, np.nan), np.zeros(coarse.work_size(200))
    warm, predict = np.zeros(len(PERIODS)), coarse.kernel.load()
    for layers in models_of(problem, 100):
        if predict(layers, coarse.settings, memory, work, warm):
            errors.append(
                [abs(warm / predict_afresh(d, layers) - 1).max() for d in (coarse, exact)]
            )
    assert len(errors) > 50
    assert np.median(errors, axis=0)[0] < COARSE_BRACKET**2
    assert np.max(errors) < 0.1 * COARSE_BRACKET


@pytest.mark.parametrize(("has_a_trace", "error", "grade"), [(0, 0.8, 0), (0, 1.2, 1), (1, 0.8, 1)])
def test_curves_alone_may_be_coarser(tmp_path, has_a_trace, error, grade):
    """The noise is set so that the cheapest grade errs by that much of what they may."""
    problem = problem_of(tmp_path, *example_job()["data"][:has_a_trace], noise={"sigma": 1})
    exact, (layers,) = problem.data[0], models_of(problem, 1)
    stand_in, matrix, *_ = next(exact.coarsen(exact))
    misfit = matrix @ predict_afresh(stand_in, layers) - predict_afresh(exact, layers)
    hyper = problem.prior.hyper_bounds[..., 1].copy()
    hyper[0, 0] = np.linalg.norm(misfit) / (error * OF_A_DEAR_CURVE)
    coarsening = Coarsening(problem.data, problem.gaussians, problem.earth.rough_recipes)
    assert coarsening.choose(lambda _: [layers], hyper)[0] == grade
