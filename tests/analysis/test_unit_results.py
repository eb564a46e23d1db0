"""What a run in units leaves: its profiles, boundaries, files and text."""

import io
import tomllib

import numpy as np
import pytest
import xarray
from helpers import EXAMPLE, assert_same_ensemble
from numpy.testing import assert_allclose, assert_array_equal

import hpcrj
from hpcrj.analysis.samples import group
from hpcrj.analysis.views import down_to


def example(preset, **sampler):
    job = tomllib.loads((EXAMPLE / preset / "job.toml").read_text())
    for table in job["data"]:
        table["file"] = str(EXAMPLE / preset / table["file"])
    return job | {
        "sampler": {"chains": 2, "iterations": 6000, "burn_in": 4000, "thin": 50} | sampler
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return hpcrj.run(example("continent"), tmp_path_factory.mktemp("continent"), quiet=True)


def test_profiles_are_the_models_that_were_fitted(run):
    """Each sublayer that the kernels saw has the profile's value at its middle."""
    models = group(run, "models")
    for place, draw in enumerate(models["draw"][::8]):
        thickness, vs = (models[name][1, 8 * place] for name in ("thickness", "vs"))
        middles = (np.nancumsum(thickness) - thickness / 2)[np.isfinite(vs)]
        assert len(middles) > 80
        assert_allclose(run.profiles(middles)[1, draw], vs[np.isfinite(vs)], rtol=1e-12)


def test_the_moho_is_the_bottom_of_the_crust_in_every_draw(run):
    moho, top, unit = run.quantity("moho"), run.posterior["top"], run.posterior["unit"]
    assert_array_equal(moho, np.nanmin(np.where(unit == 2, top, np.nan), axis=-1))
    depth = moho[0, 7]
    above, below = run.profiles([depth - 1e-9, depth + 1e-9])[0, 7]
    assert run.quantity("moho_jump")[0, 7] == pytest.approx(below - above, abs=1e-6)
    assert run.quantity("moho_jump").min() >= 0.1
    assert_allclose(run.quantity("crust_thickness"), moho - run.quantity("sediments_bottom"))


def test_means_and_times_are_integrals_of_the_profile(run):
    moho = run.quantity("moho")[0, 7]
    vs = run.profiles((np.arange(4000) + 0.5) * moho / 4000)[0, 7]
    assert run.quantity("vs@0:moho")[0, 7] == pytest.approx(vs.mean(), rel=1e-3)
    assert run.quantity("moho_time")[0, 7] == pytest.approx(moho * (1 / vs).mean(), rel=1e-3)
    top = run.profiles((np.arange(300) + 0.5) * 1e-4)
    assert_allclose(run.quantity("vs30"), 1 / (1 / top).mean(axis=-1), rtol=1e-2)
    assert_array_equal(run.quantity("vs@12"), run.profiles(12)[..., 0])


def test_soft_sediments_show_their_real_vpvs(run):
    prior = group(run, "prior")
    is_soft = (prior["unit"] == 0) & (prior["vs"] < 1.2)
    assert is_soft.any()
    assert_allclose(prior["vpvs"][is_soft], 1.16 + 1.36 / prior["vs"][is_soft])


def test_a_thinned_view_can_be_cut_at_a_depth(run, monkeypatch):
    monkeypatch.setattr("hpcrj.analysis.samples.MOST_IN_ALL", 20)
    monkeypatch.setattr("hpcrj.analysis.samples.MOST_PER_CHAIN", 10)
    assert down_to(hpcrj.open_ensemble(run.path), 20).histograms["vs"][0].sum() == 20


def test_histograms_show_the_gradients_also_of_a_subset(run):
    for draws in (run, run.where(moho=(None, float(np.median(run.quantity("moho")))))):
        edges, bins = draws.histograms["depth_edge"], draws.histograms["vs_edge"]
        expected = np.histogram(draws.profiles(edges[30:32].mean()), bins)[0]
        assert_array_equal(draws.histograms["vs"][30], expected)


def best_model_cut_at(run, edges):
    best, middles = run.summary()["best_model"], np.append(edges[:-1] + np.diff(edges) / 2, 100)
    draw = best["chain"], best["draw"]
    vs, vpvs = (run.profiles(middles, name)[draw] for name in ("vs", "vpvs"))
    is_soft = middles < run.quantity("sediments_bottom")[draw]
    vpvs[is_soft] = run.quantity("sediments_vpvs")[draw]
    vp = np.maximum(vs * vpvs, is_soft * (1.36 + 1.16 * vs))
    density = np.polyval([0.000106, -0.0043, 0.0671, -0.4721, 1.6612, 0], vp)
    return hpcrj.Model(np.diff(edges, append=100), vp, vs, density)


def test_the_error_of_sublayers_is_that_of_much_thinner_ones(run):
    """The best model is cut into layers of 50 m here, and given to the public kernel.

    The size of the error depends on the draw. Halving the sublayers must leave a quarter of it.
    """
    model = group(run, "best_model")
    edges = np.append(0, np.cumsum(model["thickness"][np.isfinite(model["vs"])][:-1]))
    halved = best_model_cut_at(run, np.sort([*edges, *(edges[:-1] + np.diff(edges) / 2)]))
    tops = run.summary()["best_model"]["top"]
    fine = best_model_cut_at(run, np.unique([*np.arange(0, 100.01, 0.05), *tops]))
    times, periods = run.observed_data["rf_time"], run.observed_data["rayleigh_period"]
    predicted = group(run, "best_prediction")
    error = hpcrj.receiver_function(fine, times, slowness=0.06, gaussian=2.5) - predicted["rf"]
    assert 0 < abs(error).max() < 2e-3
    extrapolated = (4 * hpcrj.dispersion(halved, periods) - predicted["rayleigh"]) / 3
    assert_allclose(extrapolated, hpcrj.dispersion(fine, periods), rtol=2e-5)
    assert np.isfinite(model["vs"]).sum() > 80
    assert 0 < run.summary()["sublayer_error"] < 1.5


def test_thick_sublayers_are_warned_of(tmp_path):
    job = example("continent", chains=1)
    job["model"]["sublayers"] = 1
    warnings = hpcrj.run(job, tmp_path, quiet=True).summary()["warnings"]
    assert sum("Double model.sublayers" in warning for warning in warnings) == 1


def test_every_command_takes_it(run, command, tmp_path):
    status, text, _ = command("summary", run.path)
    assert status == 0
    assert all(word in text for word in ("sediments_time", "moho_jump", "crust_vpvs", "mantle"))
    assert command("export", run.path, "--output", tmp_path, "--format", "csv", "model96")[0] == 0
    table = np.genfromtxt(
        io.StringIO((tmp_path / "profiles.csv").read_text()), delimiter=",", names=True
    )
    assert_allclose(table["vs_mean"], run.profiles(table["depth"]).mean(axis=(0, 1)), rtol=1e-3)
    truth = "--model", EXAMPLE / "continent" / "true_model.txt"
    assert command("plot", run.path, "--output", tmp_path, "--dpi", 30, *truth)[0] == 0
    with xarray.open_datatree(run.path) as tree:
        assert tree["posterior"]["fine_field"].dims == ("chain", "draw", "knot")


@pytest.mark.more
def test_a_lengthened_run_is_the_same_as_an_unbroken_one(run, tmp_path):
    hpcrj.run(example("continent", iterations=5000), tmp_path, quiet=True)
    hpcrj.run(example("continent"), tmp_path, resume=True, quiet=True)
    assert_same_ensemble(tmp_path, run.path.parent)


def test_a_sites_text_is_in_metres_and_its_files_in_km(command, tmp_path):
    site = hpcrj.run(example("site", iterations=600, burn_in=300, thin=5), tmp_path, quiet=True)
    text, bottom = command("summary", tmp_path)[1], site.quantity("soil_bottom").mean()
    assert " km" not in text
    assert bottom < 0.15
    (row,) = (line.split() for line in text.splitlines() if line.startswith("soil_bottom "))
    assert float(row[1]) == pytest.approx(1000 * bottom, rel=1e-3)
    assert "vs30: Vs30 (m/s)" in command("query", tmp_path, "vs30")[1]


@pytest.mark.parametrize("preset", ["continent", "ocean", "site"])
def test_init_writes_a_job_with_the_preset(command, tmp_path, preset):
    assert command("init", tmp_path / "new", "--preset", preset)[0] == 0
    status, text, _ = command("check", tmp_path / "new" / "job.toml", "--quick")
    assert (status, f'the preset "{preset}"' in text, "Warning" in text) == (0, True, False)
