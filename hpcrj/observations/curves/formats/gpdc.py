"""The output of Geopsy's `gpdc` and `gpell` (Wathelet et al. 2020).

Remarks such as `# 2 Love dispersion mode(s)`, `# Layered model 7` and `# Mode 0` head each curve.
The columns are frequency (Hz), and slowness (s/m) or ellipticity, which may have a sign.
Nothing in the file shows whether it has phase or group slowness.
"""

import re
from dataclasses import replace

from hpcrj.errors import InputError
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.request import Request

_WAVE = re.compile(r"\W*\d+ (Rayleigh|Love) (dispersion|ellipticity) mode\(s\)")
_MODE = re.compile(r"\W*Mode (\d{1,2})\W*$")


def recognises(file: CurveFile) -> bool:
    return any(_WAVE.match(line) for line in file.text.lines[:100])


def read(file: CurveFile, request: Request) -> CurveTable:
    state = {"wave": "", "mode": "0", "model": "1"}
    counts: dict[tuple[str, str], int] = {}  # the models are numbered as they come, from 1
    states, quantities = [], set()
    for line in file.text.lines:
        if match := _WAVE.match(line):
            state = state | {"wave": match[1].lower()}
            quantities.add(match[2])
        elif match := _MODE.match(line):
            kind = state["wave"], str(int(match[1]))
            counts[kind] = counts.get(kind, 0) + 1
            state = state | {"mode": kind[1], "model": str(counts[kind])}
        states.append(state)
    if len(quantities) > 1:
        raise InputError(f"{file.path} joins dispersion and ellipticity. Give each its own file.")
    is_ratio = quantities == {"ellipticity"}
    table = labelled(file.table, ["frequency (Hz)", "H/V" if is_ratio else "slowness (s/m)"])
    if is_ratio and table.width > 1 and (table.values[:, 1] < 0).any():
        if request.signed:
            raise InputError(
                f"{file.path} is from gpell, whose sign need not be ours. Remove `signed`."
            )
        table = table.converted(2, abs(table.values[:, 1]), "signs dropped")
    tags = {name: [states[line - 1][name] for line in table.lines] for name in state}
    return CurveTable(replace(table, titles=()), counts_from_zero=True).tagged(**tags)
