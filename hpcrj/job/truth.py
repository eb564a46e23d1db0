"""A known model from a file, in the terms of a job."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hpcrj.earth.model import Model, with_custom_parameters
from hpcrj.errors import InputError
from hpcrj.job.problem import UNUSED_VS
from hpcrj.observations import limits
from hpcrj.observations.heading import name_of
from hpcrj.observations.model_file import model_of, read_model
from hpcrj.observations.table import read_table

_UNUSED = {"vp": 1.73 * UNUSED_VS, "vs": UNUSED_VS, "density": 2.7}
_ELASTIC = "thickness", *_UNUSED


def read_truth(path: Path, own: Sequence[str], convention: str, dvp_ratio: float) -> Model:
    """With a last column for each `own` parameter; the elastic ones may then be left out."""
    if not own:
        return read_model(path, convention, dvp_ratio)
    table, forms = read_table(path, limits.MODEL_ROWS), ([*_ELASTIC, *own], ["thickness", *own])
    remedy = f"Give {'; or '.join(', '.join(form) for form in forms)}."
    if not (names := next((form for form in forms if len(form) == table.width), None)):
        raise InputError(f"{path} has {table.width} column(s). {remedy}")
    table = table.in_order([*map(name_of, names)], remedy)
    found = {name: np.full(len(table.values), value) for name, value in _UNUSED.items()}
    found |= {name: table.column(number, name) for number, name in enumerate(names, start=1)}
    model = model_of(path, Model, *(found[name] for name in _ELASTIC))
    return with_custom_parameters(model, {name: found[name] for name in own})
