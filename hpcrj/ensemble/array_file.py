"""profiles.nc: the results of an array's stations, side by side on one depth axis."""

import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import h5netcdf
import h5py
import numpy as np

from hpcrj.analysis.histograms import DEPTH_BINS
from hpcrj.analysis.quantities import quantity
from hpcrj.analysis.statistics import statistics
from hpcrj.analysis.summary import shares
from hpcrj.arrays import Floats
from hpcrj.ensemble.contents import FORMAT_VERSION, Group, Variable
from hpcrj.ensemble.reader import Ensemble, layer_parameters, options, period_of, thinned
from hpcrj.ensemble.writer import write_group
from hpcrj.errors import InputError
from hpcrj.observations.table import parse_number

StationResult: TypeAlias = Group  # without the dimension `station`
FINISHED, UNFINISHED = "finished", "unfinished"
_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east"}


def _edges(deepest: float) -> Floats:
    return np.linspace(0, deepest, DEPTH_BINS + 1)


def _centres(deepest: float) -> Floats:
    return 0.5 * (_edges(deepest)[1:] + _edges(deepest)[:-1])


def digest_station(ensemble: Ensemble, deepest: float) -> StationResult:
    """Profiles are NaN below the depths that the station's own job inverts."""
    summary, sample, depths = ensemble.summary(), thinned(ensemble), _centres(deepest)
    own_edges, known = ensemble.histograms["depth_edge"], ensemble.posterior.attributes
    by_depth: dict[str, tuple[Any, str]] = {}
    for name in layer_parameters(ensemble):
        rows = [
            statistics(sample.profiles(depth, name), period_of(ensemble, name)) for depth in depths
        ]
        for key in rows[0]:
            by_depth[f"{name}_{key}"] = (
                [row[key] for row in rows],
                known[name]["units"] * (key != "alignment"),
            )
    for name in options(ensemble):
        share = shares(ensemble, name)
        by_depth[f"probability_{name}"] = np.interp(depths, _centres(own_edges[-1]), share), ""
    above = np.append(0, shares(ensemble, "interface").cumsum())
    per_bin = np.diff(np.interp(_edges(deepest), own_edges, above))
    by_depth["interface_density"] = per_bin * DEPTH_BINS / deepest, "1/km"
    result = {
        name: Variable(
            ("depth",), np.where(depths < own_edges[-1], values, np.nan), {"units": unit}
        )
        for name, (values, unit) in by_depth.items()
    }
    for name, figures in (summary["scalars"] | summary["crust"]).items():
        units = {"units": quantity(sample, name).attributes["units"]}
        for key in ("mean", "std"):
            title = f"{name.replace('vs@0:moho', 'crustal_vs')}_{key}"
            result[title] = Variable((), np.array(figures[key], dtype=float), units)
    for key in ("r_hat", "ess", "converged"):
        result[key] = Variable((), np.array(summary["convergence"][key], dtype=float))
    share = summary["draws"] / summary["draws_planned"]
    return result | {"share_drawn": Variable((), np.array(share))}


def _status(result: StationResult | str) -> str:
    if isinstance(result, str):
        return result
    return FINISHED if result["share_drawn"].values == 1 else UNFINISHED


def _coordinates(rows: Sequence[Mapping[str, str]], taken: Iterable[str]) -> Group:
    """Every column of numbers in the table."""
    group = {}
    for column in rows[0].keys() - {"name"}:
        values = [parse_number(row[column] or "nan") for row in rows]
        if None not in values:
            units = {"units": _UNITS[column]} if column in _UNITS else {}
            name = f"table_{column}" if column in ("status", "depth", *taken) else column
            group[name] = Variable(("station",), np.array(values, dtype=float), units)
    return dict(sorted(group.items()))


def profiles_file(
    rows: Sequence[Mapping[str, str]], results: Sequence[StationResult | str], deepest: float
) -> bytes:
    """A result that is text is a station's error, and its values are NaN."""
    examples = {name: v for r in results if not isinstance(r, str) for name, v in r.items()}
    coordinates = _coordinates(rows, examples)
    group = coordinates | {
        "station": Variable(("station",), np.array([row["name"] for row in rows])),
        "status": Variable(("station",), np.array([*map(_status, results)])),
        "depth": Variable(("depth",), _centres(deepest), {"units": "km", "positive": "down"}),
    }
    for name, example in examples.items():
        values = np.full((len(rows), *example.values.shape), np.nan)
        for index, result in enumerate(results):
            if not isinstance(result, str) and name in result:
                values[index] = result[name].values
        located = {"coordinates": " ".join(coordinates)} if coordinates else {}
        attributes = (example.attributes or {}) | located
        group[name] = Variable(("station", *example.dimensions), values, attributes)
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        write_group(file, group)
        file.attrs["format_version"] = FORMAT_VERSION
    return content.getvalue()


def read_profiles(path: Path | io.BytesIO) -> dict[str, np.ndarray]:
    try:
        with h5py.File(path, "r") as file:
            return {n: v.asstr()[...] if v.dtype.kind == "O" else v[...] for n, v in file.items()}
    except OSError:
        raise InputError(f"{path} is missing or damaged. --resume writes it again.") from None


def summarise_stations(profiles: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    """All that a station has one of."""
    columns = {n: v.tolist() for n, v in profiles.items() if v.ndim == 1 and n != "depth"}
    return [
        {name: None if value != value else value for name, value in zip(columns, row, strict=True)}
        for row in zip(*columns.values(), strict=True)
    ]
