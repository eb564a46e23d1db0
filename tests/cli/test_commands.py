"""The commands, from `init` to the figures."""

import json
import shutil
import tomllib

import h5py
import numpy as np
import pytest
import xarray
from helpers import BENCHMARK_MODEL, EXAMPLE, ROOT, example_job, launch
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal

import hpcrj
from hpcrj.analysis.diagnostics import diagnose, verdict


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The example job as it is shipped, on two ranks."""
    folder = tmp_path_factory.mktemp("example")
    assert launch(None, "-m", "hpcrj", "init", folder).returncode == 0
    finished = launch(2, "-m", "hpcrj", "run", folder / "job.toml", "--output", folder / "out")
    assert finished.returncode == 0, finished.stderr
    return folder / "out", finished.stdout


def test_a_run_logs_progress_and_ends_with_summary_and_figure(example):
    folder, log = example
    assert (
        log.count("Best model") == log.count("the targets are met") == log.count("Converged.") == 1
    )
    assert log.count("100% after") == log.count("After ")
    assert not (folder / "modes.png").exists()
    assert "\r" not in log
    assert imread(folder / "summary.png").std() > 0.05


def test_the_true_model_and_noise_are_recovered(example):
    ensemble = hpcrj.open_ensemble(example[0])
    posterior = ensemble.posterior
    samples = [*np.moveaxis(ensemble.profiles([1.5, 6.5, 15, 25, 37, 53]), -1, 0)]
    samples += [posterior[name] for name in ("rf_sigma", "rf_r", "rayleigh_sigma")]
    for values, truth in zip(samples, [*BENCHMARK_MODEL.vs, 0.025, 0.85, 0.02], strict=True):
        # One draw of the noise: nine truths all lie in their 99.8 % intervals 98 % of the time.
        assert np.quantile(values, 0.001) < truth < np.quantile(values, 0.999)
        assert np.subtract(*np.quantile(values, (0.75, 0.25))) < 0.3 * truth
    for depth in np.cumsum(BENCHMARK_MODEL.thickness[:-1]):
        assert (abs(posterior["top"] - depth) < 1).any(axis=-1).mean() > 0.9


def test_the_file_has_the_documented_layout(example):
    path = example[0] / "ensemble.h5"
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        posterior = tree["posterior"]
        assert posterior["vs"].dims == posterior["top"].dims == ("chain", "draw", "layer")
        keys = json.loads(tree.attrs["job"])["sampler"]
        shape = 8, (keys["iterations"] - keys["burn_in"]) // keys["thin"]
        assert posterior["rf_r"].shape == tree["sample_stats/log_likelihood"].shape == shape
        assert_array_equal(posterior["vs"].notnull().sum("layer"), posterior["n_layers"])
        assert (posterior["top"][:, :, 0] == 0).all()
        assert_array_equal(tree["observed_data/rf"], np.loadtxt(EXAMPLE / "rf.txt")[:, 1])
    with h5py.File(path) as file:
        assert (int(file.attrs["format_version"]), int(file.attrs["seed"])) == (1, 1)
        assert json.loads(file.attrs["job"])["model"]["vs"] == [2, 5]
        assert json.loads(file.attrs["versions"])["hpcrj"] == hpcrj.__version__


def test_reduced_histograms_are_those_of_the_gathered_samples(example):
    ensemble = hpcrj.open_ensemble(example[0])
    counts, posterior = ensemble.histograms, ensemble.posterior
    for name in ("n_layers", "rf_sigma", "rf_r", "rayleigh_sigma"):
        assert_array_equal(counts[name], np.histogram(posterior[name], counts[f"{name}_edge"])[0])
    assert counts["interface"].sum() == (posterior["n_layers"] - 1).sum()
    vs = ensemble.profiles(counts["depth_edge"][80:82].mean())
    assert_array_equal(counts["vs"][80], np.histogram(vs, counts["vs_edge"])[0])


def test_summary_and_plot_need_the_file_alone(example, tmp_path, command):
    shutil.copy(example[0] / "ensemble.h5", tmp_path)
    summary = json.loads(command("summary", tmp_path, "--json")[1])
    ensemble, profile = hpcrj.open_ensemble(tmp_path), summary["profiles"]["vs"]
    assert_allclose(profile["median"], np.median(ensemble.profiles(profile["depth"]), axis=(0, 1)))
    assert summary["best_model"]["log_likelihood"] == ensemble.sample_stats["log_likelihood"].max()
    assert all(0.2 < summary["acceptance"][move] < 0.5 for move in ("value", "depth", "noise"))
    assert command("plot", tmp_path, "--model", EXAMPLE / "true_model.txt")[0] == 0
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        "summary",
        "profile",
        "fit",
        "marginals",
        "traces",
        "moho",
        "prior",
    }


def test_verdicts():
    agreeing = np.random.default_rng(0).normal(size=(4, 1000))
    assert verdict({"x": diagnose(agreeing)})["converged"]
    assert "disagree" in verdict({"x": diagnose(agreeing + np.c_[[0, 0, 0, 3]])})["verdict"]
    assert "disagree" in verdict({"x": diagnose(agreeing[:1] + np.linspace(0, 5, 1000))})["verdict"]
    assert "cannot be judged" in verdict({"x": diagnose(agreeing[:, :3])})["verdict"]


def test_check_prints_what_it_read_and_an_estimate(command):
    status, text, _ = command("check", EXAMPLE / "job.toml")
    assert status == 0
    assert "351 samples, -5 to 30 s" in text
    assert "Estimated run time" in text


@pytest.mark.parametrize(
    "job", sorted((ROOT / "jobs" / "bodin2012").glob("*.toml")), ids=lambda path: path.stem
)
def test_the_papers_jobs_are_valid(command, job):
    assert command("check", job, "--quick")[0] == 0


def test_the_papers_data_come_from_their_recipe(tmp_path, command):
    folder = ROOT / "jobs" / "bodin2012"
    command(
        "synth", folder / "recipe.toml", "--model", EXAMPLE / "true_model.txt", "--output", tmp_path
    )
    for name in ("rf.txt", "rayleigh.txt"):
        assert_allclose(np.loadtxt(tmp_path / name), np.loadtxt(folder / "data" / name), atol=1e-7)
    periods, velocities = np.loadtxt(tmp_path / "rayleigh.txt").T
    assert abs(
        np.std(velocities - hpcrj.dispersion(BENCHMARK_MODEL, periods)) - 0.1
    ) < 4 * 0.1 / np.sqrt(50)


def test_a_sea_floor_station_with_every_kind_of_data_is_recovered(tmp_path, command, write_job):
    """Through `synth`, the job that it writes, `run` and `plot`; with default noise models."""
    (tmp_path / "model").write_text("3 1.5 0 1.027\n7 6.228 3.6 2.72512\n0 7.785 4.5 3.17426\n")
    trace = {
        "type": "receiver_function",
        "file": "",
        "gaussian": 1.0,
        "synth": {"range": [-10, 15], "samples": 251, "sigma": 0.02},
    }
    curve = {
        "type": "dispersion",
        "file": "",
        "synth": {"range": [4, 30], "samples": 12, "sigma": 0.02},
    }
    data = [
        trace | {"name": "p", "slowness": 0.06, "amplitude": "free", "fft_length": 200},
        trace | {"name": "s", "slowness": 0.1, "incident": "S", "frame": "PSV"},
        curve | {"name": "love", "wave": "love", "velocity": "group"},
        curve
        | {
            "name": "rayleigh",
            "noise": {"sigma_end": [0.001, 0.2]},
            "synth": curve["synth"] | {"sigma_end": 0.04},
        },
    ]
    model = {
        "water": 3,
        "depth": [0, 20],
        "layers": [2, 4],
        "vs": [3, 5],
        "vpvs": [1.6, 1.9],
        "parameterisation": "voronoi",
    }
    # Several stacks of layers fit these data equally well, and a lone chain would see only one.
    sampler = {"chains": 4, "temperatures": 4, "swap_every": 20, "iterations": 16_000}
    job = write_job({"model": model, "data": data, "sampler": sampler})
    assert (
        command("synth", job, "--model", tmp_path / "model", "--output", tmp_path / "made")[0] == 0
    )
    assert "synth" not in tomllib.loads((tmp_path / "made" / "job.toml").read_text())["data"][0]
    ensemble = hpcrj.run(tmp_path / "made" / "job.toml", output=tmp_path / "out", quiet=True)
    for values, truth in [
        (ensemble.profiles(3), 3.6),
        (ensemble.profiles(15), 4.5),
        (ensemble.posterior["p_scale"], 1),
    ]:
        assert abs(values.mean() - truth) < 4 * values.std()
        assert values.std() < 2 / np.sqrt(12) / 4  # far narrower than even the prior on Vs
    assert command("plot", tmp_path / "out", "--model", tmp_path / "model")[0] == 0


def test_the_smallest_run_can_be_summarised_and_drawn(tmp_path, command, write_job):
    job = example_job(chains=1, iterations=1, prior_only=True) | {"model": {"layers": 1, "vs": 3.5}}
    status, text, _ = command("run", write_job(job), "--output", tmp_path)
    assert status == 0
    assert "cannot be judged" in text
    assert command("plot", tmp_path)[0] == 0
