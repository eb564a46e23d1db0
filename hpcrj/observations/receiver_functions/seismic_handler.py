"""Reader for Seismic Handler's Q format: headers as text in NAME.QHD, and samples in NAME.QBN.

The first line is 43981 and the number of lines before the headers. Each later line begins with its
trace's number and a bar. The entries, such as `R000:0.2~`, run on from line to line. Their codes
are those of ObsPy's obspy.io.sh. The rf package keeps its own values as JSON in the comment.
"""

import itertools
import json
import math
import re
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError, first_line
from hpcrj.observations import limits
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.receiver_functions import rf_package
from hpcrj.observations.receiver_functions.traces import Request, Trace, check_samples, on_samples
from hpcrj.observations.text import decode, read_bytes

_NUMBERS = {"R000": "delta", "R012": "back_azimuth", "R013": "inclination", "R018": "slowness"}
_TIMES = {"S021": "starttime", "S023": "onset", "S022": "onset", "S024": "event_time"}
_MONTHS = "JAN FEB MAR|MAE APR MAY|MAI JUN JUL AUG SEP OCT|OKT NOV DEC|DEZ"  # English or German
_NOTE = "read as Seismic Handler's Q format (slowness in s/deg)"


def is_q_header(file: InputFile) -> bool:
    return re.match(r"43981 ++\d.*\n(?s:.*)^\d\d\|", decode(file.head) or "", re.M) is not None


def is_q_samples(file: InputFile) -> bool:
    return file.path.suffix.upper() == ".QBN"


def refuse_q_samples(file: InputFile, request: Request) -> list[Trace]:
    raise InputError(f"{file.path} holds only the samples of a Q file. Name its .QHD file.")


def samples_file(path: Path) -> Path:
    """Return the QBN file that lies beside a QHD file."""
    for suffix in (".QBN", ".qbn"):
        if path.with_suffix(suffix).exists():
            return path.with_suffix(suffix)
    raise InputError(f"{path} needs its samples, in {path.stem}.QBN. Copy that file beside it.")


def read_q(file: InputFile, request: Request) -> list[Trace]:
    """Read one station's components. R means whichever component holds the converted waves."""
    path, data = file.path, read_bytes(request.companion or samples_file(file.path))
    try:
        headers = _headers(file.text.lines)
    except (ValueError, KeyError, OverflowError, RecursionError) as error:
        reason = f"no entry {error}" if isinstance(error, KeyError) else first_line(error)[:100]
        raise InputError(f"{path} is a damaged Q header ({reason}). Write it again.") from None
    # Only the rf package's comment can tell that a trace is a raw record.
    headers = [h for h in headers if "phase" not in h or rf_package.is_receiver_function(h)]
    if not headers:
        raise InputError(f"{path} holds no receiver functions. Deconvolve the records first.")
    headers = [{"phase": request.keys.get("incident", "")} | stats for stats in headers]
    chosen = [headers[n] for n in rf_package.chosen(path, headers, request)]
    limits.refuse_over(limits.TRACES, len(chosen), path, "traces", "Stack or split them.")
    samples = sum(stats["count"] for stats in chosen)
    limits.refuse_over(limits.ALL_SAMPLES, samples, path, "samples", "Trim the traces.")
    return [_trace(path, stats, data) for stats in chosen]


def _headers(lines: list[str]) -> list[dict[str, Any]]:
    rows = [line for line in lines[int(lines[0].split()[1]) :] if line.strip()]
    if bad := next((row for row in rows if not re.match(r"\d\d\|", row)), None):
        raise ValueError(f"the line {bad[:20]!r} has no trace number")
    headers, position = [], 0
    for _, group in itertools.groupby(rows, key=lambda row: row[:2]):
        items = [item.strip() for item in "".join(row[3:].rstrip() for row in group).split("~")]
        entries = {item[:4]: item[5:].strip() for item in items if item[5:].strip()}
        position, count = int(entries.get("L000", position)), int(entries["L001"])
        headers.append(_stats(entries) | {"position": position, "count": count})
        position += count
    return headers


def _stats(entries: dict[str, str]) -> dict[str, Any]:
    """Return a trace's header, under the rf package's names."""
    stats: dict[str, Any] = {"delta": float(entries["R000"])}
    stats |= {name: float(entries[code]) for code, name in _NUMBERS.items() if code in entries}
    if not all(map(math.isfinite, stats.values())):
        raise ValueError("a number is not finite")
    stats |= {name: _time(entries[code]) for code, name in _TIMES.items() if code in entries}
    codes = entries.get("S001", "").split(".")  # the rf package writes NET.STA.LOC.CHA
    stats["network"], stats["station"] = codes[:2] if len(codes) > 2 else ("", codes[0])
    stats["channel"], stats["byte_order"] = entries.get("C000", ""), entries.get("C003")
    if entries.get("S000", "").startswith("{"):
        comment = json.loads(entries["S000"])
        stats |= {key: str(comment[key]) for key in ("type", "phase", "moveout") if key in comment}
        stats["is_of_rf"] = True
    return stats


def _time(text: str) -> datetime:
    """Read a time such as 2-JAN-2008_03:04:05.123."""
    date, _, clock = text.upper().partition("_")
    day, month, year = date.split("-")
    number = next((n for n, names in enumerate(_MONTHS.split(), 1) if month in names.split("|")), 0)
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    parts = zip(("hours", "minutes", "seconds"), clock.split(":") if clock else (), strict=False)
    return datetime(century + int(year), number, int(day)) + timedelta(
        **{unit: float(value) for unit, value in parts}
    )


def _samples(place: str, stats: dict[str, Any], data: bytes) -> Floats:
    """Old files do not state their byte order. The wrong one gives absurd numbers."""
    position, count = stats["position"], stats["count"]
    limits.refuse_over(limits.SAMPLES, count, place, "samples", "Trim it round the onset.")
    if min(position, count) < 0 or 4 * (position + count) > len(data):
        raise InputError(f"{place} does not fit in its QBN file. Copy or write both files again.")
    orders = [stats["byte_order"]] if stats["byte_order"] in ("<", ">") else ["<", ">"]
    with np.errstate(invalid="ignore"):
        found = [np.frombuffer(data, f"{o}f4", count, 4 * position).astype(float) for o in orders]
    return next((values for values in found if (abs(values) < 1e10).all()), found[0])


def _trace(path: Path, stats: dict[str, Any], data: bytes) -> Trace:
    place, step = f"{path}, at sample {stats['position']},", stats["delta"]
    check_samples(place, values := _samples(place, stats, data), step)
    is_of_rf = stats.get("is_of_rf", False)
    presumed = frozenset(() if is_of_rf else ("amplitude",))
    if "onset" in stats and "starttime" in stats:
        start = on_samples((stats["starttime"] - stats["onset"]).total_seconds(), step)
    else:
        start, presumed = 0.0, presumed | {"onset"}
    trace = Trace(path, start, step, values, convention="q", notes=(_NOTE,), presumed=presumed)
    trace = rf_package.with_stats(replace(trace, is_rotated_in_iasp91=is_of_rf), stats)
    if not is_of_rf:  # only that package is known to mirror S
        trace.settings.pop("reverse_time", None)
    return trace
