"""The `.hv` files of Geopsy (Wathelet et al. 2020).

Under `# Frequency Average Min Max` come the frequency (Hz), the geometric mean of H/V, and that
mean divided and multiplied by the standard deviation, which is a factor.
"""

import re
from dataclasses import replace

from hpcrj.observations.curves.curve_file import CurveFile, CurveTable, labelled
from hpcrj.observations.curves.formats.plain import with_remarks
from hpcrj.observations.curves.request import Request

_HEADING = re.compile(r"\W*Frequency\W+Average\W+Min\W+Max\W*$", re.I)
_REMARK = re.compile("GEOPSY output|Number of windows|f0 from")


def recognises(file: CurveFile) -> bool:
    lines = file.text.lines[:100]
    is_named = file.path.suffix == ".hv" or any(map(_REMARK.search, lines))
    return is_named and any(map(_HEADING.match, lines))


def read(file: CurveFile, request: Request) -> CurveTable:
    table = replace(file.table, titles=())
    return with_remarks(file, labelled(table, ["frequency (Hz)", "mean H/V", "min", "max"]))
