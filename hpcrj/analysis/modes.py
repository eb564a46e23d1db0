"""Chains that stay apart, grouped by the mode that they are in."""

from typing import Any

import numpy as np

from hpcrj.analysis.convergence import all_series
from hpcrj.analysis.samples import Samples, cached
from hpcrj.analysis.statistics import unwrapped
from hpcrj.arrays import Floats

APART = 0.7  # chains at this Kolmogorov distance are not linked
LEAST_DRAWS = 20
_SHARES = np.linspace(0.02, 0.98, 25)


def _distributions(samples: Floats, period: float) -> Floats:
    """Each chain's distribution function, at quantiles of all chains together."""
    samples = unwrapped(samples, period)[1] if period else samples
    samples = np.nan_to_num(samples, nan=-1e9)
    return np.column_stack([(samples <= x).mean(axis=1) for x in np.quantile(samples, _SHARES)])


def find_modes(ensemble: Samples) -> list[dict[str, Any]]:
    """The modes, the best-fitting first. The list is empty if all chains are in one mode.

    Chains are grouped by single linkage on their largest Kolmogorov distance over all series.
    """
    return cached(ensemble, "modes", lambda: _group_chains(ensemble))


def _group_chains(ensemble: Samples) -> list[dict[str, Any]]:
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial.distance import pdist, squareform

    fits, layers = ensemble.sample_stats["log_likelihood"], ensemble.posterior["n_layers"]
    if len(fits) < 2 or fits.shape[1] < LEAST_DRAWS:
        return []
    shapes = {name: _distributions(*series) for name, series in all_series(ensemble)}
    gaps = squareform(pdist(np.hstack(list(shapes.values())), "chebyshev"))
    count, labels = connected_components(gaps < APART)
    groups = sorted((labels == n for n in range(count)), key=lambda its: -fits[its].mean())

    def gap(name: str, its: np.ndarray) -> float:
        return abs(shapes[name][its].mean(axis=0) - shapes[name][groups[0]].mean(axis=0)).max()

    return [
        {
            "chains": np.flatnonzero(its).tolist(),
            "log_likelihood": float(fits[its].mean()),
            "n_layers": float(layers[its].mean()),
            "differs_in": max(shapes, key=lambda name: gap(name, its)) if place else None,
        }
        for place, its in enumerate(groups if count > 1 else [])
    ]
