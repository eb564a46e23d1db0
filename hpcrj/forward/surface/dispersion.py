"""Phase velocity, group velocity and ellipticity of one mode at many periods."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import (
    WIDTH,
    Lanes,
    get,
    lane_numbers,
    load,
    padded_size,
    smaller,
    spread,
    sqrt,
    store,
    where,
)
from hpcrj.earth.layers import THICKNESS, VP, VS, looks_isotropic
from hpcrj.forward import psv
from hpcrj.forward.hyperbolic import travel_pair
from hpcrj.forward.psv import Solution
from hpcrj.forward.surface.roots import fastest_mode, find_roots
from hpcrj.forward.surface.secular import cut, nu2, secular, surface_minors

PHASE, GROUP, ELLIPTICITY = range(3)
DIFFERENCE = 1e-6  # relative step of the central differences behind the group velocity


def angular_frequencies(periods: Floats) -> Floats:
    """As `surface_wave` takes them: filled up to whole lanes with the last one."""
    return np.pad(2 * np.pi / periods, (0, padded_size(len(periods)) - len(periods)), mode="edge")


@kernel
def surface_wave(
    layers: Floats,
    is_love: bool,
    mode: int,
    quantity: int,
    omega: Floats,
    memory: Floats,
    result: Floats,
) -> None:
    """Fill `result` with a `quantity` at each `omega` (rad/s); NaN where there is no such mode.

    `memory`, twice as long as `omega`, carries roots and slopes from one model to the next and
    starts as NaN. It affects the time taken and not the mode found.
    """
    count = len(omega)
    for start in range(0, count, WIDTH):
        guess, slope = load(memory, start), load(memory, count + start)
        c, slope = find_roots(layers, is_love, float(mode), load(omega, start), guess, slope)
        store(memory, start, c)
        store(memory, count + start, slope)
        if quantity == ELLIPTICITY:
            c = where(c == c, _ellipticity(layers, load(omega, start), _or_valid(layers, c)), c)
        store(result, start, c)
        if quantity == GROUP:
            _phase_to_group(layers, is_love, omega, result, start)


@inline
def _or_valid(layers: Floats, c: Lanes) -> Lanes:
    """A harmless velocity in the lanes that have no mode."""
    return where(c == c, c, 0.5 * layers[-1, VS])


@inline
def _phase_to_group(
    layers: Floats, is_love: bool, omega: Floats, result: Floats, start: int
) -> None:
    """U = c / (1 + omega F_omega / (c F_c)), by differentiating F(omega, c) = 0.

    The four points of a period's differences share one sweep, and so one cutting of the layers,
    on which the scale of F depends.
    """
    lane = lane_numbers()
    second = lane >= 4.0
    point = where(second, lane - 4.0, lane)
    along_c = where(point == 0.0, 1.0, where(point == 1.0, -1.0, 0.0))
    along_omega = where(point == 2.0, 1.0, where(point == 3.0, -1.0, 0.0))
    phase, limit = load(result, start), fastest_mode(layers, is_love)
    for pair in range(start, start + WIDTH, 2):
        c = _or_valid(layers, where(second, result[pair + 1], result[pair]))
        # F has a branch point at the half-space's vs: stay well clear of it.
        step = smaller(DIFFERENCE, 0.01 * (limit * (1.0 + 1e-12) - c) / c)
        frequency = where(second, omega[pair + 1], omega[pair]) * (1.0 + DIFFERENCE * along_omega)
        value, _, _ = secular(
            layers, is_love, frequency, smaller(c * (1.0 + step * along_c), limit)
        )
        result[pair] = _slope_ratio(value, step, 0)
        result[pair + 1] = _slope_ratio(value, step, 4)
    store(result, start, phase / (1.0 + load(result, start)))


@inline
def _slope_ratio(value: Lanes, step: Lanes, first: int) -> float:
    by_c = (get(value, first) - get(value, first + 1)) / get(step, first)
    return (get(value, first + 2) - get(value, first + 3)) / DIFFERENCE / by_c


@kernel
def _ellipticity(layers: Floats, omega: Lanes, c: Lanes) -> Lanes:
    """Horizontal over vertical motion at the free surface; positive if retrograde.

    By reciprocity the mode's (U, W) does no work against the traction of any solution that decays
    in the half-space. Unlike a ratio of minors, that stays well conditioned for buried modes.
    Anisotropic models make do with the minors.
    """
    last = len(layers) - 1
    for row in range(len(layers)):
        if not looks_isotropic(layers, row):
            _, ux, _, uz, wx = surface_minors(layers, omega, c)[0]
            return where(abs(wx) > abs(uz), ux / wx, -uz / ux)
    k, c2, unit = omega / c, c * c, 1.0 / (c * c)
    y = Solution(spread(1.0), spread(0.0), spread(0.0), -sqrt(nu2(c2, layers[last, VP])))
    for row in range(last - 1, -1, -1):
        p2, s2 = nu2(c2, layers[row, VP]), nu2(c2, layers[row, VS])
        pieces, thickness, bound = cut(p2, s2, k * layers[row, THICKNESS])
        p_wave, s_wave = travel_pair(p2, s2, thickness, bound)
        y = psv.cross(y, psv.interface(layers, row, 1.0, unit))
        for _ in range(pieces):
            y = psv.climb(y, p_wave, s_wave)
            f = 1.0 / (abs(y.phi) + abs(y.dpsi) + abs(y.psi) + abs(y.dphi))
            y = Solution(f * y.phi, f * y.dpsi, f * y.psi, f * y.dphi)
    _, z, _, x = psv.cross(y, psv.surface(layers, 0, 1.0, unit))
    return -z / x
