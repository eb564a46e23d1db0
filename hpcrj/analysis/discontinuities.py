"""The strongest change of Vs in a range of depths, and the Moho, in each of many layered models.

A model may draw a gradient as several steps, and may hold thin layers that mean nothing. So a
change is found between means over a window, and described by all the steps within that window.
"""

from typing import NamedTuple

import numpy as np

from hpcrj.analysis.profiles import mean_between, thickness_between, values_at
from hpcrj.arrays import Floats

WINDOW_SHARE = 1 / 6  # of the range, on either side of a change
MANTLE_VS, MOHO_WINDOW, DEEPEST_MOHO = 4.1, 5.0, 90.0  # km/s, km and km
EDGE = 0.1  # of the jump, left out at either end of the width


class Discontinuity(NamedTuple):
    """NaN for a model that has none."""

    depth: Floats  # km; of the single step with the same jump and the same mean Vs
    jump: Floats  # km/s, downward
    width: Floats  # km, in which Vs makes the middle 80 % of the jump; 0 for a single step


def _in_use(top: Floats, vs: Floats) -> tuple[Floats, Floats]:
    count = np.isfinite(top).sum(axis=-1).max(initial=1)
    return top[..., :count], vs[..., :count]


def _interfaces(top: Floats) -> Floats:
    return np.moveaxis(top[..., 1:], -1, 0)


def _strongest(
    top: Floats, vs: Floats, upper: float | Floats, lower: float | Floats, window: float, sign: int
) -> Floats:
    """The interface between those depths across which the mean Vs changes most in that sense."""
    found, most = np.full(top.shape[:-1], np.nan), np.zeros(top.shape[:-1])
    for depth in _interfaces(top):
        below = mean_between(top, vs, depth, depth + window)
        change = sign * (below - mean_between(top, vs, depth - window, depth))
        is_stronger = (change > most) & (depth > upper) & (depth < lower)
        found[is_stronger], most[is_stronger] = depth[is_stronger], change[is_stronger]
    return found


def _across(top: Floats, vs: Floats, upper: Floats, lower: Floats, sign: int) -> Discontinuity:
    above = values_at(top, vs, upper)
    jump = values_at(top, vs, lower) - above
    jump[~(sign * jump > 0)] = np.nan
    share = (vs - above[..., None]) / jump[..., None]
    depth = lower - (lower - upper) * np.clip(mean_between(top, share, upper, lower), 0, 1)
    width = (thickness_between(top, upper, lower) * (abs(share - 0.5) < 0.5 - EDGE)).sum(axis=-1)
    return Discontinuity(depth, jump, np.where(np.isnan(jump), np.nan, width))


def discontinuity(top: Floats, vs: Floats, upper: float, lower: float, sign: int) -> Discontinuity:
    """A rise of Vs with depth if `sign` is 1, and a drop if it is -1."""
    (top, vs), window = _in_use(top, vs), WINDOW_SHARE * (lower - upper)
    depth = _strongest(top, vs, upper, lower, window, sign)
    above, below = np.clip([depth - window, depth + window], upper, lower)
    return _across(top, vs, above, below, sign)


def moho(top: Floats, vs: Floats) -> Discontinuity:
    """The strongest rise near the first interface with mantle beneath it and crust above."""
    (top, vs), first = _in_use(top, vs), np.full(top.shape[:-1], np.nan)
    for depth in _interfaces(top)[::-1]:
        is_mantle = mean_between(top, vs, depth, depth + MOHO_WINDOW) >= MANTLE_VS
        is_crust = (mean_between(top, vs, 0.0, depth) < MANTLE_VS) & (depth < DEEPEST_MOHO)
        first = np.where(is_mantle & is_crust, depth, first)
    depth = _strongest(top, vs, first - MOHO_WINDOW, first + MOHO_WINDOW, MOHO_WINDOW, 1)
    return _across(top, vs, np.maximum(depth - MOHO_WINDOW, 0), depth + MOHO_WINDOW, 1)
