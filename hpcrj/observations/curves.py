"""Readers for dispersion and ellipticity curves, in text columns or in SURF96 format."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.cells import parse_number, split_cells
from hpcrj.observations.curve_units import (
    MAX_VELOCITY,
    MIN_VELOCITY,
    Axis,
    SpeedUnit,
    ordered_by_heading,
    with_absolute_errors,
    with_periods,
    with_speeds,
)
from hpcrj.observations.table import Table, parse_table
from hpcrj.observations.text import TextFile, read_text_file

_WAVES, _VELOCITIES = {"R": "rayleigh", "L": "love"}, {"C": "phase", "U": "group"}
PERIODS = 1e-5, 1e5  # s; from ultrasound to far beyond the gravest mode

Kind = tuple[str, str, int]  # wave, velocity, mode


@dataclass(frozen=True)
class Curve:
    """Measurements sorted by period (s). A period may occur more than once."""

    periods: Floats
    values: Floats
    errors: Floats | None


def read_curve_file(path: Path) -> TextFile:
    """Read the lines of a curve's file, whatever its format."""
    return read_text_file(path, limits.CURVE_ROWS)


def is_surf96(file: TextFile) -> bool:
    """Return whether any line is a SURF96 row, and not just a title that begins with SURF96."""
    row = re.compile(r"\W*+SURF96\W++[A-Z]\W", re.I)
    return any(row.match(line) and split_cells(line) for line in file.lines)


def parse_surf96(file: TextFile) -> dict[Kind, Table]:
    """Return each curve in the file, as a table of period, velocity and error.

    A line reads `SURF96 R|L C|U flag mode period velocity error`; anything after that is ignored,
    as is attenuation (G).
    """
    path = file.path
    rows: dict[Kind, list[list[float]]] = {}
    for line, text in enumerate(file.lines, start=1):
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
                f"{path}, line {line}: expected `SURF96 R|L C|U X mode period velocity error`. "
                "Correct the line, or begin it with #."
            )
        kind = _WAVES[cells[1]], _VELOCITIES[cells[2]], int(cells[4])
        rows.setdefault(kind, []).append([line, *numbers[1:]])
    count = sum(map(len, rows.values()))
    limits.refuse_over(limits.CURVE_ROWS, count, path, "rows", "Keep only those to be used.")
    tables = {kind: np.array(found) for kind, found in rows.items()}
    return {kind: Table(path, t[:, 1:], t[:, 0].astype(int)) for kind, t in tables.items()}


def parse_curve_table(
    file: TextFile,
    meaning: str,
    columns: Sequence[int] | None,
    with_errors: bool = False,
    axis: Axis | None = None,
    unit: SpeedUnit | None = None,
) -> Table:
    """Parse a text table, and convert the columns that will be used to s and km/s."""
    table = parse_table(file, limits.CURVE_ROWS)
    if columns is None:
        table = ordered_by_heading(table, meaning)
    period, value, error = (*(columns or (1, 2)), 3)[:3]
    table = with_periods(table, period, axis)
    if meaning == "velocity":
        table = with_speeds(table, [value, error] if with_errors else [value], unit)
    return with_absolute_errors(table, value, error) if with_errors else table


def rows_within(
    table: Table, periods: Floats, values: Floats, within: tuple[float, float] | None
) -> Ints:
    """Return the indices of the rows whose period lies in the range `within` (s).

    They are sorted by period and then by value, so the order in the file does not matter.
    """
    table.refuse(periods <= 0, "the period must be positive, in seconds.")
    table.refuse(
        (periods < PERIODS[0]) | (periods > PERIODS[1]),
        "no surface wave has that period. Give it in seconds, or set `columns`.",
    )
    low, high = within or (0, np.inf)
    kept = (periods >= low) & (periods <= high)
    if not kept.any():
        raise InputError(
            f"{table.path} has periods from {periods.min():g} to {periods.max():g} s, none of them "
            f"within periods = [{low:g}, {high:g}]. Widen that range."
        )
    return np.flatnonzero(kept)[np.lexsort((values[kept], periods[kept]))]


def to_curve(
    table: Table,
    meaning: str,
    columns: Sequence[int] | None,
    within: tuple[float, float] | None,
    with_errors: bool,
) -> Curve:
    """Check the rows, and keep the periods `within`. `meaning` is "velocity" or "ellipticity"."""
    period_column, value_column, error_column = (*(columns or (1, 2)), 3)[:3]
    periods, values = table.column(period_column, "period"), table.column(value_column, meaning)
    order = rows_within(table, periods, values, within)
    if meaning == "velocity":
        table.refuse(values <= 0, "the velocity must be positive. Remove that row.")
        table.refuse(
            values > MAX_VELOCITY,
            'the velocity is too high for km/s. If all are in m/s, set unit = "m/s"; or set '
            "`columns`.",
        )
        table.refuse(
            values < MIN_VELOCITY,
            'the velocity is under 10 m/s. If all are in km/s, set unit = "km/s"; or remove any '
            "thousands separator, or set `columns`.",
        )
    if not with_errors:
        return Curve(periods[order], values[order], None)
    errors = table.column(error_column, "error")
    kept = np.isin(np.arange(len(errors)), order)
    table.refuse(kept & (errors <= 0), "the error must be positive, as noise.file_errors is set.")
    return Curve(periods[order], values[order], errors[order])
