"""The CSV files of hvsrpy.

Version 2 has the frequency (Hz), H/V of each window, their mean, and the standard deviation of H/V
or, if the heading says lognormal, of ln H/V. Earlier versions have the frequency, the mean, and the
curves one standard deviation below and above it.
"""

import re

from hpcrj.errors import InputError
from hpcrj.observations.cells import as_ascii
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, commented_out, labelled
from hpcrj.observations.curves.request import Request
from hpcrj.observations.table import parse_table
from hpcrj.observations.text import read_text_file

LINE_LENGTH = 1_000_000  # characters; a row has a column for each window, at each azimuth
_MARK = re.compile(r"hvsr curve 1|hvsrpy output version|^\W*\{\W+(?s:.*)(processing_|file name\(s)")
_HEADING = re.compile(r"hvsr curve \d|std below|average\W+min")
_LABELS = {
    "std below|^min$": "min",
    "std above|^max$": "max",
    r"std \(lognormal": "std (lognormal)",
    "std": "std",
    "hvsr curve": "H/V",
    "curve|average": "mean H/V",
}


def recognises(file: CurveFile) -> bool:
    return _MARK.search(file.opening) is not None


def _label(cell: str) -> str:
    return next((label for pattern, label in _LABELS.items() if re.search(pattern, cell)), cell)


def read(file: CurveFile, request: Request) -> CurveTable:
    text = read_text_file(file.path, file.max_rows, LINE_LENGTH)
    lines = [as_ascii(line).lower() for line in text.lines]
    found = [n for n, line in enumerate(lines) if "frequency" in line and _HEADING.search(line)]
    if len(found) != 1:
        raise InputError(
            f"{file.path} seems to be from hvsrpy, but lacks its heading. Save it again."
        )
    rows = commented_out(text, file.skip_lines).lines[found[0] + 1 :]
    table = parse_table(text._replace(lines=[""] * (found[0] + 1) + rows), file.max_rows)
    cells = (cell.strip('#" ') for cell in re.split("[,;\t]", lines[found[0]]))
    labels = [_label(cell) for cell in cells if cell]
    if table.width != len(labels):
        raise InputError(
            f"{file.path} has {table.width} columns, but its heading names {len(labels)}. Save "
            "it again from hvsrpy."
        )
    return CurveTable(labelled(table, labels))
