"""Love's five moduli from a layer's mean speeds and the strength of its anisotropy.

With a = per cent / 200, L and N are rho (vs (1 +- a))^2, and C and A are rho (vp (1 +- b))^2.
A negative strength makes the axis slow. The conventions differ in b and in F:

    raysum      b = a                F makes the speed of P at 45 degrees vp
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
    """In an isotropic row of a wide table. False if no stable solid has such moduli."""
    of_p, of_s = layer[DENSITY] * layer[VP] ** 2, layer[DENSITY] * layer[VS] ** 2
    half = percent / 200.0
    half_p = half * dvp_ratio if convention == BODIN else half
    a, c = of_p * (1.0 - half_p) ** 2, of_p * (1.0 + half_p) ** 2
    shear, n = of_s * (1.0 + half) ** 2, of_s * (1.0 - half) ** 2
    if convention == RAYSUM:
        square = (2.0 * of_p - a - shear) * (2.0 * of_p - c - shear)
    else:
        square = (a - shear) * (c - shear)
    f = a - 2.0 * shear if convention == BODIN else math.sqrt(abs(square)) - shear
    if not (square > 0.0 and (a - n) * c > f * f and abs(half) < 1.0):
        return False
    set_oriented(layer, (a, c, f, shear, n), trend, plunge)
    return True
