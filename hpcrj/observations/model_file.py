"""Models in text files: as layers, or as values at depths."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.earth.hexagonal import DVP_RATIO
from hpcrj.earth.model import Model
from hpcrj.earth.prem import RADIUS
from hpcrj.errors import InputError
from hpcrj.observations.table import read_table

_ISOTROPIC = "thickness", "vp", "vs", "density"
_AZIMUTHAL = *_ISOTROPIC, "dvs", "psi"
_HEXAGONAL = *_ISOTROPIC, "percent", "trend", "plunge", "strike", "dip"
_RADIAL = "thickness", "vpv", "vph", "vsv", "vsh", "eta", "density"
_MAKERS: dict[tuple[str, ...], Callable[..., Model]] = {
    _ISOTROPIC: Model,
    _AZIMUTHAL: Model.azimuthal,
    _RADIAL: Model.radial,
    _HEXAGONAL: Model.hexagonal,
}


def read_model(path: Path, convention: str = "raysum", dvp_ratio: float = DVP_RATIO) -> Model:
    table = read_table(path)
    names = {len(names): names for names in _MAKERS}.get(table.values.shape[1])
    if names is None:
        raise InputError(
            f"{path} has {table.values.shape[1]} column(s). Give four: thickness (km), vp, vs "
            "(km/s) and density (g/cm^3), with the half-space last. docs/data.md has the columns "
            "for anisotropy and dip."
        )
    columns = [table.column(number, name) for number, name in enumerate(names, start=1)]
    laws: dict[tuple[str, ...], dict[str, Any]] = {_AZIMUTHAL: {"dvp_ratio": dvp_ratio}}
    laws[_HEXAGONAL] = laws[_AZIMUTHAL] | {"convention": convention}
    try:
        return _MAKERS[names](*columns, **laws.get(names, {}))
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix('Model: ')}") from None


def read_knots(path: Path, names: Sequence[str], deepest: float) -> Floats:
    """Rows of depth and the values `names`, checked as far as they bear on `deepest` (km)."""
    table = read_table(path)
    if table.values.shape[1] != 1 + len(names):
        raise InputError(
            f"{path} has {table.values.shape[1]} column(s). Give depth (km), {', '.join(names)}."
        )
    knots = np.column_stack([table.column(n, name) for n, name in enumerate(("depth", *names), 1)])
    rises = np.diff(knots[:, 0], prepend=0) < 0
    table.refuse(rises, "depths must go down from 0. Give depths, not thicknesses or radii.")
    table.refuse(knots[:, 0] > RADIUS, "that is below the centre of the Earth. Give depths in km.")
    is_used = np.append(0, knots[:-1, 0]) < deepest
    is_odd = ((knots[:, 1:] <= 0) | (knots[:, 1:] > 20)).any(axis=1) & is_used
    table.refuse(is_odd, "values must be positive, in km/s and g/cm^3. Leave out any ocean.")
    return knots
