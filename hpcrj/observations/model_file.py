"""Readers for Earth models, given either as layers or as values at depths (knots)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.earth.hexagonal import DVP_RATIO
from hpcrj.earth.model import Model
from hpcrj.earth.prem import RADIUS
from hpcrj.errors import InputError
from hpcrj.observations import limits
from hpcrj.observations.heading import name_of, quantity_of, unit_of
from hpcrj.observations.model96 import is_model96, parse_model96
from hpcrj.observations.table import Table, parse_table
from hpcrj.observations.text import TextFile, read_text_file
from hpcrj.observations.units import SPEEDS

_ISOTROPIC = "thickness", "vp", "vs", "density"
_AZIMUTHAL = *_ISOTROPIC, "dvs", "psi"
_HEXAGONAL = *_ISOTROPIC, "percent", "trend", "plunge", "strike", "dip"
_RADIAL = "thickness", "vpv", "vph", "vsv", "vsh", "eta", "density"
_CONSTRUCTORS: dict[tuple[str, ...], Callable[..., Model]] = {
    _ISOTROPIC: Model,
    _AZIMUTHAL: Model.azimuthal,
    _RADIAL: Model.radial,
    _HEXAGONAL: Model.hexagonal,
}
_BAYHUNTER = ["z", "vp", "vs", "rho"]  # its heading; z is the depth of a layer's top
_FACTORS = SPEEDS | {"m": 1e-3, "ft": 3.048e-4, "kg/m^3": 1e-3}


def _read_model_file(path: Path) -> TextFile:
    return read_text_file(path, 2 * limits.MODEL_ROWS)  # model96 may have two rows for each layer


def in_model_units(table: Table, n_columns: int) -> Table:
    """Convert the first `n_columns` to km, km/s and g/cm^3 from the units in their labels."""
    for number, label in enumerate(table.labels[:n_columns], start=1):
        if (factor := _FACTORS.get(unit_of(label) or "", 1.0)) != 1:
            table = table.converted(number, table.column(number, label) * factor)
    return table


def _parse_in_km(file: TextFile) -> Table:
    table = parse_table(file, limits.MODEL_ROWS)
    return in_model_units(table, table.width)


def refuse_depth_column(table: Table) -> None:
    """Refuse a table of layers whose heading says that it begins with depths, not thicknesses."""
    if quantity_of(table.label(1)) == "depth" or name_of(table.label(1)) == "z":
        raise InputError(
            f"{table.path}: the first column is {table.label(1)!r}. Give each layer's thickness, "
            "with the half-space last."
        )


def _is_bayhunter(table: Table) -> bool:
    return [label.lower() for label in table.labels[:4]] == _BAYHUNTER


def _layers(table: Table) -> Table:
    """Return the table with thicknesses in its first column, and without any Qp and Qs."""
    if [name_of(label) for label in table.labels[4:]] in (["qp", "qs"], ["qs", "qp"]):
        table = replace(table, values=table.values[:, :4], labels=table.labels[:4])
    if _is_bayhunter(table):
        tops = table.column(1, "depth")
        is_invalid = np.append(tops[0] != 0, np.diff(tops) <= 0)
        table.refuse(is_invalid, "z must be the depth of each layer's top, going down from 0.")
        return table.converted(1, np.diff(tops, append=tops[-1]))
    refuse_depth_column(table)
    return table


def build_model(
    path: Path, constructor: Callable[..., Model], *columns: Floats, **laws: Any
) -> Model:
    """Call `constructor`, and put the file's name into any error message about the model."""
    try:
        return constructor(*columns, **laws)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix('Model: ')}") from None


def read_model(path: Path, convention: str = "raysum", dvp_ratio: float = DVP_RATIO) -> Model:
    """Read a layered model from text columns, a model96 file or a BayHunter model file."""
    file = _read_model_file(path)
    table = parse_model96(file) if is_model96(file) else _layers(_parse_in_km(file))
    by_width = {len(names): names for names in _CONSTRUCTORS}
    is_anisotropic = {name_of(label) for label in table.labels} & {"dvs", "percent", "dip"}
    if table.width not in by_width and not is_anisotropic:
        table = table.only(_ISOTROPIC).only(_RADIAL)
    names = by_width.get(table.width)
    if names is None:
        raise InputError(
            f"{path} has {table.width} column(s). Give four: thickness (km), vp, vs "
            "(km/s) and density (g/cm^3), with the half-space last. docs/data.md has the columns "
            "for anisotropy and dip."
        )
    table = table.in_order(names, f"Give {', '.join(names)}, in that order.")
    columns = [table.column(number, name) for number, name in enumerate(names, start=1)]
    laws: dict[tuple[str, ...], dict[str, Any]] = {_AZIMUTHAL: {"dvp_ratio": dvp_ratio}}
    laws[_HEXAGONAL] = laws[_AZIMUTHAL] | {"convention": convention}
    return build_model(path, _CONSTRUCTORS[names], *columns, **laws.get(names, {}))


def _as_knots(layers: Table, names: Sequence[str]) -> Table:
    """Convert layers to knots, with a row for the top and the bottom of each solid layer."""
    kinds = _RADIAL if layers.width == len(_RADIAL) else _ISOTROPIC
    columns = {name.removesuffix("v"): layers.column(n, name) for n, name in enumerate(kinds, 1)}
    tops = np.append(0, np.cumsum(columns["thickness"][:-1]))
    first = 1 if len(tops) > 1 and columns["vs"][0] == 0 else 0  # skip an ocean
    if "density" not in names:  # a profile of Vs begins at the station, a deep model at sea level
        tops -= tops[first]
    values = np.column_stack([columns[name] for name in names])[first:].repeat(2, axis=0)[:-1]
    knots = np.column_stack([tops[first:].repeat(2)[1:].round(9), values])
    return Table(layers.path, knots, layers.lines[first:].repeat(2)[:-1])


def read_knots(path: Path, names: Sequence[str], deepest: float) -> Floats:
    """Return rows of depth (km) and of the quantities `names`, in km/s and g/cm^3.

    The values are checked only in the rows that affect the model above the depth `deepest` (km).
    """
    file = _read_model_file(path)
    if is_model96(file):
        table = _as_knots(parse_model96(file), names)
    elif _is_bayhunter(table := _parse_in_km(file)) and table.width > 4:
        table = _as_knots(_layers(table), names)
    elif quantity_of(table.label(1)) == "thickness":
        raise InputError(f"{path}: the first column is {table.label(1)!r}. Give depths, in km.")
    table = table.only(["depth", *names])
    table = table.in_order(["depth", *names], f"Give depth, {', '.join(names)}, in that order.")
    if table.width != 1 + len(names):
        raise InputError(
            f"{path} has {table.width} column(s). Give depth (km), {', '.join(names)}."
        )
    knots = np.column_stack([table.column(n, name) for n, name in enumerate(("depth", *names), 1)])
    goes_up = np.diff(knots[:, 0], prepend=0) < 0
    table.refuse(goes_up, "depths must go down from 0. Give depths, not thicknesses or radii.")
    table.refuse(knots[:, 0] > RADIUS, "that is below the centre of the Earth. Give depths in km.")
    is_used = np.append(0, knots[:-1, 0]) < deepest
    is_invalid = ((knots[:, 1:] <= 0) | (knots[:, 1:] > 20)).any(axis=1) & is_used
    table.refuse(is_invalid, "values must be positive, in km/s and g/cm^3. Leave out any ocean.")
    return knots
