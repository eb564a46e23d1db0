"""The table of file formats. A new format is one file, and one line here.

A format is recognised by its content and, where that does not tell, by its name. The first line
that recognises a file reads it, so each kind ends with its plain format, which takes any file.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from hpcrj.observations.input_file import InputFile


class Format(NamedTuple):
    name: str  # as messages and `hpcrj check` call it
    recognises: Callable[[InputFile], bool]
    read: Callable[..., Any]  # all formats of one kind have the same signature


def format_of(file: InputFile, formats: Sequence[Format]) -> Format:
    return next(each for each in formats if each.recognises(file))


# Dispersion and ellipticity.
CURVE_FORMATS: tuple[Format, ...] = ()

# ------------------------------------------------------------------------------------------------

# Receiver functions.
TRACE_FORMATS: tuple[Format, ...] = ()

# ------------------------------------------------------------------------------------------------

# Earth models.
MODEL_FORMATS: tuple[Format, ...] = ()
