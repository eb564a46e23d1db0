"""Reader for the models of Raysum (Frederiksen & Bostock 2000), PyRaysum and Telewavesim.

Each row has thickness (m), density (kg/m^3), Vp, Vs (m/s), a flag that is 1 if the layer is
isotropic, the anisotropy (%), the trend and plunge of its axis, and the strike and dip of the
layer's top. Older versions give the anisotropy twice, for P and for S. Telewavesim has km and km/s,
the flags "iso" and "tri", and no strike or dip.
"""

import re
from dataclasses import replace
from itertools import islice

from hpcrj.observations import limits
from hpcrj.observations.cells import parse_number
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.models.heading import find_heading
from hpcrj.observations.models.model_table import SI, Layout, ModelTable, name_columns
from hpcrj.observations.models.text_table import filled_rows, numbers_in, with_semicolons
from hpcrj.observations.table import parse_table
from hpcrj.observations.text import TextFile

_START, _ANGLES = ("thickness", "density", "vp", "vs", "flag"), ("trend", "plunge", "strike", "dip")
_LAYOUTS = (
    (*_START, "percent", *_ANGLES[:2]),
    (*_START, "percent", *_ANGLES),
    (*_START, "percent_p", "percent_s", *_ANGLES),
)
_FLAGS = {"iso": "1", "tri": "0"}
_FLAG_IN_A_ROW = re.compile(r"^([^a-df-z#]*\d[^a-df-z#]*)\b(iso|tri)\b", re.I)
_LEAST_DENSITY, _LEAST_SI_VP = 500, 50  # kg/m^3, m/s


def is_raysum(file: InputFile) -> bool:
    for _, cells in islice(filled_rows(file.text), 50):
        if len(values := numbers_in(cells[:4])) == 4:
            is_flag = len(cells) > 4 and (cells[4] in _FLAGS or parse_number(cells[4]) in (0, 1))
            has_width = len(cells) in map(len, _LAYOUTS)
            return has_width and is_flag and values[1] > _LEAST_DENSITY and values[2] > values[3]
    return False


def read_raysum(file: InputFile, usual: Layout) -> ModelTable:
    lines = [
        _FLAG_IN_A_ROW.sub(lambda match: match[1] + _FLAGS[match[2].lower()], line)
        if re.search("iso|tri", line[:200])
        else line
        for line in file.text.lines
    ]
    table = parse_table(with_semicolons(TextFile(file.path, lines)), limits.MODEL_ROWS)
    # The remarks in PyRaysum's own examples say km and km/s, above values in m and m/s.
    is_si = table.width > 2 and table.values[-1, 2] > _LEAST_SI_VP
    units = SI if is_si else {"density": SI["density"]}
    return replace(name_columns(table, find_heading(table), _LAYOUTS, units), convention="raysum")
