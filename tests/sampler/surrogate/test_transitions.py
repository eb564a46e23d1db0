"""Surrogate transitions are exact, however poor the surrogate; and a fitted one is not poor."""

import direct_priors
import numpy as np
import pytest
from exact_problems import (
    CHAINS,
    T_LIMIT,
    evidence_problem,
    layer_shares,
    run_with_pauses,
    standard_errors_off,
)
from faults import plant
from helpers import example_job, thorough

from hpcrj.job.problem import load_problem
from hpcrj.sampler.moves.table import SURROGATE
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.state import N_ACCEPTED, N_PROPOSED
from hpcrj.sampler.surrogate.likelihood import Surrogate
from hpcrj.sampler.tempering.ladder import Ladder
from hpcrj.sampler.tempering.levels import Tempering


def made_up(target):
    """It pulls every feature its own way, while the likelihood is off."""
    features = target.plan.features
    rng = np.random.default_rng(0)
    target.moves = target.moves._replace(usual=np.array([SURROGATE]))  # and nothing else
    return Surrogate(
        table=rng.normal(0, 0.6, (8, len(features), 16)),
        rows_per_second=0.3,
        features=features,
        centre=rng.normal(0, 1, 16),
        is_linear=np.eye(16)[0],
        data_set=np.zeros(16, dtype=np.int64),
        variance=np.array([0.01]),
        has_sigma_end=np.zeros(1, dtype=np.int64),
        weights=np.zeros((2, 16)),
        terms=np.zeros((2 * len(features) * len(target.joint.pieces), 2)),
    )


def prior_deviation(name, parameterisation):
    return direct_priors.deviation(direct_priors.PRIORS[name], parameterisation, made_up, 600)


def evidence_deviation(parameterisation):
    """With the surrogates that the chains fit for themselves."""
    (target, expected), means = evidence_problem(parameterisation), []
    for number in range(CHAINS):
        ladder = Ladder(target, Schedule(28_000, 4000, 10, 0.5), Tempering(), 0, number, range(1))
        means.append(layer_shares(read_records(ladder.run(), target.prior)))
        assert ladder.replicas[0].state.move_counts[SURROGATE, N_ACCEPTED] > 100
    return standard_errors_off(means, expected)


@pytest.mark.parametrize(
    ("name", "parameterisation"),
    [
        ("fast axes", "interfaces"),
        ("bounds by depth", "voronoi"),
        ("its discontinuities", "interfaces"),
    ],
)
def test_the_prior_comes_back(name, parameterisation):
    assert prior_deviation(name, parameterisation) < T_LIMIT


@pytest.mark.parametrize("parameterisation", ["interfaces", thorough("voronoi")])
def test_the_exact_number_of_layers_comes_back(parameterisation):
    assert evidence_deviation(parameterisation) < T_LIMIT


def test_a_wrong_ratio_is_caught(monkeypatch):
    plant(monkeypatch, "surrogate")
    assert prior_deviation("fast axes", "interfaces") > T_LIMIT


def test_most_transitions_are_accepted_and_pauses_change_nothing():
    problem = load_problem(example_job(iterations=30_000, burn_in=20_000, thin=50))
    whole, paused = (
        Ladder(problem.compile(), problem.schedule, Tempering(), 1, 0, range(1)) for _ in range(2)
    )
    draws = whole.run()
    counts = whole.replicas[0].state.move_counts[SURROGATE]
    assert counts[N_ACCEPTED] > 0.5 * counts[N_PROPOSED] > 0
    np.testing.assert_array_equal(run_with_pauses(paused, 777), draws)
