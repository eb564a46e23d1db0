"""Where the rows of a model lie, whether it gives thicknesses, tops, bottoms, depths or radii."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.earth.prem import RADIUS
from hpcrj.errors import InputError
from hpcrj.observations.models.labels import AXES
from hpcrj.observations.models.model_table import ModelTable

_SURFACE_RADII = 6350.0, 6390.0  # km; a greatest radius in this range is the model's surface
_SOIL_VS, _SOIL_DEPTH = 2.0, 5.0  # km/s, km; nothing is as slow below this depth
_ROUNDING = 0.01  # relative; the most that two columns of the same depths may differ by
_IN_KM = 'that is below the centre of the Earth. Give km, or the unit in a heading: "{} (m)".'


def axis_of(model: ModelTable) -> str:
    """Return the column that places the rows. Those of layers come before those of knots."""
    return next(name for name in ("thickness", "top", "bottom", "depth", "radius") if name in model)


def is_layered(model: ModelTable) -> bool:
    """Whether each row is a uniform layer. Otherwise values are linear between rows."""
    return axis_of(model) not in ("depth", "radius")


def from_the_top(model: ModelTable) -> ModelTable:
    """Put the rows in order of depth, if the file begins at the bottom."""
    if is_layered(model):
        return model
    values = model.column(axis := axis_of(model))
    steps = np.diff(values) * (1 if axis == "depth" else -1)
    is_named = axis == "radius" or bool(model.table.labels)
    return model.upside_down() if is_named and steps.any() and (steps <= 0).all() else model


def _refuse_metres(model: ModelTable, depths: Floats) -> None:
    """Refuse depths without a unit if they are surely metres, beside a Vs in m/s."""
    axis = axis_of(model)
    model.table.refuse(depths > RADIUS + 50, _IN_KM.format(axis))
    if model.unit(axis) is None and "vs" in model and model.unit("vs") not in (None, "km/s"):
        vs = model.column("vs")
        model.table.refuse(
            (vs > 0) & (vs < _SOIL_VS) & (depths > _SOIL_DEPTH),
            f'Vs has a unit, but the {axis} has none. Write "{axis} (m)" or "{axis} (km)" in the '
            "heading.",
        )


def knot_depths(model: ModelTable) -> Floats:
    """Return the depth (km) of each row of a model that is not layered."""
    if axis_of(model) == "depth":
        depths = model.column("depth")
    else:
        radii = model.column("radius")
        is_surface = radii.min() == 0 or _SURFACE_RADII[0] < radii.max() < _SURFACE_RADII[1]
        model.table.refuse(radii > _SURFACE_RADII[1], 'give km, or the heading "radius (m)".')
        depths = ((radii.max() if is_surface else RADIUS) - radii).round(9)
    model.table.refuse(
        np.diff(depths, prepend=0) < 0,
        "depths must go down from 0, in one profile. If these are thicknesses or radii, say so in "
        'a heading, as in "thickness vs".',
    )
    _refuse_metres(model, depths)
    return depths


def thicknesses(model: ModelTable) -> Floats:
    """Return the thickness (km) of each row of a layered model. The half-space has 0."""
    values = model.column(axis := axis_of(model))
    if axis == "top":
        is_invalid = np.append(values[0] != 0, np.diff(values) < 0)
        model.table.refuse(is_invalid, "the tops of the layers must go down from 0.")
        values = np.diff(values, append=0)
    elif axis == "bottom":
        values = np.diff(values, prepend=0)
    values[-1] = 0
    model.table.refuse(values < 0, "the layer's thickness is negative. Correct it.")
    bottoms = np.cumsum(values)
    _refuse_metres(model, bottoms)
    for other in (name for name in AXES[1:4] if name != axis and name in model):
        found, tops = model.column(other)[:-1], bottoms - values
        if not any(np.allclose(found, each[:-1], _ROUNDING) for each in (tops, bottoms)):
            raise InputError(
                f"{model.table.path}: the columns of {axis} and {other} do not describe the same "
                "layers. Remove one."
            )
    return values
