"""The conventions of the rf package (Eulenfeld 2020, JOSS 5), which its three formats share."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpcrj.errors import InputError
from hpcrj.observations.receiver_functions.traces import (
    A_PER_HERTZ,
    SURFACE_SPEEDS,
    Moveout,
    Request,
    Trace,
)
from hpcrj.observations.units import KM_PER_DEGREE

Stats = Mapping[str, Any]  # a trace's header, under the rf package's names
# These search a trace's processing history. Before rf 1.0, `gauss` was not always a frequency.
_GAUSS = re.compile(r'rf [1-9][^ "]{0,20}: (?:deconvolve|rf)\([^"]{0,500}?gauss=(\d+\.?\d*)[:)]')
_MOVEOUT = re.compile(r': moveout\(([^"]{0,500})')


def incident_of(phase: str) -> str:
    return "S" if phase.upper().endswith("S") else "P"


def rf_geometry(phase: str, channel: str, inclination: float | None) -> dict[str, Any]:
    """Return the job keys for a trace with this phase and channel.

    The package reverses S receiver functions in time. `inclination` is in degrees.
    """
    settings: dict[str, Any] = {"incident": incident_of(phase)} if phase else {}
    if incident_of(phase) == "S":
        settings["reverse_time"] = True
    if channel.lower().endswith(("q", "l")):
        settings["frame"] = "LQT"
        if inclination is not None and 0 <= inclination < 90:
            settings["incidence"] = float(inclination)
    return settings


def recorded_moveout(stats: Stats) -> Moveout | None:
    """Return the trace's moveout correction, if it had one.

    moveout() overwrites the slowness. Only HDF5 keeps the one before, but every format keeps the
    ray's inclination in iasp91, which gives it back. A stack keeps none of the three.
    """
    if not (phase := str(stats.get("moveout") or "")):
        return None
    reference, original = (
        stats[key] / KM_PER_DEGREE if stats.get(key) else None
        for key in ("slowness", "slowness_before_moveout")
    )
    if original is None and reference and 0 < (stats.get("inclination") or 0) < 90:
        speed = SURFACE_SPEEDS[incident_of(stats.get("phase", ""))]
        original = math.sin(math.radians(stats["inclination"])) / speed
    calls, obstacle = _MOVEOUT.findall(stats.get("processing", "")), None
    if calls and reference is None and (stated := re.search(r"ref=(\d+\.?\d*)", calls[-1])):
        reference = float(stated[1]) / KM_PER_DEGREE
    if len(calls) > 1:
        obstacle = "it was applied more than once"
    elif calls and "model=" in calls[0] and "model='iasp91'" not in calls[0]:
        obstacle = "its model was not iasp91"
    return Moveout(phase, reference, original, obstacle)


def is_receiver_function(stats: Stats) -> bool:
    """A stack has lost its `type`. Unlike a raw record, it has an onset but no ray or event."""
    is_stack = "onset" in stats and not {"type", "slowness", "event_time"} & stats.keys()
    return stats.get("type") == "rf" or is_stack


def component_of(stats: Stats) -> str | None:
    """Return "R" for the component of the converted waves, "T", or None for any other."""
    letter = stats.get("channel", "")[-1:].upper()
    converted = ("Z", "L") if incident_of(stats.get("phase", "")) == "S" else ("R", "Q")
    return "R" if letter in converted else "T" if letter == "T" else None


def chosen(path: Path, headers: Sequence[Stats], request: Request) -> list[int]:
    """Return the indices of the traces of the job's `station` and `components`."""
    station = request.keys.get("station")
    codes = [f"{stats.get('network', '')}.{stats.get('station', '')}".upper() for stats in headers]
    wanted = {c for c in codes if station is None or station.upper() in (c, c.partition(".")[2])}
    if len(wanted) != 1:
        names = ", ".join(map(repr, sorted(set(codes))[:10]))
        raise InputError(f"{path} holds the station(s) {names}. Set `station` to one of them.")
    found = {n: component_of(headers[n]) for n, code in enumerate(codes) if code in wanted}
    if missing := set(request.components) - set(found.values()):
        kind = "transverse" if "T" in missing else "radial"
        raise InputError(f"{path} holds no {kind} receiver functions. Change `components`.")
    return [n for n, component in found.items() if component in set(request.components)]


def with_stats(trace: Trace, stats: Stats) -> Trace:
    """Add what a header of the HDF5 or Q format says."""
    settings = rf_geometry(stats.get("phase", ""), stats["channel"], stats.get("inclination"))
    settings["amplitude"], notes = "peak", trace.notes
    if "slowness" in stats:
        settings["slowness"] = stats["slowness"] / KM_PER_DEGREE
    if abs(stats.get("back_azimuth", math.inf)) <= 360:
        settings["back_azimuth"] = stats["back_azimuth"]
    if gauss := _GAUSS.search(stats.get("processing", "")):
        settings["gaussian"] = float(f"{A_PER_HERTZ * float(gauss[1]):.4g}")
        notes += (f"its gauss of {float(gauss[1]):.4g} Hz is a = {settings['gaussian']:g}",)
    return replace(
        trace,
        settings=settings | trace.settings,
        component=component_of(stats) or "R",
        notes=notes,
        moveout=recorded_moveout(stats),
    )
