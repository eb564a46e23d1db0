"""The numbers that sum up an ensemble, as plain data."""

from typing import Any

import numpy as np

from hpcrj.analysis import convergence
from hpcrj.analysis.convergence import DIAGNOSED_EVERY
from hpcrj.analysis.diagnostics import Diagnoses, Diagnosis
from hpcrj.analysis.modes import find_modes
from hpcrj.analysis.quantities import CRUST, has_moho
from hpcrj.analysis.query import figures_of, without_nan
from hpcrj.analysis.samples import (
    Samples,
    caveat,
    counted_draws,
    group,
    layer_parameters,
    need_whole,
    options,
    period_of,
    planned_draws,
    shape,
    thinned,
)
from hpcrj.analysis.statistics import statistics
from hpcrj.analysis.warnings import find_warnings
from hpcrj.arrays import Floats
from hpcrj.ensemble.reader import read_draws


def _centres(edges: Floats) -> Floats:
    return 0.5 * (edges[1:] + edges[:-1])


def profile(ensemble: Samples, parameter: str, every: int = 1) -> dict[str, list[float]]:
    """Statistics by depth, at the centres of the histograms' bins."""
    depths = _centres(ensemble.histograms["depth_edge"])[::every]
    period, counts = period_of(ensemble, parameter), ensemble.histograms[parameter][::every]
    rows = [statistics(ensemble.profiles(depth, parameter), period) for depth in depths]
    mode = _centres(ensemble.histograms[f"{parameter}_edge"])[counts.argmax(axis=1)]
    mode[~counts.any(axis=1)] = np.nan
    return {"depth": depths.tolist(), "mode": mode.tolist()} | _by_key(rows)


def shares(ensemble: Samples, name: str) -> Floats:
    """A histogram, per draw."""
    return ensemble.histograms[name] / counted_draws(ensemble)


def _by_key(rows: list[dict[str, float]]) -> dict[str, list[float]]:
    return {key: [row[key] for row in rows] for key in rows[0]}


def _splitting(ensemble: Samples) -> dict[str, Any] | None:
    if not (predicted := group(ensemble, "splitting")):
        return None
    found = {
        name: predicted[name].tolist() for name in ("back_azimuth", "slowness", "dominant_period")
    }
    for name in ("fast", "delay", "intensity"):
        period = predicted.attributes[name].get("period", 0.0)
        found[name] = _by_key(
            [statistics(each, period) for each in np.moveaxis(predicted[name], -1, 0)]
        )
    known = ensemble.observed_data.attributes.values()
    found["recorded"] = sorted(
        {
            k["back_azimuth"] % 360
            for k in known
            if "K" in k.get("incident", "") and "back_azimuth" in k
        }
    )
    return found


def best_model(ensemble: Samples) -> dict[str, Any]:
    """The draw of highest likelihood."""
    chain, draw = (int(group(ensemble, "best_draw")[name]) for name in ("best_chain", "best_draw"))
    count = read_draws(ensemble.posterior, "n_layers", chain, draw)
    layers = {
        name: read_draws(ensemble.posterior, name, chain, draw)[:count].tolist()
        for name in ("top", *layer_parameters(ensemble))
    }
    fit = float(read_draws(ensemble.sample_stats, "log_likelihood", chain, draw))
    return {"chain": chain, "draw": draw, "log_likelihood": fit} | layers


def _tempering(ensemble: Samples) -> dict[str, Any] | None:
    ladders = group(ensemble, "tempering")
    if not ladders:
        return None
    proposed, accepted = (ladders[f"swaps_{name}"].sum(axis=0) for name in ("proposed", "accepted"))
    neighbours = zip(accepted.diagonal(1).tolist(), proposed.diagonal(1).tolist(), strict=True)
    return {
        "temperatures": np.median(ladders["temperature"], axis=0).tolist(),
        "swap_rates": [yes / tried if tried else None for yes, tried in neighbours],
        "swap_rate": float(accepted.sum() / proposed.sum()) if proposed.any() else None,
        "round_trips": ladders["round_trips"].tolist(),
    }


def _moves(ensemble: Samples) -> dict[str, Any]:
    moves = group(ensemble, "moves")
    proposed, accepted, failed = (
        moves[name].sum(axis=0) for name in ("proposed", "accepted", "failed")
    )
    tried = [(name, index) for index, name in enumerate(moves["move"]) if proposed[index]]
    models = max(sum(proposed[index] for name, index in tried if name != "noise"), 1)
    failures = dict(
        zip(moves["data_set"], (moves["failures"].sum(axis=0) / models).tolist(), strict=True)
    )
    return {
        "acceptance": {name: float(accepted[index] / proposed[index]) for name, index in tried},
        "forward_failure_rate": float(failed.sum() / models),
        "forward_failures": failures,
    }


def summarise(ensemble: Samples, diagnoses: Diagnoses | None = None) -> dict[str, Any]:
    """`diagnoses` saves computing them again, if the caller already has them."""
    need_whole(ensemble, "a summary")
    ensemble = thinned(ensemble)
    diagnoses = diagnoses or convergence.diagnose_all(ensemble)
    scalars = {
        name: statistics(*series) | diagnoses.get(name, Diagnosis(None, None))._asdict()
        for name, series in convergence.scalars(ensemble).items()
    }
    profiles: dict[str, dict[str, Any]] = {}
    for parameter in layer_parameters(ensemble):
        profiles[parameter] = profile(ensemble, parameter, DIAGNOSED_EVERY)
        found = [diagnoses[convergence.at(parameter, z)] for z in profiles[parameter]["depth"]]
        profiles[parameter] |= {"r_hat": [d.r_hat for d in found], "ess": [d.ess for d in found]}
    (chains, draws), keys = shape(ensemble), ensemble.job["sampler"]
    moves, tempering = _moves(ensemble), _tempering(ensemble)
    moves["warnings"] = list(find_warnings(ensemble, moves["forward_failures"]))
    if tempering and not min(tempering["round_trips"]):
        moves["warnings"].append(
            "In some ladders no model went from the cold end to the hot one and back, so tempering "
            "may not have helped. Raise iterations, or lower swap_every or hottest."
        )
    judgement = convergence.judge(ensemble, diagnoses)
    modes = [] if judgement["converged"] else find_modes(ensemble)
    probabilities = {n: shares(ensemble, n)[::DIAGNOSED_EVERY].tolist() for n in options(ensemble)}
    figures = {
        "chains": chains,
        "draws": draws,
        "draws_planned": planned_draws(ensemble),
        "draws_used": ensemble.posterior["n_layers"].shape[1],
        "prior_only": keys["prior_only"],
        "is_posterior": not caveat(ensemble),
        "tuned_sigma": convergence.tuned_sigma(ensemble),
        "listed_layers": bool(ensemble.job["model"].get("layer")),
        "scalars": scalars,
        "crust": {name: figures_of(ensemble, name) for name in CRUST if has_moho(ensemble)},
        "profiles": profiles,
        "probabilities": probabilities,
        "splitting": _splitting(ensemble),
        "best_model": best_model(ensemble),
        **moves,
        "tempering": tempering,
        "modes": modes,
        "convergence": judgement,
    }
    return without_nan(figures)
