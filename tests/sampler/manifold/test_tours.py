"""The moves of a tour against exact answers. Each test is also shown to catch a wrong ratio."""

import direct_priors
import numpy as np
import pytest
from exact_problems import (
    T_LIMIT,
    fifths,
    layer_shares,
    records_by_chain,
    run_with_pauses,
    standard_errors_off,
    tours_of,
    two_depths,
)
from faults import plant
from helpers import example_job, thorough
from numpy.testing import assert_array_equal
from scipy import stats
from smooth_problem import Smooth, statistics

from hpcrj.job.problem import load_problem
from hpcrj.results import variables
from hpcrj.sampler.moves.table import MANIFOLD, REFITS, TOUR, number_of
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.state import N_ACCEPTED, N_PROPOSED
from hpcrj.sampler.tempering.ladder import Ladder


def prior_deviation(name, kind, parameterisation="interfaces"):
    keys = direct_priors.PRIORS[name]
    return direct_priors.deviation(keys, parameterisation, length=3000, make=tours_of(kind))


def draws_of(problem, kind, length):
    chains = records_by_chain(tours_of(kind)(problem), Schedule(length, length // 6, 20, 0.1))
    return (read_records(records, problem.prior) for records in chains)


def posterior_deviation(kind, smooth):
    """Faults in a tour's ratio or a determinant are slight, and show only in longer chains."""
    problem, means = smooth.problem(), []
    for draws in draws_of(problem, kind, 6000 if kind == "refits" else 18_000):
        group = variables.posterior(problem, draws)
        means.append(statistics({n: group[n].values for n in ("top", "vs")}).mean(axis=1))
    return smooth.deviation(means)


# With a fixed number of layers a tour has one kind of move, and no other can hide a fault in it.
THREE_LAYERS, THEIR_PRIOR = Smooth(layers=(3, 3)), Smooth(layers=(3, 3), sigma=1e3)


@pytest.mark.parametrize(
    ("name", "kind", "parameterisation"),
    [
        ("bounds by depth", "manifold", "voronoi"),
        thorough("xi and fast axes", "refits", "interfaces"),
        thorough("xi and fast axes", "all", "interfaces"),
        thorough("xi everywhere, one vpvs", "manifold", "interfaces"),
        thorough("fast axes everywhere", "manifold", "interfaces"),
        thorough("xi everywhere, one vpvs", "refits", "interfaces"),
        ("bounds by depth", "refits", "interfaces"),
        thorough("its discontinuities", "all", "interfaces"),
        thorough("limits", "all", "interfaces"),
    ],
)
def test_the_prior_comes_back(name, kind, parameterisation):
    assert prior_deviation(name, kind, parameterisation) < T_LIMIT


@pytest.mark.parametrize(
    ("kind", "smooth"),
    [
        ("all", Smooth()),
        thorough("manifold", Smooth("voronoi")),
        thorough("manifold", THREE_LAYERS),
        thorough("refits", Smooth()),
        thorough("refits", THREE_LAYERS),
        thorough("refits", THEIR_PRIOR),
    ],
)
def test_a_curved_posterior_comes_back_under_a_wrong_coarse_likelihood(kind, smooth):
    assert posterior_deviation(kind, smooth) < T_LIMIT


@pytest.mark.more
def test_the_exact_number_of_layers_comes_back():
    """These predictions jump as an interface passes a depth, which the derivatives cannot know."""
    problem, evidence = two_depths("interfaces")
    shares = [*map(layer_shares, draws_of(problem, "all", 3000))]
    assert standard_errors_off(shares, evidence / evidence.sum()) < T_LIMIT


def test_the_prior_of_listed_layers_comes_back():
    layers = [{"thickness": [5, 15], "vs": [2, 3], "xi": [0.8, 1.2]}, {"vs": [4, 5]}]
    problem = load_problem(example_job(prior_only=True) | {"model": {"layer": layers}})
    shares = [
        [*fifths(draws.top[:, 1], (5, 15)), *fifths(draws.values[:, 1, 0], (4, 5))]
        for draws in draws_of(problem, "manifold", 1200)
    ]
    assert standard_errors_off(shares, 0.2) < T_LIMIT


@pytest.mark.parametrize(
    ("fault", "name", "kind"),
    [
        ("manifold", "xi everywhere, one vpvs", "manifold"),
        ("refit", "xi everywhere, one vpvs", "refits"),
        ("switch", "fast axes", "refits"),
    ],
)
def test_a_wrong_ratio_spoils_the_prior(monkeypatch, fault, name, kind):
    plant(monkeypatch, fault)
    assert prior_deviation(name, kind) > T_LIMIT


@pytest.mark.parametrize(
    ("fault", "kind", "smooth"),
    [
        ("determinant", "manifold", THREE_LAYERS),
        ("refit", "refits", Smooth()),
        ("relocation", "refits", THREE_LAYERS),
        ("relocation", "refits", THEIR_PRIOR),
        ("tour", "all", Smooth()),
    ],
)
def test_a_wrong_ratio_spoils_the_posterior(monkeypatch, fault, kind, smooth):
    plant(monkeypatch, fault)
    assert posterior_deviation(kind, smooth) > T_LIMIT


def test_most_tours_are_accepted_and_pauses_change_nothing():
    job = example_job(iterations=14_000, burn_in=6000, thin=50)
    problem = load_problem(job | {"data": job["data"][1:]})
    whole, paused = (
        Ladder(problem.compile(), problem.schedule, problem.tempering, 1, 0, range(1))
        for _ in range(2)
    )
    draws = whole.run()
    counts = whole.replicas[0].state.move_counts
    assert counts[TOUR, N_PROPOSED] == 80
    # The coarse likelihood may err by 0.3, for which 83 % are accepted.
    assert counts[TOUR, N_ACCEPTED] >= stats.binom.ppf(1e-3, 80, 0.83)
    assert counts[[MANIFOLD, *map(number_of, REFITS[:3])], N_ACCEPTED].min() > 20
    assert_array_equal(run_with_pauses(paused, 777), draws)


def test_a_new_interface_dips_if_all_have_one_fixed_dip():
    job = example_job(prior_only=True)
    job["model"] = {"layers": [2, 5], "dip": 10, "strike": 90, "dipping": "all"}
    job["data"] = [job["data"][0] | {"back_azimuth": 40}]
    problem = load_problem(job)
    draws = next(draws_of(problem, "refits", 1200))
    column = draws.values[..., problem.earth.recipe.names.index("dip")]
    assert len(set(draws.n_layers)) > 1
    assert set(column[:, 1:][np.isfinite(draws.top[:, 1:])]) == {10}
