"""Priors in units come back under each kind of move, and a wrong ratio is caught."""

import numpy as np
import pytest
from exact_problems import CHAINS, T_LIMIT, single_moves, tours_of
from faults import plant
from helpers import thorough
from unit_priors import PRIORS, deviation, deviation_of, problem_of

from hpcrj.results.prior_draws import _independent

QUICK = "gradients and limits", "anisotropy in one unit, under a fixed bottom"
EACH = [name if name in QUICK else thorough(name) for name in PRIORS]


@pytest.mark.parametrize("name", EACH)
def test_single_moves_recover_the_prior(name):
    assert deviation(name, single_moves, 120_000) < T_LIMIT


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("gradients and limits", "all"),
        thorough("gradients and limits", "manifold"),
        thorough("a gradient alone", "refits"),
        ("uniform layers", "refits"),
        thorough("gradients and limits", "refits"),
        thorough("anisotropy in one unit, under a fixed bottom", "refits"),
        thorough("anisotropy in one unit, under a fixed bottom", "all"),
        thorough("continent", "all"),
    ],
)
def test_tours_recover_the_prior(name, kind):
    assert deviation(name, tours_of(kind), 4000) < T_LIMIT


@pytest.mark.parametrize("name", [QUICK[0], thorough(QUICK[1])])
def test_the_prior_that_figures_show_is_the_same(name):
    problem = problem_of(PRIORS[name])
    batches = _independent(problem, np.random.default_rng(1))
    records = np.vstack([next(batches) for _ in range(3)])
    assert deviation_of(problem, np.array_split(records, CHAINS)) < T_LIMIT


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        ("transfer", "uniform layers"),
        ("unit", "uniform layers"),
        ("fine scale", "a gradient alone"),
        ("weight", "gradients and limits"),
        ("birth", "continent"),
    ],
)
def test_a_wrong_ratio_is_caught(monkeypatch, fault, name):
    plant(monkeypatch, fault)
    assert deviation(name, single_moves, 120_000) > T_LIMIT


@pytest.mark.parametrize(
    ("fault", "name", "kind"),
    [
        ("manifold", "a gradient alone", "manifold"),
        ("refit", "a gradient alone", "refits"),
        ("guest", "uniform layers", "refits"),
    ],
)
def test_a_wrong_ratio_in_a_tour_is_caught(monkeypatch, fault, name, kind):
    plant(monkeypatch, fault)
    assert deviation(name, tours_of(kind), 4000) > T_LIMIT
