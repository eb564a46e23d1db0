"""Columns of numbers in a text file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.cells import parse_number, split_row, trimmed
from hpcrj.observations.heading import column_labels, name_of, quantity_of
from hpcrj.observations.text import TextFile, read_text_file, refuse_too_many_lines

HEAD = 1000  # lines; the rest of a long file is left to numpy, if it holds nothing odd
_CUT = "Keep only those to be used."
# Most rows are one of these, which need no more than splitting.
_BLANKS = re.compile(r"[ \t]*+(?:[-+.\d][-+.\deE]*+(?:[ \t] *+|$))++", re.A)
_COMMAS = re.compile(r"[-+.\deE]++(?:,[-+.\deE]++)++", re.A)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SLIP = re.compile(r"[^a-z]*+|[+-]?\.?\d.*|n/?a|null|none|#.*", re.I)  # where a number should be


@dataclass(frozen=True)
class Table:
    path: Path
    values: Floats  # (row, column); a cell that is empty, or no number, is NaN
    lines: Ints  # of each row, from 1
    titles: Sequence[str] = ()  # the lines of words above the numbers
    labels: Sequence[str] = ()  # one for each column, if those lines have them
    words: Mapping[int, tuple[int, str]] = field(default_factory=dict)  # a column's first, by line
    notes: tuple[str, ...] = ()  # what was converted

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def label(self, number: int) -> str:
        return self.labels[number - 1] if number <= len(self.labels) else ""

    def column(self, number: int, meaning: str) -> Floats:
        """Column `number`, counted from 1, all of it finite."""
        if number > self.width:
            raise InputError(
                f"{self.path} has {self.width} column(s), but the {meaning} should be "
                f"in column {number}. Add it, or set `columns`."
            )
        if number in self.words:
            line, cell = self.words[number]
            raise InputError(
                f"{self.path}, line {line}: {cell[:30]!r} is not a number. Correct it, set "
                "`columns`, or begin the line with #."
            )
        values = self.values[:, number - 1]
        self.refuse(
            ~np.isfinite(values), f"the {meaning} is missing, NaN or infinite. Remove that row."
        )
        self.refuse(abs(values) > 1e30, f"the {meaning} is too large to be real. Remove that row.")
        return values.copy()

    def converted(self, number: int, values: Floats, note: str | None = None) -> Self:
        """With other values in a column, rounded so that they equal those that one would type."""
        table = self.values.copy()
        table[:, number - 1] = [float(f"{value:.13g}") for value in values.tolist()]
        notes = (*self.notes, note) if note and note not in self.notes else self.notes
        return replace(self, values=table, notes=notes)

    def refuse_errors_in(self, numbers: Iterable[int]) -> None:
        """Of columns that are taken for values by default, if the heading calls one an error."""
        for number in numbers:
            if quantity_of(self.label(number)) == "error":
                raise InputError(
                    f"{self.path}: column {number} is {self.label(number)!r}, but the values come "
                    "first and all errors after them. Set `columns`."
                )

    def reordered(self, numbers: Sequence[int]) -> Self:
        """With those columns first, and the others after them."""
        order = [*numbers, *(n for n in range(1, self.width + 1) if n not in numbers)]
        if order == sorted(order):
            return self
        return replace(
            self,
            values=self.values[:, np.array(order) - 1],
            labels=[self.label(number) for number in order],
            words={order.index(number) + 1: word for number, word in self.words.items()},
            notes=(*self.notes, f"columns {', '.join(map(str, numbers))}, by their heading"),
        )

    def only(self, names: Sequence[str]) -> Self:
        """Without any other columns, if the heading has all of these."""
        if not set(names) <= {name_of(label) for label in self.labels}:
            return self
        table = self.in_order(names, "Give each column a name of its own.")
        return replace(
            table, values=table.values[:, : len(names)], labels=table.labels[: len(names)]
        )

    def in_order(self, names: Sequence[str], remedy: str) -> Self:
        """With the columns of these names first, if the heading has them all.

        If it has only some of them, those must be in their places.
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
        """R and pandas put these first, and give them no name."""
        count, first = len(self.values), self.values[:, 0]
        is_counted = count > 1 and first[0] in (0, 1) and (first - first[0] == range(count)).all()
        is_unnamed = not self.label(1) and (
            self.labels or any(map(quantity_of, column_labels(self.titles, self.width - 1)))
        )
        if is_counted and is_unnamed and self.width > 2:
            raise InputError(
                f"{self.path}: the first column seems to number the rows. Set `columns`, as in "
                "[2, 3] if so, or [1, 2] if not."
            )

    def refuse(self, bad_rows: np.ndarray, reason: str) -> None:
        if bad_rows.any():
            raise InputError(f"{self.path}, line {self.lines[bad_rows.argmax()]}: {reason}")


def _numbers_in(cells: list[str]) -> list[bool]:
    return [parse_number(cell) is not None for cell in cells]


def _is_title(cells: list[str], below: list[str]) -> bool:
    """Words, as opposed to a row of data with a slip or a name in it. `below` is the next row."""
    filled = [cell for cell in cells if cell]
    numbers = _numbers_in(filled)
    if not any(numbers):
        return True
    if len(cells) == len(below) and _numbers_in(cells) == _numbers_in(below):
        return False
    if numbers[0]:  # "2020 survey of the north"
        return len(filled) > max(1, len(below)) and not any(numbers[1:]) and filled[0].isdigit()
    if len(cells) != len(below):
        return 2 * sum(numbers) <= len(filled)
    decimals = sum(is_it and not c.isdigit() for c, is_it in zip(filled, numbers, strict=True))
    return 2 * decimals < len(filled) and not _SLIP.fullmatch(filled[0])


def _split(line: str) -> tuple[list[str], str | None]:
    if _BLANKS.fullmatch(line) and not ("\t" in line and " " in line):
        return line.split(), None
    return (line.split(","), ",") if _COMMAS.fullmatch(line) else split_row(line)


def _first_row(rows: list[list[str]]) -> int:
    """The last row stands for the data, as two titles may be alike."""
    last = trimmed(rows[-1]) if rows else []
    return next((n for n, row in enumerate(rows) if not _is_title(trimmed(row), last)), len(rows))


def _of_one_width(path: Path, rows: list[list[str]], lines: list[int]) -> list[list[str]]:
    """Without the empty columns that a spreadsheet leaves on the right."""
    width = max(len(row) if row[-1] else len(trimmed(row)) for row in rows)
    if any(len(row) < width for row in rows):
        counts = [len(trimmed(row)) for row in rows]
        odd = next(n for n, count in enumerate(counts) if count != counts[0])
        raise InputError(
            f"{path}, line {lines[odd]}: {counts[odd]} column(s), where line {lines[0]} has "
            f"{counts[0]}. Give every row the same columns, and begin any remark with #."
        )
    return [row if len(row) == width else row[:width] for row in rows]


def _refuse_mixed_marks(path: Path, rows: list[list[str]], lines: list[int]) -> None:
    """Beside a decimal point, 1,250 may be over a thousand; and so may 1.250 beside a comma."""
    numbers = [(line, c) for line, row in zip(lines, rows, strict=True) for c in row if c]
    marked = [[(n, c) for n, c in numbers if mark in c and parse_number(c)] for mark in ",."]
    for cells in marked if all(marked) else ():
        if all(_THOUSANDS.fullmatch(cell) for _, cell in cells):
            raise InputError(
                f"{path}, line {cells[0][0]}: {cells[0][1]} may have a decimal mark or a thousands "
                "separator, as the file has both points and commas. Write numbers in one way."
            )


def _values(
    path: Path, rows: list[list[str]], lines: list[int]
) -> tuple[Floats, dict[int, tuple[int, str]]]:
    columns, words, has_commas = [], {}, False
    for number, cells in enumerate(zip(*rows, strict=True), start=1):
        text = "".join(cells)
        has_commas |= "," in text
        try:
            if not text.isascii() or "_" in text:  # Python would take more for a number than we do
                raise ValueError
            columns.append(np.fromiter(map(float, cells), float))
        except ValueError:
            found = [parse_number(cell) for cell in cells]
            columns.append(np.array(found, dtype=float))
            bad = (n for n, value in enumerate(found) if value is None and cells[n])
            if (row := next(bad, None)) is not None:
                words[number] = lines[row], cells[row]
    if has_commas:
        _refuse_mixed_marks(path, rows, lines)
    return np.column_stack(columns), words


def _is_plain(line: str) -> bool:
    return bool(cells := split_row(line)[0]) and all(_numbers_in(cells))


def _in_bulk(lines: list[str], like: str, width: int) -> Floats | None:
    """Rows that are plain numbers and nothing else, parted as in `like`; None if any is not."""
    cells, separator = split_row(like)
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
    refuse_too_many_lines(
        path, len(text) - 1, max_rows
    )  # it may have been read with a higher limit
    while text and not text[-1].strip():
        text.pop()
    table = None
    if len(text) > 2 * HEAD and _is_plain(text[HEAD - 1]):
        head = _parse(path, text[:HEAD])
        if (rest := _in_bulk(text[HEAD:], text[HEAD - 1], head.width)) is not None:
            lines = np.append(head.lines, np.arange(HEAD, len(text)) + 1)
            table = replace(head, values=np.vstack([head.values, rest]), lines=lines)
    table = table or _parse(path, text)
    limits.refuse_over(max_rows, len(table.values), path, "rows", _CUT)
    limits.refuse_over(limits.CELLS, table.values.size, path, "cells", _CUT)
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
                raise InputError(f"{path} has over {limits.CELLS:,} cells. {_CUT}")
    first = _first_row(rows)
    if not (rows := rows[first:]):
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    rows = _of_one_width(path, rows, lines := lines[first:])
    # A spreadsheet may leave empty columns on the left too.
    if margin := next(n for n in range(len(rows[0])) if any(row[n] for row in rows)):
        rows = [row[margin:] for row in rows]
    titles = [line for line in text[: lines[0] - 1] if any(map(str.isalpha, line))][-50:]
    labels = column_labels(titles, len(rows[0]), margin)
    if by_commas and len(rows[0]) > 3 and not labels and "." not in "".join(map("".join, rows)):
        raise InputError(
            f"{path}, line {lines[0]}: commas may part both the columns and the decimals. Part the "
            "columns by semicolons, or add a row that names each of them."
        )
    values, words = _values(path, rows, lines)
    return Table(path, values, np.array(lines), titles, labels, words)
