"""Tempering against exact answers."""

import functools
import json
from dataclasses import replace

import numba
import numpy as np
import pytest
from exact_problems import (
    CHAINS,
    PLAIN_KERNEL,
    T_LIMIT,
    evidence_problem,
    layer_shares,
    prior_problem,
    run_with_pauses,
    single_moves,
    standard_errors_off,
)
from helpers import example_job, thorough
from numpy.testing import assert_allclose

import hpcrj
from hpcrj.earth.layers import VS
from hpcrj.job.problem import build_problem, load_problem
from hpcrj.likelihood.data_set import Kernel
from hpcrj.likelihood.noise_model import NoiseModel
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.tempering import levels
from hpcrj.sampler.tempering.ladder import Ladder
from hpcrj.sampler.tempering.levels import TARGET_SWAP_RATE, Tempering

SCHEDULE = Schedule(12_000, 4_000, 1, 1.0)


def climb(target, settings):
    """Independent ladders, and the draws of each."""
    every = range(settings.levels)
    ladders = [Ladder(target, SCHEDULE, settings, 0, number, every) for number in range(CHAINS)]
    runs = (run_with_pauses(ladder, SCHEDULE.iterations) for ladder in ladders)
    return ladders, [read_records(records, target.prior) for records in runs]


# A half-space's Vs is seen through a function that vanishes at 2.75 and at 4.25 km/s, with slopes
# 1 and 4. The modes are Gaussians of equal height and widths SIGMA and SIGMA / 4, so their weights
# are 0.8 and 0.2, and between them the log-likelihood falls by 700.
SIGMA, SLOW_WEIGHT = 0.02, 0.8
SWAP_EVERY = 8  # so often that a wrong swap is not forgotten before the next


@numba.njit
def two_wells(layers, settings, memory, work, prediction):
    vs = layers[0, VS]
    prediction[0] = vs - 2.75 if vs < 3.5 else 4 * (vs - 4.25)
    return True


@functools.cache
def two_modes():
    problem = load_problem(example_job() | {"model": {"layers": 1}})
    noise = NoiseModel({"sigma": (SIGMA, SIGMA)}, "none")
    data = [
        replace(
            problem.data[1],
            axis=np.ones(1),
            observed=np.zeros(1),
            noise=noise,
            kernel=Kernel(__name__, "two_wells"),
            **PLAIN_KERNEL,
        )
    ]
    return single_moves(build_problem(problem.job, "", problem.earth, data))


def mode_statistics(draws):
    """The weight of the slow mode, and the mean misfit, which for any Gaussian is 1."""
    vs = draws.values[:, 0, 0]
    return np.mean(vs < 3.5), np.mean((np.where(vs < 3.5, vs - 2.75, 4 * (vs - 4.25)) / SIGMA) ** 2)


@pytest.mark.parametrize("all_pairs", [False, thorough(True)])
def test_two_modes_get_their_weights(all_pairs):
    found = np.array(
        [*map(mode_statistics, climb(two_modes(), Tempering(5, SWAP_EVERY, all_pairs))[1])]
    )
    print("weight", found[:, 0].mean(), "+-", found[:, 0].std(ddof=1) / np.sqrt(CHAINS))
    assert standard_errors_off(found, [SLOW_WEIGHT, 1]) < T_LIMIT
    assert 0 < found[:, 0].min() <= found[:, 0].max() < 1  # every ladder has seen both


def test_plain_chains_stay_in_the_mode_that_they_meet_first():
    weights = np.array([mode_statistics(d)[0] for d in climb(two_modes(), Tempering())[1]])
    print("weight", weights.mean())
    assert set(weights) == {0, 1}


@pytest.mark.more
def test_a_wrong_swap_ratio_is_caught(monkeypatch):
    right = levels.swap_log_ratio
    monkeypatch.setattr(levels, "swap_log_ratio", lambda *both: 0.7 * right(*both))
    found = [*map(mode_statistics, climb(two_modes(), Tempering(5, SWAP_EVERY))[1])]
    assert standard_errors_off(found, [SLOW_WEIGHT, 1]) > T_LIMIT


@pytest.mark.more
def test_the_exact_layer_count_comes_back():
    target, expected = evidence_problem("interfaces")
    _, draws = climb(target, Tempering(3, 100, all_pairs=True))
    assert standard_errors_off([*map(layer_shares, draws)], expected) < T_LIMIT


def test_the_prior_comes_back():
    target, statistics, expected = prior_problem("interfaces")
    _, draws = climb(target, Tempering(2, 100))
    assert standard_errors_off([*map(statistics, draws)], expected) < T_LIMIT


@pytest.mark.more
def test_the_ladder_adapts_during_burn_in_alone():
    """Unadapted, these neighbours would swap 84 % of the time."""
    ladders, _ = climb(two_modes(), Tempering(2, 10))
    rates = [one.levels.swaps_accepted[0, 1] / one.levels.swaps_proposed[0, 1] for one in ladders]
    assert standard_errors_off(rates, TARGET_SWAP_RATE) < T_LIMIT
    levels, gaps = ladders[0].levels, ladders[0].levels.log_gaps.copy()
    levels.swap(np.array([0.0, -50.0]), SCHEDULE.burn_in + 10)
    assert levels.log_gaps == gaps


def test_the_summary_counts_swaps_and_round_trips(tmp_path, command):
    """With no likelihood every swap succeeds, and a model comes home every second round."""
    job = example_job(chains=2, iterations=4000, temperatures=4, swap_every=10, prior_only=True)
    job["sampler"]["hottest"] = 27
    ensemble = hpcrj.run(job, tmp_path, quiet=True)
    found = json.loads(command("summary", tmp_path, "--json")[1])["tempering"]
    assert_allclose(found["temperatures"], [1, 3, 9, 27])
    assert found["swap_rates"] == [1, 1, 1]
    assert all(200 / 2 - 4 <= trips <= 200 / 2 for trips in found["round_trips"])
    assert ensemble.posterior["vs"].shape[:2] == (2, 1000)
    assert "Round trips" in command("summary", tmp_path)[1]
