"""Anisotropic models and tensors that several tests use."""

import numpy as np

import hpcrj

VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def full(voigt):
    return voigt[VOIGT[:, :, None, None], VOIGT]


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
