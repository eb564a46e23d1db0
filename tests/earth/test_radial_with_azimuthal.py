"""A layer with both xi and a fast axis, against tensors that are built here from their moduli."""

import numpy as np
import pytest
from anisotropic_models import about_z, rotated
from helpers import example_job
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import hpcrj
from hpcrj.earth.model import layer_table
from hpcrj.earth.stiffness import tensors
from hpcrj.job.problem import load_problem
from hpcrj.observations.models.model_file import read_model

VP, VS, DENSITY, PERIODS = 8.0, 4.5, 3.3, [20.0, 60.0]
ELASTIC = [80, 0], [VP, 8.3], [VS, 4.7], [DENSITY, 3.4]


def radial(xi):
    """phi = xi^-1.5 and eta = xi^-2.5, with VP as the Voigt average."""
    a = DENSITY * VP**2 * 5 / (4 + xi**-1.5)
    shear = DENSITY * VS**2
    return about_z(a, a * xi**-1.5, xi**-2.5 * (a - 2 * shear), shear, xi * shear)


def with_a_fast_axis(dvs, psi):
    """Bodin et al. (2016), eqs 3 and 4; the axis is laid down towards north, and then turned."""
    half = dvs / VS / 2 * np.array([-1, 1])
    (a, c), (n, shear) = DENSITY * (VP * (1 + 1.5 * half)) ** 2, DENSITY * (VS * (1 + half)) ** 2
    turn = Rotation.from_euler("yz", [90, psi], degrees=True)
    return rotated(about_z(a, c, a - 2 * shear, shear, n), turn)


def both(xi, dvs, psi):
    return hpcrj.Model.azimuthal(*ELASTIC, [dvs, 0], [psi, 0], xi=[xi, 1])


@pytest.mark.parametrize(
    ("xi", "dvs", "psi"), [(1.15, 0.2, 35), (0.85, 0.3, 120), (1, 0.2, 35), (1.1, 0, 0)]
)
def test_the_tensor_is_the_sum_of_both_departures_from_isotropy(xi, dvs, psi):
    expected = radial(xi) + with_a_fast_axis(dvs, psi) - radial(1)
    voigt = tensors(layer_table(model := both(xi, dvs, psi)))
    assert_allclose(voigt[0], expected, atol=1e-11)
    same = hpcrj.Model.from_stiffness(ELASTIC[0], [expected, voigt[1]], ELASTIC[3])
    for wave in ("rayleigh", "love"):
        found, wanted = (hpcrj.azimuthal_dispersion(m, PERIODS, wave) for m in (model, same))
        assert_allclose(found, wanted, atol=1e-8)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_it_tends_to_each_kind_alone(wave):
    a, c, shear, n = np.diag(voigt := radial(1.1))[[0, 2, 3, 5]]
    speeds = np.c_[np.sqrt(np.array([c, a, shear, n]) / DENSITY), [8.3, 8.3, 4.7, 4.7]]
    eta = [voigt[0, 2] / (a - 2 * shear), 1]
    alone = hpcrj.Model.radial(ELASTIC[0], *speeds, eta, ELASTIC[3])
    assert_allclose(*(hpcrj.dispersion(m, PERIODS, wave) for m in (both(1.1, 1e-9, 35), alone)))
    alone = hpcrj.Model.azimuthal(*ELASTIC, [0.2, 0], [35, 0])
    found, wanted = (
        hpcrj.azimuthal_dispersion(m, PERIODS, wave) for m in (both(1 + 1e-9, 0.2, 35), alone)
    )
    assert_allclose(found, wanted, atol=1e-7)


def test_a_job_and_a_model_file_make_the_same_layer(tmp_path):
    (tmp_path / "model").write_text(
        "thickness vp vs density dvs psi xi\n80 8 4.5 3.3 0.2 35 1.15\n0 8.3 4.7 3.4 0 0 1\n"
    )
    expected = tensors(layer_table(both(1.15, 0.2, 35)))[0]
    assert_allclose(tensors(layer_table(read_model(tmp_path / "model")))[0], expected)
    job = example_job()
    job |= {
        "model": {"xi": [0.8, 1.2], "dvs": [0, 0.3], "density": DENSITY},
        "data": job["data"][1:],
    }
    problem = load_problem(job)
    values = {"vs": VS, "vpvs": VP / VS / np.sqrt(3.15 / 3), "xi": 1.15, "dvs": 0.2, "psi": 35}
    rows = np.array([[values[name] for name in problem.earth.recipe.names]] * 2)
    assert_allclose(tensors(problem.layers(np.array([0.0, 50]), rows))[0], expected)


def test_a_sum_that_is_no_stable_solid_is_refused():
    with pytest.raises(hpcrj.InputError, match="no stable solid"):
        both(0.05, 0.5, 20)
