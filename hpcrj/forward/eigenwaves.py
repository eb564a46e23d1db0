"""A table of the six plane waves of a layer that share one slowness p along a plane with normal n.

christoffel.py defines q, u and t. Different waves are orthogonal under u . t' + t . u', which gives
the inverse of the eigenvector matrix (Fryer & Frazer 1984).
"""

from typing import TypeAlias

import numpy as np
from numba import objmode
from numpy.typing import NDArray

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import driver, inline, kernel, subroutine, view
from hpcrj.compiled.lanes import WIDTH
from hpcrj.compiled.local_array import as_int, local_floats
from hpcrj.forward import wave_lanes
from hpcrj.forward.vectors import Vector, spread_vector
from hpcrj.forward.wave_lanes import DISPLACEMENT, TRACTION, WAVE_SIZE, WAVES_SIZE, find_in_lanes

# A table of waves has six rows of eigenvectors (u, t), six rows of their inverse (from DUAL on),
# and one row of q. The waves are P, fast S and slow S along n, and then (from UP on) the same
# against n. In an isotropic layer they are P, SV and SH.
Waves: TypeAlias = NDArray[np.complex128]
UP, DUAL, Q = wave_lanes.UP, 6, 12
FLOATS = 2 * 13 * 6  # the size of a table of waves


@view
def as_waves(floats: Floats) -> Waves:
    """View the start of a flat array as a table of waves."""
    return floats[:FLOATS].view(np.complex128).reshape((13, 6))


@inline
def displacement(waves: Waves, wave: int) -> Vector:
    return waves[wave, 0], waves[wave, 1], waves[wave, 2]


@subroutine
def amplitude_in(waves: Waves, wave: int, other: Waves, other_wave: int) -> complex:
    """Return the amplitude of one of `waves` in the vector (u, t) of one of `other`."""
    total = 0j
    for item in range(6):
        total += waves[DUAL + wave, item] * other[other_wave, item]
    return total


@inline
def copy_first_lane(lanes: Floats, waves: Waves) -> None:
    """Write q and the eigenvectors, but not their inverse, from the result of `find_in_lanes`."""
    for wave in range(6):
        start = wave * WAVE_SIZE
        waves[Q, wave] = complex(lanes[start], lanes[start + WIDTH])
        for axis in range(3):
            u, t = start + DISPLACEMENT + axis * WIDTH, start + TRACTION + axis * WIDTH
            waves[wave, axis] = complex(lanes[u], lanes[u + 3 * WIDTH])
            waves[wave, 3 + axis] = complex(lanes[t], lanes[t + 3 * WIDTH])


@inline
def _set_dual(waves: Waves, wave: int) -> None:
    """Write the row of the inverse matrix that belongs to one wave."""
    flux = 0j
    for axis in range(3):
        flux += waves[wave, axis] * waves[wave, 3 + axis]
    per = flux.conjugate() * (0.5 / (flux.real**2 + flux.imag**2))
    for axis in range(3):
        waves[DUAL + wave, axis] = per * waves[wave, 3 + axis]
        waves[DUAL + wave, 3 + axis] = per * waves[wave, axis]


def _set_inverse(waves: Waves) -> None:
    try:
        waves[DUAL:Q] = np.linalg.inv(waves[:DUAL].T)
    except np.linalg.LinAlgError:
        waves[:] = np.nan


@driver
def _invert_by_lapack(waves: Waves) -> None:
    """LAPACK's eigenvectors of one repeated root need not be orthogonal."""
    with objmode():
        _set_inverse(waves)


@kernel
def find_waves(layer: Floats, p: Vector, n: Vector, waves: Waves) -> bool:
    """Fill `waves` for a row of a wide table.

    Return True if all waves are known to be real, so that none is evanescent.
    """
    lanes = local_floats(WAVES_SIZE)
    is_orthogonal = find_in_lanes(layer, spread_vector(p), n, as_int(1), lanes)
    copy_first_lane(lanes, waves)
    if not is_orthogonal:
        _invert_by_lapack(waves)
        return False
    for wave in range(6):
        _set_dual(waves, wave)
    return waves[Q, 0].imag == 0.0
