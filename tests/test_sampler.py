"""The sampler against exact answers. Each test is also shown to catch a wrong ratio."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from faults import plant
from helpers import example_job, thorough
from scipy import integrate, stats

from hpcrj.earth.layers import THICKNESS, VS
from hpcrj.job.problem import build_problem, load_problem
from hpcrj.likelihood.data_set import Kernel, Traits
from hpcrj.likelihood.noise_model import NoiseModel
from hpcrj.sampler import chain
from hpcrj.sampler.moves.table import number_of
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule

CHAINS = 40
# Student's t over independent chains: with 100 statistics, a sound sampler fails once in 1,000.
T_LIMIT = stats.t.isf(0.5e-5, CHAINS - 1)


def worst_deviation(target, statistics, expected, adapt):
    """In standard errors. The steps start unequal, which the ratios must allow for."""
    means = []
    for seed in np.random.SeedSequence(0).spawn(CHAINS):
        walker = chain.Chain(target, Schedule(60_000, 10_000 if adapt else 0, 20, 0.5), seed)
        walker.state.steps[:] = 10 ** np.random.default_rng(0).uniform(
            -1.3, -0.3, len(walker.state.steps)
        )
        walker.start()
        walker.advance(10_000)
        means.append(statistics(read_records(walker.advance(60_000), target.prior)))
    return standard_errors_off(means, expected)


def standard_errors_off(means, expected):
    errors = np.std(means, axis=0, ddof=1) / np.sqrt(len(means))
    return np.max(abs(np.mean(means, axis=0) - expected) / errors)


def prior_problem(parameterisation):
    """The target, statistics of its draws, and their exact values."""
    job = example_job(prior_only=True)
    job["model"] = {
        "depth": [5, 60],
        "layers": [1, 6],
        "vpvs": [1.6, 1.9],
        "parameterisation": parameterisation,
    }
    job["data"][0] |= {
        "scale": [0.5, 2],
        "noise": {"sigma": [0.02, 0.2], "sigma_end": [0.1, 0.3], "correlation": "exponential"},
    }
    job["data"][1]["noise"] = {"sigma": 0.02}
    target = load_problem(job).compile()
    prior = target.prior

    def fifths(values, bounds):
        return np.histogram(values[np.isfinite(values)], 5, bounds)[0] / np.isfinite(values).sum()

    def statistics(draws):
        last = draws.values[np.arange(len(draws.n_layers)), draws.n_layers - 1]
        shares = [np.bincount(draws.n_layers, minlength=7)[1:] / len(draws.n_layers)]
        shares.append(fifths(draws.position[:, 0 if prior.voronoi else 1 :], (5, 60)))
        for values in (draws.values[:, 0], last):
            shares += [
                fifths(values[:, column], bounds)
                for column, bounds in enumerate(prior.value_bounds[:2])
            ]
        shares += [
            fifths(draws.hyper[:, 0, column], bounds)
            for column, bounds in enumerate(prior.hyper_bounds[0])
        ]
        return np.concatenate(shares)

    return target, statistics, np.r_[[1 / 6] * 6, [1 / 5] * 45]


def prior_deviation(parameterisation, adapt=False):
    return worst_deviation(*prior_problem(parameterisation), adapt)


def trade_deviation(parameterisation):
    """Trades are small steps, so they are made the most frequent move."""
    target, statistics, expected = prior_problem(parameterisation)
    target.moves = target.moves._replace(
        without_surrogate=np.r_[target.moves.without_surrogate, [number_of("trade")] * 20]
    )
    return worst_deviation(target, statistics, expected, False)


def test_the_prior_comes_back_under_many_trades():
    assert trade_deviation("interfaces") < T_LIMIT


# A problem with a closed form: Vs itself is observed at two depths.
DEPTHS, OBSERVED, SIGMA, DEEPEST = np.array([20.0, 32.0]), np.array([3.0, 3.5]), 0.15, 60.0


@numba.njit
def vs_at_depths(layers, settings, memory, work, prediction):
    for datum, depth in enumerate(settings):
        layer, base = 0, layers[0, THICKNESS]
        while layer < len(layers) - 1 and base <= depth:
            layer += 1
            base += layers[layer, THICKNESS]
        prediction[datum] = layers[layer, VS]
    return True


def chance_of_one_layer(count, parameterisation):
    """That both depths lie in the same layer, under the prior with `count` layers."""
    if parameterisation == "interfaces":
        return (1 - np.ptp(DEPTHS) / DEEPEST) ** (count - 1)

    def nearest_to_both(nucleus):  # the others must be farther from each depth than this one
        reach = abs(nucleus - DEPTHS)
        free = max((DEPTHS - reach).min(), 0) + max(DEEPEST - (DEPTHS + reach).max(), 0)
        return count / DEEPEST * (free / DEEPEST) ** (count - 1)

    return integrate.quad(nearest_to_both, 0, DEEPEST, points=[4, *DEPTHS, 40], limit=200)[0]


def evidence_problem(parameterisation, **sampler):
    """The target, and its exact p(k | d)."""

    def inside(mean, deviation):  # the integral of a normal density against the prior on Vs
        return np.diff(stats.norm.cdf([2, 5], mean, deviation))[0] / 3

    apart = inside(OBSERVED[0], SIGMA) * inside(OBSERVED[1], SIGMA)
    together = stats.norm.pdf(np.ptp(OBSERVED), 0, SIGMA * np.sqrt(2)) * inside(
        OBSERVED.mean(), SIGMA / np.sqrt(2)
    )
    same = np.array([chance_of_one_layer(count, parameterisation) for count in range(1, 7)])
    evidence = same * together + (1 - same) * apart

    problem = load_problem(
        example_job(**sampler) | {"model": {"layers": [1, 6], "parameterisation": parameterisation}}
    )
    noise = NoiseModel({"sigma": (SIGMA, SIGMA)}, "none")
    # One data set per depth, so that stopping early after the first is tested too.
    data = [
        replace(
            problem.data[1],
            axis=DEPTHS[[n]],
            observed=OBSERVED[[n]],
            settings=DEPTHS[[n]],
            noise=noise,
            kernel=Kernel(__name__, "vs_at_depths"),
            traits=Traits(is_nearly_linear=True),
        )
        for n in range(2)
    ]
    target = build_problem(problem.job, "", problem.earth, data).compile()
    return target, evidence / evidence.sum()


def layer_shares(draws):
    return np.bincount(draws.n_layers, minlength=7)[1:] / len(draws.n_layers)


def evidence_deviation(parameterisation, adapt=False):
    target, expected = evidence_problem(parameterisation)
    return worst_deviation(target, layer_shares, expected, adapt)


@pytest.mark.parametrize("adapt", [thorough(False), True])
@pytest.mark.parametrize("parameterisation", ["interfaces", "voronoi"])
@pytest.mark.parametrize("deviation", [prior_deviation, evidence_deviation])
def test_exact_answers_come_back(deviation, parameterisation, adapt):
    assert deviation(parameterisation, adapt) < T_LIMIT


@pytest.mark.parametrize(
    ("deviation", "fault", "parameterisation"),
    [
        *((prior_deviation, fault, "interfaces") for fault in ("birth", "depth", "stretch")),
        *(thorough(prior_deviation, fault, "voronoi") for fault in ("birth", "depth", "stretch")),
        (evidence_deviation, "birth", "interfaces"),
        thorough(evidence_deviation, "birth", "voronoi"),
        (prior_deviation, "noise", "interfaces"),
        (trade_deviation, "trade", "interfaces"),
    ],
)
def test_a_wrong_ratio_is_caught(monkeypatch, deviation, fault, parameterisation):
    plant(monkeypatch, fault)
    assert deviation(parameterisation) > T_LIMIT
