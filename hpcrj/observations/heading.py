"""Finding the quantity and the unit of each column in the text above a table."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence

from hpcrj.observations import units
from hpcrj.observations.cells import as_ascii, trimmed

_UNITS = {  # if a label matches several, the first is used
    **units.SPELLED_SPEEDS,
    "rad/s": rf"rad{units.PER_SECOND}",
    "s/km": r"s(ec)? ?/ ?k?m",
    "kg/m^3": r"kg ?[/_ ] ?m\^?-?3",
    "mHz": r"mhz",
    "kHz": r"khz",
    "Hz": r"hz|hertz|cps|1/s",
    "%": units.PER_CENT,
    "km": r"km",
    "ms": r"ms|msec|milliseconds?",
    "m": units.METRES,
    "ft": units.FEET,
    "s": units.SECONDS,
}
_QUANTITIES = {
    "error": r"err\w*|sig(ma)?|\u03c3|st\.?d\w*|[a-z]+std(ev)?|[cuv]err|sd|unc\w*|dev\w*",
    "period": r"period\w*|^(per|t)",
    "frequency": r"freq\w*(?![ -]time)|frecuencia|^f",
    "wavelength": r"wave ?(length|number)\w*|lambda|\u03bb|omega|\u03c9",
    "slowness": r"slow(ness)?",
    "velocity": r"\w*vel\w*|speed|vitesse|^(c|u|v|c0|[cv](r|l|ph|g|gr))",
    "time": r"times?",
    "thickness": r"thick\w*|^(h|dz)",
    "depth": r"depths?|top|bottom|radius",
}
MAX_WORDS = 6  # in one label
# A number like those in "low-pass 0.5 Hz" and "sigma 0 tuned" shows that the text is a remark.
# The numbers in labels such as "mode 0 (km/s)" and "error, 2 sigma" do not match.
_NUMBER_IN_PROSE = re.compile(
    r"(?<!\S)(\d++\.\d++(?!\S)|(?<=\w )\d++ (?!sig|\u03c3|s\.?d|std|psi)[a-z]++)"
)
_SYNONYMS = {"rho": "density", "h": "thickness", "radial": "r", "transverse": "t", "vertical": "z"}


def normalised(text: str) -> str:
    """Return the text in lower case, without accents, and with superscripts as plain digits."""
    letters = unicodedata.normalize("NFKD", text).lower()
    return as_ascii("".join(c for c in letters if not unicodedata.combining(c)))


def as_word(pattern: str) -> str:
    """Return a pattern that matches only whole words. An underscore or digit also ends a word."""
    return rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])"


def has_word(pattern: str, text: str) -> bool:
    return re.search(as_word(pattern), text) is not None


def units_in(text: str) -> list[str]:
    return [unit for unit, pattern in _UNITS.items() if has_word(pattern, normalised(text))]


def quantities_in(text: str) -> list[str]:
    return [name for name, pattern in _QUANTITIES.items() if has_word(pattern, normalised(text))]


def unit_of(label: str) -> str | None:
    return next(iter(units_in(label)), None)


def with_unit(label: str, unit: str) -> str:
    """Return the label with this unit in place of its own."""
    own = unit_of(label)
    return re.sub(_UNITS[own], unit, normalised(label), count=1) if own else label


def quantity_of(label: str) -> str | None:
    found = quantities_in(label)
    if "period" in found and unit_of(label) in ("Hz", "mHz", "kHz"):  # as in "1/period (Hz)"
        return "frequency"
    return next(iter(found), None)


def name_of(label: str) -> str:
    """Return the first word of a label. A synonym such as rho becomes the name in the docs."""
    word = re.split(r"[\W_]", normalised(label).strip(), maxsplit=1)[0]
    return _SYNONYMS.get(word, word)


def _is_unit(word: str) -> bool:
    bare = normalised(word).strip("()[] ")
    return any(re.fullmatch(pattern, bare) for pattern in _UNITS.values())


def _candidate_splits(line: str) -> Iterator[list[str]]:
    """Yield the possible ways to split a line into labels, the most reliable first."""
    for separator in ";|\t,":
        if separator in line:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            yield trimmed([cell.strip() for cell in cells])
    yield re.findall(r'"([^"]*+)"', line)
    yield re.split(r"\s{2,}+", line := line.strip())
    labels: list[str] = []
    for word in (words := re.findall(r"\([^()]*+\)|\[[^][]*+\]|\S++", line)):
        belongs = word[0] in "([" or _is_unit(word) or word in ("in", "/")
        labels += [f"{labels.pop()} {word}" if labels and belongs else word]
    yield labels
    yield words
    yield [part.strip() for part in re.split(r"(?<=[)\]])", line) if part.strip()]
    yield re.sub(r"(?i)\b(phase|group|rayleigh|love|wave) ", r"\1_", " ".join(words)).split()


def _is_prose(label: str) -> bool:
    """Return whether this is part of a remark: it is too long for a label, or quotes a number."""
    return len(label.split()) > MAX_WORDS or _NUMBER_IN_PROSE.search(normalised(label)) is not None


def _labels(line: str, width: int, margin: int) -> list[str] | None:
    line = re.sub(r"(?i)^columns? ?: ?", "", re.sub(r'^("?)[#%!/ ]++', r"\1", as_ascii(line)))
    for labels in _candidate_splits(line):
        if len(labels) == width + margin and not any(labels[:margin]):
            labels = labels[margin:]
        if len(labels) == width and not any(map(_is_prose, labels)):
            return [label.strip("\"' ,") for label in labels]
    return None


def _is_informative(labels: list[str]) -> bool:
    """Return whether each of the first two labels names a quantity or a unit."""
    return all(quantity_of(label) or unit_of(label) for label in labels[:2])


def column_labels(titles: Sequence[str], width: int, margin: int = 0) -> list[str]:
    """Return one label for each of `width` columns, or an empty list if there is no heading.

    The labels are usually on the last line of `titles`, or their units may follow on a line of
    their own. An earlier line is accepted if it names quantities, because remarks may follow the
    heading. `margin` is the number of empty columns on the left of the table.
    """
    rows = [_labels(line, width, margin) for line in titles[-10:]]
    if len(rows) > 1 and rows[-2] and rows[-1] and _is_unit(rows[-1][0]):
        return [f"{name} {unit}" for name, unit in zip(rows[-2], rows[-1], strict=True)]
    if (
        rows
        and rows[-1]
        and quantity_of(rows[-1][0]) in ("time", "period")
        and unit_of(rows[-1][0])
    ):
        return rows[-1]
    informative = (labels for labels in reversed(rows) if labels and _is_informative(labels))
    return next(informative, rows[-1] if rows else None) or []
