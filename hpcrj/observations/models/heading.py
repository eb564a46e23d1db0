"""Finding the heading of a model among the titles and remarks above its numbers."""

import re
from collections.abc import Iterator, Sequence

from hpcrj.errors import InputError
from hpcrj.observations.cells import parse_number
from hpcrj.observations.heading import column_labels, normalised
from hpcrj.observations.job_units import ANY_UNIT, UNITS, unit_named
from hpcrj.observations.models.labels import AXES, KINDS, NAMES, OTHER, meaning_of, stated_unit
from hpcrj.observations.table import Table

_LONGEST_HEADING = 400  # characters; longer lines are not searched word by word
_UNIT = rf"(?:{ANY_UNIT})(?![a-z0-9/^])"
# Within a sentence, short names may stand anywhere, but "from" and "to" are not names.
_NAME = "|".join(re.sub(r"\|\^(from|to)$|\^", "", pattern) for pattern in NAMES.values())
_LABEL = re.compile(
    rf"(?<![\w'/-])(?:{_NAME})(?![a-z0-9'-])(?: ?\([^()]*+\)| ?\[[^][]*+\]|(?: in |[ _/]){_UNIT})?"
)
_BETWEEN_LABELS = re.compile(r"[\s,;|\"]*+(and )?")
_WORD_OF_A_TITLE = re.compile(r"and|at|by|for|in|is|of|the|with|models?|profiles?|[=:]", re.I)
_NUMBER = re.compile(r"(?<![\w^-])\d")


def _runs(line: str) -> Iterator[list[str]]:
    """Yield each series of column names in a line, such as "depth (m), Vs" within a sentence."""
    text, end = normalised(line[:_LONGEST_HEADING]), 0
    run: list[str] = []
    for match in _LABEL.finditer(text):
        if run and not _BETWEEN_LABELS.fullmatch(text[end : match.start()]):
            yield run
            run = []
        run, end = [*run, match[0]], match.end()
    if run:
        yield run


def _named(labels: Sequence[str]) -> list[str]:
    return [name for name in map(meaning_of, labels) if name and name != OTHER]


def _is_heading(labels: Sequence[str]) -> bool:
    """Tell a heading from a title that happens to have one word for each column."""
    if any(parse_number(label) is not None for label in labels):
        return False
    if any(_WORD_OF_A_TITLE.fullmatch(label) for label in labels[1:]):
        return False
    if sum(bool(_named([label])) or stated_unit(label) in UNITS for label in labels) > 1:
        return True
    names = _named(labels)
    return bool(names) and (KINDS.get(names[0]) in ("speed", "density") or bool(_named(labels[:1])))


def _lists_columns(run: list[str]) -> bool:
    """Whether these words are surely a list of columns. "Vs depth profile" is none."""
    names = _named(run)
    is_list = len(names) > 2 or (len(names) == 2 and names[0] in AXES)
    return is_list and len(set(names)) == len(names) and not set(names).isdisjoint(AXES)


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))


def find_heading(table: Table) -> list[str]:
    """Return the labels that name the most columns, or an empty list if there is no heading.

    There are fewer labels than columns if the heading leaves the last ones unnamed.
    """
    titles = table.titles[::-1]
    splits = [list(table.labels), *(column_labels([line], table.width) for line in titles)]
    runs = [(run, line) for line in titles for run in _runs(line) if _lists_columns(run)]
    fitting = [*filter(_is_heading, splits), *(run for run, _ in runs if len(run) == table.width)]
    if fitting:
        return max(fitting, key=lambda labels: sum(bool(meaning_of(each)) for each in labels))
    # A list of another length is a heading too, unless it is only a part of a remark.
    whole = (run for run, line in runs if _letters("".join(run)) > 0.7 * _letters(line))
    if len(longest := max(whole, key=len, default=[])) > table.width:
        raise InputError(
            f"{table.path} has {table.width} column(s), but its heading names {len(longest)}: "
            f"{', '.join(longest)[:80]}. Give each column one name."
        )
    return longest


def units_in_titles(table: Table) -> dict[str, str]:
    """Return the units, by kind, of a row of units or of a remark such as "depths in metres"."""
    found: dict[str, str] = {}
    for line in table.titles:
        text = normalised(line[:_LONGEST_HEADING])
        if _NUMBER.search(text):  # "water depth (m): 3000" says nothing of the columns
            continue
        words = re.findall(r"[^\s,;:|\"#!]+", re.sub(r"\b(units?|all|are|in|and)\b", " ", text))
        units = [unit_named(word) for word in words if word.strip("-%()[].")]
        if not all(units):
            labels = (label for run in _runs(line) for label in run if meaning_of(label) in KINDS)
            units = [stated_unit(label) for label in labels]
        found |= {UNITS[unit].kind: unit for unit in reversed(units) if unit in UNITS}
    return found
