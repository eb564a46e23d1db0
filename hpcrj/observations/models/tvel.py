"""Reader for TauP's .tvel files (Crotwell et al. 1999), as ObsPy's `read_tvel_file` has them.

Two lines of titles come first. Each row has depth (km), Vp, Vs (km/s) and density (g/cm^3).
Values are linear between rows, and a depth that is given twice is a discontinuity.
"""

from hpcrj.observations.cells import split_cells
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.models.heading import find_heading, units_in_titles
from hpcrj.observations.models.labels import meaning_of
from hpcrj.observations.models.model_table import DEPTHS, Layout, ModelTable, name_columns
from hpcrj.observations.models.text_table import numbers_in, parse_without


def is_tvel(file: InputFile) -> bool:
    """Only the name tells. Under another name, the file is read as a plain table of depths."""
    return ".tvel" in map(str.lower, file.path.suffixes)


def read_tvel(file: InputFile, usual: Layout) -> ModelTable:
    # A title may hold numbers, such as a count. Titles of words alone may be a heading.
    titles = {
        number
        for number, cells in enumerate(map(split_cells, file.text.lines[:2]), start=1)
        if (values := numbers_in(cells)) and not (len(values) == len(cells) > 2)
    }
    table = parse_without(file.text, titles)
    labels = find_heading(table)
    is_heading = sum(map(bool, map(meaning_of, labels))) > 1  # the titles often name Vp and Vs
    layouts = DEPTHS, DEPTHS[:3]
    return name_columns(table, labels if is_heading else [], layouts, units_in_titles(table))
