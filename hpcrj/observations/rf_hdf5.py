"""Reader for the rf package's HDF5 files, in which each receiver function is a dataset."""

import math
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.sac import KM_PER_DEGREE, rf_geometry
from hpcrj.observations.text import read_bytes
from hpcrj.observations.traces import STEPS, Trace

# rf's Gaussian is exp(-f^2 / 2 f0^2) and ours is exp(-w^2 / 4 a^2). This is a / f0.
A_PER_HERTZ = math.pi * math.sqrt(2)
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# This finds `gauss` in a trace's processing history. Before rf 1.0 it was not always a frequency.
_GAUSS = re.compile(r'rf [1-9][^ "]{0,20}: (?:deconvolve|rf)\([^"]{0,500}?gauss=(\d+\.?\d*)[:)]')


def is_hdf5(path: Path) -> bool:
    return read_bytes(path, count=len(_SIGNATURE)) == _SIGNATURE


def read_rf_hdf5(path: Path, components: str, station: str | None) -> list[Trace]:
    """Read one station's `components`. R means whichever component holds the converted waves."""
    import h5py

    datasets: list[Any] = []

    def collect(_: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and "channel" in item.attrs:
            datasets.append(item)

    try:
        with h5py.File(path, "r", locking=False) as file:
            file.visititems(collect)
            chosen = _choose(path, datasets, components, station)
            limits.refuse_over(limits.TRACES, len(chosen), path, "traces", "Stack or split them.")
            sizes, remedy = [item.size for item in chosen], "Trim them round the onset."
            limits.refuse_over(limits.SAMPLES, max(sizes), path, "samples in a trace", remedy)
            limits.refuse_over(limits.ALL_SAMPLES, sum(sizes), path, "samples", remedy)
            return [_trace(path, item) for item in chosen]
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, TypeError, ValueError, OverflowError) as error:
        reason = (str(error).splitlines() or [type(error).__name__])[0][:100]
        raise InputError(f"{path} is a damaged HDF5 file ({reason}). Write it again.") from None


def _text(item: Any, name: str) -> str:
    value = item.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _component(item: Any) -> str | None:
    """Return "R" for the component of the converted waves, "T", or None for the direct wave."""
    letter = _text(item, "channel")[-1:].upper()
    converted = ("Z", "L") if _text(item, "phase").upper().endswith("S") else ("R", "Q")
    return "R" if letter in converted else "T" if letter == "T" else None


def _choose(path: Path, datasets: list[Any], components: str, station: str | None) -> list[Any]:
    found = [item for item in datasets if _text(item, "type") == "rf"]
    if not found:
        remedy = (
            "Deconvolve with `hpcrj prepare`." if datasets else "Check that it is the right file."
        )
        raise InputError(f"{path} holds no receiver functions of the rf package. {remedy}")
    codes = [f"{_text(item, 'network')}.{_text(item, 'station')}".upper() for item in found]
    wanted = {c for c in codes if station is None or station.upper() in (c, c.partition(".")[2])}
    if len(wanted) != 1:
        names = ", ".join(map(repr, sorted(set(codes))[:10]))
        raise InputError(f"{path} holds the station(s) {names}. Set `station` to one of them.")
    found = [item for item, code in zip(found, codes, strict=True) if code in wanted]
    if missing := set(components) - {_component(item) for item in found}:
        kind = "transverse" if "T" in missing else "radial"
        raise InputError(f"{path} holds no {kind} receiver functions. Change `components`.")
    return [item for item in found if _component(item) in set(components)]


def _trace(path: Path, item: Any) -> Trace:
    place, attributes = f"{path}, trace {item.name!r}", item.attrs
    if missing := [n for n in ("onset", "starttime", "delta") if n not in attributes]:
        raise InputError(f"{place} has no {missing[0]}. Write it again, after rfstats.")
    values, step = np.asarray(item[...], dtype=float), float(attributes["delta"])
    if values.ndim != 1 or len(values) < 2 or not (abs(values) < 1e30).all():
        raise InputError(f"{place} is empty, or holds NaN or infinite samples. Remove it.")
    if not STEPS[0] <= step <= STEPS[1]:
        raise InputError(f"{place} has a sample every {step:g} s. Correct its delta.")
    first, onset = (datetime.fromisoformat(_text(item, name)) for name in ("starttime", "onset"))
    start = (first - onset).total_seconds()
    if abs(start / step - round(start / step)) < 0.02:  # the stored times are rounded
        start = round(start / step) * step
    settings = rf_geometry(
        _text(item, "phase"), _text(item, "channel"), attributes.get("inclination")
    )
    settings["amplitude"] = "peak"
    if "slowness" in attributes:
        settings["slowness"] = float(attributes["slowness"]) / KM_PER_DEGREE
    if abs(attributes.get("back_azimuth", math.inf)) <= 360:
        settings["back_azimuth"] = float(attributes["back_azimuth"])
    notes = ["read as HDF5 of the rf package (slowness in s/deg, direct wave at the onset)"]
    if gauss := _GAUSS.search(_text(item, "_json") + _text(item, "processing")):
        settings["gaussian"] = float(f"{A_PER_HERTZ * float(gauss[1]):.4g}")
        notes.append(f"its gauss of {float(gauss[1]):.4g} Hz is a = {settings['gaussian']:g}")
    return Trace(
        path, start, step, values, None, "hdf5", settings, _component(item) or "R", tuple(notes)
    )
