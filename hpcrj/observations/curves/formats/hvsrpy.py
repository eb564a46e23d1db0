"""The CSV files of hvsrpy.

Version 2 has the frequency (Hz), H/V of each window, their mean, and the standard deviation of H/V
or, if the heading says lognormal, of ln H/V. Earlier versions have the frequency, the mean, and the
curves one standard deviation below and above it.
"""

import re

from hpcrj.errors import InputError
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, commented_out, labelled
from hpcrj.observations.curves.request import Request
from hpcrj.observations.table import parse_table
from hpcrj.observations.text import read_text_file

LINE_LENGTH = 1_000_000  # characters; a row has a column for each window, at each azimuth
_MARK = re.compile(r"hvsr curve 1|hvsrpy output version|^\W*\{\W+(?s:.*)(processing_|file name\(s)")


def recognises(file: CurveFile) -> bool:
    return _MARK.search(file.opening) is not None


def read(file: CurveFile, request: Request) -> CurveTable:
    text = read_text_file(file.path, file.max_rows, LINE_LENGTH)
    headings = [
        (number, line.lower())
        for number, line in enumerate(text.lines, start=1)
        if re.match(r"\W*frequency( \(hz\))?\W+(hvsr|azimuth|average|\w+ curve)", line, re.I)
    ]
    if len(headings) != 1:
        raise InputError(
            f"{file.path} seems to be from hvsrpy, but needs one heading. Save it again."
        )
    number, heading = headings[0]
    lines = [""] * number + commented_out(text, file.skip_lines).lines[number:]
    table = parse_table(text._replace(lines=lines), file.max_rows)
    if "hvsr curve" not in heading:
        labels = ["mean H/V", "min", "max"]
    else:
        labels = ["H/V"] * heading.count("hvsr curve")
        if "mean curve" in heading:
            labels += ["mean H/V", "std (lognormal)" if "lognormal" in heading else "std"]
    if table.width != 1 + len(labels):
        raise InputError(
            f"{file.path} has {table.width} columns, but its heading names {1 + len(labels)}. Save "
            "it again from hvsrpy."
        )
    return CurveTable(labelled(table, ["frequency (Hz)", *labels]))
