"""Columns of numbers in a text file."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.errors import InputError
from hpcrj.observations.text import read_text

_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_COMMENT = re.compile(
    r"(^|\s)(#(?!N/A|(VALUE|DIV/0|REF|NUM|NULL)!|NAME\?)|%|!|//).*"
)  # not a spreadsheet's error


@dataclass(frozen=True)
class Table:
    path: Path
    values: Floats  # (row, column); a cell that is empty, or no number, is NaN
    lines: Ints  # of each row, from 1
    heading: str  # the last line of words before the numbers
    cells: list[list[str]] = field(default_factory=list)  # as written

    def column(self, number: int, meaning: str) -> Floats:
        """Column `number`, counted from 1, all of it finite."""
        if number > self.values.shape[1]:
            raise InputError(
                f"{self.path} has {self.values.shape[1]} column(s), but the {meaning} should be "
                f"in column {number}. Add it, or set `columns`."
            )
        for line, cell in zip(self.lines, (row[number - 1] for row in self.cells), strict=False):
            if cell and parse_number(cell) is None:
                raise InputError(
                    f"{self.path}, line {line}: {cell[:30]!r} is not a number. Correct it, set "
                    "`columns`, or begin the line with #."
                )
        values = self.values[:, number - 1]
        self.refuse(
            ~np.isfinite(values), f"the {meaning} is missing, NaN or infinite. Remove that row."
        )
        return values.copy()

    def refuse_errors_in(self, numbers: Iterable[int]) -> None:
        """Of columns that are taken for values by default, if the heading calls one an error."""
        names = [n for n in split_cells(self.heading.lower()) if not n.startswith(("(", "["))]
        for number in numbers if len(names) == self.values.shape[1] else ():
            if number <= len(names) and re.search(r"err|sigma|std|unc", names[number - 1]):
                raise InputError(
                    f"{self.path}: column {number} is {names[number - 1]!r}, but the values come "
                    "first and all errors after them. Set `columns`."
                )

    def refuse(self, bad_rows: np.ndarray, reason: str) -> None:
        if bad_rows.any():
            raise InputError(f"{self.path}, line {self.lines[bad_rows.argmax()]}: {reason}")


def parse_number(cell: str) -> float | None:
    """Also with a decimal comma or a Fortran D exponent; None if it is no number."""
    if not _NUMBER.fullmatch(cell):
        return None
    return float(cell.lower().replace(",", ".").replace("d", "e"))


def split_cells(line: str) -> list[str]:
    """A line's cells, without its comment, be they parted by blanks, tabs, commas or semicolons."""
    line = unicodedata.normalize("NFKC", line).replace("\u2212", "-").replace("\ufeff", "")
    line = _COMMENT.sub("", re.sub(r'^"(?=#)', "", line)).rstrip()
    words = line.split()
    decimal_commas = len(words) > 1 and all(
        _NUMBER.fullmatch(w.strip('"')) and w[-1] != "," and w[0] != "," for w in words
    )
    separator = next(
        (s for s in ";|" if s in line), "," if "," in line and not decimal_commas else None
    )
    if separator is None and re.search(r"\S\t\t+\S", line) is None:
        cells = words
    else:
        cells = next(csv.reader([line], delimiter=separator or "\t", skipinitialspace=True))
    cells = [cell.strip().strip("\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_heading(cells: list[str]) -> bool:
    """Words, as opposed to a row of data with a slip in it."""
    filled = [cell for cell in cells if cell]
    decimals = [parse_number(cell) is not None and not cell.isdigit() for cell in filled]
    return parse_number(filled[0]) is None and 2 * sum(decimals) < len(filled)


def read_table(path: Path) -> Table:
    """Read rows of numbers, passing over comments, empty rows, and titles above the first row."""
    rows: list[list[str]] = []
    lines, heading = [], ""
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        cells = split_cells(line)
        if not rows and (not cells or _is_heading(cells)):
            heading = line.strip(' \t#%!/"') if any(map(str.isalpha, line)) else heading
        elif cells:
            rows.append(cells)
            lines.append(number)
            if len(rows[-1]) != len(rows[0]):
                raise InputError(
                    f"{path}, line {number}: {len(rows[-1])} column(s), where line {lines[0]} has "
                    f"{len(rows[0])}. Give every row the same columns."
                )
    if not rows:
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    margin = min(next(n for n, cell in enumerate(row) if cell) for row in rows)
    rows = [row[margin:] for row in rows]  # a spreadsheet may leave empty columns on the left
    values = np.array([[parse_number(cell) for cell in row] for row in rows], dtype=float)
    return Table(path, values, np.array(lines), heading, rows)
