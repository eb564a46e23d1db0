"""The table of layers that kernels read: a row per layer, top first, the half-space last.

Layers are transversely isotropic about the vertical. VP and VS are the speeds along it.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline

THICKNESS, VP, VS, DENSITY, VPH, VSH, ETA = range(7)  # km, km/s and g/cm^3
N_COLUMNS = 7


def isotropic_rows(thickness: Floats, vp: Floats, vs: Floats, density: Floats) -> Floats:
    return np.column_stack([thickness, vp, vs, density, vp, vs, np.ones(len(vp))])


@inline
def first_solid(layers: Floats) -> int:
    """The row of the layer that the station stands on: 1 under water, else 0."""
    return 1 if layers[0, VS] == 0.0 else 0


@inline
def rigidity(layers: Floats, row: int) -> float:
    """The shear modulus L, in GPa."""
    return layers[row, DENSITY] * layers[row, VS] ** 2


@inline
def looks_isotropic(layers: Floats, row: int) -> bool:
    """To P and SV waves, which do not feel vsh."""
    return layers[row, VPH] == layers[row, VP] and layers[row, ETA] == 1.0


@inline
def love_moduli(layers: Floats, row: int) -> tuple[float, float, float, float]:
    """A, C, F and L, in GPa."""
    density, shear = layers[row, DENSITY], rigidity(layers, row)
    a, c = density * layers[row, VPH] ** 2, density * layers[row, VP] ** 2
    return a, c, layers[row, ETA] * (a - 2.0 * shear), shear


def is_stable(layers: Floats) -> np.ndarray:
    """By row, whether the strain energy is positive; for isotropy, vp > 1.155 vs."""
    a, c, shear, n = (layers[:, column] ** 2 for column in (VPH, VP, VS, VSH))
    return (a - n) * c > (layers[:, ETA] * (a - 2 * shear)) ** 2
