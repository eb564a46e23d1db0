"""Reader for a table of stations or grid points, with a heading and then one row for each."""

import re
from pathlib import Path
from typing import NamedTuple

from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.cells import parse_number, split_cells
from hpcrj.observations.text import read_text_file

ALIASES = {"station": "name", "lat": "latitude", "lon": "longitude", "long": "longitude"}
_LIMITS = {"latitude": 90, "longitude": 360, "x": 1e300, "y": 1e300}
# The columns from which a row's name can be made, each with its prefix in that name.
_NAMED_BY = ({"name": ""}, {"latitude": "lat", "longitude": "lon"}, {"x": "x", "y": "y"})


class Row(NamedTuple):
    name: str
    line: int
    cells: dict[str, str]  # by column, as written


def column_name(word: str) -> str:
    return ALIASES.get(word.lower(), word.lower())


def _naming(columns: list[str]) -> dict[str, str]:
    return next((naming for naming in _NAMED_BY if set(naming) <= set(columns)), {})


def _columns(line: str) -> list[str]:
    return [column_name(cell) for cell in split_cells(line.lstrip("\ufeff#% "))]


def _find_heading(path: Path, lines: list[str]) -> int:
    """Return the index of the line of column names.

    A title may hold the word "station" too. So the heading is the last line that could be one,
    before the first row of data.
    """
    found = None
    for index, line in enumerate(lines):
        columns, cells = _columns(line), split_cells(line)
        width = max(len(cells), _separators(line) + 1)
        is_words = all(re.fullmatch(r"(?!\d)\w*", name) for name in columns)
        follows_one = found is not None and 0 < _separators(line) == _separators(lines[found])
        if is_words and _naming(columns) and not follows_one:
            found = index
        elif cells and found is not None and (not is_words or width >= len(_columns(lines[found]))):
            break
    if found is None:
        raise InputError(
            f"{path} has no row of column names. Begin with one such as name,latitude,longitude; "
            "each name is one word."
        )
    return found


def read_station_table(path: Path) -> list[Row]:
    lines = read_text_file(path, limits.STATIONS).lines
    heading = _find_heading(path, lines)
    columns = _columns(lines[heading])
    if repeated := next((name for name in columns if name and columns.count(name) > 1), None):
        raise InputError(f"{path} has two columns that both mean {repeated}. Rename one.")
    rows: dict[str, Row] = {}
    for number, line in enumerate(lines[heading + 1 :], start=heading + 2):
        if split_cells(line) and _columns(line) != columns:  # joined tables repeat their heading
            row = _row(f"{path}, line {number}", line, number, columns)
            if (first := rows.setdefault(row.name.lower(), row)) is not row:
                raise InputError(
                    f"{path}, line {number}: {row.name} is also on line {first.line}. Give each "
                    "row its own name."
                )
    if not rows:
        raise InputError(f"{path} lists no stations. Add a row for each.")
    limits.refuse_over(limits.STATIONS, len(rows), path, "stations", "Split the table.")
    return list(rows.values())


def _separators(line: str) -> int:
    return max(line.count(separator) for separator in ",;|\t")


def _row(place: str, line: str, number: int, columns: list[str]) -> Row:
    cells, naming = split_cells(line), _naming(columns)
    if len(cells) > len(columns) or max(len(cells), _separators(line) + 1) < len(columns):
        raise InputError(
            f"{place}: {len(cells)} cell(s), where the columns are {', '.join(columns)}. Give "
            "every row the same columns."
        )
    padded = cells + [""] * (len(columns) - len(cells))
    known = {column: cell for column, cell in zip(columns, padded, strict=True) if column}
    for column in _LIMITS.keys() & known.keys():
        value = parse_number(known[column])
        if (known[column] or column in naming) and not (
            value is not None and abs(value) <= _LIMITS[column]
        ):
            raise InputError(f"{place}: {known[column]!r} is not a {column}. Give a plain number.")
    name = "_".join(prefix + known[column] for column, prefix in naming.items())
    name = name if "name" in naming else name.replace(",", ".")
    if not re.fullmatch(r"\w[\w.+-]{0,63}", name) or len(name.encode()) > 200:
        raise InputError(
            f"{place}: {name!r} cannot name a folder. Use up to 64 letters, digits and _ . + -."
        )
    return Row(name, number, {"name": name} | known)
