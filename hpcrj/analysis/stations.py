"""The statistics that an array of stations keeps from each station's ensemble."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcrj.analysis.ensemble import Ensemble
from hpcrj.analysis.quantities import quantity
from hpcrj.analysis.samples import layer_parameters, optional_properties, period_of, thinned
from hpcrj.analysis.statistics import statistics
from hpcrj.analysis.summary import counts_per_draw
from hpcrj.ensemble.array_file import StationResult, depth_centres, depth_edges
from hpcrj.ensemble.contents import DEPTH_BINS, Variable


def station_result(ensemble: Ensemble, deepest: float) -> StationResult:
    """One station's part of profiles.nc. Profiles are NaN below the station's own depth range."""
    summary, sample, depths = ensemble.summary(), thinned(ensemble), depth_centres(deepest)
    station_edges, attributes = ensemble.histograms["depth_edge"], ensemble.posterior.attributes
    by_depth: dict[str, tuple[Any, str]] = {}
    for name in layer_parameters(ensemble):
        rows = [
            statistics(sample.profiles(depth, name), period_of(ensemble, name)) for depth in depths
        ]
        for key in rows[0]:
            unit = "" if key == "alignment" else attributes[name]["units"]
            by_depth[f"{name}_{key}"] = [row[key] for row in rows], unit
    for name in optional_properties(ensemble):
        probability = counts_per_draw(ensemble, name)
        on_common_depths = np.interp(depths, depth_centres(station_edges[-1]), probability)
        by_depth[f"probability_{name}"] = on_common_depths, ""
    cumulative = np.append(0, counts_per_draw(ensemble, "interface").cumsum())
    per_bin = np.diff(np.interp(depth_edges(deepest), station_edges, cumulative))
    by_depth["interface_density"] = per_bin * DEPTH_BINS / deepest, "1/km"
    result = {
        name: Variable(
            ("depth",), np.where(depths < station_edges[-1], values, np.nan), {"units": unit}
        )
        for name, (values, unit) in by_depth.items()
    }
    for name, stats in (summary["scalars"] | summary["crust"]).items():
        units = {"units": quantity(sample, name).attributes["units"]}
        for key in ("mean", "std"):
            title = f"{name.replace('vs@0:moho', 'crustal_vs')}_{key}"
            result[title] = Variable((), np.array(stats[key], dtype=float), units)
    for key in ("r_hat", "ess", "converged"):
        result[key] = Variable((), np.array(summary["convergence"][key], dtype=float))
    fraction_drawn = summary["draws"] / summary["draws_planned"]
    return result | {"share_drawn": Variable((), np.array(fraction_drawn))}


def summarise_stations(profiles: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    """For each station, the variables that do not depend on depth. NaN becomes None."""
    columns = {n: v.tolist() for n, v in profiles.items() if v.ndim == 1 and n != "depth"}
    return [
        {name: None if value != value else value for name, value in zip(columns, row, strict=True)}
        for row in zip(*columns.values(), strict=True)
    ]
