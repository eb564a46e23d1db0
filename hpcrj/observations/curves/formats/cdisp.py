"""The `CDisp` (phase) and `GDisp` (group) files of EGFAnalysisTimeFreq (Yao et al. 2006).

Two lines give the longitude and latitude of each station. Then each row has the period (s), the
velocity (km/s) or 0 for no pick, the signal-to-noise ratio or 0, and 1 for a pick. There are no
errors. Only the file's name tells phase from group velocity.
"""

import re
from itertools import islice

from hpcrj.observations.cells import parse_number, split_cells
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, commented_out, labelled
from hpcrj.observations.curves.labels import UNCLEAR
from hpcrj.observations.curves.request import Request
from hpcrj.observations.table import parse_table

_LABELS = "period (s)", "velocity (km/s)", "SNR", "flag"


def _first_rows(file: CurveFile) -> list[tuple[int, list[float]]]:
    """Return the line number and the numbers of each of the first three rows of numbers."""
    parsed = (
        (line, [parse_number(cell) for cell in split_cells(text)])
        for line, text in enumerate(file.text.lines[:100], start=1)
    )
    rows = ((line, row) for line, row in parsed if row and None not in row)
    return [(line, [n for n in row if n is not None]) for line, row in islice(rows, 3)]


def _velocity(file: CurveFile) -> str | None:
    name = re.search(r"(?<![A-Za-z])([CG])Disp", file.path.name)
    return None if not name else "phase" if name[1] == "C" else "group"


def recognises(file: CurveFile) -> bool:
    if len(rows := [row for _, row in _first_rows(file)]) < 3:
        return False
    has_picks = len(rows[2]) == 4 and rows[2][3] in (0, 1)
    has_stations = all(
        len(row) in (2, 3) and abs(row[0]) <= 360 and abs(row[1]) <= 90 for row in rows[:2]
    )
    if has_picks or not _velocity(file):
        # The job may have skipped the stations' lines.
        return has_picks and (has_stations or bool(_velocity(file) and file.skip_lines))
    return has_stations and len(rows[2]) > len(rows[1])


def read(file: CurveFile, request: Request) -> CurveTable:
    _, (line, second), (_, third) = _first_rows(file)
    text = commented_out(file.text, line if len(second) < len(third) else 0)
    table = labelled(parse_table(text, file.max_rows), _LABELS)
    curves = CurveTable(table).tagged(velocity=_velocity(file) or UNCLEAR)
    if table.width < 4 or (is_pick := table.values[:, 3] != 0).all() or not is_pick.any():
        return curves
    return curves.rows(is_pick).noting(f"{(~is_pick).sum()} row(s) with no pick left out")
