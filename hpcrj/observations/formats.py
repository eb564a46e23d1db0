"""The table of file formats. A new format is one file, and one line here.

A format is recognised by its content and, where that does not tell, by its name. The first line
that recognises a file reads it, so each kind ends with its plain format, which takes any file.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from hpcrj.observations.input_file import InputFile
from hpcrj.observations.models import bayhunter, geopsy, mineos, model96, nd, plain, raysum, tvel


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

# Earth models. Each reader takes the file and the columns that a plain table most likely has.
MODEL_FORMATS: tuple[Format, ...] = (
    Format("a model96 file", model96.is_model96, model96.read_model96),
    Format("a Mineos card", mineos.is_mineos, mineos.read_mineos),
    Format("a TauP .tvel file", tvel.is_tvel, tvel.read_tvel),
    Format("a TauP .nd file", nd.is_nd, nd.read_nd),
    Format("a Geopsy model", geopsy.is_geopsy, geopsy.read_geopsy),
    Format("a Raysum model", raysum.is_raysum, raysum.read_raysum),
    Format("a BayHunter model", bayhunter.is_bayhunter, bayhunter.read_bayhunter),
    Format("a table", lambda file: True, plain.read_plain),
)
