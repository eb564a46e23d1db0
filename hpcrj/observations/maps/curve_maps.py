"""Maps of a curve, one for each period, and the curve that they give at any place.

A place's curve is written out as the lines of a small table, under the maps' own heading. The
readers of curves then treat it like any file.
"""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.curves import conversion, ratios
from hpcrj.observations.curves.azimuthal_columns import Layout, find_terms
from hpcrj.observations.curves.columns import find_columns, with_role
from hpcrj.observations.curves.curve import wanted_periods
from hpcrj.observations.curves.curve_file import CurveFile
from hpcrj.observations.curves.formats import plain
from hpcrj.observations.curves.labels import AXES, PER_PRESSURE, kind_in_title, prose_of
from hpcrj.observations.curves.request import Request
from hpcrj.observations.curves.selection import choose_rows
from hpcrj.observations.heading import normalised
from hpcrj.observations.maps.map_file import SWAPPED, read_map_file, sheet_of
from hpcrj.observations.maps.sheet import Sheet
from hpcrj.observations.table import Table
from hpcrj.observations.text import find_files

AXIS_IN_NAME = re.compile(r"\{(period|frequency)\}")
NO_DATA = 9999.0  # this, and anything larger, marks a gap
MOST_MARKS = 3  # different negative numbers that may mark gaps
MOST_SHEETS = 2000


@dataclass(frozen=True)
class Curves:
    """The curves of some places."""

    heading: list[str]  # lines
    starts: list[str]  # of each map's row: its period, or its frequency
    ends: list[str]  # and any cells that say its wave or mode
    periods: Floats  # s, by map
    values: Floats  # (place, map, column)
    is_known: np.ndarray  # (place, map)

    def of_places(self, is_kept: np.ndarray) -> "Curves":
        return replace(self, values=self.values[is_kept], is_known=self.is_known[is_kept])

    def lines(self, place: int) -> list[str]:
        """Empty if no map has a value there."""
        rows = [
            _row(self.starts[number], self.values[place, number], self.ends[number])
            for number in np.flatnonzero(self.is_known[place])
        ]
        return [*self.heading, *rows] if rows else []


class CurveMaps(NamedTuple):
    heading: list[str]
    starts: list[str]
    ends: list[str]
    sheets: list[Sheet]
    notes: tuple[str, ...]
    periods: Floats = np.zeros(0)
    needed: Sequence[int] = ()  # the columns of a sheet that must have values
    order: int = 0  # if it is not 0, the last two of those are an amplitude and a direction

    def at(self, longitude: Floats, latitude: Floats) -> Curves:
        values = np.stack([self._of_one(each, longitude, latitude) for each in self.sheets], axis=1)
        is_known = np.asarray(np.isfinite(values[..., self.needed]).all(axis=2))
        return Curves(self.heading, self.starts, self.ends, self.periods, values, is_known)

    def _of_one(self, sheet: Sheet, longitude: Floats, latitude: Floats) -> Floats:
        """Directions are averaged as harmonics, as 175 and 5 degrees are nearly the same."""
        if not self.order:
            return sheet.at(longitude, latitude)
        (*_, amplitude, direction), values = self.needed, sheet.values.copy()
        term = values[:, amplitude] * np.exp(1j * self.order * np.radians(values[:, direction]))
        values[:, amplitude], values[:, direction] = term.real, term.imag
        values = sheet._replace(values=values).at(longitude, latitude)
        term = values[:, amplitude] + 1j * values[:, direction]
        values[:, amplitude] = abs(term)
        values[:, direction] = np.angle(term, deg=True) % 360 / self.order
        return values


def _row(start: str, values: Floats, end: str) -> str:
    return ",".join([start, *(f"{value:.7g}" for value in values.tolist())]) + end


def _files_by_axis(folder: Path, pattern: str) -> list[tuple[float, Path]]:
    """The files whose names have a number where the pattern has {period}, with those numbers."""
    parts = AXIS_IN_NAME.split(Path(os.path.expanduser(pattern)).as_posix())[::2]
    name = re.compile(r"(\d+(?:[.p]\d+)?)".join(map(re.escape, parts)))
    found: dict[float, Path] = {}
    for each in sorted(glob.iglob("*".join(map(glob.escape, parts)), root_dir=folder)):
        if match := name.fullmatch(Path(each).as_posix()):
            number, path = float(match[1].replace("p", ".")), folder / each
            if found.setdefault(number, path) != path:
                raise InputError(f"{found[number]} and {path} have the same period. Remove one.")
    if not found:
        raise InputError(
            f"no file matches {folder / pattern}, with a number in place of the braces. Paths are "
            "relative to the job file, or to --data DIR."
        )
    return sorted(found.items())


def _describes_values(title: str) -> bool:
    """Whether a title names the kind of curve, the form of H/V, or the unit of admittance."""
    has_unit = re.search(PER_PRESSURE, normalised(title))
    return bool(kind_in_title(title) or ratios.states_a_ratio(title) or has_unit)


def _heading(table: Table, axis: str, columns: Sequence[int]) -> list[str]:
    titles = [f"# {title.lstrip('#% ')}" for title in prose_of(table) if _describes_values(title)]
    labels = [axis, *map(table.label, columns)]
    heading = ",".join(label.replace(",", " ") for label in labels)
    return [*titles, heading] if table.labels else titles


def _from_many_files(folder: Path, pattern: str, names: Sequence[str] | None) -> CurveMaps:
    files = _files_by_axis(folder, pattern)
    limits.refuse_over(MOST_SHEETS, len(files), pattern, "maps", "Narrow it.")
    tables = [read_map_file(path, names) for _, path in files]
    first, sheets = tables[0], []
    columns = [n for n in range(3, first.width + 1) if n not in with_role(first, *AXES)]
    for table in tables:
        if table.width != first.width or (SWAPPED in table.notes) != (SWAPPED in first.notes):
            raise InputError(
                f"{table.path} does not seem to have the columns of {first.path}. Give all maps "
                "the same, and name them in a heading or in map_columns."
            )
        _refuse_words(table, columns)
        sheets.append(sheet_of(table, np.arange(len(table.values)), columns))
    axis = "period (s)" if "{period}" in pattern else "frequency (Hz)"
    starts = [f"{number:.10g}" for number, _ in files]
    notes = tuple(set.intersection(*(set(table.notes) for table in tables)))
    return CurveMaps(_heading(first, axis, columns), starts, [""] * len(files), sheets, notes)


def _refuse_words(table: Table, columns: Sequence[int]) -> None:
    for number in columns:
        table.refuse_words(number, "Write NaN for a gap, or begin the line with #.")


def _groups(table: Table, columns: Sequence[int]) -> Iterator[tuple[list[str], np.ndarray]]:
    """The distinct cells of these columns, each with the rows that have them."""
    cells = [
        table.words[n].astype(str) if n in table.words else table.values[:, n - 1] for n in columns
    ]
    codes = np.column_stack([np.unique(each, return_inverse=True)[1] for each in cells])
    _, group = np.unique(
        np.ravel_multi_index(tuple(codes.T), codes.max(axis=0) + 1), return_inverse=True
    )
    remedy = "Check that the heading names the column of periods."
    limits.refuse_over(MOST_SHEETS, int(group.max()) + 1, table.path, "maps", remedy)
    for rows in np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1]):
        firsts = [each[rows[0]] for each in cells]
        yield [cell if isinstance(cell, str) else f"{cell:.7g}" for cell in firsts], rows


def _from_one_file(path: Path, names: Sequence[str] | None) -> CurveMaps:
    table = read_map_file(path, names)
    if not (axes := with_role(table, "period", "frequency")):
        raise InputError(
            f"{path} has no column that is called period. Name the columns, as by map_columns = "
            '["longitude", "latitude", "period", "velocity"]. For a file for each period, write '
            'maps = "phase/{period}.dat".'
        )
    table.column(axes[0], "period")
    is_text = {n for n in table.words if np.isnan(table.values[:, n - 1]).all()}
    tags = sorted({*with_role(table, "mode"), *is_text})
    apart = {*axes, *tags, *with_role(table, "place")}
    if not (columns := [n for n in range(3, table.width + 1) if n not in apart]):
        raise InputError(f"{path} has no column of values. Add one.")
    _refuse_words(table, columns)
    tags = [
        n for n in tags if n not in with_role(table, "place") or "wave" in table.label(n).lower()
    ]
    cells, rows = zip(*_groups(table, [axes[0], *tags]), strict=True)
    return CurveMaps(
        _heading(table, table.label(axes[0]), [*columns, *tags]),
        [each[0] for each in cells],
        ["".join(f",{cell}" for cell in each[1:]) for each in cells],
        [sheet_of(table, each, columns) for each in rows],
        table.notes,
    )


def _without_gaps(sheet: Sheet, source: Path, needed: Sequence[int], is_positive: bool) -> Sheet:
    """Make NaN of the numbers that mark gaps, so that they are never averaged."""
    first = sheet.values[:, needed[0]]
    if is_positive and len(np.unique(first[first < 0])) > MOST_MARKS:
        raise InputError(
            f"{source} has negative values. If they are perturbations, give the whole values."
        )
    is_gap = ~(abs(sheet.values[:, needed]) < NO_DATA).all(axis=1) | (is_positive & (first <= 0))
    return sheet._replace(values=np.where(is_gap[:, None], np.nan, sheet.values))


def read_curve_maps(
    folder: Path, pattern: str, names: Sequence[str] | None, request: Request, terms: Layout | None
) -> CurveMaps:
    """Read the maps that the request asks for. `terms` is for maps of azimuthal terms."""
    if AXIS_IN_NAME.search(pattern):
        maps = _from_many_files(folder, pattern, names)
    elif len(paths := find_files(folder, pattern)) > 1:
        raise InputError(
            f"{pattern} matches {len(paths)} files. Write {{period}} where their names have it."
        )
    else:
        maps = _from_one_file(paths[0], names)
    # A table with a row for each map shows what the reader of curves will take from them.
    typical = [np.ma.median(np.ma.masked_invalid(each.values), axis=0) for each in maps.sheets]
    rows = map(_row, maps.starts, (each.filled(np.nan) for each in typical), maps.ends)
    file = CurveFile(source := folder / pattern, lines=[*maps.heading, *rows])
    curves = plain.read(file, request)
    if terms:
        (axis, values, errors), terms = find_terms(curves.table, request, terms)
        is_positive, order = bool(terms.with_c0), terms.order * (terms.form != "cosine_sine")
    else:
        axis, value, errors = find_columns(curves.table, request)  # type: ignore[assignment]
        values, order = [value], 0
        is_ratio = request.meaning == "ellipticity"
        ratio = ratios.find_ratio(curves.table, value, request.ratio) if is_ratio else ""
        is_positive = not (request.signed or ratios.is_logarithm(ratio))
    table = choose_rows(curves, [axis, *values, *errors], values[0], request)[0].table
    named = conversion.find_axis(table, axis, request.axis)
    periods = conversion.with_periods(table, axis, named).column(axis, "period")
    is_wanted = wanted_periods(source, periods, request.periods)
    kept, needed = table.lines[is_wanted] - 1 - len(maps.heading), [n - 2 for n in values]
    return maps._replace(
        starts=[maps.starts[n] for n in kept],
        ends=[maps.ends[n] for n in kept],
        sheets=[_without_gaps(maps.sheets[n], source, needed, is_positive) for n in kept],
        periods=periods[is_wanted],
        needed=needed,
        order=order,
    )
