"""The JSON files of peaks that swprocess writes (Vantassel & Cox 2022).

Each named set of peaks has lists `frequency` (Hz) and `velocity` (m/s), with NaN for a rejected
peak, and may have a list `valid`.
"""

import json
import re

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.request import Request
from hpcrj.observations.table import Table
from hpcrj.observations.text import read_text


def recognises(file: CurveFile) -> bool:
    return re.match(r'\s*\{\s*"[^"]*"\s*:\s*\{', file.opening) is not None


def read(file: CurveFile, request: Request) -> CurveTable:
    rows: list[tuple[float, float]] = []
    names = []
    try:
        for name, peaks in json.loads(read_text(file.path)).items():
            columns = peaks["frequency"], peaks["velocity"], peaks.get("valid", True)
            frequency, velocity, valid = np.broadcast_arrays(*(np.array(c, float) for c in columns))
            rows += zip(frequency.flat, np.where(valid, velocity, np.nan).flat, strict=True)
            names += [" ".join(name.split())] * frequency.size
        values = np.array(rows).reshape(max(len(rows), 1), 2)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise InputError(
            f"{file.path} is not a whole file of swprocess's peaks. Save it again, or give the "
            "curve as columns of text."
        ) from None
    table = Table(file.path, values, np.array([1] * len(rows)))
    table = labelled(table, ["frequency (Hz)", "phase velocity (m/s)"])
    return CurveTable(table).tagged(curve=names)
