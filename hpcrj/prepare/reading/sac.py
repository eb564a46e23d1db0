"""Reading a raw record from SAC: what ObsPy leaves out."""

import io
from typing import Any

import obspy

from hpcrj.observations.receiver_functions.sac_file import footer_values, sac_version
from hpcrj.prepare.reading.headers import number


def read_sac(data: bytes) -> obspy.Stream:
    """Read header version 6 or 7. ObsPy takes the footer of version 7 for a wrong file size."""
    stream = obspy.read(io.BytesIO(data), format="SAC", fsize=sac_version(data) == 6)
    stats, footer = stream[0].stats, footer_values(data)
    if "b" in footer:
        stats.starttime += footer["b"] - float(stats.sac.b)
    # A footer that was only widened from single precision is worse than ObsPy's rounded value.
    if "delta" in footer and footer["delta"] != float(stats.sac.delta):
        stats.delta = footer["delta"]
    stats.sac.update(footer)
    stats.channel = stats.channel or _name_by_direction(stats.sac)
    return stream


def _name_by_direction(sac: Any) -> str:
    """Return Z, 1 or 2 for a channel without a name, or "" if it has no direction either."""
    azimuth, inclination = number(sac, "cmpaz"), number(sac, "cmpinc")
    if inclination in (0, 180):
        return "Z"
    if azimuth is None or inclination is None:
        return ""
    return "Z" if abs(inclination - 90) > 45 else "1" if (azimuth + 45) % 180 < 90 else "2"
