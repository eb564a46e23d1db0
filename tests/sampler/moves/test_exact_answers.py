"""The sampler against exact answers. Each test is also shown to catch a wrong ratio."""

import numpy as np
import pytest
from exact_problems import (
    CHAINS,
    T_LIMIT,
    evidence_problem,
    layer_shares,
    prior_problem,
    standard_errors_off,
)
from faults import plant
from helpers import thorough

from hpcrj.sampler import chain
from hpcrj.sampler.moves.table import number_of
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule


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


def prior_deviation(parameterisation, adapt=False):
    return worst_deviation(*prior_problem(parameterisation), adapt)


def trade_deviation(parameterisation):
    """Trades are small steps, so they are made the most frequent move."""
    target, statistics, expected = prior_problem(parameterisation)
    target.moves = target.moves._replace(usual=np.r_[target.moves.usual, [number_of("trade")] * 20])
    return worst_deviation(target, statistics, expected, False)


def test_the_prior_comes_back_under_many_trades():
    assert trade_deviation("interfaces") < T_LIMIT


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
        *((prior_deviation, fault, "voronoi") for fault in ("birth", "depth", "stretch")),
        (evidence_deviation, "birth", "interfaces"),
        (evidence_deviation, "birth", "voronoi"),
        (prior_deviation, "noise", "interfaces"),
        (trade_deviation, "trade", "interfaces"),
    ],
)
def test_a_wrong_ratio_is_caught(monkeypatch, deviation, fault, parameterisation):
    plant(monkeypatch, fault)
    assert deviation(parameterisation) > T_LIMIT
