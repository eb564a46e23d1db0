"""profiles.nc: the results of an array's stations, side by side on one depth axis."""

import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import h5netcdf
import numpy as np

from hpcrj.arrays import Floats
from hpcrj.ensemble.contents import DEPTH_BINS, FORMAT_VERSION, Group, Variable
from hpcrj.ensemble.writer import write_group
from hpcrj.errors import InputError
from hpcrj.hdf5 import open_hdf5
from hpcrj.observations.cells import parse_number
from hpcrj.observations.station_table import unit_key

StationResult: TypeAlias = Group  # without the dimension `station`
FINISHED, UNFINISHED = "finished", "unfinished"
_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east"}


def depth_edges(deepest: float) -> Floats:
    """The edges (km) of the depth bins, from 0 to `deepest`."""
    return np.linspace(0, deepest, DEPTH_BINS + 1)


def depth_centres(deepest: float) -> Floats:
    return 0.5 * (depth_edges(deepest)[1:] + depth_edges(deepest)[:-1])


def _status(result: StationResult | str) -> str:
    if isinstance(result, str):
        return result
    return FINISHED if result["share_drawn"].values == 1 else UNFINISHED


def _coordinates(rows: Sequence[Mapping[str, str]], taken: Iterable[str]) -> Group:
    """The numeric columns of the station table. A name that is `taken` gets a prefix."""
    group = {}
    for column in rows[0].keys() - {"name", *map(unit_key, rows[0])}:
        values = [parse_number(row[column] or "nan") for row in rows]
        if None not in values:
            unit = _UNITS.get(column) or rows[0].get(unit_key(column))
            units = {"units": unit} if unit else {}
            name = f"table_{column}" if column in ("status", "depth", *taken) else column
            group[name] = Variable(("station",), np.array(values, dtype=float), units)
    return dict(sorted(group.items()))


def profiles_file(
    rows: Sequence[Mapping[str, str]], results: Sequence[StationResult | str], deepest: float
) -> bytes:
    """The bytes of profiles.nc, from the rows of the station table and each station's result.

    A station that failed has its error message in place of a result, and its values are NaN.
    """
    templates = {name: v for r in results if not isinstance(r, str) for name, v in r.items()}
    coordinates = _coordinates(rows, templates)
    group = coordinates | {
        "station": Variable(("station",), np.array([row["name"] for row in rows])),
        "status": Variable(("station",), np.array([*map(_status, results)])),
        "depth": Variable(("depth",), depth_centres(deepest), {"units": "km", "positive": "down"}),
    }
    for name, template in templates.items():
        values = np.full((len(rows), *template.values.shape), np.nan)
        for index, result in enumerate(results):
            if not isinstance(result, str) and name in result:
                values[index] = result[name].values
        coordinate_names = {"coordinates": " ".join(coordinates)} if coordinates else {}
        attributes = (template.attributes or {}) | coordinate_names
        group[name] = Variable(("station", *template.dimensions), values, attributes)
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        write_group(file, group)
        file.attrs["format_version"] = FORMAT_VERSION
    return content.getvalue()


def read_profiles(path: Path | io.BytesIO) -> dict[str, np.ndarray]:
    try:
        with open_hdf5(path) as file:
            return {n: v.asstr()[...] if v.dtype.kind == "O" else v[...] for n, v in file.items()}
    except OSError:
        raise InputError(f"{path} is missing or damaged. --resume writes it again.") from None
