"""P-SV motion in isotropic layers, carried upward as potentials.

With horizontal slowness p, depth scaled by the angular frequency, and ' for d/dz, the potentials
phi and psi give the motion (U, W) and the tractions (X, Z) that go with them:

    U = p phi + psi'      Z = (2 mu p^2 - rho) phi + 2 mu p psi'
    W = p psi + phi'      X = (2 mu p^2 - rho) psi + 2 mu p phi'

So one 2 x 2 matrix takes both (phi, psi') and (psi, phi') across an interface, and inside a layer
each potential evolves alone. The 2 x 2 minors of two solutions follow the same steps without the
loss of precision that the solutions themselves suffer (Dunkin 1965, BSSA 55).

Every function takes floats or lanes.
"""

from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.compiled.lanes import Lanes
from hpcrj.earth.layers import DENSITY, rigidity


class Travel(NamedTuple):
    """One wave's passage through a thickness h, with vertical wavenumber nu (real or imaginary)."""

    cosh: Lanes  # cosh(nu h)
    sinh_over: Lanes  # sinh(nu h) / nu
    sinh_times: Lanes  # sinh(nu h) * nu


class Junction(NamedTuple):
    """The matrix [[a, b], [c, d]] that acts on (phi, psi') and on (psi, phi')."""

    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes
    determinant: float


class Solution(NamedTuple):
    """After `surface` the four fields hold U, Z, W and X."""

    phi: Lanes
    dpsi: Lanes
    psi: Lanes
    dphi: Lanes


class Minors(NamedTuple):
    """Of two solutions. After `surface` the five fields hold UW, UX, ZX, UZ and WX."""

    phi_psi: Lanes
    phi_dphi: Lanes  # equal to the minor of (psi', psi)
    dpsi_dphi: Lanes
    phi_dpsi: Lanes
    psi_dphi: Lanes


@inline
def interface(layers: Floats, above: int, p: float, unit: Lanes) -> Junction:
    """From the layer below row `above` into that row.

    Surface waves scale depth by the wavenumber instead: for them p = 1 and `unit` = 1 / c^2.
    """
    per_density = 1.0 / layers[above, DENSITY]
    ratio = layers[above + 1, DENSITY] * per_density
    jump = unit * (2.0 * p * (rigidity(layers, above) - rigidity(layers, above + 1)) * per_density)
    return Junction(p * jump + ratio, jump, p * (1.0 - ratio - p * jump), 1.0 - p * jump, ratio)


@inline
def surface(layers: Floats, row: int, p: float, unit: Lanes) -> Junction:
    """From the potentials in a layer to motion and traction."""
    density = layers[row, DENSITY]
    shear = unit * (2.0 * p * rigidity(layers, row))
    return Junction(p, 1.0, p * shear - density, shear, density)


@inline
def across(above: Junction, below: Junction) -> Junction:
    """From one layer's potentials to another's, given each one's matrix to motion and traction."""
    per = 1.0 / above.determinant
    return Junction(
        per * (above.d * below.a - above.b * below.c),
        per * (above.d * below.b - above.b * below.d),
        per * (above.a * below.c - above.c * below.a),
        per * (above.a * below.d - above.c * below.b),
        per * below.determinant,
    )


@inline
def cross_pairs(y: Solution, j: Junction, k: Junction) -> Solution:
    """Under anisotropy each pair has its own matrix: `j` for (phi, psi'), `k` for (psi, phi')."""
    return Solution(
        j.a * y.phi + j.b * y.dpsi,
        j.c * y.phi + j.d * y.dpsi,
        k.a * y.psi + k.b * y.dphi,
        k.c * y.psi + k.d * y.dphi,
    )


@inline
def cross(y: Solution, j: Junction) -> Solution:
    return cross_pairs(y, j, j)


@inline
def climb(y: Solution, p: Travel, s: Travel) -> Solution:
    """From the bottom of a layer to its top."""
    return Solution(
        p.cosh * y.phi - p.sinh_over * y.dphi,
        s.cosh * y.dpsi - s.sinh_times * y.psi,
        s.cosh * y.psi - s.sinh_over * y.dpsi,
        p.cosh * y.dphi - p.sinh_times * y.phi,
    )


@inline
def cross_minors(m: Minors, j: Junction) -> Minors:
    return cross_pairs_of_minors(m, j, j)


@inline
def cross_pairs_of_minors(m: Minors, j: Junction, k: Junction) -> Minors:
    """J N K^T, for the symmetric N that the first three minors form."""
    upper_left = j.a * m.phi_psi + j.b * m.phi_dphi
    upper_right = j.a * m.phi_dphi + j.b * m.dpsi_dphi
    lower_left = j.c * m.phi_psi + j.d * m.phi_dphi
    lower_right = j.c * m.phi_dphi + j.d * m.dpsi_dphi
    return Minors(
        k.a * upper_left + k.b * upper_right,
        k.c * upper_left + k.d * upper_right,
        k.c * lower_left + k.d * lower_right,
        j.determinant * m.phi_dpsi,
        k.determinant * m.psi_dphi,
    )


@inline
def climb_minors(m: Minors, p: Travel, s: Travel, scale: Lanes) -> Minors:
    """As `climb`; `scale` is the product of the factors that `p` and `s` were scaled by."""
    phi_psi = p.cosh * m.phi_psi + p.sinh_over * m.psi_dphi
    phi_dpsi = p.cosh * m.phi_dpsi + p.sinh_over * m.dpsi_dphi
    psi_dphi = p.cosh * m.psi_dphi + p.sinh_times * m.phi_psi
    dpsi_dphi = p.cosh * m.dpsi_dphi + p.sinh_times * m.phi_dpsi
    return Minors(
        s.cosh * phi_psi - s.sinh_over * phi_dpsi,
        scale * m.phi_dphi,
        s.cosh * dpsi_dphi - s.sinh_times * psi_dphi,
        s.cosh * phi_dpsi - s.sinh_times * phi_psi,
        s.cosh * psi_dphi - s.sinh_over * dpsi_dphi,
    )


@inline
def scaled(wave: Travel, factor: Lanes) -> Travel:
    return Travel(wave.cosh * factor, wave.sinh_over * factor, wave.sinh_times * factor)
