"""Reader for columns of numbers in a text file."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.cells import MAYBE_THOUSANDS, parse_number, split_row, trimmed
from hpcrj.observations.heading import column_labels, name_of, quantity_of
from hpcrj.observations.text import TextFile, read_text_file, refuse_too_many_lines

HEAD_LINES = 1000  # numpy parses the rest of a long file faster, if that is only plain numbers
# Most rows match one of these two patterns, and can simply be split.
_BLANKS = re.compile(r"[ \t]*+(?:[-+.\d][-+.\deE]*+(?:[ \t] *+|$))++", re.A)
_COMMAS = re.compile(r"[-+.\deE]++(?:,[-+.\deE]++)++", re.A)
# A mistyped number, or a placeholder for a missing one.
_BAD_NUMBER = re.compile(r"[^a-z]*+|[+-]?\.?\d.*|n/?a|null|none|#.*", re.I)


@dataclass(frozen=True)
class Table:
    """The numbers in a text file, and their heading. Columns are numbered from 1."""

    path: Path
    values: Floats  # (row, column); a cell that is empty, or no number, is NaN
    lines: Ints  # the line number of each row, from 1
    titles: Sequence[str] = ()  # the lines of text above the numbers
    labels: Sequence[str] = ()  # one for each column, if those lines have them
    notes: tuple[str, ...] = ()  # what was converted
    # All cells, as text, of each column in which the file has a cell that is not a number.
    words: Mapping[int, np.ndarray] = field(default_factory=dict)

    @functools.cached_property
    def non_numeric(self) -> dict[int, tuple[int, str]]:
        """For each column that has a cell that is not a number, the first one's line and text."""
        found = {}
        for number, cells in self.words.items():
            gaps = np.flatnonzero(np.isnan(self.values[:, number - 1]))
            bad = (row for row in gaps if cells[row] and parse_number(cells[row]) is None)
            if (row := next(bad, None)) is not None:
                found[number] = int(self.lines[row]), cells[row]
        return found

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @property
    def begins_with_row_numbers(self) -> bool:
        count, first = len(self.values), self.values[:, 0]
        return bool(count > 1 and first[0] in (0, 1) and (first - first[0] == range(count)).all())

    def label(self, number: int) -> str:
        return self.labels[number - 1] if number <= len(self.labels) else ""

    def column(self, number: int, meaning: str) -> Floats:
        """Return a column, which must be all finite. Error messages call it `meaning`."""
        if number > self.width:
            raise InputError(
                f"{self.path} has {self.width} column(s), but the {meaning} should be "
                f"in column {number}. Add it, or set `columns`."
            )
        self.refuse_words(number, "Correct it, set `columns`, or begin the line with #.")
        values = self.values[:, number - 1]
        self.refuse(
            ~np.isfinite(values), f"the {meaning} is missing, NaN or infinite. Remove that row."
        )
        self.refuse(abs(values) > 1e30, f"the {meaning} is too large to be real. Remove that row.")
        return values.copy()

    def refuse_words(
        self, number: int, remedy: str = "Correct it, or begin the line with #."
    ) -> None:
        """Raise InputError if a column has a cell that is neither empty nor a number."""
        if number in self.non_numeric:
            line, cell = self.non_numeric[number]
            raise InputError(f"{self.path}, line {line}: {cell[:30]!r} is not a number. {remedy}")

    def rows(self, kept: np.ndarray) -> Self:
        """Return the table with only some rows. `kept` is a mask, or their indices."""
        words = {number: cells[kept] for number, cells in self.words.items()}
        return replace(self, values=self.values[kept], lines=self.lines[kept], words=words)

    def noting(self, note: str | None) -> Self:
        return replace(self, notes=(*self.notes, note)) if note and note not in self.notes else self

    def converted(self, number: int, values: Floats, note: str | None = None) -> Self:
        """Replace a column's values. They are rounded, to equal those that a user would type."""
        table = self.values.copy()
        table[:, number - 1] = [float(f"{value:.13g}") for value in values.tolist()]
        return replace(self.noting(note), values=table)

    def refuse_errors_in(self, numbers: Iterable[int]) -> None:
        """Raise InputError if the heading labels any of these columns of values as an error."""
        for number in numbers:
            if quantity_of(self.label(number)) == "error":
                raise InputError(
                    f"{self.path}: column {number} is {self.label(number)!r}, but the values come "
                    "first and all errors after them. Set `columns`."
                )

    def reordered(self, numbers: Sequence[int]) -> Self:
        """Return the table with these columns first, and the others after them."""
        order = [*numbers, *(n for n in range(1, self.width + 1) if n not in numbers)]
        if order == sorted(order):
            return self
        return replace(
            self,
            values=self.values[:, np.array(order) - 1],
            labels=[self.label(number) for number in order],
            words={order.index(number) + 1: cells for number, cells in self.words.items()},
            notes=(*self.notes, f"columns {', '.join(map(str, numbers))}, by their heading"),
        )

    def in_order(self, names: Sequence[str], remedy: str) -> Self:
        """Put the columns of these names first, if the heading has them all.

        If it has only some of the names, those must already be in the right columns.
        """
        found = [name_of(label) for label in self.labels]
        if all(found.count(name) == 1 for name in names):
            return self.reordered([found.index(name) + 1 for name in names])
        for number, name in enumerate(names, start=1):
            if name_of(self.label(number)) in {*names} - {name}:
                raise InputError(
                    f"{self.path}: column {number} is {self.label(number)!r}, where {name} was "
                    f"expected. {remedy}"
                )
        return self

    def refuse_row_numbers(self) -> None:
        """Refuse an unnamed first column of row numbers, such as R and pandas write."""
        is_unnamed = not self.label(1) and (
            self.labels or any(map(quantity_of, column_labels(self.titles, self.width - 1)))
        )
        if self.begins_with_row_numbers and is_unnamed and self.width > 2:
            raise InputError(
                f"{self.path}: the first column seems to number the rows. Set `columns`, as in "
                "[2, 3] if so, or [1, 2] if not."
            )

    def refuse(self, bad_rows: np.ndarray, reason: str) -> None:
        """Raise InputError for the first row where `bad_rows` is true, with its line number."""
        if bad_rows.any():
            raise InputError(f"{self.path}, line {self.lines[bad_rows.argmax()]}: {reason}")


def _are_numbers(cells: list[str]) -> list[bool]:
    return [parse_number(cell) is not None for cell in cells]


def _is_title(cells: list[str], data_row: list[str]) -> bool:
    """Return whether the cells are a title, and not a row of data with a typing error or a name.

    `data_row` is a row of data from the same file, for comparison.
    """
    filled = [cell for cell in cells if cell]
    numbers = _are_numbers(filled)
    if not any(numbers):
        return True
    if len(cells) == len(data_row) and _are_numbers(cells) == _are_numbers(data_row):
        return False
    if numbers[0]:  # "2020 survey of the north"
        return len(filled) > max(1, len(data_row)) and not any(numbers[1:]) and filled[0].isdigit()
    if len(cells) != len(data_row):
        return 2 * sum(numbers) <= len(filled)
    if len(filled) > 2 and all(numbers[1:]) and parse_number(filled[0].split()[-1]) is not None:
        return False  # "about 30,6,4"
    decimals = sum(
        is_number and not c.isdigit() for c, is_number in zip(filled, numbers, strict=True)
    )
    return 2 * decimals < len(filled) and not _BAD_NUMBER.fullmatch(filled[0])


def _split(line: str) -> tuple[list[str], str | None]:
    if _BLANKS.fullmatch(line) and not ("\t" in line and " " in line):
        return line.split(), None
    return (line.split(","), ",") if _COMMAS.fullmatch(line) else split_row(line)


def _first_row(rows: list[list[str]]) -> int:
    """Return the index of the first row of data.

    Each row is compared with the last one, not the next, because two titles may look alike.
    """
    last = trimmed(rows[-1]) if rows else []
    return next((n for n, row in enumerate(rows) if not _is_title(trimmed(row), last)), len(rows))


def _without_padding(rows: list[list[str]], text: list[str], titles: list[str]) -> list[list[str]]:
    """Remove the empty cells between tabs that were doubled only to align the columns.

    That is so if the rows differ in width, but not in their number of filled cells. It is not so if
    the short rows end in a tab, or if the heading has a label for each cell of the long rows.
    """
    widths = {len(trimmed(row)) for row in rows}
    if len(widths) == 1 or len({sum(map(bool, row)) for row in rows}) > 1:
        return rows
    if any(
        line.endswith("\t") if len(row) < max(widths) else split_row(line)[1] != "\t"
        for row, line in zip(rows, text, strict=True)
    ):
        return rows
    labels = column_labels(titles, max(widths))
    return rows if labels and all(labels) else [[cell for cell in row if cell] for row in rows]


def _of_one_width(path: Path, rows: list[list[str]], lines: list[int]) -> list[list[str]]:
    """Check that all rows have one width, and remove the empty columns on their right."""
    width = max(len(row) if row[-1] else len(trimmed(row)) for row in rows)
    if any(len(row) < width for row in rows):
        counts = [len(trimmed(row)) for row in rows]
        bad = next(n for n, count in enumerate(counts) if count != counts[0])
        raise InputError(
            f"{path}, line {lines[bad]}: {counts[bad]} column(s), where line {lines[0]} has "
            f"{counts[0]}. Give every row the same columns, and begin any remark with #."
        )
    return [row if len(row) == width else row[:width] for row in rows]


def _refuse_mixed_marks(path: Path, rows: list[list[str]], lines: list[int]) -> None:
    """Refuse a number like 1,250 or 1.250 if the file has both marks, since it may mean 1250."""
    numbers = [(line, c) for line, row in zip(lines, rows, strict=True) for c in row if c]
    marked = [[(n, c) for n, c in numbers if mark in c and parse_number(c)] for mark in ",."]
    for cells in marked if all(marked) else ():
        if all(MAYBE_THOUSANDS.fullmatch(cell) for _, cell in cells):
            raise InputError(
                f"{path}, line {cells[0][0]}: {cells[0][1]} may have a decimal mark or a thousands "
                "separator, as the file has both points and commas. Write numbers in one way."
            )


def _values_and_words(
    path: Path, rows: list[list[str]], lines: list[int]
) -> tuple[Floats, dict[int, np.ndarray]]:
    columns, words, has_commas = [], {}, False
    for number, cells in enumerate(zip(*rows, strict=True), start=1):
        text = "".join(cells)
        has_commas |= "," in text
        try:
            if not text.isascii() or "_" in text:  # float() would accept 1_000 and non-ASCII digits
                raise ValueError
            columns.append(np.fromiter(map(float, cells), float))
        except ValueError:
            found = [parse_number(cell) for cell in cells]
            columns.append(np.array(found, dtype=float))
            if any(cell and value is None for cell, value in zip(cells, found, strict=True)):
                words[number] = np.array(cells, dtype=object)
    if has_commas:
        _refuse_mixed_marks(path, rows, lines)
    return np.column_stack(columns), words


def _is_numeric_row(line: str) -> bool:
    return bool(cells := split_row(line)[0]) and all(_are_numbers(cells))


def _parse_with_numpy(lines: list[str], example: str, width: int) -> Floats | None:
    """Parse lines of plain numbers, separated as in `example`. Return None if any is not plain."""
    cells, separator = split_row(example)
    text = "".join(lines)
    has_gaps = "\t" in text and ("\t\t" in text or " " in text)
    if len(cells) != width or has_gaps or re.search(rf"[^-+.0-9eE \t{separator or ''}]", text):
        return None
    try:
        values = np.loadtxt(lines, delimiter=separator, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(lines), width) else None


def read_table(path: Path, max_rows: int = limits.SAMPLES) -> Table:
    """Read a text file and parse it as a table."""
    return parse_table(read_text_file(path, max_rows), max_rows)


def parse_table(file: TextFile, max_rows: int) -> Table:
    """Parse rows of numbers, skipping comments, empty rows, and titles above the first row."""
    path, text = file.path, file.lines.copy()
    # The file may have been read with a higher limit.
    refuse_too_many_lines(path, len(text) - 1, max_rows)
    while text and not text[-1].strip():
        text.pop()
    table = None
    if len(text) > 2 * HEAD_LINES and _is_numeric_row(text[HEAD_LINES - 1]):
        head = _parse(path, text[:HEAD_LINES])
        rest = _parse_with_numpy(text[HEAD_LINES:], text[HEAD_LINES - 1], head.width)
        if rest is not None and not head.words:
            lines = np.append(head.lines, np.arange(HEAD_LINES, len(text)) + 1)
            table = replace(head, values=np.vstack([head.values, rest]), lines=lines)
    table = table or _parse(path, text)
    limits.refuse_over(max_rows, len(table.values), path, "rows", limits.KEEP_FEWER)
    limits.refuse_over(limits.CELLS, table.values.size, path, "cells", limits.KEEP_FEWER)
    return table


def _parse(path: Path, text: list[str]) -> Table:
    rows, lines, count, by_commas = [], [], 0, False
    for number, line in enumerate(text, start=1):
        cells, separator = _split(line)
        if any(cells):
            rows.append(cells)
            lines.append(number)
            by_commas, count = separator == ",", count + len(cells)
            if count > limits.CELLS:
                raise InputError(f"{path} has over {limits.CELLS:,} cells. {limits.KEEP_FEWER}")
    first = _first_row(rows)
    if not (rows := rows[first:]):
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    lines = lines[first:]
    titles = [line for line in text[: lines[0] - 1] if any(map(str.isalpha, line))][-50:]
    rows = _without_padding(rows, [text[line - 1] for line in lines], titles)
    rows = _of_one_width(path, rows, lines)
    # A spreadsheet may leave empty columns on the left too.
    if margin := next(n for n in range(len(rows[0])) if any(row[n] for row in rows)):
        rows = [row[margin:] for row in rows]
    labels = column_labels(titles, len(rows[0]), margin)
    if by_commas and len(rows[0]) > 3 and not labels and "." not in "".join(map("".join, rows)):
        raise InputError(
            f"{path}, line {lines[0]}: commas may part both the columns and the decimals. Part the "
            "columns by semicolons, or add a row that names each of them."
        )
    values, words = _values_and_words(path, rows, lines)
    return Table(path, values, np.array(lines), titles, labels, words=words)
