"""The values of a given model, to draw over a run's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hpcrj.analysis.quantities import of_profiles
from hpcrj.arrays import Floats

if TYPE_CHECKING:  # it would load numba
    from hpcrj.earth.model import Model


def by_layer(model: Model, parameter: str) -> Floats:
    """Of its solid layers."""
    from hpcrj.earth.model import solid_parameters
    from hpcrj.earth.parameters import PARAMETERS

    found = solid_parameters(model)
    neutral = PARAMETERS[parameter].neutral if parameter in PARAMETERS else np.nan
    return found.get(parameter, np.full(len(found["vs"]), neutral))


def value(model: Model, name: str) -> float:
    """Of a quantity; NaN if the model lacks it."""
    from hpcrj.earth.parameters import PARAMETERS

    thickness = by_layer(model, "thickness")
    parameter, _, layer = name.rpartition("_")
    if parameter in PARAMETERS and layer.isdecimal():
        return (
            by_layer(model, parameter)[int(layer) - 1] if int(layer) <= len(thickness) else np.nan
        )
    if name == "vpvs":
        return by_layer(model, name)[0]
    if name == "n_layers":
        return len(thickness)
    top = np.append(0, thickness[:-1].cumsum())
    return float(of_profiles(name, top[None], lambda each: by_layer(model, each)[None])[0])
