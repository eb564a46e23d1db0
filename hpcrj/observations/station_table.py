"""Reader for a table of stations or grid points, with a heading and then one row for each."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.cells import MAYBE_THOUSANDS, as_ascii, parse_number, trimmed
from hpcrj.observations.heading import normalised
from hpcrj.observations.job_units import UNITS, unit_named
from hpcrj.observations.spreadsheet import Record, records, without_remarks
from hpcrj.observations.station_heading import Heading, find_heading, heading_of, is_letter_or_digit
from hpcrj.observations.text import TextFile, read_text_file

LOWEST_LAND = -430.0  # m; the Dead Sea's shore
SHELF = 1.0  # km of water, down to which the crust is taken to be a continent's
ELEVATIONS = "elevation", "elev", "elevation_m", "elev_m", "elevation_km", "elevation_ft"  # columns
_LIMITS = {"latitude": 90, "longitude": 360, "x": 1e300, "y": 1e300}
_DEGREES = {
    column: re.compile(rf"((dec(imal|\.)? ?)?(deg(ree)?s?|\xb0)|dd|)[ _,]?({side}|wgs ?84|)")
    for column, side in (("latitude", "n|north"), ("longitude", "e|east"))
}
# What spreadsheets call a row of sums. The words of the second kind could well name a station.
_TOTAL = re.compile(
    r"(\S+ )?(sub-?)?(totals?|totale|totaal|gesamt\w*|summe|ergebnis|somme|suma|"
    r"\u0438\u0442\u043e\u0433\u043e?|\u0432\u0441\u0435\u0433\u043e|[\u5408\u603b\u7dcf][\u8ba1\u8a08])"
    r"([\s:(].*)?"
)
_STATISTIC = re.compile(r"(sum|mean|average|avg|count|mittelwert|moyenne):?")
_MAX_NAME, _MAX_NAME_BYTES = 64, 200


class Row(NamedTuple):
    name: str
    line: int
    cells: dict[str, str]  # by column, as written; and the heading's units, under `unit_key`


def unit_key(column: str) -> str:
    """The key of a column's unit among a row's cells. No column has a blank in its name."""
    return f"{column} unit"


def elevation_of(cells: Mapping[str, str]) -> float | None:
    """A row's height above sea level (km), if it has one. Without a unit, its cell is in m."""
    for column in (column for column in ELEVATIONS if column in cells):
        written = cells.get(unit_key(column)) or column.partition("_")[2] or "m"
        unit, height = UNITS.get(unit_named(written) or ""), parse_number(cells[column])
        if unit and unit.kind == "length" and height is not None and math.isfinite(height):
            return round(height * unit.factor, 9)
    return None


def read_station_table(path: Path) -> list[Row]:
    file = read_text_file(path, limits.STATIONS)
    heading = find_heading(file)
    found = list(records(file, heading.end, heading.separator, len(heading.columns)))
    if found and (units := _units_in_row(found[0], heading)):
        heading, found = heading._replace(units=units | heading.units), found[1:]
    _check_degrees(path, heading)
    found = _without_totals(list(_data_records(found, heading)), heading)
    found = without_remarks(found, len(heading.columns))
    limits.refuse_over(limits.STATIONS, len(found), path, "stations", "Split the table.")
    rows: dict[str, Row] = {}
    for record in found:
        row = _row(f"{path}, line {record.line}", record, heading)
        key = unicodedata.normalize("NFC", row.name.lower())  # one folder on some file systems
        if (first := rows.setdefault(key, row)) is not row:
            raise InputError(
                f"{path}, line {row.line}: {row.name} is also on line {first.line}. Give each "
                "row its own name."
            )
    if not rows:
        raise InputError(f"{path} lists no stations. Add a row for each.")
    _refuse_thousands(file, list(rows.values()), heading)
    return list(rows.values())


def _units_in_row(record: Record, heading: Heading) -> dict[str, str]:
    """Return the units, if this row under the heading holds nothing else."""
    cells = (cell.strip("#-()[] ") for cell in record.cells)
    units = {column: cell for column, cell in zip(heading.columns, cells, strict=False) if cell}
    if units.pop("name", "unit").lower().rstrip("s:") != "unit":
        return {}
    return units if all(map(unit_named, units.values())) else {}


def _check_degrees(path: Path, heading: Heading) -> None:
    for column, pattern in _DEGREES.items():
        if not pattern.fullmatch(normalised(unit := heading.units.get(column, ""))):
            raise InputError(
                f"{path}: the {column} is in {unit[:30]!r}. Give decimal degrees, positive to the "
                f'north and east, under the heading "{column}".'
            )


def _data_records(found: list[Record], heading: Heading) -> Iterator[Record]:
    """Leave out comments, and the repeated headings of tables that were joined.

    In a first column of free text, "#2 ridge" is a cell and does not begin a comment.
    """
    is_text_first = heading.columns[0] not in ("name", *_LIMITS) and any(
        parse_number(record.cells[0]) is None for record in found if not record.is_comment
    )
    for record in found:
        if record.is_comment:
            is_whole = len(record.cells) >= len(heading.columns) and any(record.cells[1:])
            if is_text_first and is_whole and re.match(r".\d", record.cells[0]):
                yield record
        elif any(record.cells) and not _repeats(record, heading):
            yield record


def _repeats(record: Record, heading: Heading) -> bool:
    if any(parse_number(cell) is not None for cell in record.cells):
        return False
    again = heading_of(record.cells, heading.separator, heading.end)
    return again.columns == heading.columns and again.units.items() <= heading.units.items()


def _sums_up(record: Record, above: list[Record]) -> bool:
    """Whether each number in a row is the sum, the mean or the count of the numbers above it."""
    matches = []
    for number, value in enumerate(map(parse_number, record.cells)):
        if value is not None:
            cells = (each.cells[number] for each in above if number < len(each.cells))
            values = [each for each in map(parse_number, cells) if each is not None]
            results = sum(values), sum(values) / max(len(values), 1), len(above)
            matches.append(any(math.isclose(value, each, rel_tol=0.005) for each in results))
    return bool(above and matches) and all(matches)


def _without_totals(found: list[Record], heading: Heading) -> list[Record]:
    """Leave out rows such as "Total". A station of that name has coordinates of its own."""
    kept: list[Record] = []
    for record in found:
        cells = dict(zip(heading.columns, record.cells, strict=False))
        label = cells.get("name", "")
        if not label or parse_number(label) is not None:
            label = next(cell for cell in record.cells if cell)
        is_total, label = False, normalised(label)
        if _TOTAL.fullmatch(label) or _STATISTIC.fullmatch(label):
            place = [
                parse_number(cells.get(column, "")) for column in _LIMITS.keys() & heading.columns
            ]
            lacks_place = None in place or (not place and bool(_TOTAL.fullmatch(label)))
            is_total = lacks_place or not _is_name(label) or _sums_up(record, kept)
        if not is_total:
            kept.append(record)
    return kept


def _is_name(name: str) -> bool:
    """Whether a name is safe for a folder, a shell and a spreadsheet."""
    is_plain = all(is_letter_or_digit(c) or c in "_.+-\u200c\u200d" for c in name)
    is_short = 0 < len(name) <= _MAX_NAME and len(name.encode()) <= _MAX_NAME_BYTES
    return is_plain and is_short and (name[0].isalnum() or name[0] == "_")


def _row(place: str, record: Record, heading: Heading) -> Row:
    cells, columns, naming = record.cells, heading.columns, heading.naming
    if not len(trimmed(cells)) <= len(columns) <= len(cells):
        raise InputError(
            f"{place}: {len(trimmed(cells))} cell(s), where the columns are "
            f"{', '.join(columns)[:200]}. Give every row the same columns, and put quotes round a "
            "cell that holds the separator."
        )
    known = {column: cell for column, cell in zip(columns, cells, strict=False) if column}
    for column in (column for column in _LIMITS if column in known):
        value = parse_number(known[column])
        if (known[column] or column in naming) and not (
            value is not None and abs(value) <= _LIMITS[column]
        ):
            raise InputError(
                f"{place}: {known[column][:80]!r} is not a {column}. Give a plain number."
            )
    name = "_".join(prefix + known[column] for column, prefix in naming.items())
    name = as_ascii(name) if "name" in naming else name.replace(",", ".")
    if not _is_name(name):
        raise InputError(
            f"{place}: {name[:80]!r} cannot name a folder. Use up to {_MAX_NAME} letters, digits "
            "and _ . + -."
        )
    units = {unit_key(column): unit for column, unit in heading.units.items()}
    return Row(
        name,
        record.line,
        {"name": name} | {c: cell for c, cell in known.items() if c != "name"} | units,
    )


def _refuse_thousands(file: TextFile, rows: list[Row], heading: Heading) -> None:
    """Refuse a number like 3,800 or 3.800 if its mark does not seem to be the decimal one."""
    marked: dict[str, list[tuple[int, str, bool]]] = {",": [], ".": []}
    for row in rows:
        for column in (column for column in heading.columns if column not in ("", "name")):
            cell = row.cells[column]
            for mark in (mark for mark in marked if mark in cell and parse_number(cell)):
                may_be_thousands = column not in _DEGREES and bool(MAYBE_THOUSANDS.fullmatch(cell))
                marked[mark].append((row.line, cell, may_be_thousands))
    for mark, other in (",.", ".,"):
        has_rival = marked[other] or mark == heading.separator
        if marked[mark] and has_rival and all(found[2] for found in marked[mark]):
            line, cell, _ = marked[mark][0]
            raise InputError(
                f"{file.path}, line {line}: {cell} may have a decimal mark or a thousands "
                "separator. Write numbers with one decimal mark, and no thousands separator."
            )
