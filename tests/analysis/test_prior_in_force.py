"""The prior that is shown, the rates of forward failures, and draws that pile up at a bound."""

import shutil

import h5py
import numpy as np
import pytest
from helpers import curve_job, example_job, scaled_model

import hpcrj


def half_space_vs(group):
    counts, vs = group["n_layers"][...].ravel(), group["vs"][...]
    return vs.reshape(len(counts), -1)[np.arange(len(counts)), counts - 1]


def test_the_prior_that_is_shown_is_what_a_chain_samples_from_data_that_say_nothing(tmp_path):
    """Such a chain still rejects the models that have no prediction."""
    job = curve_job(chains=16, iterations=12_000) | {"model": {}}
    job["data"][0]["noise"] = {"sigma": 1e4}
    ensemble = hpcrj.run(job, tmp_path, quiet=True)
    with h5py.File(ensemble.path) as file:
        shown = half_space_vs(file["prior"])
    by_chain = half_space_vs(ensemble.posterior).reshape(16, -1).mean(axis=1)
    error = np.hypot(by_chain.std(ddof=1) / 4, shown.std() / np.sqrt(len(shown)))
    assert abs(shown.mean() - by_chain.mean()) < 4 * error < by_chain.mean() - 3.5

    # The fraction that is cut, against models that are drawn here and the public kernel.
    rng, periods, lacks = np.random.default_rng(0), ensemble.observed_data["rayleigh_period"], []
    for count in rng.integers(2, 31, 1000):
        thickness = np.diff(np.r_[0, np.sort(rng.uniform(0, 60, count - 1)), 99])
        model = scaled_model(thickness, rng.uniform(2, 5, count))
        lacks.append(np.isnan(hpcrj.dispersion(model, periods)).any())
    error = np.sqrt(2 * np.var(lacks) / 1000)
    assert abs(ensemble.summary()["prior_without_prediction"] - np.mean(lacks)) < 4 * error


def test_with_the_likelihood_off_nothing_is_cut(tmp_path):
    summary = hpcrj.run(curve_job(prior_only=True), tmp_path, quiet=True).summary()
    assert summary["prior_without_prediction"] == 0


def test_a_failure_rate_is_of_the_models_that_reached_the_kernel(tmp_path):
    """A function fails for half of the values that a listed layer may have, and has no other say.

    The steps grow until they span the prior, so that most proposals fall outside it.
    """
    (tmp_path / "half.py").write_text(
        "import numpy as np\ndef f(x, vs):\n    return x * (np.nan if vs[0] > 3.5 else 0)\n"
    )
    (tmp_path / "data.txt").write_text("1 0.1\n2 0.1\n")
    job = {
        "model": {"layer": [{"vs": [3, 4]}]},
        "data": [
            {"type": "custom", "file": "data.txt", "forward": "half.py:f", "noise": {"sigma": 1}}
        ],
        "sampler": {"chains": 1, "iterations": 20_000, "burn_in": 2000, "thin": 1},
    }
    ensemble = hpcrj.run(job, tmp_path / "out", data=tmp_path, quiet=True)
    with h5py.File(ensemble.path) as file:
        failed, accepted = (file["moves"][name][...].sum() for name in ("failed", "accepted"))
    # Every model that reaches the kernel either fails or is accepted.
    summary, rate = ensemble.summary(), failed / (failed + accepted)
    assert summary["forward_failures"] == {"custom": pytest.approx(rate)}
    assert summary["forward_failure_rate"] == pytest.approx(rate)
    assert rate > 1.5 * failed / 18_000


def test_an_unstable_solid_is_not_blamed_on_a_data_set(tmp_path):
    """A half-space always has a Rayleigh wave, if it is a solid."""
    job = curve_job(iterations=4000) | {"model": {"layer": [{"vs": [3, 5], "vp": [3, 6]}]}}
    job["data"][0]["noise"] = {"sigma": 100}
    summary = hpcrj.run(job, tmp_path, quiet=True).summary()
    assert summary["forward_failures"] == {"rayleigh": 0}
    assert not any("could not predict" in warning for warning in summary["warnings"])
    assert summary["unstable_rate"] > 0.05


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    layers = [
        {"thickness": [0, 90], "percent": [0, 10], "plunge": [0, 90], "trend": [0, 90]},
        {"vs": [4, 5]},
    ]
    job = example_job(chains=2, iterations=2000, prior_only=True)
    job["model"] = {"layer": layers, "own": [{"name": "r", "bounds": [0, 90]}]}
    job["data"][0]["scale"] = [0, 2]
    return hpcrj.run(job, tmp_path_factory.mktemp("listed"), quiet=True).path


@pytest.mark.parametrize(
    ("variable", "bound", "words"),
    [
        ("thickness", 0, "thickness_1 pile up at 0. The data do not need that layer"),
        ("thickness", 90, "thickness_1 (upper, 90 km)"),
        ("r", 0, "r_1 (lower, 0)"),
        ("trend", 90, "trend_1 (upper, 90 °)"),
        ("rf_scale", 0, "rf_scale pile up at 0"),
        ("percent", 0, None),
        ("plunge", 0, None),
        ("plunge", 90, None),
        ("rf_r", 0, None),
    ],
)
def test_a_pile_at_0_or_90_goes_by_the_parameter(listed, tmp_path, variable, bound, words):
    """Draws from the prior are given a half-normal pile, and are then called a posterior."""
    with h5py.File(path := shutil.copy(listed, tmp_path), "r+") as file:
        file.attrs["job"] = file.attrs["job"].replace('"prior_only": true', '"prior_only": false')
        dataset = file["posterior"][variable]
        pile = 0.03 * abs(np.random.default_rng(0).normal(size=dataset.shape))
        dataset[...] = bound - pile if bound else pile
    piles = [text for text in hpcrj.open_ensemble(path).summary()["warnings"] if "pile up" in text]
    assert [words in text for text in piles] == ([True] if words else [])
