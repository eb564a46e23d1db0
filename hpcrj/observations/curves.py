"""Measurements by period: dispersion and ellipticity, from text columns or SURF96."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.errors import InputError
from hpcrj.observations.table import Table, parse_number, read_table, split_cells
from hpcrj.observations.text import read_text

_WAVES, _VELOCITIES = {"R": "rayleigh", "L": "love"}, {"C": "phase", "U": "group"}
FASTEST = 20.0  # km/s; anything above it is in m/s

Kind = tuple[str, str, int]  # wave, velocity, mode


@dataclass(frozen=True)
class Curve:
    """Sorted by period, which may repeat."""

    periods: Floats
    values: Floats
    errors: Floats | None


def is_surf96(path: Path) -> bool:
    return re.search(r'^[\s"]*SURF96\b', read_text(path), re.M | re.I) is not None


def read_surf96(path: Path) -> dict[Kind, Table]:
    """Each curve in the file, as the columns period, velocity and error.

    A line reads `SURF96 R|L C|U flag mode period velocity error`; anything after that is ignored,
    as is attenuation (G).
    """
    rows: dict[Kind, list[list[float]]] = {}
    for line, text in enumerate(read_text(path).split("\n"), start=1):
        cells = [cell.upper() for cell in split_cells(re.sub(r"(?<=\d),(?=\d+(\s|$))", ".", text))]
        if not cells or cells[:1] + cells[2:3] == ["SURF96", "G"]:
            continue
        numbers = [n for n in map(parse_number, cells[4:8]) if n is not None]
        if (
            len(numbers) < 4
            or cells[0] != "SURF96"
            or cells[1] not in _WAVES
            or cells[2] not in _VELOCITIES
            or not cells[4].isdigit()
        ):
            raise InputError(
                f"{path}, line {line}: expected `SURF96 R|L C|U X mode period velocity error`. "
                "Correct the line, or begin it with #."
            )
        kind = _WAVES[cells[1]], _VELOCITIES[cells[2]], int(cells[4])
        rows.setdefault(kind, []).append([line, *numbers[1:]])
    tables = {kind: np.array(found) for kind, found in rows.items()}
    return {kind: Table(path, t[:, 1:], t[:, 0].astype(int), "") for kind, t in tables.items()}


def read_curve_table(path: Path, columns: Sequence[int] | None) -> Table:
    """A text table whose heading, if any, does not contradict the columns to be used."""
    table = read_table(path)
    names = [name for name in split_cells(table.heading.lower()) if not name.startswith(("(", "["))]
    if len(names) == table.values.shape[1]:
        name = names[min(columns[0] if columns else 1, len(names)) - 1]
        if re.match(r"freq|f\b|f_", name) or "hz" in name:
            raise InputError(f"{path}: the column {name!r} holds frequencies. Give periods, in s.")
        if columns is None and any(other.startswith("period") for other in names[1:]):
            raise InputError(f"{path}: the period is not in the first column. Set `columns`.")
    return table


def rows_within(
    table: Table, periods: Floats, values: Floats, limits: tuple[float, float] | None
) -> Ints:
    """By period and then by value, so that the order in the file does not matter."""
    table.refuse(periods <= 0, "the period must be positive, in seconds.")
    low, high = limits or (0, np.inf)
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
    limits: tuple[float, float] | None,
    with_errors: bool,
) -> Curve:
    """The rows whose period lies within `limits`; `meaning` is "velocity" or "ellipticity"."""
    period_column, value_column, error_column = (*(columns or (1, 2)), 3)[:3]
    periods, values = table.column(period_column, "period"), table.column(value_column, meaning)
    order = rows_within(table, periods, values, limits)
    if meaning == "velocity":
        table.refuse(values <= 0, "the velocity must be positive. Remove that row.")
        table.refuse(
            values > FASTEST,
            "the velocity is too high for km/s. Convert from m/s, or set `columns`.",
        )
    if not with_errors:
        return Curve(periods[order], values[order], None)
    errors = table.column(error_column, "error")
    kept = np.isin(np.arange(len(errors)), order)
    table.refuse(kept & (errors <= 0), "the error must be positive, as noise.file_errors is set.")
    return Curve(periods[order], values[order], errors[order])
