"""The heading of a table of stations: where it is, its separator, and its columns and units."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from hpcrj.errors import InputError
from hpcrj.observations.cells import as_ascii, parse_number, trimmed
from hpcrj.observations.job_units import unit_named
from hpcrj.observations.spreadsheet import (
    BLANKS,
    SEPARATORS,
    is_comment,
    read_record,
    records,
    split_line,
    without_comment,
)
from hpcrj.observations.text import TextFile

ALIASES = {"station": "name", "lat": "latitude", "lon": "longitude", "long": "longitude"}
# The columns from which a row's name can be made, each with its prefix in that name.
_NAMED_BY = ({"name": ""}, {"latitude": "lat", "longitude": "lon"}, {"x": "x", "y": "y"})
_KEY_COLUMNS = {column for naming in _NAMED_BY for column in naming}
_NAME_IN_TWO_WORDS = re.compile(r"station (name|code|id)", re.I)
_UNIT_IN_BRACKETS = re.compile(r"(.*[^\s(\[]) *[(\[]([^()[\]]+)[)\]]")
_UNIT_AFTER_NAME = re.compile(r"(.*?[^\s,/])(?:,? in |, ?| ?/ ?| )(\S+)")
_UNIT_IN_NAME = re.compile(r".*(?:depth|water|elev|elevation|thickness)_(m|ft)|.+_(m_s|mps)")
_MAX_TITLES, _MAX_LABEL = 1000, 200  # lines; characters


class Heading(NamedTuple):
    end: int  # the number of its last line
    separator: str
    columns: list[str]  # a column without a name has ""
    units: dict[str, str]  # by column, as written

    @property
    def naming(self) -> dict[str, str]:
        """The columns that name a row, each with its prefix."""
        return next((naming for naming in _NAMED_BY if set(naming) <= set(self.columns)), {})


def is_letter_or_digit(character: str) -> bool:
    """In any script. Many have combining marks, such as the vowel signs of Devanagari."""
    return unicodedata.category(character)[0] in "LMN"


def column_name(words: str) -> str:
    """Return the name of a column in a job: "Water depth" is water_depth."""
    text = unicodedata.normalize("NFC", words).lower()
    name = "_".join("".join(c if is_letter_or_digit(c) or c == "_" else " " for c in text).split())
    return ALIASES.get(name, name)


def _name_and_unit(label: str) -> tuple[str, str]:
    label = " ".join(as_ascii(label[:_MAX_LABEL]).split())
    match = _UNIT_IN_BRACKETS.fullmatch(label)
    if match or ((match := _UNIT_AFTER_NAME.fullmatch(label)) and unit_named(match[2])):
        return column_name(match[1]), match[2].strip()
    match = _UNIT_IN_NAME.fullmatch(name := column_name(label))
    return name, (match[1] or "m/s") if match else ""


def heading_of(labels: list[str], separator: str, end: int) -> Heading:
    if separator == BLANKS:  # "Elevation (m)" is one label
        words, labels = labels, []
        for word in words:
            labels += [f"{labels.pop()} {word}" if labels and word.startswith(("(", "[")) else word]
    found = [_name_and_unit(label) for label in trimmed(labels)]
    columns = [name for name, _ in found]
    for number, label in enumerate(labels):
        if "name" not in columns and _NAME_IN_TWO_WORDS.fullmatch(label):
            columns[number] = "name"
    return Heading(end, separator, columns, {name: unit for name, unit in found if name and unit})


def _readings(file: TextFile, index: int) -> Iterator[Heading]:
    """Yield each way in which a line could be the heading, the likeliest first."""
    line = file.lines[index].lstrip("#% ")
    separators = [mark for mark in SEPARATORS if mark in line]
    shorter = re.sub(r"\s(#|!|//)\s+\S.*", "", line)
    if not set(shorter).intersection(SEPARATORS[1:]):
        separators.append(BLANKS)
    for separator in separators:
        texts = [without_comment(line)] if separator == BLANKS else [shorter, line]
        splits = [(split_line(text, separator), index + 1) for text in dict.fromkeys(texts)]
        if line.count('"') % 2 and separator != BLANKS:  # a label has a line break
            with contextlib.suppress(InputError):
                record = read_record(file, index, separator)
                splits.insert(0, (record.cells, record.last_line))
        for labels, end in splits:
            heading = heading_of(labels, separator, end)
            if heading.naming and all(parse_number(label) is None for label in labels):
                yield heading


def _fits_first_row(file: TextFile, heading: Heading) -> bool:
    width = len(heading.columns)
    with contextlib.suppress(InputError):
        for record in records(file, heading.end, heading.separator, width):
            if not record.is_comment:
                return len(trimmed(record.cells)) <= width <= len(record.cells)
    return False


def _is_row_with_numbers(line: str, heading: Heading) -> bool:
    cells = [] if is_comment(line) else split_line(line, heading.separator)
    return len(cells) == len(heading.columns) and any(parse_number(c) is not None for c in cells)


def find_heading(file: TextFile) -> Heading:
    """Return the line of column names. A title or a row may hold the word "station" too.

    The heading is the line that names the most coordinates, and has as many cells as the next row.
    """
    best, best_rank, shapes = None, (False, 0, False, False), set()
    for index, line in enumerate(file.lines[:_MAX_TITLES]):
        for heading in [*_readings(file, index)]:
            shape = heading.separator, len(heading.columns)
            keys = len(_KEY_COLUMNS.intersection(heading.columns))
            if shape in shapes and shape[0] != BLANKS and keys <= best_rank[1]:
                continue  # it is a row under an earlier heading
            rank = _fits_first_row(file, heading), keys, not is_comment(line), shape[0] != BLANKS
            # Of two equal lines of words, the first is a title.
            is_later_equal = rank == best_rank and not rank[3] and best and best.end == index
            if best is None or rank > best_rank or is_later_equal:
                best, best_rank = heading, rank
            if not is_comment(line):
                shapes.add(shape)
        if best and best_rank[0] and index >= best.end and _is_row_with_numbers(line, best):
            break
    if best is None:
        raise InputError(
            f"{file.path} has no row of column names. Begin with one such as "
            "name,latitude,longitude."
        )
    columns = best.columns
    if repeated := next((name for name in columns if name and columns.count(name) > 1), None):
        raise InputError(f"{file.path} has two columns that both mean {repeated}. Rename one.")
    return best
