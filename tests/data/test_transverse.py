"""Transverse data: a turned sensor, noise from the scatter of events, and harmonics."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from anisotropic_models import mantle
from exact_problems import (
    T_LIMIT,
    fifths,
    records_by_chain,
    single_moves,
    standard_errors_off,
    tours_of,
)
from numpy.testing import assert_allclose
from obspy.io.sac import SACTrace
from scipy import stats

import hpcrj
from hpcrj.earth.layers import DENSITY, MISORIENTATION, THICKNESS
from hpcrj.earth.model import layer_table, table_with_losses
from hpcrj.forward.rays.reuse import KEPT_SIZE
from hpcrj.job.problem import load_problem
from hpcrj.likelihood.coarsening import Coarsening
from hpcrj.likelihood.gaussian import log_likelihood, make_gaussian, reduced_rows, whitened
from hpcrj.likelihood.joint import _scratch_spaces
from hpcrj.likelihood.noise_model import SLOTS
from hpcrj.likelihood.prediction import predict_all
from hpcrj.results import variables
from hpcrj.sampler.records import read_records
from hpcrj.sampler.schedule import Schedule

TIMES, AXES = np.arange(-25, 101) * 0.2, {"dvs": [0, 0.4], "depth": [0, 210]}
TABLE = {"type": "receiver_function", "name": "rf", "file": "*.sac", "components": "RT"}
DIPPING = hpcrj.Model.hexagonal([30, 0], [6.3, 8], [3.6, 4.5], [2.8, 3.3], strike=40, dip=[0, 10])


def traces(model, direction):
    ray = {"back_azimuth": direction, "amplitude": "area"}
    return np.array(
        [hpcrj.receiver_function(model, TIMES, 0.06, 1.5, component=c, **ray) for c in "RT"]
    )


def noise(rng, *shape):
    """Of unit variance, through the filter of the receiver functions."""
    gain = np.exp(-((np.pi * np.fft.rfftfreq(256, 0.2) / 1.5) ** 2))
    filtered = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal((*shape, 256))))
    return filtered[..., : len(TIMES)] / np.linalg.norm(np.fft.irfft(gain))


@pytest.fixture
def load(tmp_path):
    def load(directions, pairs, model=AXES, **keys):
        for number, (direction, pair) in enumerate(zip(directions, pairs, strict=True)):
            for component, trace in zip("RT", pair, strict=True):
                header = {"user4": 0.06, "user0": 1.5, "baz": direction, "kcmpnm": f"BH{component}"}
                sac = SACTrace(
                    data=trace.astype("f4"), b=-5, delta=0.2, nzjday=1 + number, **header
                )
                sac.write(tmp_path / f"{number}{component}.sac")
        return load_problem({"model": model, "data": [TABLE | keys]}, tmp_path)

    return load


def hyper_of(**values):
    hyper = np.array([1.0, 1.0, 0.0, 1.0])
    hyper[[SLOTS[name] for name in values]] = [*values.values()]
    return hyper


@pytest.mark.parametrize(("model", "keys"), [(mantle(), AXES), (DIPPING, {"dip": [0, 20]})])
def test_a_turned_sensor_mixes_r_and_t(load, model, keys):
    r, t = traces(model, 70)
    cosine, sine = np.cos(np.radians(12)), np.sin(np.radians(12))
    recorded = np.array([cosine * r + sine * t, cosine * t - sine * r])
    data = load([70], [recorded], keys | {"misorientation": [-20, 20]}).data
    layers = layer_table(model).copy()
    layers[-1, MISORIENTATION] = 12
    assert_allclose(predict_all(data, layers), recorded, atol=2e-4)


@pytest.mark.parametrize(
    "model",
    [{"layers": [1, 5]}, {"preset": "continent"}, {"layer": [{"thickness": 30}, {"vs": [4, 5]}]}],
)
@pytest.mark.parametrize(("make", "length"), [(single_moves, 30_000), (tours_of("all"), 3000)])
def test_the_prior_of_the_misorientation_comes_back(load, tmp_path, model, make, length):
    load([70], [traces(mantle(), 70)])
    job = {"model": model | {"misorientation": [-10, 20]}, "data": [TABLE]}
    problem, shares = load_problem(job | {"sampler": {"prior_only": True}}, tmp_path), []
    for records in records_by_chain(
        make(problem), Schedule(length, length // 6, length // 300, 0.1)
    ):
        drawn = variables.posterior(problem, read_records(records, problem.prior))
        shares.append(fifths(drawn["misorientation"].values, (-10, 20)))
    assert standard_errors_off(shares, 0.2) < T_LIMIT


def test_a_stack_has_the_noise_of_its_events_over_the_root_of_their_number(load):
    """The noise of T is half that of R, and both die away."""
    rng, counts = np.random.default_rng(0), {40: 60, 130: 15, 250: 1}
    envelopes = np.outer([0.04, 0.02], np.exp(-TIMES / 40))
    directions = np.repeat([*counts], [*counts.values()])
    clean = {direction: traces(mantle(), direction) for direction in counts}
    pairs = np.array([clean[each] for each in directions]) + envelopes * noise(rng, 76, 2)
    problem = load(directions, pairs, noise={"scatter": True})
    expected = [envelope / np.sqrt(count) for count in counts.values() for envelope in envelopes]
    # Half a trace has 15 independent values, so 15 events give its scatter to 5 %.
    ratios = np.reshape([d.noise.errors for d in problem.data], (6, 2, -1)) / np.reshape(
        expected, (6, 2, -1)
    )
    assert_allclose(ratios.mean(axis=-1), 1, atol=3 * 0.05)
    hyper, predicted = hyper_of(unexplained=0.0), predict_all(problem.data, layer_table(mantle()))
    white = np.hstack(
        [
            whitened(
                gaussian, reduced_rows(gaussian, (data_set.observed - prediction)[None]), hyper
            )
            for data_set, gaussian, prediction in zip(
                problem.data, problem.gaussians, predicted, strict=True
            )
        ]
    )
    count = sum(gaussian.rank for gaussian in problem.gaussians)
    low, high = stats.chi2.interval(0.999, count)
    assert low < np.sum(white**2) < high


def test_what_no_model_explains_does_not_shrink_with_the_number_of_events(load):
    pairs = 0.02 * noise(np.random.default_rng(1), 12, 2) + traces(mantle(), 40)
    problem = load([40] * 12, pairs, noise={"scatter": True})
    transverse, gaussian = problem.data[1], problem.gaussians[1]
    reduced = reduced_rows(gaussian, np.zeros((1, len(transverse.axis))))[0]
    work = np.zeros(2 * len(reduced) + 16)
    larger = np.sqrt(1 + 0.7**2 * transverse.noise.events)
    assert transverse.noise.events == pytest.approx(12, rel=0.1)
    assert_allclose(
        log_likelihood(gaussian, reduced, hyper_of(unexplained=0.7), work),
        log_likelihood(gaussian, reduced, hyper_of(sigma=larger, unexplained=0.0), work),
    )
    plain = make_gaussian(
        replace(transverse.noise, events=0.0), transverse.axis, transverse.observed
    )
    assert_allclose(
        log_likelihood(gaussian, reduced, hyper_of(unexplained=0.7), work),
        log_likelihood(plain, reduced, hyper_of(sigma=larger), work),
    )


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (mantle(), AXES),
        (DIPPING, {"dip": [0, 20]}),
        (mantle().with_attenuation(qs=[40] * 5), AXES | {"qs": 40}),
    ],
)
def test_harmonics_are_the_fourier_terms_of_r_and_t(load, model, keys):
    directions = np.arange(0, 360, 15)
    pairs = np.array([traces(model, direction) for direction in directions])
    pairs += 1e-5 * noise(np.random.default_rng(0), len(directions), 2)
    data = load(directions, pairs, keys, harmonics=True, back_azimuth_bins="each").data
    terms = np.fft.ifft(pairs[:, 0] + 1j * pairs[:, 1], axis=0)
    expected = np.array([terms[0].real, terms[1].real, terms[1].imag, terms[2].real, terms[2].imag])
    assert [d.name for d in data] == ["rf_constant", "rf_cos1", "rf_sin1", "rf_cos2", "rf_sin2"]
    assert_allclose([d.observed for d in data], expected, atol=1e-6)
    # Evenly spaced directions confuse orders that differ by their number.
    step = 8 if "dip" in keys else 5
    aliased = max(abs(terms[n - step] + terms[n + step]).max() for n in range(3))
    assert_allclose(predict_all(data, table_with_losses(model)), expected, atol=aliased + 2e-4)
    assert aliased < 0.02 * abs(terms[1:3]).max()


@pytest.mark.parametrize("harmonics", [False, True])
def test_rays_share_their_scratch_space_but_not_their_graphs(load, harmonics):
    directions, layers = np.arange(0, 360, 60), layer_table(DIPPING)
    pairs = [traces(DIPPING, b) + noise(np.random.default_rng(b), 2) / 100 for b in directions]
    data = load(directions, pairs, {"dip": [0, 20]}, harmonics=harmonics).data
    works = _scratch_spaces(data, len(layers))
    assert all(np.shares_memory(work, works[0]) for work in works)
    for column, change in ((DENSITY, 0.0), (DENSITY, 0.1), (THICKNESS, 0.2)):
        trial, found = layers.copy(), []
        trial[0, column] += change
        for first, work in ((d, work) for d, work in zip(data, works, strict=True) if not d.part):
            parts = np.zeros((first.parts, len(first.axis)))
            assert first.kernel.load()(trial, first.settings, np.zeros(0), work, parts.ravel())
            assert work[-KEPT_SIZE] == len(layers)  # a graph has been kept
            found += [*parts]
        assert np.array_equal(found, predict_all(data, trial))


def test_the_coarse_harmonics_are_near_the_exact_ones_and_have_their_derivatives(load):
    directions = np.arange(0, 360, 60)
    pairs = np.array([traces(mantle(), direction) for direction in directions])
    pairs += 0.01 * noise(np.random.default_rng(0), len(directions), 2)
    data = load(directions, pairs, harmonics=True).data
    stand_in, matrix, *_ = [*islice(data[0].coarsen(data[0]), 5)][-1]
    parts, layers = [replace(stand_in, part=n) for n in range(5)], layer_table(mantle())
    found = np.array(predict_all(parts, layers))
    assert_allclose(found @ matrix.T, predict_all(data, layers), atol=5e-4)

    tables = np.array([layers, layer_table(mantle(1 + 1e-6, 1e-4))])
    unknowns, changes = np.array([[0.0, 1, 1, -1, -1]]), np.zeros((2, found.size))
    work = np.zeros(stand_in.adjoint.work_size(stand_in.settings, *tables.shape[:2]))
    arguments = stand_in.settings, np.zeros(0), work, found.ravel(), changes
    assert stand_in.adjoint.kernel.load()(tables, unknowns, *arguments)
    for unknown, change in enumerate(changes):
        nudged = np.where(unknown == unknowns.T, tables[1], tables[0])
        expected = (predict_all(parts, nudged) - found).ravel()
        assert_allclose(change, expected, atol=1e-4 * abs(expected).max())


def test_stacks_whose_noise_was_measured_share_their_projections(load):
    directions = [40] * 5 + [130] * 2 + [250]
    pairs = 0.02 * noise(np.random.default_rng(1), 8, 2) + traces(mantle(), 40)
    problem = load(directions, pairs, noise={"scatter": True})
    coarsening = Coarsening(problem.data, problem.gaussians, [problem.earth.recipe])
    _, gaussians = coarsening.version(coarsening.cheapest)
    assert (len(gaussians), len({id(each.projection) for each in gaussians})) == (6, 2)


def test_harmonics_with_q_are_sampled(load, tmp_path):
    directions = np.arange(0, 360, 60)
    pairs = np.array([traces(mantle(), direction) for direction in directions])
    load(directions, pairs + 0.01 * noise(np.random.default_rng(0), len(directions), 2))
    job = {"model": AXES | {"layers": 2, "qs": 80}, "data": [TABLE | {"harmonics": True}]}
    job["sampler"] = {"chains": 1, "iterations": 100}
    ensemble = hpcrj.run(job, tmp_path / "out", data=tmp_path, quiet=True)
    assert np.isfinite(ensemble.sample_stats["log_likelihood"]).all()


def test_the_complementary_terms_measure_the_noise_of_the_others(load):
    directions = np.arange(0, 360, 24)
    pairs = traces(mantle(0), 0) + 0.03 * noise(np.random.default_rng(2), len(directions), 2)
    _, *terms = load(directions, pairs, harmonics=True).data
    # Four traces hold about 120 independent values, so that their rms is good to 7 %.
    levels = [np.sqrt(np.mean(term.noise.errors**2)) for term in terms]
    assert_allclose(levels, 0.03 / np.sqrt(len(directions)), rtol=0.25)


@pytest.mark.parametrize(
    ("directions", "model", "keys", "words"),
    [
        ([10, 100], AXES, {"noise": {"scatter": True}}, "share a bin"),
        ([10, 100], AXES, {"harmonics": True}, "5 directions"),
        ([10], AXES, {"harmonics": True, "components": "R"}, 'components = "RT"'),
        ([10], AXES, {"noise": {"unexplained": 1}}, "needs scatter"),
        ([10], AXES, {"noise": {"scatter": True, "r": 0.5, "correlation": "gaussian"}}, "Remove"),
        ([10], {}, {}, "misorientation"),
        ([10], {"misorientation": [-100, 100]}, {}, "between -90 and 90"),
    ],
)
def test_bad_input(load, directions, model, keys, words):
    with pytest.raises(hpcrj.InputError, match=words):
        load(directions, [traces(mantle(), each) for each in directions], model, **keys)
