"""What an array keeps of each station's ensemble, and shows of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcrj.analysis.ensemble import Ensemble
from hpcrj.analysis.quantities import quantity
from hpcrj.analysis.samples import layer_parameters, options, period_of, thinned
from hpcrj.analysis.statistics import statistics
from hpcrj.analysis.summary import shares
from hpcrj.ensemble.array_file import StationResult, depth_centres, depth_edges
from hpcrj.ensemble.contents import DEPTH_BINS, Variable


def station_result(ensemble: Ensemble, deepest: float) -> StationResult:
    """Profiles are NaN below the depths that the station's own job inverts."""
    summary, sample, depths = ensemble.summary(), thinned(ensemble), depth_centres(deepest)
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
        by_depth[f"probability_{name}"] = np.interp(depths, depth_centres(own_edges[-1]), share), ""
    above = np.append(0, shares(ensemble, "interface").cumsum())
    per_bin = np.diff(np.interp(depth_edges(deepest), own_edges, above))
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


def summarise_stations(profiles: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    """All that a station has one of."""
    columns = {n: v.tolist() for n, v in profiles.items() if v.ndim == 1 and n != "depth"}
    return [
        {name: None if value != value else value for name, value in zip(columns, row, strict=True)}
        for row in zip(*columns.values(), strict=True)
    ]
