"""The series that convergence is judge on: the scalars, and every profile at sixty depths."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from hpcrj.analysis.diagnostics import Diagnoses, verdict
from hpcrj.analysis.quantities import listed_unknowns, quantity
from hpcrj.analysis.samples import (
    Samples,
    layer_parameters,
    period_of,
    sampled_scalars,
    thinned,
    unfinished,
)
from hpcrj.analysis.statistics import convergence
from hpcrj.arrays import Floats

DIAGNOSED_EVERY = 4  # depth bins


class Series(NamedTuple):
    samples: Floats  # (chain, draw)
    period: float = 0.0


def at(parameter: str, depth: float) -> str:
    return f"{parameter} at {depth:.3g} km"


def scalars(ensemble: Samples) -> dict[str, Series]:
    names = *sampled_scalars(ensemble), *listed_unknowns(ensemble), "log_likelihood"
    found = {name: quantity(ensemble, name) for name in names}
    return {name: Series(each.samples, each.period) for name, each in found.items()}


def tuned_sigma(ensemble: Samples) -> list[float] | None:
    """Of each chain."""
    names = [name for name, known in ensemble.posterior.attributes.items() if "tuned" in known]
    return ensemble.posterior[names[0]][:, 0].tolist() if names else None


def all_series(ensemble: Samples) -> Iterator[tuple[str, Series]]:
    """Each chain tunes a sigma of its own, and so has its own log-likelihood."""
    is_tuned = tuned_sigma(ensemble) is not None
    for name, series in scalars(ensemble).items():
        if not (is_tuned and name == "log_likelihood"):
            yield name, series
    edges = ensemble.histograms["depth_edge"]
    for parameter in layer_parameters(ensemble):
        for depth in (0.5 * (edges[1:] + edges[:-1]))[::DIAGNOSED_EVERY]:
            samples = ensemble.profiles(depth, parameter)[..., 0]
            yield at(parameter, depth), Series(samples, period_of(ensemble, parameter))


def judge(ensemble: Samples, diagnoses: Diagnoses | None = None) -> dict[str, Any]:
    """The verdict, from the `diagnoses` if the caller already has them."""
    ensemble = thinned(ensemble)
    keys, may_temper = ensemble.job["sampler"], not tuned_sigma(ensemble)
    return verdict(diagnoses or diagnose_all(ensemble), keys, may_temper, not unfinished(ensemble))


def diagnose_all(ensemble: Samples) -> Diagnoses:
    """R-hat and the effective sample size of every series."""
    ensemble = thinned(ensemble)
    return {name: convergence(*series) for name, series in all_series(ensemble)}
