"""Listed layers, plunging axes and dips; Gibbs sampling; and the misfits that are no likelihood."""

import functools
import json
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from exact_problems import (
    T_LIMIT,
    evidence_problem,
    fifths,
    layer_shares,
    records_by_chain,
    standard_errors_off,
)
from faults import plant
from helpers import ROOT, assert_same_ensemble, example_job, launch, thorough
from numpy.testing import assert_allclose

import hpcrj
from hpcrj.earth.model import layer_table
from hpcrj.job.problem import build_problem, load_problem
from hpcrj.likelihood.prediction import predict_afresh
from hpcrj.results import variables
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule

METHODS = ["metropolis", "gibbs"]
TIMES, DIRECTIONS = np.arange(-5, 40) * 0.2, [20, 140]
CASES = ROOT / "jobs" / "wirth2017"


def chain_means(target, statistics, iterations):
    chains = records_by_chain(target, Schedule(iterations, iterations // 5, 5, 0.5))
    return [statistics(read_records(records, target.prior)) for records in chains]


def traces(trend, dip):
    model = hpcrj.Model.hexagonal(
        [25, 0], [6.4, 8], [3.6, 4.5], [2.8, 3.3], [5, 0], trend, 30, 100, [0, dip]
    )
    options = {"method": "rays", "multiples": False}
    return np.array(
        [
            [
                hpcrj.receiver_function(
                    model, TIMES, 0.06, 1.5, back_azimuth=b, component=c, **options
                )
                for c in "RT"
            ]
            for b in DIRECTIONS
        ]
    )


@functools.cache
def by_quadrature():
    """Noisy data, and the posterior means of `two_unknowns` by the midpoint rule."""
    observed = traces(350, 8) + np.random.default_rng(0).normal(0, 0.06, (2, 2, len(TIMES)))
    trend, dip = (
        axis.ravel() for axis in np.meshgrid(np.arange(2.5, 360, 5), np.arange(0.25, 20, 0.5))
    )
    squares = np.array(
        [np.sum((traces(*point) - observed) ** 2) for point in zip(trend, dip, strict=True)]
    )
    sigma = np.linspace(0.03, 0.12, 181)[1::2, None]
    log_weight = -observed.size * np.log(sigma) - 0.5 * squares / sigma**2
    weight = np.exp(log_weight - log_weight.max())
    points = np.broadcast_arrays(trend, dip, sigma)
    return observed, np.average(
        two_unknowns(*map(np.ravel, points)), axis=1, weights=weight.ravel()
    )


def two_unknowns(trend, dip, sigma):
    angle = np.radians(trend)
    return np.array(
        [np.cos(angle), np.sin(angle), np.cos(2 * angle), dip, dip**2, dip * np.sin(angle), sigma]
    )


@pytest.mark.parametrize("method", METHODS)
def test_both_samplers_give_the_posterior_that_quadrature_does(tmp_path, method):
    """The trend's posterior lies across north."""
    observed, expected = by_quadrature()
    for direction, pair in zip(DIRECTIONS, observed, strict=True):
        np.savetxt(tmp_path / f"{direction}", np.c_[TIMES, pair.T])
    layers = [
        {"thickness": 25, "vp": 6.4, "vs": 3.6, "density": 2.8, "percent": 5, "plunge": 30},
        {"vp": 8, "vs": 4.5, "density": 3.3, "strike": 100, "dip": [0, 20]},
    ]
    table = {"type": "receiver_function", "components": "RT", "slowness": 0.06, "gaussian": 1.5}
    table |= {"file": [*map(str, DIRECTIONS)], "back_azimuth": DIRECTIONS, "multiples": False}
    table |= {"noise": {"sigma": [0.03, 0.12], "correlation": "none"}}
    job = {"model": {"layer": layers}, "data": [table], "sampler": {"method": method}}
    problem = load_problem(job, tmp_path)
    as_one = [replace(d, noise=replace(d.noise, group="R and T")) for d in problem.data]
    problem = build_problem(problem.job, "", problem.earth, as_one)
    trend, dip = (problem.earth.recipe.names.index(name) for name in ("trend", "dip"))

    def statistics(draws):
        return two_unknowns(
            draws.values[:, 0, trend], draws.values[:, 1, dip], draws.hyper[:, 3, 0]
        ).mean(axis=1)

    means = chain_means(problem.compile(), statistics, 1500 if method == "gibbs" else 5000)
    assert standard_errors_off(means, expected) < T_LIMIT


def prior_problem(model, method):
    job = example_job(prior_only=True, method=method)
    return load_problem(job | {"model": model, "data": [job["data"][1]]})


LISTED = [
    {"thickness": [5, 20], "vs": [3, 4], "vp": [6, 7], "percent": [-5, 10]},
    {
        "thickness": 7,
        "vs": [3.5, 4],
        "vp": 7.5,
        "percent": 4,
        "trend": [-40, 60],
        "plunge": [0, 50],
        "dip": [0, 30],
    },
    {"thickness": [10, 12], "vs": 4, "vp": [7, 8], "dip": [5, 10]},
    {"vs": [4.2, 4.8], "vp": 8.2, "dip": 10, "strike": [90, 450]},
]


def listed_deviation(method):
    problem = prior_problem({"layer": LISTED}, method)
    prior = problem.prior

    def statistics(draws):
        assert_allclose(np.diff(draws.top), draws.values[:, :-1, prior.thickness_parameter])
        return np.concatenate(
            [
                fifths(draws.values[:, n, p], prior.layer_bounds[n, p])
                for n, p in prior.free_listed_values
            ]
        )

    assert len(prior.free_listed_values) == 17
    return standard_errors_off(chain_means(problem.compile(), statistics, 60_000), 0.2)


def free_deviation(method):
    """Of k layers, l are anisotropic and d dip, each uniform on 0 .. k - 1 and independent."""
    problem = prior_problem({"layers": [1, 4], "percent": [0, 10], "dip": [0, 30]}, method)
    counts = [(k, n, d) for k in range(1, 5) for n in range(k) for d in range(k)]
    ranges = {
        "percent": (1e-12, 10),
        "trend": (0, 360),
        "plunge": (0, 90),
        "dip": (1e-12, 30),
        "strike": (0, 360),
    }

    def statistics(draws):
        found = {name: v.values for name, v in variables.posterior(problem, draws).items()}
        assert not found["dip"][:, 0].any()
        rows = np.column_stack(
            [found[f"n_{name}"] for name in ("layers", "anisotropic", "dipping")]
        )
        shares = [(rows == count).all(axis=1).mean() for count in counts]
        for name, bounds in ranges.items():
            shares += [*fifths(np.where(found[name] == 0, np.nan, found[name]), bounds)]
        return shares

    expected = [0.25 / k**2 for k, _, _ in counts] + [0.2] * 25
    return standard_errors_off(chain_means(problem.compile(), statistics, 40_000), expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("deviation", [listed_deviation, free_deviation])
def test_the_prior_comes_back(deviation, method):
    assert deviation(method) < T_LIMIT


@pytest.mark.parametrize("parameterisation", ["interfaces", thorough("voronoi")])
def test_gibbs_gives_the_exact_number_of_layers(parameterisation):
    target, expected = evidence_problem(parameterisation, method="gibbs")
    means = chain_means(target, layer_shares, 40_000)
    assert standard_errors_off(means, expected) < T_LIMIT


def test_a_slice_at_the_wrong_level_is_caught(monkeypatch):
    plant(monkeypatch, "slice")
    target, expected = evidence_problem("interfaces", method="gibbs")
    assert standard_errors_off(chain_means(target, layer_shares, 40_000), expected) > T_LIMIT


def made(case, tmp_path, write_job, command, **sampler):
    """One of the paper's cases, on four back-azimuths."""
    keys = tomllib.loads((CASES / f"{case}.toml").read_text())
    keys["data"][0]["back_azimuth"] = [0, 75, 150, 260]
    keys["sampler"] |= sampler
    assert (
        command(
            "synth",
            write_job(keys),
            "--model",
            CASES / f"{case[0]}.txt",
            "--output",
            tmp_path / "made",
        )[0]
        == 0
    )
    return tmp_path / "made" / "job.toml"


@pytest.mark.parametrize("case", ["a", "d"])
@pytest.mark.more
def test_tuned_and_warped_runs_find_the_trend_and_say_what_they_are(
    case, tmp_path, write_job, command
):
    job = made(case, tmp_path, write_job, command, chains=2, iterations=6000)
    ensemble = hpcrj.run(job, tmp_path / "out", quiet=True)
    summary, report = (
        json.loads(command("summary", ensemble.path, "--json")[1]),
        command("summary", ensemble.path)[1],
    )
    assert (summary["is_posterior"], "NOT a posterior" in report) == (False, True)
    assert ("warping" in summary["warnings"][0]) == (case == "d")
    # Each chain's rate scatters by its own tuning and its own count, 2,000 trials or more each.
    assert abs(summary["acceptance"]["value"] - 0.3) < 0.08
    trend = summary["scalars"]["trend_2"]
    assert abs(trend["median"] - {"a": 120, "d": 70}[case]) < trend["std"] < 60
    if case == "a":
        wishes = "--pair", "percent_2", "plunge_2", "--corner", "trend_2", "vs@30", "n_layers"
        status, written, _ = command("plot", ensemble.path, "--model", CASES / "a.txt", *wishes)
        assert status == 0
        assert all(
            f"{name}.png" in written for name in ("gathers", "directions", "corner", "plunge_2")
        )
        assert (
            "Did you mean trend_2" in command("plot", ensemble.path, "--pair", "trend2", "vs_2")[2]
        )


@pytest.mark.more
def test_gibbs_ladders_do_not_depend_on_ranks_or_on_a_stop(tmp_path, write_job, command):
    sampler = {"method": "gibbs", "chains": 1, "temperatures": 2, "burn_in": 200, "thin": 10}
    job = made("a_free", tmp_path, write_job, command, **sampler, iterations=600)
    hpcrj.run(job, tmp_path / "whole", quiet=True)
    whole = job.read_text()
    job.write_text(whole.replace("iterations = 600", "iterations = 300"))
    hpcrj.run(job, tmp_path / "parts", quiet=True)
    job.write_text(whole)
    finished = launch(2, "-m", "hpcrj", "run", job, "--output", tmp_path / "parts", "--resume")
    assert finished.returncode == 0, finished.stderr
    assert_same_ensemble(tmp_path / "whole", tmp_path / "parts")


def test_a_flat_job_with_a_plunging_axis_uses_every_reverberation(tmp_path):
    model = hpcrj.Model.hexagonal([25, 0], [6.4, 8], [3.6, 4.5], [2.8, 3.3], [5, 0], 70, 30)
    times = np.arange(-10, 300) * 0.2
    trace = hpcrj.receiver_function(model, times, 0.06, cosine=1, back_azimuth=10, component="T")
    np.savetxt(tmp_path / "t", np.c_[times, trace])
    table = {"type": "receiver_function", "file": "t", "components": "T", "slowness": 0.06}
    table |= {"cosine": 1, "back_azimuth": 10}
    errors = []
    for keys in ({}, {"method": "rays"}, {"method": "rays", "multiples": False}):
        (data,) = load_problem(
            {"model": {"percent": [0, 10]}, "data": [table | keys]}, tmp_path
        ).data
        errors.append(np.linalg.norm(predict_afresh(data, layer_table(model)) - data.observed))
    assert errors[0] < 0.02 * errors[1] < 0.01 * errors[2]
