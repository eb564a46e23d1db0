"""Each kind of prior comes back with the likelihood off: as direct draws from it say it should."""

import numpy as np
import pytest
from direct_priors import (
    GRADED,
    PRIORS,
    deviation,
)
from exact_problems import T_LIMIT
from faults import plant
from helpers import example_job, thorough
from numpy.testing import assert_allclose

import hpcrj
from hpcrj.job.problem import load_problem
from hpcrj.sampler import chain

NEAR_ANOTHER = (
    "fast axes in a sector, over a half-space",
    "fast axes everywhere",
    "a reference",
    "limits",
)


@pytest.mark.parametrize("parameterisation", ["interfaces", thorough("voronoi")])
@pytest.mark.parametrize("name", [thorough(n) if n in NEAR_ANOTHER else n for n in PRIORS])
def test_the_prior_comes_back(name, parameterisation):
    assert deviation(PRIORS[name], parameterisation) < T_LIMIT


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("xi in some layers", "weight"),
        ("a reference", "weight"),
        ("xi in some layers", "birth"),
        ("fast axes", "weight"),
        ("fast axes in one speed", "balance"),
    ],
)
def test_a_wrong_ratio_is_caught(monkeypatch, name, fault):
    plant(monkeypatch, fault)
    assert deviation(PRIORS[name], "interfaces") > T_LIMIT


def test_the_ensemble_holds_the_layers_that_were_fitted(tmp_path, command):
    """Its likelihoods are recomputed from its own layers, with the laws written out here."""
    (tmp_path / "reference").write_text("0 3\n25 3.6\n25 4.2\n100 4.8\n")
    job = example_job(chains=1, iterations=2000, thin=50)
    job["data"] = [job["data"][1] | {"earth": "spherical", "noise": {"sigma": 0.05}}]
    job["model"] = PRIORS["xi in some layers"] | {
        "reference": {"file": "reference", "perturbation": [-0.8, 0.8], "discontinuities": True},
        "half_space": {"vs": 4.7, "vpvs": 1.8},
        "density": 3,
        "scaling": {"phi": 0, "eta": -1},
    }
    ensemble = hpcrj.run(job, tmp_path / "out", data=tmp_path, quiet=True)
    periods, observed = (ensemble.observed_data[name] for name in ("rayleigh_period", "rayleigh"))
    for draw, fit in enumerate(ensemble.sample_stats["log_likelihood"][0]):
        count = ensemble.posterior["n_layers"][0, draw]
        top, vs, vpvs, xi = (
            ensemble.posterior[n][0, draw, :count] for n in ("top", "vs", "vpvs", "xi")
        )
        assert np.isclose(top, 25).any()
        assert_allclose([top[-1], vs[-1], xi[-1]], [60, 4.7, 1])
        vp = vpvs * vs * np.sqrt((2 + xi) / 3)
        model = hpcrj.Model.radial(
            np.diff(top, append=99), vp, vp, vs, vs * xi**0.5, 1 / xi, [3] * count
        )
        misfit = (observed - hpcrj.dispersion(model, periods, earth="spherical")) / 0.05
        assert_allclose(
            fit, -0.5 * misfit @ misfit - 25 * np.log(0.05 * np.sqrt(2 * np.pi)), atol=1e-5
        )
    assert command("plot", tmp_path / "out")[0] == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"anisotropic": "some"}, "xi needs bounds"),
        ({"xi": [-10, 10]}, "1 is isotropic"),
        ({"xi": [0.3, 3], "vpvs": 1.3}, "no stable solid"),
        ({"shared_vpvs": True}, "one pair"),
        ({"vp": "brocher", "vpvs": 1.8}, "Remove one"),
        ({"vp": "brocher", "vs": [2, 7]}, "does not hold"),
        ({"reference": GRADED, "vs": [2, 4]}, "Keep only reference.perturbation"),
        ({"reference": GRADED | {"vs": [3.0]}}, "equal length"),
        ({"reference": GRADED | {"perturbation": [-4, 1]}}, "below zero"),
        ({"by_depth": {"depth": [10, 0], "vs": [[2, 3], [3, 4]]}}, "go down from 0"),
        ({"layers": [20, 30], "least_thickness": 5}, "no room"),
        ({"half_space": 4.5, "vpvs": [1.6, 1.9]}, "half_space.vpvs"),
        ({"half_space": 1.5, "largest_decrease": 0}, "Raise either"),
        ({"below": {"depth": 30}}, "among the inverted depths"),
    ],
)
def test_contradictions_are_explained(keys, words):
    with pytest.raises(hpcrj.InputError, match=words):
        load_problem(example_job() | {"model": keys})


def test_a_prior_with_barely_room_for_its_layers_can_start():
    model = {"layers": [12, 20], "least_thickness": 5.2}
    problem = load_problem(example_job(prior_only=True) | {"model": model})
    walker = chain.Chain(problem.compile(), problem.schedule, np.random.SeedSequence(0))
    walker.start()
    assert np.diff(walker.state.stack.position[:12]).min() >= 5.2
