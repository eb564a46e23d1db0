"""Columns of text, with or without a heading. MASWaves writes such a table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcrj.observations.curves.curve_file import CurveFile, CurveTable
from hpcrj.observations.curves.labels import (
    UNCLEAR,
    kind_in_title,
    prose_of,
    role_of,
    speaks_of_repeats,
)
from hpcrj.observations.curves.request import Request, overruled
from hpcrj.observations.heading import unit_of, with_unit
from hpcrj.observations.table import Table
from hpcrj.observations.units import SPEEDS


def recognises(file: CurveFile) -> bool:
    return True


def read(file: CurveFile, request: Request) -> CurveTable:
    labels, warnings = _labels_under_keys(file.table.labels, request)
    curves = with_remarks(file, replace(file.table, labels=labels))
    return replace(curves, yields_to_keys=True, warnings=tuple(warnings))


def _labels_under_keys(labels: Sequence[str], request: Request) -> tuple[list[str], list[str]]:
    """Return the labels as `axis` and `unit` overrule them, and the warnings of that."""
    axis, unit, roles = request.axis or "", request.unit or "", list(map(role_of, labels))
    new_labels, warnings = list(labels), {}
    for index, (label, role) in enumerate(zip(labels, roles, strict=True)):
        if {axis, role} == {"period", "frequency"} and axis not in roles:
            new_labels[index] = axis
            warnings["axis"] = overruled("axis", str(role), f'"{axis}"')
        elif unit in SPEEDS and (own := unit_of(label)) in SPEEDS.keys() - {unit}:
            new_labels[index] = with_unit(label, unit)
            warnings["unit"] = overruled("unit", str(own), f'"{unit}"')
    return new_labels, list(warnings.values())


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
