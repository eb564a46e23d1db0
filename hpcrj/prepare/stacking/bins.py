"""Sorting seismograms by back-azimuth, and then by slowness."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.observations.stacking import BIN_WIDTH, fullest_bins, sectors, slowness_bins
from hpcrj.prepare.log import Log
from hpcrj.prepare.options.defaults import NARROW_SECTOR, SECTOR
from hpcrj.prepare.options.settings import Bins, Settings
from hpcrj.prepare.processing.seismograms import Seismogram


def _by_back_azimuth(back_azimuths: Floats, settings: Settings, log: Log) -> list[list[int]]:
    width = NARROW_SECTOR if settings.anisotropic else SECTOR
    found = sectors(back_azimuths, settings.back_azimuth_bins, width)
    if not settings.phase.is_core:
        return found
    # Splitting changes the sign of T every 90 degrees, so a wide stack would cancel it.
    narrow = [
        [sector[i] for i in indices]
        for sector in found
        for indices in fullest_bins(back_azimuths[sector], width)
    ]
    if len(narrow) > len(found):
        log.note(f"Sectors of {settings.phase.name} were split, to span {width:g} degrees at most.")
    return narrow


def _by_slowness(slowness: Floats, bins: Bins) -> list[list[int]]:
    return fullest_bins(slowness, BIN_WIDTH) if bins is None else slowness_bins(slowness, bins)


def sort_into_bins(
    seismograms: list[Seismogram], settings: Settings, log: Log
) -> list[list[Seismogram]]:
    """Return the seismograms in each bin. Those outside all bins are logged as dropped."""
    if not settings.stacked:
        return [[seismogram] for seismogram in seismograms]
    if isinstance(edges := settings.slowness_bins, list):
        inside = []
        for seismogram in seismograms:
            if edges[0] <= seismogram.ray.slowness <= edges[-1]:
                inside.append(seismogram)
            else:
                log.drop(
                    seismogram.record,
                    f"{seismogram.ray.slowness:.4f} s/km is outside --slowness-bins",
                )
        seismograms = inside
    slowness = np.array([seismogram.ray.slowness for seismogram in seismograms])
    back_azimuths = np.array([seismogram.ray.back_azimuth for seismogram in seismograms])
    bins = [
        [sector[i] for i in indices]
        for sector in _by_back_azimuth(back_azimuths, settings, log)
        for indices in _by_slowness(slowness[sector], settings.slowness_bins)
    ]
    for index in set(range(len(seismograms))).difference(*bins):
        reason = f"{back_azimuths[index]:.1f} degrees is outside --back-azimuth-bins"
        log.drop(seismograms[index].record, reason)
    return [[seismograms[index] for index in members] for members in bins]
