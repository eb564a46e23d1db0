"""The `_DISP.0` and `_DISP.1` files of AFTAN (Levshin & Ritzwoller 2001), and of pyaftan.

There is no heading. The columns are a row number, the filter's central period (s), the observed
period (s), the group and the phase velocity (km/s), and then amplitude and measures of quality.
The velocities belong to the observed period. There are no errors.
"""

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.formats.plain import with_remarks
from hpcrj.observations.curves.request import Request

_LABELS = "", "", "observed period (s)", "group velocity (km/s)", "phase velocity (km/s)"


def recognises(file: CurveFile) -> bool:
    table = file.table
    if table.labels or not 6 <= table.width <= 10 or not (abs(table.values[:, :3]) < 1e6).all():
        return False
    index, central, observed = table.values[:, :3].T
    is_numbered = (index == index.round()).all() and (np.diff(index) == 1).sum() > len(index) / 2
    return bool(is_numbered and (abs(observed - central) < 0.3 * central).mean() > 0.7)


def read(file: CurveFile, request: Request) -> CurveTable:
    table = labelled(file.table, [*_LABELS, *["quality"] * 5])
    curves = with_remarks(file, table)
    if request.meaning == "velocity" and not request.columns and not request.velocity:
        raise InputError(
            f'{file.path} is from AFTAN, and has two curves. Set velocity = "group" or "phase".'
        )
    group, phase = table.values[:, 3], table.values[:, 4]
    wants_phase = request.columns[1] == 5 if request.columns else request.velocity == "phase"
    # With no predicted curve to start from, AFTAN writes a phase in radians, or the amplitude.
    if wants_phase and ((phase < 0) | (phase > 0) & (phase < 0.7 * group)).mean() > 0.2:
        raise InputError(
            f"{file.path}: column 5 cannot be a phase velocity. Run AFTAN with a predicted phase "
            'velocity curve, or set velocity = "group".'
        )
    return curves
