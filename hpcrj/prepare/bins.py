"""Sorting seismograms by back-azimuth, and then by slowness."""

import numpy as np
from numpy.typing import ArrayLike

from hpcrj.arrays import Floats
from hpcrj.observations.stacking import BIN_WIDTH, slowness_bins
from hpcrj.prepare.flags import NARROW_SECTOR, SECTOR
from hpcrj.prepare.log import Log
from hpcrj.prepare.seismograms import Seismogram
from hpcrj.prepare.settings import Bins, Settings


def circular_mean(degrees: ArrayLike) -> float:
    return float(np.angle(np.exp(1j * np.radians(degrees)).sum(), deg=True) % 360)


def sectors(back_azimuths: Floats, bins: Bins, width: float = SECTOR) -> list[list[int]]:
    """The members of each sector that has any. A count centres the first sector on north."""
    if bins is None:
        return _fullest_bins(back_azimuths, width)
    if isinstance(bins, int):
        first, widths = -180 / bins, np.full(bins, 360 / bins)
    else:
        first, widths = bins[0], 360 - -np.diff(bins) % 360
    place = np.searchsorted(np.cumsum(widths), (back_azimuths - first) % 360, side="right")
    return [np.flatnonzero(place == n).tolist() for n in np.unique(place) if n < len(widths)]


def _by_back_azimuth(back_azimuths: Floats, settings: Settings, log: Log) -> list[list[int]]:
    width = NARROW_SECTOR if settings.anisotropic else SECTOR
    found = sectors(back_azimuths, settings.back_azimuth_bins, width)
    if not settings.phase.is_core:
        return found
    # Splitting changes the sign of T every 90 degrees, so a wide stack would cancel it.
    narrow = [
        [sector[place] for place in places]
        for sector in found
        for places in _fullest_bins(back_azimuths[sector], width)
    ]
    if len(narrow) > len(found):
        log.note(f"Sectors of {settings.phase.name} were split, to span {width:g} degrees at most.")
    return narrow


def _by_slowness(slowness: Floats, bins: Bins) -> list[list[int]]:
    return _fullest_bins(slowness, BIN_WIDTH) if bins is None else slowness_bins(slowness, bins)


def _fullest_bins(values: Floats, width: float) -> list[list[int]]:
    """The bin that holds the most, again and again: fixed edges would split source regions.

    Values wrap at 360, which slowness never nears.
    """
    found, left = [], np.arange(len(values))
    while len(left):
        holds = (values[left] - values[left, None]) % 360 <= width
        members = holds[holds.sum(axis=1).argmax()]
        found.append(left[members].tolist())
        left = left[~members]
    return found


def sort_into_bins(
    seismograms: list[Seismogram], settings: Settings, log: Log
) -> list[list[Seismogram]]:
    if not settings.stacked:
        return [[one] for one in seismograms]
    if isinstance(edges := settings.slowness_bins, list):
        inside = []
        for one in seismograms:
            if edges[0] <= one.ray.slowness <= edges[-1]:
                inside.append(one)
            else:
                log.drop(one.record, f"{one.ray.slowness:.4f} s/km is outside --slowness-bins")
        seismograms = inside
    slowness = np.array([one.ray.slowness for one in seismograms])
    back_azimuths = np.array([one.ray.back_azimuth for one in seismograms])
    bins = [
        [sector[place] for place in places]
        for sector in _by_back_azimuth(back_azimuths, settings, log)
        for places in _by_slowness(slowness[sector], settings.slowness_bins)
    ]
    for index in set(range(len(seismograms))).difference(*bins):
        why = f"{back_azimuths[index]:.1f} degrees is outside --back-azimuth-bins"
        log.drop(seismograms[index].record, why)
    return [[seismograms[index] for index in members] for members in bins]
