"""Ray theory, against Raysum and against the plane-wave kernel."""

import numpy as np
import pytest
from anisotropic_models import full, stack
from helpers import reference
from numpy.testing import assert_allclose

import hpcrj
from hpcrj.earth.model import layer_table
from hpcrj.earth.stiffness import tensors
from hpcrj.forward.motion import Ray
from hpcrj.forward.rays.graph import HAS_COMPLEX_GAINS, N_NODES, Tracing
from hpcrj.forward.traces import records, response
from hpcrj.job.problem import load_problem
from hpcrj.likelihood.prediction import predict_afresh

DIPPING = reference("dipping")


def column(case, key, default=0):
    return [layer.get(key) or default for layer in case["layers"]]


def from_stiffness(case):
    keys = "thickness_km", "stiffness_GPa", "rho_g_cm3", "top_strike_deg", "top_dip_deg"
    return hpcrj.Model.from_stiffness(*(column(case, key) for key in keys))


@pytest.mark.parametrize("case", DIPPING["cases"], ids=lambda case: case["name"])
def test_arrivals_are_those_of_raysum(case):
    model = from_stiffness(case)
    for run in case["runs"]:
        ray = {"slowness": run["slowness_s_km"], "back_azimuth": run["back_azimuth_deg"]}
        found = hpcrj.arrivals(model, run["incident"], **ray, multiples=run["incident"] == "P")
        times = found._paths.time
        for expected in run["arrivals"]:
            near = np.flatnonzero(abs(times - expected["time_s"]) <= 1e-6)
            (same,) = [found[n] for n in near if found[n].phase == expected["phase"]]
            assert_allclose(same.amplitude, expected["zrt"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("case", DIPPING["cases"][3:], ids=lambda case: case["name"])
def test_the_default_convention_is_that_of_raysum(case):
    keys = (
        "thickness_km",
        "vp_km_s",
        "vs_km_s",
        "rho_g_cm3",
        "anisotropy_percent",
        "trend_deg",
        "plunge_deg",
    )
    model = hpcrj.Model.hexagonal(*(column(case, key) for key in keys))
    assert_allclose(tensors(layer_table(model)), column(case, "stiffness_GPa"), atol=1e-6)


def test_the_other_conventions_are_their_formulas():
    layers = [20, 0], [8, 8], [4.5, 4.5], [3.3, 3.3]
    tensor = full(
        tensors(layer_table(hpcrj.Model.hexagonal(*layers, [8, 0], convention="elliptical")))[0]
    )
    for angle in np.radians([0, 20, 45, 70, 90]):
        n = np.array([np.cos(angle), np.sin(angle), 0])
        fastest = np.linalg.eigvalsh(np.einsum("ijkl,j,l", tensor, n, n))[-1] / 3.3
        assert_allclose(fastest, (8.32 * n[0]) ** 2 + (7.68 * n[1]) ** 2)
    bodin = hpcrj.Model.hexagonal(*layers, [4, 0], 30, convention="bodin")
    assert_allclose(
        layer_table(bodin), layer_table(hpcrj.Model.azimuthal(*layers, [0.18, 0], [30, 0]))
    )


def summed(arrivals, hertz):
    paths = arrivals._paths
    return paths.amplitude.T @ np.exp(-2j * np.pi * np.outer(paths.time, hertz))


@pytest.mark.parametrize(("incident", "slowness"), [("P", 0.065), ("SV", 0.1), ("SV", 0.135)])
def test_flat_layers_give_the_plane_wave_until_the_first_echo_left_out(incident, slowness):
    """The layers are so thick that echoes come late. At 0.135 s/km, P is post-critical."""
    speeds = [60, 60, 0], [6, 6.8, 8], [3.5, 3.9, 4.5], [2.7, 2.9, 3.3]
    model = hpcrj.Model.hexagonal(*speeds, [5, -6, 0], [20, 140, 0], [30, 10, 0])
    hertz, ray = np.fft.rfftfreq(2**14, 0.05), {"slowness": slowness, "back_azimuth": 250}
    # A wavelet with no low frequencies, whose Hilbert transform is short too.
    wavelet, times = hertz**6 * np.exp(-((hertz / 0.6) ** 2)), 0.05 * np.arange(2**14)
    exact, errors = np.fft.irfft(wavelet * hpcrj.plane_wave(model, hertz, incident, **ray)), []
    for multiples in (False, True):
        found = hpcrj.arrivals(model, incident, **ray, multiples=multiples)
        errors.append(np.fft.irfft(wavelet * summed(found, hertz)) - exact)
        # The first echo inside the second layer, which rays never have, is its two-way P time late.
        early = times < found[0].time + 2 * 60 * np.sqrt(7**-2 - slowness**2) - 2
        assert abs(errors[-1][:, early]).max() < 1e-3 * abs(exact).max()
        assert (slowness > 0.125) == any(np.iscomplexobj(one.amplitude) for one in found[:50])
    assert np.linalg.norm(errors[1]) < 0.5 * np.linalg.norm(errors[0])


def test_a_post_critical_shear_wave_keeps_its_phase():
    """On a bare half-space one ray is the whole response."""
    model = hpcrj.Model([0], [8], [4.5], [3.3])
    (arrival,) = hpcrj.arrivals(model, "SV", slowness=0.14)
    assert abs(np.angle(arrival.amplitude[1])) > 0.3
    assert_allclose(
        arrival.amplitude, np.ravel(hpcrj.plane_wave(model, [1], "SV", slowness=0.14)), atol=1e-12
    )


def harmonics(model):
    """Return the fraction of T's energy in each harmonic of back-azimuth."""
    times = np.arange(-20, 80) * 0.1
    traces = [
        hpcrj.receiver_function(
            model, times, 0.06, 2.5, back_azimuth=b, component="T", method="rays", multiples=False
        )
        for b in range(0, 360, 15)
    ]
    energy = (abs(np.fft.rfft(traces, axis=0)) ** 2).sum(axis=1)
    return energy / energy.sum()


def test_a_dip_has_two_lobes_and_a_horizontal_axis_four():
    layers = [30, 0], [6.4, 8], [3.6, 4.5], [2.8, 3.3]
    assert harmonics(hpcrj.Model.hexagonal(*layers, strike=40, dip=[0, 10]))[1] > 0.95
    assert harmonics(hpcrj.Model.hexagonal(*layers, [4, 0], 40))[2] > 0.95


def graph(model, tracing, hertz, slowness=0.06, incident="P"):
    layers, ray = layer_table(model), Ray(slowness, 40.0, incident == "SV")
    solver = response.new_solver(layers, tracing)
    response.set_ray(solver, layers, ray)
    return records.response(layers, 2 * np.pi * hertz, ray, tracing), solver.scratch


@pytest.mark.parametrize("prune", [1e-3, 1e-4, 1e-5])
def test_pruning_costs_its_stated_error(prune):
    """Up to 1 Hz, six dipping and anisotropic layers lose at most 30 times `prune`."""
    hertz = np.linspace(0, 1, 41)
    for seed in range(5):
        model = stack(6, 6.0, seed)
        exact = summed(hpcrj.arrivals(model, slowness=0.06, back_azimuth=40, prune=1e-10), hertz)
        found, _ = graph(model, Tracing(prune, multiples=False), hertz)
        assert abs(found - exact).max() < 30 * prune


@pytest.mark.parametrize(("incident", "slowness"), [("P", 0.06), ("SV", 0.1), ("SV", 0.135)])
def test_the_gathered_terms_add_up_to_the_paths(incident, slowness):
    """One dip among flat interfaces gives stages of one edge, and of many."""
    speeds = [8, 12, 15, 0], [5.8, 6.3, 6.8, 8], [3.3, 3.6, 3.9, 4.5], [2.6, 2.8, 2.9, 3.3]
    model = hpcrj.Model.hexagonal(*speeds, [5, 0, -6, 0], 20, 30, strike=70, dip=[0, 0, 8, 0])
    hertz, ray = np.linspace(0, 2, 21), {"slowness": slowness, "back_azimuth": 40}
    paths = hpcrj.arrivals(model, incident, **ray, multiples=True, prune=1e-14)
    found, scratch = graph(model, Tracing(1e-14), hertz, slowness, incident)
    assert_allclose(found, summed(paths, hertz), rtol=0, atol=1e-10)
    assert scratch[HAS_COMPLEX_GAINS] == (incident == "SV")  # some P is then post-critical


def test_many_layers_do_not_cost_two_to_the_n():
    hertz = np.linspace(0, 1, 21)
    flat, scratch = graph(stack(30), Tracing(multiples=False), hertz)
    assert scratch[N_NODES] == 32
    with pytest.warns(RuntimeWarning, match="too many paths"):
        listed = hpcrj.arrivals(stack(30), slowness=0.06, back_azimuth=40)
    assert len(listed) < 100_000
    assert_allclose(
        summed(listed, hertz), graph(stack(30), Tracing(1e-9, multiples=False), hertz)[0], atol=2e-3
    )
    assert_allclose(summed(listed, hertz), flat, atol=5e-3)
    dipping, scratch = graph(stack(15, 2.0), Tracing(1e-3, False), hertz)
    assert np.isfinite(dipping).all()  # it fits within the default node limit
    assert scratch[N_NODES] < 2**15 / 50


@pytest.mark.parametrize("ray", [Ray(0.06, 40.0, False), Ray(0.13, 200.0, True)])
@pytest.mark.parametrize("dip", [0.0, 8.0])
def test_a_response_depends_neither_on_what_the_scratch_held_nor_on_its_address(ray, dip):
    layers, omega = layer_table(stack(3, dip)), np.linspace(0, 6, 8)
    fresh, found = response.new_solver(layers, Tracing()).scratch, []
    for shift, filling in enumerate([0.0, np.nan, 1e300, -1.0]):
        scratch, spectra = np.full(len(fresh) + shift, filling)[shift:], np.zeros(64)
        scratch[: len(Tracing())] = Tracing()
        for table in (layer_table(stack(3, 5.0, seed=shift)), layers)[shift % 2 :]:
            response.set_ray(response.Rays(scratch), table, ray)
        response.at_frequencies(response.Rays(scratch), layers, ray, omega, spectra)
        found.append(spectra)
    assert np.isfinite(found).all()
    assert (np.array(found) == found[0]).all()


def test_extra_pruning_gives_a_warning():
    assert np.isnan(graph(stack(8, 15.0), Tracing(nodes=100), np.ones(1))[0]).all()
    with pytest.warns(RuntimeWarning, match="pruned and joined at"):
        hpcrj.receiver_function(stack(12, 15.0), [0, 1], 0.06, 0.3, prune=1e-6, water_level=0.5)


def test_a_post_critical_direct_wave_leaves_no_receiver_function():
    model = hpcrj.Model.hexagonal([9, 9, 0], [6, 8, 6], [3.4, 4.5, 3.4], [3, 3, 3], dip=[0, 0, 25])
    ray = {"slowness": 0.08, "back_azimuth": 90}
    assert {arrival.phase for arrival in hpcrj.arrivals(model, **ray)} == {"2P 1S 0P", "2P 1S 0S"}
    assert np.isnan(
        hpcrj.receiver_function(model, [0, 1], gaussian=2, multiples=False, **ray)
    ).all()


def test_multiples_after_the_window_are_left_out_at_no_cost(tmp_path):
    model, times = stack(4, 8.0), np.arange(-10, 41) * 0.2
    options = {"back_azimuth": 70, "prune": 1e-5}
    traces = [
        hpcrj.receiver_function(model, times, 0.06, 1.5, component=c, **options) for c in "RT"
    ]
    np.savetxt(tmp_path / "f", np.column_stack([times, *traces]))
    table = {"type": "receiver_function", "file": "f", "slowness": 0.06, "gaussian": 1.5} | options
    job = {"model": {"dip": [0, 9]}, "data": [table | {"components": "RT", "nodes": 9000}]}
    for data in load_problem(job, tmp_path).data:
        assert_allclose(predict_afresh(data, layer_table(model)), data.observed, atol=2e-4)


def test_interfaces_that_cross_on_the_ray_are_rejected_only_on_request():
    """The lower one rises through the upper, 7 km up-dip of the station."""
    model = hpcrj.Model.hexagonal(
        [40, 2.5, 0], [6.3, 7, 8], [3.6, 4, 4.5], [2.8, 3, 3.3], strike=0, dip=[0, 0, 20]
    )

    def exists(back_azimuth, rejects):
        layers = layer_table(model)
        solver = response.new_solver(layers, Tracing(rejects_crossing=rejects))
        return np.isfinite(response.set_ray(solver, layers, Ray(0.06, back_azimuth, False)).s)

    assert [exists(b, True) for b in (0.0, 90.0, 270.0)] == [True, True, False]
    assert exists(270.0, False)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hpcrj.plane_wave(stack(2, 5), [1], slowness=0.06), "use arrivals"),
        (lambda: hpcrj.Model.hexagonal([9, 0], [6, 8], [3, 4], [3, 3], dip=[5, 0]), "surface"),
        (lambda: hpcrj.Model.hexagonal([9, 0], [6, 8], [3, 4], [3, 3], [1, 2, 3]), "one value per"),
        (
            lambda: hpcrj.Model.hexagonal([9, 0], [6, 8], [3, 4], [3, 3], [150, 0]),
            "no stable solid",
        ),
        (
            lambda: hpcrj.Model.from_stiffness(
                [9, 0], tensors(layer_table(stack(1))), [3, 3], dip=[0, 5]
            ),
            "strike",
        ),
        (
            lambda: hpcrj.arrivals(hpcrj.Model([2, 0], [1.5, 8], [0, 4], [1, 3]), slowness=0.06),
            "land",
        ),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(hpcrj.InputError, match=words):
        call()
