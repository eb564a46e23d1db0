"""The values of a given model, to draw over a run's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hpcrj.arrays import Floats

if TYPE_CHECKING:  # it would load numba
    from hpcrj.earth.model import Model


def by_layer(model: Model, parameter: str) -> Floats:
    """Of its solid layers."""
    from hpcrj.earth.model import solid_parameters
    from hpcrj.earth.scaling import PARAMETERS

    found = solid_parameters(model)
    return found.get(parameter, np.full(len(found["vs"]), PARAMETERS[parameter].neutral))


def value(model: Model | None, name: str) -> float | None:
    """Of a quantity, as ensemble/quantities.py names them; NaN if the model lacks it."""
    if model is None:
        return None
    from hpcrj.earth.scaling import PARAMETERS

    parameter, mark, place = name.rpartition("@" if "@" in name else "_")
    if parameter not in PARAMETERS or not place[:1].isdecimal():
        return len(by_layer(model, "vs")) if name == "n_layers" else np.nan
    bases = by_layer(model, "thickness")[:-1].cumsum()
    layer = int(place) - 1 if mark == "_" else np.searchsorted(bases, float(place), side="right")
    return by_layer(model, parameter)[layer] if layer <= len(bases) else np.nan
