"""The binary SAC format, of header versions 6 and 7 and either byte order.

Version 7 repeats the times and coordinates in double precision, in a footer after the samples.
"""

import io
import math
from pathlib import Path
from typing import Literal

import numpy as np

from hpcrj.errors import InputError, first_line
from hpcrj.observations import limits
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.text import read_bytes

HEADER_BYTES = 632
USER_HEADERS = tuple(f"user{n}" for n in range(10))
PICK_HEADERS = ("a", *(f"t{n}" for n in range(10)))
_VERSION_AT, _COUNT_AT = 304, 316
# The footer's values, in order, and the place of each among the floats of the header.
_FOOTER = {"delta": 0, "b": 5, "e": 6, "o": 7, "a": 8, **{f"t{n}": 10 + n for n in range(10)}}
_FOOTER |= {"f": 20, "evlo": 36, "evla": 35, "stlo": 32, "stla": 31}
_UNSET = -12345.0


def _integer(data: bytes, at: int, order: Literal["little", "big"]) -> int:
    return int.from_bytes(data[at : at + 4], order, signed=True)


def _byte_order(data: bytes) -> Literal["little", "big"]:
    return "little" if data[_VERSION_AT] else "big"


def sac_version(head: bytes) -> int | None:
    """Return the header version of a file that begins with `head`, or None if it is not SAC."""
    version = _integer(head, _VERSION_AT, _byte_order(head)) if len(head) >= HEADER_BYTES else None
    return version if version in (6, 7) else None


def is_sac(file: InputFile) -> bool:
    """Recognise a SAC file by its header version, since such files often have no suffix."""
    return sac_version(file.head) is not None


def footer_values(data: bytes) -> dict[str, float]:
    """Return the double-precision headers of version 7.

    A program that knows only version 6 drops the footer, or changes the header alone. So a value
    counts only if it rounds to the header's.
    """
    order = _byte_order(data)
    start = HEADER_BYTES + 4 * _integer(data, _COUNT_AT, order)
    if sac_version(data) != 7 or not HEADER_BYTES <= start <= len(data) - 8 * len(_FOOTER):
        return {}
    mark = "<" if order == "little" else ">"
    singles = np.frombuffer(data, f"{mark}f4", 70).tolist()
    doubles = np.frombuffer(data, f"{mark}f8", len(_FOOTER), start).tolist()
    return {
        name: double
        for (name, place), double in zip(_FOOTER.items(), doubles, strict=True)
        if double != _UNSET and math.isclose(double, singles[place], rel_tol=2e-7)
    }


class SacFile:
    """The samples and headers of an evenly sampled trace."""

    def __init__(self, file: InputFile) -> None:
        from obspy.io.sac import SACTrace  # slow to import, and needed on one rank only

        self.path: Path = file.path
        count = _integer(file.head, _COUNT_AT, _byte_order(file.head))
        remedy = "Cut it round the direct wave."
        limits.refuse_over(limits.SAMPLES, count, self.path, "samples", remedy)
        data = read_bytes(self.path)
        try:
            self._sac = SACTrace.read(io.BytesIO(data))
        except Exception as error:  # ObsPy raises many kinds
            raise InputError(
                f"{self.path} is a damaged SAC file ({first_line(error)}). Copy or write it again."
            ) from None
        if self._sac.leven is False:
            raise InputError(f"{self.path} is not evenly sampled (leven is false). Resample it.")
        self._footer = footer_values(data)
        with np.errstate(invalid="ignore"):
            self.values = np.asarray(self._sac.data, dtype=float)

    def number(self, name: str) -> float | None:
        """Return a header's value, or None if it is not set or not finite."""
        value = getattr(self._sac, name)
        if value is None or not math.isfinite(value):
            return None
        double = self._footer.get(name, value)
        return double if double != value else float(f"{value:.7g}")  # a single holds seven digits

    def label(self, name: str) -> str:
        """Return a text header, in lower case. It is empty if it is not set."""
        return str(getattr(self._sac, name) or "").strip().lower()

    def holds(self, name: str, low: float, high: float) -> bool:
        """Return whether a header is set, and lies strictly between the bounds."""
        value = self.number(name)
        return value is not None and low < value < high

    def holds_slowness(self, name: str) -> bool:
        return self.holds(name, 0, 0.3)

    def marks_a_sample(self, name: str) -> bool:
        """Return whether a header is a time within the trace."""
        begin, step = self.number("b") or 0.0, self.number("delta") or 0.0
        return self.holds(name, begin - step, begin + step * len(self.values))

    @property
    def has_user_values(self) -> bool:
        """Whether any is set of the headers in which the known programs keep their values."""
        return any(self.number(name) is not None for name in USER_HEADERS[:5])
