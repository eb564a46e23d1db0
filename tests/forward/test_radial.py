"""The kernels for radial anisotropy, compared with independent methods."""

import numpy as np
import pytest
from helpers import BENCHMARK_MODEL
from numpy.testing import assert_allclose
from scipy.linalg import eigh, expm

import hpcrj
from hpcrj.earth.layers import is_stable
from hpcrj.earth.model import layer_table


def random_model(seed, water=False):
    """Draw a rough, strongly anisotropic model, in which many vertical wavenumbers are complex."""
    rng = np.random.default_rng(seed)
    while True:
        vsv = np.append(rng.uniform(2, 4.5, 4), 5.0)
        vpv, (vph, vsh, eta) = (
            1.8 * vsv,
            rng.uniform([0.85, 0.85, 0.6], [1.15, 1.15, 1.5], (5, 3)).T,
        )
        columns = [rng.uniform(1, 15, 5), vpv, vph * vpv, vsv, vsh * vsv, eta, 1.5 + 0.4 * vsv]
        if is_stable(np.array(columns)[[0, 1, 3, 6, 2, 4, 5]].T).all():
            sea = [2, 1.5, 1.5, 0, 0, 1, 1.03]
            return hpcrj.Model.radial(*(np.c_[sea, columns] if water else columns))


def moduli(layer):
    _, vpv, vsv, rho, vph, vsh, eta = layer
    return rho * vph**2, rho * vpv**2, eta * rho * (vph**2 - 2 * vsv**2), rho * vsv**2, rho * vsh**2


def elements(model, k, wave):
    """Frequencies, group velocities and H/V at wavenumber k, by the Rayleigh-Ritz method."""
    order, layers = 7, layer_table(model)
    x, weights = np.polynomial.legendre.leggauss(order + 2)
    inner = np.polynomial.legendre.Legendre.basis(order).deriv().roots()
    basis = np.linalg.inv(np.polynomial.legendre.legvander(np.r_[-1, inner, 1], order))
    n = np.polynomial.legendre.legval(x, basis)
    slope = np.polynomial.legendre.legval(x, np.polynomial.legendre.legder(basis))
    cells = []
    for layer in layers[:-1]:
        count = int(layer[0] * k / 1.5) + 1
        cells += [(layer[0] / count, layer)] * count
    cells += [(1.5**step / k, layers[-1]) for step in range(12)]
    size, parts = order * len(cells) + 1, 1 if wave == "love" else 2
    by_power, mass = np.zeros((3, parts * size, parts * size)), np.zeros((parts * size,) * 2)
    for number, (h, layer) in enumerate(cells):
        a, c, f, shear, horizontal = moduli(layer)
        u = slice(order * number, order * number + order + 1)
        w = slice(u.start + size, u.stop + size)
        nn, nd, dd = (
            n * weights @ n.T * h / 2,
            n * weights @ slope.T,
            slope * weights @ slope.T * 2 / h,
        )
        mass[u, u] += layer[3] * nn
        by_power[0, u, u] += shear * dd
        by_power[2, u, u] += (horizontal if wave == "love" else a) * nn
        if wave == "rayleigh":
            mass[w, w] += layer[3] * nn
            by_power[0, w, w] += c * dd
            by_power[2, w, w] += shear * nn
            by_power[1, u, w] += shear * nd.T - f * nd
            by_power[1, w, u] += shear * nd - f * nd.T
    stiffness = by_power[0] + k * by_power[1] + k * k * by_power[2]
    omega2, shapes = eigh(stiffness, mass, subset_by_index=(0, 2))
    group = np.diag(shapes.T @ (by_power[1] + 2 * k * by_power[2]) @ shapes) / (2 * np.sqrt(omega2))
    return np.sqrt(omega2), group, shapes[0] / shapes[size * (parts - 1)]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_modes_are_those_of_finite_elements(seed, wave):
    model, compared = random_model(seed), 0
    for k in (0.05, 0.3, 1.0):
        for mode, (omega, group, ratio) in enumerate(zip(*elements(model, k, wave), strict=True)):
            if omega / k < 4.1:  # well trapped under any half-space here
                period, compared = 2 * np.pi / omega, compared + 1
                assert_allclose(
                    hpcrj.dispersion(model, period, wave, "phase", mode), omega / k, 2e-6
                )
                assert_allclose(hpcrj.dispersion(model, period, wave, "group", mode), group, 1e-5)
                if wave == "rayleigh" and mode == 0 and k < 0.1:
                    assert_allclose(abs(hpcrj.ellipticity(model, period)), abs(ratio), 1e-4)
    assert compared >= 3


def test_vanishing_anisotropy_gives_the_isotropic_answer():
    plain, periods = BENCHMARK_MODEL, np.geomspace(0.5, 80, 24)
    speeds = plain.vp, plain.vp * (1 + 1e-12), plain.vs, plain.vs
    nearly = hpcrj.Model.radial(plain.thickness, *speeds, np.ones(6), plain.density)
    for mode in range(4):
        expected = hpcrj.dispersion(plain, periods, mode=mode)
        assert_allclose(hpcrj.dispersion(nearly, periods, mode=mode), expected, rtol=1e-9)
    assert_allclose(hpcrj.ellipticity(nearly, periods), hpcrj.ellipticity(plain, periods), 1e-6)
    for slowness in (0, 0.06, 0.15, 0.2):
        found, expected = (
            hpcrj.plane_wave(m, 1 / periods, "SV", slowness=slowness) for m in (nearly, plain)
        )
        assert_allclose(found, expected, atol=1e-8)


def system(layer, p):
    """d/dz (ux, uz, txz, tzz) = -i omega A (...), with z down and tractions over -i omega."""
    a, c, f, shear, _ = moduli(layer)
    return np.array(
        [
            [0, -p, 1 / shear, 0],
            [-p * f / c, 0, 0, 1 / c],
            [layer[3] - p * p * (a - f * f / c), 0, 0, -p * f / c],
            [0, layer[3], -p, 0],
        ]
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("incident", "p"), [("P", 0.04), ("P", 0.08), ("SV", 0.09), ("SV", 0.14)])
def test_plane_waves_are_those_of_the_matrix_exponential(seed, incident, p):
    model, hertz = random_model(seed), np.array([0.01, 0.1, 0.3])
    layers = layer_table(model)
    q, waves = np.linalg.eig(system(layers[-1], p).astype(complex))
    upward = sorted(np.flatnonzero(q.real - q.imag < 0), key=lambda n: abs(q[n].real))
    chosen = upward[incident == "SV"]
    unit = (
        waves[:, chosen]
        / np.linalg.norm(waves[:2, chosen])
        * abs(waves[0, chosen])
        / waves[0, chosen]
    )
    expected = []
    for omega in 2 * np.pi * hertz:
        down = np.eye(4)
        for layer in layers[:-1]:
            down = expm(-1j * omega * layer[0] * system(layer, p)) @ down
        content = np.linalg.solve(waves, np.c_[down[:, :2], unit])[upward]
        ux, uz = np.linalg.solve(content[:, :2], content[:, 2])
        expected.append((-uz, ux))
    found = hpcrj.plane_wave(model, hertz, incident, slowness=p)
    assert_allclose(np.transpose(found[:2]), expected, atol=1e-7)


def test_stiffness_matrices_with_a_vertical_axis_are_understood():
    model, voigt = random_model(0, water=True), np.zeros((6, 6, 6))
    for matrix, (a, c, f, shear, n) in zip(voigt, map(moduli, layer_table(model)), strict=True):
        matrix[:] = np.diag([a, a, c, shear, shear, n])
        matrix[0, 1] = matrix[1, 0] = a - 2 * n
        matrix[:2, 2] = matrix[2, :2] = f
    again = hpcrj.Model.from_stiffness(model.thickness, voigt, model.density)
    assert_allclose(layer_table(again), layer_table(model))
