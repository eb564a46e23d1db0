"""Columns of text, with or without a heading. MASWaves writes such a table."""

import re

import numpy as np

from hpcrj.observations.curves.curve_file import CurveFile, CurveTable
from hpcrj.observations.curves.labels import UNCLEAR, kind_in_title, prose_of, speaks_of_repeats
from hpcrj.observations.curves.request import Request
from hpcrj.observations.table import Table


def recognises(file: CurveFile) -> bool:
    return True


def read(file: CurveFile, request: Request) -> CurveTable:
    return with_remarks(file, file.table)


def with_remarks(file: CurveFile, table: Table) -> CurveTable:
    """Tag the rows with the wave, velocity and mode that the titles and remarks above them name.

    A remark between rows also begins a new block.
    """
    curves = CurveTable(table)
    sections, starts = [_kind_in(prose_of(table)) | {"block": "1"}], np.zeros(len(table.lines), int)
    for row in np.flatnonzero(np.diff(table.lines) > 1):
        between = file.text.lines[table.lines[row] : table.lines[row + 1] - 1]
        if remarks := [line for line in between if re.search(r"[^\W\d_]{2}", line)]:
            is_repeat = speaks_of_repeats(remarks[0]) and "|" not in remarks[0]
            block = int(sections[-1]["block"]) + (0 if is_repeat else 1)
            said = {key: text for key, text in _kind_in(remarks).items() if text != UNCLEAR}
            sections.append(sections[-1] | said | {"block": str(block)})
            starts[row + 1] = 1
    names = [name for name in sections[-1] if name != "block" or sections[-1][name] != "1"]
    of_rows = [sections[number] for number in np.cumsum(starts)]
    return curves.tagged(**{name: [each.get(name, "") for each in of_rows] for name in names})


def _kind_in(titles: list[str]) -> dict[str, str]:
    kind: dict[str, str] = {}
    for title in titles:
        for key, said in kind_in_title(title).items():
            kind[key] = said if kind.get(key, said) == said else UNCLEAR
    return kind
