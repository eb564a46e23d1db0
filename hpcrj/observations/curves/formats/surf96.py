"""SURF96, of Computer Programs in Seismology (Herrmann 2013).

A line reads `SURF96 R|L C|U flag mode period velocity error`. Anything after that is ignored, as is
attenuation (G).
"""

import re

import numpy as np

from hpcrj.errors import InputError
from hpcrj.observations.cells import parse_number, split_cells
from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.request import Request
from hpcrj.observations.table import Table

_WAVES, _VELOCITIES = {"R": "rayleigh", "L": "love"}, {"C": "phase", "U": "group"}


def recognises(file: CurveFile) -> bool:
    """Return whether any line is a SURF96 row, and not just a title that begins with SURF96."""
    row = re.compile(r"\W*+SURF96\W++[A-Z]\W", re.I)
    return any(row.match(line) and split_cells(line) for line in file.text.lines)


def read(file: CurveFile, request: Request) -> CurveTable:
    rows: list[list[float]] = []
    kinds = []
    for line, text in enumerate(file.text.lines, start=1):
        cells = [cell.upper() for cell in split_cells(text)]
        is_title = not rows and sum(parse_number(cell) is not None for cell in cells[4:8]) < 2
        if not cells or cells[:1] + cells[2:3] == ["SURF96", "G"]:
            continue
        if is_title and not (cells[0] == "SURF96" and cells[1:2] in (["R"], ["L"])):
            continue
        numbers = [n for n in map(parse_number, cells[4:8]) if n is not None]
        if (
            len(numbers) < 4
            or cells[0] != "SURF96"
            or cells[1] not in _WAVES
            or cells[2] not in _VELOCITIES
            or not re.fullmatch("[0-9]{1,2}", cells[4])
        ):
            raise InputError(
                f"{file.path}, line {line}: expected `SURF96 R|L C|U X mode period velocity "
                "error`. Correct the line, or begin it with #."
            )
        rows.append([line, *numbers[1:]])
        kinds.append((_WAVES[cells[1]], _VELOCITIES[cells[2]], str(int(cells[4]))))
    if not rows:
        raise InputError(f"{file.path} holds no velocities. Check that it is the right file.")
    values = np.array(rows)
    # The first column has no label, because that program can also be told that it holds frequency.
    table = Table(file.path, values[:, 1:], values[:, 0].astype(int))
    curves = CurveTable(
        labelled(table, ["", "velocity", "error"]),
        counts_from_zero=True,
        has_one_curve_a_kind=True,
        axis_is_known=True,
    )
    waves, velocities, modes = zip(*kinds, strict=True)
    return curves.tagged(wave=waves, velocity=velocities, mode=modes)
