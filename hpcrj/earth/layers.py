"""The table of layers that kernels read: one row per layer, from the top to the half-space.

A *narrow* table has N_COLUMNS columns. Its layers are isotropic or radially anisotropic
(transversely isotropic about the vertical). VP and VS are the velocities of vertically travelling
waves, vpv and vsv.

A *wide* table has WIDE columns. It adds a stiffness tensor, with x north, y east and z down, and
the strike and dip of the layer's top, and 1 / Q of P and S body waves. The last row also has the
misorientation of the sensor, which may be unknown too. Its first columns hold the medium averaged
over azimuths, which gives the phase velocity C0. Custom parameters of a job follow the last column.

A *lossy* table has LOSSY columns, and is read by surface waves alone. It is a narrow table of the
speeds at 1 s, and the fractions of them that P and S lose for each factor e in period.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline

THICKNESS, VP, VS, DENSITY, VPH, VSH, ETA = range(7)  # km, km/s and g/cm^3
N_COLUMNS = 7
P_LOSS, S_LOSS, LOSSY = range(N_COLUMNS, N_COLUMNS + 3)
SYMMETRY, TENSOR = 7, 8  # TENSOR is the first of 36 columns, unused if isotropic
STRIKE, DIP, MISORIENTATION = range(TENSOR + 36, TENSOR + 39)  # degrees
PER_QP, PER_QS, WIDE = range(MISORIENTATION + 1, MISORIENTATION + 4)
# The values of SYMMETRY. A MIRRORED layer has a horizontal mirror plane, and a TILTED one has none.
ISOTROPIC, MIRRORED, TILTED = range(3)


def isotropic_rows(thickness: Floats, vp: Floats, vs: Floats, density: Floats) -> Floats:
    """Build a narrow table of isotropic layers."""
    return np.column_stack([thickness, vp, vs, density, vp, vs, np.ones(len(vp))])


@inline
def first_solid(layers: Floats) -> int:
    """Return the row of the layer that the station stands on: 1 under water, else 0."""
    return 1 if layers[0, VS] == 0.0 else 0


@inline
def is_same_material(one: Floats, other: Floats) -> bool:
    """Tell whether two rows of wide tables have the same density and stiffness."""
    for column in range(VP, TENSOR + 36 if one[SYMMETRY] else TENSOR):
        if one[column] != other[column]:
            return False
    return True


@inline
def rigidity(layers: Floats, row: int) -> float:
    """Return the shear modulus L, in GPa."""
    return layers[row, DENSITY] * layers[row, VS] ** 2


@inline
def is_psv_isotropic(layers: Floats, row: int) -> bool:
    """Tell whether a layer is isotropic for P and SV waves, which do not depend on vsh."""
    return layers[row, VPH] == layers[row, VP] and layers[row, ETA] == 1.0


@inline
def love_moduli(layers: Floats, row: int) -> tuple[float, float, float, float]:
    """Return Love's moduli A, C, F and L, in GPa."""
    density, shear = layers[row, DENSITY], rigidity(layers, row)
    a, c = density * layers[row, VPH] ** 2, density * layers[row, VP] ** 2
    return a, c, layers[row, ETA] * (a - 2.0 * shear), shear


@inline
def losses(layers: Floats, row: int) -> tuple[float, float]:
    """Return 1 / Qp and 1 / Qs."""
    return (layers[row, PER_QP], layers[row, PER_QS]) if layers.shape[1] >= WIDE else (0.0, 0.0)


def has_dips(layers: Floats) -> bool:
    return layers.shape[1] >= WIDE and bool(layers[:, DIP].any())


def is_isotropic(layers: Floats) -> np.ndarray:
    """Tell for each row whether the layer is isotropic."""
    same = (layers[:, VP] == layers[:, VPH]) & (layers[:, VS] == layers[:, VSH])
    same &= layers[:, ETA] == 1
    return same if layers.shape[1] == N_COLUMNS else layers[:, SYMMETRY] == ISOTROPIC


def is_stable(layers: Floats) -> np.ndarray:
    """Tell for each row whether strain energy is positive. If isotropic, that is vp > 1.155 vs."""
    a, c, shear, n = (layers[:, column] ** 2 for column in (VPH, VP, VS, VSH))
    stable = (a - n) * c > (layers[:, ETA] * (a - 2 * shear)) ** 2
    if layers.shape[1] > N_COLUMNS:
        voigt = np.nan_to_num(layers[:, TENSOR : TENSOR + 36], posinf=0, neginf=0).reshape(-1, 6, 6)
        stable &= is_isotropic(layers) | (np.linalg.eigvalsh(voigt)[:, 0] > 0)
    return stable
