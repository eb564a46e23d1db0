"""Reading the true model for `synth --model` and `plot --model`, with any custom parameters."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcrj.earth.model import Model, with_custom_parameters
from hpcrj.errors import InputError
from hpcrj.job.problem import UNUSED_VS
from hpcrj.observations import limits
from hpcrj.observations.heading import name_of
from hpcrj.observations.model_file import (
    build_model,
    in_model_units,
    read_model,
    refuse_depth_column,
)
from hpcrj.observations.table import read_table

_PLACEHOLDERS = {"vp": 1.73 * UNUSED_VS, "vs": UNUSED_VS, "density": 2.7}
_ELASTIC = "thickness", *_PLACEHOLDERS
# A remark such as "thickness, resistivity (ohm m); top first" can be split so that the unit of
# resistivity falls in the label of the thickness. It must not be taken for metres.
_OHM_METRES = re.compile(r"(ohm|\u03a9)[\W_]?m", re.I)


def read_truth(path: Path, own: Sequence[str], convention: str, dvp_ratio: float) -> Model:
    """Read a model file that has one last column for each of the job's `own` parameters.

    If there are such parameters, vp, vs and density may be left out. The thickness and the elastic
    columns are converted to km, km/s and g/cm^3 from the units in the heading. The `own` columns
    are never converted, because their units are the user's choice.
    """
    if not own:
        return read_model(path, convention, dvp_ratio)
    table, forms = read_table(path, limits.MODEL_ROWS), ([*_ELASTIC, *own], ["thickness", *own])
    remedy = f"Give {'; or '.join(', '.join(form) for form in forms)}."
    if not (names := next((form for form in forms if len(form) == table.width), None)):
        raise InputError(f"{path} has {table.width} column(s). {remedy}")
    table = table.in_order([*map(name_of, names)], remedy)
    refuse_depth_column(table)
    table = replace(table, labels=[_OHM_METRES.sub("", label) for label in table.labels])
    table = in_model_units(table, len(names) - len(own))
    found = {name: np.full(len(table.values), value) for name, value in _PLACEHOLDERS.items()}
    found |= {name: table.column(number, name) for number, name in enumerate(names, start=1)}
    model = build_model(path, Model, *(found[name] for name in _ELASTIC))
    return with_custom_parameters(model, {name: found[name] for name in own})
