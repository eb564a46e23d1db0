"""Cross-convolution, on seismograms made here from the public plane-wave response."""

import json

import numpy as np
import pytest
from helpers import BENCHMARK_MODEL, EXAMPLE, scaled_model
from numpy.testing import assert_allclose
from scipy import stats
from seismograms import seismograms

import hpcrj
from hpcrj.earth.model import layer_table
from hpcrj.job.problem import load_problem
from hpcrj.likelihood.prediction import predict_afresh

STEP, SIZE = 0.1, 2**15
HERTZ = np.fft.rfftfreq(SIZE, STEP)
MODELS = {
    "crust": BENCHMARK_MODEL,
    "sediments": scaled_model([1.5, 30, 0], [0.8, 3.6, 4.5]),
    "mantle": scaled_model([35, 80, 90, 0], [3.6, 4.7, 4.3, 4.7]),
    "sea floor": hpcrj.Model([3, 7, 0], [1.5, 6.3, 8], [0, 3.6, 4.5], [1.03, 2.8, 3.3]),
    "anisotropic": hpcrj.Model.radial(
        [35, 0], [6.6, 8], [6, 8.3], [3.6, 4.5], [3.3, 4.7], [1.4, 0.8], [2.8, 3.3]
    ),
}
RAYS = {"P": 0.07, "S": 0.1}


def records(model, incident, duration, rng, times):
    """From a random source that goes on for `duration`."""
    source = rng.standard_normal(round(duration / STEP))
    return seismograms(model, incident, source, times, STEP, SIZE, 1.2, slowness=RAYS[incident])[:2]


def data_set(tmp_path, times, motion, incident, **keys):
    np.savetxt(tmp_path / "w", np.c_[times, motion.T])
    table = {"type": "waveform", "file": "w", "incident": incident, "slowness": RAYS[incident]}
    job = {"model": {"depth": [0, 210]}, "data": [table | {"band": [0.02, 1.0]} | keys]}
    return load_problem(job, tmp_path).data[0]


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("incident", RAYS)
@pytest.mark.parametrize("misfit", ["source_free", "cross_convolution"])
def test_the_true_model_fits_records_that_are_cut_in_mid_source(tmp_path, name, incident, misfit):
    times = np.arange(-400, 700) * STEP
    motion = records(MODELS[name], incident, 200, np.random.default_rng(0), times)
    data, layers = (
        data_set(tmp_path, times, motion, incident, misfit=misfit),
        layer_table(MODELS[name]),
    )
    deeper = layers.copy()
    deeper[-2, 0] += 3
    right, wrong = (np.linalg.norm(predict_afresh(data, table)) for table in (layers, deeper))
    assert right < 0.02 * wrong


@pytest.mark.parametrize("name", ["crust", "mantle"])
@pytest.mark.parametrize("misfit", ["source_free", "cross_convolution"])
def test_the_misfit_is_that_of_its_formula(tmp_path, name, misfit):
    """For a short source, whose misfit lies wholly in the window, by Parseval's theorem."""
    times, model = np.arange(-1500, 3000) * STEP, MODELS[name]
    motion = records(MODELS["anisotropic"], "P", 3, np.random.default_rng(1), times)
    found = predict_afresh(
        data_set(tmp_path, times, motion, "P", misfit=misfit, window=[-20, 290]), layer_table(model)
    )
    fitted = (HERTZ > 0.02) & (HERTZ < 1)
    v, h, _ = hpcrj.plane_wave(model, HERTZ[fitted], slowness=RAYS["P"])
    vertical, radial = np.fft.rfft(motion, SIZE)[:, fitted]
    energy = abs(v) ** 2 + abs(h) ** 2
    squares = abs(v * radial - h * vertical) ** 2 / (
        energy if misfit == "source_free" else energy.mean()
    )
    assert_allclose(found @ found, 2 * squares.sum() / SIZE, rtol=0.01)


@pytest.mark.parametrize("incident", RAYS)
def test_white_noise_stays_white_with_its_sigma(tmp_path, incident):
    times, rng, layers = (
        np.arange(-400, 700) * STEP,
        np.random.default_rng(2),
        layer_table(MODELS["crust"]),
    )
    cosines = np.concatenate(
        [
            predict_afresh(
                data_set(tmp_path, times, rng.normal(0, 0.03, (2, 1100)), incident), layers
            )
            for _ in range(30)
        ]
    )
    low, high = stats.chi2.ppf([1e-4, 1 - 1e-4], len(cosines))
    assert low < cosines @ cosines / 0.03**2 < high
    assert abs(np.corrcoef(cosines[1:], cosines[:-1])[0, 1]) < 4 / np.sqrt(len(cosines))


@pytest.mark.parametrize(
    ("name", "most"), [("crust", 0.02), ("mantle", 0.02), ("anisotropic", 0.02), ("sea floor", 0.1)]
)
@pytest.mark.parametrize("incident", RAYS)
def test_the_coarse_kernel_is_near_the_exact_one(tmp_path, name, most, incident):
    """The records are of another model, so that there is a misfit to compare."""
    times, layers = np.arange(-250, 350) * STEP, layer_table(MODELS[name])
    motion = records(MODELS["sediments"], incident, 5, np.random.default_rng(3), times)
    exact = data_set(tmp_path, times, motion, incident, band=[0.02, 0.4])
    coarse = next(exact.coarsen(exact)).stand_in
    found, expected = predict_afresh(coarse, layers), predict_afresh(exact, layers)
    assert 0 < np.linalg.norm(found - expected) < most * np.linalg.norm(expected)


def test_several_rays_are_synthesised_inverted_and_drawn(tmp_path, write_job, command):
    (tmp_path / "model").write_text("32 6.228 3.6 2.72512\n0 7.785 4.5 3.17426\n")
    synth = {"range": [-25, 35], "samples": 601, "sigma": 0.02}
    data = [
        {"type": "waveform", "file": "", "name": name, "synth": synth} | keys
        for name, keys in {
            "near": {"slowness": 0.075, "back_azimuth": 40},
            "far": {"slowness": 0.05, "misfit": "cross_convolution"},
            "s": {"slowness": 0.1, "incident": "S", "noise": {"sigma": [0.001, 0.1]}},
        }.items()
    ]
    keys = {
        "model": {"layers": [2, 6], "vs": [3, 5]},
        "sampler": {"chains": 2, "iterations": 20_000},
    }
    made = "--model", tmp_path / "model", "--output", tmp_path / "made"
    assert command("synth", write_job(keys | {"data": data}), *made)[0] == 0
    assert command("run", tmp_path / "made" / "job.toml", "--output", tmp_path)[0] == 0
    ensemble = hpcrj.open_ensemble(tmp_path)
    for values, truth in [(ensemble.profiles(15), 3.6), (ensemble.posterior["s_sigma"], 0.02)]:
        assert abs(values.mean() - truth) < 4 * values.std() < 0.5 * truth
    assert (abs(ensemble.posterior["top"] - 32) < 3).any(axis=-1).mean() > 0.9
    assert_allclose(ensemble.observed_data["s"], ensemble.observed_data["s:z"])
    assert "near_sigma_end" in json.loads(command("summary", tmp_path, "--json")[1])["scalars"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"band": [0.1, 6]}, "Nyquist"),
        ({"window": [-50, 10]}, "Shorten the window"),
        ({"window": [0, 1]}, "independent data"),
        ({"slowness": 6.7}, "s/deg"),
        ({"noise": {"correlation": "exponential"}}, "only sigma"),
        ({"file": str(EXAMPLE / "rf.txt")}, "column 3"),
    ],
)
def test_bad_input(tmp_path, keys, words):
    with pytest.raises(hpcrj.InputError, match=words):
        data_set(tmp_path, np.arange(300) * STEP, np.eye(2, 300), "P", **keys)


def test_the_default_window_holds_the_direct_s_wave(tmp_path):
    times = np.arange(-800, 200) * STEP
    motion = records(MODELS["crust"], "S", 2, np.random.default_rng(0), times)
    data = data_set(tmp_path, times, motion, "S")
    assert (data.resolved["window"][1] > 5, data.warnings) == (True, ())


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda motion: motion + 0.2, {}, "offset"),
        (lambda motion: motion[::-1], {}, "strongest on R"),
        (lambda motion: motion, {"window": [20, 50]}, "outside the window"),
        (lambda motion: motion, {"misfit": "cross_convolution"}, "resonant"),
    ],
)
def test_doubtful_records_get_a_warning(tmp_path, change, keys, words):
    times = np.arange(-100, 600) * STEP
    motion = records(MODELS["crust"], "P", 2, np.random.default_rng(0), times)
    (warning,) = data_set(tmp_path, times, change(motion), "P", **keys).warnings
    assert words in warning


def test_synthetics_for_a_station_keep_its_times_and_band(tmp_path, write_job, command):
    times = np.arange(-200, 600) * STEP
    motion = records(MODELS["crust"], "P", 2, np.random.default_rng(0), times)
    np.savetxt(tmp_path / "w", np.c_[times + 500, motion.T])
    table = {"type": "waveform", "file": "w", "slowness": 0.07, "synth": {"sigma": 0.01}}
    job, made = write_job({"data": [table]}), tmp_path / "made"
    assert command("synth", job, "--model", EXAMPLE / "true_model.txt", "--output", made)[0] == 0
    real, synthetic = (load_problem(path).data[0] for path in (job, made / "job.toml"))
    assert real.resolved == synthetic.resolved
    time, z, _ = np.loadtxt(made / "waveform.txt").T
    assert 500 < time[z.argmax()] < 503


def test_no_model_can_make_noise_smaller(tmp_path):
    """Rough, deep and nearly critical models, whose responses arrive mostly after the window."""
    times, rng = np.arange(-50, 460) * STEP, np.random.default_rng(3)
    sets = [data_set(tmp_path, times, rng.standard_normal((2, 510)), "P") for _ in range(20)]
    least = np.inf
    for _ in range(300):
        vs = np.r_[4.5, rng.uniform(2.5, 6.5, 3), rng.uniform(7, 8.25)]
        layers = layer_table(scaled_model([190, *rng.uniform(1, 6, 3), 0], vs))
        cosines = np.concatenate([predict_afresh(data, layers) for data in sets])
        least = min(least, cosines @ cosines)
    assert least > stats.chi2.ppf(1e-4 / 300, len(cosines))
