"""Dispersion in a spherical Earth, against Mineos."""

import numpy as np
import pytest
from helpers import reference
from numpy.testing import assert_allclose

import hpcrj
from hpcrj.earth.model import layer_table
from hpcrj.earth.prem import RADIUS, prem
from hpcrj.job.problem import load_problem
from hpcrj.likelihood.prediction import predict_afresh

MINEOS = reference("dispersion_spherical")
COLUMNS = "thickness_km", "vpv_km_s", "vph_km_s", "vsv_km_s", "vsh_km_s", "eta", "rho_g_cm3"
PERIODS = np.array(MINEOS["cases"][0]["periods_s"])
CRATON = MINEOS["cases"][1]


def model_of(case):
    return hpcrj.Model.radial(*([layer[name] for layer in case["layers"]] for name in COLUMNS))


def job_prediction(tmp_path, model, periods, keys=(), **data):
    np.savetxt(tmp_path / "curve", np.c_[periods, np.full(len(periods), 4.0)])
    table = {"type": "dispersion", "file": "curve", "earth": "spherical"} | data
    problem = load_problem({"model": {"depth": [0, 350], **dict(keys)}, "data": [table]}, tmp_path)
    return predict_afresh(problem.data[0], layer_table(model))


@pytest.mark.parametrize("case", MINEOS["cases"], ids=lambda case: case["name"])
@pytest.mark.parametrize(("wave", "gravity"), [("rayleigh", "full"), ("love", "none")])
@pytest.mark.parametrize(("velocity", "to_100_s"), [("phase", 0.0015), ("group", 0.002)])
def test_mineos(tmp_path, case, wave, gravity, velocity, to_100_s):
    (curve,) = [c for c in case["curves"] if (c["wave"], c["gravity"]) == (wave, gravity)]
    found = job_prediction(tmp_path, model_of(case), PERIODS, wave=wave, velocity=velocity)
    errors = abs(found / curve[f"{velocity}_km_s"] - 1)
    assert np.all(errors < np.where(PERIODS <= 100, to_100_s, 0.004)), errors
    public = hpcrj.dispersion(model_of(case), PERIODS, wave, velocity, earth="spherical")
    assert_allclose(public, found, rtol=1e-9)


def test_a_users_deep_model_takes_the_place_of_prem(tmp_path):
    """Love waves on a uniform sphere, whose frequencies are roots of a Bessel function."""
    from scipy.optimize import brentq
    from scipy.special import spherical_jn

    def traction(x, order):
        return x * spherical_jn(order, x, derivative=True) - spherical_jn(order, x)

    orders = np.array([200, 100, 50, 35])
    x = np.array([brentq(traction, n, n + 1.5 * n ** (1 / 3) + 0.5, args=(n,)) for n in orders])
    (tmp_path / "deep").write_text("0 8 4.5 3.3\n")
    model, periods = hpcrj.Model([0], [8], [4.5], [3.3]), 2 * np.pi * RADIUS / (4.5 * x)
    found = job_prediction(tmp_path, model, periods, {"below": {"file": "deep"}}, wave="love")
    assert_allclose(found, 4.5 * x / (orders + 0.5), rtol=0.0015)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_attenuation_is_that_of_a_model_softened_for_each_period(tmp_path, wave):
    """With one Q at all depths; the group velocity by differences of the phase velocity."""
    thickness, vp, vs, density = layer_table(model_of(CRATON))[:, :4].T
    keys = {"wave": wave, "reference_period": 1, "q": {"depth": [0], "shear": [100]}}

    def softened(vp, vs, period):
        loss = np.log(period) / (np.pi * 100)
        return vp * (1 - loss * 4 / 3 * (vs / vp) ** 2), vs * (1 - loss)

    def phase(period):
        knots = prem().copy()
        knots[:, 1], knots[:, 2] = softened(knots[:, 1], knots[:, 2], period)
        np.savetxt(tmp_path / "deep", knots)
        model = hpcrj.Model(thickness, *softened(vp, vs, period), density)
        below = {"below": {"file": "deep"}}
        return job_prediction(tmp_path, model, [period], below, wave=wave)[0]

    periods, model = np.array([25.0, 80, 250]), model_of(CRATON)
    slower, exact, faster = (np.array([*map(phase, periods * f)]) for f in (0.999, 1, 1.001))
    group = exact / (1 + (faster - slower) / (0.002 * exact))
    # The correction is 1 to 2 %, and is interpolated to first order.
    assert_allclose(job_prediction(tmp_path, model, periods, **keys), exact, rtol=1e-4)
    found = job_prediction(tmp_path, model, periods, velocity="group", **keys)
    assert_allclose(found, group, rtol=4e-4)


def test_long_periods_on_a_flat_earth_get_a_warning(tmp_path, write_job, command):
    np.savetxt(tmp_path / "curve", [[20, 3.6], [100, 4.1]])
    job = {"data": [{"type": "dispersion", "file": "curve"}], "sampler": {"iterations": 100}}
    assert 'Set earth = "spherical"' in command("check", write_job(job), "--quick")[1]
    assert "flat Earth" in hpcrj.run(write_job(job), tmp_path, quiet=True).summary()["warnings"][0]
    job["data"][0]["earth"] = "spherical"
    text = command("check", write_job(job), "--quick")[1]
    assert ("Warning" in text, "spherical Earth" in text, "on PREM" in text) == (False, True, True)
