"""Three columns with no heading, of which the last is the mode, as QEDispInv has them.

That program has frequency (Hz), phase velocity (km/s) and the mode, from 0. Others have periods,
so the job must give the axis.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.formats.plain import with_remarks
from hpcrj.observations.curves.mixtures import relative_offsets
from hpcrj.observations.curves.request import Request

MIN_OFFSET = 0.03  # an overtone is faster than the mode below it, mostly by more than this fraction


def recognises(file: CurveFile) -> bool:
    """A column of flags or of whole errors differs: its larger numbers are not the faster waves."""
    table = file.table
    if table.labels or table.width != 3:
        return False
    rows = table.values[(abs(table.values) < 1e30).all(axis=1) & (table.values[:, 1] > 1e-30)]
    modes = np.unique(rows[:, 2])
    if len(modes) < 2 or modes[0] != 0 or modes[-1] > 20 or (modes % 1).any():
        return False
    curves = [rows[rows[:, 2] == mode, :2] for mode in modes]
    offsets = np.concatenate([relative_offsets(*pair) for pair in pairwise(curves)])
    if len(offsets):
        return bool((offsets > 0).mean() > 0.9 and np.median(offsets) > MIN_OFFSET)
    # Modes that share no frequency: the velocity falls along each, and jumps up to the next.
    curves = [curve[np.argsort(curve[:, 0]), 1] for curve in curves]
    return all(len(c) > 1 and c[0] > c[-1] for c in curves) and all(
        higher[0] > (1 + MIN_OFFSET) * lower[-1] for lower, higher in pairwise(curves)
    )


def read(file: CurveFile, request: Request) -> CurveTable:
    if not request.axis:
        raise InputError(
            f"{file.path} has mode numbers in column 3, but no heading says what column 1 holds. "
            'Set axis = "frequency" if it is in Hz, as for QEDispInv, or "period" if not.'
        )
    curves = with_remarks(file, labelled(file.table, ["", "", "mode"]))
    return replace(curves, counts_from_zero=True)
