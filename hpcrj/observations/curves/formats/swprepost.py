"""The CSV files of swprepost (Vantassel & Cox 2021), which hold the results of swprocess.

Remarks such as `#rayleigh 0` list the modes that the curve may be. The heading names
frequency (Hz), phase velocity (m/s) and its standard deviation.
"""

import re

from hpcrj.errors import InputError
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable
from hpcrj.observations.curves.request import Request

_MODE = re.compile(r'"?#(rayleigh|love) (\d{1,2})\W*$')


def recognises(file: CurveFile) -> bool:
    return any(map(_MODE.match, file.text.lines[:100])) and "potential descr" in file.opening


def read(file: CurveFile, request: Request) -> CurveTable:
    found = [match for line in file.text.lines if (match := _MODE.match(line))]
    curves = CurveTable(file.table, counts_from_zero=True)
    if sum("potential descr" in line for line in file.text.lines) > 1:
        raise InputError(f"{file.path} joins several files of swprepost. Give each its own.")
    return curves.tagged(
        velocity="phase",
        wave=" or ".join(sorted({match[1] for match in found})),
        mode=" or ".join(sorted({str(int(match[2])) for match in found})),
    )
