"""The summary of an ensemble, as dicts and lists that JSON can hold."""

from typing import Any

import numpy as np

from hpcrj.analysis import convergence
from hpcrj.analysis.convergence import DIAGNOSED_EVERY
from hpcrj.analysis.diagnostics import Diagnoses, Diagnosis
from hpcrj.analysis.evidence import evidence, in_any_layer
from hpcrj.analysis.history import stages
from hpcrj.analysis.modes import find_modes
from hpcrj.analysis.quantities import derived_quantities, quantity
from hpcrj.analysis.query import quantity_statistics, query_quantities, without_nan
from hpcrj.analysis.samples import (
    Samples,
    caveat,
    counts_per_draw,
    group,
    layer_parameters,
    optional_properties,
    period_of,
    planned_draws,
    require_whole_run,
    shape,
    thinned,
)
from hpcrj.analysis.splitting import SPLITTING, recorded_back_azimuths
from hpcrj.analysis.statistics import statistics
from hpcrj.analysis.units import unit_names
from hpcrj.analysis.views import prior_without_prediction
from hpcrj.analysis.warnings import find_warnings, sublayer_error
from hpcrj.ensemble.contents import bin_centres
from hpcrj.ensemble.reader import read_draws


def profile(ensemble: Samples, parameter: str, every: int = 1) -> dict[str, list[float]]:
    """A layer parameter's statistics by depth, at the centres of the histograms' depth bins."""
    depths = bin_centres(ensemble.histograms["depth_edge"])[::every]
    period, counts = period_of(ensemble, parameter), ensemble.histograms[parameter][::every]
    rows = [statistics(ensemble.profiles(depth, parameter), period) for depth in depths]
    mode = bin_centres(ensemble.histograms[f"{parameter}_edge"])[counts.argmax(axis=1)]
    mode[~counts.any(axis=1)] = np.nan
    return {"depth": depths.tolist(), "mode": mode.tolist()} | _by_key(rows)


def _by_key(rows: list[dict[str, float]]) -> dict[str, list[float]]:
    return {key: [row[key] for row in rows] for key in rows[0]}


def _splitting(ensemble: Samples) -> dict[str, Any] | None:
    """The statistics of the predicted SKS splitting by back-azimuth, if the run has any."""
    if not (predicted := group(ensemble, "splitting")):
        return None
    splitting = {
        name: predicted[name].tolist() for name in ("back_azimuth", "slowness", "dominant_period")
    }
    for name in ("fast", "delay", "intensity"):
        period = predicted.attributes[name].get("period", 0.0)
        splitting[name] = _by_key(
            [statistics(each, period) for each in np.moveaxis(predicted[name], -1, 0)]
        )
    station = query_quantities(ensemble, [*SPLITTING])
    return splitting | {"recorded": recorded_back_azimuths(ensemble), "station": station}


def best_model(ensemble: Samples) -> dict[str, Any]:
    """The draw of highest likelihood."""
    chain, draw = (int(group(ensemble, "best_draw")[name]) for name in ("best_chain", "best_draw"))
    count = read_draws(ensemble.posterior, "n_layers", chain, draw)
    of_units = ("gradient", "unit") if unit_names(ensemble.posterior.attributes) else ()
    layers = {
        name: read_draws(ensemble.posterior, name, chain, draw)[:count].tolist()
        for name in ("top", *layer_parameters(ensemble), *of_units)
    }
    log_likelihood = float(read_draws(ensemble.sample_stats, "log_likelihood", chain, draw))
    return {"chain": chain, "draw": draw, "log_likelihood": log_likelihood} | layers


def _tempering(ensemble: Samples) -> dict[str, Any] | None:
    ladders = group(ensemble, "tempering")
    if not ladders:
        return None
    proposed, accepted = (ladders[f"swaps_{name}"].sum(axis=0) for name in ("proposed", "accepted"))
    neighbours = zip(accepted.diagonal(1).tolist(), proposed.diagonal(1).tolist(), strict=True)
    medians = np.median(ladders["temperature"], axis=0)
    return {
        "temperatures": np.where(np.isinf(medians), np.nan, medians).tolist(),  # None is the prior
        "swap_rates": [swapped / tried if tried else None for swapped, tried in neighbours],
        "swap_rate": float(accepted.sum() / proposed.sum()) if proposed.any() else None,
        "round_trips": ladders["round_trips"].tolist(),
    }


def _moves(ensemble: Samples) -> dict[str, Any]:
    """The acceptance rate of each move, and the failure rates of the forward models."""
    moves = group(ensemble, "moves")
    proposed, accepted, failed = (
        moves[name].sum(axis=0) for name in ("proposed", "accepted", "failed")
    )
    tried = [(name, index) for index, name in enumerate(moves["move"]) if proposed[index]]
    models = max(sum(proposed[index] for name, index in tried if name != "noise"), 1)
    # The first release did not count the models that reached each kernel.
    evaluations = (
        np.maximum(moves["evaluations"].sum(axis=0), 1) if "evaluations" in moves else models
    )
    failures = moves["failures"].sum(axis=0) / evaluations
    return {
        "acceptance": {name: float(accepted[index] / proposed[index]) for name, index in tried},
        "forward_failure_rate": float(failed.sum() / np.max(evaluations)),
        "forward_failures": dict(zip(moves["data_set"], failures.tolist(), strict=True)),
        "unstable_rate": float(moves["unstable"].sum() / models) if "unstable" in moves else None,
    }


def summarise(ensemble: Samples, diagnoses: Diagnoses | None = None) -> dict[str, Any]:
    """The summary of a whole run. The `diagnoses` are computed if they are not given."""
    require_whole_run(ensemble, "a summary")
    ensemble = thinned(ensemble)
    diagnoses = diagnoses or convergence.diagnose_all(ensemble)
    scalars = {
        name: statistics(*series) | diagnoses.get(name, Diagnosis(None, None))._asdict()
        for name, series in convergence.scalars(ensemble).items()
    }
    profiles: dict[str, dict[str, Any]] = {}
    for parameter in layer_parameters(ensemble):
        profiles[parameter] = profile(ensemble, parameter, DIAGNOSED_EVERY)
        by_depth = [
            diagnoses[convergence.series_name(parameter, z)] for z in profiles[parameter]["depth"]
        ]
        profiles[parameter] |= {
            "r_hat": [d.r_hat for d in by_depth],
            "ess": [d.ess for d in by_depth],
        }
    (chains, draws), settings = shape(ensemble), ensemble.job["sampler"]
    moves = _moves(ensemble)
    judgement = convergence.judge(ensemble, diagnoses)
    modes = [] if judgement["converged"] else find_modes(ensemble)
    probabilities = {
        n: counts_per_draw(ensemble, n)[::DIAGNOSED_EVERY].tolist()
        for n in optional_properties(ensemble)
    }
    derived = derived_quantities(ensemble)
    summary = {
        "chains": chains,
        "draws": draws,
        "draws_planned": planned_draws(ensemble),
        "draws_used": ensemble.posterior["n_layers"].shape[1],
        "prior_only": settings["prior_only"],
        "is_posterior": not caveat(ensemble),
        "tuned_sigma": convergence.tuned_sigma(ensemble),
        "listed_layers": bool(ensemble.job["model"].get("layer")),
        "preset": ensemble.job["model"].get("preset"),
        "unit_names": unit_names(ensemble.posterior.attributes),
        "measured_in": {
            name: quantity(ensemble, name).attributes["units"] for name in (*scalars, *derived)
        }
        | {name: ensemble.posterior.attributes[name]["units"] for name in profiles},
        "scalars": scalars,
        "crust": {name: quantity_statistics(ensemble, name) for name in derived},
        "profiles": profiles,
        "probabilities": probabilities,
        "in_any_layer": in_any_layer(ensemble, judgement["ess"]),
        "splitting": _splitting(ensemble),
        "best_model": best_model(ensemble),
        **moves,
        "warnings": list(find_warnings(ensemble, moves["forward_failures"])),
        "prior_without_prediction": prior_without_prediction(ensemble),
        "sublayer_error": sublayer_error(ensemble),
        "tempering": _tempering(ensemble),
        "evidence": evidence(ensemble),
        "stages": stages(ensemble),
        "modes": modes,
        "convergence": judgement,
    }
    return without_nan(summary)
