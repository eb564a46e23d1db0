"""Reader for BayHunter's models. The heading is z, vp, vs, rho, qp, qs, and z is a layer's top."""

from dataclasses import replace
from itertools import islice

import numpy as np

from hpcrj.observations.cells import split_cells
from hpcrj.observations.input_file import InputFile
from hpcrj.observations.models.model_table import DEPTHS, Layout, ModelTable
from hpcrj.observations.models.text_table import read_plain

_HEADING = ["z", "vp", "vs", "rho", "qp", "qs"]


def is_bayhunter(file: InputFile) -> bool:
    lines = (line.lower().lstrip("#% ") for line in islice(file.text.lines, 50))
    headings = map(split_cells, lines)
    return any(each[:4] == _HEADING[:4] or sorted(each) == sorted(_HEADING) for each in headings)


def read_bayhunter(file: InputFile, usual: Layout) -> ModelTable:
    model = read_plain(file, usual)
    # Tables of values at depths have this heading too. They repeat a depth at a discontinuity,
    # and those for model.below have no Q.
    has_jumps = "depth" in model and not np.diff(model.column("depth")).all()
    if has_jumps or (usual == DEPTHS and model.table.width == 4):
        return model
    return replace(model, names=["top" if name == "depth" else name for name in model.names])
