"""The strongest change of Vs in a range of depths, and the Moho, in each of many layered models.

A model may represent a gradient by several steps, and may have thin layers that mean nothing. So a
change is located by comparing the mean Vs in windows above and below each interface. Its depth,
jump and width are then measured from all the steps within those windows.
"""

from typing import NamedTuple

import numpy as np

from hpcrj.analysis.profiles import mean_between, thickness_between, values_at
from hpcrj.arrays import Floats

WINDOW_FRACTION = 1 / 6  # of the depth range, on either side of a change
MANTLE_VS, MOHO_WINDOW, DEEPEST_MOHO = 4.1, 5.0, 90.0  # km/s, km and km
BATCH = 1000  # models at a time, which saves memory and time
EDGE = 0.1  # the fraction of the jump that the width leaves out at either end


class Discontinuity(NamedTuple):
    """A change of Vs in each model. The values are NaN for a model that has none."""

    depth: Floats  # km; where a single step would give the same jump and the same mean Vs
    jump: Floats  # km/s; Vs below minus Vs above
    width: Floats  # km, in which Vs makes the middle 80 % of the jump; 0 for a single step


def _without_padding(top: Floats, vs: Floats) -> tuple[Floats, Floats]:
    """Drop the columns of NaN that no model uses."""
    count = np.isfinite(top).sum(axis=-1).max(initial=1)
    return top[..., :count], vs[..., :count]


def _interfaces(top: Floats) -> Floats:
    return np.moveaxis(top[..., 1:], -1, 0)


def _strongest_interface(
    top: Floats, vs: Floats, upper: float | Floats, lower: float | Floats, window: float, sign: int
) -> Floats:
    """The interface between two depths (km) at which `sign` times the change of Vs is largest."""
    best_depth, largest = np.full(top.shape[:-1], np.nan), np.zeros(top.shape[:-1])
    for depth in _interfaces(top):
        below = mean_between(top, vs, depth, depth + window)
        change = sign * (below - mean_between(top, vs, depth - window, depth))
        is_stronger = (change > largest) & (depth > upper) & (depth < lower)
        best_depth[is_stronger], largest[is_stronger] = depth[is_stronger], change[is_stronger]
    return best_depth


def _measure_change(
    top: Floats, vs: Floats, upper: Floats, lower: Floats, sign: int
) -> Discontinuity:
    """The depth, jump and width of the change of Vs between `upper` and `lower` (km)."""
    above = values_at(top, vs, upper)
    jump = values_at(top, vs, lower) - above
    jump[~(sign * jump > 0)] = np.nan
    fraction = (vs - above[..., None]) / jump[..., None]
    depth = lower - (lower - upper) * np.clip(mean_between(top, fraction, upper, lower), 0, 1)
    is_within = abs(fraction - 0.5) < 0.5 - EDGE
    width = np.where(is_within, thickness_between(top, upper, lower), 0.0).sum(axis=-1)
    return Discontinuity(depth, jump, np.where(np.isnan(jump), np.nan, width))


def discontinuity(top: Floats, vs: Floats, upper: float, lower: float, sign: int) -> Discontinuity:
    """The strongest rise (`sign` = 1) or drop (-1) of Vs between `upper` and `lower` (km)."""
    (top, vs), window = _without_padding(top, vs), WINDOW_FRACTION * (lower - upper)
    depth = _strongest_interface(top, vs, upper, lower, window, sign)
    above, below = np.clip([depth - window, depth + window], upper, lower)
    return _measure_change(top, vs, above, below, sign)


def rise_about(top: Floats, vs: Floats, depth: Floats) -> Discontinuity:
    """The rise of Vs about a Moho whose depth (km) is roughly known."""
    return _measure_change(top, vs, np.maximum(depth - MOHO_WINDOW, 0), depth + MOHO_WINDOW, 1)


def moho(top: Floats, vs: Floats) -> Discontinuity:
    """The strongest rise of Vs near the first interface with crust above it and mantle below."""
    shape, width = top.shape[:-1], top.shape[-1]
    top, vs = top.reshape(-1, width), vs.reshape(-1, width)
    found = np.empty((len(Discontinuity._fields), len(top)))
    by_count = np.isfinite(top).sum(axis=-1).argsort()  # so that a batch has little padding
    for first in range(0, len(top), BATCH):
        models = by_count[first : first + BATCH]
        found[:, models] = _moho_of_batch(top[models], vs[models])
    return Discontinuity(*found.reshape(len(found), *shape))


def _moho_of_batch(top: Floats, vs: Floats) -> Discontinuity:
    (top, vs), first = _without_padding(top, vs), np.full(top.shape[:-1], np.nan)
    for depth in _interfaces(top)[::-1]:
        is_mantle = mean_between(top, vs, depth, depth + MOHO_WINDOW) >= MANTLE_VS
        is_crust = (mean_between(top, vs, 0.0, depth) < MANTLE_VS) & (depth < DEEPEST_MOHO)
        first = np.where(is_mantle & is_crust, depth, first)
    depth = _strongest_interface(top, vs, first - MOHO_WINDOW, first + MOHO_WINDOW, MOHO_WINDOW, 1)
    return rise_about(top, vs, depth)
