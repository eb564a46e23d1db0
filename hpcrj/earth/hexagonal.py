"""Hexagonal anisotropy: Love's five moduli from mean velocities and a strength in per cent.

With a = percent / 200, L and N are rho (vs (1 +- a))^2, and C and A are rho (vp (1 +- b))^2. A
negative strength makes the symmetry axis slow. The conventions differ in b and in F:

    raysum      b = a                F makes the P velocity at 45 degrees equal to vp
    elliptical  b = a                F makes the slowness surface of P an ellipsoid
    bodin       b = a * dvp_ratio    F = A - 2 L (Bodin et al. 2016, eqs 3 and 4)
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either
from hpcrj.earth.layers import DENSITY, VP, VS
from hpcrj.earth.stiffness import set_oriented

CONVENTIONS = ("raysum", "elliptical", "bodin")
RAYSUM, ELLIPTICAL, BODIN = range(len(CONVENTIONS))
DVP_RATIO = 1.5  # (dvp / vp) / (dvs / vs), as Bodin et al. (2016) take it from Obrebski et al.


@either
def set_hexagonal(
    layer: Floats, percent: float, trend: float, plunge: float, convention: int, dvp_ratio: float
) -> bool:
    """Make an isotropic row of a wide table anisotropic. The axis is given in degrees.

    Return False, and leave the row as it is, if the moduli would be elastically unstable.
    """
    p_modulus, s_modulus = layer[DENSITY] * layer[VP] ** 2, layer[DENSITY] * layer[VS] ** 2
    half = percent / 200.0
    half_p = half * dvp_ratio if convention == BODIN else half
    a, c = p_modulus * (1.0 - half_p) ** 2, p_modulus * (1.0 + half_p) ** 2
    shear, n = s_modulus * (1.0 + half) ** 2, s_modulus * (1.0 - half) ** 2
    if convention == RAYSUM:
        square = (2.0 * p_modulus - a - shear) * (2.0 * p_modulus - c - shear)
    else:
        square = (a - shear) * (c - shear)
    f = a - 2.0 * shear if convention == BODIN else math.sqrt(abs(square)) - shear
    if not (square > 0.0 and (a - n) * c > f * f and abs(half) < 1.0):
        return False
    set_oriented(layer, (a, c, f, shear, n), trend, plunge)
    return True
