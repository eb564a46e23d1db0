"""Curves as Geopsy and Dinver save them in text (Wathelet et al. 2020), and as swprepost does.

The columns are frequency (Hz), slowness (s/m), its error, a weight and, in version 3, 1 for a valid
point. The error is a standard deviation in version 2, and a factor in version 3. The heading, if
there is one, reads `# | Frequency (Hz) | Slowness (s/m) | Stddev | Weight |`.
"""

import re
from dataclasses import replace

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.curves.conversion import MIN_VELOCITY
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.formats.plain import with_remarks
from hpcrj.observations.curves.request import Request
from hpcrj.observations.heading import unit_of
from hpcrj.observations.table import Table

MAX_SLOWNESS = 0.05  # s/m


def _heading(table: Table) -> list[str]:
    for title in reversed(table.titles):
        if re.match(r'[#" ]*\|.*\|\s*Stddev', title):
            return [label.strip() for label in title.split("|")[1:] if label.strip('",;\t ')]
    return []


def recognises(file: CurveFile) -> bool:
    """Without a heading, the values tell: no wave is as slow as they would be in km/s."""
    table = file.table
    if _heading(table):
        return True
    if table.labels or not 2 <= table.width <= 5:
        return False
    picks = table.values[table.values[:, 1] > 0, 1]
    if len(picks) < 2 or (table.values[:, 1] < 0).any():
        return False
    return bool(picks.min() < MIN_VELOCITY and picks.max() < MAX_SLOWNESS)


def read(file: CurveFile, request: Request) -> CurveTable:
    table = file.table
    if labels := _heading(table):
        errors = table.values[:, min(2, table.width - 1)]
        if len(labels) > 2 and not unit_of(labels[2]) and _are_factors(errors):
            labels[2] += " factor"
        table = replace(table, titles=[title for title in table.titles if "|" not in title])
    elif request.columns and list(request.columns[:2]) != [1, 2]:
        return with_remarks(file, table)
    else:
        labels = [request.axis or _axis(table), "slowness (s/m)", "error", "weight"]
    curves = with_remarks(file, labelled(table, [*labels, "valid"]))
    if table.width != 5 or not set(flags := table.values[:, 4]) <= {0, 1} or flags.all():
        return curves
    if not flags.any():
        raise InputError(f"{file.path} marks every point as not valid. Save it again from Geopsy.")
    return curves.rows(flags == 1).noting(f"{(flags == 0).sum()} invalid point(s) left out")


def _are_factors(errors: np.ndarray) -> bool:
    return bool((errors >= 1).any() and ((errors == 0) | (errors >= 1) & (errors < 5)).all())


def _axis(table: Table) -> str:
    """Return the label of the first column, if the slowness rises with it as with frequency."""
    rows = table.values[table.values[:, 1] > 0]
    if rows[rows[:, 0].argmax(), 1] <= rows[rows[:, 0].argmin(), 1]:
        raise InputError(
            f"{table.path} seems to hold slownesses in s/m, but no heading says what column 1 "
            'holds. Set axis = "period" or "frequency".'
        )
    return "frequency (Hz)"
