"""Anisotropic models and tensors that several tests use."""

import numpy as np

import hpcrj

VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def full(voigt):
    return voigt[VOIGT[:, :, None, None], VOIGT]


def about_z(a, c, f, shear, n):
    """The stiffness for Love's moduli A, C, F, L and N."""
    voigt = np.diag([a, a, c, shear, shear, n])
    voigt[[0, 1], [1, 0]], voigt[[0, 1, 2, 2], [2, 2, 0, 1]] = a - 2 * n, f
    return voigt


def rotated(voigt, rotation):
    matrix, (i, j) = rotation.as_matrix(), ([0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1])
    tensor = np.einsum("ia,jb,kc,ld,abcd->ijkl", *[matrix] * 4, full(voigt))
    return tensor[i, j][:, i, j]


def mantle(strength=1.0, turn=0.0, water=False):
    vs = np.array([3.6, 4.7, 4.3, 4.6, 4.8])
    dvs, psi = strength * np.array([0.1, 0.2, 0.3, 0, 0]), np.add([160, 30, 110, 0, 0], turn)
    columns = [[35, 60, 70, 40, 0], 1.75 * vs, vs, 1.2 + 0.45 * vs, dvs, psi]
    sea = [4, 1.5, 0, 1.03, 0, 0]
    return hpcrj.Model.azimuthal(*(np.c_[sea, columns] if water else columns))


def stack(count, dip=0.0, seed=0, contrast=0.15):
    """So many layers with tilted axes, over a half-space at 60 km."""
    rng = np.random.default_rng(seed)
    vs = np.linspace(3.5, 4.5, count + 1) + contrast * rng.uniform(-1, 1, count + 1)
    percent, angles = (
        5.0 * (np.arange(count + 1) < count),
        rng.uniform(0, [[360], [60], [360]], (3, count + 1)),
    )
    dips = dip * (np.arange(count + 1) > 0)
    return hpcrj.Model.hexagonal(
        np.full(count + 1, 60 / count), 1.75 * vs, vs, 1.2 + 0.45 * vs, percent, *angles, dips
    )
