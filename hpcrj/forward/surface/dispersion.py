"""Phase velocity, group velocity, ellipticity and admittance of one mode at many periods."""

import math

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    get,
    lane_numbers,
    largest_lane,
    load,
    padded_size,
    smaller,
    spread,
    sqrt,
    store,
    where,
)
from hpcrj.earth.layers import THICKNESS, VP, VS, is_psv_isotropic, rigidity
from hpcrj.forward import psv
from hpcrj.forward.hyperbolic import propagator_pair
from hpcrj.forward.psv import Solution
from hpcrj.forward.surface.attenuation import frequencies_of
from hpcrj.forward.surface.penetration import rows_needed
from hpcrj.forward.surface.roots import BRACKET, fastest_mode, find_roots
from hpcrj.forward.surface.secular import nu2, secular, subdivide, surface_minors, water

PHASE, GROUP, ELLIPTICITY, ADMITTANCE = range(4)
RELATIVE_STEP = 1e-6  # the relative step of the central differences for the group velocity
HEADROOM = 1.05  # a factor on the roots of the last model, to bound those of the next


def angular_frequencies(periods: Floats) -> Floats:
    """Convert periods (s) to rad/s, and repeat the last one up to a multiple of WIDTH."""
    return np.pad(2 * np.pi / periods, (0, padded_size(len(periods)) - len(periods)), mode="edge")


@subroutine
def find_phase_velocities(
    layers: Floats, is_love: bool, mode: int, omega: Floats, memory: Floats, bracket: float
) -> None:
    """Write the phase velocity at each `omega` (rad/s) to `memory`; NaN if there is no such mode.

    `memory` is twice as long as `omega`, and starts as NaN. It keeps the roots and slopes of one
    model as starting guesses for the next. It affects the time taken, but not which mode is found.
    """
    count = len(omega)
    for start in range(0, count, WIDTH):
        c, slope = load(memory, start), load(memory, count + start)
        frequencies = frequencies_of(layers, load(omega, start))
        while True:  # until the rows were enough for the roots that they gave
            fastest = HEADROOM * largest_lane(where(c == c, c, math.inf))
            needed = layers[: rows_needed(layers, frequencies, fastest, bracket)]
            c, slope = find_roots(needed, is_love, float(mode), frequencies, c, slope, bracket)
            if len(needed) == len(layers) or not any_lane(~(c < fastest)):
                break
        store(memory, start, c)
        store(memory, count + start, slope)


@inline
def without_nan(layers: Floats, c: Lanes) -> Lanes:
    """Replace NaN by a harmless velocity, in the lanes that have no mode."""
    return where(c == c, c, 0.5 * layers[-1, VS])


@subroutine
def phase_to_ellipticity(layers: Floats, omega: Floats, values: Floats) -> None:
    """Replace the phase velocities in `values` by H/V."""
    for start in range(0, len(omega), WIDTH):
        c = load(values, start)
        ratio = _ellipticity(layers, load(omega, start), without_nan(layers, c))
        store(values, start, where(c == c, ratio, c))


@subroutine
def admittance(layers: Floats, omega: Lanes, c: Lanes) -> Lanes:
    """Return downward displacement over pressure (km/GPa) on the sea floor, or NaN if c is.

    Both are continuous there, so the water alone gives their ratio (Ruan et al. 2014, JGR 119):
    r coth(k r H) / (rho k c^2), for water of depth H and r^2 = 1 - (c / vp)^2.
    """
    speed = without_nan(layers, c)
    motion, pressure, _ = water(layers, omega / speed, speed * speed)
    return motion / (pressure * omega * c)


@subroutine
def phase_to_group(layers: Floats, is_love: bool, omega: Floats, values: Floats) -> None:
    """Replace the phase velocities c in `values` by group velocities U.

    Differentiating the secular equation F(omega, c) = 0 gives

        U = c / (1 + omega F_omega / (c F_c)).

    The scale of F depends on the sublayers, so the four finite-difference points of a period are
    computed in one sweep.
    """
    lane = lane_numbers()
    second = lane >= 4.0
    point = where(second, lane - 4.0, lane)
    along_c = where(point == 0.0, 1.0, where(point == 1.0, -1.0, 0.0))
    along_omega = RELATIVE_STEP * where(point == 2.0, 1.0, where(point == 3.0, -1.0, 0.0))
    for pair in range(0, len(omega), 2):
        if pair and omega[pair] == omega[pair - 1] == omega[pair + 1]:  # padding
            values[pair] = values[pair + 1] = values[pair - 1]
            continue
        c = without_nan(layers, where(second, values[pair + 1], values[pair]))
        lanes = where(second, omega[pair + 1], omega[pair]) * (1.0 + along_omega)
        frequencies = frequencies_of(layers, lanes)
        needed = layers[: rows_needed(layers, frequencies, largest_lane(c), BRACKET)]
        limit = fastest_mode(needed, is_love)
        # F has a branch point at the half-space's vs: stay well clear of it.
        step = smaller(RELATIVE_STEP, 0.01 * (limit * (1.0 + 1e-12) - c) / c)
        points = smaller(c * (1.0 + step * along_c), limit)
        value, _, _ = secular(needed, is_love, frequencies, points)
        values[pair] /= 1.0 + _slope_ratio(value, step, 0)
        values[pair + 1] /= 1.0 + _slope_ratio(value, step, 4)


@inline
def _slope_ratio(value: Lanes, step: Lanes, first: int) -> float:
    """Return omega F_omega / (c F_c), from the four lanes that begin at `first`."""
    by_c = (get(value, first) - get(value, first + 1)) / get(step, first)
    return (get(value, first + 2) - get(value, first + 3)) / RELATIVE_STEP / by_c


@subroutine
def _ellipticity(layers: Floats, omega: Lanes, c: Lanes) -> Lanes:
    """Return horizontal over vertical displacement at the free surface, positive if retrograde.

    By reciprocity, the mode's (U, W) does no work against the traction of any solution that decays
    in the half-space. Unlike a ratio of minors, this stays well conditioned for modes that barely
    reach the surface. Anisotropic models use the ratio of minors.
    """
    last = len(layers) - 1
    for row in range(len(layers)):
        if not is_psv_isotropic(layers, row):
            _, ux, _, uz, wx = surface_minors(layers, frequencies_of(layers, omega), c)[0]
            return where(abs(wx) > abs(uz), ux / wx, -uz / ux)
    k, c2, per_c2 = omega / c, c * c, 1.0 / (c * c)
    y = Solution(spread(1.0), spread(0.0), spread(0.0), -sqrt(nu2(c2, layers[last, VP])))
    for row in range(last - 1, -1, -1):
        p2, s2 = nu2(c2, layers[row, VP]), nu2(c2, layers[row, VS])
        sublayers, thickness, bound = subdivide(p2, s2, k * layers[row, THICKNESS])
        p_wave, s_wave = propagator_pair(p2, s2, thickness, bound)
        stiffening = rigidity(layers, row) - rigidity(layers, row + 1)
        y = psv.transform(y, psv.interface_matrix(layers, row, stiffening, per_c2))
        for _ in range(sublayers):
            y = psv.propagate(y, p_wave, s_wave)
            f = 1.0 / (abs(y.phi) + abs(y.dpsi) + abs(y.psi) + abs(y.dphi))
            y = Solution(f * y.phi, f * y.dpsi, f * y.psi, f * y.dphi)
    _, z, _, x = psv.transform(y, psv.motion_stress_matrix(layers, 0, 1.0, per_c2))
    return -z / x
