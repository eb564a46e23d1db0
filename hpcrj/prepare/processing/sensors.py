"""Finding the orientation and gain of each channel, and the rotation to Z, R and T."""

import numpy as np
from obspy import Inventory, Trace
from obspy.core.inventory import Channel

from hpcrj.arrays import Floats
from hpcrj.prepare.log import Log, Unusable
from hpcrj.prepare.options.settings import Settings
from hpcrj.prepare.processing.rays import Ray
from hpcrj.prepare.reading.headers import number

# Azimuth clockwise from north and dip below the horizontal, as in SEED.
_BY_LETTER = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}
_BY_NUMBER = {"1": (0.0, 0.0), "2": (90.0, 0.0)}
MIN_VOLUME = 0.5  # of the box spanned by the three unit axes, which is 1 if they are orthogonal


def to_zrt(
    traces: list[Trace], ray: Ray, inventory: Inventory, settings: Settings, log: Log
) -> Floats:
    """Return the matrix that converts counts to Z (up), R (away from the source) and T."""
    channels = [_in_inventory(trace, ray, inventory) for trace in traces]
    directions = [
        _direction(trace, channel, ray, settings)
        for trace, channel in zip(traces, channels, strict=True)
    ]
    azimuth, dip = np.radians(directions).T
    from_radial = azimuth + np.radians((settings.azimuth_correction or 0) - ray.back_azimuth - 180)
    axes = np.column_stack(
        [-np.sin(dip), np.cos(dip) * np.cos(from_radial), np.cos(dip) * np.sin(from_radial)]
    )
    if abs(np.linalg.det(axes)) < MIN_VOLUME:
        stated = ", ".join(
            f"{trace.stats.channel} {a:g}/{d:g}"
            for trace, (a, d) in zip(traces, directions, strict=True)
        )
        raise Unusable(f"the components are far from perpendicular (azimuth/dip: {stated})")
    gains = np.ones(3) if settings.ignore_gains else _gains(traces, channels, log)
    return np.linalg.inv(axes) / gains


def _in_inventory(trace: Trace, ray: Ray, inventory: Inventory) -> Channel | None:
    codes = (trace.stats[key] for key in ("network", "station", "location", "channel"))
    found = inventory.select(*codes, time=ray.onset)
    return next((channel for network in found for station in network for channel in station), None)


def _direction(
    trace: Trace, channel: Channel | None, ray: Ray, settings: Settings
) -> tuple[float, float]:
    """Return the azimuth and dip (degrees) from StationXML, else SAC, else the channel name."""
    name, sac = trace.stats.channel, trace.stats.get("sac", {})
    letter = name[-1:].upper()
    # ObsPy renames the channels that it rotates, but leaves their cmpaz as it was.
    if letter in ("R", "T"):
        return ray.back_azimuth + (180 if letter == "R" else 270), 0.0
    if letter in ("L", "Q"):
        raise Unusable(f"{name} is already rotated to LQT; give the records as they were recorded")
    usual = _BY_LETTER | (_BY_NUMBER if settings.azimuth_correction is not None else {})
    inclination = number(sac, "cmpinc")  # from the upward vertical
    stated = [
        (channel.azimuth, channel.dip) if channel is not None else (None, None),
        (number(sac, "cmpaz"), None if inclination is None else inclination - 90),
        usual.get(letter, (None, 0.0 if letter in _BY_NUMBER else None)),
    ]
    azimuth, dip = (
        next((v for v in values if v is not None), None) for values in zip(*stated, strict=True)
    )
    if azimuth is None and dip is not None and abs(dip) == 90:
        azimuth = 0.0
    if azimuth is None or dip is None:
        remedy = "add StationXML, or set cmpaz and cmpinc"
        if letter in _BY_NUMBER:
            remedy += ", or give the azimuth of component 1 as --azimuth-correction"
        raise Unusable(f"the direction of {name} is unknown; {remedy}")
    if letter in _BY_LETTER and (letter == "Z") != (abs(np.sin(np.radians(dip))) > 0.7):
        raise Unusable(f"{name} is said to dip {dip:g} degrees; correct its dip or cmpinc")
    return float(azimuth), float(dip)


def _gains(traces: list[Trace], channels: list[Channel | None], log: Log) -> Floats:
    """Return each channel's overall sensitivity, or ones if StationXML gives none."""
    responses = [getattr(channel, "response", None) for channel in channels]
    found = [getattr(response, "instrument_sensitivity", None) for response in responses]
    known = [gain for gain in found if gain is not None and gain.value]
    if not known:
        log.note("Where no StationXML gives gains, the three components are taken to share one.")
        if len({trace.stats.calib for trace in traces}) > 1:
            log.note(
                "SAC's `scale` differs between components, and was not applied: some programs "
                "multiply by it and others divide. Correct the gains, or add StationXML."
            )
        return np.ones(3)
    if len(known) < 3:
        raise Unusable("the StationXML lacks a component's gain; mend it, or add --ignore-gains")
    if len(units := {str(gain.input_units).upper() for gain in known}) > 1:
        raise Unusable(f"the components' gains are in different units: {', '.join(sorted(units))}")
    if len({gain.frequency for gain in known}) > 1:
        log.note("The gains are stated at different frequencies. Check that the responses match.")
    return np.array([gain.value for gain in known], dtype=float)
