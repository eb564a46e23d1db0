"""The slowness of a SAC file whose program has no header for it, or is not known."""

import functools
from collections.abc import Mapping
from typing import Any

from hpcrj.errors import InputError
from hpcrj.observations.receiver_functions.sac_file import USER_HEADERS, SacFile
from hpcrj.observations.receiver_functions.traces import slowness_in_any_unit
from hpcrj.observations.units import KM_PER_DEGREE

EARTH_MODEL = "iasp91"
MAX_DEPTH = 800.0  # km; a SAC depth above it is in metres
USUAL = {"P": (0.0395, 0.0805), "S": (0.075, 0.145)}  # s/km, from 30 degrees to the core's shadow


@functools.cache
def travel_time_model() -> Any:
    """ObsPy is slow to import, and most jobs do not need it."""
    from obspy.taup import TauPyModel

    return TauPyModel(EARTH_MODEL)


def _distance(sac: SacFile) -> float | None:
    """Return the distance (degrees) of the earthquake, or None if the header does not tell."""
    from obspy.geodetics import locations2degrees

    places = [sac.number(name) for name in ("stla", "stlo", "evla", "evlo")]
    return sac.number("gcarc") or (None if None in places else float(locations2degrees(*places)))


def has_event(sac: SacFile) -> bool:
    return _distance(sac) is not None and sac.number("evdp") is not None


def predicted_slowness(sac: SacFile, phase: str) -> float:
    """Return the slowness (s/km) of the first P or S from the earthquake in the header."""
    distance, depth = _distance(sac), sac.number("evdp")
    if distance is None or depth is None:
        raise InputError(
            f"{sac.path} lacks evdp, or both gcarc and the coordinates, so its slowness cannot be "
            "predicted. Give `slowness` as a number, in s/km."
        )
    depth = max(round(depth / 1000 if depth > MAX_DEPTH else depth, 2), 0.0)
    is_possible = depth <= MAX_DEPTH and 0 < distance <= 180
    if not (
        arrivals := is_possible and travel_time_model().get_travel_times(depth, distance, [phase])
    ):
        raise InputError(
            f"{sac.path}: there is no direct {phase} at {distance:g} degrees from a depth of "
            f"{depth:g} km. Leave it out, or give `slowness` as a number, in s/km."
        )
    return float(arrivals[0].ray_param_sec_degree) / KM_PER_DEGREE


def likely_headers(sac: SacFile, keys: Mapping[str, Any]) -> dict[str, str]:
    """Return the user headers that could hold the slowness, and the unit that each would have."""
    low, high = USUAL[keys.get("incident", "P")]
    found = {name: slowness_in_any_unit(sac.number(name) or 0.0) for name in USER_HEADERS}
    return {name: unit for name, (slowness, unit) in found.items() if low <= slowness <= high}


def missing_slowness(sac: SacFile, keys: Mapping[str, Any]) -> InputError:
    """Return the error for a file without a slowness, with each remedy that it allows."""
    remedies = [
        f'slowness = "{name}" if its {sac.number(name):g} is the slowness in {unit}'
        for name, unit in likely_headers(sac, keys).items()
    ]
    if has_event(sac):
        remedies.append(f'slowness = "{EARTH_MODEL}" to predict it from the earthquake')
    remedy = "; or ".join(["Add e.g. slowness = 0.06 (s/km)", *remedies])
    return InputError(f"{sac.path} does not give its slowness. {remedy}.")
